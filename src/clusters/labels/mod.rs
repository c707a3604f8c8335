//! Connected components within one block: a union-find over the labels of source runs.
//!
//! Labels are given in the order of the sites, and every link points to a smaller label. So a root
//! holds its cluster's least site, whose coin does not depend on how the lattice was cut.
//!
//! Only two tiles have labels at a time. When one has been scanned, the one before it *retires*:
//! most of its clusters are complete by then, and their labels become coins. The roots of the
//! others, which reach the next tile or a face of the block, stay as *nodes*.
//!
//! ```text
//! before   | 0 1 | nodes | the tile before     | this tile |
//! after    | 0 1 | nodes   + new | this tile |                 0 and 1 are the sides of a coin
//! ```

mod joins;
mod naming;
mod scan;
mod sites;

use std::hint::select_unpredictable;
use std::ops::Range;

pub use joins::join;

use super::coins::{Coins, FIRST_LABEL};
use super::ends::Ends;
use crate::cpu::{fastest, ones};
use crate::lattice::Block;
use crate::model::Cell;
use joins::{Joins, find, make_roots};
use sites::Sites;

/// An edge that the scan along the axes does not follow.
struct SkewEdge {
    edge: usize,
    /// The bit of the site planes at each end, for the first bit of the edge's plane.
    /// It wraps around where that lies before the planes.
    ends: [usize; 2],
}

pub struct Labels {
    skew: Vec<SkewEdge>,
    /// The labels of the older of two tiles, and of the only or the newer one.
    older: Range<usize>,
    newer: Range<usize>,
    /// Each label's parent.
    parents: Vec<u32>,
    /// For the same two tiles, how many labels come before each of their words.
    first_labels: [Vec<u32>; 2],
    sites: Sites,
    joins: Joins,
    /// The sites of the latest line that the next tile has bonds to.
    frontier: Ends,
    /// A bit for each label of the older tile that becomes a node, and the list of these.
    is_open: Vec<u64>,
    pub open_roots: Vec<u32>,
}

impl Labels {
    /// `block` is the largest tile, which is the only one if there are skew edges.
    pub fn new(block: &Block, cell: &Cell) -> Labels {
        let skew = cell.edges.iter().enumerate().filter(|(_, edge)| edge.axis().is_none()).map(
            |(index, edge)| {
                let plane = |site: usize| 64 * block.words * site;
                let ends = [
                    plane(edge.to),
                    plane(edge.from).wrapping_add_signed(-block.distance(edge.offset)),
                ];
                SkewEdge { edge: index, ends }
            },
        );
        Labels {
            skew: skew.collect(),
            older: 0..0,
            newer: 0..0,
            parents: (0..FIRST_LABEL as u32).collect(),
            first_labels: Default::default(),
            sites: Sites::default(),
            joins: Joins::new(),
            frontier: Default::default(),
            is_open: Vec::new(),
            open_roots: Vec::new(),
        }
    }

    /// Before the first tile of a block.
    pub fn begin(&mut self) {
        self.newer = FIRST_LABEL..FIRST_LABEL;
    }

    /// Makes the newer tile the older, before another is scanned or the last retires.
    pub fn advance(&mut self) {
        self.older = self.newer.clone();
        self.newer.start = self.newer.end;
        self.first_labels.swap(0, 1);
    }

    pub fn parents(&self) -> &[u32] {
        &self.parents[..self.newer.end]
    }

    pub fn older(&self) -> Range<usize> {
        self.older.clone()
    }

    pub fn join(&mut self, first: &Ends, second: &Ends) {
        let (pairs, parents) = (first.labels.iter().zip(&second.labels), &mut self.parents[..]);
        pairs.for_each(|(&a, &b)| join(parents, a, b));
    }

    /// Finds the roots of the older tile that stay open: those of `faces`, and those that the next
    /// tile has `bonds_ahead` to. These are a line of bonds to the line that begins at `last_line`.
    pub fn find_open_roots(&mut self, faces: &mut [Ends], bonds_ahead: &[u64], last_line: usize) {
        let Labels { parents, is_open, open_roots, older, sites, frontier, .. } = self;
        frontier.clear();
        open_roots.clear();
        if bonds_ahead.is_empty() && faces.iter().all(|ends| ends.labels.is_empty()) {
            return;
        }
        // The last word takes the marks of all other roots.
        let spare = older.len().next_multiple_of(64);
        is_open.clear();
        is_open.resize(spare / 64 + 1, 0);
        fastest(
            #[inline(always)]
            |_| {
                for (first, &bonds) in (last_line..).step_by(64).zip(bonds_ahead) {
                    frontier.bits.extend(ones(bonds).map(|lane| first + lane));
                }
                frontier.labels.extend(frontier.bits.iter().map(|&bit| sites.at(bit)));
                for ends in faces.iter_mut().chain([frontier]) {
                    for label in &mut ends.labels[ends.settled..] {
                        *label = find(parents, *label);
                        let place = (*label as usize).wrapping_sub(older.start);
                        let place = select_unpredictable(place < older.len(), place, spare);
                        is_open[place / 64] |= 1 << (place % 64);
                    }
                }
                for (first, &open) in (older.start..).step_by(64).zip(&is_open[..spare / 64]) {
                    open_roots.extend(ones(open).map(|lane| (first + lane) as u32));
                }
            },
        );
    }

    /// Turns the older tile's labels into `coins` and its open roots into nodes, and moves the newer
    /// tile's labels down to follow these.
    pub fn retire(&mut self, faces: &mut [Ends], coins: &mut Coins) {
        let Labels { parents, open_roots, older, newer, sites, frontier, .. } = self;
        coins.resolve(&mut parents[..older.end], older.start, open_roots);
        let nodes = older.start + open_roots.len();
        let (retired, rest) = parents[..newer.end].split_at_mut(older.end);
        let (last, drop) = (older.end - 1, older.end - nodes);
        let renamed = |label: usize| {
            select_unpredictable(
                label <= last,
                retired[label.min(last)],
                label.wrapping_sub(drop) as u32,
            )
        };
        fastest(
            #[inline(always)]
            |_| {
                let (groups, odd) = rest.as_chunks_mut::<16>();
                for group in groups {
                    // Beyond the first lines few labels lead back to the older tile.
                    if group.iter().fold(false, |any, &parent| any | (parent <= last as u32)) {
                        group.iter_mut().for_each(|parent| *parent = renamed(*parent as usize));
                    } else {
                        group.iter_mut().for_each(|parent| *parent -= drop as u32);
                    }
                }
                odd.iter_mut().for_each(|parent| *parent = renamed(*parent as usize));
            },
        );
        for ends in faces.iter_mut().chain([&mut *frontier]) {
            let pending = &mut ends.labels[ends.settled..];
            pending.iter_mut().for_each(|label| *label = renamed(*label as usize));
            ends.settled += pending.iter().take_while(|&&label| label < nodes as u32).count();
        }
        frontier.bits.iter().zip(&frontier.labels).for_each(|(&bit, &label)| sites.set(bit, label));

        make_roots(parents, older.start..nodes);
        parents.copy_within(newer.clone(), nodes);
        *newer = nodes..nodes + newer.len();
    }
}
