//! The simulation of one sample in one process, for use from Rust.

use std::rc::Rc;

use crate::error::{Error, refuse};
use crate::job::Job;
use crate::lattice::{Domain, Grid};
use crate::network::{Network, Solo};
use crate::simulation::{Engine, Sample};

/// One disorder sample of a [`Job`], at all its temperatures and in all its replicas.
///
/// It gives the same numbers, bit for bit, as `spinweld run` does for that sample.
pub struct Simulation {
    engine: Engine,
    sample: Sample,
}

impl Simulation {
    /// Builds sample number `sample` of the job, counted from 0, in its starting state.
    pub fn new(job: &Job, sample: usize) -> Result<Simulation, Error> {
        if sample >= job.samples {
            refuse!("there is no sample {sample}: the job has samples 0 to {}", job.samples - 1);
        }
        let (grid, network): (_, Rc<dyn Network>) = (Grid::whole(&job.lattice.size), Rc::new(Solo));
        crate::run::check_block(job, &grid, 1, crate::run::allowance(&*network))?;
        let domain = Domain::new(grid, Rc::clone(&network));
        let given = crate::run::read_couplings(&job.lattice, None, &network, &domain)?;
        let mut engine = Engine::new(job.clone(), domain, given)?;
        engine.stage_sample(sample)?;
        Ok(Simulation { sample: engine.new_sample(sample), engine })
    }

    /// Makes the job's moves once. Returns whether it then measured, as it does every
    /// `measure_every` sweeps after the first `thermalize`. It may go on beyond the job's `sweeps`.
    pub fn sweep(&mut self) -> bool {
        self.engine.sweep(&mut self.sample);
        self.sample.new_rows.clear();
        self.sample.new_snapshots.clear();
        let job = &self.engine.job;
        self.sample.sweeps > job.thermalize
            && (self.sample.sweeps - job.thermalize).is_multiple_of(job.measure_every)
    }

    /// The latest measurement of a series, such as `"energy"`, `"overlap"` or `"wrap_x"`, at the
    /// temperature of that index. It has a value for each replica or pair, NaN until it is first
    /// measured. `None` if the job has no such series or temperature.
    pub fn observable(&self, name: &str, temperature: usize) -> Option<&[f64]> {
        let observer = &self.engine.observer;
        let places = &observer.schema.series.iter().find(|series| series.name == name)?.places;
        Some(&observer.row.chunks(observer.schema.stride).nth(temperature)?[places.clone()])
    }

    /// The spins, 1 or −1, by site number. `None` if the job has no such temperature or replica.
    pub fn spins(&self, temperature: usize, replica: usize) -> Option<Vec<i8>> {
        let block = &self.engine.stage.domain.block;
        let planes =
            self.sample.spins.chunks(self.engine.job.replicas).nth(temperature)?.get(replica)?;
        let spins = planes
            .chunks(block.words)
            .flat_map(|plane| block.bits().map(|bit| plane[bit / 64] >> (bit % 64) & 1));
        Some(spins.map(|up| 2 * up as i8 - 1).collect())
    }
}
