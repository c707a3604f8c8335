//! From the coins of the labels to the flipped spins, without the labels of the sites.

use super::coins::Bits;
use super::runs::{Graph, Sheet};
use crate::cpu::widest;
use crate::lattice::Block;
use crate::random::Key;

/// The words whose sources get their coins together.
const TOGETHER: usize = 32;

/// Flips the clusters of a tile whose coins came up. `keys` are those of the coins, by site of the cell, and `ring` carries
/// the latest words of the flip mask from tile to tile.
pub fn flip(graph: &Graph, coins: &Bits, keys: &[Key], ring: &mut Vec<u64>, spins: &mut [u64]) {
    let block = graph.block;
    ring.resize((block.reach() / 64 + 1).next_power_of_two(), 0);
    let mut pass = Pass { block, coins, label: 0, first_word: graph.first_word, flips: ring };
    for (site, &key) in keys[..graph.axial.len()].iter().enumerate() {
        let sheet = graph.sheet(site);
        let spins = &mut spins[site * graph.whole.words + graph.first_word..][..block.words];
        match (block.grid.dimension, block.is_narrow()) {
            (2, false) => pass.sheet::<false, false>(&sheet, key, spins),
            (2, true) => pass.sheet::<false, true>(&sheet, key, spins),
            (_, false) => pass.sheet::<true, false>(&sheet, key, spins),
            (_, true) => pass.sheet::<true, true>(&sheet, key, spins),
        }
    }
}

struct Pass<'a> {
    block: &'a Block,
    coins: &'a Bits,
    label: usize,
    first_word: usize,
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
            (self.block, self.coins, &mut *self.flips, self.label);
        let (pitch, layer_words, mask) = (block.pitch, block.layer_words, flips.len() - 1);
        let first_word = self.first_word;
        self.label = widest(
            #[inline(always)]
            move |cpu| {
                let (mut flipped, mut positions) = (0, block.positions());
                let (mut of_sources, mut tosses) = ([0; TOGETHER], [0; TOGETHER]);
                for (first, spins) in (0..).step_by(TOGETHER).zip(spins.chunks_mut(TOGETHER)) {
                    key.fill(cpu, &mut positions, &mut tosses[..spins.len()]);
                    let sheet = sheet.part(first, spins.len());
                    sheet.find_sources::<DEEP>(&mut of_sources);
                    // In a short loop of its own, the slow steps of several words overlap.
                    for sources in &mut of_sources[..spins.len()] {
                        let count = sources.count_ones() as usize;
                        (*sources, label) =
                            (cpu.deposit(coins.read(label), *sources), label + count);
                    }
                    for (index, spins) in spins.iter_mut().enumerate() {
                        let (word, runs, mut seeds) =
                            (first + index, sheet.runs::<DEEP>(index), of_sources[index]);
                        let before =
                            |words: usize| flips[(first_word + word).wrapping_sub(words) & mask];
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
                        flips[(first_word + word) & mask] = flipped;
                        // A site without bonds has no label, and tosses for itself.
                        *spins ^=
                            flipped | tosses[index] & sheet.players[index] & !sheet.labelled[index];
                    }
                }
                label
            },
        );
    }
}
