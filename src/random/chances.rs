//! Draws for all the lanes of a word at once, each with its own outcome.

use std::ops::Range;

use super::Key;
use crate::cpu::{Cpu, widest};
use crate::lattice::{Block, Positions};

/// Four streams of Doty-Humphrey's SFC64, side by side. Unlike PCG it needs no multiplication, so
/// it runs in vector registers.
pub struct Generators {
    state: [[u64; 4]; 3],
    counter: u64,
}

impl Generators {
    /// Those of the words at these positions.
    #[inline(always)]
    pub fn new(key: Key, positions: [u64; 4]) -> Generators {
        let mut state = [[0; 4]; 3];
        for (word, position) in positions.into_iter().enumerate() {
            for (part, state) in (0..).zip(&mut state) {
                state[word] = key.word(3 * position + part);
            }
        }
        Generators { state, counter: 0 }
    }

    #[inline(always)]
    pub fn next(&mut self, cpu: Cpu) -> [u64; 4] {
        let ([a, b, c], mut outputs) = (&mut self.state, [0; 4]);
        let rotated = cpu.rotate_24(*c);
        for (i, output) in outputs.iter_mut().enumerate() {
            *output = a[i].wrapping_add(b[i]).wrapping_add(self.counter);
            a[i] = b[i] ^ b[i] >> 11;
            b[i] = c[i].wrapping_add(c[i] << 3);
            c[i] = rotated[i].wrapping_add(*output);
        }
        self.counter += 1;
        outputs
    }
}

/// The words that are drawn for together.
pub const DRAWN_TOGETHER: usize = 8;

/// Digits that every draw takes unasked. After them four words are decided 78% of the time.
const EAGER_DIGITS: usize = 10;

/// `K` probabilities, for drawing 64 lanes at once.
///
/// A lane stops at the first random word in which its bit is set, which is word k with probability
/// 2^−k, and takes the k-th binary digit of p as its outcome. All `K` outcomes of a lane come from
/// the same stop, so a lane may use only one of them.
pub struct Chances<const K: usize> {
    /// Each binary digit, repeated in all lanes.
    digits: [[u64; K]; 64],
}

impl<const K: usize> Chances<K> {
    pub fn new(probabilities: [f64; K]) -> Self {
        let fractions = probabilities.map(|probability| (probability * 2f64.powi(64)) as u64);
        let digit = |fraction: u64, place: usize| ((fraction << place) as i64 >> 63) as u64;
        Chances { digits: std::array::from_fn(|place| fractions.map(|all| digit(all, place))) }
    }

    /// Gives `emit` each word of a plane, with the lanes that win each chance.
    #[inline(always)]
    pub fn draw(&self, key: Key, block: &Block, mut emit: impl FnMut(usize, [u64; K])) {
        self.draw_batches(
            key,
            block.positions(),
            block.words,
            #[inline(always)]
            move |words, outcomes| {
                for word in words.clone() {
                    emit(word, std::array::from_fn(|chance| outcomes[chance][word - words.start]));
                }
            },
        );
    }

    /// Puts the winners among so many `words` into `K` planes, whose length is a multiple of [`DRAWN_TOGETHER`].
    pub fn fill(&self, key: Key, positions: Positions, words: usize, planes: &mut [u64]) {
        let stride = planes.len() / K;
        self.draw_batches(
            key,
            positions,
            words,
            #[inline(always)]
            move |words, outcomes| {
                for (chance, won) in outcomes.iter().enumerate() {
                    planes[chance * stride + words.start..][..DRAWN_TOGETHER].copy_from_slice(won);
                }
            },
        );
    }

    #[inline(always)]
    fn draw_batches(
        &self,
        key: Key,
        mut positions: Positions,
        words: usize,
        mut emit: impl FnMut(Range<usize>, &[[u64; DRAWN_TOGETHER]; K]),
    ) {
        widest(
            #[inline(always)]
            move |cpu| {
                let (mut seeds, mut outcomes) =
                    ([[0; DRAWN_TOGETHER]; 3], [[0; DRAWN_TOGETHER]; K]);
                for first in (0..words).step_by(DRAWN_TOGETHER) {
                    let count = DRAWN_TOGETHER.min(words - first);
                    let [a, b, c] = &mut seeds;
                    for ((a, b), c) in a[..count].iter_mut().zip(b).zip(c) {
                        let position = 3 * positions.advance();
                        (*a, *b, *c) =
                            (key.word(position), key.word(position + 1), key.word(position + 2));
                    }
                    for four in 0..count.div_ceil(4) {
                        let state = std::array::from_fn(|part| seeds[part].as_chunks().0[four]);
                        for (outcomes, won) in outcomes
                            .iter_mut()
                            .zip(self.draw_four(cpu, Generators { state, counter: 0 }))
                        {
                            outcomes.as_chunks_mut().0[four] = won;
                        }
                    }
                    emit(first..first + count, &outcomes);
                }
            },
        );
    }

    #[inline(always)]
    fn draw_four(&self, cpu: Cpu, mut generators: Generators) -> [[u64; 4]; K] {
        let (mut undecided, mut outcomes) = ([!0; 4], [[0; 4]; K]);
        for digits in &self.digits[..EAGER_DIGITS] {
            stop_lanes(generators.next(cpu), digits, &mut undecided, &mut outcomes);
        }
        for digits in &self.digits[EAGER_DIGITS..] {
            if undecided == [0; 4] {
                break;
            }
            stop_lanes(generators.next(cpu), digits, &mut undecided, &mut outcomes);
        }
        outcomes
    }
}

#[inline(always)]
fn stop_lanes<const K: usize>(
    random: [u64; 4],
    digits: &[u64; K],
    undecided: &mut [u64; 4],
    outcomes: &mut [[u64; 4]; K],
) {
    for i in 0..4 {
        let stopped = undecided[i] & random[i];
        undecided[i] ^= stopped;
        for (outcomes, digit) in outcomes.iter_mut().zip(digits) {
            outcomes[i] |= stopped & digit;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::tests::assert_share;
    use crate::random::{Chain, Purpose};

    #[test]
    fn lanes_succeed_at_their_rates() {
        let probabilities = [0.0, 1e-4, 0.003, 0.5857864, 1.0];
        let (block, mut hits) = (Block::new(crate::lattice::Grid::whole(&[6400, 4001]), 0), [0; 5]);
        Chances::new(probabilities).draw(Chain::new(1, Purpose::Moves).key(), &block, |_, won| {
            hits.iter_mut()
                .zip(won)
                .for_each(|(hits, lanes)| *hits += u64::from(lanes.count_ones()));
        });
        hits.into_iter()
            .zip(probabilities)
            .for_each(|(hits, p)| assert_share(hits, block.volume() as u64, p));
    }

    #[test]
    fn the_streams_are_sfc64() {
        // From NumPy's SFC64, with its state set to 1, 2, 3 and a counter of 0.
        let mut generators = Generators { state: [[1; 4], [2; 4], [3; 4]], counter: 0 };
        assert_eq!(
            (0..20).map(|_| widest(|cpu| generators.next(cpu))).last(),
            Some([0x2bfed6025f4a1bab; 4])
        );
    }
}
