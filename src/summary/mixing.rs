//! Whether the chains get around. One that is stuck in a valley looks stationary, so no drift shows it.
//!
//! The mean of n rows varies 2τ/n as much as one row does. Each test here sets some estimate of the first
//! against the second, both summed over the samples, and so sees slow modes that τ's window misses.

use std::collections::BTreeMap;

use super::Study;
use super::concerns::Concern;
use super::estimate::{mean, variance_of_mean};
use super::moments::{
    ABS_MAGNETIZATION, Chains, ENERGY, MAGNETIZATION, MAGNETIZATION_SQUARED, OVERLAP,
    OVERLAP_SQUARED, variance_of_mean_by_blocks,
};
use super::rules::RULES;
use super::witnesses::Phase;
use crate::observe::Moment;

const SPREAD: [Moment; 3] = [ENERGY, ABS_MAGNETIZATION, OVERLAP_SQUARED];

/// What a reversal of all spins negates, and its square.
const SIGNED: [(Moment, Moment); 2] =
    [(MAGNETIZATION, MAGNETIZATION_SQUARED), (OVERLAP, OVERLAP_SQUARED)];

/// The tests at one temperature.
#[derive(Default)]
pub struct Mixing {
    total: Sums,
    /// The samples that fail each test on their own. Among many, some do so by chance, so only `total` warns.
    pub stuck_samples: BTreeMap<Concern, Vec<usize>>,
}

/// Sums over samples.
#[derive(Default)]
struct Sums {
    samples: f64,
    frozen_samples: f64,
    coupling_energy: f64,
    /// The square of the distance by which a replica's mean m lies outside what the field allows.
    forbidden_magnetization: f64,
    spreads: [Spread; SPREAD.len()],
    signs: [Sign; SIGNED.len()],
}

#[derive(Default)]
struct Spread {
    mean: f64,
    /// The variance of single measurements, and that of the replicas' means.
    of_measurements: f64,
    of_replicas: f64,
    /// The variance of a replica's mean, from blocks in time.
    by_blocks: f64,
}

#[derive(Default)]
struct Sign {
    squared_mean: f64,
    mean_square: f64,
}

impl Mixing {
    pub fn add(&mut self, study: &Study, chains: &Chains<'_>, temperature: f64, sample: usize) {
        let own = Sums::of_sample(study, chains, temperature);
        for concern in own.signs_of_sticking(study, temperature) {
            self.stuck_samples.entry(concern).or_default().push(sample);
        }
        self.total.add(&own);
    }

    pub fn concerns(&self, study: &Study, temperature: f64) -> Vec<Concern> {
        let total = &self.total;
        let mut concerns = total.signs_of_sticking(study, temperature);
        // A lone sample has tests of its own for a frozen energy and for its length.
        if total.samples == 1.0 {
            concerns.retain(|&concern| concern != Concern::Frozen);
        } else if total.spreads.iter().any(|spread| total.is_large(spread, spread.by_blocks)) {
            concerns.push(Concern::ShortSamples);
        }
        concerns
    }

    pub fn phase(&self, temperature: f64) -> Phase {
        let Sums { samples, coupling_energy, signs: [of_spins, _], .. } = &self.total;
        Phase {
            temperature,
            coupling_energy: coupling_energy / samples,
            magnetization_squared: of_spins.mean_square / samples,
        }
    }
}

impl Sums {
    fn of_sample(study: &Study, chains: &Chains<'_>, temperature: f64) -> Sums {
        let mean_of = |moment| chains.series(moment).map_or(0.0, |series| mean(&series));
        let field_energy = -study.hamiltonian.field * mean_of(MAGNETIZATION);
        let mut sums = Sums {
            samples: 1.0,
            coupling_energy: (mean_of(ENERGY) - field_energy).abs(),
            forbidden_magnetization: forbidden_magnetization(study, chains, temperature),
            ..Sums::default()
        };
        for (moment, spread) in SPREAD.into_iter().zip(&mut sums.spreads) {
            let (replicas, Some(deviations)) =
                (chains.replicas(moment), chains.squared_deviations(moment))
            else {
                continue;
            };
            let means: Vec<f64> = replicas.iter().map(|series| mean(series)).collect();
            let by_blocks: Vec<f64> =
                replicas.iter().map(|series| variance_of_mean_by_blocks(series)).collect();
            *spread = Spread {
                mean: mean(&means).abs(),
                of_measurements: mean(&deviations),
                of_replicas: variance_of_mean(&means) * means.len() as f64,
                by_blocks: mean(&by_blocks),
            };
            let is_constant = |series: &Vec<f64>| series.iter().all(|&value| value == series[0]);
            sums.frozen_samples += f64::from(moment == ENERGY && replicas.iter().all(is_constant));
        }
        for ((signed, square), sign) in SIGNED.into_iter().zip(&mut sums.signs) {
            let Some(squares) = chains.series(square) else { continue };
            let squared_means: Vec<f64> =
                chains.replicas(signed).iter().map(|series| mean(series).powi(2)).collect();
            *sign = Sign { squared_mean: mean(&squared_means), mean_square: mean(&squares) };
        }
        sums
    }

    fn add(&mut self, other: &Sums) {
        self.samples += other.samples;
        self.frozen_samples += other.frozen_samples;
        self.coupling_energy += other.coupling_energy;
        self.forbidden_magnetization += other.forbidden_magnetization;
        for (sum, spread) in self.spreads.iter_mut().zip(&other.spreads) {
            sum.mean += spread.mean;
            sum.of_measurements += spread.of_measurements;
            sum.of_replicas += spread.of_replicas;
            sum.by_blocks += spread.by_blocks;
        }
        for (sum, sign) in self.signs.iter_mut().zip(&other.signs) {
            sum.squared_mean += sign.squared_mean;
            sum.mean_square += sign.mean_square;
        }
    }

    /// The greatest 2τ/n that passes, with two standard deviations of a sum of so many squares.
    fn limit(&self) -> f64 {
        2.0 / RULES.sample_in_taus * (1.0 + 2.0 * (2.0 / self.samples).sqrt())
    }

    fn is_large(&self, spread: &Spread, variance: f64) -> bool {
        variance > self.limit() * spread.of_measurements
            && variance * self.samples > (RULES.rounding * spread.mean).powi(2)
    }

    fn signs_of_sticking(&self, study: &Study, temperature: f64) -> Vec<Concern> {
        if study.most_rows() < RULES.fewest_rows {
            return Vec::new();
        }
        let [energy, magnetization, _] = &self.spreads;
        let [of_spins, _] = &self.signs;
        let disagree = |spread: &Spread| {
            self.is_large(spread, spread.of_replicas)
                && spread.of_replicas > RULES.disagreement * spread.by_blocks
        };
        let keeps_sign = |sign: &Sign| sign.squared_mean > self.limit() * sign.mean_square;
        let must_reverse = study.may_be_glass
            && !study.has_field
            && of_spins.mean_square / self.samples < RULES.ordered;
        let is_frozen =
            temperature > 0.0 && !study.tempers && 2.0 * self.frozen_samples > self.samples;
        let is_metastable = self.forbidden_magnetization > self.limit() * of_spins.mean_square;
        let found = [
            (Concern::Frozen, is_frozen),
            (Concern::ReplicasDisagree, disagree(energy) || disagree(magnetization)),
            (Concern::OneValley, must_reverse && self.signs.iter().any(keeps_sign)),
            (Concern::Metastable, is_metastable),
        ];
        found.into_iter().filter_map(|(concern, holds)| holds.then_some(concern)).collect()
    }
}

/// Reversing all spins changes only the field's term, so in a uniform field ⟨m⟩ = ⟨m tanh(N h m / T)⟩ for any couplings.
/// Along the field ⟨m⟩ thus lies between 0 and ⟨|m|⟩ tanh(N |h| ⟨m²⟩ / ⟨|m|⟩ T), which needs no more than bins keep.
fn forbidden_magnetization(study: &Study, chains: &Chains<'_>, temperature: f64) -> f64 {
    let field = study.hamiltonian.field;
    if field == 0.0 || study.hamiltonian.has_site_fields || temperature == 0.0 {
        return 0.0;
    }
    let means = |moment| chains.replicas(moment).into_iter().map(|series| mean(&series));
    let strength = study.sites as f64 * field.abs() / temperature;
    let squared_distances: Vec<f64> = means(MAGNETIZATION)
        .zip(means(ABS_MAGNETIZATION).zip(means(MAGNETIZATION_SQUARED)))
        .map(|(signed, (absolute, square))| {
            let along = field.signum() * signed;
            let greatest = absolute * (strength * square / absolute).tanh();
            (along - greatest).max(-along).max(0.0).powi(2)
        })
        .collect();
    mean(&squared_distances)
}
