//! Connected components within one tile: a union-find over the labels of source runs.
//!
//! Labels are given in the order of the sites, and every link points to a smaller label. So a root
//! holds its cluster's least site, whose coin does not depend on how the lattice was cut.

mod joins;
mod scan;

pub use joins::join;

use super::coins::{Bits, FIRST_LABEL};
use super::runs::Graph;
use crate::cpu::{fastest, ones};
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
    /// A bit for each label that is the root of a node, and the set bits before each word.
    is_open: Vec<u64>,
    open_before: Vec<u32>,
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
            is_open: Vec::new(),
            open_before: Vec::new(),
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

    /// Lists the distinct roots of the labels in `lists` in rising order, and replaces each label by
    /// `first` plus its root's place there.
    pub fn number_roots(&mut self, lists: &mut [Vec<usize>], first: usize, roots: &mut Vec<u32>) {
        roots.clear();
        if lists.iter().all(Vec::is_empty) {
            return;
        }
        let Labels { parents, is_open, open_before, .. } = self;
        is_open.clear();
        is_open.resize(self.count.div_ceil(64), 0);
        open_before.clear();
        fastest(
            #[inline(always)]
            |_| {
                for list in lists.iter_mut() {
                    for label in list {
                        *label = find(parents, *label as u32) as usize;
                        is_open[*label / 64] |= 1 << (*label % 64);
                    }
                }
                for (word, &open) in is_open.iter().enumerate() {
                    open_before.push(roots.len() as u32);
                    roots.extend(ones(open).map(|lane| (64 * word + lane) as u32));
                }
                for list in lists {
                    for root in list {
                        let below = is_open[*root / 64] & !(u64::MAX << (*root % 64));
                        *root = first + (open_before[*root / 64] + below.count_ones()) as usize;
                    }
                }
            },
        );
    }

    /// Twice the number of each root's least site, plus its coin. The roots are in rising order.
    pub fn identities(
        &self,
        graph: &Graph,
        mut roots: &[u32],
        coins: &Bits,
        identities: &mut Vec<u64>,
    ) {
        identities.clear();
        let (block, row_cells) = (graph.block, graph.block.grid.extents[0]);
        for (site, first_labels) in self.first_labels.chunks(block.words).enumerate() {
            let sheet = graph.sheet(site);
            for (z, firsts) in first_labels.chunks(block.layer_words).enumerate() {
                let end = self.first_labels.get(site * block.words + (z + 1) * block.layer_words);
                let count = roots.partition_point(|root| end.is_none_or(|end| root < end));
                let in_layer = roots.split_off(..count).expect("there are so many");
                let (first_site, first_bit) =
                    (site_number(block, site, [0, 0, z]), block.bit([0; 3]));
                fastest(
                    #[inline(always)]
                    |cpu| {
                        let mut word = 0;
                        for &root in in_layer {
                            word += words_up_to(&firsts[word..], root);
                            let runs = sheet.runs::<true>(z * block.layer_words + word);
                            let pick = cpu.deposit(1 << (root - firsts[word]), runs.sources);
                            let bit = 64 * word + runs.start_of(pick.trailing_zeros() as usize)
                                - first_bit;
                            let least = first_site
                                + (bit / block.pitch) as u64 * row_cells
                                + (bit % block.pitch) as u64;
                            identities.push(least << 1 | coins.read(root as usize) & 1);
                        }
                    },
                );
                if roots.is_empty() {
                    return;
                }
            }
        }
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

/// The place of the last word whose first label is not beyond `label`. It looks at eight at a time,
/// since the word is mostly near.
#[inline(always)]
fn words_up_to(first_labels: &[u32], label: u32) -> usize {
    let (eights, rest) = first_labels.as_chunks::<8>();
    let passed = eights.iter().take_while(|eight| eight[7] <= label).count();
    let count = |firsts: &[u32]| firsts.iter().filter(|&&first| first <= label).count();
    8 * passed + eights.get(passed).map_or_else(|| count(rest), |eight| count(eight)) - 1
}

fn site_number(block: &Block, site: usize, cell: [usize; 3]) -> u64 {
    site as u64 * block.grid.cells() + block.number(cell)
}
