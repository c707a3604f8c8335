//! The thermal averages that all observables are built from, each as one series over a sample's rows.
//!
//! Replicas are averaged row by row. The autocorrelation of that average includes whatever ties them together:
//! Houdayer moves, or the replica that two pairs share.

use super::estimate::{blocks, mean, variance_of_mean};
use super::{SampleData, Study};

/// A quantity that is averaged over the measurements of a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Moment {
    Energy,
    EnergyVariance,
    AbsMagnetization,
    AbsMagnetizationVariance,
    MagnetizationSquared,
    MagnetizationFourth,
    OverlapSquared,
    OverlapFourth,
    /// A series that is 0 or 1 at each measurement.
    Indicator(&'static str),
    /// Any other series, as it is stored.
    Stored(&'static str),
}

pub const LINK_OVERLAP: Moment = Moment::Stored("link_overlap");

/// The series of one sample at one temperature.
pub struct Chains<'a> {
    data: &'a SampleData,
    temperature_index: usize,
    binned: bool,
    pub rows: usize,
}

/// The stored values, `[replica][row]`, and how a moment follows from each.
#[derive(Clone, Copy)]
struct Source<'a> {
    chains: &'a [Vec<f64>],
    power: Power,
}

#[derive(Clone, Copy)]
enum Power {
    First,
    Absolute,
    Second,
    Fourth,
}

impl Source<'_> {
    fn replica(&self, replica: usize) -> impl Iterator<Item = f64> {
        self.chains[replica].iter().map(|&value| match self.power {
            Power::First => value,
            Power::Absolute => value.abs(),
            Power::Second => value * value,
            Power::Fourth => (value * value) * (value * value),
        })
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
            Moment::EnergyVariance => self.unbiased_variance(Moment::Energy),
            Moment::AbsMagnetizationVariance => self.unbiased_variance(Moment::AbsMagnetization),
            _ => Some(self.source(moment)?.average(|value| value)),
        }
    }

    /// The series of each replica or pair; none if the file lacks it.
    pub fn replicas(&self, moment: Moment) -> Vec<Vec<f64>> {
        let all = |source: Source<'_>| {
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

    fn stored(&self, name: &str, power: Power) -> Option<Source<'a>> {
        Some(Source { chains: &self.data.series.get(name)?[self.temperature_index], power })
    }

    fn source(&self, moment: Moment) -> Option<Source<'a>> {
        let (binned_name, plain_name, power) = match moment {
            Moment::Energy => return self.stored("energy", Power::First),
            Moment::Indicator(name) | Moment::Stored(name) => {
                return self.stored(name, Power::First);
            }
            Moment::EnergyVariance | Moment::AbsMagnetizationVariance => return None,
            Moment::AbsMagnetization => ("abs_magnetization", "magnetization", Power::Absolute),
            Moment::MagnetizationSquared => {
                ("magnetization_squared", "magnetization", Power::Second)
            }
            Moment::MagnetizationFourth => ("magnetization_fourth", "magnetization", Power::Fourth),
            Moment::OverlapSquared => ("overlap_squared", "overlap", Power::Second),
            Moment::OverlapFourth => ("overlap_fourth", "overlap", Power::Fourth),
        };
        if self.binned {
            self.stored(binned_name, Power::First)
        } else {
            self.stored(plain_name, power)
        }
    }

    /// Each row's mean of (x − x̄)². Taking ⟨x²⟩ − ⟨x⟩² instead would lose ten digits on 10¹⁰ spins.
    pub fn squared_deviations(&self, moment: Moment) -> Option<Vec<f64>> {
        let source = self.source(moment)?;
        let centre = mean(&source.average(|value| value));
        let mut deviations = source.average(|value| (value - centre).powi(2));
        if self.binned {
            let squares = match moment {
                Moment::Energy => self.stored("energy_squared", Power::First),
                Moment::AbsMagnetization => self.source(Moment::MagnetizationSquared),
                Moment::MagnetizationSquared => self.source(Moment::MagnetizationFourth),
                Moment::OverlapSquared => self.source(Moment::OverlapFourth),
                Moment::Indicator(_) => Some(source),
                _ => None,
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
    fn variance_of_sample_mean(&self, source: Source<'_>) -> f64 {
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
