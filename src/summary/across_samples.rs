//! Averages over samples at one temperature. The samples are independent, so their scatter gives the errors.

use std::collections::{BTreeMap, BTreeSet};

use super::concerns::Concern;
use super::equilibration::{GaussianIdentity, WindowSums};
use super::estimate::{Named, RunningRatio, mean};
use super::jackknife::{Groups, jackknife, jackknife_of_any};
use super::moments::{ABS_MAGNETIZATION, ABS_MAGNETIZATION_VARIANCE, Chains, ENERGY, LINK_OVERLAP};
use super::one_sample::{self, Trace};
use super::rules::RULES;
use super::transient::WindowShifts;
use super::{Analysis, Observed, Study};
use crate::observe::{Formula, Moment, Quantity};

#[derive(Default)]
pub struct SampleAverage {
    samples: usize,
    moments: BTreeMap<Moment, MomentSums>,
    windows: WindowSums,
    shifts: WindowShifts,
    /// For a few samples of equal couplings, the sum of each observable's squared thermal errors, by their weights.
    thermal: BTreeMap<&'static str, f64>,
}

#[derive(Default)]
struct MomentSums {
    means: Groups,
    tau: RunningRatio,
}

impl SampleAverage {
    pub fn add(&mut self, study: &Study, chains: &Chains<'_>, temperature: f64) {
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
            sums.means.add(self.samples % RULES.most_groups, mean(&series), weight);
            self.windows.add(study, moment, &series);
            self.shifts.add(moment, &series);
            if self.samples < RULES.samples_for_tau {
                sums.tau.add(Trace::new(study, chains, moment).map_or(f64::NAN, |trace| trace.tau));
            }
        }
        if study.has_few_equal_samples() {
            let share = weight / study.rows.iter().sum::<usize>() as f64;
            for (name, observed) in one_sample::observe_all(study, chains, temperature).0 {
                *self.thermal.entry(name).or_default() += (share * observed.estimate.error).powi(2);
            }
        }
        self.samples += 1;
    }

    pub fn analyse(&self, study: &Study, temperature: f64) -> Analysis {
        let observed = study
            .quantities(temperature)
            .into_iter()
            .filter_map(|Quantity { name, formula }| Some((name, self.observe(formula)?)));
        let mut observables = Named(observed.collect());
        // A few samples can agree by chance, but not better than their own errors allow.
        for (name, Observed { estimate, .. }) in &mut observables.0 {
            let thermal = self.thermal.get(name).map_or(0.0, |sum| sum.sqrt());
            estimate.error = if thermal > estimate.error { thermal } else { estimate.error };
        }
        let (mut equilibration, mut concerns) = (self.windows.finish(study), Vec::new());

        equilibration.gaussian_identity = self.gaussian_identity(study, temperature);
        if let Some(identity) = &equilibration.gaussian_identity
            && identity.difference.is_significant(self.samples.min(RULES.most_groups) as f64 - 1.0)
        {
            concerns.push(Concern::GaussianIdentity);
        }
        let least_taus = study.least_taus();
        let sweeps = study.most_rows() as f64 * study.sweeps_per_row() as f64;
        if observables.0.iter().any(|(_, observed)| sweeps < least_taus * observed.tau) {
            concerns.push(Concern::ShortSamples);
        }
        let transient = self
            .shifts
            .finish(study, |moment| jackknife([&self.moments[&moment].means], |[mean]| mean));
        Analysis { observables, equilibration, transient, concerns }
    }

    fn observe(&self, formula: Formula) -> Option<Observed> {
        let tau = |sums: &MomentSums| sums.tau.estimate().mean;
        Some(match formula {
            Formula::Scaled(moment, factor) => {
                let sums = self.moments.get(&moment)?;
                let estimate = jackknife([&sums.means], |[mean]| mean).scaled(factor);
                Observed { estimate, tau: if factor.is_nan() { f64::NAN } else { tau(sums) } }
            }
            Formula::Function(moments, function) => {
                let all = moments.iter().map(|moment| self.moments.get(moment));
                let all: Vec<&MomentSums> = all.collect::<Option<_>>()?;
                let means: Vec<&Groups> = all.iter().map(|sums| &sums.means).collect();
                let tau = all.into_iter().map(tau).fold(f64::NAN, f64::max);
                Observed { estimate: jackknife_of_any(&means, function), tau }
            }
        })
    }

    fn gaussian_identity(&self, study: &Study, temperature: f64) -> Option<GaussianIdentity> {
        if !(study.gaussian && study.disordered && temperature > 0.0) {
            return None;
        }
        let (energy, link_overlap) =
            (&self.moments.get(&ENERGY)?.means, &self.moments.get(&LINK_OVERLAP)?.means);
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

/// Those that any quantity needs, and those that the tests of equilibrium watch even in a field.
fn needed_moments(study: &Study) -> BTreeSet<Moment> {
    let of_each = study.quantities(1.0).into_iter().map(|quantity| match quantity.formula {
        Formula::Scaled(moment, _) => vec![moment],
        Formula::Function(moments, _) => moments,
    });
    of_each.flatten().chain([ABS_MAGNETIZATION, ABS_MAGNETIZATION_VARIANCE]).collect()
}
