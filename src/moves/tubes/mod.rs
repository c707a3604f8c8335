//! An exact heat bath on tubes of 2×2 sites in the cubic lattice.
//!
//! Each rank draws every tube that meets its block, in full, and keeps its own part.

mod chain;
mod tiling;

use bytemuck::cast_slice_mut;

use super::summing::{cost_scale, most_strength, too_cold};
use super::{Move, Role, Step};
use crate::cpu::widest;
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::lattice::{Grid, Padded};
use crate::model::{Disorder, Model};
use crate::random::{Key, Stream};
use crate::system::{Memory, Sample, System};
use crate::text::rounded;
use chain::{BUDGET, Chain, MOST_EDGES, SITES};
use tiling::{MOST_LENGTH, Tiling};

/// A tube with one end in the block reaches so far, with the fixed spins at its other end.
const MARGIN: u64 = MOST_LENGTH as u64;

pub struct Tubes {
    padded: Padded,
    couplings: Vec<[f64; 3]>,
    /// Those of a coupling file, if it has any.
    fields: Vec<f64>,
    chain: Box<Chain>,
}

/// What one configuration needs for both colours.
struct Pass {
    tiling: Tiling,
    scale: f64,
    uniform_field: f64,
    key: Key,
}

/// `greatest` is the greatest |J| of a coupling file, and `field` the greatest |h|.
fn check_range(
    model: &Model,
    greatest: Option<f64>,
    field: f64,
    temperatures: &[f64],
) -> Result<()> {
    let strength = most_strength(model, greatest, MOST_EDGES) + SITES as f64 * field;
    if let Some([cold, least]) = too_cold(strength, BUDGET, temperatures) {
        refuse!(
            "T = {cold} is too cold for tubes, whose weights would underflow below T = {}; use other moves",
            rounded(least, 3)
        );
    }
    Ok(())
}

impl Move for Tubes {
    const NAME: &str = "tube";
    const ROLE: Role = Role::Regions;

    fn check(job: &Job) -> Result<()> {
        let model = &job.lattice.model;
        if job.lattice.size.len() != 3 || !model.cell.is_hypercubic() {
            refuse!("tube needs the cubic lattice; the square one has strip");
        }
        // The strength of a file's couplings is known once they have been read.
        if model.disorder == Disorder::File {
            return Ok(());
        }
        check_range(model, None, job.greatest_field(), &job.all_temperatures())
    }

    fn memory(job: &Job, grid: &Grid) -> Memory {
        // The margin also stands in two messages, and one axis of the couplings is copied at a time.
        let share = 3.0 * Padded::share(grid, MARGIN) - 2.0;
        let terms = 3.0 + f64::from(job.lattice.file.is_some());
        Memory { bytes: 8.0 * terms * share + 9.0, edge_planes: 8.0 * share, ..Memory::NONE }
    }

    fn new(_: &Job, system: &System) -> Result<Tubes> {
        let padded = Padded::new(&system.domain.block, MARGIN);
        Ok(Tubes {
            couplings: vec![[0.0; 3]; padded.cells],
            fields: Vec::new(),
            padded,
            chain: Box::new(Chain::new()),
        })
    }

    fn set_temperatures(&mut self, System { couplings, temperatures, .. }: &System) -> Result<()> {
        check_range(
            &couplings.model,
            Some(couplings.greatest),
            couplings.fields.greatest,
            temperatures,
        )
    }

    fn set_couplings(&mut self, System { domain, couplings, .. }: &System) -> Result<()> {
        for axis in 0..3 {
            let by_bit = couplings.at_bits(&domain.block, axis);
            for (bit, first) in self.padded.rows(&domain.block) {
                let row = self.couplings[first..][..domain.block.extent[0]].iter_mut();
                row.zip(&by_bit[bit..]).for_each(|(cell, &coupling)| cell[axis] = coupling);
            }
        }
        self.padded.fill(domain, &mut self.couplings);
        if let Some(by_bit) = &couplings.fields.by_bit {
            self.fields.resize(self.padded.cells, 0.0);
            for (bit, first) in self.padded.rows(&domain.block) {
                self.fields[first..][..domain.block.extent[0]]
                    .copy_from_slice(&by_bit[bit..][..domain.block.extent[0]]);
            }
            self.padded.fill(domain, &mut self.fields);
        }
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        let (axis, cells) = ((step.count % 3) as usize, self.padded.cells);
        for batch in step.batches(system) {
            let System { domain, couplings, edges, temperatures, .. } = &mut *system;
            let (block, planes) = (&domain.block, &mut sample.spins[batch.configurations.clone()]);
            let passes = batch.members().map(|member| {
                let shifts_key = member.noise.key(Stream::TilingShifts);
                let shifts = [0, 1, 2].map(|axis| shifts_key.word(axis));
                Pass {
                    tiling: Tiling::new(block, &self.padded, axis, shifts),
                    scale: cost_scale(temperatures[member.temperature]),
                    uniform_field: couplings.fields.uniform,
                    key: member.noise.key(Stream::Tubes),
                }
            });
            let passes: Vec<Pass> = passes.collect();
            let bytes = batch.len() * cells;
            let all: &mut [u8] = &mut cast_slice_mut(edges.take(bytes.div_ceil(8)))[..bytes];
            for (plane, spins) in planes.iter().zip(all.chunks_mut(cells)) {
                self.padded.spread(block, plane, spins);
            }
            for colour in 0..2 {
                self.padded.fill(domain, all);
                for (pass, spins) in passes.iter().zip(all.chunks_mut(cells)) {
                    self.draw_colour(pass, colour, spins);
                }
            }
            for (plane, spins) in planes.iter_mut().zip(all.chunks(cells)) {
                self.padded.gather(block, spins, plane);
            }
        }
    }
}

impl Tubes {
    /// No lane's result depends on the others.
    fn draw_colour(
        &mut self,
        Pass { tiling, scale, uniform_field, key }: &Pass,
        colour: u64,
        spins: &mut [u8],
    ) {
        let (Tubes { couplings, fields, chain, .. }, all) = (self, tiling.tubes(colour));
        let has_field = *uniform_field != 0.0 || !fields.is_empty();
        widest(
            #[inline(always)]
            |cpu| {
                let mut groups = all.chunks(Chain::LANES).peekable();
                while let Some(tubes) = groups.next() {
                    // Idle lanes repeat a tube, since what was left in them could be slow to compute with.
                    for lane in 0..Chain::LANES {
                        let tube = tubes.get(lane).unwrap_or(&tubes[0]);
                        chain.load(lane, tube, tiling.axes, couplings, spins, *key);
                        if has_field {
                            chain.add_field(lane, tube, *uniform_field, fields);
                        }
                    }
                    chain.draw(
                        cpu,
                        tiling.length,
                        *scale,
                        #[inline(always)]
                        |column| {
                            for tube in groups.peek().copied().unwrap_or_default() {
                                tube.prefetch(cpu, column, couplings);
                            }
                        },
                    );
                    for (lane, tube) in tubes.iter().enumerate() {
                        chain.store(lane, tube, spins);
                    }
                }
            },
        );
    }
}
