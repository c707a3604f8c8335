//! Where the tubes lie in the whole lattice. Seen along their axis they form a checkerboard, so that no two of
//! one colour share an edge. Along it, a layer of fixed spins parts each tube from the next.
//!
//! ```text
//!   a a b b a a b b .
//!   a a b b a a b b .       the colours a and b, and a line that is left over
//!   b b a a b b a a .
//!   b b a a b b a a .
//! ```

use crate::cpu::Cpu;
use crate::lattice::{Block, Padded};

/// Longer tubes gain little, and would need a wider margin.
pub const MOST_LENGTH: usize = 11;

/// The cells of a tube along one axis.
pub struct Stretch {
    /// Among those of the whole axis.
    pub number: u64,
    /// As [`Padded::offset`]: that of the fixed cell before it, its own, and that of the one after it.
    pub offsets: Vec<usize>,
}

pub struct Tube<'a> {
    /// In the whole lattice.
    pub number: u64,
    /// Along the tube, and across it.
    pub stretches: [&'a Stretch; 3],
}

/// The tubes that meet a block.
pub struct Tiling {
    /// Along the tubes, and across them.
    pub axes: [usize; 3],
    pub length: usize,
    stretches: [Vec<Stretch>; 3],
    extents: [u64; 3],
}

/// So many stretches of one length, which begin a period apart.
struct Cuts {
    count: u64,
    length: u64,
    period: u64,
}

impl Cuts {
    fn along(extent: u64) -> Cuts {
        let count = extent.div_ceil(MOST_LENGTH as u64 + 1);
        Cuts { count, length: extent / count - 1, period: extent / count }
    }

    /// The last of an odd number would touch the first, which has its colour.
    fn across(extent: u64) -> Cuts {
        let count = extent / 2 - u64::from(extent > 2 && extent % 4 == 2);
        Cuts { count, length: 2, period: 2 }
    }

    fn meeting(&self, block: &Block, padded: &Padded, axis: usize, shift: u64) -> Vec<Stretch> {
        let extent = block.grid.extents[axis];
        let all = (0..self.count).filter_map(|number| {
            let start = (shift % extent + number * self.period) % extent;
            let past_own_start = (start + extent - block.start[axis]) % extent;
            let meets =
                past_own_start < block.extent[axis] as u64 || past_own_start + self.length > extent;
            let offset = |step| padded.offset(axis, (start + extent - 1 + step) % extent);
            meets.then(|| Stretch { number, offsets: (0..self.length + 2).map(offset).collect() })
        });
        all.collect()
    }
}

impl Tiling {
    /// Of tubes along `axis`, shifted by so much along x, y and z.
    pub fn new(block: &Block, padded: &Padded, axis: usize, shifts: [u64; 3]) -> Tiling {
        let axes = [[0, 1, 2], [1, 0, 2], [2, 0, 1]][axis];
        let extents = axes.map(|axis| block.grid.extents[axis]);
        let cuts = [Cuts::along(extents[0]), Cuts::across(extents[1]), Cuts::across(extents[2])];
        let stretches = [0, 1, 2]
            .map(|place| cuts[place].meeting(block, padded, axes[place], shifts[axes[place]]));
        Tiling { axes, length: cuts[0].length as usize, stretches, extents }
    }

    /// Those of one colour.
    pub fn tubes(&self, colour: u64) -> Vec<Tube<'_>> {
        let ([lengthwise, firsts, seconds], mut tubes) = (&self.stretches, Vec::new());
        for second in seconds {
            for along in lengthwise {
                for first in firsts.iter().filter(|it| (it.number + second.number) % 2 == colour) {
                    let number = (second.number * self.extents[1] + first.number) * self.extents[0]
                        + along.number;
                    tubes.push(Tube { number, stretches: [along, first, second] });
                }
            }
        }
        tubes
    }
}

impl Tube<'_> {
    /// Asks for the `cells` that hold the edges of one column.
    #[inline(always)]
    pub fn prefetch<T>(&self, cpu: Cpu, column: usize, cells: &[T]) {
        let [along, first, second] = self.stretches.map(|it| &it.offsets[1..]);
        for [i, j] in [[0, 0], [1, 0], [2, 0], [0, 1], [1, 1], [2, 1], [0, 2], [1, 2]] {
            cpu.prefetch(cells.as_ptr().wrapping_add(along[column] + first[i] + second[j]));
        }
    }

    /// For each column, the indices of its four cells.
    #[inline(always)]
    pub fn columns(&self) -> impl Iterator<Item = [usize; 4]> {
        let [along, first, second] = self.stretches.map(|it| &it.offsets[1..it.offsets.len() - 1]);
        let corners = [
            first[0] + second[0],
            first[1] + second[0],
            first[0] + second[1],
            first[1] + second[1],
        ];
        along
            .iter()
            .map(move |at| [at + corners[0], at + corners[1], at + corners[2], at + corners[3]])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Grid;

    #[test]
    fn no_two_of_a_colour_touch_and_every_site_has_its_turn() {
        for size in [[2, 3, 4], [5, 6, 7], [10, 2, 25], [8, 13, 9]] {
            let block = Block::new(Grid::whole(&size), 0);
            let padded = Padded::new(&block, MOST_LENGTH as u64);
            let cell = |at: [u64; 3]| {
                (0..3).map(|axis| padded.offset(axis, at[axis] % size[axis])).sum::<usize>()
            };
            let sites: Vec<[u64; 3]> =
                block.bits().map(|bit| block.cell(bit).map(|at| at as u64)).collect();
            let mut is_drawn = vec![false; padded.cells];
            for turn in 0..600 {
                let shifts = [0, 1, 2].map(|axis| crate::random::mix(3 * turn + axis));
                let mut owners = vec![None; padded.cells];
                for tube in Tiling::new(&block, &padded, turn as usize % 3, shifts).tubes(turn % 2)
                {
                    for cell in tube.columns().flatten() {
                        assert_eq!(owners[cell].replace(tube.number), None);
                        is_drawn[cell] = true;
                    }
                }
                for &[x, y, z] in &sites {
                    for next in [[x + 1, y, z], [x, y + 1, z], [x, y, z + 1]] {
                        let pair = owners[cell([x, y, z])].zip(owners[cell(next)]);
                        assert!(pair.is_none_or(|(own, other)| own == other), "{size:?}");
                    }
                }
            }
            assert!(sites.iter().all(|&site| is_drawn[cell(site)]), "{size:?}");
        }
    }
}
