//! The moves and weights that decorrelate fastest. docs/moves.md has the measurements behind them.

use super::Job;
use crate::model::{Builtin, Disorder, UnitKind};
use crate::moves::Move;
use crate::weights::Choice;

/// With fewer reversed edges than this, a ±J model can still order as a ferromagnet.
const GLASSY_SHARE: f64 = 0.25;

/// `wants_units` is true if the user has said something about their weights.
pub fn update(job: &Job, wants_units: bool) -> Vec<Move> {
    let lattice = &job.lattice;
    let has_units = lattice.check_units(UnitKind::Plaquette).is_ok();
    let is_ferro = lattice.builtin == Some(Builtin::Ferro) && !wants_units;
    let clusters =
        if has_units && !is_ferro { Move::Units(UnitKind::Plaquette) } else { Move::Bond };
    let is_glass = match lattice.model.disorder {
        Disorder::None => false,
        Disorder::Signs(kappa) => kappa.min(1.0 - kappa) >= GLASSY_SHARE,
        Disorder::Gaussian | Disorder::File => true,
    };
    let (is_flat, tempers) =
        (lattice.size.len() == 2, job.can_temper() && lattice.model.disorder != Disorder::None);
    let swaps_regions = is_glass && tempers && job.replicas > 1;
    let (wants_clusters, wants_flips) = match lattice.builtin {
        Some(Builtin::Aff | Builtin::Decorated) => (true, false),
        Some(Builtin::Triangular | Builtin::Kagome) => (false, true),
        _ => (!is_glass || is_flat && !swaps_regions, true),
    };

    let moves = [
        (Move::Metropolis, wants_flips),
        (Move::Houdayer, swaps_regions),
        (clusters, wants_clusters || wants_units || job.needs_bonds()),
        (Move::Tempering, tempers),
    ];
    moves.into_iter().filter_map(|(each, is_wanted)| is_wanted.then_some(each)).collect()
}

pub fn weights(job: &Job, tabled: bool) -> Choice {
    let is_disordered = job.lattice.model.disorder != Disorder::None;
    if is_disordered && tabled { Choice::FewestMerges } else { Choice::Paper }
}
