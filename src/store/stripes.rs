//! Trades the ranks' blocks of a lattice for *stripes*, which are contiguous in the file.
//!
//! A dataset holds planes of the lattice in global order. Once x is cut, a block is a piece of
//! file for each of its rows, which no file system bears. So the ranks trade before they write,
//! and after they read:
//!
//! ```text
//!   blocks        stripes
//!   0 0 1 1       0 0 0 0
//!   0 0 1 1  <->  1 1 1 1
//!   2 2 3 3       2 2 2 2
//!   2 2 3 3       3 3 3 3
//! ```
//!
//! A block keeps its elements in the file's order, so what it has of any stripe is contiguous too.

use std::borrow::Cow;
use std::ops::Range;

use super::region::{Boxes, piece_length, volume};
use super::spec::{Element, Spec};
use crate::lattice::even_part;
use crate::lattice::{Domain, Grid};
use crate::network::{Message, Network};

/// The most that a rank moves in one round.
#[derive(Clone, Copy)]
pub struct Portion {
    pub bytes: usize,
    pub pieces: usize,
}

/// The ranks that hold some boxes of a dataset between them.
#[derive(Clone, Copy)]
pub struct Holders<'a> {
    pub network: &'a dyn Network,
    pub grid: Grid,
}

impl Holders<'_> {
    /// The ranks of a group, each with its block.
    pub fn of(domain: &Domain) -> Holders<'_> {
        Holders { network: &*domain.network, grid: domain.block.grid }
    }

    /// One rank, for which any dataset is a list of planes of one element.
    pub const ALONE: Holders<'static> = Holders {
        network: &crate::network::Solo,
        grid: Grid { dimension: 0, extents: [1; 3], cuts: [1; 3] },
    };
}

/// Elements are counted through all the boxes of a transfer. A round moves a window of whole
/// planes, of which each rank gets an equal range, or one of several parts of that range.
pub struct Round {
    window: Range<usize>,
    part: usize,
    parts: usize,
}

pub struct Stripes<'a> {
    holders: Holders<'a>,
    element: Element,
    /// The elements of a plane along z, y and x.
    plane: [usize; 3],
}

impl<'a> Stripes<'a> {
    pub fn new(holders: Holders<'a>, element: Element) -> Stripes<'a> {
        let whole = element.block(&Grid { cuts: [1; 3], ..holders.grid }, 0);
        Stripes { holders, element, plane: whole.map(|range| range.len()) }
    }

    pub fn rounds(&self, spec: &Spec, boxes: &Boxes, portion: Portion) -> Vec<Round> {
        let (plane, ranks) = (self.plane.iter().product::<usize>(), self.holders.network.size());
        let most_elements = ranks * (portion.bytes / self.element.size()).max(1);
        let (most_planes, most_pieces) = ((most_elements / plane).max(1), ranks * portion.pieces);
        let (mut windows, mut planes, mut pieces) = (Vec::new(), 0..0, 0);
        for region in boxes.regions() {
            let in_piece = piece_length(region, &spec.shape) / plane;
            let mut left = volume(region) / plane;
            while left > 0 {
                let room = (most_pieces - pieces).saturating_mul(in_piece);
                let taken = left.min(most_planes - planes.len()).min(room);
                (planes.end, left) = (planes.end + taken, left - taken);
                pieces += taken.div_ceil(in_piece);
                if planes.len() == most_planes || pieces == most_pieces {
                    windows.push(planes.clone());
                    (planes.start, pieces) = (planes.end, 0);
                }
            }
        }
        windows.push(planes);
        let rounds = windows.into_iter().flat_map(|planes| {
            let window = planes.start * plane..planes.end * plane;
            let parts = window.len().div_ceil(most_elements);
            (0..parts).map(move |part| Round { window: window.clone(), part, parts })
        });
        rounds.collect()
    }

    /// The elements that this rank reads or writes in a round.
    pub fn own(&self, round: &Round) -> Range<usize> {
        self.stripe(round, self.holders.network.rank())
    }

    fn stripe(&self, round: &Round, rank: usize) -> Range<usize> {
        let stripes = self.holders.network.size() * round.parts;
        even_part(&round.window, stripes, rank * round.parts + round.part)
    }

    /// Where some elements lie among the bytes that a rank's block has of all planes.
    fn in_block(&self, rank: usize, elements: &Range<usize>) -> Range<usize> {
        let block = self.element.block(&self.holders.grid, rank);
        let before = |element: usize| {
            let mut slice: usize = self.plane.iter().product();
            let (mut count, mut rest) = (element / slice * volume(&block), element % slice);
            for (axis, range) in block.iter().enumerate() {
                slice /= self.plane[axis];
                let at = rest / slice;
                count +=
                    (at.clamp(range.start, range.end) - range.start) * volume(&block[axis + 1..]);
                if !range.contains(&at) {
                    break;
                }
                rest %= slice;
            }
            count * self.element.size()
        };
        before(elements.start)..before(elements.end)
    }

    /// The bytes of all `boxes` that this rank's block has.
    pub fn block_bytes(&self, boxes: &Boxes) -> usize {
        self.in_block(self.holders.network.rank(), &(0..boxes.volume())).end
    }

    /// Calls `visit` with each range of a stripe's bytes that belongs to a rank's block, in order.
    fn for_rows(&self, rank: usize, stripe: &Range<usize>, mut visit: impl FnMut(Range<usize>)) {
        let ([zs, ys, xs], [depth, height, width]) =
            (self.element.block(&self.holders.grid, rank), self.plane);
        let bytes =
            |at: usize| (at.clamp(stripe.start, stripe.end) - stripe.start) * self.element.size();
        let layers = stripe.start / (width * height)..stripe.end.div_ceil(width * height);
        for layer in layers.filter(|layer| zs.contains(&(layer % depth))) {
            let first = (layer * height + ys.start).max(stripe.start / width);
            let end = (layer * height + ys.end).min(stripe.end.div_ceil(width));
            (first..end)
                .for_each(|row| visit(bytes(row * width + xs.start)..bytes(row * width + xs.end)));
        }
    }

    /// The other ranks whose blocks have a part of this rank's stripe.
    fn owners(&self, round: &Round) -> impl Iterator<Item = usize> {
        let stripe = self.own(round);
        self.others().filter(move |&rank| !self.in_block(rank, &stripe).is_empty())
    }

    /// The other ranks whose stripes have a part of this rank's block, with the bytes of that part.
    fn movers(&self, round: &Round) -> impl Iterator<Item = (usize, Range<usize>)> {
        let own = self.holders.network.rank();
        let parts =
            self.others().map(move |rank| (rank, self.in_block(own, &self.stripe(round, rank))));
        parts.filter(|(_, bytes)| !bytes.is_empty())
    }

    fn others(&self) -> impl Iterator<Item = usize> + use<> {
        let own = self.holders.network.rank();
        (0..self.holders.network.size()).filter(move |&rank| rank != own)
    }

    /// This rank's stripe, from the bytes of all ranks' blocks.
    pub fn collect<'b>(&self, round: &Round, block: &'b [u8]) -> Cow<'b, [u8]> {
        let (network, stripe) = (self.holders.network, self.own(round));
        let kept = &block[self.in_block(network.rank(), &stripe)];
        let outgoing =
            self.movers(round).map(|(peer, part)| Message { peer, bytes: block[part].into() });
        let mut incoming: Vec<Message> = self.owners(round).map(Message::empty).collect();
        network.exchange(&outgoing.collect::<Vec<_>>(), &mut incoming);
        if incoming.is_empty() {
            return kept.into();
        }
        let mut bytes = vec![0; stripe.len() * self.element.size()];
        let parts = incoming.iter().map(|message| (message.peer, &message.bytes[..]));
        for (rank, mut part) in parts.chain([(network.rank(), kept)]) {
            self.for_rows(rank, &stripe, |row| {
                let length = row.len();
                bytes[row]
                    .copy_from_slice(part.split_off(..length).expect("a part has all its rows"));
            });
        }
        bytes.into()
    }

    /// Hands out the bytes of this rank's stripe, and fills in its block from all stripes.
    pub fn distribute(&self, round: &Round, bytes: &[u8], block: &mut [u8]) {
        let (network, stripe) = (self.holders.network, self.own(round));
        let kept = self.in_block(network.rank(), &stripe);
        let part = |peer: usize| {
            let mut part = Message::empty(peer);
            self.for_rows(peer, &stripe, |row| part.bytes.extend_from_slice(&bytes[row]));
            part
        };
        if kept.len() == bytes.len() {
            block[kept].copy_from_slice(bytes);
        } else {
            block[kept].copy_from_slice(&part(network.rank()).bytes);
        }
        let (mut incoming, places): (Vec<_>, Vec<_>) =
            self.movers(round).map(|(peer, place)| (Message::empty(peer), place)).unzip();
        network.exchange(&self.owners(round).map(part).collect::<Vec<_>>(), &mut incoming);
        for (message, place) in incoming.iter().zip(places) {
            block[place].copy_from_slice(&message.bytes);
        }
    }
}
