//! From the coins of the roots to the flipped spins, without the labels of the sites.

use super::Labels;
use crate::clusters::bit_stream::peek;
use crate::clusters::runs::{Graph, Sheet};
use crate::cpu::fastest;
use crate::lattice::Block;

impl Labels {
    /// Gives every label its cluster's coin. `merged` has the identities of the roots on faces.
    pub fn settle_coins(&mut self, merged: impl Iterator<Item = (u32, u64)>) {
        for (root, identity) in merged {
            let (byte, place) = (&mut self.coins[root as usize / 8], root % 8);
            *byte = *byte & !(1 << place) | (identity as u8 & 1) << place;
        }
        let parents = &mut self.parents[..self.count];
        let words = self.coins.as_chunks_mut::<8>().0;
        fastest(
            #[inline(always)]
            |_| {
                for (first, word) in (0..parents.len()).step_by(64).zip(words) {
                    let (mut own, mut settled) = (u64::from_le_bytes(*word), 0u64);
                    let end = parents.len().min(first + 64);
                    for label in first..end {
                        // A parent is smaller, and so already a coin, unless it is the label itself.
                        let parent = std::mem::replace(&mut parents[label], own as u32 & 1);
                        let coin = parents[parent as usize];
                        parents[label] = coin;
                        settled = (settled | u64::from(coin)).rotate_right(1);
                        own >>= 1;
                    }
                    *word = (settled >> (first + 64 - end)).to_le_bytes();
                }
            },
        );
    }

    pub fn flip(&mut self, graph: &Graph, spins: &mut [u64]) {
        let block = graph.block;
        for (site, spins) in spins.chunks_mut(block.words).enumerate() {
            let sheet = graph.sheet(site, self.axial[site], &self.empty);
            let first_labels = &self.first_labels[site * block.words..][..block.words];
            let coins = first_labels.iter().map(|&label| peek(&self.coins, label as usize));
            match block.grid.dimension {
                2 => flip_sheet::<false>(block, &sheet, coins, &mut self.flips, spins),
                _ => flip_sheet::<true>(block, &sheet, coins, &mut self.flips, spins),
            }
        }
    }
}

/// Each run takes its coin as it took its label. `coins` has those of each word's sources.
fn flip_sheet<const DEEP: bool>(
    block: &Block,
    sheet: &Sheet,
    coins: impl Iterator<Item = u64>,
    flips: &mut [u64],
    spins: &mut [u64],
) {
    let (pitch, layer_words, mask) = (block.pitch, block.layer_words, flips.len() - 1);
    fastest(
        #[inline(always)]
        |cpu| {
            let mut flipped = 0;
            for (word, (spins, coins)) in spins.iter_mut().zip(coins).enumerate() {
                let runs = sheet.runs::<DEEP>(word);
                let before = |words: usize| flips[word.wrapping_sub(words) & mask];
                let mut seeds = cpu.deposit(coins, runs.sources);
                if DEEP {
                    seeds |= before(layer_words) & runs.back & !runs.up;
                }
                // Each row of a narrow word needs the one before it, so they settle one by one.
                let mut above =
                    if pitch >= 64 { before(pitch / 64) } else { flipped >> (64 - pitch) };
                for _ in 0..(64 >> pitch.min(64).trailing_zeros()) {
                    let by_run = cpu.extract(seeds | above & runs.up, runs.picks);
                    flipped = (cpu.deposit(by_run, runs.ends) << 1)
                        .wrapping_sub(cpu.deposit(by_run, runs.starts));
                    above |= flipped << (pitch % 64);
                }
                flips[word & mask] = flipped;
                *spins ^= flipped;
            }
        },
    );
}
