//! Single-spin flips, one colour of sites after another, so that no two neighbours move at once.

mod general;
mod packed;

use super::{Member, Stage};
use crate::model::Model;
use crate::weights::boltzmann;
use general::General;
use packed::Packed;

/// The chance that Metropolis takes a flip that costs nothing. In a fixed order of sites, always taking these leaves
/// some states unreachable.
const TIE: f64 = 0.75;

/// How likely a flip is.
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

pub enum Flips {
    Packed(Box<Packed>),
    General(Box<General>),
}

impl Flips {
    pub fn new(rule: Rule, model: &Model, stage: &Stage, temperatures: &[f64]) -> Flips {
        match Packed::new(rule, model, stage, temperatures) {
            Some(packed) => Flips::Packed(Box::new(packed)),
            None => Flips::General(Box::new(General::new(rule, model, stage, temperatures))),
        }
    }

    /// Takes up a sample's couplings.
    pub fn adapt(&mut self, stage: &Stage) {
        match self {
            Flips::Packed(packed) => packed.adapt(stage),
            Flips::General(general) => general.adapt(stage),
        }
    }

    /// `spins` are those of the batch.
    pub fn sweep(&self, stage: &mut Stage, spins: &mut [Vec<u64>], batch: &[Member]) {
        match self {
            Flips::Packed(packed) => packed.sweep(stage, spins, batch),
            Flips::General(general) => general.sweep(stage, spins, batch),
        }
    }
}
