//! From labels back to sites: a cluster is known by the number of its least site.

use super::Labels;
use crate::clusters::coins::{Bits, FIRST_LABEL};
use crate::clusters::runs::Graph;
use crate::cpu::{fastest, ones};
use crate::lattice::Block;

impl Labels {
    /// For each open root of the older tile, twice the number of its least site plus its coin.
    pub fn identities(&self, graph: &Graph, tosses: &Bits, identities: &mut Vec<u64>) {
        identities.clear();
        let (block, all_firsts, mut roots) =
            (graph.block, &self.first_labels[0], &self.open_roots[..]);
        let (row_cells, first_label) = (block.grid.extents[0], self.older.start as u32);
        for layer in 0..graph.axial.len() * block.extent[2] {
            if roots.is_empty() {
                return;
            }
            let (firsts, later) =
                all_firsts[layer * block.layer_words..].split_at(block.layer_words);
            let count = roots
                .partition_point(|root| later.first().is_none_or(|&end| root - first_label < end));
            let in_layer = roots.split_off(..count).expect("there are so many");
            let (site, z) = (layer / block.extent[2], layer % block.extent[2]);
            let (sheet, first_site, first_bit) =
                (graph.sheet(site), site_number(block, site, [0, 0, z]), block.bit([0; 3]));
            fastest(
                #[inline(always)]
                |cpu| {
                    let mut word = 0;
                    for root in in_layer.iter().map(|root| root - first_label) {
                        word += words_up_to(&firsts[word..], root);
                        let runs = sheet.runs::<true>(z * block.layer_words + word);
                        let pick = cpu.deposit(1 << (root - firsts[word]), runs.sources);
                        let bit =
                            64 * word + runs.start_of(pick.trailing_zeros() as usize) - first_bit;
                        let least = first_site
                            + (bit / block.pitch) as u64 * row_cells
                            + (bit % block.pitch) as u64;
                        identities.push(least << 1 | tosses.read(root as usize) & 1);
                    }
                },
            );
        }
    }

    /// Appends the least site of each site's cluster, in a block of one tile. The open roots get the
    /// numbers from `first_open` on instead.
    pub fn least_sites(&self, graph: &Graph, first_open: u64, least: &mut Vec<u64>) {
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
        self.open_roots
            .iter()
            .zip(first_open..)
            .for_each(|(&root, number)| by_label[root as usize] = number);
        for (label, &parent) in self.parents().iter().enumerate() {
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
