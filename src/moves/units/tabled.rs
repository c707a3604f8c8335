//! The kernel for units that share one table. It turns 32 units at a time from bit planes into
//! one mask each, looks these up, and turns the bonds back.

use bytemuck::cast;

use super::sampler::{QUICK_ROWS, Sampler};
use crate::cpu::{Cpu, fastest, ones};
use crate::lattice::Positions;
use crate::random::Key;
use crate::weights::MAX_EDGES;

/// With the row's parity, such a mask still indexes the quick table.
pub const MOST_QUICK_SLOTS: usize = QUICK_ROWS.ilog2() as usize - 1;

/// The random words that belong to a word of the lattice: one for each unit, then the quick bytes.
const DRAWS: u64 = 64 + 8;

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
            ..=MOST_QUICK_SLOTS => self.words::<MOST_QUICK_SLOTS>(positions, planes),
            _ => self.words::<MAX_EDGES>(positions, planes),
        }
    }

    /// There are at most `SLOTS` planes.
    fn words<const SLOTS: usize>(&self, mut positions: Positions, planes: &mut [&mut [u64]]) {
        let slots = if SLOTS < MOST_QUICK_SLOTS { SLOTS } else { planes.len().min(SLOTS) };
        let planes = &mut planes[..slots];
        fastest(
            #[inline(always)]
            move |cpu| {
                for (word, (&lanes, &anchors)) in self.lanes.iter().zip(self.anchors).enumerate() {
                    let first_draw = DRAWS * positions.advance();
                    if anchors == 0 {
                        continue;
                    }
                    let mut packed = [0; SLOTS];
                    for (packed, plane) in packed.iter_mut().zip(&*planes) {
                        *packed = cpu.extract(plane[word], lanes);
                    }
                    let odd = self.odd_rows.map_or(0, |plane| cpu.extract(plane[word], lanes));
                    let mut bonds = [0; SLOTS];
                    for half in 0..lanes.count_ones().div_ceil(32) {
                        let masks = (
                            packed.map(|bits| (bits >> (32 * half)) as u32),
                            (odd >> (32 * half)) as u32,
                        );
                        let drawn = match &self.sampler.quick {
                            Some(quick) if SLOTS <= MOST_QUICK_SLOTS => {
                                self.draw_quickly(cpu, quick, masks, slots, first_draw, half.into())
                            }
                            _ => {
                                let count = (lanes.count_ones() - 32 * half).min(32) as usize;
                                self.draw_each(
                                    cpu,
                                    masks,
                                    slots,
                                    first_draw + 32 * u64::from(half),
                                    count,
                                )
                            }
                        };
                        for (bonds, drawn) in bonds.iter_mut().zip(drawn) {
                            *bonds |= u64::from(drawn) << (32 * half);
                        }
                    }
                    for (plane, bonds) in planes.iter_mut().zip(bonds) {
                        plane[word] &= cpu.deposit(bonds, lanes) | !anchors;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn draw_quickly<const SLOTS: usize>(
        &self,
        cpu: Cpu,
        quick: &[u8; QUICK_ROWS * 256],
        (satisfied, odd): ([u32; SLOTS], u32),
        slots: usize,
        first_draw: u64,
        half: u64,
    ) -> [u32; SLOTS] {
        let mut masks = cpu.push_bits([0; 32], odd);
        for &bits in satisfied[..slots].iter().rev() {
            masks = cpu.push_bits(masks, bits);
        }
        let mut random = [0; 4];
        for (index, word) in (first_draw + 64 + 4 * half..).zip(&mut random) {
            *word = self.key.word(index);
        }
        let mut bonds = cpu.look_up(quick, masks, cast(random));
        for unit in ones(cpu.bits_at(bonds, 7).into()) {
            let random = self.key.word(first_draw + 32 * half + unit as u64);
            bonds[unit % 32] = self.sampler.draw(masks[unit % 32].into(), random) as u8;
        }
        let mut planes = [0; SLOTS];
        for (slot, plane) in planes.iter_mut().enumerate() {
            *plane = cpu.bits_at(bonds, slot);
        }
        planes
    }

    #[inline(always)]
    fn draw_each<const SLOTS: usize>(
        &self,
        cpu: Cpu,
        (satisfied, odd): ([u32; SLOTS], u32),
        slots: usize,
        first_draw: u64,
        count: usize,
    ) -> [u32; SLOTS] {
        // The low and the high bytes of the masks, and then of the bonds.
        let mut bytes = [[0; 32]; 2];
        bytes[slots / 8] = cpu.push_bits([0; 32], odd);
        for (slot, &bits) in satisfied[..slots].iter().enumerate().rev() {
            bytes[slot / 8] = cpu.push_bits(bytes[slot / 8], bits);
        }
        let [low, high] = &mut bytes;
        for (index, (low, high)) in (first_draw..).zip(low.iter_mut().zip(high).take(count)) {
            let mask = u16::from_le_bytes([*low, *high]);
            [*low, *high] = self.sampler.draw(mask.into(), self.key.word(index)).to_le_bytes();
        }
        let mut planes = [0; SLOTS];
        for (slot, plane) in planes.iter_mut().enumerate() {
            *plane = cpu.bits_at(bytes[slot / 8], slot % 8);
        }
        planes
    }
}
