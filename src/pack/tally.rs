//! Counts the set bits of many words, in each lane apart.

use std::ops::Index;

use super::{Graph, Word};
use crate::cpu::{Cpu, Wide, fastest, full_adder, widest};
use crate::job::LANES;

/// The words that are added before their carries are.
const CHUNK: usize = 256;

/// A number for each lane. They stand in the order in which bit planes unpack most quickly.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Counts(pub [u32; LANES]);

impl Counts {
    #[inline(always)]
    pub fn place(lane: usize) -> usize {
        lane % 8 * (LANES / 8) + lane / 8
    }
}

impl Index<usize> for Counts {
    type Output = u32;

    #[inline(always)]
    fn index(&self, lane: usize) -> &u32 {
        &self.0[Counts::place(lane)]
    }
}

/// A counter whose binary digits are words.
pub struct Tally {
    digits: [Word; 32],
    carries: [Word; CHUNK / 2 + 1],
}

impl Tally {
    pub fn new() -> Box<Tally> {
        Box::new(Tally { digits: [Word::ZERO; 32], carries: [Word::ZERO; CHUNK / 2 + 1] })
    }

    /// The set bits at a block's own sites.
    pub fn count_sites(&mut self, graph: &Graph, words: &[Word]) -> Counts {
        fastest(
            #[inline(always)]
            |cpu| {
                self.count(
                    cpu,
                    &words[..graph.numbers.len()],
                    #[inline(always)]
                    |&word| cpu.wide(word),
                )
            },
        )
    }

    /// The edges whose ends differ in `words`, or, where `negative` has the edge's bit, agree.
    pub fn count_links(
        &mut self,
        graph: &Graph,
        words: &[Word],
        negative: Option<&[Word]>,
    ) -> Counts {
        widest(
            #[inline(always)]
            |cpu| {
                self.count(
                    cpu,
                    &graph.links,
                    #[inline(always)]
                    |link| {
                        let differ = cpu.wide(words[link.ends[0] as usize])
                            ^ cpu.wide(words[link.ends[1] as usize]);
                        match negative {
                            Some(negative) => differ ^ cpu.wide(negative[link.arm as usize]),
                            None => differ,
                        }
                    },
                )
            },
        )
    }

    /// Each pair of words goes into a digit, and leaves one carry for the next.
    #[inline(always)]
    pub fn count<T>(&mut self, cpu: Cpu, items: &[T], word: impl Fn(&T) -> Wide) -> Counts {
        let Tally { digits, carries } = self;
        let digits = &mut digits[..items.len().max(1).ilog2() as usize + 1];
        digits.fill(Word::ZERO);
        for chunk in items.chunks(CHUNK) {
            let (mut sum, (pairs, last)) = (cpu.wide(digits[0]), chunk.as_chunks::<2>());
            for ([first, second], carry) in pairs.iter().zip(&mut *carries) {
                let (ones, twos) = full_adder(word(first), word(second), sum);
                (sum, *carry) = (ones, twos.get());
            }
            for item in last {
                let last = word(item);
                (sum, carries[pairs.len()]) = (sum ^ last, (sum & last).get());
            }
            digits[0] = sum.get();
            let mut left = chunk.len().div_ceil(2);
            for digit in &mut digits[1..] {
                (sum, carries[left], left) = (cpu.wide(*digit), Word::ZERO, left.div_ceil(2));
                for pair in 0..left {
                    let (ones, twos) = full_adder(
                        cpu.wide(carries[2 * pair]),
                        cpu.wide(carries[2 * pair + 1]),
                        sum,
                    );
                    (sum, carries[pair]) = (ones, twos.get());
                }
                *digit = sum.get();
            }
        }
        unpack(cpu, digits)
    }
}

#[inline(always)]
fn unpack(cpu: Cpu, digits: &[Word]) -> Counts {
    let mut counts = [0; LANES];
    for (byte, digits) in digits.chunks(8).enumerate() {
        let mut by_bit = [cpu.sixteen(0); 8];
        for &digit in digits.iter().rev() {
            let mut digit = cpu.wide(digit);
            for bytes in &mut by_bit {
                (*bytes, digit) =
                    (*bytes + *bytes + (digit & cpu.sixteen(0x0101)), digit.right::<1>());
            }
        }
        let mut bytes = [[0u8; 32]; 8];
        for bit in 0..8 {
            bytes[bit] = by_bit[bit].get();
        }
        for (count, &value) in counts.iter_mut().zip(bytes.as_flattened()) {
            *count |= u32::from(value) << (8 * byte);
        }
    }
    Counts(counts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn each_lane_has_its_own_count() {
        let mut tally = Tally::new();
        for length in [70_001, 0, 1, 2, 7, 255, 256, 257, 1000] {
            let words: Vec<Word> =
                (0..length).map(|at| Word([mix(at), !0, mix(!at) & mix(at + 9), 0])).collect();
            let counts = fastest(|cpu| tally.count(cpu, &words, |&word| cpu.wide(word)));
            for lane in (0..LANES).step_by(7) {
                assert_eq!(
                    counts[lane] as usize,
                    words.iter().filter(|word| word.has(lane)).count()
                );
            }
        }
    }
}
