//! The demons of 256 samples at one site, from a single random word.
//!
//! A sample's *demon* is the energy that it may spend on a flip, in edges. Samples that had the same
//! demons would fluctuate together, and the errors of their average would come out too small.
//! So the demons lie ready in a ring of 4096 places, each kind as often as its chance says,
//! and shuffled anew for each bit of a byte. A site takes the 32 bytes at a random place:
//!
//! ```text
//!   ring of bytes    … | · | · | 0 1 … 7 | 8 … 15 | … | 248 … 255 | · | …
//!                              ^ random            the samples' lanes
//! ```
//!
//! Each sample meets every place equally often, so its own chain is exact. Two samples read different
//! places, so their demons are correlated only by the chance of the shuffle, about 1/64 either way.
//!
//! A chance is no whole number of places. The rest of the random word decides whether it is rounded up
//! or down, by choosing among a few *variants* of the ring.

use crate::cpu::Cpu;
use crate::job::LANES;
use crate::random::{Noise, Stream};

const PLACES: usize = 1 << 12;

/// The ring with its start repeated at its end.
const SPAN: usize = PLACES + LANES / 8;

/// A flip is taken if its demon and its unsatisfied edges add up to this, the most that three digits hold.
const ENOUGH: usize = 7;
const DIGITS: usize = 3;

/// For each bit of a byte, the place of each of its random numbers, from the least.
pub struct Shuffle([Vec<usize>; 8]);

impl Shuffle {
    pub fn new(noise: Noise) -> Shuffle {
        Shuffle(std::array::from_fn(|bit| {
            let key = noise.key(Stream::Shuffle { bit });
            let mut places: Vec<usize> = (0..PLACES).collect();
            for last in 1..PLACES {
                places.swap(last, (key.word(last as u64) % (last as u64 + 1)) as usize);
            }
            places
        }))
    }
}

type Variant = [[u8; SPAN]; DIGITS];

pub struct Pool {
    variants: Vec<Variant>,
    /// Each is the least random fraction of the next variant.
    fractions: Vec<u32>,
    /// The variant by a fraction's first byte, or too great a number where that does not settle it.
    guide: [u8; 256],
    /// Whether every demon has its top digit set.
    pub has_top_digit: bool,
}

impl Pool {
    /// `chances` are those of a flip with 0, 1, 2, … unsatisfied edges, and must not fall.
    pub fn new(shuffle: &Shuffle, chances: &[f64]) -> Pool {
        // In units of 2⁻³² places.
        let bounds: Vec<u64> =
            chances.iter().map(|chance| (chance * ((PLACES as u64) << 32) as f64) as u64).collect();
        let set = |variant: &mut Variant, number: usize, fraction: u32| {
            let random = (number as u64) << 32 | u64::from(fraction);
            let demon = ENOUGH - bounds.iter().filter(|&&bound| random >= bound).count();
            for (bit, places) in shuffle.0.iter().enumerate() {
                for (digit, bytes) in variant.iter_mut().enumerate() {
                    let byte = &mut bytes[places[number]];
                    *byte = *byte & !(1 << bit) | (demon as u8 >> digit & 1) << bit;
                }
            }
        };
        let mut fractions: Vec<u32> =
            bounds.iter().map(|&bound| bound as u32).filter(|&it| it > 0).collect();
        fractions.sort_unstable();
        fractions.dedup();

        let mut variants = vec![[[0; SPAN]; DIGITS]];
        (0..PLACES).for_each(|number| set(&mut variants[0], number, 0));
        for &fraction in &fractions {
            let mut variant = variants[0];
            let numbers = bounds.iter().map(|bound| (bound >> 32) as usize);
            numbers
                .filter(|&number| number < PLACES)
                .for_each(|number| set(&mut variant, number, fraction));
            variants.push(variant);
        }
        variants.iter_mut().flatten().for_each(|bytes| bytes.copy_within(..SPAN - PLACES, PLACES));
        let guide = std::array::from_fn(|byte| {
            let [first, last] = [0, u32::MAX >> 8]
                .map(|rest| fractions.partition_point(|&cut| cut <= (byte as u32) << 24 | rest));
            if first == last { first as u8 } else { u8::MAX }
        });
        Pool {
            variants,
            fractions,
            guide,
            has_top_digit: chances.iter().skip(3).all(|&chance| chance == 1.0),
        }
    }

    #[inline(always)]
    fn variant(&self, fraction: u32) -> &Variant {
        #[cold]
        fn near_a_cut(pool: &Pool, fraction: u32) -> usize {
            pool.fractions.partition_point(|&cut| cut <= fraction)
        }
        let guess = usize::from(self.guide[(fraction >> 24) as usize]);
        self.variants.get(guess).unwrap_or_else(|| &self.variants[near_a_cut(self, fraction)])
    }

    #[inline(always)]
    pub fn demons(&self, random: u64) -> Demons<'_> {
        let bytes = &self.variant((random >> 32) as u32).as_flattened()[random as usize % PLACES..];
        Demons(bytes.first_chunk().expect("the ring overlaps itself"))
    }
}

/// Those of all lanes at one site.
#[derive(Clone, Copy)]
pub struct Demons<'a>(&'a [u8; (DIGITS - 1) * SPAN + LANES / 8]);

impl Demons<'_> {
    #[inline(always)]
    pub fn prefetch(self, cpu: Cpu, digit: usize) {
        cpu.prefetch(&self.0[digit * SPAN + LANES / 16]);
    }

    /// One of their binary digits, from the lowest.
    #[inline(always)]
    pub fn digit(self, digit: usize) -> [u8; LANES / 8] {
        self.0[digit * SPAN..].as_chunks().0[0]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Seeds;

    #[test]
    fn every_lane_has_each_demon_with_exactly_its_chance() {
        let shuffle = Shuffle::new(Seeds::new(1, 0).of_shuffle(0));
        for chances in [
            &[1.8e-5, 6.9e-4, 0.026, 1.0, 1.0, 1.0, 1.0][..],
            &[0.0, 0.0, 0.75, 1.0, 1.0],
            &[0.1, 0.3, 0.7, 0.9],
        ] {
            let pool = Pool::new(&shuffle, chances);
            let mut starts: Vec<u64> = pool.fractions.iter().map(|&cut| cut.into()).collect();
            starts.insert(0, 0);
            starts.push(1 << 32);
            for lane in [0, 13, 255] {
                let mut shares = [0.0; ENOUGH + 1];
                for (fractions, place) in starts
                    .windows(2)
                    .flat_map(|it| (0..PLACES as u64).map(move |place| (it, place)))
                {
                    let at = |fraction: u64| {
                        [0, 1, 2].map(|digit| pool.demons(fraction << 32 | place).digit(digit))
                    };
                    let digits = at(fractions[0]);
                    assert_eq!(digits, at(fractions[1] - 1));
                    let demon = digits
                        .iter()
                        .rfold(0, |demon, digit| 2 * demon + (digit[lane / 8] >> (lane % 8) & 1));
                    shares[usize::from(demon)] +=
                        (fractions[1] - fractions[0]) as f64 / ((PLACES as u64) << 32) as f64;
                }
                for (unsatisfied, chance) in chances.iter().enumerate() {
                    let found: f64 = shares[ENOUGH - unsatisfied..].iter().sum();
                    assert!((found - chance).abs() < 1e-13, "{found} for {chance}");
                }
            }
        }
    }
}
