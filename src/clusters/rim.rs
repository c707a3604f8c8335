//! The edges that leave a tile: where they are held, where they end, and which rank is beyond.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use super::mass::{Face, Winding};
use crate::cpu::fastest;
use crate::lattice::{Block, Offset, opposite};
use crate::model::Edge;

/// The two ends of an edge across a face.
#[derive(Clone, Copy)]
pub enum End {
    /// In the cell that holds the edge.
    Held,
    Far,
}

/// A list of bits in chunks of 64: the first of each, and how far beyond it the others lie.
/// On a large face most chunks are alike in that.
struct Cells(Vec<(usize, Rc<[usize]>)>);

impl Cells {
    fn new(bits: impl Iterator<Item = usize>) -> Cells {
        let (mut bits, mut chunks, mut known) =
            (bits.peekable(), Vec::new(), HashSet::<Rc<[usize]>>::new());
        while let Some(&first) = bits.peek() {
            let steps: Rc<[usize]> = bits.by_ref().take(64).map(|bit| bit - first).collect();
            known.insert(Rc::clone(&steps));
            chunks.push((first, known.get(&steps).cloned().unwrap_or(steps)));
        }
        Cells(chunks)
    }

    fn bits(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|(first, steps)| steps.iter().map(move |step| first + step))
    }
}

/// The copies of one edge of the cell that cross the same faces.
///
/// A tile holds some, whose far ends are on `target`. It also has the far ends of those that
/// `source` holds. Both lists are in the same order on every rank.
pub struct Link {
    pub edge: usize,
    /// Which faces, and in which direction.
    pub crossing: Offset,
    /// The bits of the cells at each [`End`].
    cells: [Cells; 2],
    /// The first bit of the plane of the site at each end.
    planes: [usize; 2],
    /// The words of the edge's plane, and the bits in them, of the held cells.
    held_words: Vec<(usize, u64)>,
    pub target: usize,
    pub source: usize,
    /// What moves this block's far ends next to the cells that hold their edges.
    pub winding: Winding,
}

/// It serves all tiles of one shape.
pub struct Rim {
    pub links: Vec<Link>,
    /// The words of the site planes, and the bits in them, of all ends of all links.
    pub sites: Vec<(usize, u64)>,
}

impl Rim {
    pub fn new(tile: &Block, edges: &[Edge]) -> Rim {
        let mut links = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            for axes in
                (1..8).filter(|axes| (0..3).all(|a| axes >> a & 1 == 0 || edge.offset[a] != 0))
            {
                let crossing: Offset = [0, 1, 2].map(|a| edge.offset[a] * (axes >> a & 1));
                let wraps = |a: usize| match crossing[a] {
                    1 => tile.place[a] + 1 == tile.grid.cuts[a],
                    _ => tile.place[a] == 0,
                };
                let cells = [edge.offset, opposite(edge.offset)].map(|offset| {
                    let range = |a: usize| end_range(tile.extent[a], offset[a], crossing[a]);
                    Cells::new(tile.spans([0, 1, 2].map(range)).flatten())
                });
                links.push(Link {
                    edge: index,
                    crossing,
                    held_words: by_word(cells[0].bits()),
                    cells,
                    planes: [edge.to, edge.from].map(|site| 64 * tile.words * site),
                    target: tile.grid.neighbour(tile.place, opposite(crossing)),
                    source: tile.grid.neighbour(tile.place, crossing),
                    winding: Winding([0, 1, 2].map(|a| -crossing[a] * i32::from(wraps(a)))),
                });
            }
        }
        let ends = links.iter().flat_map(|link| link.cells.iter().zip(link.planes));
        let sites =
            by_word(ends.flat_map(|(cells, first)| cells.bits().map(move |bit| first + bit)));
        Rim { links, sites }
    }
}

impl Link {
    /// The words that a bit for each of its edges takes.
    pub fn words(&self) -> usize {
        self.cells[0].0.len()
    }

    /// Moves its bonds out of the tile's part of their plane, into a bit for each edge.
    pub fn take(&self, plane: &mut [u64], bonded: &mut [u64]) {
        fastest(
            #[inline(always)]
            |_| {
                for (bonded, (first, steps)) in bonded.iter_mut().zip(&self.cells[0].0) {
                    let is_word = first % 64 == 0 && steps.get(63) == Some(&63);
                    let add = |bonded, step| {
                        bonded << 1 | plane[(first + step) / 64] >> ((first + step) % 64) & 1
                    };
                    *bonded = if is_word { plane[first / 64] } else { steps.iter().rfold(0, add) };
                }
            },
        );
        self.held_words.iter().for_each(|&(word, edges)| plane[word] &= !edges);
    }

    /// The faces of the whole lattice on which one `end` lies, in this block.
    pub fn faces(&self, end: End, block: &Block) -> Vec<Face> {
        let crossed = (0..3).filter(|&axis| self.crossing[axis] != 0);
        let face = |axis: usize| Face {
            axis,
            is_high: (self.crossing[axis] == 1) == matches!(end, End::Far),
        };
        let is_outer = |&Face { axis, is_high }: &Face| {
            block.place[axis] == if is_high { block.grid.cuts[axis] - 1 } else { 0 }
        };
        crossed.map(face).filter(is_outer).collect()
    }

    /// Appends the bits, in the site planes, of one `end` of all its edges.
    pub fn list_all(&self, end: End, sites: &mut Vec<usize>) {
        sites.extend(self.cells[end as usize].bits().map(|bit| self.planes[end as usize] + bit));
    }

    /// Appends the bits, in the site planes, of one `end` of the `bonded` edges.
    pub fn list(&self, end: End, bonded: &[u64], sites: &mut Vec<usize>) {
        let (cells, first) = (&self.cells[end as usize], self.planes[end as usize]);
        fastest(
            #[inline(always)]
            |_| {
                for ((start, cells), mut bonded) in cells.0.iter().zip(bonded.iter().copied()) {
                    let (known, count) = (sites.len(), bonded.count_ones() as usize);
                    // Eight at a time, whether or not there are so many, which spares an unpredictable branch.
                    while sites.len() < known + count.max(1) {
                        let mut eight = [0; 8];
                        for site in &mut eight {
                            *site = first
                                + start
                                + cells[(bonded.trailing_zeros() as usize).min(cells.len() - 1)];
                            bonded &= bonded.wrapping_sub(1);
                        }
                        sites.extend_from_slice(&eight);
                    }
                    sites.truncate(known + count);
                }
            },
        );
    }
}

/// The cells whose partner, `offset` cells back, lies across the face or not, as `crossing` says.
fn end_range(extent: usize, offset: i32, crossing: i32) -> Range<usize> {
    match (offset, crossing != 0) {
        (0, _) => 0..extent,
        (1, true) => 0..1,
        (1, false) => 1..extent,
        (_, true) => extent - 1..extent,
        (_, false) => 0..extent - 1,
    }
}

fn by_word(bits: impl Iterator<Item = usize>) -> Vec<(usize, u64)> {
    let mut words = BTreeMap::new();
    bits.for_each(|bit| *words.entry(bit / 64).or_default() |= 1 << (bit % 64));
    words.into_iter().collect()
}
