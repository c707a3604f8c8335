//! Averages over samples at one temperature. The samples are independent, so their scatter gives the errors.

use std::collections::BTreeMap;

use super::equilibration::{GaussianIdentity, THRESHOLD, WindowSums};
use super::estimate::{Named, RunningRatio, mean};
use super::jackknife::{Groups, jackknife};
use super::moments::{Chains, LINK_OVERLAP, Moment};
use super::observables::{Formula, needed_moments, observables};
use super::one_sample::Trace;
use super::warnings::Concern;
use super::{Analysis, Observed, Study};

/// Further samples share the jackknife's groups, so memory stops growing. The errors are then good to 3%.
const MOST_GROUPS: usize = 512;
/// No error depends on τ here, so it is averaged over the first samples only.
const SAMPLES_FOR_TAU: usize = 32;
/// Shorter runs leave a bias in the thermal variances, and cannot show a drift.
const TRUSTED_LENGTH_IN_TAUS: f64 = 25.0;

#[derive(Default)]
pub struct SampleAverage {
    samples: usize,
    moments: BTreeMap<Moment, MomentSums>,
    windows: WindowSums,
}

#[derive(Default)]
struct MomentSums {
    means: Groups,
    tau: RunningRatio,
}

impl SampleAverage {
    pub fn add(&mut self, study: &Study, chains: &Chains<'_>) {
        // A disorder average must not favour the samples that have run longer.
        let weight = if study.disordered { 1.0 } else { chains.rows as f64 };
        let moments = if self.samples == 0 {
            needed_moments(study)
        } else {
            self.moments.keys().copied().collect()
        };
        for moment in moments {
            let Some(series) = chains.series(moment) else { continue };
            let sums = self.moments.entry(moment).or_default();
            sums.means.add(self.samples % MOST_GROUPS, mean(&series), weight);
            self.windows.add(study, moment, &series);
            if self.samples < SAMPLES_FOR_TAU {
                sums.tau.add(Trace::new(study, chains, moment).map_or(f64::NAN, |trace| trace.tau));
            }
        }
        self.samples += 1;
    }

    pub fn analyse(&self, study: &Study, temperature: f64) -> Analysis {
        let observed = observables(study, temperature)
            .into_iter()
            .filter_map(|(name, formula)| Some((name, self.observe(formula)?)));
        let observables = Named(observed.collect());
        let (mut equilibration, mut concerns) = self.windows.finish(study);

        equilibration.gaussian_identity = self.gaussian_identity(study, temperature);
        if let Some(identity) = &equilibration.gaussian_identity
            && identity.difference.significance(self.samples.min(MOST_GROUPS) as f64 - 1.0)
                > THRESHOLD
        {
            concerns.push(Concern::GaussianIdentity);
        }
        let sweeps = study.most_rows() as f64 * study.sweeps_per_row() as f64;
        if observables.0.iter().any(|(_, observed)| sweeps < TRUSTED_LENGTH_IN_TAUS * observed.tau)
        {
            concerns.push(Concern::ShortSamples);
        }
        Analysis { observables, equilibration, concerns }
    }

    fn observe(&self, formula: Formula) -> Option<Observed> {
        let tau = |sums: &MomentSums| sums.tau.estimate().mean;
        Some(match formula {
            Formula::Scaled(moment, factor) => {
                let sums = self.moments.get(&moment)?;
                let estimate = jackknife([&sums.means], |[mean]| mean).scaled(factor);
                Observed { estimate, tau: if factor.is_nan() { f64::NAN } else { tau(sums) } }
            }
            Formula::Ratio(upper, lower, ratio) => {
                let (upper, lower) = (self.moments.get(&upper)?, self.moments.get(&lower)?);
                let estimate =
                    jackknife([&upper.means, &lower.means], |means| ratio.evaluate(means));
                Observed { estimate, tau: tau(upper).max(tau(lower)) }
            }
        })
    }

    fn gaussian_identity(&self, study: &Study, temperature: f64) -> Option<GaussianIdentity> {
        if !(study.gaussian && study.disordered && temperature > 0.0) {
            return None;
        }
        let (energy, link_overlap) =
            (&self.moments.get(&Moment::Energy)?.means, &self.moments.get(&LINK_OVERLAP)?.means);
        let expected = |link_overlap: f64| {
            -(study.edges as f64 / study.sites as f64) * (1.0 - link_overlap) / temperature
        };
        Some(GaussianIdentity {
            energy_from_link_overlap: jackknife([link_overlap], |[link_overlap]| {
                expected(link_overlap)
            }),
            difference: jackknife([energy, link_overlap], |[energy, link_overlap]| {
                energy - expected(link_overlap)
            }),
        })
    }
}
