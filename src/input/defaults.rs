//! The moves and weights that decorrelate fastest. docs/moves.md has the measurements behind them.

use super::packing;
use crate::job::{CAUTIOUS_TIES, Job, PackKind, Weights};
use crate::model::{Builtin, Disorder, UnitKind};
use crate::moves::{Move, Role, Strips, Tubes, check_units};
use crate::observe;

/// With fewer reversed edges than this, a ±J model can still order as a ferromagnet.
const GLASSY_SHARE: f64 = 0.25;

/// Above this T / |J| Metropolis takes nearly every flip, and so does little but reverse the lattice.
const HOT: f64 = 10.0;

/// Well above this T a sweep that always takes a free flip has little randomness left.
const WARM: f64 = 3.0;

/// Up to this T, in units of the Gaussian's width, tubes cool a cubic glass sooner than single flips.
const TUBES_WIN: f64 = 0.7;

/// The single flips for jobs that are cool, hot, and both.
const FLIPS: [&[&str]; 3] = [&["metropolis"], &["heat-bath"], &["metropolis", "heat-bath"]];

/// The |J| of a coupling file.
#[derive(Clone, Copy)]
pub struct FileStrengths {
    mean: f64,
    greatest: f64,
}

/// `wants_units` is true if the user has said something about their weights.
pub fn update(job: &Job, wants_units: bool) -> Vec<String> {
    let update = moves(job, wants_units, may_temper(job));
    if job.lattice.file.is_some() {
        return update;
    }
    with_flips(&update, flips(job, mean_strength(job)))
}

/// Those for samples side by side, where single flips cost little beside all else. `None` for a job that
/// is better off with clusters.
pub fn packed_update(job: &Job, wants_units: bool) -> Option<Vec<String>> {
    packed_update_with(job, wants_units, flips(job, mean_strength(job)))
}

fn packed_update_with(job: &Job, wants_units: bool, flips: &[&str]) -> Option<Vec<String>> {
    let is_flat = job.lattice.size.len() == 2;
    let tempers = job.can_temper() && may_temper(job);
    let repeats = match (tempers, is_flat) {
        (false, _) => 1,
        (true, false) => 4,
        (true, true) => 10,
    };
    let mut update = flips.repeat(repeats);
    update.extend((tempers && is_flat && job.replicas > 1).then_some("houdayer"));
    update.extend(tempers.then_some("tempering"));
    (!wants_units && (is_glass(job) || job.is_packed()))
        .then(|| update.into_iter().map(String::from).collect())
}

/// A swap would mix up the histories of two configurations.
fn may_temper(job: &Job) -> bool {
    job.is_stationary() && !job.observes(observe::RELAXATION)
}

/// Enough for a coherence length of 9, which the cubic ±J glass reaches after some 500,000 sweeps at T_c.
pub fn max_distance(job: &Job) -> usize {
    job.lattice.size.iter().map(|extent| extent / 2).max().unwrap_or(1).min(32) as usize
}

/// All the job's temperatures in units of a strength. They are rounded, so that the last bit of a quotient never
/// decides on which side of a limit a job falls, and a job gets the same moves in any units.
pub(super) fn reduced_temperatures(job: &Job, strength: f64) -> Vec<f64> {
    let reduced = |temperature: f64| format!("{:.11e}", temperature / strength).parse();
    job.all_temperatures().into_iter().flat_map(reduced).collect()
}

/// The mean |J| of the cell's edges.
pub(super) fn mean_strength(job: &Job) -> f64 {
    let edges = &job.lattice.model.cell.edges;
    edges.iter().map(|edge| edge.coupling.abs()).sum::<f64>() / edges.len() as f64
}

/// All that any release may have chosen for this job.
pub fn every_update(job: &Job, wants_units: bool) -> Vec<Vec<String>> {
    let mut all = vec![
        moves(job, wants_units, true),
        update(job, wants_units),
        region_update(job, wants_units),
    ];
    all.extend(packed_update(job, wants_units));
    // The flips depend on T / |J|, which earlier releases rounded otherwise.
    if job.lattice.file.is_some() || job.lattice.own_cell.is_some() {
        let plain = moves(job, wants_units, may_temper(job));
        all.extend(FLIPS.map(|flips| with_flips(&plain, flips)));
    }
    if job.lattice.own_cell.is_some() {
        all.extend(FLIPS.iter().filter_map(|flips| packed_update_with(job, wants_units, flips)));
    }
    all
}

/// Always taking a free flip relaxes a glass sooner. In a fixed order of sites it also cuts off some states,
/// and is the default only where these have been shown not to matter.
pub fn tie_acceptance(job: &Job) -> f64 {
    let lattice = &job.lattice;
    let is_safe = is_glass(job)
        && lattice.builtin == Some(Builtin::PmJ)
        && lattice.own_cell.is_none()
        && lattice.model.is_torus()
        && lattice.size.len() == 3
        && has_room_for_ties(&lattice.size)
        && job
            .all_temperatures()
            .iter()
            .all(|&temperature| 0.0 < temperature && temperature <= WARM);
    if is_safe { 1.0 } else { CAUTIOUS_TIES }
}

/// Real couplings would often need double precision in wider strips.
pub fn strip_width(job: &Job) -> usize {
    if job.lattice.model.one_strength().is_some() { 8 } else { 7 }
}

/// Strips, or in the cubic lattice tubes. With tempering, cheap moves carry what one pass has gained up and down the ladder.
pub fn region_update(job: &Job, wants_units: bool) -> Vec<String> {
    let plain = moves(job, wants_units, may_temper(job));
    let (clusters, cheap): (Vec<_>, Vec<_>) =
        crate::moves::known(&plain).partition(|kind| kind.role.draws_bonds());
    let rounds = if cheap.iter().any(|kind| kind.role == Role::Tempering) { 8 } else { 0 };
    let clusters = clusters.into_iter().filter(|_| wants_units || observe::detail(job).is_any());
    let others = clusters.chain(cheap.repeat(rounds)).map(|kind| kind.name);
    let own = if job.lattice.size.len() == 2 { Strips::NAME } else { Tubes::NAME };
    [own].into_iter().chain(others).map(String::from).collect()
}

/// Whether they beat the job's present default. `file` is given for a coupling file.
pub fn regions_win(job: &Job, file: Option<FileStrengths>) -> bool {
    if job.lattice.size.len() == 3 { tubes_win(job) } else { strips_win(job, file) }
}

fn tubes_win(job: &Job) -> bool {
    job.lattice.model.disorder == Disorder::Gaussian
        && !job.has_move("tempering")
        && reduced_temperatures(job, mean_strength(job)).iter().any(|&reduced| reduced <= TUBES_WIN)
        && Tubes::check(job).is_ok()
}

fn strips_win(job: &Job, file: Option<FileStrengths>) -> bool {
    let model = &job.lattice.model;
    let strength = file.map_or(mean_strength(job), |file| file.mean);
    let [coldest, hottest] = [f64::min, f64::max]
        .map(|pick| reduced_temperatures(job, strength).into_iter().fold(f64::NAN, pick));
    let has_one_strength =
        file.map_or(model.one_strength().is_some(), |file| file.mean == file.greatest);
    let is_cold = match (job.has_move("tempering"), packing::choose(job) == PackKind::Samples) {
        (false, false) if model.disorder == Disorder::Gaussian => coldest <= 0.9,
        (false, false) => coldest <= 1.0,
        (false, true) => coldest <= 0.8,
        // A ±J ladder that reaches higher does as well with cheap moves alone.
        (true, false) => coldest <= 0.6 && (hottest <= 1.0 || !has_one_strength),
        (true, true) => false,
    };
    is_glass(job)
        && job.pack != PackKind::Samples
        && is_cold
        && Strips::serve(job, file.map(|file| file.greatest))
}

/// Whether a square or cubic lattice is so large that no start is likely to have a zero field at every site.
pub fn has_room_for_ties(size: &[u64]) -> bool {
    size.iter().all(|&extent| extent >= 4) && size.iter().product::<u64>() >= 64
}

fn is_glass(job: &Job) -> bool {
    match job.lattice.model.disorder {
        Disorder::None => false,
        Disorder::Signs(kappa) => kappa.min(1.0 - kappa) >= GLASSY_SHARE,
        Disorder::Gaussian | Disorder::File => true,
    }
}

/// `strength` is the mean |J|.
fn flips(job: &Job, strength: f64) -> &'static [&'static str] {
    let ([cool, hot, both], temperatures) = (FLIPS, reduced_temperatures(job, strength));
    match temperatures.iter().filter(|&&temperature| temperature > HOT).count() {
        0 => cool,
        count if count == temperatures.len() => hot,
        _ => both,
    }
}

/// Puts `flips` in the place of `metropolis`, unless a cluster move randomises hot spins anyway.
fn with_flips(update: &[String], flips: &[&str]) -> Vec<String> {
    let has_clusters = crate::moves::known(update).any(|kind| kind.role.draws_bonds());
    let replaced = update.iter().flat_map(|each| match &each[..] {
        "metropolis" if !has_clusters => flips.into(),
        other => vec![other],
    });
    replaced.map(String::from).collect()
}

fn moves(job: &Job, wants_units: bool, may_temper: bool) -> Vec<String> {
    let lattice = &job.lattice;
    let has_units = check_units(lattice, UnitKind::Plaquette).is_ok();
    let is_ferro = lattice.builtin == Some(Builtin::Ferro) && !wants_units;
    let clusters = if has_units && !is_ferro { "plaquette" } else { "bond" };
    let is_glass = is_glass(job);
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
        ("metropolis", wants_flips),
        ("houdayer", swaps_regions),
        (clusters, wants_clusters || wants_units || observe::detail(job).is_any()),
        ("tempering", tempers),
    ];
    moves.into_iter().filter_map(|(each, is_wanted)| is_wanted.then_some(each.into())).collect()
}

impl Job {
    /// Replaces `auto`. The couplings are `tabled` unless their strengths differ from site to site.
    pub fn choose_weights(&mut self, tabled: bool) {
        if self.weights == Weights::Auto {
            let is_disordered = self.lattice.model.disorder != Disorder::None;
            self.settings.weights =
                if is_disordered && tabled { Weights::FewestMerges } else { Weights::Paper };
        }
    }

    /// Completes the default moves, given the mean and the greatest |J| of a coupling file. The weights
    /// must still be as they were asked for.
    pub fn choose_flips(&mut self, mean: f64, greatest: f64) {
        self.mean_file_strength = Some(mean);
        if std::mem::take(&mut self.awaits_strength) {
            let wants_units = self.weights != Weights::Auto || self.distance_power != 0.0;
            self.settings.update =
                match !wants_units && regions_win(self, Some(FileStrengths { mean, greatest })) {
                    true => region_update(self, false),
                    false => with_flips(&self.update, flips(self, mean)),
                };
        }
    }
}
