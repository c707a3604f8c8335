//! The bonds that leave a block, across a periodic seam or to another rank.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Traffic, Winding};
use crate::cpu::fastest;
use crate::lattice::{Block, Offset, opposite};
use crate::model::Edge;
use crate::network::{Message, Network};

/// The copies of one edge of the cell that cross the same faces.
///
/// This block holds some, whose far ends are on `target`. It also has the far ends of those that
/// `source` holds. Both lists are in the same order on every rank.
struct Link {
    edge: usize,
    /// The bits of the cells that hold the edges, and of the cells at their far ends.
    cells: [Vec<usize>; 2],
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
    /// The words of the edge planes, and the bits in them, of all links' edges.
    crossing_edges: Vec<(usize, u64)>,
    /// Likewise in the site planes, of all their ends in this block.
    pub rim: Vec<(usize, u64)>,
    peers: Vec<usize>,
    /// A bit for each edge that has a bond, link after link in whole words.
    outgoing: Vec<Message>,
    incoming: Vec<Message>,
    /// The bytes of each incoming message that have been read.
    cursors: Vec<usize>,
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
                        let range = |a: usize| end_range(block.extent[a], offset[a], crossing[a]);
                        block.spans([0, 1, 2].map(range)).flatten().collect()
                    }),
                    planes: [edge.to, edge.from].map(|site| 64 * block.words * site),
                    target_and_source: (ranks[0] != rank)
                        .then(|| ranks.map(|peer| place_of(peer, &mut peers))),
                    winding: Winding([0, 1, 2].map(|a| -crossing[a] * i32::from(wraps(a)))),
                });
            }
        }
        let messages: Vec<Message> = peers.iter().map(|&peer| Message::empty(peer)).collect();
        let bits = |link: &Link, end: usize, first: usize| {
            link.cells[end].iter().map(|bit| first + bit).collect::<Vec<_>>()
        };
        Faces {
            crossing_edges: by_word(
                links.iter().flat_map(|link| bits(link, 0, 64 * block.words * link.edge)),
            ),
            rim: by_word(
                links
                    .iter()
                    .flat_map(|link| [0, 1].map(|end| bits(link, end, link.planes[end])))
                    .flatten(),
            ),
            rank,
            words: block.words,
            outgoing: messages.clone(),
            incoming: messages,
            cursors: vec![0; peers.len()],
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
        self.outgoing.iter_mut().for_each(|message| message.bytes.clear());
        self.ends.iter_mut().for_each(Vec::clear);
        for (link, [held, far]) in self.links.iter().zip(self.ends.as_chunks_mut().0) {
            let plane = &bonds[link.edge * self.words..];
            fastest(
                #[inline(always)]
                |_| {
                    for (chunk, cells) in link.cells[0].chunks(64).enumerate() {
                        let bonded = cells.iter().rfold(0, |bonded, bit| {
                            bonded << 1 | plane[bit / 64] >> (bit % 64) & 1
                        });
                        link.list(0, chunk, bonded, held);
                        match link.target_and_source {
                            Some([target, _]) => {
                                self.outgoing[target].bytes.extend(bonded.to_le_bytes())
                            }
                            None => link.list(1, chunk, bonded, far),
                        }
                    }
                },
            );
        }
        self.crossing_edges.iter().for_each(|&(word, edges)| bonds[word] &= !edges);
        traffic.exchange(network, &self.outgoing, &mut self.incoming);
        self.cursors.fill(0);
        for (link, [_, far]) in self.links.iter().zip(self.ends.as_chunks_mut().0) {
            let Some([_, source]) = link.target_and_source else { continue };
            let bytes = &self.incoming[source].bytes[self.cursors[source]..]
                [..8 * link.cells[1].len().div_ceil(64)];
            self.cursors[source] += bytes.len();
            for (chunk, &bonded) in bytes.as_chunks().0.iter().enumerate() {
                link.list(1, chunk, u64::from_le_bytes(bonded), far);
            }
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

impl Link {
    /// Appends the sites at one `end` of the `bonded` edges, in a chunk of 64.
    #[inline(always)]
    fn list(&self, end: usize, chunk: usize, mut bonded: u64, sites: &mut Vec<usize>) {
        let (cells, first, known) = (&self.cells[end][64 * chunk..], self.planes[end], sites.len());
        let count = bonded.count_ones() as usize;
        // Eight at a time, whether or not there are so many, which spares an unpredictable branch.
        while sites.len() < known + count.max(1) {
            let mut eight = [0; 8];
            for site in &mut eight {
                *site = first + cells[(bonded.trailing_zeros() as usize).min(cells.len() - 1)];
                bonded &= bonded.wrapping_sub(1);
            }
            sites.extend_from_slice(&eight);
        }
        sites.truncate(known + count);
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

fn by_word(bits: impl Iterator<Item = usize>) -> Vec<(usize, u64)> {
    let mut words = BTreeMap::new();
    bits.for_each(|bit| *words.entry(bit / 64).or_default() |= 1 << (bit % 64));
    words.into_iter().collect()
}

fn place_of(peer: usize, peers: &mut Vec<usize>) -> usize {
    peers.iter().position(|&known| known == peer).unwrap_or_else(|| {
        peers.push(peer);
        peers.len() - 1
    })
}
