//! The bits that cross between ranks when planes are shifted.
//!
//! A halo serves a list of offsets, and one round of messages carries it for many configurations.
//! Each message holds, for one configuration after another, the *patches* of each offset: boxes of
//! cells, row by row in whole bytes. They go straight to their rank, over corners and thin blocks.

use std::ops::Range;

use super::{Block, Grid, Offset, Slab};
use crate::network::Message;

struct Patch {
    /// The place of its rank among the peers.
    peer: usize,
    cells: [Range<usize>; 3],
    /// Within one configuration's part of the message.
    first_byte: usize,
}

/// The patches that go in one direction.
#[derive(Default)]
struct Patches {
    by_offset: Vec<Vec<Patch>>,
    /// Each rank, and the bytes that one configuration has in its message.
    peers: Vec<(usize, usize)>,
}

/// The messages of one round. Halos share them, since only one is under way at a time.
#[derive(Default)]
pub struct Mail {
    pub(super) outgoing: Vec<Message>,
    pub(super) incoming: Vec<Message>,
}

/// Names one shifted plane in the mail.
#[derive(Clone, Copy)]
pub struct Address {
    /// The configuration's place in its batch.
    pub member: usize,
    /// The place of the plane's offset in the halo's list.
    pub offset: usize,
}

pub struct Halo {
    leaving: Patches,
    entering: Patches,
}

/// Some cells along one axis whose partners, `steps` further on, lie side by side on one rank.
struct Segment {
    cells: Range<usize>,
    /// Of the first cell's partner, in the whole lattice.
    partner: u64,
    place: usize,
    /// Whether a turn of the block pairs them rightly.
    is_local: bool,
}

fn segments(block: &Block, axis: usize, steps: i32) -> Vec<Segment> {
    let (grid, mut found, mut first): (&Grid, _, _) = (&block.grid, Vec::new(), 0);
    while first < block.extent[axis] {
        let unwrapped = (block.start[axis] + first as u64) as i64 + i64::from(steps);
        let partner = unwrapped.rem_euclid(grid.extents[axis] as i64) as u64;
        let place = grid.place_of(axis, partner);
        let end = block.extent[axis].min(first + (grid.range(axis, place).end - partner) as usize);
        let is_local =
            grid.cuts[axis] == 1 || place == block.place[axis] && partner as i64 == unwrapped;
        found.push(Segment { cells: first..end, partner, place, is_local });
        first = end;
    }
    found
}

impl Patches {
    fn new(block: &Block, offsets: &[Offset], is_leaving: bool) -> Patches {
        let mut patches = Patches::default();
        for offset in offsets {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| {
                let mut along =
                    segments(block, axis, if is_leaving { offset[axis] } else { -offset[axis] });
                // Both ranks go by the order of the cells where the bits arrive.
                if is_leaving {
                    along.sort_by_key(|segment| segment.partner);
                }
                along
            });
            let (xs, mut own) = (&xs, Vec::new());
            for corner in zs
                .iter()
                .flat_map(|z| ys.iter().flat_map(move |y| xs.iter().map(move |x| [x, y, z])))
            {
                if corner.iter().all(|segment| segment.is_local) {
                    continue;
                }
                let rank = block.grid.neighbour(corner.map(|segment| segment.place), [0; 3]);
                let peer =
                    patches.peers.iter().position(|&(known, _)| known == rank).unwrap_or_else(
                        || {
                            patches.peers.push((rank, 0));
                            patches.peers.len() - 1
                        },
                    );
                let (cells, bytes) =
                    (corner.map(|segment| segment.cells.clone()), &mut patches.peers[peer].1);
                let length = cells[0].len().div_ceil(8) * cells[1].len() * cells[2].len();
                own.push(Patch {
                    peer,
                    cells,
                    first_byte: std::mem::replace(bytes, *bytes + length),
                });
            }
            patches.by_offset.push(own);
        }
        patches
    }

    /// Calls `visit` for each band that the patches have in a slab.
    #[inline(always)]
    fn for_bands(&self, block: &Block, to: Address, slab: &Slab, mut visit: impl FnMut(Band)) {
        for Patch { peer, cells, first_byte } in &self.by_offset[to.offset] {
            let (mut clipped, axis) = (cells.clone(), block.line_axis);
            clipped[axis] =
                cells[axis].start.max(slab.lines.start)..cells[axis].end.min(slab.lines.end);
            let ([xs, ys, zs], row_bytes) = (clipped, cells[0].len().div_ceil(8));
            for z in zs.filter(|_| !ys.is_empty()) {
                let row = (z - cells[2].start) * cells[1].len() + ys.start - cells[1].start;
                let byte = to.member * self.peers[*peer].1 + first_byte + row * row_bytes;
                let bit = block.bit([xs.start, ys.start, z]) - 64 * slab.words.start;
                for x in (0..xs.len()).step_by(64) {
                    let (width, rows) = ((xs.len() - x).min(64), ys.len());
                    visit(Band {
                        peer: *peer,
                        bit: bit + x,
                        pitch: block.pitch,
                        width,
                        rows,
                        byte: byte + x / 8,
                        row_bytes,
                    });
                }
            }
        }
    }

    fn address(&self, messages: &mut Vec<Message>, members: usize) {
        messages.resize(self.peers.len(), Message::default());
        for (message, &(rank, bytes)) in messages.iter_mut().zip(&self.peers) {
            message.peer = rank;
            message.bytes.resize(members * bytes, 0);
        }
    }
}

impl Halo {
    pub fn new(block: &Block, offsets: &[Offset]) -> Halo {
        Halo {
            leaving: Patches::new(block, offsets, true),
            entering: Patches::new(block, offsets, false),
        }
    }

    /// Whether no bit crosses between ranks. That is so on all ranks or on none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.leaving.peers.is_empty()
    }

    /// Readies the outgoing messages for so many configurations. What has come in stays.
    pub fn begin(&self, mail: &mut Mail, members: usize) {
        self.leaving.address(&mut mail.outgoing, members);
    }

    pub(super) fn expect(&self, mail: &mut Mail) {
        self.entering.address(&mut mail.incoming, 0);
    }

    /// Puts the bits that leave one slab of a plane into the mail.
    pub(super) fn send(
        &self,
        block: &Block,
        mail: &mut Mail,
        to: Address,
        slab: &Slab,
        words: &[u64],
    ) {
        self.leaving.for_bands(block, to, slab, |band| {
            let bytes = &mut mail.outgoing[band.peer].bytes[band.byte..];
            if let Some((word, step, lane)) = band.face() {
                let rows = bytes[..band.rows].iter_mut().zip(words[word..].iter().step_by(step));
                return rows.for_each(|(byte, word)| *byte = (word >> lane) as u8);
            }
            let length = band.width.div_ceil(8);
            for (bit, byte) in band.rows() {
                bytes[byte..][..length]
                    .copy_from_slice(&get(words, bit, band.width).to_le_bytes()[..length]);
            }
        });
    }

    /// Sets the bits that leave, so that they clear nothing when a turn brings them round.
    pub(super) fn set_leaving(&self, block: &Block, to: Address, slab: &Slab, words: &mut [u64]) {
        self.leaving.for_bands(block, to, slab, |band| match band.face() {
            Some((word, step, lane)) => words[word..]
                .iter_mut()
                .step_by(step)
                .take(band.rows)
                .for_each(|word| *word |= 1 << lane),
            None => band.rows().for_each(|(bit, _)| put(words, bit, band.width, !0)),
        });
    }

    /// Sets each bit that has entered one slab to `combine` of itself and of the one in the mail.
    #[inline(never)]
    pub(super) fn receive(
        &self,
        block: &Block,
        mail: &Mail,
        to: Address,
        slab: &Slab,
        words: &mut [u64],
        combine: impl Fn(u64, u64) -> u64,
    ) {
        self.entering.for_bands(block, to, slab, |band| {
            let bytes = &mail.incoming[band.peer].bytes[band.byte..];
            if let Some((word, step, lane)) = band.face() {
                for (&byte, word) in
                    bytes[..band.rows].iter().zip(words[word..].iter_mut().step_by(step))
                {
                    *word ^= (*word ^ combine(*word, u64::from(byte) << lane)) & 1 << lane;
                }
                return;
            }
            let (width, length) = (band.width, band.width.div_ceil(8));
            for (bit, byte) in band.rows() {
                let mut arrived = [0; 8];
                arrived[..length].copy_from_slice(&bytes[byte..][..length]);
                put(
                    words,
                    bit,
                    width,
                    combine(get(words, bit, width), u64::from_le_bytes(arrived)),
                );
            }
        });
    }
}

/// Up to 64 cells in each of some rows of one layer, and their place in a peer's message.
struct Band {
    peer: usize,
    /// Of its first cell, in the slab.
    bit: usize,
    pitch: usize,
    width: usize,
    rows: usize,
    byte: usize,
    row_bytes: usize,
}

impl Band {
    /// The first bit of each row, and its first byte after the band's.
    fn rows(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows).map(|row| (self.bit + row * self.pitch, row * self.row_bytes))
    }

    /// A face across x has a row for each of its cells, so it gets quicker loops: over its first
    /// word, the words from row to row, and its lane.
    fn face(&self) -> Option<(usize, usize, usize)> {
        (self.width == 1 && self.row_bytes == 1 && self.pitch >= 64).then_some((
            self.bit / 64,
            self.pitch / 64,
            self.bit % 64,
        ))
    }
}

/// Up to 64 bits from anywhere in a plane. Those beyond `width` are arbitrary.
#[inline(always)]
fn get(words: &[u64], bit: usize, width: usize) -> u64 {
    let (word, lane) = (bit / 64, bit % 64);
    words[word] >> lane | if lane + width > 64 { words[word + 1] << (64 - lane) } else { 0 }
}

#[inline(always)]
fn put(words: &mut [u64], bit: usize, width: usize, bits: u64) {
    let (word, lane, mask) = (bit / 64, bit % 64, u64::MAX >> (64 - width));
    words[word] ^= (words[word] ^ bits << lane) & mask << lane;
    if lane + width > 64 {
        words[word + 1] ^= (words[word + 1] ^ bits >> (64 - lane)) & mask >> (64 - lane);
    }
}
