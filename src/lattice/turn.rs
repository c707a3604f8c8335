//! Shifts a plane around the block, as if the block were the whole torus. Where the lattice is cut,
//! a [`Halo`](super::Halo) then puts the right bits in place of those that came round.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Block, Offset, Slab};
use crate::cpu::fastest;

/// A shift by one cell.
#[derive(Clone, Copy)]
pub(super) struct UnitShift {
    pub axis: usize,
    pub forward: bool,
}

pub(super) fn steps(offset: Offset) -> impl Iterator<Item = UnitShift> {
    (0..3).flat_map(move |axis| {
        let step = UnitShift { axis, forward: offset[axis] > 0 };
        std::iter::repeat_n(step, offset[axis].unsigned_abs() as usize)
    })
}

/// A shift of one block's planes, worked out once.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// How many words on, around the plane, each line goes.
    ahead: usize,
    lines: isize,
    within_lines: Within,
}

#[derive(Clone, Copy)]
enum Within {
    Nothing,
    X { forward: bool },
    Y { forward: bool },
    Far(Offset),
}

impl Turn {
    pub fn new(block: &Block, mut offset: Offset) -> Turn {
        let lines = std::mem::take(&mut offset[block.line_axis]) as isize;
        let within_lines = match offset {
            [0, 0, _] => Within::Nothing,
            [step @ (1 | -1), 0, _] => Within::X { forward: step > 0 },
            [0, step @ (1 | -1), _] => Within::Y { forward: step > 0 },
            _ => Within::Far(offset),
        };
        Turn {
            ahead: lines.rem_euclid(block.lines() as isize) as usize * block.line_words,
            lines,
            within_lines,
        }
    }

    /// The words that come to a slab, if they do so unchanged and without going round the block.
    #[inline(always)]
    pub fn in_place(&self, block: &Block, slab: &Slab) -> Option<Range<usize>> {
        let first = slab.lines.start.checked_add_signed(-self.lines)?;
        let end = first + slab.lines.len();
        (matches!(self.within_lines, Within::Nothing) && end <= block.lines())
            .then(|| block.slab(first..end).words)
    }
}

impl Block {
    /// Fills one slab of a shifted plane: `target[i + offset] = source[i]`.
    #[inline(always)]
    pub(super) fn turn(&self, source: &[u64], turn: &Turn, slab: &Slab, target: &mut [u64]) {
        if turn.ahead == 0 {
            return self.turn_lines(&source[slab.words.clone()], turn, target);
        }
        let [front, back] = self.moved(slab, self.words - turn.ahead);
        let (to_front, to_back) = target.split_at_mut(front.len());
        self.turn_lines(&source[front], turn, to_front);
        if !back.is_empty() {
            self.turn_lines(&source[back], turn, to_back);
        }
    }

    /// From one slab of the source: `target[i + offset] &= source[i]`. `spare` is as long as the slab.
    #[inline]
    pub(super) fn turn_and(
        &self,
        source: &[u64],
        turn: &Turn,
        slab: &Slab,
        target: &mut [u64],
        spare: &mut [u64],
    ) {
        let mut turned = source;
        if !matches!(turn.within_lines, Within::Nothing) {
            self.turn_lines(source, turn, spare);
            turned = spare;
        }
        let [front, back] = self.moved(slab, turn.ahead);
        fastest(
            #[inline(always)]
            |_| {
                let rest = &turned[front.len()..];
                target[front].iter_mut().zip(turned).for_each(|(target, bits)| *target &= bits);
                target[back].iter_mut().zip(rest).for_each(|(target, bits)| *target &= bits);
            },
        );
    }

    /// The words that lie so many after a slab's: up to the plane's end, and from its start.
    #[inline(always)]
    fn moved(&self, slab: &Slab, words: usize) -> [Range<usize>; 2] {
        let first = slab.words.start + words;
        let first = if first >= self.words { first - self.words } else { first };
        let end = first + slab.words.len();
        [first..end.min(self.words), 0..end.saturating_sub(self.words)]
    }

    /// Turns each of some whole lines within itself.
    #[inline(always)]
    fn turn_lines(&self, source: &[u64], turn: &Turn, target: &mut [u64]) {
        match turn.within_lines {
            Within::Nothing => target.copy_from_slice(source),
            Within::X { forward } => self.step_x(source, forward, target),
            Within::Y { forward } => self.step_y(source, forward, target),
            Within::Far(offset) => self.turn_far(source, offset, target),
        }
    }

    fn turn_far(&self, source: &[u64], offset: Offset, target: &mut [u64]) {
        let halfway = &mut *self.halfway.borrow_mut();
        halfway.resize(halfway.len().max(source.len()), 0);
        let (mut full, mut free) = (&mut halfway[..source.len()], target);
        if offset.iter().sum::<i32>() % 2 == 0 {
            (full, free) = (free, full);
        }
        for (index, step) in steps(offset).enumerate() {
            let from = if index == 0 { source } else { &*full };
            match step.axis {
                0 => self.step_x(from, step.forward, free),
                _ => self.step_y(from, step.forward, free),
            }
            (full, free) = (free, full);
        }
    }

    #[inline]
    fn step_x(&self, source: &[u64], forward: bool, target: &mut [u64]) {
        if self.pitch <= 64 {
            return rotate_rows(self, source, forward, target);
        }
        shift_bits(source, 1, forward, target);
        let (words, last) = (self.pitch / 64, (self.extent[0] - 1) % 64);
        for (source, target) in source.chunks_exact(words).zip(target.chunks_exact_mut(words)) {
            if forward {
                target[0] = target[0] & !1 | source[words - 1] >> last & 1;
            } else {
                target[words - 1] = target[words - 1] & !(1 << last) | (source[0] & 1) << last;
            }
        }
    }

    /// On whole layers.
    #[inline]
    fn step_y(&self, source: &[u64], forward: bool, target: &mut [u64]) {
        let first = self.bit([0; 3]) / 8;
        if self.is_narrow() && first == 0 {
            return rotate_layers(self, source, forward, target);
        }
        shift_bits(source, self.pitch, forward, target);
        let (length, layer) = (self.pitch / 8, 8 * self.layer_words);
        let last = first + (self.extent[1] - 1) * length;
        let (leaving, entering) = if forward { (last, first) } else { (first, last) };
        let sources = cast_slice::<u64, u8>(source).chunks_exact(layer);
        for (source, target) in
            sources.zip(cast_slice_mut::<u64, u8>(target).chunks_exact_mut(layer))
        {
            target[entering..][..length].copy_from_slice(&source[leaving..][..length]);
        }
    }
}

/// Turns the narrow rows of each layer, if the first of them begins a word.
fn rotate_layers(block: &Block, source: &[u64], forward: bool, target: &mut [u64]) {
    let (pitch, words) = (block.pitch, block.layer_words);
    // Where the last row lies in a layer's last word.
    let (last_row, row) = ((block.extent[1] - 1) * pitch % 64, u64::MAX >> (64 - pitch));
    if words == 1 {
        let (up, down) = if forward { (pitch, last_row) } else { (last_row, pitch) };
        let from_above = if forward { row } else { !(row << last_row) };
        return target
            .iter_mut()
            .zip(source)
            .for_each(|(target, word)| *target = word << up | word >> down & from_above);
    }
    let mut first = 0;
    while first < source.len() {
        let (source, target) = (&source[first..][..words], &mut target[first..][..words]);
        first += words;
        if forward {
            let mut entering = source[words - 1] >> last_row & row;
            for (target, word) in target.iter_mut().zip(source) {
                *target = word << pitch | std::mem::replace(&mut entering, word >> (64 - pitch));
            }
        } else {
            for index in 1..words {
                target[index - 1] = source[index - 1] >> pitch | source[index] << (64 - pitch);
            }
            target[words - 1] =
                source[words - 1] >> pitch & !(row << last_row) | source[0] << last_row;
        }
    }
}

/// Turns rows that each lie within a word.
fn rotate_rows(block: &Block, source: &[u64], forward: bool, target: &mut [u64]) {
    let last = block.extent[0] - 1;
    let firsts = match block.pitch {
        8 => 0x0101_0101_0101_0101,
        16 => 0x0001_0001_0001_0001,
        32 => 0x0000_0001_0000_0001,
        _ => 1,
    };
    let lasts: u64 = firsts << last;
    let words = target.iter_mut().zip(source);
    if forward {
        words.for_each(|(target, word)| *target = word << 1 & !firsts | word >> last & firsts);
    } else {
        words.for_each(|(target, word)| *target = word >> 1 & !lasts | word << last & lasts);
    }
}

/// `bits` is below 64 or a multiple of it. The bits that enter are arbitrary.
fn shift_bits(source: &[u64], bits: usize, forward: bool, target: &mut [u64]) {
    let (words, last) = (bits / 64, source.len() - 1);
    fastest(
        #[inline(always)]
        |_| match (words, forward) {
            (0, true) => {
                target[0] = source[0] << bits;
                for ((target, high), low) in target[1..].iter_mut().zip(&source[1..]).zip(source) {
                    *target = high << bits | low >> (64 - bits);
                }
            }
            (0, false) => {
                target[last] = source[last] >> bits;
                for ((target, high), low) in target.iter_mut().zip(&source[1..]).zip(source) {
                    *target = low >> bits | high << (64 - bits);
                }
            }
            (_, true) => target[words..].copy_from_slice(&source[..source.len() - words]),
            (_, false) => target[..source.len() - words].copy_from_slice(&source[words..]),
        },
    );
}
