//! The library's whole interface: a job, and the simulation of one of its samples in one process.

use std::rc::Rc;

use crate::error::{Error, refuse};
use crate::input::{Input, Record, keys};
use crate::lattice::{Domain, Grid};
use crate::network::{Network, Solo};
use crate::simulation::Engine;
use crate::system::Sample;

/// Everything that decides the results of a simulation.
#[derive(Clone, Debug)]
pub struct Job(pub(crate) crate::job::Job);

impl Job {
    /// Reads the text of a job file. Keys that concern running, such as `output`, are refused.
    pub fn from_toml(text: &str) -> Result<Job, Error> {
        let input = Input::from_toml(text)?;
        let mut options = keys::names().filter(|name| keys::is_option(name));
        options.try_for_each(|name| input.forbid(name, "to the spinweld program"))?;
        input.job(&crate::store::probe_couplings, None).map(Job)
    }

    /// The job with all its defaults filled in, itself a valid job file.
    pub fn to_toml(&self) -> String {
        Record::of(&self.0).to_string()
    }

    /// In the job's order.
    pub fn temperatures(&self) -> &[f64] {
        &self.0.temperatures
    }
}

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
        let Job(job) = job;
        if sample >= job.samples {
            refuse!("there is no sample {sample}: the job has samples 0 to {}", job.samples - 1);
        }
        let (grid, network): (_, Rc<dyn Network>) = (Grid::whole(&job.lattice.size), Rc::new(Solo));
        crate::run::check_block(job, &grid, 1, crate::run::allowance(&*network))?;
        let domain = Domain::new(grid, Rc::clone(&network));
        let given = crate::run::read_couplings(&job.lattice, None, &network, &domain)?;
        let mut engine = Engine::new(job.clone(), domain, given)?;
        engine.set_couplings(sample)?;
        Ok(Simulation { sample: engine.new_sample(sample), engine })
    }

    /// Makes the job's moves once. Returns whether it then measured, as it does every
    /// `measure_every` sweeps after the first `thermalize`. It may go on beyond the job's `sweeps`.
    pub fn sweep(&mut self) -> bool {
        let sweep = self.engine.sweep(&mut self.sample);
        self.sample.new_rows.clear();
        self.sample.new_snapshots.clear();
        sweep.measures
    }

    /// The latest measurement of a series, such as `"energy"`, `"overlap"` or `"wrap_x"`, at the
    /// temperature of that index. It has a value for each replica or pair, NaN until it is first
    /// measured. `None` if the job has no such series or temperature.
    pub fn observable(&self, name: &str, temperature: usize) -> Option<&[f64]> {
        self.engine.observer.row.get(name, temperature)
    }

    /// The spins, 1 or −1, by site number. `None` if the job has no such temperature or replica.
    pub fn spins(&self, temperature: usize, replica: usize) -> Option<Vec<i8>> {
        let block = &self.engine.system.domain.block;
        let planes =
            self.sample.spins.chunks(self.engine.job.replicas).nth(temperature)?.get(replica)?;
        let spins = planes
            .chunks(block.words)
            .flat_map(|plane| block.bits().map(|bit| plane[bit / 64] >> (bit % 64) & 1));
        Some(spins.map(|up| 2 * up as i8 - 1).collect())
    }
}
