//! Whether the series are stationary: estimates over windows that double in length, and tests for a drift.

use std::ops::Range;

use serde::Serialize;

use super::Study;
use super::autocorrelation::Autocorrelation;
use super::estimate::{Estimate, Named, RunningRatio, mean};
use super::moments::{ABS_MAGNETIZATION, Chains, ENERGY, LINK_OVERLAP, OVERLAP_SQUARED};
use crate::observe::Moment;

const MOST_WINDOWS: usize = 10;
const WATCHED: [(&str, Moment); 4] = [
    ("energy", ENERGY),
    ("abs_magnetization", ABS_MAGNETIZATION),
    ("overlap_squared", OVERLAP_SQUARED),
    ("link_overlap", LINK_OVERLAP),
];

#[derive(Default, Serialize)]
pub struct Equilibration {
    windows: Vec<Window>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gaussian_identity: Option<GaussianIdentity>,
    /// What differs from the last half, in the first and in the second quarter.
    #[serde(skip)]
    pub drifting: [Vec<&'static str>; 2],
}

#[derive(Serialize)]
struct Window {
    /// The first and the last sweep, counted from the end of thermalisation.
    sweeps: [u64; 2],
    #[serde(flatten)]
    estimates: Named<Estimate>,
}

/// Integration by parts over Gaussian couplings gives [e] = −(edges / N)(1 − [q_l]) / T in equilibrium.
#[derive(Serialize)]
pub struct GaussianIdentity {
    pub energy_from_link_overlap: Estimate,
    /// The measured energy less that one.
    pub difference: Estimate,
}

/// …, the second quarter, the last half. The first window reaches back to the start.
fn windows(rows: usize) -> impl Iterator<Item = Range<usize>> {
    let count = MOST_WINDOWS.min(rows.ilog2() as usize + 1);
    (0..count)
        .rev()
        .map(move |level| if level + 1 == count { 0 } else { rows >> (level + 1) }..rows >> level)
}

/// The stretches that are compared with the last half: the first quarter shows a brief transient, the second a slow one.
fn early_quarters(rows: usize) -> [Range<usize>; 2] {
    [0..rows / 4, rows / 4..rows / 2]
}

impl Equilibration {
    fn new(study: &Study) -> Self {
        let sweep = |row: usize| (study.discarded_rows + row) as u64 * study.sweeps_per_row();
        let windows = windows(study.most_rows()).map(|rows| Window {
            sweeps: [sweep(rows.start) + 1, sweep(rows.end)],
            estimates: Named::default(),
        });
        Self { windows: windows.collect(), ..Self::default() }
    }

    fn record(&mut self, name: &'static str, estimates: impl Iterator<Item = Estimate>) {
        self.windows
            .iter_mut()
            .zip(estimates)
            .for_each(|(window, estimate)| window.estimates.0.push((name, estimate)));
    }
}

/// The errors all come from the last half, because a transient would inflate them and so hide itself.
pub fn of_one_sample(study: &Study, chains: &Chains<'_>) -> Equilibration {
    let mut equilibration = Equilibration::new(study);
    for (name, moment) in WATCHED {
        let Some(series) = chains.series(moment) else { continue };
        let last_half = &series[series.len() / 2..];
        let late = Autocorrelation::of(last_half);
        let estimate = |rows: Range<usize>| Estimate {
            error: late.estimate.error * (last_half.len() as f64 / rows.len() as f64).sqrt(),
            mean: mean(&series[rows]),
        };
        equilibration.record(name, windows(series.len()).map(estimate));
        for (early, drifting) in
            early_quarters(series.len()).map(estimate).iter().zip(&mut equilibration.drifting)
        {
            let change = Estimate {
                mean: early.mean - late.estimate.mean,
                error: early.error.hypot(late.estimate.error),
            };
            drifting.extend(change.is_significant(late.degrees_of_freedom).then_some(name));
        }
    }
    equilibration
}

/// The windows of several samples. A sample counts in those that it has completed.
#[derive(Default)]
pub struct WindowSums([WatchedSums; WATCHED.len()]);

#[derive(Default)]
struct WatchedSums {
    windows: Vec<RunningRatio>,
    /// Changes within each sample, in which the large differences between samples cancel.
    changes: [RunningRatio; 2],
    /// The rows of the sample that has got furthest, which fix the windows.
    most_rows: Option<usize>,
}

impl WindowSums {
    pub fn add(&mut self, study: &Study, moment: Moment, series: &[f64]) {
        let Some(index) = WATCHED.iter().position(|&(_, watched)| watched == moment) else {
            return;
        };
        let sums = &mut self.0[index];
        let most_rows = *sums.most_rows.get_or_insert_with(|| study.most_rows());
        sums.windows.resize(windows(most_rows).count(), RunningRatio::default());
        for (sum, rows) in sums.windows.iter_mut().zip(windows(most_rows)) {
            sum.add(series.get(rows).map_or(f64::NAN, mean));
        }
        let late = mean(&series[series.len() / 2..]);
        for (change, rows) in sums.changes.iter_mut().zip(early_quarters(series.len())) {
            change.add(mean(&series[rows]) - late);
        }
    }

    pub fn finish(&self, study: &Study) -> Equilibration {
        let mut equilibration = Equilibration::new(study);
        for ((name, _), sums) in WATCHED.into_iter().zip(&self.0) {
            equilibration.record(name, sums.windows.iter().map(RunningRatio::estimate));
            for (change, drifting) in sums.changes.iter().zip(&mut equilibration.drifting) {
                drifting
                    .extend(change.estimate().is_significant(change.count() - 1.0).then_some(name));
            }
        }
        equilibration
    }
}
