//! A rank's block together with its neighbours. All halo traffic is a cyclic shift of a plane.

use std::cell::RefCell;
use std::rc::Rc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::{Block, Grid, Offset};
use crate::clock::{Clock, Phase};
use crate::cpu::fastest;
use crate::network::{Message, Network};

pub struct Domain {
    pub block: Block,
    pub network: Rc<dyn Network>,
    pub clock: Clock,
    /// The face that leaves in a shift, and the one that enters.
    faces: RefCell<[Message; 2]>,
    /// Holds a plane between the steps of a longer shift.
    halfway: RefCell<Vec<u64>>,
}

/// A shift by one cell.
#[derive(Clone, Copy)]
struct Step {
    axis: usize,
    forward: bool,
}

fn steps(offset: Offset) -> impl Iterator<Item = Step> {
    (0..3).flat_map(move |axis| {
        let step = Step { axis, forward: offset[axis] > 0 };
        std::iter::repeat_n(step, offset[axis].unsigned_abs() as usize)
    })
}

impl Domain {
    pub fn new(grid: Grid, network: Rc<dyn Network>) -> Domain {
        let block = Block::new(grid, network.rank());
        let (faces, halfway) = Default::default();
        Domain { block, network, clock: Clock::new(), faces, halfway }
    }

    pub fn rounds(&self) -> u64 {
        0
    }

    /// Moves every cell's bit by `offset`, around the torus: `target[i + offset] = source[i]`.
    #[inline]
    pub fn shift(&self, source: &[u64], offset: Offset, target: &mut [u64]) {
        let (axis, forward) = match offset {
            [step @ (1 | -1), 0, 0] => (0, step > 0),
            [0, step @ (1 | -1), 0] => (1, step > 0),
            [0, 0, step @ (1 | -1)] => (2, step > 0),
            _ => return self.shift_far(source, offset, target),
        };
        self.step(source, Step { axis, forward }, target);
    }

    fn shift_far(&self, source: &[u64], offset: Offset, target: &mut [u64]) {
        let mut steps = steps(offset);
        let Some(first) = steps.next() else { return target.copy_from_slice(source) };
        let length: i32 = offset.iter().map(|step| step.abs()).sum();
        let halfway = &mut *self.halfway.borrow_mut();
        halfway.resize(source.len(), 0);
        let (mut full, mut free) = (target, &mut halfway[..]);
        if length % 2 == 0 {
            (full, free) = (free, full);
        }
        self.step(source, first, full);
        for step in steps {
            self.step(full, step, free);
            (full, free) = (free, full);
        }
    }

    /// As [`Domain::shift`], for a number at each bit.
    pub fn shifted_field(&self, source: &[f64], offset: Offset) -> Vec<f64> {
        let mut field = source.to_vec();
        for step in steps(offset) {
            let [leaving, entering] = self.ends(step).map(|at| {
                let mut face = self.block.ranges();
                face[step.axis] = at..at + 1;
                self.block.spans(face).flatten()
            });
            let faces = &mut *self.faces.borrow_mut();
            faces[0].bytes.clear();
            faces[0].bytes.extend(leaving.flat_map(|bit| field[bit].to_le_bytes()));
            let arrived = self.pass_on(step, faces).as_chunks().0;
            let stride = self.block.strides()[step.axis];
            if step.forward {
                field.rotate_right(stride)
            } else {
                field.rotate_left(stride)
            }
            entering.zip(arrived).for_each(|(bit, &bytes)| field[bit] = f64::from_le_bytes(bytes));
        }
        field
    }

    /// The coordinates of the face that leaves the block, and of the one that enters.
    fn ends(&self, step: Step) -> [usize; 2] {
        let last = self.block.extent[step.axis] - 1;
        if step.forward { [last, 0] } else { [0, last] }
    }

    /// Sends the first face to the next rank, and returns the face of the one before.
    fn pass_on<'a>(&self, step: Step, faces: &'a mut [Message; 2]) -> &'a [u8] {
        let Block { grid, place, .. } = &self.block;
        if grid.cuts[step.axis] == 1 {
            return &faces[0].bytes;
        }
        for (face, sign) in faces.iter_mut().zip(if step.forward { [1, -1] } else { [-1, 1] }) {
            let mut steps = [0; 3];
            steps[step.axis] = sign;
            face.peer = grid.neighbour(*place, steps);
        }
        let (outgoing, incoming) = faces.split_at_mut(1);
        self.clock.during(Phase::Exchange, || self.network.exchange(outgoing, incoming));
        &faces[1].bytes
    }

    #[inline]
    fn step(&self, source: &[u64], step: Step, target: &mut [u64]) {
        let block = &self.block;
        match (step.axis, block.is_narrow(), block.grid.cuts[step.axis]) {
            (0, true, _) => rotate_rows(block, source, step.forward, target),
            (1, true, 1) => rotate_layers(block, source, step.forward, target),
            (2, _, 1) => {
                let moved =
                    if step.forward { block.words - block.layer_words } else { block.layer_words };
                let (front, back) = target.split_at_mut(block.words - moved);
                front.copy_from_slice(&source[moved..]);
                back.copy_from_slice(&source[..moved]);
            }
            _ => self.shift_and_mend(source, step, target),
        }
    }

    /// Shifts the plane as one string of bits, and then mends the face that enters.
    fn shift_and_mend(&self, source: &[u64], step: Step, target: &mut [u64]) {
        let (block, [leaving, entering]) = (&self.block, self.ends(step));
        shift_bits(source, block.strides()[step.axis], step.forward, target);

        let faces = &mut *self.faces.borrow_mut();
        faces[0].bytes.clear();
        if step.axis == 0 {
            let row_words = block.pitch / 64;
            let leaves = |row: &[u64]| (row[leaving / 64] >> (leaving % 64) & 1) as u8;
            faces[0].bytes.extend(source.chunks_exact(row_words).map(leaves));
            for (row, &bit) in target.chunks_exact_mut(row_words).zip(self.pass_on(step, faces)) {
                let word = &mut row[entering / 64];
                *word = *word & !(1 << (entering % 64)) | u64::from(bit) << (entering % 64);
            }
            return;
        }

        // A face is one row in each layer, or one layer in the plane.
        let length = block.strides()[step.axis] / 8;
        let (period, first) = match step.axis {
            1 => (8 * block.layer_words, block.bit([0; 3]) / 8),
            _ => (8 * block.words, 0),
        };
        let [leaving, entering] = [leaving, entering].map(|at| first + at * length);
        let sources = cast_slice::<u64, u8>(source).chunks_exact(period);
        let targets = cast_slice_mut::<u64, u8>(target).chunks_exact_mut(period);
        sources.for_each(|source| faces[0].bytes.extend_from_slice(&source[leaving..][..length]));
        for (target, face) in targets.zip(self.pass_on(step, faces).chunks_exact(length)) {
            target[entering..][..length].copy_from_slice(face);
        }
    }
}

/// Turns the narrow rows of each layer, which no cut along y divides.
fn rotate_layers(block: &Block, source: &[u64], forward: bool, target: &mut [u64]) {
    let (pitch, words) = (block.pitch, block.layer_words);
    // Where the last row lies in a layer's last word.
    let (last_row, row) = ((block.extent[1] - 1) * pitch % 64, u64::MAX >> (64 - pitch));
    for first in (0..block.extent[2]).map(|z| z * words) {
        let (source, target) = (&source[first..][..words], &mut target[first..][..words]);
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

/// Narrow rows are never cut, so each turns within its word.
fn rotate_rows(block: &Block, source: &[u64], forward: bool, target: &mut [u64]) {
    let last = block.extent[0] - 1;
    let firsts = match block.pitch {
        8 => 0x0101_0101_0101_0101,
        16 => 0x0001_0001_0001_0001,
        _ => 0x0000_0001_0000_0001,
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
