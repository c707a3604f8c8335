//! Statistics and presentation for `spinweld summary`. `docs/summary.md` defines the quantities and the methods.

mod across_samples;
mod autocorrelation;
mod distributions;
mod equilibration;
mod estimate;
mod jackknife;
mod moments;
mod observables;
mod one_sample;
mod tempering;
#[cfg(test)]
mod tests;
mod text;
mod warnings;

use std::collections::BTreeMap;

use serde::Serialize;

use crate::error::{Result, refuse};
use across_samples::SampleAverage;
use distributions::{DistributionSums, Distributions};
use equilibration::Equilibration;
use estimate::{Estimate, Named};
use moments::Chains;
use tempering::Tempering;
use warnings::Concern;

/// What a file says about its job as a whole.
pub struct Study {
    pub title: String,
    pub temperatures: Vec<f64>,
    pub extents: Vec<u64>,
    pub sites: u64,
    pub edges: u64,
    pub replicas: usize,
    pub measure_every: u64,
    pub bin_size: u64,
    pub planned_rows: usize,
    /// The valid rows of each sample. They may be 0 or unequal.
    pub rows: Vec<usize>,
    /// Whether the couplings are Gaussian with unit variance.
    pub gaussian: bool,
    /// Whether the samples differ in their couplings.
    pub disordered: bool,
    /// The move whose clusters were observed.
    pub measured_move: Option<String>,
    /// The file's `/axes`.
    pub axes: BTreeMap<String, Vec<f64>>,
}

impl Study {
    fn sweeps_per_row(&self) -> u64 {
        self.measure_every * self.bin_size
    }

    fn most_rows(&self) -> usize {
        self.rows.iter().copied().max().unwrap_or(0)
    }
}

/// The measurements of one sample.
pub struct SampleData {
    /// By name, then `[temperature][replica or pair][row]`, valid rows only.
    pub series: BTreeMap<String, Vec<Vec<Vec<f64>>>>,
    /// The totals of `/state`, flattened row-major.
    pub totals: BTreeMap<String, Vec<f64>>,
}

/// The results of a study. `Display` gives tables; in JSON whatever is undefined is null.
#[derive(Serialize)]
pub struct Summary {
    title: String,
    complete: bool,
    /// The samples that hold measurements.
    samples: usize,
    planned_samples: usize,
    replicas: usize,
    /// The sweeps that the measurements span, in the sample that has got furthest.
    sweeps: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    measured_move: Option<String>,
    points: Vec<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tempering: Option<Tempering>,
    lowest_energy: Vec<LowestEnergy>,
    warnings: Vec<String>,
    #[serde(skip)]
    disordered: bool,
}

#[derive(Serialize)]
struct Point {
    temperature: f64,
    observables: Named<Observed>,
    equilibration: Equilibration,
    #[serde(flatten)]
    distributions: Distributions,
}

#[derive(Serialize)]
struct Observed {
    #[serde(flatten)]
    estimate: Estimate,
    /// The integrated autocorrelation time in sweeps.
    tau: f64,
}

#[derive(Serialize)]
struct LowestEnergy {
    sample: usize,
    per_spin: f64,
    total: f64,
}

impl LowestEnergy {
    fn new(sample: usize, per_spin: f64, sites: u64) -> Self {
        // The division by N may have cost an integer energy its last bit.
        let total = per_spin * sites as f64;
        let is_integer = (total - total.round()).abs() <= 2.0 * f64::EPSILON * total.abs();
        Self { sample, per_spin, total: if is_integer { total.round() } else { total } }
    }
}

/// What the series of one temperature show.
#[derive(Default)]
struct Analysis {
    observables: Named<Observed>,
    equilibration: Equilibration,
    concerns: Vec<Concern>,
}

/// Analyses a study. `load` is called once for each sample that has rows, and only one sample is held at a time.
pub fn summarize(
    study: &Study,
    mut load: impl FnMut(usize) -> Result<SampleData>,
) -> Result<Summary> {
    let started: Vec<usize> =
        (0..study.rows.len()).filter(|&sample| study.rows[sample] > 0).collect();
    let temperatures = &study.temperatures;
    let mut analyses: Vec<Analysis> = temperatures.iter().map(|_| Analysis::default()).collect();
    let mut averages: Vec<SampleAverage> =
        temperatures.iter().map(|_| SampleAverage::default()).collect();
    let mut sums: Vec<DistributionSums> =
        temperatures.iter().map(|_| DistributionSums::default()).collect();
    let mut tempering = None;
    let mut lowest_energy = Vec::new();

    for &sample in &started {
        let data = load(sample)?;
        check_shapes(study, sample, &data)?;
        for (index, &temperature) in temperatures.iter().enumerate() {
            let chains = Chains::new(study, &data, index, study.rows[sample]);
            if started.len() == 1 {
                analyses[index] = one_sample::analyse(study, &chains, temperature);
            } else {
                averages[index].add(study, &chains);
            }
            sums[index].add(study, &data, index, study.rows[sample]);
        }
        if let Some(swaps) = data.totals.get("swaps").filter(|swaps| !swaps.is_empty()) {
            let round_trips = data.total("round_trips").unwrap_or(0.0);
            tempering.get_or_insert_with(|| Tempering::new(temperatures)).add(swaps, round_trips);
        }
        lowest_energy.extend(
            data.total("lowest_energy")
                .map(|energy| LowestEnergy::new(sample, energy, study.sites)),
        );
    }
    if started.len() > 1 {
        analyses = averages
            .iter()
            .zip(temperatures)
            .map(|(average, &at)| average.analyse(study, at))
            .collect();
    }

    let mut warnings = warnings::about_samples(study);
    warnings.extend(warnings::about_series(temperatures, &analyses));
    warnings.extend(tempering.iter().flat_map(Tempering::warnings));
    let points =
        temperatures.iter().zip(analyses).zip(sums).map(|((&temperature, analysis), sums)| Point {
            temperature,
            observables: analysis.observables,
            equilibration: analysis.equilibration,
            distributions: sums.finish(study),
        });
    Ok(Summary {
        title: study.title.clone(),
        complete: study.rows.iter().all(|&rows| rows >= study.planned_rows),
        samples: started.len(),
        planned_samples: study.rows.len(),
        replicas: study.replicas,
        sweeps: study.most_rows() as u64 * study.sweeps_per_row(),
        measured_move: study.measured_move.clone(),
        points: points.collect(),
        tempering,
        lowest_energy,
        warnings,
        disordered: study.disordered,
    })
}

impl SampleData {
    fn total(&self, name: &str) -> Option<f64> {
        self.totals.get(name)?.first().copied()
    }
}

fn check_shapes(study: &Study, sample: usize, data: &SampleData) -> Result<()> {
    let rows = study.rows[sample];
    let is_whole = |chains: &Vec<Vec<f64>>| {
        !chains.is_empty() && chains.iter().all(|chain| chain.len() == rows)
    };
    for (name, series) in &data.series {
        if series.len() != study.temperatures.len() || !series.iter().all(is_whole) {
            refuse!(
                "the file is damaged: the series {name} of sample {sample} does not have its {rows} rows"
            );
        }
    }
    Ok(())
}
