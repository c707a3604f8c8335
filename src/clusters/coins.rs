//! All that is kept of a tile's labels once it is done: for each, the coin of its cluster.
//!
//! The coin of a cluster that has a node is *open* until the merge has run. Such labels come
//! in long streaks of one cluster, so the node is noted only where it changes. A few large
//! clusters take turns, so one byte mostly does: the node's slot in a small cache.
//!
//! ```text
//! label     0  1  2  3  4  5  6  7
//! value     0  a  1  a  a  b  0  b     a and b are nodes
//! coins     0  .  1  .  .  .  0  .
//! open      0  1  0  1  1  1  0  1
//! changes   0  1  0  0  0  1  0  0     nodes: a, b
//! ```

use std::hint::select_unpredictable;

use bytemuck::cast_slice;

use crate::cpu::{Cpu, Eight, Group, Sixteen, ones, widest};

/// The labels before this stand for the two sides of a coin.
pub const FIRST_LABEL: usize = 2;

const MISS: u8 = u8::MAX;

#[inline(always)]
fn slot(node: u32) -> usize {
    (node % u32::from(MISS)) as usize
}

/// A row of bits that is written or read a few at a time.
#[derive(Default)]
pub struct Bits {
    /// With a word to spare, so that any 64 bits can be reached in two.
    pub words: Vec<u64>,
}

impl Bits {
    pub fn reserve(&mut self, bits: usize) {
        self.words.resize(self.words.len().max(bits / 64 + 2), 0);
    }

    /// Replaces all from `place` on by `bits`.
    #[inline(always)]
    pub fn write(&mut self, place: usize, bits: u64) {
        let (pair, lane) = (&mut self.words[place / 64..][..2], place % 64);
        pair[0] = pair[0] & !(u64::MAX << lane) | bits << lane;
        pair[1] = bits >> 1 >> (63 - lane);
    }

    /// The 64 bits from `place` on.
    #[inline(always)]
    pub fn read(&self, place: usize) -> u64 {
        let (pair, lane) = (&self.words[place / 64..][..2], place % 64);
        pair[0] >> lane | pair[1] << 1 << (63 - lane)
    }
}

#[derive(Default)]
pub struct Coins {
    /// By label, from the tile's first. While a tile is scanned, the coin that each label would have as a root.
    pub coins: Bits,
    open: Vec<u64>,
    changes: Vec<u64>,
    /// For each change, the node's slot, or `MISS` for the next of `nodes`.
    slots: Vec<u8>,
    nodes: Vec<u32>,
}

impl Coins {
    /// Gives each label from `first` on its *value*, in place of its parent: a coin, or a node of its
    /// cluster. The `open` roots become the nodes from `first` on.
    pub fn resolve(&mut self, parents: &mut [u32], first: usize, open: &[u32]) {
        let words = (parents.len() - first).div_ceil(64);
        self.open.clear();
        self.open.resize(words, 0);
        self.changes.clear();
        self.slots.clear();
        self.nodes.clear();
        for (node, &root) in (first as u32..).zip(open) {
            parents[root as usize] = node;
            self.open[(root as usize - first) / 64] |= 1 << ((root as usize - first) % 64);
        }
        widest(
            #[inline(always)]
            |cpu| {
                let (mut last, mut cache, mut nodes) = (0, [0; MISS as usize], [0; 64]);
                for (word, (coins, open)) in
                    self.coins.words.iter_mut().zip(&mut self.open).enumerate()
                {
                    let labels = first + 64 * word..parents.len().min(first + 64 * word + 64);
                    follow_parents(parents, labels.clone(), *coins, *open);
                    (*coins, *open) = match cpu.has_avx512() {
                        true => sort_values::<Sixteen>(cpu, &parents[labels]),
                        false => sort_values::<Eight>(cpu, &parents[labels]),
                    };
                    let (mut changes, mut count) = (0, 0);
                    for lane in ones(*open) {
                        let value = parents[first + 64 * word + lane];
                        nodes[count % 64] = value;
                        changes |= u64::from(value != last) << lane;
                        count += usize::from(value != std::mem::replace(&mut last, value));
                    }
                    for &node in &nodes[..count] {
                        let is_known = std::mem::replace(&mut cache[slot(node)], node) == node;
                        self.slots.push(if is_known { slot(node) as u8 } else { MISS });
                        self.nodes.extend((!is_known).then_some(node));
                    }
                    self.changes.push(changes);
                }
            },
        );
    }

    /// Fills in the open coins, from that of each node.
    pub fn settle(&mut self, coin_of: impl Fn(u32) -> u64) {
        let (mut slots, mut nodes) = (self.slots.iter(), self.nodes.iter());
        let (mut cache, mut coin) = ([0; 256], 0u64);
        for ((coins, open), &changes) in
            self.coins.words.iter_mut().zip(&self.open).zip(&self.changes)
        {
            // Each node's coin holds from its change on.
            let mut held = coin.wrapping_neg();
            for (lane, &place) in ones(changes).zip(&mut slots) {
                if place == MISS {
                    let node = *nodes.next().expect("each miss has its node");
                    cache[slot(node)] = coin_of(node);
                    cache[usize::from(MISS)] = cache[slot(node)];
                }
                let before = std::mem::replace(&mut coin, cache[usize::from(place)]);
                held ^= (before ^ coin).wrapping_neg() << lane;
            }
            *coins = *coins & !open | held & open;
        }
    }
}

/// Replaces the parents of up to 64 labels by their values. Smaller labels, and the `known` ones,
/// have theirs already.
#[inline(always)]
fn follow_parents(
    parents: &mut [u32],
    labels: std::ops::Range<usize>,
    mut tosses: u64,
    known: u64,
) {
    let (mut rest, end) = (known, labels.end);
    let mut label = labels.start;
    while label < end {
        let stop = end.min(labels.start + rest.trailing_zeros() as usize);
        for label in label..stop {
            let parent = parents[label] as usize;
            parents[label] =
                select_unpredictable(parent == label, tosses as u32 & 1, parents[parent]);
            tosses >>= 1;
        }
        (label, tosses, rest) = (stop + 1, tosses >> 1, rest & rest.wrapping_sub(1));
    }
}

/// The bits of the values that are 1, and of those that are nodes.
#[inline(always)]
fn sort_values<G: Group>(cpu: Cpu, values: &[u32]) -> (u64, u64) {
    let (groups, rest) = values.split_at(values.len() / G::LANES * G::LANES);
    let (mut heads, mut tails) = (0, 0);
    for (lane, &group) in (0..).step_by(G::LANES).zip(cast_slice::<u32, G>(groups)) {
        heads |= group.lanes_equal(cpu, 1) << lane;
        tails |= group.lanes_equal(cpu, 0) << lane;
    }
    for (lane, &value) in (groups.len()..).zip(rest) {
        heads |= u64::from(value == 1) << lane;
        tails |= u64::from(value == 0) << lane;
    }
    (heads, !(heads | tails) & u64::MAX >> (64 - values.len()))
}
