//! Single-spin flips, one colour of sites after another, so that no two neighbours move at once.

mod general;
mod packed;
mod rule;

use super::{Member, Stage};
use crate::model::Model;
use general::General;
use packed::Packed;
pub use rule::Rule;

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
