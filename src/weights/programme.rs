//! The linear programme for one sector: the least connectivity, then the fewest merges.

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};

use super::graph::{pairs, scatter, subsets};
use super::identity::Factors;
use super::{Outcome, Unit};

/// What a merge costs, in connected pairs. In terms of the weights neither the matrix nor the
/// costs depend on T, so one small price orders the two aims at every temperature.
const MERGE_PRICE: f64 = 1e-4;

/// The tightest tolerance that the solver accepts. It is absolute, and holds for each variable.
const FEASIBILITY: f64 = 1e-10;

/// What each row adds up to within the solver. With 1, the errors that [`FEASIBILITY`] allows its
/// many variables could together break the identity.
const ROW_TOTAL: f64 = 1024.0;

/// Smaller terms are kept from the solver, as they spoil its pivots and barely move a row's total.
const LEAST_COEFFICIENT: f64 = 1e-13;

pub(super) struct Programme {
    /// For each pattern, the mask that sets the scale of its weight.
    holders: Vec<Option<u16>>,
    /// For each pattern in use, its variable: the weight over the B of its holder.
    variables: Vec<Option<usize>>,
    costs: Vec<f64>,
    /// The terms of each row's probabilities, which must add up to 1.
    equations: Vec<Vec<(usize, f64)>>,
}

impl Programme {
    /// `symmetries` is a group of edge permutations that keep the sector. The mean of an optimum
    /// over it is an optimum, so one variable serves each orbit of patterns and one equation each
    /// orbit of masks.
    pub(super) fn new(
        unit: &Unit,
        factors: &Factors,
        sector: &[u16],
        symmetries: &[&[usize]],
        distance_power: f64,
    ) -> Self {
        let pattern_cost = pattern_cost(unit, distance_power);
        let holders = factors.rarest_holders(sector);
        // Of the patterns that tie the same spins together, only the largest is kept. It is the
        // one that no edge is missing from, among those that all its masks satisfy.
        let mut implied = vec![u16::MAX; holders.len()];
        let mut holder_counts = vec![0.0; holders.len()];
        for &mask in sector {
            for pattern in subsets(mask).map(usize::from) {
                implied[pattern] &= mask;
                holder_counts[pattern] += 1.0;
            }
        }

        let likeliest = factors.likeliest(sector);
        let mut variables = vec![None; holders.len()];
        let mut costs = Vec::new();
        for pattern in 0..=unit.all_edges() {
            let index = usize::from(pattern);
            let Some(holder) = holders[index] else { continue };
            if implied[index] != pattern || variables[index].is_some() {
                continue;
            }
            let mut orbit_size = 0.0;
            for places in symmetries {
                if variables[usize::from(scatter(pattern, places))].replace(costs.len()).is_none() {
                    orbit_size += 1.0;
                }
            }
            let frequency = orbit_size * holder_counts[index] * factors.ratio(holder, likeliest);
            costs.push(frequency * pattern_cost(pattern));
        }

        let mut programme = Self { holders, variables, costs, equations: Vec::new() };
        for &mask in sector {
            if symmetries.iter().all(|places| scatter(mask, places) >= mask) {
                let mut sums = vec![0.0; programme.costs.len()];
                programme.terms(factors, mask).for_each(|(_, at, scale)| sums[at] += scale);
                let terms = sums.into_iter().enumerate().filter(|&(_, sum)| sum > 0.0);
                programme.equations.push(terms.collect());
            }
        }
        programme
    }

    /// Each pattern of a row, with its variable and the factor that makes that a probability.
    fn terms(&self, factors: &Factors, mask: u16) -> impl Iterator<Item = (u16, usize, f64)> {
        subsets(mask).filter_map(move |pattern| {
            let variable = self.variables[usize::from(pattern)]?;
            Some((pattern, variable, factors.ratio(self.holders[usize::from(pattern)]?, mask)))
        })
    }

    /// The rows of the sector, in its order, unless the solver fails.
    pub(super) fn rows(&self, factors: &Factors, sector: &[u16]) -> Option<Vec<Vec<Outcome>>> {
        let values = self.solve()?;
        let outcome = |(bonds, variable, scale): (u16, usize, f64)| Outcome {
            bonds,
            probability: values[variable] * scale,
        };
        Some(sector.iter().map(|&mask| self.terms(factors, mask).map(outcome).collect()).collect())
    }

    fn solve(&self) -> Option<Vec<f64>> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let variables: Vec<_> =
            self.costs.iter().map(|&cost| problem.add_var(cost, (0.0, f64::INFINITY))).collect();
        for equation in &self.equations {
            let felt = equation.iter().filter(|&&(_, scale)| scale > LEAST_COEFFICIENT);
            let terms = felt.map(|&(at, scale)| (variables[at], scale));
            problem.add_constraint(terms, ComparisonOp::Eq, ROW_TOTAL);
        }
        let mut options = SolveOptions::default();
        options.tolerances.feasibility = FEASIBILITY;
        options.presolve = false;
        let solution = problem.solve_with(options).ok()?.into_solution().ok()?;
        let value = |&variable| solution.var_value(variable).max(0.0) / ROW_TOTAL;
        Some(variables.iter().map(value).collect())
    }
}

/// What a pattern costs: its merges, and the pairs that it connects by their distance to a power.
fn pattern_cost(unit: &Unit, power: f64) -> impl Fn(u16) -> f64 {
    let weighted = |pair| (pair, libm::pow(unit.distance(pair), power));
    let weights: Vec<([usize; 2], f64)> = pairs(unit.sites()).map(weighted).collect();
    // The lightest pair counts as 1, so that the unit of length does not matter.
    let positive = weights.iter().map(|&(_, weight)| weight).filter(|&weight| weight > 0.0);
    let lightest = positive.reduce(f64::min).unwrap_or(1.0);
    move |pattern| {
        let roots = unit.clusters(pattern);
        let connected = weights.iter().filter(|&&([i, j], _)| roots[i] == roots[j]);
        let merges = roots.iter().enumerate().filter(|&(site, &root)| site != root).count();
        connected.map(|(_, weight)| weight / lightest).sum::<f64>() + MERGE_PRICE * merges as f64
    }
}
