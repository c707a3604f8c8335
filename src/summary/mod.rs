//! Statistics and presentation for `spinweld summary`. `docs/summary.md` defines the quantities and the methods.

mod across_samples;
mod advice;
mod analysis;
mod autocorrelation;
mod coherence;
mod concerns;
mod distributions;
mod equilibration;
mod estimate;
mod hamiltonian;
mod history;
mod jackknife;
mod lists;
mod mixing;
mod moments;
mod one_sample;
mod rules;
mod study;
mod tempering;
#[cfg(test)]
mod tests;
mod text;
mod transient;
mod warnings;
mod witnesses;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use crate::error::Result;
use across_samples::SampleAverage;
use advice::Advice;
use analysis::{Analysis, Observed};
use concerns::{Concern, Concerns};
use distributions::{DistributionSums, Distributions};
use equilibration::Equilibration;
use estimate::Named;
pub use hamiltonian::Hamiltonian;
use history::{History, HistorySums};
use mixing::Mixing;
use moments::Chains;
pub use rules::{RULES, warning};
pub use study::{SampleData, Study};
use tempering::SwapStatistics;
use warnings::{Finding, Findings};

/// The results of a study. `Display` gives tables; in JSON whatever is undefined is null.
#[derive(Serialize)]
pub struct Summary {
    title: String,
    complete: bool,
    /// The samples that hold measurements.
    samples: usize,
    planned_samples: usize,
    /// Whether there are several samples with different couplings. Otherwise the errors are only thermal.
    averages_disorder: bool,
    replicas: usize,
    /// The sweeps that the measurements span, in the sample that has got furthest.
    sweeps: u64,
    /// The sweeps before those, after thermalisation, and the totals that are not shown since they include them.
    discarded: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    left_out: Vec<&'static str>,
    /// What `discarded` should be, if there is a transient.
    #[serde(skip_serializing_if = "Option::is_none")]
    suggested_discard: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    measured_move: Option<String>,
    points: Vec<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tempering: Option<SwapStatistics>,
    lowest_energy: Vec<LowestEnergy>,
    warnings: Vec<String>,
    /// The numbers of the samples that each warning names.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    samples_concerned: BTreeMap<&'static str, BTreeSet<usize>>,
    /// Whether the couplings are one choice among many: drawn at random, or read from a file.
    #[serde(skip)]
    has_particular_couplings: bool,
    #[serde(skip)]
    spans: bool,
    #[serde(skip)]
    is_stationary: bool,
}

#[derive(Serialize)]
struct Point {
    temperature: f64,
    observables: Named<Observed>,
    concerns: Concerns,
    equilibration: Equilibration,
    #[serde(flatten)]
    distributions: Distributions,
    /// Out of equilibrium this is all that it has.
    #[serde(flatten)]
    history: History,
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
    let mut mixings: Vec<Mixing> = temperatures.iter().map(|_| Mixing::default()).collect();
    let mut histories: Vec<HistorySums> = temperatures
        .iter()
        .filter(|_| !study.is_stationary())
        .map(|_| HistorySums::new(study))
        .collect();
    let (mut tempering, mut left_out) = (None, Vec::new());
    let mut lowest_energy = Vec::new();

    for &sample in &started {
        let mut data = load(sample)?;
        data.check_shapes(study, sample)?;
        left_out = data.discard(study);
        for (index, &temperature) in temperatures.iter().enumerate() {
            if let Some(history) = histories.get_mut(index) {
                history.add(study, &data, index, study.rows[sample]);
                continue;
            }
            let chains = Chains::new(study, &data, index, study.rows[sample]);
            if started.len() == 1 {
                analyses[index] = one_sample::analyse(study, &chains, temperature);
            } else {
                averages[index].add(study, &chains, temperature);
            }
            mixings[index].add(study, &chains, temperature, sample);
            sums[index].add(study, &data, index);
        }
        if let Some(swaps) = data.totals.get("swaps").filter(|swaps| !swaps.is_empty()) {
            let round_trips = data.total("round_trips").unwrap_or(0.0);
            tempering.get_or_insert_with(|| SwapStatistics::new(study)).add(
                sample,
                swaps,
                round_trips,
            );
        }
        lowest_energy.extend(
            data.total("lowest_energy")
                .map(|energy| LowestEnergy::new(sample, energy, study.sites)),
        );
    }
    if started.len() > 1 && study.is_stationary() {
        analyses = averages
            .iter()
            .zip(temperatures)
            .map(|(average, &at)| average.analyse(study, at))
            .collect();
    }

    let ladder_is_cold =
        mixings.iter().zip(temperatures).all(|(mixing, &at)| mixing.phase(at).is_cold());
    let mut points = Vec::new();
    let mut findings = Findings::default();
    let mut suggested_discard = None;
    for (((&temperature, mut analysis), mixing), sums) in
        temperatures.iter().zip(analyses).zip(mixings).zip(sums)
    {
        let history = histories.get(points.len()).map(|sums| sums.finish(study));
        let phase = mixing.phase(temperature);
        if history.is_none() {
            analysis.concerns.extend(mixing.concerns(study, temperature));
            analysis
                .concerns
                .extend(phase.is_unchecked(study, ladder_is_cold).then_some(Concern::Unchecked));
        }
        let (concerns, Analysis { observables, equilibration, transient, .. }) =
            (analysis.verdict(), analysis);
        if concerns.0.contains(&Concern::Transient) {
            suggested_discard = suggested_discard.max(Some(transient.sweeps_to_discard(study)));
        }
        findings.0.push(Finding {
            phase,
            concerns: concerns.0.clone(),
            stuck_samples: mixing.stuck_samples,
        });
        points.push(Point {
            temperature,
            observables,
            concerns,
            equilibration,
            distributions: sums.finish(study),
            history: history.unwrap_or_default(),
        });
    }
    let taus =
        points.iter().flat_map(|point| &point.observables.0).map(|(_, observed)| observed.tau);
    let slowest = taus.fold(0.0, f64::max);
    let advice = Advice::new(study, findings.unsettled(suggested_discard), slowest, ladder_is_cold);
    let by_temperature =
        Vec::from_iter(points.iter().map(|point| (point.temperature, &point.history)));
    let mut warnings = warnings::about_job(study);
    warnings.extend(findings.warnings(study, &advice));
    warnings.extend(history::warnings(&by_temperature));
    warnings.extend(tempering.iter().flat_map(|swaps| swaps.warnings(study, &advice)));
    let mut samples_concerned = BTreeMap::from([
        ("not_equilibrated", findings.stuck_samples()),
        ("frozen", findings.frozen_samples()),
    ]);
    samples_concerned
        .extend(tempering.iter().map(|swaps| ("no_round_trip", swaps.without_round_trip.clone())));
    samples_concerned.retain(|_, numbers| started.len() > 1 && !numbers.is_empty());
    Ok(Summary {
        title: study.title.clone(),
        complete: study.rows.iter().all(|&rows| rows >= study.planned_rows),
        samples: started.len(),
        planned_samples: study.rows.len(),
        averages_disorder: study.disordered && started.len() > 1,
        replicas: study.replicas,
        sweeps: study.sweeps(),
        discarded: study.discarded_rows as u64 * study.sweeps_per_row(),
        left_out,
        suggested_discard,
        measured_move: study.measured_move.clone().filter(|_| study.is_stationary()),
        points,
        tempering,
        lowest_energy,
        warnings,
        samples_concerned,
        has_particular_couplings: study.may_be_glass,
        spans: study.spans && study.is_stationary(),
        is_stationary: study.is_stationary(),
    })
}
