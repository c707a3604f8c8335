//! How likely a single flip is.

use crate::weights::boltzmann;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// With the chance of a flip that costs nothing.
    Metropolis { tie: f64 },
    /// The spin is drawn anew, given its neighbours.
    HeatBath,
}

impl Rule {
    /// The chance of a flip that raises the energy by `cost`.
    pub fn acceptance(self, cost: f64, temperature: f64) -> f64 {
        match self {
            Rule::Metropolis { tie } if cost == 0.0 => tie,
            Rule::Metropolis { .. } => boltzmann(cost.max(0.0), temperature),
            Rule::HeatBath => 1.0 / (1.0 + boltzmann(-cost, temperature)),
        }
    }
}
