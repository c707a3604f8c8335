//! From bonds to flipped clusters: label each tile of a block, merge across their faces, and flip.
//!
//! All configurations of a batch share one merge. Between labelling and flip each keeps only its
//! bonds and about three bits for each label.

mod coins;
mod faces;
mod flip;
mod labels;
mod mass;
mod merge;
mod rim;
mod runs;
#[cfg(test)]
mod tests;

pub use faces::tile_lines;
pub use mass::Tally;
pub use merge::{MOST_MEMBERS, Traffic};

use crate::clock::Phase;
use crate::cpu::count_ones;
use crate::lattice::Domain;
use crate::model::Cell;
use crate::random::Key;
use coins::Coins;
use faces::{Beyond, Faces};
use labels::Labels;
use mass::{Masses, Winding};
use merge::Merge;
use runs::{Bonds, Marks};

/// Labels are 32-bit, and a few are spare.
pub const MAX_SITES: u64 = (1 << 32) - (1 << 16);

/// Until the merge has run, this marks a node in the place of a least site.
const PENDING: u64 = 1 << 63;

/// What to find out about the clusters, beyond their coins.
#[derive(Clone, Copy, Default)]
pub struct Detail {
    /// Their sizes, shapes and windings.
    pub tally: bool,
    /// Which one each site is in.
    pub sites: bool,
}

/// What one tile of one configuration leaves for its flip.
#[derive(Default)]
struct Kept {
    coins: Coins,
    first_node: u32,
}

pub struct Clusters {
    faces: Faces,
    marks: Marks,
    labels: Labels,
    masses: Masses,
    merge: Merge,
    /// For each link of a tile, the held and the far ends of its bonds. They begin as bits of the
    /// site planes, become labels, and end as nodes of the merge.
    ends: Vec<[Vec<usize>; 2]>,
    /// For a link that spans the tiles, the held ends of the first tile and the far ends of the latest.
    outer_ends: [Vec<usize>; 2],
    /// The root label of each of a tile's nodes.
    roots: Vec<u32>,
    identities: Vec<u64>,
    /// For each member of the batch.
    keys: Vec<Key>,
    /// By member and tile.
    kept: Vec<Kept>,
    ring: Vec<u64>,
    /// For each member.
    pub tallies: Vec<Tally>,
    /// The least site of each site's cluster, as `[member][site of the cell][z][y][x]`.
    pub least_sites: Vec<u64>,
}

impl Clusters {
    /// Only with `names_sites` can it find [`Detail::sites`].
    pub fn new(domain: &Domain, cell: &Cell, names_sites: bool) -> Clusters {
        let faces = Faces::new(&domain.block, cell, names_sites);
        let largest = &faces.tiles[0].block;
        Clusters {
            marks: Marks::new(largest, cell, domain.block.words),
            labels: Labels::new(largest, cell),
            masses: Masses::default(),
            merge: Merge::new(&domain.block.grid, &faces.peers),
            ends: vec![Default::default(); faces.beyond.len()],
            outer_ends: Default::default(),
            faces,
            roots: Vec::new(),
            identities: Vec::new(),
            keys: Vec::new(),
            kept: Vec::new(),
            ring: Vec::new(),
            tallies: Vec::new(),
            least_sites: Vec::new(),
        }
    }

    pub fn traffic(&self) -> Traffic {
        self.merge.traffic
    }

    /// Finds the clusters of each member's `bonds`, and tosses their coins by its key. If there are
    /// `players`, only those sites take part, and there is no `detail`. The bonds that leave a tile
    /// are taken out of `bonds`.
    pub fn find(
        &mut self,
        domain: &Domain,
        bonds: &mut [u64],
        players: Option<&[u64]>,
        keys: impl Iterator<Item = Key>,
        detail: Detail,
    ) {
        self.keys.clear();
        self.keys.extend(keys);
        let (members, tiles) = (self.keys.len(), self.faces.tiles.len());
        self.kept.resize_with(self.kept.len().max(members * tiles), Kept::default);
        self.tallies.clear();
        self.least_sites.clear();

        domain.clock.enter(Phase::Merge);
        self.faces.take_bonds(
            &*domain.network,
            bonds,
            members,
            domain.block.words,
            &mut self.merge.traffic,
        );
        self.merge.begin(detail.tally);
        for member in 0..members {
            self.tallies.extend(detail.tally.then(Tally::default));
            for tile in 0..tiles {
                self.label_tile(domain, &Bonds { bonds, players, member }, tile, detail);
                self.connect_tile(tile);
            }
        }
        self.merge.run(&*domain.network);

        domain.clock.enter(Phase::Measurement);
        self.merge.masses().for_each(|(member, mass)| self.tallies[member].add(mass));
        for least in self.least_sites.iter_mut().filter(|least| **least >= PENDING) {
            *least = self.merge.least_site((*least - PENDING) as u32);
        }
        domain.clock.enter(Phase::Flip);
    }

    /// Labels a tile, and hands the clusters that leave it to the merge as nodes.
    fn label_tile(&mut self, domain: &Domain, bonds: &Bonds, tile: usize, detail: Detail) {
        let Clusters { faces, marks, labels, masses, merge, ends, roots, identities, .. } = self;
        let (member, key) = (bonds.member, self.keys[bonds.member]);
        let kept = &mut self.kept[member * faces.tiles.len() + tile];
        faces.list_ends(member, tile, ends);

        domain.clock.enter(Phase::Labelling);
        marks.mark(&faces.tiles[tile], faces.rim(tile), bonds, detail.sites);
        let graph = marks.graph(&faces.tiles[tile], bonds);
        let weighed = detail.tally.then_some(&mut *masses);
        labels.assign(
            &graph,
            key,
            ends.as_flattened_mut(),
            &mut kept.coins.coins,
            weighed,
            detail.sites,
        );

        domain.clock.enter(Phase::Merge);
        // Only a tally needs windings. Otherwise a seam within the tile is no boundary at all.
        for (beyond, [held, far]) in faces.beyond.iter().zip(&mut *ends) {
            if !detail.tally && beyond.peers.is_none() && !beyond.spans_tiles {
                labels.join(held, far);
                held.clear();
                far.clear();
            }
        }
        kept.first_node = merge.nodes();
        labels.number_roots(ends.as_flattened_mut(), kept.first_node as usize, roots);
        labels.identities(&graph, roots, &kept.coins.coins, identities);
        merge.add_nodes(member, identities);

        domain.clock.enter(Phase::Measurement);
        if detail.tally {
            let (tally, block) = (&mut self.tallies[member], graph.block);
            masses.tally_all_but(roots, labels.parents(), tally);
            tally.add_lone_sites(
                (block.volume() * graph.axial.len()) as u64 - count_ones(graph.labelled),
            );
            merge.load(kept.first_node, roots.iter().map(|&root| masses.take(root, block)));
        }
        if detail.sites {
            let pending = roots.iter().copied().zip(PENDING + u64::from(kept.first_node)..);
            labels.least_sites(&graph, pending, &mut self.least_sites);
        }
        domain.clock.enter(Phase::Flip);
        kept.coins.resolve(labels.parents(), roots);
        domain.clock.enter(Phase::Merge);
    }

    /// Joins a tile's nodes across its seams and to the tile before, or gives them ports.
    fn connect_tile(&mut self, tile: usize) {
        let Clusters { faces, merge, ends, outer_ends, .. } = self;
        for ((link, &Beyond { spans_tiles, peers }), ends) in
            faces.rim(tile).links.iter().zip(&faces.beyond).zip(ends)
        {
            if spans_tiles {
                let [held, far] = ends;
                match tile {
                    0 => std::mem::swap(&mut outer_ends[0], held),
                    _ => merge.join(held, &outer_ends[1], Winding::default()),
                }
                std::mem::swap(&mut outer_ends[1], far);
                if tile + 1 < faces.tiles.len() {
                    continue;
                }
            }
            let [held, far] = if spans_tiles { &*outer_ends } else { &*ends };
            let Some([target, source]) = peers else {
                merge.join(held, far, link.winding);
                continue;
            };
            let mut both = [(target, held, Winding::default()), (source, far, link.winding)];
            // The order matters only where target and source are one rank, which must see it mirrored.
            if faces.rank > link.target {
                both.reverse();
            }
            both.into_iter()
                .for_each(|(peer, nodes, winding)| merge.add_ports(peer, nodes, winding));
        }
    }

    /// Flips one member's clusters whose coins came up. `bonds` and `players` are as `find` left them.
    pub fn flip(
        &mut self,
        member: usize,
        bonds: &[u64],
        players: Option<&[u64]>,
        spins: &mut [u64],
    ) {
        let Clusters { faces, marks, merge, ring, .. } = self;
        let (bonds, is_marked) =
            (Bonds { bonds, players, member }, self.keys.len() * faces.tiles.len() == 1);
        for (index, (tile, kept)) in
            faces.tiles.iter().zip(&mut self.kept[member * faces.tiles.len()..]).enumerate()
        {
            if !is_marked {
                marks.mark(tile, faces.rim(index), &bonds, !self.least_sites.is_empty());
            }
            kept.coins.settle(|node| merge.coin(kept.first_node + node));
            flip::flip(
                &marks.graph(tile, &bonds),
                &kept.coins.coins,
                self.keys[member],
                ring,
                &mut spins[tile.first_word..],
            );
        }
    }
}
