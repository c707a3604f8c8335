//! Thermal averages of a single sample, with errors from the autocorrelation of its series.

use super::autocorrelation::Autocorrelation;
use super::concerns::Concern;
use super::equilibration;
use super::estimate::Named;
use super::jackknife::{Groups, jackknife_of_any};
use super::moments::{Chains, ENERGY};
use super::rules::RULES;
use super::transient::Transient;
use super::{Analysis, Observed, Study};
use crate::observe::{Formula, Moment, Quantity};

/// One moment's series, analysed.
pub struct Trace {
    series: Vec<f64>,
    autocorrelation: Autocorrelation,
    /// τ_int in sweeps.
    pub tau: f64,
}

impl Trace {
    pub fn new(study: &Study, chains: &Chains<'_>, moment: Moment) -> Option<Self> {
        let series = chains.series(moment)?;
        let autocorrelation = Autocorrelation::of(&series);
        let tau = match study.bin_size {
            1 => autocorrelation.tau,
            bin_size => chains
                .tau_of_bins(moment, autocorrelation.estimate.error, bin_size)
                .unwrap_or(f64::NAN),
        };
        Some(Self { series, autocorrelation, tau: tau * study.measure_every as f64 })
    }
}

pub fn observe_all(study: &Study, chains: &Chains<'_>, temperature: f64) -> Named<Observed> {
    let observed = study
        .quantities(temperature)
        .into_iter()
        .filter_map(|Quantity { name, formula }| Some((name, observe(study, chains, formula)?)));
    Named(observed.collect())
}

pub fn analyse(study: &Study, chains: &Chains<'_>, temperature: f64) -> Analysis {
    let observables = observe_all(study, chains, temperature);
    let (equilibration, mut concerns) = (equilibration::of_one_sample(study, chains), Vec::new());

    let sweeps = chains.rows as f64 * study.sweeps_per_row() as f64;
    let slowest = observables.0.iter().map(|(_, observed)| observed.tau).fold(0.0, f64::max);
    let is_frozen =
        |(name, observed): &(&str, Observed)| *name == "energy" && observed.estimate.error == 0.0;
    if chains.rows < RULES.fewest_rows {
        concerns.push(Concern::FewRows);
    } else if sweeps < RULES.run_in_taus * slowest {
        concerns.push(Concern::ShortRun);
    } else if temperature > 0.0 && observables.0.iter().any(is_frozen) {
        concerns.push(Concern::Frozen);
    }
    if replicas_disagree(chains) {
        concerns.push(Concern::ReplicasDisagree);
    }
    Analysis { observables, equilibration, transient: Transient::of_one_sample(chains), concerns }
}

fn observe(study: &Study, chains: &Chains<'_>, formula: Formula) -> Option<Observed> {
    match formula {
        Formula::Scaled(moment, factor) => {
            let trace = Trace::new(study, chains, moment)?;
            let tau = if factor.is_nan() { f64::NAN } else { trace.tau };
            Some(Observed { estimate: trace.autocorrelation.estimate.scaled(factor), tau })
        }
        Formula::Function(moments, function) => {
            let traces = moments.into_iter().map(|moment| Trace::new(study, chains, moment));
            let traces: Vec<Trace> = traces.collect::<Option<_>>()?;
            let slowest = |tau: fn(&Trace) -> f64| traces.iter().map(tau).fold(f64::NAN, f64::max);
            let tau_in_rows = slowest(|trace| trace.autocorrelation.tau);
            let fitting = (chains.rows as f64 / (RULES.block_in_taus * tau_in_rows)) as usize;
            let count = fitting.clamp(RULES.fewest_blocks, RULES.most_blocks).min(chains.rows);
            let groups: Vec<Groups> =
                traces.iter().map(|trace| Groups::from_blocks(&trace.series, count)).collect();
            let estimate = jackknife_of_any(&Vec::from_iter(&groups), function);
            Some(Observed { estimate, tau: slowest(|trace| trace.tau) })
        }
    }
}

/// Replicas that are stuck in different valleys each look stationary; only their difference shows it.
fn replicas_disagree(chains: &Chains<'_>) -> bool {
    chains
        .departures(ENERGY)
        .map(|departure| Autocorrelation::of(&departure))
        .any(|departure| departure.estimate.is_significant(departure.degrees_of_freedom))
}
