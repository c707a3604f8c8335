//! The Fourier component of a configuration at the least wave number, in fixed point.

use std::f64::consts::TAU;

use bytemuck::cast_slice;

use crate::cpu::fastest;
use crate::job::LANES;
use crate::lattice::Block;
use crate::pack::{Counts, Graph, Tally, Word};
use crate::system::to_float;

/// A block has under 2³² sites, so sums of phases of this size fit into 64 bits.
const ONE: f64 = (1u64 << 30) as f64;

type Complex = [i64; 2];

/// Σ exp(ik·r) over the set bits of some planes, real and imaginary, for k along each axis.
pub type Mode = [[i128; 2]; 3];

/// Those of a pack, in the order of [`Counts`].
pub struct Modes([[[i64; LANES]; 2]; 3]);

impl Modes {
    #[inline]
    pub fn of(&self, lane: usize) -> Mode {
        let part = |axis: usize, part: usize| i128::from(self.0[axis][part][Counts::place(lane)]);
        // Along x a mode has the product of two phases.
        [
            [part(0, 0) * ONE as i128, part(0, 1) * ONE as i128],
            [part(1, 0), part(1, 1)],
            [part(2, 0), part(2, 1)],
        ]
    }
}

pub struct Fourier {
    /// Σ exp(ikx) over the set bits of each byte.
    by_byte: Box<[Complex; 256]>,
    /// For each axis that is as long as x, exp(ik·r) at each byte of a row, row, or layer.
    phases: [Option<Vec<Complex>>; 3],
    /// That at each x.
    by_column: Vec<Complex>,
    /// The sum of `by_byte` down each column of bytes.
    columns: Vec<Complex>,
    /// The set bits at each y, and at each z.
    counts: [Vec<i64>; 2],
}

impl Fourier {
    pub fn new(block: &Block) -> Fourier {
        let length = block.grid.extents[0];
        let phase = |at: u64| {
            let angle = TAU * (at % length) as f64 / length as f64;
            [libm::cos(angle), libm::sin(angle)].map(|part| (part * ONE).round() as i64)
        };
        let of_byte = |byte: usize| {
            let phases = crate::cpu::ones(byte as u64).map(|bit| phase(bit as u64));
            phases.fold([0; 2], |sum, phase| [sum[0] + phase[0], sum[1] + phase[1]])
        };
        let along = |axis: usize| {
            let cells = (block.start[axis]..).take(block.extent[axis]).step_by(if axis == 0 {
                8
            } else {
                1
            });
            (block.grid.extents[axis] == length).then(|| cells.map(phase).collect())
        };
        Fourier {
            by_byte: Box::new(std::array::from_fn(of_byte)),
            phases: [0, 1, 2].map(along),
            by_column: (block.start[0]..).take(block.extent[0]).map(phase).collect(),
            columns: vec![[0; 2]; block.row_bytes()],
            counts: [1, 2].map(|axis| vec![0; block.extent[axis]]),
        }
    }

    /// This block's share.
    pub fn mode(&mut self, block: &Block, planes: &[u64]) -> Mode {
        let Fourier { by_byte, columns, counts: [rows, layers], .. } = self;
        let (by_byte, columns, rows, layers) =
            (&**by_byte, &mut columns[..], &mut rows[..], &mut layers[..]);
        columns.fill([0; 2]);
        rows.fill(0);
        layers.fill(0);
        fastest(
            #[inline(always)]
            move |_| {
                let (bytes, [_, pitch, layer]) =
                    (cast_slice::<u64, u8>(planes), block.strides().map(|bits| bits / 8));
                let mut first = block.bit([0; 3]) / 8;
                while first < bytes.len() {
                    for in_layer in layers.iter_mut() {
                        let mut in_rows = 0;
                        for (y, in_row) in rows.iter_mut().enumerate() {
                            let (row, mut count) =
                                (&bytes[first + y * pitch..][..columns.len()], 0);
                            for (column, &byte) in columns.iter_mut().zip(row) {
                                let phase = by_byte[usize::from(byte)];
                                *column = [column[0] + phase[0], column[1] + phase[1]];
                                count += i64::from(byte.count_ones());
                            }
                            (*in_row, in_rows) = (*in_row + count, in_rows + count);
                        }
                        *in_layer += in_rows;
                        first += layer;
                    }
                }
            },
        );
        let phases = |axis: usize| self.phases[axis].as_deref().unwrap_or_default();
        let mut along_x = [0; 2];
        for (&[a, b], &[c, d]) in self.columns.iter().zip(phases(0)) {
            let product = |a: i64, b: i64| i128::from(a) * i128::from(b);
            along_x[0] += product(a, c) - product(b, d);
            along_x[1] += product(a, d) + product(b, c);
        }
        let across = |axis: usize| {
            let terms = self.counts[axis - 1].iter().zip(phases(axis));
            let [real, imaginary] = terms.fold([0; 2], |sum: Complex, (count, phase)| {
                [sum[0] + count * phase[0], sum[1] + count * phase[1]]
            });
            [real.into(), imaginary.into()]
        };
        [along_x, across(1), across(2)]
    }

    /// This block's share in each lane of a pack.
    pub fn modes(&self, graph: &Graph, tally: &mut Tally, words: &[Word]) -> Modes {
        let mut modes = Modes([[[0; LANES]; 2]; 3]);
        fastest(
            #[inline(always)]
            |cpu| {
                for (axis, mode) in modes.0.iter_mut().enumerate() {
                    let phases = if axis == 0 {
                        &self.by_column
                    } else {
                        self.phases[axis].as_deref().unwrap_or_default()
                    };
                    for (sites, phase) in graph.slices[axis].iter().zip(phases) {
                        let counts = tally.count(
                            cpu,
                            sites,
                            #[inline(always)]
                            |&site| cpu.wide(words[site as usize]),
                        );
                        // Both factors fit into 32 bits, and saying so gives the quick multiplication.
                        for (sums, &phase) in mode.iter_mut().zip(phase) {
                            for (sum, &count) in sums.iter_mut().zip(&counts.0) {
                                *sum += i64::from(count as i32) * i64::from(phase as i32);
                            }
                        }
                    }
                }
            },
        );
        modes
    }

    /// |Σ s exp(ik·r) / N|², averaged over the axes, from the sums of all blocks.
    pub fn intensity(&self, sums: &Mode, sites: f64) -> f64 {
        // s = 2 bit − 1, and the constant has no component at k.
        let scale = |index: usize| 2.0 / sites / if index < 2 { ONE * ONE } else { ONE };
        let squares = sums
            .as_flattened()
            .iter()
            .enumerate()
            .map(|(index, &sum)| to_float(sum) * scale(index))
            .map(|part| part * part);
        squares.sum::<f64>() / self.phases.iter().flatten().count() as f64
    }
}
