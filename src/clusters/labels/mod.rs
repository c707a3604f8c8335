//! Connected components within one block: a union-find over the labels of source runs.
//!
//! Labels are given in the order of the sites, and every link points to a smaller label. So a root
//! holds its cluster's least site, whose coin does not depend on how the lattice was cut.

mod flip;
mod joins;
mod scan;

pub use joins::join;

use super::runs::{Graph, Sheet};
use crate::cpu::{fastest, nth_one, ones};
use crate::lattice::Block;
use crate::model::Cell;
use crate::random::Key;
use joins::{Joins, find};
use scan::Sites;

/// The labels before this stand for the two sides of a coin.
pub const FIRST_LABEL: usize = 2;

/// An edge that the scan along the axes does not follow.
struct SkewEdge {
    edge: usize,
    /// The bit of the site planes at each end, for the first bit of the edge's plane.
    /// It wraps around where that lies before the planes.
    ends: [usize; 2],
}

pub struct Labels {
    /// For each site of the cell, its edge to its own next copy along each axis.
    axial: Vec<[Option<usize>; 3]>,
    skew: Vec<SkewEdge>,
    /// A plane without bonds.
    empty: Vec<u64>,
    /// For each site of the cell. A root's coin is the bit at its pick in the word for that pick's word.
    coin_keys: Vec<Key>,
    count: usize,
    /// Each label's parent. [`Labels::flip`] turns it into the label's coin.
    parents: Vec<u32>,
    /// The first label of each word.
    first_labels: Vec<u32>,
    /// For each 64 labels, the last word whose first label is among them.
    words_by_label: Vec<u32>,
    sites: Sites,
    joins: Joins,
    /// For each list of face sites, how many have been replaced by their labels.
    harvested: Vec<usize>,
    /// A ring of the latest words of the flip mask.
    flips: Vec<u64>,
}

impl Labels {
    pub fn new(block: &Block, cell: &Cell) -> Labels {
        let (mut axial, mut skew) = (vec![[None; 3]; cell.sites.len()], Vec::new());
        for (index, edge) in cell.edges.iter().enumerate() {
            let plane = |site: usize| 64 * block.words * site;
            let ends = [
                plane(edge.to),
                plane(edge.from).wrapping_add_signed(-block.distance(edge.offset)),
            ];
            match edge.axis() {
                Some(axis) => axial[edge.to][axis] = Some(index),
                None => skew.push(SkewEdge { edge: index, ends }),
            }
        }
        Labels {
            empty: vec![0; block.words],
            coin_keys: Vec::new(),
            count: 0,
            parents: Vec::new(),

            first_labels: vec![0; block.words * axial.len()],
            words_by_label: Vec::new(),
            sites: Sites::default(),
            joins: Joins::new(),
            harvested: Vec::new(),
            flips: vec![0; (reach(block) / 64 + 1).next_power_of_two()],
            axial,
            skew,
        }
    }

    pub fn parents(&self) -> &[u32] {
        &self.parents[..self.count]
    }

    fn sheet<'a>(&'a self, graph: &Graph<'a>, site: usize) -> Sheet<'a> {
        graph.sheet(site, self.axial[site], &self.empty)
    }

    pub fn join(&mut self, first: &[usize], second: &[usize]) {
        first.iter().zip(second).for_each(|(&a, &b)| join(&mut self.parents, a as u32, b as u32));
    }

    pub fn replace_by_roots(&mut self, labels: &mut [usize]) {
        labels
            .iter_mut()
            .for_each(|label| *label = find(&mut self.parents, *label as u32) as usize);
    }

    /// Lists the distinct roots in `lists`, and replaces each by its place in that list.
    pub fn number_roots<'a>(
        &mut self,
        lists: impl Iterator<Item = &'a mut Vec<usize>>,
        roots: &mut Vec<u32>,
    ) {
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
    pub fn identities(&mut self, graph: &Graph, roots: &[u32], identities: &mut Vec<u64>) {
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
                    let runs = self.sheet(graph, site).runs::<true>(in_plane);
                    let pick = nth_one(runs.sources, root - self.first_labels[word]);
                    let cell = block.cell(64 * in_plane + runs.start_of(pick));
                    let coin = self.coin_keys[site].word(block.position(cell)) >> pick & 1;
                    identities.push(site_number(block, site, cell) << 1 | coin);
                }
            },
        );
    }

    /// The least site of each site's cluster. `merged` has the identities of the roots on faces.
    pub fn least_sites(
        &self,
        graph: &Graph,
        merged: impl Iterator<Item = (u32, u64)>,
        least: &mut Vec<u64>,
    ) {
        let block = graph.block;
        let mut by_label = vec![0; FIRST_LABEL];
        for site in 0..self.axial.len() {
            let sheet = self.sheet(graph, site);
            for word in 0..block.words {
                let runs = sheet.runs::<true>(word);
                let starts = ones(runs.sources).map(|end| 64 * word + runs.start_of(end));
                by_label.extend(starts.map(|bit| site_number(block, site, block.cell(bit))));
            }
        }
        merged.for_each(|(root, identity)| by_label[root as usize] = identity >> 1);
        for (label, &parent) in self.parents().iter().enumerate() {
            by_label[label] = by_label[parent as usize];
        }
        least.clear();
        for first in (0..self.axial.len()).map(|site| 64 * block.words * site) {
            for row in block.spans(block.ranges()) {
                least.extend(row.map(|bit| by_label[self.sites.at(first + bit) as usize]));
            }
        }
    }
}

/// How many bits back an axial bond can reach.
fn reach(block: &Block) -> usize {
    block.strides()[block.grid.dimension - 1]
}

fn site_number(block: &Block, site: usize, cell: [usize; 3]) -> u64 {
    site as u64 * block.grid.cells() + block.number(cell)
}
