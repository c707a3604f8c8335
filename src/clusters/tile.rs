//! A *tile* is some whole lines of a block. Only two have labels at a time.

use std::ops::Range;

use crate::lattice::{Block, Grid};
use crate::model::Cell;

/// A tile has up to so many cells, or so many lines if that is more. Thinner ones would leave too
/// many clusters open. Unit tests cut even their small lattices into many.
const TILE_CELLS: u64 = if cfg!(test) { 256 } else { 1 << 20 };
const TILE_LINES: u64 = if cfg!(test) { 2 } else { 16 };

/// The most lines in a tile, which is the same on all ranks. Bonds off the axes, and the naming of
/// sites' clusters, need the labels of the whole block.
pub fn tile_lines(grid: &Grid, cell: &Cell, names_sites: bool) -> u64 {
    let (block, axis) = (grid.largest_block(), Block::line_axis(grid));
    if names_sites || cell.sites.len() > 1 || cell.edges.iter().any(|edge| edge.axis().is_none()) {
        return block[axis];
    }
    let most = (TILE_CELLS / block[..axis].iter().product::<u64>()).max(TILE_LINES);
    block[axis].div_ceil(block[axis].div_ceil(most))
}

pub struct Tile {
    pub block: Block,
    /// Its first word in a plane of the whole block.
    pub first_word: usize,
    /// The place of its shape among the rims.
    pub rim: usize,
    /// For each link, its words among the bits of one configuration's crossing edges.
    pub bonded: Vec<Range<usize>>,
}
