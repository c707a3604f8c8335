//! A bit for each sample of a pack, and the way between such words and the samples' own planes.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::cpu::{fastest, ones};
use crate::job::LANES;

#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Word(pub [u64; LANES / 64]);

impl Word {
    pub const ZERO: Word = Word([0; LANES / 64]);

    #[inline(always)]
    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    /// Sets a lane that was 0.
    #[inline(always)]
    pub fn put(&mut self, lane: usize, bit: bool) {
        self.0[lane / 64] |= u64::from(bit) << (lane % 64);
    }

    /// Those that are set.
    #[inline(always)]
    pub fn lanes(self) -> impl Iterator<Item = usize> {
        (0..LANES / 64).flat_map(move |part| ones(self.0[part]).map(move |bit| 64 * part + bit))
    }
}

/// Copies the lanes of `mask` from the bytes of some words.
pub fn copy_lanes(mask: Word, source: &[u8], target: &mut [Word]) {
    fastest(
        #[inline(always)]
        |cpu| {
            for (&source, target) in source.as_chunks::<32>().0.iter().zip(target) {
                let old = cpu.wide(*target);
                *target = (old ^ cpu.wide(mask) & (old ^ cpu.wide(source))).get();
            }
        },
    );
}

/// Exchanges the lanes of `mask`.
pub fn swap_lanes(mask: Word, first: &mut [Word], second: &mut [Word]) {
    fastest(
        #[inline(always)]
        |cpu| {
            for (first, second) in first.iter_mut().zip(second) {
                let (a, b) = (cpu.wide(*first), cpu.wide(*second));
                let change = cpu.wide(mask) & (a ^ b);
                (*first, *second) = ((a ^ change).get(), (b ^ change).get());
            }
        },
    );
}

/// Of four squares of 64 × 64 bits side by side.
fn transpose(rows: &mut [Word; 64]) {
    fastest(
        #[inline(always)]
        |_| {
            let mut mask = u64::MAX;
            for width in [32, 16, 8, 4, 2, 1] {
                mask ^= mask << width;
                for block in rows.chunks_exact_mut(2 * width) {
                    let (upper, lower) = block.split_at_mut(width);
                    for (upper, lower) in upper.iter_mut().zip(lower) {
                        for (upper, lower) in upper.0.iter_mut().zip(&mut lower.0) {
                            let change = (*upper >> width ^ *lower) & mask;
                            (*upper, *lower) = (*upper ^ change << width, *lower ^ change);
                        }
                    }
                }
            }
        },
    );
}

/// From the planes of some lanes, shows `take` each bit of these `words`, with its value in all lanes.
pub fn join(planes: &[(usize, &[u64])], words: Range<usize>, mut take: impl FnMut(usize, Word)) {
    for word in words {
        let mut rows = [Word::ZERO; 64];
        planes.iter().for_each(|&(lane, plane)| rows[lane % 64].0[lane / 64] = plane[word]);
        transpose(&mut rows);
        (64 * word..).zip(rows).for_each(|(bit, lanes)| take(bit, lanes));
    }
}

/// The inverse of [`join`], for whole planes.
pub fn split(planes: &mut [(usize, &mut [u64])], lanes_at: impl Fn(usize) -> Word) {
    for word in 0..planes.first().map_or(0, |(_, plane)| plane.len()) {
        let mut rows = std::array::from_fn(|bit| lanes_at(64 * word + bit));
        transpose(&mut rows);
        planes.iter_mut().for_each(|(lane, plane)| plane[word] = rows[*lane % 64].0[*lane / 64]);
    }
}
