//! Random draws that depend on a key and a global position, never on who draws them or when.

mod chain;
mod chances;
mod darts;
mod noise;
mod old_streams;
mod philox;
mod stream;
#[cfg(test)]
pub mod watch;

pub use chain::{Chain, Purpose};
pub use chances::{Chances, DRAWN_TOGETHER, Generators};
pub use darts::Darts;
pub use noise::{Derivation, Noise, Seeds};
pub use stream::Stream;

use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::cpu::Cpu;
use crate::lattice::Positions;

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The SplitMix64 finaliser, with `salt` added between its two rounds.
#[inline(always)]
fn salted_mix(value: u64, salt: u64) -> u64 {
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9) ^ salt;
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[inline(always)]
pub fn mix(value: u64) -> u64 {
    salted_mix(value, 0)
}

/// A 128-bit digest of everything that identifies a set of draws.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    start: u64,
    salt: u64,
}

impl Key {
    /// A random word for each position.
    #[inline(always)]
    pub fn word(self, position: u64) -> u64 {
        salted_mix(self.start.wrapping_add(position.wrapping_mul(GOLDEN)), self.salt)
    }

    /// One random word for each of the next `positions`.
    #[inline(always)]
    pub fn fill(self, cpu: Cpu, positions: &mut Positions, mut words: &mut [u64]) {
        // Only AVX-512 multiplies whole words, and so gains from runs that the compiler can vectorise.
        while cpu.has_avx512() && !words.is_empty() {
            let run = positions.advance_run(words.len());
            let (now, later) = words.split_at_mut((run.end - run.start) as usize);
            for (place, word) in now.iter_mut().enumerate() {
                *word = self.word(run.start + place as u64);
            }
            words = later;
        }
        words.iter_mut().for_each(|word| *word = self.word(positions.advance()));
    }

    #[inline(always)]
    fn generator(self, position: u64) -> Pcg64Mcg {
        let seed = self.word(position);
        Pcg64Mcg::new(u128::from(seed ^ self.start) << 64 | u128::from(seed))
    }

    /// A standard normal number, by the method of Box and Muller.
    pub fn normal(self, position: u64) -> f64 {
        let mut generator = self.generator(position);
        let radius = libm::sqrt(-2.0 * libm::log(uniform(generator.next_u64())));
        radius * libm::cos(std::f64::consts::TAU * uniform(generator.next_u64()))
    }
}

/// A number in (0, 1).
#[inline(always)]
pub fn uniform(word: u64) -> f64 {
    ((word >> 12) as i64 as f64 + 0.5) / (1u64 << 52) as f64
}

/// A random height, which a cost is compared with. That nearly never takes a logarithm.
pub struct Barrier {
    /// The height that so great a share of all heights exceeds.
    quantile: fn(f64) -> f64,
    /// At the shares i / 256, which bracket a height by the first byte of its word.
    bounds: [f64; 257],
}

impl Barrier {
    /// It exceeds x with probability exp(−x), and always if x ≤ 0.
    pub fn exponential() -> Self {
        Barrier::new(|share| -libm::log(share))
    }

    /// It exceeds x with probability 1 / (1 + exp(x)).
    pub fn logistic() -> Self {
        Barrier::new(|share| libm::log((1.0 - share) / share))
    }

    fn new(quantile: fn(f64) -> f64) -> Self {
        Barrier { quantile, bounds: std::array::from_fn(|i| quantile(i as f64 / 256.0)) }
    }

    #[inline(always)]
    pub fn exceeds(&self, word: u64, x: f64) -> bool {
        let byte = (word >> 56) as usize;
        let (surely, possibly) = (x <= self.bounds[byte + 1], x < self.bounds[byte]);
        if surely == possibly { surely } else { x < (self.quantile)(uniform(word)) }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// Asserts that `hits` of `trials` is within 4.5 standard deviations of the binomial mean.
    #[track_caller]
    pub fn assert_share(hits: u64, trials: u64, probability: f64) {
        let mean = trials as f64 * probability;
        let deviation = (mean * (1.0 - probability)).max(0.0).sqrt();
        let miss = (hits as f64 - mean).abs();
        assert!(miss <= 4.5 * deviation + 1e-6, "{hits} hits, not {mean} ± {deviation}");
    }

    #[test]
    fn barriers_agree_with_their_formulas() {
        let (table, key) = (Barrier::exponential(), Chain::new(3, Purpose::Moves).key());
        let other = Chain::new(3, Purpose::Moves).with(1).key();
        let logistic = Barrier::logistic();
        for position in 0..200_000 {
            let (word, x) = (key.word(position), 8.0 * uniform(other.word(position)) - 1.0);
            assert_eq!(table.exceeds(word, x), uniform(word) < (-x).exp());
            assert_eq!(
                logistic.exceeds(word, x - 3.0),
                uniform(word) < 1.0 / (1.0 + (x - 3.0).exp())
            );
        }
        assert!(!table.exceeds(0, f64::INFINITY) && !logistic.exceeds(0, f64::INFINITY));
        assert!(logistic.exceeds(u64::MAX, f64::NEG_INFINITY));
    }

    #[test]
    fn normal_numbers_have_the_normal_tails() {
        let (key, count) = (Chain::new(4, Purpose::Couplings).key(), 200_000);
        for bound in [-1.0, 0.0, 2.5] {
            let above = (0..count).filter(|&position| key.normal(position) > bound).count();
            assert_share(above as u64, count, libm::erfc(bound / 2f64.sqrt()) / 2.0);
        }
    }
}
