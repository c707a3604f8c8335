//! The moves and weights that decorrelate fastest. docs/moves.md has the measurements behind them.

use super::Job;
use crate::model::{Builtin, Disorder, UnitKind};
use crate::moves::Move;
use crate::weights::Choice;

/// `wants_units` is true if the user has said something about their weights.
pub fn update(job: &Job, wants_units: bool) -> Vec<Move> {
    let lattice = &job.lattice;
    let has_units = lattice.check_units(UnitKind::Plaquette).is_ok();
    let is_ferro = lattice.builtin == Some(Builtin::Ferro) && !wants_units;
    let clusters =
        if has_units && !is_ferro { Move::Units(UnitKind::Plaquette) } else { Move::Bond };
    if lattice.model.disorder == Disorder::None {
        return vec![clusters];
    }
    let mut update = vec![clusters, Move::Metropolis];
    if job.replicas > 1 && lattice.size.len() == 2 {
        update.push(Move::Houdayer);
    }
    update.extend(job.can_temper().then_some(Move::Tempering));
    update
}

pub fn weights(job: &Job, tabled: bool) -> Choice {
    let is_glass = job.lattice.model.disorder != Disorder::None;
    if is_glass && tabled { Choice::FewestMerges } else { Choice::Paper }
}
