//! What `spinweld weights` prints: a unit's weights, and how well they match its correlations.

use std::fmt;

use serde::Serialize;

use super::graph::{members, pairs};
use super::identity::{self, Factors};
use super::{Choice, Outcome, Recipe, Signs, Unit, derive};
use crate::error::Result;

/// The weights of a unit for the signs that it has.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    temperature: f64,
    weights: &'static str,
    distance_power: f64,
    method: &'static str,
    sites: Vec<ShownSite>,
    edges: Vec<ShownEdge>,
    patterns: Vec<ShownPattern>,
    pairs: Vec<ShownPair>,
    /// Σ (connectivity − |correlation|) over the pairs, whatever the distance power.
    excess: f64,
    identity_error: f64,
}

#[derive(Clone, Debug, Serialize)]
struct ShownSite {
    position: [f64; 3],
}

#[derive(Clone, Debug, Serialize)]
struct ShownEdge {
    sites: [usize; 2],
    coupling: f64,
}

#[derive(Clone, Debug, Serialize)]
struct ShownPattern {
    edges: Vec<usize>,
    weight: f64,
}

#[derive(Clone, Debug, Serialize)]
struct ShownPair {
    sites: [usize; 2],
    distance: f64,
    connectivity: f64,
    correlation: f64,
    abs_correlation: f64,
}

impl Report {
    pub fn new(unit: &Unit, temperature: f64, recipe: Recipe) -> Result<Report> {
        let table = derive(unit, temperature, Recipe { signs: Signs::AsGiven, ..recipe })?;
        let factors = Factors::new(unit, temperature);
        let sector = unit.sector(unit.aligned_mask());
        let pairs = pair_averages(unit, &factors, &sector, &table.rows);
        let excess =
            |sum, pair: &ShownPair| sum + (pair.connectivity - pair.abs_correlation).max(0.0);
        Ok(Report {
            temperature,
            weights: match recipe.choice {
                Choice::Paper => "paper",
                Choice::FewestMerges => "fewest-merges",
            },
            distance_power: recipe.distance_power,
            method: table.method,
            sites: unit.positions.iter().map(|&position| ShownSite { position }).collect(),
            edges: unit
                .edges
                .iter()
                .map(|e| ShownEdge { sites: e.ends, coupling: e.coupling })
                .collect(),
            patterns: patterns(unit, &factors, &sector, &table.rows),
            excess: pairs.iter().fold(0.0, excess),
            pairs,
            identity_error: identity::error(&factors, &sector, &table.rows),
        })
    }
}

/// The patterns that are ever drawn, from the fewest edges to the most.
fn patterns(
    unit: &Unit,
    factors: &Factors,
    sector: &[u16],
    rows: &[Vec<Outcome>],
) -> Vec<ShownPattern> {
    let holders = factors.rarest_holders(sector);
    let mut patterns = Vec::new();
    for &mask in sector {
        for outcome in &rows[usize::from(mask)] {
            if holders[usize::from(outcome.bonds)] == Some(mask) {
                let weight = outcome.probability * factors.ratio(mask, unit.all_edges());
                patterns.push(ShownPattern { edges: members(outcome.bonds).collect(), weight });
            }
        }
    }
    patterns.sort_by(|a, b| (a.edges.len(), &a.edges).cmp(&(b.edges.len(), &b.edges)));
    patterns
}

/// Thermal averages over the unit on its own.
fn pair_averages(
    unit: &Unit,
    factors: &Factors,
    sector: &[u16],
    rows: &[Vec<Outcome>],
) -> Vec<ShownPair> {
    let likeliest = factors.likeliest(sector);
    let total: f64 = sector.iter().map(|&mask| factors.ratio(mask, likeliest)).sum();
    let blank = |sites| ShownPair {
        sites,
        distance: unit.distance(sites),
        connectivity: 0.0,
        correlation: 0.0,
        abs_correlation: 0.0,
    };
    let mut pairs: Vec<ShownPair> = pairs(unit.sites()).map(blank).collect();
    let mut frequencies = vec![0.0; rows.len()];
    for &mask in sector {
        let chance = factors.ratio(mask, likeliest) / total;
        for outcome in &rows[usize::from(mask)] {
            frequencies[usize::from(outcome.bonds)] += chance * outcome.probability;
        }
        let spins = relative_spins(unit, mask);
        for pair in &mut pairs {
            let [(root, spin), (other_root, other_spin)] = pair.sites.map(|site| spins[site]);
            if root == other_root {
                pair.correlation += chance * spin * other_spin;
            }
        }
    }
    for (bonds, &frequency) in (0..).zip(&frequencies).filter(|&(_, &frequency)| frequency > 0.0) {
        let roots = unit.clusters(bonds);
        let connected =
            pairs.iter_mut().filter(|pair| roots[pair.sites[0]] == roots[pair.sites[1]]);
        connected.for_each(|pair| pair.connectivity += frequency);
    }
    pairs.iter_mut().for_each(|pair| pair.abs_correlation = pair.correlation.abs());
    pairs
}

/// For each site, a root that edges lead to, and the product of the two spins under `mask`.
fn relative_spins(unit: &Unit, mask: u16) -> Vec<(usize, f64)> {
    let antiparallel = mask ^ unit.aligned_mask();
    let mut spins: Vec<(usize, f64)> = (0..unit.sites()).map(|site| (site, 1.0)).collect();
    for (index, edge) in unit.edges.iter().enumerate() {
        let [(kept, spin), (merged, other_spin)] = edge.ends.map(|site| spins[site]);
        let turn = spin * other_spin * if antiparallel >> index & 1 == 1 { -1.0 } else { 1.0 };
        for entry in spins.iter_mut().filter(|entry| entry.0 == merged) {
            *entry = (kept, entry.1 * turn);
        }
    }
    spins
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "temperature     {}", self.temperature)?;
        writeln!(out, "weights         {}", self.weights)?;
        writeln!(out, "distance power  {}", self.distance_power)?;
        writeln!(out, "method          {}", self.method)?;

        writeln!(out, "\nsite  position")?;
        for (index, ShownSite { position: [x, y, z] }) in self.sites.iter().enumerate() {
            writeln!(out, "{index:>4}  {x:.3} {y:.3} {z:.3}")?;
        }
        writeln!(out, "\nedge  sites  coupling")?;
        for (index, ShownEdge { sites: [i, j], coupling }) in self.edges.iter().enumerate() {
            writeln!(out, "{index:>4}  {i:>2} {j:>2}  {coupling:>8}")?;
        }
        writeln!(out, "\nweight        edges drawn")?;
        for ShownPattern { edges, weight } in &self.patterns {
            let names: Vec<String> = edges.iter().map(usize::to_string).collect();
            let names = if names.is_empty() { "none".into() } else { names.join(" ") };
            writeln!(out, "{weight:<12.6e}  {names}")?;
        }
        writeln!(out, "\nsites  distance  connectivity  |correlation|  correlation")?;
        for pair in &self.pairs {
            let ShownPair { sites: [i, j], distance, connectivity, correlation, abs_correlation } =
                pair;
            write!(out, "{i:>2} {j:>2}  {distance:>8.3}  {connectivity:>12.6}")?;
            writeln!(out, "  {abs_correlation:>13.6}  {correlation:>11.6}")?;
        }
        writeln!(out, "\nexcess          {:.9}", self.excess)?;
        write!(out, "identity error  {:.1e}", self.identity_error)
    }
}
