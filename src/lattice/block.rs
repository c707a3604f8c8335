//! The layout of a rank's cells in a *plane*, which holds one bit for each.
//!
//! A row along x takes `pitch` bits: whole words, or 8, 16 or 32 bits on a narrow lattice, so that
//! a word holds several rows. Each layer of constant z takes whole words. The whole lattice has the
//! same layout, and every word of a block is one of its words, so that random draws can be keyed by
//! word. To that end a narrow block's layers begin with `lead` spare rows:
//!
//! ```text
//! word of the lattice  | row 0  row 1  row 2  row 3 | row 4  row 5  row 6  row 7 |
//! block of rows 3..6   |   .      .      .    row 3 | row 4  row 5    .      .   |
//! ```
//!
//! Spare bits are 0 in spins and bonds, and arbitrary in a shifted plane.
//!
//! A *line* is a layer, or a row if the lattice is flat and not narrow. Kernels work through a
//! large plane in *slabs* of whole lines, so that their scratch space stays in the cache.

use std::borrow::Cow;
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Grid, Offset};

/// Patterns may depart from their period only this near to the lattice's boundary.
pub const PATTERN_MARGIN: u64 = 8;

/// The most words in a slab of several lines. Unit tests cut even their small lattices into many.
const SLAB_WORDS: usize = if cfg!(test) { 4 } else { 1 << 10 };

/// Some whole lines of a plane.
#[derive(Clone)]
pub struct Slab {
    pub lines: Range<usize>,
    pub words: Range<usize>,
}

#[derive(Clone)]
pub struct Block {
    pub grid: Grid,
    /// Among the blocks of the grid.
    pub place: [usize; 3],
    pub start: [u64; 3],
    pub extent: [usize; 3],
    pub pitch: usize,
    lead: usize,
    pub layer_words: usize,
    /// In a plane.
    pub words: usize,
    /// The axis from line to line.
    pub line_axis: usize,
    pub line_words: usize,
    slab_lines: usize,
    /// The bits that are cells, in a slab. All lines are alike in that.
    cells: Rc<[u64]>,
    /// Holds some lines between the steps of a longer turn.
    pub(super) halfway: RefCell<Vec<u64>>,
}

impl Block {
    pub fn new(grid: Grid, rank: usize) -> Block {
        let place = grid.place(rank);
        let ranges: [Range<u64>; 3] = std::array::from_fn(|axis| grid.range(axis, place[axis]));
        let start = ranges.each_ref().map(|range| range.start);
        let extent = ranges.map(|range| (range.end - range.start) as usize);
        let pitch = Block::pitch(&grid, extent[0] as u64) as usize;
        let lead = start[1] as usize % (64 / pitch).max(1);
        let layer_words = ((lead + extent[1]) * pitch).div_ceil(64);
        let words = layer_words * extent[2];
        let line_axis = Block::line_axis(&grid);
        let line_words = words / extent[line_axis];
        // A power of two, so that the slabs of a periodic pattern are mostly alike.
        let slab_lines = extent[line_axis].min(1 << (SLAB_WORDS / line_words).max(1).ilog2());
        let (cells, halfway) = Default::default();
        let block = Block {
            grid,
            place,
            start,
            extent,
            pitch,
            lead,
            layer_words,
            words,
            line_axis,
            line_words,
            slab_lines,
            cells,
            halfway,
        };
        let (row, mut cells) = (block.row_pattern(|_| true), vec![0; block.slab_words()]);
        let rows = block.rows().take_while(|bytes| bytes.end <= 8 * block.slab_words());
        rows.for_each(|bytes| cast_slice_mut(&mut cells)[bytes].copy_from_slice(&row));
        Block { cells: cells.into(), ..block }
    }

    pub fn line_axis(grid: &Grid) -> usize {
        if grid.dimension == 2 && Block::pitch(grid, grid.extents[0]) >= 64 { 1 } else { 2 }
    }

    /// The share of a grid's largest block that one line is.
    pub fn line_share(grid: &Grid) -> f64 {
        1.0 / grid.largest_block()[Block::line_axis(grid)] as f64
    }

    pub fn lines(&self) -> usize {
        self.extent[self.line_axis]
    }

    #[inline]
    pub fn slab(&self, lines: Range<usize>) -> Slab {
        Slab { words: lines.start * self.line_words..lines.end * self.line_words, lines }
    }

    #[inline]
    pub fn whole(&self) -> Slab {
        self.slab(0..self.lines())
    }

    #[inline]
    pub fn slabs(&self) -> impl Iterator<Item = Slab> {
        let mut first = 0;
        std::iter::from_fn(move || {
            let end = self.lines().min(first + self.slab_lines);
            (first < end).then(|| self.slab(std::mem::replace(&mut first, end)..end))
        })
    }

    /// Of the largest of [`Block::slabs`].
    #[inline]
    pub fn slab_words(&self) -> usize {
        self.slab_lines * self.line_words
    }

    /// Some lines as a block of their own, with the same words and the same place in the grid.
    pub fn part(&self, slab: &Slab) -> Block {
        let mut part =
            Block { words: slab.words.len(), halfway: RefCell::default(), ..self.clone() };
        part.start[self.line_axis] += slab.lines.start as u64;
        part.extent[self.line_axis] = slab.lines.len();
        part.layer_words = part.words / part.extent[2];
        part
    }

    /// The bits that are cells, in one of [`Block::slabs`].
    #[inline]
    pub fn cells_in(&self, slab: &Slab) -> &[u64] {
        &self.cells[..slab.words.len()]
    }

    /// The same for the whole plane.
    pub fn cells(&self) -> Cow<'_, [u64]> {
        match self.cells.get(..self.words) {
            Some(all) => all.into(),
            None => self.cells[..self.line_words].repeat(self.lines()).into(),
        }
    }

    pub fn clear_spare_bits(&self, plane: &mut [u64]) {
        for slab in plane.chunks_mut(self.cells.len()) {
            slab.iter_mut().zip(&*self.cells).for_each(|(word, cells)| *word &= cells);
        }
    }

    /// The bits that a row of `width` cells takes.
    pub fn pitch(grid: &Grid, width: u64) -> u64 {
        if grid.extents[0] <= 32 {
            width.next_power_of_two().max(8)
        } else {
            width.next_multiple_of(64)
        }
    }

    pub fn is_narrow(&self) -> bool {
        self.pitch < 64
    }

    pub fn volume(&self) -> usize {
        self.extent.iter().product()
    }

    /// The bits from a cell to the next along each axis.
    pub fn strides(&self) -> [usize; 3] {
        [1, self.pitch, 64 * self.layer_words]
    }

    /// How many bits back an edge along an axis can reach.
    pub fn reach(&self) -> usize {
        self.strides()[self.grid.dimension - 1]
    }

    pub fn bit(&self, [x, y, z]: [usize; 3]) -> usize {
        x + (self.lead + y) * self.pitch + 64 * self.layer_words * z
    }

    /// The bits from a cell to the one that lies `offset` further on.
    pub fn distance(&self, offset: Offset) -> isize {
        (0..3).map(|axis| offset[axis] as isize * self.strides()[axis] as isize).sum()
    }

    /// The inverse of [`Block::bit`]. In a spare row y is out of range.
    pub fn cell(&self, bit: usize) -> [usize; 3] {
        let (z, in_layer) = (bit / (64 * self.layer_words), bit % (64 * self.layer_words));
        [in_layer % self.pitch, (in_layer / self.pitch).wrapping_sub(self.lead), z]
    }

    /// The cell that lies some `bits` on, which reach at most to the start of the next row.
    #[inline(always)]
    pub fn cell_after(&self, [x, y, z]: [usize; 3], bits: usize) -> [usize; 3] {
        if x + bits < self.pitch {
            [x + bits, y, z]
        } else if y.wrapping_add(self.lead).wrapping_add(1) * self.pitch < 64 * self.layer_words {
            [0, y.wrapping_add(1), z]
        } else {
            [0, self.lead.wrapping_neg(), z + 1]
        }
    }

    /// The cell's number in the whole lattice.
    pub fn number(&self, cell: [usize; 3]) -> u64 {
        (0..3).rfold(0, |number, axis| {
            number * self.grid.extents[axis] + self.start[axis] + cell[axis] as u64
        })
    }

    pub fn ranges(&self) -> [Range<usize>; 3] {
        self.extent.map(|extent| 0..extent)
    }

    /// The bits of each row of a box of cells, in order.
    pub fn spans(&self, [xs, ys, zs]: [Range<usize>; 3]) -> impl Iterator<Item = Range<usize>> {
        let (first, end) = (xs.start, xs.end);
        let rows = zs.flat_map(move |z| ys.clone().map(move |y| self.bit([0, y, z])));
        rows.map(move |row| row + first..row + end)
    }

    /// The bit of every cell, in the order of their numbers.
    pub fn bits(&self) -> impl Iterator<Item = usize> {
        self.spans(self.ranges()).flatten()
    }

    pub fn row_bytes(&self) -> usize {
        self.extent[0].div_ceil(8)
    }

    /// The bytes of a plane that hold each row.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans(self.ranges()).map(|bits| bits.start / 8..bits.end.div_ceil(8))
    }

    /// Appends the rows of some planes without their spare bytes, as files hold them.
    pub fn pack(&self, planes: &[u64], bytes: &mut Vec<u8>) {
        for plane in planes.chunks(self.words) {
            self.rows().for_each(|row| bytes.extend_from_slice(&cast_slice(plane)[row]));
        }
    }

    /// Fills some planes from the front of `bytes`, and moves past what it took.
    pub fn unpack(&self, bytes: &mut &[u8], planes: &mut [u64]) {
        for plane in planes.chunks_mut(self.words) {
            for row in self.rows() {
                let packed = bytes.split_off(..row.len()).expect("the bytes cover the planes");
                cast_slice_mut(plane)[row].copy_from_slice(packed);
            }
        }
    }

    /// The plane of the cells whose coordinates in the lattice pass `test`, which must have the
    /// given period. Rows of other blocks that share a word with this one are filled too.
    pub fn pattern(&self, period: [u64; 3], test: impl Fn([u64; 3]) -> bool) -> Vec<u64> {
        let class = |axis: usize, at: u64| {
            let is_inner = at >= PATTERN_MARGIN && at + PATTERN_MARGIN < self.grid.extents[axis];
            if is_inner { (true, at % period[axis]) } else { (false, at) }
        };
        let mut known = HashMap::new();
        let mut plane = vec![0; self.words];
        for (z, layer) in (self.start[2]..).zip(plane.chunks_mut(self.layer_words)) {
            let ys = self.start[1] - self.lead as u64..self.grid.extents[1];
            for (y, row) in ys.zip(cast_slice_mut::<u64, u8>(layer).chunks_mut(self.pitch / 8)) {
                let new_row = || self.row_pattern(|x| test([x, y, z]));
                let bytes = known.entry((class(1, y), class(2, z))).or_insert_with(new_row);
                row[..bytes.len()].copy_from_slice(bytes);
            }
        }
        plane
    }

    /// As [`Block::pattern`], for this block's cells alone.
    pub fn own_pattern(&self, period: [u64; 3], test: impl Fn([u64; 3]) -> bool) -> Vec<u64> {
        let mut plane = self.pattern(period, test);
        self.clear_spare_bits(&mut plane);
        plane
    }

    fn row_pattern(&self, test: impl Fn(u64) -> bool) -> Vec<u8> {
        let mut row = vec![0; self.row_bytes()];
        for x in 0..self.extent[0] {
            row[x / 8] |= u8::from(test(self.start[0] + x as u64)) << (x % 8);
        }
        row
    }

    /// The bits of a row and the words of a layer of the whole lattice.
    #[inline]
    fn whole_strides(&self) -> (u64, u64) {
        let pitch = Block::pitch(&self.grid, self.grid.extents[0]);
        (pitch, (pitch * self.grid.extents[1]).div_ceil(64))
    }

    /// The place of a cell's word among the words of the whole lattice.
    #[inline]
    pub fn position(&self, cell: [usize; 3]) -> u64 {
        let ((pitch, layer), at) =
            (self.whole_strides(), |axis: usize| self.start[axis] + cell[axis] as u64);
        let (x, y, z) = (at(0), at(1), at(2));
        z * layer + (y * pitch + x) / 64
    }

    /// The positions of the words of a plane, in order.
    #[inline]
    pub fn positions(&self) -> Positions {
        self.positions_in(&self.whole())
    }

    #[inline]
    pub fn positions_in(&self, slab: &Slab) -> Positions {
        let first =
            if self.line_axis == 1 { [0, slab.lines.start, 0] } else { [0, 0, slab.lines.start] };
        let ((whole_pitch, whole_layer), next) = (self.whole_strides(), self.position(first));
        let (line, lines) = match self.grid.cuts {
            [1, 1, _] => (self.words, 1),
            [1, _, _] => (self.layer_words, 1),
            _ => (self.pitch / 64, self.extent[1]),
        };
        let line_gap = (whole_pitch - self.pitch as u64) / 64;
        let layer_gap = whole_layer.saturating_sub((line as u64 + line_gap) * lines as u64);
        Positions { next, line, lines, line_gap, layer_gap, left: line, lines_left: lines }
    }
}

/// Counts through lines of consecutive words, with a gap after each line and each layer.
#[derive(Clone)]
pub struct Positions {
    next: u64,
    line: usize,
    lines: usize,
    line_gap: u64,
    layer_gap: u64,
    left: usize,
    lines_left: usize,
}

impl Positions {
    /// The next positions that follow one another, up to `most` of them.
    #[inline(always)]
    pub fn advance_run(&mut self, most: usize) -> Range<u64> {
        let (first, count) = (self.next, self.left.min(most));
        (self.next, self.left) = (first + count as u64 - 1, self.left - (count - 1));
        first..self.advance() + 1
    }

    #[inline(always)]
    pub fn advance(&mut self) -> u64 {
        let position = self.next;
        self.next += 1;
        self.left -= 1;
        if self.left == 0 {
            self.left = self.line;
            self.next += self.line_gap;
            self.lines_left -= 1;
            if self.lines_left == 0 {
                self.lines_left = self.lines;
                self.next += self.layer_gap;
            }
        }
        position
    }
}
