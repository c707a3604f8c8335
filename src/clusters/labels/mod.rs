//! Connected components within one tile: a union-find over the labels of source runs.
//!
//! Labels are given in the order of the sites, and every link points to a smaller label. So a root
//! holds its cluster's least site, whose coin does not depend on how the lattice was cut.

mod joins;
mod scan;

pub use joins::join;

use super::coins::{Bits, FIRST_LABEL};
use super::runs::Graph;
use crate::cpu::{fastest, nth_one, ones};
use crate::lattice::Block;
use crate::model::Cell;
use joins::{Joins, find};
use scan::Sites;

/// An edge that the scan along the axes does not follow.
struct SkewEdge {
    edge: usize,
    /// The bit of the site planes at each end, for the first bit of the edge's plane.
    /// It wraps around where that lies before the planes.
    ends: [usize; 2],
}

pub struct Labels {
    skew: Vec<SkewEdge>,
    count: usize,
    /// Each label's parent.
    parents: Vec<u32>,
    /// The first label of each word.
    first_labels: Vec<u32>,
    /// For each 64 labels, the last word whose first label is among them.
    words_by_label: Vec<u32>,
    sites: Sites,
    joins: Joins,
    /// For each list of face sites, how many have been replaced by their labels.
    harvested: Vec<usize>,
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
            count: 0,
            parents: vec![0; FIRST_LABEL],
            first_labels: Vec::new(),
            words_by_label: Vec::new(),
            sites: Sites::default(),
            joins: Joins::new(),
            harvested: Vec::new(),
        }
    }

    pub fn parents(&mut self) -> &mut [u32] {
        &mut self.parents[..self.count]
    }

    pub fn join(&mut self, first: &[usize], second: &[usize]) {
        first.iter().zip(second).for_each(|(&a, &b)| join(&mut self.parents, a as u32, b as u32));
    }

    /// Lists the distinct roots of the labels in `lists`, and replaces each by its root's place there.
    pub fn number_roots(&mut self, lists: &mut [Vec<usize>], roots: &mut Vec<u32>) {
        for label in lists.iter_mut().flatten() {
            *label = find(&mut self.parents, *label as u32) as usize;
        }
        roots.clear();
        for list in lists {
            let mut count = roots.len();
            roots.resize(count + list.len(), u32::MAX);
            for entry in list {
                // A root's parent is known, so that slot can hold the place for now.
                let (root, slot) = (*entry as u32, &mut self.parents[*entry]);
                roots[count] = root;
                let guess = (*slot as usize).min(count);
                *entry = std::hint::select_unpredictable(roots[guess] == root, guess, count);
                *slot = *entry as u32;
                count += usize::from(*entry == count);
            }
            roots.truncate(count);
        }
        roots.iter().for_each(|&root| self.parents[root as usize] = root);
    }

    /// Twice the number of each root's least site, plus its coin.
    pub fn identities(
        &mut self,
        graph: &Graph,
        roots: &[u32],
        coins: &Bits,
        identities: &mut Vec<u64>,
    ) {
        identities.clear();
        if roots.is_empty() {
            return;
        }
        // No word has more than 64 labels, so no entry is skipped but perhaps the last.
        self.words_by_label.clear();
        self.words_by_label.resize(self.count / 64 + 1, self.first_labels.len() as u32 - 1);
        for (word, &first) in (0..).zip(&self.first_labels) {
            self.words_by_label[first as usize / 64] = word;
        }
        let block = graph.block;
        fastest(
            #[inline(always)]
            |_| {
                for &root in roots {
                    let mut word = self.words_by_label[root as usize / 64] as usize;
                    while self.first_labels[word] > root {
                        word -= 1;
                    }
                    let (site, in_plane) = (word / block.words, word % block.words);
                    let runs = graph.sheet(site).runs::<true>(in_plane);
                    let pick = nth_one(runs.sources, root - self.first_labels[word]);
                    let cell = block.cell(64 * in_plane + runs.start_of(pick));
                    let coin = coins.read(root as usize) & 1;
                    identities.push(site_number(block, site, cell) << 1 | coin);
                }
            },
        );
    }

    /// Appends the least site of each site's cluster. The roots in `open` get the given numbers instead.
    pub fn least_sites(
        &self,
        graph: &Graph,
        open: impl Iterator<Item = (u32, u64)>,
        least: &mut Vec<u64>,
    ) {
        let block = graph.block;
        let mut by_label = vec![0; FIRST_LABEL];
        for site in 0..graph.axial.len() {
            let sheet = graph.sheet(site);
            for word in 0..block.words {
                let runs = sheet.runs::<true>(word);
                let starts = ones(runs.sources).map(|end| 64 * word + runs.start_of(end));
                by_label.extend(starts.map(|bit| site_number(block, site, block.cell(bit))));
            }
        }
        open.for_each(|(root, number)| by_label[root as usize] = number);
        for (label, &parent) in self.parents[..self.count].iter().enumerate() {
            by_label[label] = by_label[parent as usize];
        }
        for first in (0..graph.axial.len()).map(|site| 64 * block.words * site) {
            for row in block.spans(block.ranges()) {
                least.extend(row.map(|bit| by_label[self.sites.at(first + bit) as usize]));
            }
        }
    }
}

fn site_number(block: &Block, site: usize, cell: [usize; 3]) -> u64 {
    site as u64 * block.grid.cells() + block.number(cell)
}
