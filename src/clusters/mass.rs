//! Sizes and shapes of clusters, as exact integer moments.

use std::hint::select_unpredictable;
use std::ops::{Add, Range, Sub};

use bytemuck::{Pod, Zeroable};

use crate::cpu::fastest;
use crate::lattice::Block;

/// Bin b holds the sizes from 2^b up to 2^(b+1).
const SIZE_BINS: usize = 64;

/// A displacement in whole lattices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Winding(pub [i32; 3]);

impl Add for Winding {
    type Output = Winding;
    fn add(self, other: Winding) -> Winding {
        Winding([0, 1, 2].map(|axis| self.0[axis] + other.0[axis]))
    }
}

impl Sub for Winding {
    type Output = Winding;
    fn sub(self, other: Winding) -> Winding {
        Winding([0, 1, 2].map(|axis| self.0[axis] - other.0[axis]))
    }
}

/// One side of an open lattice.
#[derive(Clone, Copy)]
pub struct Face {
    pub axis: usize,
    pub is_high: bool,
}

/// The moments of a cluster's cells, on the lattice unrolled.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Mass {
    pub size: u64,
    /// A bit for each axis that the cluster winds around. The other moments then mean nothing.
    pub wraps: u32,
    /// For the low and the high face of an open lattice, a bit for each axis along which it touches that.
    pub touches: [u16; 2],
    sums: [i128; 3],
    squares: i128,
}

impl Mass {
    pub fn moved(mut self, by: [i128; 3]) -> Mass {
        for (sum, step) in self.sums.iter_mut().zip(by).filter(|(_, step)| *step != 0) {
            self.squares += step * (2 * *sum + i128::from(self.size) * step);
            *sum += i128::from(self.size) * step;
        }
        self
    }

    pub fn absorb(&mut self, other: Mass) {
        self.size += other.size;
        self.wraps |= other.wraps;
        self.touches = [0, 1].map(|face| self.touches[face] | other.touches[face]);
        self.sums = [0, 1, 2].map(|axis| self.sums[axis] + other.sums[axis]);
        self.squares += other.squares;
    }
}

/// One rank's share of the statistics of all clusters.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// Over the clusters that do not wrap, which on an open lattice means to span it: their number, Σ s, Σ s² and Σ s² R².
    pub bins: [[i128; 4]; SIZE_BINS],
    pub wrapping: u64,
    pub wraps: u64,
    pub largest: Largest,
}

/// The two greatest of some sizes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Largest {
    pub first: u64,
    pub second: u64,
}

impl Largest {
    #[inline(always)]
    pub fn add(&mut self, size: u64) {
        *self =
            Largest { first: self.first.max(size), second: self.second.max(self.first.min(size)) };
    }

    pub fn absorb(&mut self, other: Largest) {
        self.add(other.first);
        self.add(other.second);
    }
}

impl Default for Tally {
    fn default() -> Tally {
        Tally { bins: [[0; 4]; SIZE_BINS], wrapping: 0, wraps: 0, largest: Largest::default() }
    }
}

impl Tally {
    pub(super) fn add_lone_sites(&mut self, count: u64) {
        self.bins[0][..3].iter_mut().for_each(|sum| *sum += i128::from(count));
        (0..count.min(2)).for_each(|_| self.largest.add(1));
    }

    /// Takes some out again. `largest` may still count them.
    pub fn forget_lone_sites(&mut self, count: u64) {
        self.bins[0][..3].iter_mut().for_each(|sum| *sum -= i128::from(count));
    }

    pub(super) fn add(&mut self, mass: &Mass) {
        self.largest.add(mass.size);
        let wraps = u64::from(mass.wraps) | u64::from(mass.touches[0] & mass.touches[1]);
        self.wraps |= wraps;
        if wraps != 0 {
            self.wrapping += 1;
            return;
        }
        let size = i128::from(mass.size);
        // The terms may overflow far from the origin, but not their difference.
        let centre =
            mass.sums.iter().fold(0i128, |total, &sum| total.wrapping_add(sum.wrapping_mul(sum)));
        let spread = size.wrapping_mul(mass.squares).wrapping_sub(centre);
        let bin = &mut self.bins[mass.size.ilog2() as usize];
        bin.iter_mut().zip([1, size, size * size, spread]).for_each(|(sum, term)| *sum += term);
    }
}

/// The size, Σx, Σy, Σz and Σr² of the sites under each label, in the block's own coordinates.
#[derive(Default)]
pub struct Masses {
    /// All zero between one tally and the next.
    by_label: Vec<[u64; 5]>,
    /// Σx and Σx² over the cells of a row before each x.
    prefixes: Vec<[u64; 2]>,
}

/// Below this size every moment of a cluster fits into 64 bits, summed over a whole block.
const SMALL: u64 = 1 << 8;

impl Masses {
    pub fn begin(&mut self, block: &Block) {
        let prefix = |x: u128| {
            [x * x.saturating_sub(1) / 2, x * x.saturating_sub(1) * (2 * x).saturating_sub(1) / 6]
        };
        let missing = self.prefixes.len() as u128..=block.pitch.max(64) as u128;
        self.prefixes.extend(missing.map(|x| prefix(x).map(|sum| sum as u64)));
    }

    pub fn reserve(&mut self, labels: usize) {
        self.by_label.resize(labels.max(self.by_label.len()), [0; 5]);
    }

    /// Adds the runs of a stretch of one row, which begins at the cell `first`.
    #[inline(always)]
    pub fn add_runs<const DEEP: bool>(
        &mut self,
        first: [usize; 3],
        mut starts: u64,
        mut ends: u64,
        labels: &[u32; 64],
    ) {
        let (y, z) = (first[1] as u64, if DEEP { first[2] as u64 } else { 0 });
        let across = y.wrapping_mul(y).wrapping_add(z * z);
        let (prefixes, by_label) = (&self.prefixes[first[0]..][..=64], &mut self.by_label[..]);
        for &label in &labels[..starts.count_ones() as usize] {
            let (start, end) =
                (starts.trailing_zeros() as usize % 64, ends.trailing_zeros() as usize % 64 + 1);
            (starts, ends) = (starts & (starts - 1), ends & (ends - 1));
            let (before, after, size) = (prefixes[start], prefixes[end], (end - start) as u64);
            let mass = &mut by_label[label as usize];
            mass[0] += size;
            mass[1] += after[0] - before[0];
            mass[2] += size * y;
            if DEEP {
                mass[3] += size * z;
            }
            mass[4] += after[1] - before[1] + size * across;
        }
    }

    /// Counts the complete clusters whose roots are among the `retiring` labels, and moves the masses
    /// as the labels will move: those of the rising `open` roots first, then those of later labels.
    pub fn retire(
        &mut self,
        parents: &[u32],
        retiring: Range<usize>,
        open: &[u32],
        tally: &mut Tally,
    ) {
        let later = retiring.end..parents.len();
        for label in later.clone().rev() {
            let mass = std::mem::take(&mut self.by_label[label]);
            add_to(&mut self.by_label[parents[label] as usize], mass);
        }
        self.tally_all_but(open, &parents[..retiring.end], retiring.start, tally);
        for (place, label) in
            (retiring.start..).zip(open.iter().map(|&root| root as usize).chain(later))
        {
            self.by_label[place] = std::mem::take(&mut self.by_label[label]);
        }
    }

    /// Moves the mass of each label from `first` on to its root, and counts all roots but the `kept` ones.
    fn tally_all_but(&mut self, kept: &[u32], parents: &[u32], first: usize, tally: &mut Tally) {
        let (by_label, mut end) = (&mut self.by_label[..parents.len()], parents.len());
        // Bin 0 takes the labels that are no roots, and label 0 the masses of those that are.
        let mut small = [[0u64; 4]; SMALL.ilog2() as usize + 1];
        fastest(
            #[inline(always)]
            |_| {
                let mut largest = Largest::default();
                for stop in kept.iter().rev().map(|&root| root as usize).chain([first - 1]) {
                    // A parent is less than its children, so a root is complete when it is reached.
                    for label in (stop + 1..std::mem::replace(&mut end, stop)).rev() {
                        let (mass, is_root) = (
                            std::mem::take(&mut by_label[label]),
                            parents[label] as usize == label,
                        );
                        let parent = &mut by_label
                            [select_unpredictable(is_root, 0, parents[label] as usize)];
                        add_to(parent, mass);
                        let [size, x, y, z, squares] = mass;
                        let size = select_unpredictable(is_root, size, 0);
                        if size >= SMALL {
                            tally.add(&widened(mass));
                            continue;
                        }
                        let centre = x
                            .wrapping_mul(x)
                            .wrapping_add(y.wrapping_mul(y))
                            .wrapping_add(z.wrapping_mul(z));
                        let terms =
                            [1, size, size * size, size.wrapping_mul(squares).wrapping_sub(centre)];
                        small[(2 * size + 1).ilog2() as usize]
                            .iter_mut()
                            .zip(terms)
                            .for_each(|(sum, term)| *sum = sum.wrapping_add(term));
                        largest.add(size);
                    }
                }
                tally.largest.absorb(largest);
            },
        );
        let terms = small[1..].as_flattened();
        tally
            .bins
            .as_flattened_mut()
            .iter_mut()
            .zip(terms)
            .for_each(|(sum, &term)| *sum += i128::from(term));
    }

    /// Takes a node's mass away, in the coordinates of the lattice.
    pub fn take(&mut self, node: usize, block: &Block) -> Mass {
        widened(std::mem::take(&mut self.by_label[node])).moved(block.start.map(i128::from))
    }
}

#[inline(always)]
fn add_to(sums: &mut [u64; 5], mass: [u64; 5]) {
    sums.iter_mut().zip(mass).for_each(|(sum, term)| *sum = sum.wrapping_add(term));
}

pub(super) fn widened([size, x, y, z, squares]: [u64; 5]) -> Mass {
    Mass {
        size,
        wraps: 0,
        touches: [0; 2],
        sums: [x, y, z].map(i128::from),
        squares: squares.into(),
    }
}
