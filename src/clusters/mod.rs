//! From bonds to flipped clusters: label each block tile by tile, merge across its faces, and flip.
//!
//! All configurations of a batch share one merge. Between labelling and flip each keeps only its
//! bonds and about three bits for each label.

mod coins;
mod ends;
mod faces;
mod flip;
mod labels;
mod mass;
mod merge;
mod rim;
mod runs;
#[cfg(test)]
mod tests;
mod tile;
mod traffic;

pub use mass::{Largest, Tally};
pub use merge::MOST_MEMBERS;
pub use runs::{Bonds, Sites};
pub use tile::tile_lines;
pub use traffic::Traffic;

use crate::clock::Phase;
use crate::cpu::{count_ones, ones};
use crate::lattice::{Block, Domain};
use crate::model::Cell;
use crate::random::{Key, Noise, Stream};
use coins::{Coins, FIRST_LABEL};
use ends::Ends;
use faces::{Beyond, Faces, Peers};
use labels::Labels;
use mass::{Masses, Winding};
use merge::Merge;
use runs::Marks;

/// Labels are 32-bit, and a few are spare.
pub const MAX_SITES: u64 = (1 << 32) - (1 << 16);

/// Until the merge has run, this marks a node in the place of a least site.
const PENDING: u64 = 1 << 63;

/// What to find out about the clusters, beyond their coins.
#[derive(Clone, Copy)]
pub struct Detail {
    /// Their sizes, shapes and windings.
    pub tally: bool,
    /// Whether the tally takes a cluster that joins opposite faces of the lattice for one that wraps.
    pub spans: bool,
    /// Which one each site is in.
    pub sites: bool,
    /// The bonds themselves, which the caller must copy before [`Clusters::find`] uses them up.
    pub bonds: bool,
}

impl Detail {
    pub const NONE: Detail = Detail { tally: false, spans: false, sites: false, bonds: false };

    pub fn is_any(self) -> bool {
        self.tally || self.sites || self.bonds
    }

    /// All that either asks for.
    pub fn with(self, other: Detail) -> Detail {
        Detail {
            tally: self.tally || other.tally,
            spans: self.spans || other.spans,
            sites: self.sites || other.sites,
            bonds: self.bonds || other.bonds,
        }
    }
}

/// The nodes of one configuration of the batch.
struct MemberNodes {
    first_node: u32,
}

impl MemberNodes {
    /// The merge's number for the node that has this label.
    fn node(&self, label: u32) -> u32 {
        self.first_node + (label - FIRST_LABEL as u32)
    }
}

pub struct Clusters {
    faces: Faces,
    /// For the even and the odd tiles.
    marks: [Marks; 2],
    labels: Labels,
    masses: Masses,
    merge: Merge,
    /// For each link, the held and the far ends of its bonds. To find spans, each link then has
    /// its ends on the faces of the lattice too. In a field the pinned sites come last.
    ends: Vec<[Ends; 2]>,
    identities: Vec<u64>,
    members: Vec<MemberNodes>,
    /// The keys of the coins, by member and then site of the cell.
    keys: Vec<Key>,
    sites_in_cell: usize,
    /// By member and tile.
    coins: Vec<Coins>,
    ring: Vec<u64>,
    /// The axes along which a cluster can span the lattice.
    pub open_axes: [bool; 3],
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
            marks: [(); 2].map(|()| Marks::new(largest, cell)),
            labels: Labels::new(largest, cell),
            masses: Masses::default(),
            merge: Merge::new(&domain.block.grid, &faces.peers),
            ends: Vec::new(),
            faces,
            identities: Vec::new(),
            members: Vec::new(),
            keys: Vec::new(),
            sites_in_cell: cell.sites.len(),
            coins: Vec::new(),
            ring: Vec::new(),
            open_axes: [true; 3],
            tallies: Vec::new(),
            least_sites: Vec::new(),
        }
    }

    pub fn traffic(&self) -> Traffic {
        self.merge.traffic
    }

    /// Finds the clusters of each member's `bonds`, and tosses their coins by its noise, with a `stream` for
    /// each site of the cell. If only some
    /// `sites` take part, there is no `detail`. The bonds that leave a tile
    /// are taken out of `bonds`.
    pub fn find(
        &mut self,
        domain: &Domain,
        bonds: &mut [u64],
        sites: Sites,
        noises: impl Iterator<Item = Noise>,
        stream: impl Fn(usize) -> Stream,
        detail: Detail,
    ) {
        self.members.clear();
        self.keys.clear();
        for noise in noises {
            self.members.push(MemberNodes { first_node: 0 });
            self.keys.extend((0..self.sites_in_cell).map(|site| noise.key(stream(site))));
        }
        let (block, members, tiles) = (&domain.block, self.members.len(), self.faces.tiles.len());
        self.coins.resize_with(self.coins.len().max(members * tiles), Coins::default);
        self.ends.resize_with(
            self.faces.beyond.len() * (1 + usize::from(detail.spans))
                + usize::from(sites.pinned.is_some()),
            Default::default,
        );
        self.tallies.clear();
        self.least_sites.clear();

        domain.clock.enter(Phase::Merge);
        self.faces.take_bonds(
            &*domain.network,
            bonds,
            members,
            block.words,
            &mut self.merge.traffic,
        );
        self.merge.begin(detail.tally);
        for member in 0..members {
            let bonds = Bonds { block, bonds, sites, member };
            self.members[member].first_node = self.merge.nodes();
            self.tallies.extend(detail.tally.then(Tally::default));
            self.ends.as_flattened_mut().iter_mut().for_each(Ends::clear);
            self.labels.begin();
            for tile in 0..=tiles {
                self.labels.advance();
                if tile < tiles {
                    self.scan_tile(domain, &bonds, tile, detail);
                }
                if tile > 0 {
                    self.retire_tile(domain, &bonds, tile - 1, detail);
                }
            }
            domain.clock.enter(Phase::Merge);
            self.connect_nodes(block, member, detail);
            if let Some([pinned, _]) = self.ends.last().filter(|_| sites.pinned.is_some()) {
                pinned
                    .labels
                    .iter()
                    .for_each(|&label| self.merge.pin(self.members[member].node(label)));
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

    fn scan_tile(&mut self, domain: &Domain, bonds: &Bonds, index: usize, detail: Detail) {
        let Clusters { faces, labels, masses, ends, .. } = self;
        let (tile, marks, member) = (&faces.tiles[index], &mut self.marks[index % 2], bonds.member);
        domain.clock.enter(Phase::Merge);
        faces.list_ends(member, index, ends);
        if detail.spans {
            faces.list_outer_ends(index, &mut ends[faces.beyond.len()..]);
        }

        domain.clock.enter(Phase::Labelling);
        marks.mark(tile, faces.rim(index), bonds, detail.sites);
        let (graph, tosses) =
            (marks.graph(tile, bonds), &mut self.coins[member * faces.tiles.len() + index].coins);
        if let Some((pinned, [ends, _])) = bonds.pinned(graph.axial.len()).zip(ends.last_mut()) {
            // A cell of several sites has but one tile. Lone sites have no labels, and are left to the flip.
            for (word, (pinned, labelled)) in
                pinned[tile.first_word..].iter().zip(graph.labelled).enumerate()
            {
                ends.bits.extend(ones(pinned & labelled).map(|lane| 64 * word + lane));
            }
        }
        let keys = &self.keys[member * self.sites_in_cell..];
        let weighed = detail.tally.then_some(masses);
        labels.assign(&graph, keys, ends.as_flattened_mut(), tosses, weighed, detail.sites);
        if detail.tally {
            let sites = (tile.block.volume() * graph.axial.len()) as u64;
            return self.tallies[member].add_lone_sites(sites - count_ones(graph.labelled));
        }
        // Only a tally needs windings. Otherwise a seam within the block is no boundary at all.
        for (beyond, [held, far]) in faces.beyond.iter().zip(ends) {
            if beyond.peers.is_none() && (!beyond.spans_tiles || index + 1 == faces.tiles.len()) {
                labels.join(held, far);
                held.clear();
                far.clear();
            }
        }
    }

    /// Hands the clusters that begin in a tile and are still open to the merge, as nodes.
    fn retire_tile(&mut self, domain: &Domain, bonds: &Bonds, index: usize, detail: Detail) {
        let Clusters { faces: Faces { tiles, .. }, labels, merge, identities, .. } = self;
        let (ends, coins) =
            (self.ends.as_flattened_mut(), &mut self.coins[bonds.member * tiles.len() + index]);
        let graph = self.marks[index % 2].graph(&tiles[index], bonds);
        domain.clock.enter(Phase::Merge);
        match tiles.get(index + 1) {
            Some(newer) => {
                let last_line =
                    64 * (newer.first_word + newer.block.words - newer.block.line_words);
                labels.find_open_roots(
                    ends,
                    self.marks[1 - index % 2].graph(newer, bonds).bonds_ahead(),
                    last_line,
                )
            }
            None => labels.find_open_roots(ends, &[], 0),
        }
        labels.identities(&graph, &coins.coins, identities);

        domain.clock.enter(Phase::Measurement);
        if detail.tally {
            self.masses.retire(
                labels.parents(),
                labels.older(),
                &labels.open_roots,
                &mut self.tallies[bonds.member],
            );
        }
        if detail.sites {
            labels.least_sites(&graph, PENDING + u64::from(merge.nodes()), &mut self.least_sites);
        }
        domain.clock.enter(Phase::Flip);
        merge.add_nodes(bonds.member, identities);
        labels.retire(ends, coins);
    }

    /// Tells the merge how a block's nodes are joined: within it, across its seams, and by ports.
    fn connect_nodes(&mut self, block: &Block, member: usize, detail: Detail) {
        let Clusters { faces, labels, masses, merge, ends, open_axes, .. } = self;
        let (member, parents) = (&self.members[member], labels.parents());
        if detail.tally {
            merge.load(
                member.first_node,
                (FIRST_LABEL..parents.len()).map(|label| masses.take(label, block)),
            );
        }
        let outer = if detail.spans { faces.outer.as_flattened() } else { &[] };
        for (faces, ends) in outer.iter().zip(ends[faces.beyond.len()..].as_flattened()) {
            for &face in faces.iter().filter(|face| open_axes[face.axis]) {
                ends.labels.iter().for_each(|&label| merge.touch(member.node(label), face));
            }
        }
        for (label, &parent) in (0..).zip(parents).filter(|&(label, &parent)| parent != label) {
            merge.join(member.node(parent), member.node(label), Winding::default());
        }
        for ((link, &Beyond { peers, .. }), [held, far]) in
            faces.rim(0).links.iter().zip(&faces.beyond).zip(&*ends)
        {
            let [held, far] =
                [held, far].map(|ends| ends.labels.iter().map(|&label| member.node(label)));
            let Some(Peers { target, source }) = peers else {
                held.zip(far).for_each(|(held, far)| merge.join(held, far, link.winding));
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

    /// Flips one member's clusters whose coins came up. `bonds` are as `find` left them.
    pub fn flip(&mut self, bonds: &Bonds, spins: &mut [u64]) {
        let Some(pinned) = bonds.pinned(spins.len() / bonds.block.words) else {
            return self.flip_by_coins(bonds, spins);
        };
        // A lone site tosses for itself, pinned or not.
        let before = spins.to_vec();
        self.flip_by_coins(bonds, spins);
        for ((spins, before), pinned) in spins.iter_mut().zip(before).zip(pinned) {
            *spins ^= (*spins ^ before) & pinned;
        }
    }

    fn flip_by_coins(&mut self, bonds: &Bonds, spins: &mut [u64]) {
        let Clusters { faces, marks: [marks, _], merge, ring, .. } = self;
        let (member, is_marked) =
            (&self.members[bonds.member], self.members.len() * faces.tiles.len() == 1);
        for (index, (tile, coins)) in
            faces.tiles.iter().zip(&mut self.coins[bonds.member * faces.tiles.len()..]).enumerate()
        {
            if !is_marked {
                marks.mark(tile, faces.rim(index), bonds, !self.least_sites.is_empty());
            }
            coins.settle(|label| merge.coin(member.node(label)));
            let keys = &self.keys[bonds.member * self.sites_in_cell..];
            flip::flip(&marks.graph(tile, bonds), &coins.coins, keys, ring, spins);
        }
    }
}
