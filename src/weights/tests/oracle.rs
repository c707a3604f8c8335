//! The definitions of the scheme, written out over spin states with no scaling and no symmetry.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};

use crate::weights::{Signs, Table, Unit};

/// The satisfied edges, where bit i of `spins` is set if site i points down.
pub fn mask(unit: &Unit, spins: usize) -> usize {
    let satisfied = |e: &usize| {
        let [i, j] = unit.edges[*e].ends;
        (spins >> i & 1 == spins >> j & 1) == (unit.edges[*e].coupling >= 0.0)
    };
    (0..unit.edges.len()).filter(satisfied).map(|e| 1 << e).sum()
}

/// −ln B.
pub fn action(unit: &Unit, mask: usize, temperature: f64) -> f64 {
    let unsatisfied = unit.edges.iter().enumerate().filter(|(e, _)| mask >> e & 1 == 0);
    unsatisfied.map(|(_, edge)| 2.0 * edge.coupling.abs() / temperature).sum()
}

fn states(unit: &Unit) -> std::ops::Range<usize> {
    0..1 << unit.positions.len()
}

/// For each site, its cluster as a set of sites.
pub fn clusters(unit: &Unit, bonds: usize) -> Vec<usize> {
    let mut clusters: Vec<usize> = (0..unit.positions.len()).map(|site| 1 << site).collect();
    for (_, edge) in unit.edges.iter().enumerate().filter(|(e, _)| bonds >> e & 1 == 1) {
        join(&mut clusters, edge.ends);
    }
    clusters
}

pub fn join(clusters: &mut [usize], [i, j]: [usize; 2]) {
    let joined = clusters[i] | clusters[j];
    clusters.iter_mut().filter(|cluster| **cluster & joined != 0).for_each(|each| *each = joined);
}

/// Asserts that the rows are distributions of the form w/B, with one w in each sector.
#[track_caller]
pub fn assert_identity(unit: &Unit, temperature: f64, signs: Signs, table: &Table) {
    let given: BTreeSet<usize> = states(unit).map(|spins| mask(unit, spins)).collect();
    let reversals = if signs == Signs::Any { 1 << unit.edges.len() } else { 1 };
    let mut sectors = BTreeMap::new();
    for reversed in 0..reversals {
        let least = given.iter().map(|mask| mask ^ reversed).min();
        sectors.entry(least).or_insert(reversed);
    }
    for reversed in sectors.into_values() {
        let masks = given.iter().map(|mask| mask ^ reversed);
        let mut sector: Vec<_> = masks.map(|m| (m, action(unit, m, temperature))).collect();
        sector.sort_by(|a, b| b.1.total_cmp(&a.1));
        // ln w, each from the rarest row that draws the pattern, which has the most digits of it.
        let mut log_weights = BTreeMap::new();
        for &(mask, action) in &sector {
            for outcome in &table.rows[mask] {
                assert!(outcome.probability > 0.0 && usize::from(outcome.bonds) & !mask == 0);
                log_weights.entry(outcome.bonds).or_insert(outcome.probability.ln() - action);
            }
        }
        for &(mask, action) in &sector {
            let held = log_weights.iter().filter(|&(&bonds, _)| usize::from(bonds) & !mask == 0);
            let mut due: BTreeMap<u16, f64> = held.map(|(&c, w)| (c, (w + action).exp())).collect();
            let total: f64 = due.values().sum();
            for outcome in &table.rows[mask] {
                *due.get_mut(&outcome.bonds).unwrap() -= outcome.probability;
            }
            let misplaced: f64 = due.values().map(|left| left.abs()).sum();
            assert!(
                (total - 1.0).abs() < 1e-9 && misplaced < 1e-9,
                "T = {temperature}, mask {mask:b}: Σw/B = {total}, misplaced {misplaced:e}"
            );
        }
    }
}

/// The two aims of the programme.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub connectivity: f64,
    pub merges: f64,
}

/// A unit on its own in equilibrium, with pairs weighted by their distance to a power.
pub struct Ensemble<'a> {
    unit: &'a Unit,
    /// The mask and the probability of each spin state.
    states: Vec<(usize, f64)>,
    pairs: Vec<(usize, usize, f64)>,
}

impl<'a> Ensemble<'a> {
    pub fn new(unit: &'a Unit, temperature: f64, power: f64) -> Self {
        let factor = |mask| (-action(unit, mask, temperature)).exp();
        let masks = states(unit).map(|spins| mask(unit, spins));
        let total: f64 = masks.clone().map(factor).sum();
        let mut pairs = Vec::new();
        for (j, b) in unit.positions.iter().enumerate() {
            for (i, a) in unit.positions[..j].iter().enumerate() {
                let distance = (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
                pairs.push((i, j, distance.powf(power)));
            }
        }
        Self { unit, states: masks.map(|mask| (mask, factor(mask) / total)).collect(), pairs }
    }

    pub fn correlation(&self, i: usize, j: usize) -> f64 {
        let product = |spins: usize| if spins >> i & 1 == spins >> j & 1 { 1.0 } else { -1.0 };
        self.states.iter().enumerate().map(|(spins, (_, chance))| product(spins) * chance).sum()
    }

    fn pattern_score(&self, bonds: usize) -> Score {
        let clusters = clusters(self.unit, bonds);
        let connected = self.pairs.iter().filter(|&&(i, j, _)| clusters[i] == clusters[j]);
        Score {
            connectivity: connected.map(|(.., weight)| weight).sum(),
            merges: (clusters.len() - BTreeSet::from_iter(&clusters).len()) as f64,
        }
    }

    pub fn score(&self, table: &Table) -> Score {
        let mut mean = Score::default();
        for &(mask, chance) in &self.states {
            for outcome in &table.rows[mask] {
                let score = self.pattern_score(outcome.bonds.into());
                mean.connectivity += chance * outcome.probability * score.connectivity;
                mean.merges += chance * outcome.probability * score.merges;
            }
        }
        mean
    }

    pub fn excess(&self, table: &Table) -> f64 {
        let bound = self.pairs.iter().map(|&(i, j, weight)| weight * self.correlation(i, j).abs());
        self.score(table).connectivity - bound.sum::<f64>()
    }

    /// The least connectivity and then, by a second solve, the fewest merges that go with it.
    /// As nothing is scaled, this is only good at mild temperatures.
    pub fn optimum(&self) -> Score {
        let connectivity = self.minimise(|score| score.connectivity, None);
        // The slack keeps the second programme feasible in spite of the rounding in the first.
        let merges = self.minimise(|score| score.merges, Some(connectivity + 1e-9));
        Score { connectivity, merges }
    }

    fn minimise(&self, aim: fn(Score) -> f64, most_connectivity: Option<f64>) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut columns = Vec::new();
        for bonds in 0..1 << self.unit.edges.len() {
            let holders = self.states.iter().filter(|(mask, _)| bonds & !mask == 0).count() as f64;
            if holders > 0.0 {
                let score = self.pattern_score(bonds);
                let weight = problem.add_var(holders * aim(score), (0.0, f64::INFINITY));
                columns.push((bonds, weight, holders * score.connectivity));
            }
        }
        for (mask, chance) in BTreeMap::from_iter(self.states.iter().copied()) {
            let held = columns.iter().filter(|(bonds, ..)| bonds & !mask == 0);
            let terms = held.map(|&(_, weight, _)| (weight, 1.0));
            problem.add_constraint(terms, ComparisonOp::Eq, chance);
        }
        if let Some(most) = most_connectivity {
            let terms = columns.iter().map(|&(_, weight, connectivity)| (weight, connectivity));
            problem.add_constraint(terms, ComparisonOp::Le, most);
        }
        let mut options = SolveOptions::default();
        options.tolerances.feasibility = 1e-10;
        problem.solve_with(options).unwrap().into_solution().unwrap().objective()
    }
}
