//! From bonds to flipped clusters: label each block, merge across its faces, and flip.

mod faces;
mod labels;
mod mass;
mod merge;
mod runs;
#[cfg(test)]
mod tests;

pub use mass::Tally;
pub use merge::Traffic;

use crate::clock::Phase;
use crate::cpu::count_ones;
use crate::lattice::Domain;
use crate::model::{Cell, Edge};
use crate::random::Key;
use faces::Faces;
use labels::Labels;
use mass::{Masses, Winding};
use merge::Merge;

/// Labels are 32-bit, and a few are spare.
pub const MAX_SITES: u64 = (1 << 32) - (1 << 16);

/// What to find out about the clusters, beyond their coins.
#[derive(Clone, Copy, Default)]
pub struct Detail {
    /// Their sizes, shapes and windings.
    pub tally: bool,
    /// Which one each site is in.
    pub sites: bool,
}

pub struct Clusters {
    edges: Vec<Edge>,
    faces: Faces,
    /// The sites that need labels. Often half of all clusters are lone sites, which do not.
    labelled: Vec<u64>,
    labels: Labels,
    masses: Masses,
    merge: Merge,
    /// The root label of each node of the merge.
    roots: Vec<u32>,
    identities: Vec<u64>,
    pub tally: Tally,
    /// The least site of each site's cluster, as `[site of the cell][z][y][x]`.
    pub least_sites: Vec<u64>,
}

impl Clusters {
    pub fn new(domain: &Domain, cell: &Cell) -> Clusters {
        let faces = Faces::new(&domain.block, &cell.edges);
        Clusters {
            labels: Labels::new(&domain.block, cell),
            edges: cell.edges.clone(),
            labelled: vec![0; cell.sites.len() * domain.block.words],
            masses: Masses::default(),
            merge: Merge::new(&domain.block.grid, faces.peers()),
            faces,
            roots: Vec::new(),
            identities: Vec::new(),
            tally: Tally::default(),
            least_sites: Vec::new(),
        }
    }

    pub fn traffic(&self) -> Traffic {
        self.merge.traffic
    }

    /// Finds the clusters of `bonds` and tosses a coin for each. Only sites in `members` take part,
    /// if it is given, and then there is no `detail`. The bonds that leave the block are taken out of `bonds`.
    pub fn find(
        &mut self,
        domain: &Domain,
        bonds: &mut [u64],
        members: Option<&[u64]>,
        coins: Key,
        detail: Detail,
    ) {
        let Clusters { edges, faces, labelled, labels, masses, merge, roots, identities, .. } =
            self;
        let (block, network) = (&domain.block, &*domain.network);
        domain.clock.enter(Phase::Merge);
        faces.take_bonds(network, bonds, &mut merge.traffic);

        domain.clock.enter(Phase::Labelling);
        if detail.sites {
            labelled.chunks_mut(block.words).for_each(|plane| plane.copy_from_slice(&block.cells));
        } else {
            labelled.fill(0);
            runs::mark_bonded(block, edges, bonds, labelled);
            faces.rim.iter().for_each(|&(word, sites)| {
                labelled[word] |= sites & members.map_or(!0, |all| all[word])
            });
        }
        let graph = runs::Graph { block, bonds, members, labelled };
        let weighed = detail.tally.then_some(&mut *masses);
        labels.assign(&graph, coins, &mut faces.ends, weighed, detail.sites);

        domain.clock.enter(Phase::Merge);
        // Only a tally needs windings. Otherwise a seam within the block is no boundary at all.
        if !detail.tally {
            faces.seams().for_each(|(held, far, _)| labels.join(held, far));
        }
        faces.ends_to_merge(detail.tally).for_each(|ends| labels.replace_by_roots(ends));
        labels.number_roots(faces.ends_to_merge(detail.tally), roots);
        labels.identities(&graph, roots, identities);
        merge.begin(detail.tally, identities);
        if detail.tally {
            domain.clock.enter(Phase::Measurement);
            self.tally = masses.tally_all_but(roots, labels.parents());
            self.tally.add_lone_sites(
                (block.volume() * labelled.len() / block.words) as u64 - count_ones(labelled),
            );
            merge.load(roots.iter().map(|&root| masses.take(root, block)));
            domain.clock.enter(Phase::Merge);
            for (held, far, winding) in faces.seams() {
                held.iter().zip(far).for_each(|(&a, &b)| merge.join(a as u32, b as u32, winding));
            }
        }
        for (peer, nodes, winding) in faces.crossings() {
            merge.add_ports(peer, nodes, winding);
        }
        merge.run(network);

        domain.clock.enter(Phase::Measurement);
        if detail.tally {
            merge.masses().for_each(|mass| self.tally.add(mass));
        }
        let merged = || roots.iter().copied().zip(merge.identities());
        if detail.sites {
            labels.least_sites(&graph, merged(), &mut self.least_sites);
        }
        domain.clock.enter(Phase::Flip);
        labels.adopt_coins(merged());
    }

    /// Flips the clusters whose coins came up. `bonds` and `members` are as `find` left them.
    pub fn flip(
        &mut self,
        domain: &Domain,
        bonds: &[u64],
        members: Option<&[u64]>,
        spins: &mut [u64],
    ) {
        self.labels.flip(
            &runs::Graph { block: &domain.block, bonds, members, labelled: &self.labelled },
            spins,
        );
    }
}
