//! The division of a lattice into one block for each rank.

use std::ops::Range;

use super::Offset;

/// What a cell on a face between ranks costs, in inner cells. A periodic seam costs half of it.
const FACE_COST: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub dimension: usize,
    /// In cells. The third is 1 in two dimensions.
    pub extents: [u64; 3],
    /// The ranks along each axis.
    pub cuts: [usize; 3],
}

impl Grid {
    pub fn whole(size: &[u64]) -> Grid {
        let extents = std::array::from_fn(|axis| size.get(axis).copied().unwrap_or(1));
        Grid { dimension: size.len(), extents, cuts: [1; 3] }
    }

    /// The cheapest division among `ranks`, if there is any that leaves none of them empty.
    pub fn divided(size: &[u64], ranks: usize) -> Option<Grid> {
        let whole = Grid::whole(size);
        let with_x = |x| divisors(ranks / x).into_iter().map(move |y| [x, y, ranks / x / y]);
        divisors(ranks)
            .into_iter()
            .flat_map(with_x)
            .filter(|cuts| (0..3).all(|axis| cuts[axis] as u64 <= whole.slices(axis)))
            .map(|cuts| Grid { cuts, ..whole })
            .min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    /// The ways to form groups of equal size.
    pub fn group_sizes(ranks: usize) -> Vec<usize> {
        divisors(ranks)
    }

    pub fn ranks(&self) -> usize {
        self.cuts.iter().product()
    }

    pub fn most_ranks(&self) -> u64 {
        (0..3).map(|axis| self.slices(axis)).product()
    }

    pub fn cells(&self) -> u64 {
        self.extents.iter().product()
    }

    /// Cuts along x fall between words.
    pub(super) fn grain(axis: usize) -> u64 {
        if axis == 0 { 64 } else { 1 }
    }

    fn slices(&self, axis: usize) -> u64 {
        self.extents[axis].div_ceil(Grid::grain(axis))
    }

    /// The cells of the rank at `place` along an axis. No range is longer than the first.
    pub fn range(&self, axis: usize, place: usize) -> Range<u64> {
        let (slices, ranks) = (self.slices(axis), self.cuts[axis] as u64);
        let start = |place: u64| {
            let slice = place * (slices / ranks) + place.min(slices % ranks);
            (slice * Grid::grain(axis)).min(self.extents[axis])
        };
        start(place as u64)..start(place as u64 + 1)
    }

    /// The place along an axis of the ranks that have this coordinate.
    pub fn place_of(&self, axis: usize, at: u64) -> usize {
        let (slices, ranks, slice) =
            (self.slices(axis), self.cuts[axis] as u64, at / Grid::grain(axis));
        let (short, long_ones) = (slices / ranks, slices % ranks);
        (slice / (short + 1)).max(slice.saturating_sub(long_ones) / short) as usize
    }

    pub fn largest_block(&self) -> [u64; 3] {
        std::array::from_fn(|axis| self.range(axis, 0).end)
    }

    /// Such as "a block of 64x32 cells", of the largest.
    pub fn block_text(&self) -> String {
        let extents = self.largest_block().map(|extent| extent.to_string());
        format!("a block of {} cells", extents[..self.dimension].join("x"))
    }

    /// The time of a sweep on the slowest rank, in units of the time for one cell.
    pub fn cost(&self) -> f64 {
        let block = self.largest_block().map(|extent| extent as f64);
        let face = |axis: usize| if self.cuts[axis] > 1 { 1.0 } else { 0.5 } / block[axis];
        block.iter().product::<f64>()
            * (1.0 + FACE_COST * (0..self.dimension).map(face).sum::<f64>())
    }

    pub fn place(&self, rank: usize) -> [usize; 3] {
        let [x, y, _] = self.cuts;
        [rank % x, rank / x % y, rank / x / y]
    }

    /// The rank that lies `steps` blocks from `place`, around the torus.
    pub fn neighbour(&self, place: [usize; 3], steps: Offset) -> usize {
        (0..3).rfold(0, |rank, axis| {
            let moved = place[axis] as i64 + i64::from(steps[axis]);
            rank * self.cuts[axis] + moved.rem_euclid(self.cuts[axis] as i64) as usize
        })
    }
}

/// Part number `index` of a range that is divided evenly into `parts`.
pub fn even_part(range: &Range<usize>, parts: usize, index: usize) -> Range<usize> {
    let at = |index| range.start + (range.len() as u128 * index as u128 / parts as u128) as usize;
    at(index)..at(index + 1)
}

fn divisors(number: usize) -> Vec<usize> {
    let small = (1..=number.isqrt()).filter(|&factor| number.is_multiple_of(factor));
    let mut all: Vec<usize> = small.flat_map(|factor| [factor, number / factor]).collect();
    all.sort_unstable();
    all.dedup();
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_lattices_are_cut_along_every_axis() {
        assert_eq!(Grid::divided(&[4096, 4096], 64).unwrap().cuts, [8, 8, 1]);
        assert_eq!(Grid::divided(&[256, 256, 256], 64).unwrap().cuts, [4, 4, 4]);
        assert_eq!(Grid::divided(&[64, 64], 7).unwrap().cuts, [1, 7, 1]);
        assert_eq!(Grid::divided(&[64, 4], 5), None);
    }

    #[test]
    fn uneven_ranges_cover_an_axis() {
        let grid = Grid { cuts: [3, 4, 1], ..Grid::whole(&[200, 10]) };
        assert_eq!([0, 1, 2].map(|place| grid.range(0, place)), [0..128, 128..192, 192..200]);
        assert_eq!([0, 1, 2, 3].map(|place| grid.range(1, place)), [0..3, 3..6, 6..8, 8..10]);
    }
}
