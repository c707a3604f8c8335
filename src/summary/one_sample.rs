//! Thermal averages of a single sample, with errors from the autocorrelation of its series.

use super::autocorrelation::Autocorrelation;
use super::equilibration::{self, THRESHOLD};
use super::estimate::Named;
use super::jackknife::{Groups, jackknife};
use super::moments::{Chains, Moment};
use super::observables::{Formula, observables};
use super::warnings::Concern;
use super::{Analysis, Observed, Study};

/// Blocks of b rows miss about τ/b of the variance, so this length leaves the error some 2% short.
const BLOCK_IN_TAUS: f64 = 25.0;
const FEWEST_BLOCKS: usize = 8;
const MOST_BLOCKS: usize = 200;
/// A shorter run underestimates τ, and with it every error.
const TRUSTED_LENGTH_IN_TAUS: f64 = 100.0;
/// However long the bins are, fewer rows cannot give a reliable error.
const FEWEST_ROWS: usize = 16;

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

pub fn analyse(study: &Study, chains: &Chains<'_>, temperature: f64) -> Analysis {
    let observed = observables(study, temperature)
        .into_iter()
        .filter_map(|(name, formula)| Some((name, observe(study, chains, formula)?)));
    let observables = Named(observed.collect());
    let (equilibration, mut concerns) = equilibration::of_one_sample(study, chains);

    let sweeps = chains.rows as f64 * study.sweeps_per_row() as f64;
    let slowest = observables.0.iter().map(|(_, observed)| observed.tau).fold(0.0, f64::max);
    let is_frozen =
        |(name, observed): &(&str, Observed)| *name == "energy" && observed.estimate.error == 0.0;
    if chains.rows < FEWEST_ROWS {
        concerns.push(Concern::FewRows);
    } else if sweeps < TRUSTED_LENGTH_IN_TAUS * slowest {
        concerns.push(Concern::ShortRun);
    } else if temperature > 0.0 && observables.0.iter().any(is_frozen) {
        concerns.push(Concern::Frozen);
    }
    if replicas_disagree(chains) {
        concerns.push(Concern::ReplicasDisagree);
    }
    Analysis { observables, equilibration, concerns }
}

fn observe(study: &Study, chains: &Chains<'_>, formula: Formula) -> Option<Observed> {
    match formula {
        Formula::Scaled(moment, factor) => {
            let trace = Trace::new(study, chains, moment)?;
            let tau = if factor.is_nan() { f64::NAN } else { trace.tau };
            Some(Observed { estimate: trace.autocorrelation.estimate.scaled(factor), tau })
        }
        Formula::Ratio(upper, lower, ratio) => {
            let (lower, upper) =
                (Trace::new(study, chains, lower)?, Trace::new(study, chains, upper)?);
            let tau_in_rows = upper.autocorrelation.tau.max(lower.autocorrelation.tau);
            let fitting = (chains.rows as f64 / (BLOCK_IN_TAUS * tau_in_rows)) as usize;
            let count = fitting.clamp(FEWEST_BLOCKS, MOST_BLOCKS).min(chains.rows);
            let groups = [&upper, &lower].map(|trace| Groups::from_blocks(&trace.series, count));
            let estimate = jackknife(groups.each_ref(), |means| ratio.evaluate(means));
            Some(Observed { estimate, tau: upper.tau.max(lower.tau) })
        }
    }
}

/// Replicas that are stuck in different valleys each look stationary; only their difference shows it.
fn replicas_disagree(chains: &Chains<'_>) -> bool {
    chains.departures(Moment::Energy).map(|departure| Autocorrelation::of(&departure)).any(
        |departure| {
            // Equal energies that were summed in different orders differ by rounding.
            let is_stuck = departure.estimate.error == 0.0 && departure.estimate.mean.abs() > 1e-9;
            (is_stuck && chains.rows >= FEWEST_ROWS)
                || departure.estimate.significance(departure.degrees_of_freedom) > THRESHOLD
        },
    )
}
