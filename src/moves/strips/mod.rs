//! An exact heat bath on strips of the square lattice.
//!
//! Each rank draws every strip that meets its block, in full, and keeps its own part. It reads only which edges
//! are satisfied, so the strips of a pass can be drawn in any order.

mod chain;
mod columns;
mod edges;
mod queue;
mod range;
#[cfg(test)]
mod tests;
mod tiling;

use super::summing::cost_scale;
use super::{Move, Role, Step};
use crate::cpu::{EightSingles, FourDoubles, widest};
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::lattice::{Grid, MARGIN};
use crate::model::Disorder;
use crate::random::{Noise, Stream};
use crate::system::{Memory, Sample, Spins, System};
use chain::budget;
use edges::{Configuration, Edges, Surroundings};
use queue::{Queue, Waiting};
use range::column_strength;
use tiling::{MOST_LENGTH, Tiling};

const _: () = assert!(MOST_LENGTH < MARGIN as usize);

pub struct Strips {
    width: usize,
    /// Along x and along y.
    tilings: [Tiling; 2],
    surroundings: Surroundings,
    edges: Box<Edges>,
    /// A strip waits in the first whose range it fits.
    singles: Queue<EightSingles>,
    doubles: Queue<FourDoubles>,
}

/// What one configuration needs for a pass.
struct Pass {
    configuration: usize,
    temperature: f64,
    shifts: [u64; 2],
    /// A quench has none.
    noise: Option<Noise>,
}

fn width(job: &Job) -> usize {
    job.strip_width.expect("a job with strips has their width")
}

fn check_range(job: &Job, greatest: Option<f64>) -> Result<()> {
    range::check(
        column_strength(&job.lattice.model, greatest, job.greatest_field(), width(job)),
        width(job),
        &job.all_temperatures(),
    )
}

impl Move for Strips {
    const NAME: &str = "strip";
    const ROLE: Role = Role::Regions;

    fn check(job: &Job) -> Result<()> {
        if !Strips::fit(job) {
            refuse!("strip needs the square lattice; the cubic one has tube");
        }
        // The strength of a file's couplings is known once they have been read.
        if job.lattice.model.disorder == Disorder::File {
            return Ok(());
        }
        check_range(job, None)
    }

    fn memory(job: &Job, grid: &Grid) -> Memory {
        Strips::memory_for(job, grid, width(job))
    }

    fn new(job: &Job, system: &System) -> Result<Strips> {
        Ok(Strips::of_width(system, width(job)))
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        range::check(self.column_strength(system), self.width, &system.temperatures)
    }

    fn set_couplings(&mut self, system: &System) -> Result<()> {
        self.surroundings.fetch_couplings(&system.domain, &system.couplings);
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        let axis = (step.count % 2) as usize;
        for batch in step.batches(system) {
            let passes =
                batch.configurations.clone().zip(batch.members()).map(|(configuration, member)| {
                    let key = member.noise.key(Stream::TilingShifts);
                    Pass {
                        configuration,
                        temperature: system.temperatures[member.temperature],
                        shifts: [0, 1].map(|axis| key.word(axis)),
                        noise: Some(member.noise),
                    }
                });
            let passes: Vec<Pass> = passes.collect();
            self.queue(system, &mut sample.spins, axis, &passes);
        }
        self.finish(system, &mut sample.spins);
    }
}

impl Strips {
    /// Whether a job has the square lattice.
    pub(super) fn fit(job: &Job) -> bool {
        job.lattice.size.len() == 2 && job.lattice.model.cell.is_hypercubic()
    }

    pub(super) fn memory_for(job: &Job, grid: &Grid, width: usize) -> Memory {
        let [x, y, _] = grid.largest_block().map(|extent| extent as f64);
        let margin = |axis: usize, cells: f64| if grid.cuts[axis] > 1 { 2.0 * cells } else { 0.0 };
        // What the window adds to the block, as a share of it. Along x it takes whole words.
        let around = (1.0 + margin(0, 96.0) / x) * (1.0 + margin(1, MARGIN as f64) / y) - 1.0;
        let strengths = if job.lattice.may_vary_in_strength() { 24.0 } else { 0.5 };
        let messages = (2 * (MOST_LENGTH + 2) * size_of::<FourDoubles>()) << width;
        // What arrives stands three times: as it is kept, and in both messages.
        Memory {
            bytes: 3.0 * around * strengths + messages as f64 / x / y,
            edge_planes: 2.0 * (1.0 + 3.0 * around),
            ..Memory::NONE
        }
    }

    pub(super) fn of_width(system: &System, width: usize) -> Strips {
        let (block, open_axes) = (&system.domain.block, system.couplings.model.open_axes());
        let tilings = [0, 1].map(|axis| Tiling::new(block, open_axes, axis, width));
        Strips {
            width,
            surroundings: Surroundings::new(block),
            edges: Box::default(),
            singles: Queue::new(tilings[0].shape),
            doubles: Queue::new(tilings[0].shape),
            tilings,
        }
    }

    /// Whether they could be a job's move. `greatest` is the greatest |J| of a coupling file.
    pub fn serve(job: &Job, greatest: Option<f64>) -> bool {
        Strips::fit(job) && check_range(job, greatest).is_ok()
    }

    fn column_strength(&self, System { couplings, .. }: &System) -> f64 {
        column_strength(
            &couplings.model,
            Some(couplings.greatest),
            couplings.fields.greatest,
            self.width,
        )
    }

    /// Gives each strip along `axis` its least energy, with the tiling shifted by so much.
    pub(super) fn quench(
        &mut self,
        system: &mut System,
        spins: &mut Spins,
        axis: usize,
        shifts: [u64; 2],
    ) {
        // The best state is the same at any temperature, and at this one no weight is small.
        let pass = Pass {
            configuration: 0,
            temperature: self.column_strength(system),
            shifts,
            noise: None,
        };
        let spins = std::slice::from_mut(spins);
        self.queue(system, spins, axis, &[pass]);
        self.finish(system, spins);
    }

    /// Takes up the strips of a batch of successive configurations, and draws them as the lanes fill.
    fn queue(&mut self, system: &mut System, spins: &mut [Spins], axis: usize, passes: &[Pass]) {
        system.find_satisfied(&spins[passes[0].configuration..][..passes.len()]);
        let words = passes.len() * system.edge_words();
        let System { domain, couplings, edges: planes, .. } = system;
        let (block, satisfied) = (&domain.block, &*planes.take(words));
        let Strips { tilings, surroundings, edges, singles, doubles, .. } = self;
        surroundings.fetch_satisfied(domain, satisfied);
        if couplings.fields.act() {
            surroundings.fetch_spins(domain, &spins[passes[0].configuration..][..passes.len()]);
        }
        (singles.chain.columns.shape, doubles.chain.columns.shape) =
            (tilings[axis].shape, tilings[axis].shape);

        for (member, &Pass { configuration, temperature, shifts, noise }) in
            passes.iter().enumerate()
        {
            let (of, scale) =
                (Configuration { block, couplings, member, satisfied }, cost_scale(temperature));
            for strip in tilings[axis].strips(block, shifts) {
                let key = noise.map(|noise| noise.key(Stream::Strip { number: strip.number }));
                let waiting = Waiting { configuration, strip, key };
                widest(
                    #[inline(always)]
                    |_| {
                        surroundings.read(&of, &strip, edges);
                        surroundings.read_pulls(&of, &spins[configuration], &strip, edges);
                        let demand = scale * edges.column_strength(&strip, axis);
                        // The demand depends on the couplings alone, so to pass over a strip would leave the move exact.
                        if key.is_some() && demand <= budget::<EightSingles>() {
                            singles.push(waiting, edges, scale);
                        } else if demand <= budget::<FourDoubles>() {
                            doubles.push(waiting, edges, scale);
                        }
                    },
                );
                singles.draw_if_full(block, &surroundings.window, spins);
                doubles.draw_if_full(block, &surroundings.window, spins);
            }
        }
    }

    fn finish(&mut self, system: &System, spins: &mut [Spins]) {
        self.singles.draw(&system.domain.block, &self.surroundings.window, spins);
        self.doubles.draw(&system.domain.block, &self.surroundings.window, spins);
    }
}
