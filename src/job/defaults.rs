//! The moves and weights that decorrelate fastest. docs/moves.md has the measurements behind them.

use super::{Extra, Job};
use crate::model::{Builtin, Disorder, UnitKind};
use crate::moves::{Move, Rule};
use crate::weights::Choice;

/// With fewer reversed edges than this, a ±J model can still order as a ferromagnet.
const GLASSY_SHARE: f64 = 0.25;

/// Above this T / |J| Metropolis takes nearly every flip, and so does little but reverse the lattice.
const HOT: f64 = 10.0;

const METROPOLIS: Move = Move::Flips(Rule::Metropolis);
const HEAT_BATH: Move = Move::Flips(Rule::HeatBath);

/// The single flips for jobs that are cool, hot, and both.
const FLIPS: [&[Move]; 3] = [&[METROPOLIS], &[HEAT_BATH], &[METROPOLIS, HEAT_BATH]];

/// `wants_units` is true if the user has said something about their weights.
pub fn update(job: &Job, wants_units: bool) -> Vec<Move> {
    // A swap would make q(t) the overlap of two different configurations.
    let update = moves(job, wants_units, !job.observes(Extra::Relaxation));
    if job.lattice.file.is_some() {
        return update;
    }
    let edges = &job.lattice.model.cell.edges;
    let strength = edges.iter().map(|edge| edge.coupling.abs()).sum::<f64>() / edges.len() as f64;
    with_flips(&update, flips(job, strength))
}

/// All that any release may have chosen for this job.
pub fn every_update(job: &Job, wants_units: bool) -> Vec<Vec<Move>> {
    let mut all = vec![moves(job, wants_units, true)];
    if job.lattice.file.is_some() {
        all.extend(FLIPS.map(|flips| with_flips(&update(job, wants_units), flips)));
    }
    all
}

/// `strength` is the mean |J|.
pub fn flips(job: &Job, strength: f64) -> &'static [Move] {
    let [cool, hot, both] = FLIPS;
    match job.temperatures.iter().filter(|&&temperature| temperature > HOT * strength).count() {
        0 => cool,
        count if count == job.temperatures.len() => hot,
        _ => both,
    }
}

/// Puts `flips` in the place of `metropolis`, unless a cluster move randomises hot spins anyway.
pub fn with_flips(update: &[Move], flips: &[Move]) -> Vec<Move> {
    let has_clusters = update.iter().any(|each| each.draws_bonds());
    let replaced =
        |&each: &Move| if each == METROPOLIS && !has_clusters { flips.into() } else { vec![each] };
    update.iter().flat_map(replaced).collect()
}

fn moves(job: &Job, wants_units: bool, may_temper: bool) -> Vec<Move> {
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
    let (is_flat, tempers) = (
        lattice.size.len() == 2,
        may_temper && job.can_temper() && lattice.model.disorder != Disorder::None,
    );
    let swaps_regions = is_glass && tempers && job.replicas > 1;
    let (wants_clusters, wants_flips) = match lattice.builtin {
        Some(Builtin::Aff | Builtin::Decorated) => (true, false),
        Some(Builtin::Triangular | Builtin::Kagome) => (false, true),
        _ => (!is_glass || is_flat && !swaps_regions, true),
    };

    let moves = [
        (METROPOLIS, wants_flips),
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
