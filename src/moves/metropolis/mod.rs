//! Single-spin flips, one colour of sites after another, so that no two neighbours move at once.

mod general;
mod packed;

use super::{Member, Stage};
use crate::model::Model;
use crate::weights::boltzmann;
use general::General;
use packed::Packed;

/// The chance of a flip that costs nothing. In a fixed order of sites, always taking these leaves
/// some states unreachable.
const TIE: f64 = 0.75;

/// The chance of a flip that raises the energy by `cost`.
pub fn acceptance(cost: f64, temperature: f64) -> f64 {
    if cost == 0.0 { TIE } else { boltzmann(cost.max(0.0), temperature) }
}

pub enum Metropolis {
    Packed(Box<Packed>),
    General(Box<General>),
}

impl Metropolis {
    pub fn new(model: &Model, stage: &Stage, temperatures: &[f64]) -> Metropolis {
        match Packed::new(model, stage, temperatures) {
            Some(packed) => Metropolis::Packed(Box::new(packed)),
            None => Metropolis::General(Box::new(General::new(model, stage, temperatures))),
        }
    }

    /// Takes up a sample's couplings.
    pub fn adapt(&mut self, stage: &Stage) {
        match self {
            Metropolis::Packed(packed) => packed.adapt(stage),
            Metropolis::General(general) => general.adapt(stage),
        }
    }

    /// `spins` are those of the batch.
    pub fn sweep(&self, stage: &mut Stage, spins: &mut [Vec<u64>], batch: &[Member]) {
        match self {
            Metropolis::Packed(packed) => packed.sweep(stage, spins, batch),
            Metropolis::General(general) => general.sweep(stage, spins, batch),
        }
    }
}
