//! How likely a single flip is.

use crate::weights::boltzmann;

/// The chance that Metropolis takes a flip that costs nothing. In a fixed order of sites, always taking these leaves
/// some states unreachable.
pub const TIE: f64 = 0.75;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Metropolis,
    /// The spin is drawn anew, given its neighbours.
    HeatBath,
}

impl Rule {
    /// The chance of a flip that raises the energy by `cost`.
    pub fn acceptance(self, cost: f64, temperature: f64) -> f64 {
        match self {
            Rule::Metropolis if cost == 0.0 => TIE,
            Rule::Metropolis => boltzmann(cost.max(0.0), temperature),
            Rule::HeatBath => 1.0 / (1.0 + boltzmann(-cost, temperature)),
        }
    }
}
