//! The thermal averages that all observables are built from, each as one series over a sample's rows.
//!
//! Replicas are averaged row by row. The autocorrelation of that average includes whatever ties them together:
//! Houdayer moves, or the replica that two pairs share.

use super::estimate::{blocks, mean, variance_of_mean};
use super::{SampleData, Study};
use crate::observe::{Moment, Power};

// Those that the tests of equilibrium watch.
pub const ENERGY: Moment = Moment::Mean("energy", Power::First);
pub const ENERGY_VARIANCE: Moment = Moment::Variance("energy", Power::First);
pub const MAGNETIZATION: Moment = Moment::Mean("magnetization", Power::First);
pub const ABS_MAGNETIZATION: Moment = Moment::Mean("magnetization", Power::Absolute);
pub const ABS_MAGNETIZATION_VARIANCE: Moment = Moment::Variance("magnetization", Power::Absolute);
pub const MAGNETIZATION_SQUARED: Moment = Moment::Mean("magnetization", Power::Second);
pub const OVERLAP: Moment = Moment::Mean("overlap", Power::First);
pub const OVERLAP_SQUARED: Moment = Moment::Mean("overlap", Power::Second);
pub const LINK_OVERLAP: Moment = Moment::Mean("link_overlap", Power::First);

/// The series of one sample at one temperature.
pub struct Chains<'a> {
    data: &'a SampleData,
    temperature_index: usize,
    binned: bool,
    pub rows: usize,
}

/// The stored values, `[replica][row]`, and how a moment follows from each.
#[derive(Clone, Copy)]
struct Powers<'a> {
    chains: &'a [Vec<f64>],
    power: Power,
}

impl Powers<'_> {
    fn replica(&self, replica: usize) -> impl Iterator<Item = f64> {
        self.chains[replica].iter().map(|&value| self.power.of(value))
    }

    /// The mean over replicas of a function of each value, row by row.
    fn average(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut sums: Vec<f64> = self.replica(0).map(&function).collect();
        for replica in 1..self.chains.len() {
            sums.iter_mut()
                .zip(self.replica(replica))
                .for_each(|(sum, value)| *sum += function(value));
        }
        sums.iter_mut().for_each(|sum| *sum /= self.chains.len() as f64);
        sums
    }
}

impl<'a> Chains<'a> {
    pub fn new(study: &Study, data: &'a SampleData, temperature_index: usize, rows: usize) -> Self {
        Self { data, temperature_index, binned: study.bin_size > 1, rows }
    }

    /// A series whose mean is an unbiased estimate of the moment, if the file holds what it takes.
    pub fn series(&self, moment: Moment) -> Option<Vec<f64>> {
        match moment {
            Moment::Variance(name, power) => self.unbiased_variance(Moment::Mean(name, power)),
            _ => Some(self.source(moment)?.average(|value| value)),
        }
    }

    /// The series of each replica or pair; none if the file lacks it.
    pub fn replicas(&self, moment: Moment) -> Vec<Vec<f64>> {
        let all = |source: Powers<'_>| {
            (0..source.chains.len()).map(|replica| source.replica(replica).collect()).collect()
        };
        self.source(moment).map_or(Vec::new(), all)
    }

    /// For each replica, its series less the average of all; nothing for a single replica.
    pub fn departures(&self, moment: Moment) -> impl Iterator<Item = Vec<f64>> {
        self.source(moment).filter(|source| source.chains.len() > 1).into_iter().flat_map(
            |source| {
                let average = source.average(|value| value);
                (0..source.chains.len()).map(move |replica| {
                    source.replica(replica).zip(&average).map(|(own, all)| own - all).collect()
                })
            },
        )
    }

    /// τ_int in measurements, from the error of the mean. Bins hide it unless the moment's square is known too.
    pub fn tau_of_bins(&self, moment: Moment, error: f64, bin_size: u64) -> Option<f64> {
        let source = self.source(moment)?;
        let variance = mean(&self.squared_deviations(moment)?);
        let measurements = (self.rows * source.chains.len()) as f64 * bin_size as f64;
        (variance > 0.0 && error > 0.0).then(|| measurements * error * error / (2.0 * variance))
    }

    fn stored(&self, name: &str, power: Power) -> Option<Powers<'a>> {
        Some(Powers { chains: &self.data.series.get(name)?[self.temperature_index], power })
    }

    fn source(&self, moment: Moment) -> Option<Powers<'a>> {
        match moment {
            Moment::Mean(name, power) if self.binned => {
                self.stored(&power.name(name), Power::First)
            }
            Moment::Mean(name, power) => self.stored(name, power),
            Moment::Probability(name) => self.stored(name, Power::First),
            Moment::Variance(..) => None,
        }
    }

    /// Each row's mean of (x − x̄)². Taking ⟨x²⟩ − ⟨x⟩² instead would lose ten digits on 10¹⁰ spins.
    pub fn squared_deviations(&self, moment: Moment) -> Option<Vec<f64>> {
        let source = self.source(moment)?;
        let centre = mean(&source.average(|value| value));
        let mut deviations = source.average(|value| (value - centre).powi(2));
        if self.binned {
            let squares = match moment {
                Moment::Mean(name, power) => self.source(Moment::Mean(name, power.squared()?)),
                Moment::Probability(_) => Some(source),
                Moment::Variance(..) => None,
            }?;
            let within_bins = squares
                .average(|square| square)
                .into_iter()
                .zip(source.average(|value| value * value));
            for (deviation, (mean_square, squared_mean)) in deviations.iter_mut().zip(within_bins) {
                *deviation += (mean_square - squared_mean).max(0.0);
            }
        }
        Some(deviations)
    }

    /// Deviations from the sample's own mean fall short by the variance of that mean, which is added back here.
    fn unbiased_variance(&self, moment: Moment) -> Option<Vec<f64>> {
        let mut deviations = self.squared_deviations(moment)?;
        let shortfall = self.variance_of_sample_mean(self.source(moment)?);
        deviations.iter_mut().for_each(|deviation| *deviation += shortfall);
        Some(deviations)
    }

    /// The scatter of the replicas' means gives this exactly if they are independent, however short the run.
    /// Blocks add the covariance between replicas, which then averages to zero, and serve alone for one replica.
    fn variance_of_sample_mean(&self, source: Powers<'_>) -> f64 {
        let of_average = variance_of_mean_by_blocks(&source.average(|value| value));
        if source.chains.len() == 1 {
            return of_average;
        }
        let (means, own_variances): (Vec<f64>, Vec<f64>) = (0..source.chains.len())
            .map(|replica| source.replica(replica).collect::<Vec<_>>())
            .map(|series| (mean(&series), variance_of_mean_by_blocks(&series)))
            .unzip();
        let replicas = means.len() as f64;
        let covariance = (replicas * of_average - mean(&own_variances)) / (replicas - 1.0);
        variance_of_mean(&means) + if self.rows > 1 { covariance } else { 0.0 }
    }
}

/// The scatter of k blocks misses about (k + 1) τ / length of the variance of a series' mean, so two
/// values of k are combined to cancel that. Small ones leave the least bias of higher order.
pub fn variance_of_mean_by_blocks(series: &[f64]) -> f64 {
    let centre = mean(series);
    let from = |count: usize| {
        let scatter = |block: &[f64]| block.len() as f64 * (mean(block) - centre).powi(2);
        blocks(series, count).map(scatter).sum::<f64>() / ((count - 1) * series.len()) as f64
    };
    if series.len() < 8 { from(series.len().min(4)) } else { (9.0 * from(4) - 5.0 * from(8)) / 4.0 }
}
