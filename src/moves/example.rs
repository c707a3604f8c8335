//! The example of docs/extending.md: reverses a whole row, or a layer in three dimensions.

use super::{Move, Role, Step};
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::random::uniform;
use crate::system::{Dimension, Memory, Sample, State, System};

const ACCEPTED: &str = "accepted_rows";

pub struct RowFlip {
    betas: Vec<f64>,
}

impl Move for RowFlip {
    const NAME: &str = "row-flip";
    const ROLE: Role = Role::Flips;

    fn memory(job: &Job, _: &Grid) -> Memory {
        // A trial copy of every configuration.
        let planes = job.configurations() * job.lattice.model.cell.sites.len();
        Memory { planes: planes as f64, ..Memory::NONE }
    }

    fn state(job: &Job) -> Vec<State> {
        vec![State::totals(ACCEPTED, &[Dimension::temperatures(job)], "rows that were reversed")]
    }

    fn new(_: &Job, _: &System) -> Result<RowFlip> {
        Ok(RowFlip { betas: Vec::new() })
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        self.betas = system.temperatures.iter().map(|temperature| temperature.recip()).collect();
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        let (block, mut trials) = (&system.domain.block, sample.spins.clone());
        let rows = block.grid.extents[1];
        for (configuration, trial) in trials.iter_mut().enumerate() {
            // Every rank draws the same row, and reverses the part of it that it has.
            let chosen = step.key(configuration).word(0) % rows;
            let row = block.own_pattern([1, rows, 1], |[_, y, _]| y == chosen);
            trial.iter_mut().zip(row.iter().cycle()).for_each(|(spins, row)| *spins ^= row);
        }

        let (before, after) = (system.energies(&sample.spins), system.energies(&trials));
        for (configuration, trial) in trials.into_iter().enumerate() {
            let temperature = configuration / system.replicas;
            let cost = self.betas[temperature] * (after[configuration] - before[configuration]);
            if uniform(step.key(configuration).word(1)) < libm::exp(-cost) {
                sample.spins[configuration] = trial;
                sample.totals[ACCEPTED][temperature] += 1.0;
            }
        }
    }
}
