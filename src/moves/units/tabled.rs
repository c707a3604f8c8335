//! The kernel for units that share one table. It turns the units of a word from bit planes into
//! one mask each, looks these up, and turns the bonds back.
//!
//! Byte i of a vector stands for lanes 2i and 2i + 1. On a checkerboard only one of the two is an
//! anchor, so one pass serves a word. Otherwise the even and the odd lanes take a pass each.

use std::hint::black_box;

use bytemuck::cast;

use super::sampler::{QUICK_ROWS, Sampler};
use crate::cpu::{Cpu, ones, widest};
use crate::lattice::Positions;
use crate::random::Key;
use crate::weights::MAX_EDGES;

/// With the row's parity, such a mask still indexes the quick table.
pub const MOST_QUICK_SLOTS: usize = QUICK_ROWS.ilog2() as usize - 1;

/// The random words of a pass: one for each unit, and then four of quick bytes.
const DRAWS: u64 = 32 + 4;

/// With so many units in a word it is quicker to draw all 32, whether they are there or not.
const MOSTLY_FULL: u32 = 20;

const MOST_WAITING: usize = 32;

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
        widest(
            #[inline(always)]
            move |cpu| {
                let planes = if SLOTS == 0 { planes } else { &mut planes[..SLOTS] };
                let (mut waiting, mut count) = ([Undecided::default(); MOST_WAITING], 0);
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
                            Some(quick) if planes.len() <= MOST_QUICK_SLOTS => {
                                let bonds =
                                    draw_quickly(cpu, sampler, quick, masks[0], key, first_draw);
                                let lanes = cpu.pairs_at(bonds, 7) & anchors;
                                waiting[count % MOST_WAITING] =
                                    Undecided { word, lanes, first_draw };
                                count += usize::from(lanes != 0);
                                anchors ^= lanes;
                                [bonds, [0; 32]]
                            }
                            _ => draw_each(cpu, sampler, masks, anchors, key, first_draw),
                        };
                        for (slot, plane) in planes.iter_mut().enumerate() {
                            plane[word] &= cpu.pairs_at(bonds[slot / 8], slot % 8) | !anchors;
                        }
                        (anchors, later, first_draw) = (later, 0, first_draw + DRAWS);
                    }
                    if count + 2 > MOST_WAITING {
                        self.decide(&mut waiting[..std::mem::take(&mut count)], planes);
                    }
                }
                self.decide(&mut waiting[..count], planes);
            },
        );
    }

    /// Draws the units that a random byte has left open: one from each word, until none is left.
    #[inline(always)]
    fn decide(&self, mut waiting: &mut [Undecided], planes: &mut [&mut [u64]]) {
        while !waiting.is_empty() {
            let mut left = 0;
            for place in 0..waiting.len() {
                let Undecided { word, lanes, first_draw } = waiting[place];
                let lane = lanes.trailing_zeros();
                let parity = self.odd_rows.map_or(0, |plane| plane[word] >> lane & 1);
                let mask =
                    planes.iter().rfold(parity, |mask, plane| mask << 1 | plane[word] >> lane & 1);
                let bonds = self
                    .sampler
                    .draw(mask as usize, self.key.word(first_draw + u64::from(lane / 2)));
                for (slot, plane) in planes.iter_mut().enumerate() {
                    plane[word] &= !(u64::from(!bonds >> slot & 1) << lane);
                }
                let lanes = lanes & (lanes - 1);
                waiting[left] = Undecided { word, lanes, first_draw };
                left += usize::from(lanes != 0);
            }
            waiting = &mut waiting[..left];
        }
    }
}

/// Some units of one pass over a word. They are drawn later, in a loop whose branches are predictable.
#[derive(Clone, Copy, Default)]
struct Undecided {
    word: usize,
    lanes: u64,
    first_draw: u64,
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
    if let Some(stairs) = sampler.stairs.as_ref().filter(|_| cpu.has_vectors()) {
        let mut bonds = cpu.look_up(stairs.first, masks);
        for step in &stairs.steps {
            let (change, last) = (cpu.look_up(step.change, masks), cpu.look_up(step.last, masks));
            bonds = cpu.change_where_greater(bonds, change, cast(random), last);
        }
        return bonds;
    }
    // Through memory this takes three instructions a unit, and in vector registers twice as long.
    let (mut entries, mut bonds) = (cpu.interleave(cast(random), masks), [0; 32]);
    let (entries, bonds) = black_box((&mut entries, &mut bonds));
    for (bonds, &entry) in bonds.iter_mut().zip(&*entries) {
        // SAFETY: the reference is valid. The write is volatile only to keep it scalar.
        unsafe { std::ptr::write_volatile(bonds, quick[usize::from(entry) % quick.len()]) };
    }
    *bonds
}

#[inline(always)]
fn draw_each(
    cpu: Cpu,
    sampler: &Sampler,
    masks: [[u8; 32]; 2],
    anchors: u64,
    key: Key,
    first_draw: u64,
) -> [[u8; 32]; 2] {
    let mut units = cpu.interleave(masks[0], masks[1]);
    if anchors.count_ones() < MOSTLY_FULL {
        for unit in ones(anchors).map(|lane| lane / 2) {
            units[unit] = sampler.draw(units[unit].into(), key.word(first_draw + unit as u64));
        }
    } else {
        let mut random = [0; 32];
        for (word, index) in random.iter_mut().zip(first_draw..) {
            *word = key.word(index);
        }
        sampler.draw_all(&mut units, black_box(&random));
    }
    cpu.separate(units)
}
