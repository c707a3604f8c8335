//! From the coins of the roots to the flipped spins, without the labels of the sites.

use std::hint::select_unpredictable;

use super::{FIRST_LABEL, Labels};
use crate::clusters::runs::{Graph, Sheet};
use crate::cpu::fastest;
use crate::lattice::Block;
use crate::random::Key;

impl Labels {
    /// Hangs each root on a face under the label that stands for its whole cluster's coin.
    pub fn adopt_coins(&mut self, merged: impl Iterator<Item = (u32, u64)>) {
        merged.for_each(|(root, identity)| self.parents[root as usize] = identity as u32 & 1);
    }

    /// Flips the clusters whose coins came up, which uses the labels up.
    pub fn flip(&mut self, graph: &Graph, spins: &mut [u64]) {
        let block = graph.block;
        self.parents[..FIRST_LABEL].copy_from_slice(&[0, 1]);
        let mut pass =
            Pass { block, coins: &mut self.parents, label: FIRST_LABEL, flips: &mut self.flips };
        for (site, spins) in spins.chunks_mut(block.words).enumerate() {
            let (sheet, key) =
                (graph.sheet(site, self.axial[site], &self.empty), self.coin_keys[site]);
            match (block.grid.dimension, block.is_narrow()) {
                (2, false) => pass.sheet::<false, false>(&sheet, key, spins),
                (2, true) => pass.sheet::<false, true>(&sheet, key, spins),
                (_, false) => pass.sheet::<true, false>(&sheet, key, spins),
                (_, true) => pass.sheet::<true, true>(&sheet, key, spins),
            }
        }
    }
}

struct Pass<'a> {
    block: &'a Block,
    /// Coins before `label`, and parents from there on.
    coins: &'a mut [u32],
    label: usize,
    /// A ring of the latest words of the flip mask.
    flips: &'a mut [u64],
}

impl Pass<'_> {
    /// Each run takes its coin as it took its label.
    fn sheet<const DEEP: bool, const NARROW: bool>(
        &mut self,
        sheet: &Sheet,
        key: Key,
        spins: &mut [u64],
    ) {
        let (block, coins, flips, mut label) =
            (self.block, &mut *self.coins, &mut *self.flips, self.label);
        let (pitch, layer_words, mask) = (block.pitch, block.layer_words, flips.len() - 1);
        self.label = fastest(
            #[inline(always)]
            move |_| {
                let (mut flipped, mut positions) = (0, block.positions());
                for (word, spins) in spins.iter_mut().enumerate() {
                    let (runs, tosses) = (sheet.runs::<DEEP>(word), key.word(positions.advance()));
                    let (mut seeds, mut sources) = (0, runs.sources);
                    while sources != 0 {
                        let pick = sources & sources.wrapping_neg();
                        // A parent is smaller, and so already a coin, unless it is the label itself.
                        let (parent, own) = (coins[label] as usize, u32::from(tosses & pick != 0));
                        let coin = select_unpredictable(parent == label, own, coins[parent]);
                        coins[label] = coin;
                        seeds |= pick & u64::from(coin).wrapping_neg();
                        (sources, label) = (sources ^ pick, label + 1);
                    }

                    let before = |words: usize| flips[word.wrapping_sub(words) & mask];
                    if DEEP {
                        seeds |= before(layer_words) & runs.picks & runs.back & !runs.up;
                    }
                    let (from_above, spread) = (runs.picks & runs.up, runs.spreader());
                    if NARROW {
                        // Each row of the word needs the one before it, so they settle one by one.
                        flipped = spread(seeds | flipped >> (64 - pitch) & from_above);
                        for _ in 1..64 >> pitch.trailing_zeros() {
                            flipped |= spread(flipped << pitch & from_above);
                        }
                    } else {
                        flipped = spread(seeds | before(pitch / 64) & from_above);
                    }
                    flips[word & mask] = flipped;
                    // A site without bonds has no label, and tosses for itself.
                    *spins ^= flipped | tosses & sheet.members[word] & !sheet.labelled[word];
                }
                label
            },
        );
    }
}
