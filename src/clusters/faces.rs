//! The bonds that leave a block, across a periodic seam or to another rank.

use std::ops::Range;

use super::bit_stream::{PADDING, Writer, peek};
use super::{Traffic, Winding};
use crate::cpu::{fastest, ones};
use crate::lattice::{Block, Offset, opposite};
use crate::model::Edge;
use crate::network::{Message, Network};

/// The copies of one edge of the cell that cross the same faces.
///
/// This block holds some, whose far ends are on `target`. It also has the far ends of those that
/// `source` holds. Both lists are in the same order on every rank.
struct Link {
    edge: usize,
    /// The words, and the bits in them, of the cells that hold the edges and of their far ends.
    cells: [Vec<(usize, u64)>; 2],
    /// The first bit of the plane of the site at each end.
    planes: [usize; 2],
    /// Places in `Faces::peers`, or `None` for a seam within the block.
    target_and_source: Option<[usize; 2]>,
    /// What moves this block's far ends next to the cells that hold their edges.
    winding: Winding,
}

pub struct Faces {
    rank: usize,
    words: usize,
    links: Vec<Link>,
    peers: Vec<usize>,
    /// Which edges have bonds: a bit stream to and from each peer, and one for the seams.
    outgoing: Vec<Message>,
    incoming: Vec<Message>,
    seam_bits: Vec<u8>,
    cursors: Vec<(Writer, usize)>,
    /// For each link, the held and then the far ends of its bonds. They begin as bits of the site
    /// planes, become labels, and end as nodes of the merge.
    pub ends: Vec<Vec<usize>>,
}

impl Faces {
    pub fn new(block: &Block, edges: &[Edge]) -> Faces {
        let rank = block.grid.neighbour(block.place, [0; 3]);
        let (mut links, mut peers) = (Vec::new(), Vec::new());
        for (index, edge) in edges.iter().enumerate() {
            for axes in
                (1..8).filter(|axes| (0..3).all(|a| axes >> a & 1 == 0 || edge.offset[a] != 0))
            {
                let crossing: Offset = [0, 1, 2].map(|a| edge.offset[a] * (axes >> a & 1));
                let ranks =
                    [opposite(crossing), crossing].map(|to| block.grid.neighbour(block.place, to));
                let wraps = |a: usize| match crossing[a] {
                    1 => block.place[a] + 1 == block.grid.cuts[a],
                    _ => block.place[a] == 0,
                };
                links.push(Link {
                    edge: index,
                    cells: [edge.offset, opposite(edge.offset)].map(|offset| {
                        words_of(
                            block,
                            [0, 1, 2].map(|a| end_range(block.extent[a], offset[a], crossing[a])),
                        )
                    }),
                    planes: [edge.to, edge.from].map(|site| 64 * block.words * site),
                    target_and_source: (ranks[0] != rank)
                        .then(|| ranks.map(|peer| place_of(peer, &mut peers))),
                    winding: Winding([0, 1, 2].map(|a| -crossing[a] * i32::from(wraps(a)))),
                });
            }
        }
        let stream = |target: Option<usize>| {
            let sent =
                links.iter().filter(|link| link.target_and_source.map(|both| both[0]) == target);
            let bits: usize = sent
                .flat_map(|link| &link.cells[0])
                .map(|cells| cells.1.count_ones() as usize)
                .sum();
            vec![0; bits / 8 + PADDING]
        };
        Faces {
            rank,
            words: block.words,
            outgoing: peers
                .iter()
                .enumerate()
                .map(|(at, &peer)| Message { peer, bytes: stream(Some(at)) })
                .collect(),
            incoming: peers.iter().map(|&peer| Message::empty(peer)).collect(),
            seam_bits: stream(None),
            cursors: vec![Default::default(); peers.len() + 1],
            ends: vec![Vec::new(); 2 * links.len()],
            links,
            peers,
        }
    }

    pub fn peers(&self) -> &[usize] {
        &self.peers
    }

    /// Clears the bonds that leave the block, and lists the sites at both ends of all that touch it.
    pub fn take_bonds(&mut self, network: &dyn Network, bonds: &mut [u64], traffic: &mut Traffic) {
        let seam = self.peers.len();
        self.cursors.fill(Default::default());
        for (link, ends) in self.links.iter().zip(self.ends.iter_mut().step_by(2)) {
            let (target, stream) = match link.target_and_source {
                Some([target, _]) => (target, &mut self.outgoing[target].bytes[..]),
                None => (seam, &mut self.seam_bits[..]),
            };
            let (mut writer, plane) =
                (self.cursors[target].0, &mut bonds[link.edge * self.words..]);
            ends.clear();
            fastest(
                #[inline(always)]
                |cpu| {
                    for &(word, cells) in &link.cells[0] {
                        writer.push(stream, cpu.extract(plane[word], cells), cells.count_ones());
                        list(ends, link.planes[0] + 64 * word, plane[word] & cells, cells);
                        plane[word] &= !cells;
                    }
                },
            );
            self.cursors[target].0 = writer;
        }
        traffic.exchange(network, &self.outgoing, &mut self.incoming);
        for (link, ends) in self.links.iter().zip(self.ends.iter_mut().skip(1).step_by(2)) {
            let (source, stream) = match link.target_and_source {
                Some([_, source]) => (source, &self.incoming[source].bytes[..]),
                None => (seam, &self.seam_bits[..]),
            };
            let mut read = self.cursors[source].1;
            ends.clear();
            fastest(
                #[inline(always)]
                |cpu| {
                    for &(word, cells) in &link.cells[1] {
                        list(
                            ends,
                            link.planes[1] + 64 * word,
                            cpu.deposit(peek(stream, read), cells),
                            cells,
                        );
                        read += cells.count_ones() as usize;
                    }
                },
            );
            self.cursors[source].1 = read;
        }
    }

    /// The two ends of the bonds across each seam within the block.
    pub fn seams(&self) -> impl Iterator<Item = (&[usize], &[usize], Winding)> {
        let links = self.links.iter().zip(self.ends.chunks(2));
        let seams = links.filter(|(link, _)| link.target_and_source.is_none());
        seams.map(|(link, ends)| (&ends[0][..], &ends[1][..], link.winding))
    }

    /// This block's ends of the bonds to each peer, in the order in which that peer lists its own.
    pub fn crossings(&self) -> impl Iterator<Item = (usize, &[usize], Winding)> {
        self.links.iter().zip(self.ends.chunks(2)).flat_map(|(link, ends)| {
            let both = link.target_and_source.map(|[target, source]| {
                let held = (target, &ends[0][..], Winding::default());
                let far = (source, &ends[1][..], link.winding);
                // The order matters only where target and source are one rank.
                if self.rank < self.peers[target] { [held, far] } else { [far, held] }
            });
            both.into_iter().flatten()
        })
    }

    pub fn ends_to_merge(&mut self, with_seams: bool) -> impl Iterator<Item = &mut Vec<usize>> {
        let links = self.links.iter().zip(self.ends.chunks_mut(2));
        links
            .filter(move |(link, _)| with_seams || link.target_and_source.is_some())
            .flat_map(|(_, ends)| ends)
    }
}

/// Appends the places of `bonds`, which lie among `cells`.
#[inline(always)]
fn list(ends: &mut Vec<usize>, first: usize, bonds: u64, cells: u64) {
    // Across x a word has only a cell or two, where a branch on the bonds would be a coin toss.
    let mut rest = bonds;
    let count = ends.len() + bonds.count_ones() as usize;
    if cells.count_ones() <= 8 {
        for _ in ones(cells) {
            ends.push(first + rest.trailing_zeros() as usize);
            rest &= rest.wrapping_sub(1);
        }
        ends.truncate(count);
    } else {
        ends.extend(ones(bonds).map(|lane| first + lane));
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

fn words_of(block: &Block, cells: [Range<usize>; 3]) -> Vec<(usize, u64)> {
    let mut words: Vec<(usize, u64)> = Vec::new();
    for bit in block.spans(cells).flatten() {
        match words.last_mut() {
            Some((word, mask)) if *word == bit / 64 => *mask |= 1 << (bit % 64),
            _ => words.push((bit / 64, 1 << (bit % 64))),
        }
    }
    words
}

fn place_of(peer: usize, peers: &mut Vec<usize>) -> usize {
    peers.iter().position(|&known| known == peer).unwrap_or_else(|| {
        peers.push(peer);
        peers.len() - 1
    })
}
