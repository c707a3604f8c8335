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
    in_field: InField,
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

/// How the replicas' means of m lie to what a uniform field allows.
#[derive(Default)]
struct InField {
    /// The square of the distance outside the allowed range.
    squared_distance: f64,
    /// The distance above that range. It is negative within it.
    excess: f64,
    /// The replicas whose m ever opposed the field.
    reversed: f64,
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
            in_field: InField::of_sample(study, chains, temperature),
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
        self.in_field.squared_distance += other.in_field.squared_distance;
        self.in_field.excess += other.in_field.excess;
        self.in_field.reversed += other.in_field.reversed;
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

    /// Whether m never opposed the field, although it should often enough to shift its mean by more than the
    /// least error that the run could have.
    fn misses_reversals(&self, study: &Study) -> bool {
        let [_, magnetization, _] = &self.spreads;
        let repeats = if study.disordered { 1.0 } else { self.samples };
        let measurements = study.most_rows() as f64 * study.bin_size as f64 * repeats;
        let least_error = (magnetization.of_measurements / self.samples / measurements).sqrt();
        self.in_field.reversed == 0.0
            && self.in_field.excess / self.samples > least_error.max(RULES.rounding)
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
        let is_metastable = self.in_field.squared_distance > self.limit() * of_spins.mean_square
            || self.misses_reversals(study);
        let found = [
            (Concern::Frozen, is_frozen),
            (Concern::ReplicasDisagree, disagree(energy) || disagree(magnetization)),
            (Concern::OneValley, must_reverse && self.signs.iter().any(keeps_sign)),
            (Concern::Metastable, is_metastable),
        ];
        found.into_iter().filter_map(|(concern, holds)| holds.then_some(concern)).collect()
    }
}

impl InField {
    /// Reversing all spins changes only the field's term, so ⟨m⟩ = ⟨m tanh(N h m / T)⟩ for any couplings. Along the
    /// field ⟨m⟩ thus lies between 0 and ⟨|m|⟩ tanh(N |h| ⟨m²⟩ / ⟨|m|⟩ T), which needs no more than bins keep.
    fn of_sample(study: &Study, chains: &Chains<'_>, temperature: f64) -> InField {
        let field = study.hamiltonian.field;
        let mut sums = InField::default();
        if field == 0.0 || study.hamiltonian.has_site_fields || temperature == 0.0 {
            return sums;
        }
        let means = |moment| chains.replicas(moment).into_iter().map(|series| mean(&series));
        let strength = study.sites as f64 * field.abs() / temperature;
        let share = (study.replicas as f64).recip();
        let even = means(ABS_MAGNETIZATION).zip(means(MAGNETIZATION_SQUARED));
        for (signed, (absolute, square)) in means(MAGNETIZATION).zip(even) {
            let along = field.signum() * signed;
            let excess = along - absolute * (strength * square / absolute).tanh();
            sums.squared_distance += share * excess.max(-along).max(0.0).powi(2);
            sums.excess += share * excess;
            sums.reversed += f64::from(absolute - along > RULES.rounding * absolute);
        }
        sums
    }
}
