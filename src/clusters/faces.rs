//! Cuts a block into tiles, and keeps the bonds that leave it, across a periodic seam or to
//! another rank.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::ends::Ends;
use super::mass::Face;
use super::rim::{End, Link, Rim};
use super::tile::{Tile, tile_lines};
use super::traffic::Traffic;
use crate::lattice::Block;
use crate::model::Cell;
use crate::network::{Message, Network};

/// What lies beyond one link.
#[derive(Clone, Copy)]
pub struct Beyond {
    /// Whether it crosses from line to line, so that only the first tile holds any of it, and only
    /// the last has far ends.
    pub spans_tiles: bool,
    /// `None` at a seam of this block.
    pub peers: Option<Peers>,
}

/// The places among the peers of a link's target and of its source.
#[derive(Clone, Copy)]
pub struct Peers {
    pub target: usize,
    pub source: usize,
}

pub struct Faces {
    pub rank: usize,
    pub tiles: Vec<Tile>,
    rims: Vec<Rim>,
    /// For each link.
    pub beyond: Vec<Beyond>,
    /// For each end of each link, the faces of the whole lattice that it lies on.
    pub outer: Vec<[Vec<Face>; 2]>,
    pub peers: Vec<usize>,
    /// By configuration, tile and link, a bit for each edge that has a bond: of the edges held here,
    /// and of those held by other ranks that end here.
    held: Vec<u64>,
    arrived: Vec<u64>,
    words_per_member: usize,
    outgoing: Vec<Message>,
    incoming: Vec<Message>,
}

impl Faces {
    pub fn new(block: &Block, cell: &Cell, names_sites: bool) -> Faces {
        let lines = tile_lines(&block.grid, cell, names_sites) as usize;
        let (mut tiles, mut rims, mut words) = (Vec::<Tile>::new(), Vec::<Rim>::new(), 0);
        for first in (0..block.lines()).step_by(lines) {
            let slab = block.slab(first..block.lines().min(first + lines));
            let part = block.part(&slab);
            if tiles.last().is_none_or(|last| last.block.words != part.words) {
                rims.push(Rim::new(&part, &cell.edges));
            }
            let links = rims[rims.len() - 1].links.iter();
            let is_inner = first > 0 && slab.lines.end < block.lines();
            let bonded = links.map(|link| {
                let length =
                    if is_inner && link.crossing[block.line_axis] != 0 { 0 } else { link.words() };
                words += length;
                words - length..words
            });
            tiles.push(Tile {
                block: part,
                first_word: slab.words.start,
                rim: rims.len() - 1,
                bonded: bonded.collect(),
            });
        }
        let (rank, mut peers) = (block.grid.neighbour(block.place, [0; 3]), Vec::new());
        let beyond = rims[0].links.iter().map(|link| Beyond {
            spans_tiles: link.crossing[block.line_axis] != 0,
            peers: (link.target != rank).then(|| Peers {
                target: place_of(link.target, &mut peers),
                source: place_of(link.source, &mut peers),
            }),
        });
        let beyond = beyond.collect();
        let outer = rims[0]
            .links
            .iter()
            .map(|link| [End::Held, End::Far].map(|end| link.faces(end, block)))
            .collect();
        let messages: Vec<Message> = peers.iter().map(|&peer| Message::empty(peer)).collect();
        let (held, arrived, outgoing, incoming) =
            (Vec::new(), Vec::new(), messages.clone(), messages);
        Faces {
            rank,
            tiles,
            rims,
            beyond,
            outer,
            peers,
            held,
            arrived,
            words_per_member: words,
            outgoing,
            incoming,
        }
    }

    pub fn rim(&self, tile: usize) -> &Rim {
        &self.rims[self.tiles[tile].rim]
    }

    fn bonded(&self, member: usize, tile: usize, link: usize) -> Range<usize> {
        let (first, words) = (member * self.words_per_member, &self.tiles[tile].bonded[link]);
        first + words.start..first + words.end
    }

    /// Clears the bonds that leave the block, and tells other ranks of those that end there.
    /// `bonds` has the edge planes of each of the `members`, and a plane has so many `words`.
    pub fn take_bonds(
        &mut self,
        network: &dyn Network,
        bonds: &mut [u64],
        members: usize,
        words: usize,
        traffic: &mut Traffic,
    ) {
        self.held.resize(members * self.words_per_member, 0);
        for (member, bonds) in bonds.chunks_mut(bonds.len() / members).enumerate() {
            for (index, tile) in self.tiles.iter().enumerate() {
                for (place, link) in self.rims[tile.rim].links.iter().enumerate() {
                    if index > 0 && self.beyond[place].spans_tiles {
                        continue;
                    }
                    let bonded = self.bonded(member, index, place);
                    link.take(
                        &mut bonds[link.edge * words + tile.first_word..],
                        &mut self.held[bonded],
                    );
                }
            }
        }
        if !self.peers.is_empty() {
            self.exchange(network, members, traffic);
        }
    }

    fn exchange(&mut self, network: &dyn Network, members: usize, traffic: &mut Traffic) {
        let crossings = |end: End| {
            let (mut found, tiles) = (Vec::new(), self.tiles.len());
            for (link, beyond) in self.beyond.iter().enumerate() {
                let Some(peers) = beyond.peers else { continue };
                let peer = match end {
                    End::Held => peers.target,
                    End::Far => peers.source,
                };
                let outer = match end {
                    _ if !beyond.spans_tiles => 0..tiles,
                    End::Held => 0..1,
                    End::Far => tiles - 1..tiles,
                };
                for member in 0..members {
                    found.extend(outer.clone().map(|tile| (peer, self.bonded(member, tile, link))));
                }
            }
            found
        };
        let (leaving, entering) = (crossings(End::Held), crossings(End::Far));
        self.outgoing.iter_mut().for_each(|message| message.bytes.clear());
        for (target, words) in leaving {
            self.outgoing[target].bytes.extend_from_slice(cast_slice(&self.held[words]));
        }
        traffic.exchange(network, &self.outgoing, &mut self.incoming);
        self.arrived.resize(self.held.len(), 0);
        let mut unread: Vec<&[u8]> =
            self.incoming.iter().map(|message| &message.bytes[..]).collect();
        for (source, words) in entering {
            let bytes = unread[source]
                .split_off(..8 * words.len())
                .expect("both ranks list the same edges");
            cast_slice_mut(&mut self.arrived[words]).copy_from_slice(bytes);
        }
    }

    /// Adds the sites in a tile at both ends of each link's bonds, as bits of the tile's site planes.
    pub fn list_ends(&self, member: usize, tile: usize, ends: &mut [[Ends; 2]]) {
        let links: &[Link] = &self.rim(tile).links;
        for (place, ((link, beyond), [held, far])) in
            links.iter().zip(&self.beyond).zip(ends).enumerate()
        {
            let holder = if beyond.spans_tiles { 0 } else { tile };
            let own = &self.held[self.bonded(member, holder, place)];
            if tile == holder {
                link.list(End::Held, own, &mut held.bits);
            }
            if !beyond.spans_tiles || tile + 1 == self.tiles.len() {
                let arrived = beyond.peers.map(|_| &self.arrived[self.bonded(member, tile, place)]);
                link.list(End::Far, arrived.unwrap_or(own), &mut far.bits);
            }
        }
    }

    /// Likewise for the sites on the faces of an open lattice: those from which it has cut an edge.
    pub fn list_outer_ends(&self, tile: usize, ends: &mut [[Ends; 2]]) {
        for (place, link) in self.rim(tile).links.iter().enumerate() {
            for (end, outermost) in [(End::Held, 0), (End::Far, self.tiles.len() - 1)] {
                let is_here = !self.beyond[place].spans_tiles || tile == outermost;
                if is_here && !self.outer[place][end as usize].is_empty() {
                    link.list_all(end, &mut ends[place][end as usize].bits);
                }
            }
        }
    }
}

fn place_of(peer: usize, peers: &mut Vec<usize>) -> usize {
    peers.iter().position(|&known| known == peer).unwrap_or_else(|| {
        peers.push(peer);
        peers.len() - 1
    })
}
