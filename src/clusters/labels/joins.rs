//! The union-find, and the bonds that wait for it.
//!
//! Its branches would be coin tosses. So bonds are listed, and those between equal labels dropped,
//! in loops that hardly branch, and nearly every find takes a fixed two steps.

use std::ops::Range;

use super::sites::Sites;
use crate::cpu::{fastest, widest};

/// The words between two rounds of joins, few enough for the first-level cache.
pub const BATCH: usize = 32;

/// More than two bonds a site and one a word, and a power of two so that indices need no check.
const MOST_PAIRS: usize = 4 * 64 * BATCH;

pub struct Joins {
    /// The bits of the bonds of one batch.
    places: Box<[u16; 64 * BATCH]>,
    pairs: Box<[[u32; 2]; MOST_PAIRS]>,
    count: usize,
}

impl Joins {
    pub fn new() -> Joins {
        Joins { places: Box::new([0; _]), pairs: Box::new([[0; 2]; _]), count: 0 }
    }

    /// Notes a batch of bonds. The first bit of `bonds` would join the sites at the bits `ends`.
    pub fn note(&mut self, sites: &Sites, bonds: &[u64], ends: [usize; 2]) {
        let (places, pairs, mut count) = (&mut *self.places, &mut *self.pairs, self.count);
        self.count = widest(
            #[inline(always)]
            move |cpu| {
                let mut listed = 0;
                for (word, &bonds) in (0..).zip(bonds) {
                    let room = places[listed..].first_chunk_mut().expect("each word has its room");
                    cpu.list_ones(bonds, 64 * word, room);
                    listed += bonds.count_ones() as usize;
                }
                for &place in &places[..listed] {
                    let [a, b] = [
                        sites.at(ends[0].wrapping_add(place.into())),
                        sites.at(ends[1].wrapping_add(place.into())),
                    ];
                    pairs[count % MOST_PAIRS] = [a, b];
                    count += usize::from(a != b);
                }
                count
            },
        );
    }

    /// Notes the bonds `along` x from the first site of a word to the last of the word before.
    pub fn note_carries(&mut self, sites: &Sites, along: &[u64], first_bit: usize) {
        for (bit, bonds) in (first_bit..).step_by(64).zip(along) {
            self.pairs[self.count % MOST_PAIRS] = [sites.at(bit), sites.at(bit.wrapping_sub(1))];
            self.count += (bonds & 1) as usize;
        }
    }

    pub fn join_all(&mut self, parents: &mut [u32]) {
        self.pairs[..std::mem::take(&mut self.count)]
            .iter()
            .for_each(|&[a, b]| join(parents, a, b));
    }
}

/// Makes each of the `labels` its own parent.
pub fn make_roots(parents: &mut [u32], labels: Range<usize>) {
    let (first, parents) = (labels.start as u32, &mut parents[labels]);
    fastest(
        #[inline(always)]
        move |_| {
            for (place, parent) in parents.iter_mut().enumerate() {
                *parent = first.wrapping_add(place as u32);
            }
        },
    );
}

#[inline(always)]
pub fn find(parents: &mut [u32], label: u32) -> u32 {
    let mut root = parents[parents[label as usize] as usize];
    while parents[root as usize] != root {
        let grandparent = parents[parents[root as usize] as usize];
        parents[root as usize] = grandparent;
        root = grandparent;
    }
    parents[label as usize] = root;
    root
}

/// Links the greater root to the lesser.
#[inline(always)]
pub fn join(parents: &mut [u32], a: u32, b: u32) {
    let (a, b) = (find(parents, a), find(parents, b));
    parents[a.max(b) as usize] = a.min(b);
}
