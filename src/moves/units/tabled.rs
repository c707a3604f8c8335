//! The kernel for units that share one table. It turns the units of a word from bit planes into
//! one mask each, looks these up, and turns the bonds back.
//!
//! Byte i of a vector stands for lanes 2i and 2i + 1. On a checkerboard only one of the two is an
//! anchor, so one pass serves a word. Otherwise the even and the odd lanes take a pass each.

use std::hint::black_box;

use bytemuck::cast;

use super::sampler::{QUICK_ROWS, Sampler};
use crate::cpu::{Cpu, fastest, ones};
use crate::lattice::Positions;
use crate::random::Key;
use crate::weights::MAX_EDGES;

/// With the row's parity, such a mask still indexes the quick table.
pub const MOST_QUICK_SLOTS: usize = QUICK_ROWS.ilog2() as usize - 1;

/// The random words of a pass: one for each unit, and then four of quick bytes.
const DRAWS: u64 = 32 + 4;

const EVEN_LANES: u64 = 0x5555_5555_5555_5555;

pub struct Draw<'a> {
    pub sampler: &'a Sampler,
    pub key: Key,
    pub lanes: &'a [u64],
    pub anchors: &'a [u64],
    pub odd_rows: Option<&'a [u64]>,
}

impl Draw<'_> {
    /// Clears the satisfied edges that get no bond, in a plane for each slot.
    pub fn run(&self, positions: Positions, planes: &mut [&mut [u64]]) {
        match planes.len() {
            3 => self.words::<3>(positions, planes),
            4 => self.words::<4>(positions, planes),
            5 => self.words::<5>(positions, planes),
            MAX_EDGES => self.words::<MAX_EDGES>(positions, planes),
            _ => self.words::<0>(positions, planes),
        }
    }

    /// `SLOTS` is the number of planes, so that loops over them unroll, or 0 for any number.
    fn words<const SLOTS: usize>(&self, mut positions: Positions, planes: &mut [&mut [u64]]) {
        let Draw { sampler, key, lanes, anchors, odd_rows } = *self;
        fastest(
            #[inline(always)]
            move |cpu| {
                let planes = if SLOTS == 0 { planes } else { &mut planes[..SLOTS] };
                for (word, (&lanes, &anchors)) in lanes.iter().zip(anchors).enumerate() {
                    let position = positions.advance();
                    let is_crowded = lanes & lanes >> 1 & EVEN_LANES != 0;
                    let (mut anchors, mut later) = if is_crowded {
                        (anchors & EVEN_LANES, anchors & !EVEN_LANES)
                    } else {
                        (anchors, 0)
                    };
                    let mut first_draw = 2 * DRAWS * position;
                    while anchors | later != 0 {
                        // The low and the high bytes of the masks.
                        let mut masks = [[0; 32]; 2];
                        if let Some(plane) = odd_rows {
                            masks[planes.len() / 8] =
                                cpu.push_pairs([0; 32], plane[word] & anchors);
                        }
                        for (slot, plane) in planes.iter().enumerate().rev() {
                            masks[slot / 8] =
                                cpu.push_pairs(masks[slot / 8], plane[word] & anchors);
                        }
                        let bonds = match &sampler.quick {
                            Some(quick) if planes.len() <= MOST_QUICK_SLOTS => [
                                draw_quickly(cpu, sampler, quick, masks[0], key, first_draw),
                                [0; 32],
                            ],
                            _ => draw_each(
                                sampler,
                                cpu.interleave(masks[0], masks[1]),
                                anchors,
                                key,
                                first_draw,
                            ),
                        };
                        for (slot, plane) in planes.iter_mut().enumerate() {
                            plane[word] &= cpu.pairs_at(bonds[slot / 8], slot % 8) | !anchors;
                        }
                        (anchors, later, first_draw) = (later, 0, first_draw + DRAWS);
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn draw_quickly(
    cpu: Cpu,
    sampler: &Sampler,
    quick: &[u8; QUICK_ROWS * 256],
    masks: [u8; 32],
    key: Key,
    first_draw: u64,
) -> [u8; 32] {
    let mut random = [0; 4];
    for (word, index) in random.iter_mut().zip(32..) {
        *word = key.word(first_draw + index);
    }
    // Through memory this takes three instructions a unit, and in vector registers twice as long.
    let (mut entries, mut bonds) = (cpu.interleave(cast(random), masks), [0; 32]);
    let (entries, bonds) = black_box((&mut entries, &mut bonds));
    for (bonds, &entry) in bonds.iter_mut().zip(&*entries) {
        // SAFETY: the reference is valid. The write is volatile only to keep it scalar.
        unsafe { std::ptr::write_volatile(bonds, quick[usize::from(entry) % quick.len()]) };
    }
    for lane in ones(cpu.pairs_at(*bonds, 7) & EVEN_LANES) {
        let (mask, random) = (entries[lane / 2] >> 8, key.word(first_draw + lane as u64 / 2));
        bonds[lane / 2] = sampler.draw(mask.into(), random) as u8;
    }
    *bonds
}

#[inline(always)]
fn draw_each(
    sampler: &Sampler,
    masks: [u16; 32],
    anchors: u64,
    key: Key,
    first_draw: u64,
) -> [[u8; 32]; 2] {
    let [mut low, mut high] = [[0; 32]; 2];
    for unit in ones(anchors).map(|lane| lane / 2) {
        [low[unit], high[unit]] =
            sampler.draw(masks[unit].into(), key.word(first_draw + unit as u64)).to_le_bytes();
    }
    [low, high]
}
