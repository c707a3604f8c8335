//! The identity that makes the scheme exact: the weights of the patterns within a mask add up to
//! its Boltzmann factor B. Only ratios of factors are formed, as B itself underflows in the cold.

use super::graph::subsets;
use super::{Outcome, Unit, boltzmann};

/// The largest relative error that a table may have on any row.
pub(super) const TOLERANCE: f64 = 1e-9;

/// The Boltzmann factors of a unit's masks.
pub(super) struct Factors {
    /// Σ 2|J| over each set of edges.
    costs: Vec<f64>,
    temperature: f64,
}

impl Factors {
    pub(super) fn new(unit: &Unit, temperature: f64) -> Self {
        // Summing from weak to strong gives sets of like strengths the very same cost.
        let mut order: Vec<usize> = (0..unit.edges.len()).collect();
        order.sort_by(|&e, &f| unit.edges[e].strength().total_cmp(&unit.edges[f].strength()));
        let cost = |set: u16| {
            let edges = order.iter().filter(|&&edge| set >> edge & 1 == 1);
            edges.map(|&edge| 2.0 * unit.edges[edge].strength()).sum()
        };
        Self { costs: (0..=unit.all_edges()).map(cost).collect(), temperature }
    }

    /// The energy of `mask` above that of `other`.
    pub(super) fn gap(&self, mask: u16, other: u16) -> f64 {
        self.costs[usize::from(other & !mask)] - self.costs[usize::from(mask & !other)]
    }

    /// B(rarer) / B(likelier).
    pub(super) fn ratio(&self, rarer: u16, likelier: u16) -> f64 {
        boltzmann(self.gap(rarer, likelier).max(0.0), self.temperature)
    }

    /// A mask of the sector with the least energy.
    pub(super) fn likeliest(&self, sector: &[u16]) -> u16 {
        let lower = |best, &mask| if self.gap(mask, best) < 0.0 { mask } else { best };
        sector.iter().fold(sector[0], lower)
    }

    /// For each pattern, the mask of least B that holds it, if the sector has one. That B bounds
    /// the pattern's weight, and so is its natural scale.
    pub(super) fn rarest_holders(&self, sector: &[u16]) -> Vec<Option<u16>> {
        let mut holders = vec![None; self.costs.len()];
        for &mask in sector {
            for pattern in subsets(mask) {
                let holder = &mut holders[usize::from(pattern)];
                if holder.is_none_or(|other| self.gap(mask, other) > 0.0) {
                    *holder = Some(mask);
                }
            }
        }
        holders
    }
}

/// How far the rows of a sector are from sharing one set of weights that meets the identity.
///
/// Each weight is read from its rarest holder. The error of a row is the sum over patterns of
/// |probability − w/B|, plus the distance of its total from 1. That bounds |Σw/B − 1|.
pub(super) fn error(factors: &Factors, sector: &[u16], rows: &[Vec<Outcome>]) -> f64 {
    let holders = factors.rarest_holders(sector);
    let mut scaled_weights = vec![0.0; rows.len()];
    for &mask in sector {
        for outcome in &rows[usize::from(mask)] {
            if outcome.bonds & !mask != 0 || !outcome.probability.is_finite() {
                return f64::INFINITY;
            }
            if holders[usize::from(outcome.bonds)] == Some(mask) {
                scaled_weights[usize::from(outcome.bonds)] += outcome.probability;
            }
        }
    }
    let mut drawn = vec![0.0; rows.len()];
    let row_error = |&mask: &u16| {
        let row = &rows[usize::from(mask)];
        row.iter().for_each(|outcome| drawn[usize::from(outcome.bonds)] += outcome.probability);
        let mut error = (row.iter().map(|outcome| outcome.probability).sum::<f64>() - 1.0).abs();
        for pattern in subsets(mask).map(usize::from) {
            let due = match holders[pattern] {
                Some(holder) if scaled_weights[pattern] != 0.0 => {
                    scaled_weights[pattern] * factors.ratio(holder, mask)
                }
                _ => 0.0,
            };
            error += (std::mem::take(&mut drawn[pattern]) - due).abs();
        }
        error
    };
    sector.iter().map(row_error).fold(0.0, f64::max)
}
