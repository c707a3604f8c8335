//! Whether the first sweeps still show the start, and how many to leave out.
//!
//! A few wild rows hardly move a quarter's mean, but can dominate a variance. So windows that halve
//! towards the start are each compared with the last half.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Study;
use super::advice::round_up;
use super::autocorrelation::Autocorrelation;
use super::estimate::{Estimate, RunningRatio, mean};
use super::moments::{
    ABS_MAGNETIZATION, ABS_MAGNETIZATION_VARIANCE, Chains, ENERGY, ENERGY_VARIANCE, LINK_OVERLAP,
    OVERLAP_SQUARED,
};
use super::rules::RULES;
use crate::observe::Moment;

const WATCHED: [Moment; 6] = [
    ENERGY,
    ENERGY_VARIANCE,
    ABS_MAGNETIZATION,
    ABS_MAGNETIZATION_VARIANCE,
    OVERLAP_SQUARED,
    LINK_OVERLAP,
];

#[derive(Clone, Copy, Default)]
pub struct Transient {
    /// Up to the end of the last window that differs from the last half.
    pub rows: usize,
    /// Whether one of them shifts a result by more than its error.
    pub matters: bool,
}

/// The second eighth, the second sixteenth, and so on to the first row.
fn windows(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (2..=rows.ilog2()).map(move |level| rows >> (level + 1)..rows >> level)
}

impl Transient {
    fn note(&mut self, window: Range<usize>, shift: f64, error: f64) {
        self.rows = self.rows.max(window.end);
        self.matters |= shift.abs() > error;
    }

    pub fn of_one_sample(chains: &Chains<'_>) -> Transient {
        let (mut transient, rows) = (Transient::default(), chains.rows);
        for series in WATCHED.into_iter().filter_map(|moment| chains.series(moment)) {
            let (late, half) = (Autocorrelation::of(&series[rows / 2..]), (rows - rows / 2) as f64);
            for window in windows(rows) {
                let length = window.len() as f64;
                let change = Estimate {
                    mean: mean(&series[window.clone()]) - late.estimate.mean,
                    error: late.estimate.error * (1.0 + half / length).sqrt(),
                };
                // A rare excitation is no transient, unless the run begins with it.
                let is_from_start = (series[0] - late.estimate.mean) * change.mean > 0.0;
                let is_certain = change.error == 0.0
                    && change.mean.abs() > RULES.rounding * late.estimate.mean.abs();
                if is_from_start && (is_certain || change.is_significant(late.degrees_of_freedom)) {
                    let error = late.estimate.error * (half / rows as f64).sqrt();
                    transient.note(window, change.mean * length / rows as f64, error);
                }
            }
        }
        transient
    }

    /// Twice its length, from the end of thermalisation, and rounded up to one digit.
    pub fn sweeps_to_discard(self, study: &Study) -> u64 {
        let rows = (2 * self.rows).max(study.most_rows() / RULES.least_discard_part);
        round_up((study.discarded_rows + rows) as u64 * study.sweeps_per_row())
    }
}

/// By how much each window shifts the mean of each sample.
#[derive(Default)]
pub struct WindowShifts(BTreeMap<Moment, Vec<RunningRatio>>);

impl WindowShifts {
    pub fn add(&mut self, moment: Moment, series: &[f64]) {
        if !WATCHED.contains(&moment) {
            return;
        }
        let (sums, rows) = (self.0.entry(moment).or_default(), series.len());
        sums.resize(sums.len().max(windows(rows).count()), RunningRatio::default());
        let late = mean(&series[rows / 2..]);
        for (sum, window) in sums.iter_mut().zip(windows(rows)) {
            sum.add(window.len() as f64 / rows as f64 * (mean(&series[window]) - late));
        }
    }

    /// `average` is that of a moment over all samples.
    pub fn finish(&self, study: &Study, average: impl Fn(Moment) -> Estimate) -> Transient {
        let mut transient = Transient::default();
        for (&moment, sums) in &self.0 {
            let Estimate { mean, error } = average(moment);
            for (sum, window) in sums.iter().zip(windows(study.most_rows())) {
                let shift = sum.estimate();
                if shift.mean.abs() > RULES.rounding * mean.abs()
                    && shift.is_significant(sum.count() - 1.0)
                {
                    transient.note(window, shift.mean, error);
                }
            }
        }
        transient
    }
}
