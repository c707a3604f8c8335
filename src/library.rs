//! The library's whole interface: a job, and the simulation of one of its samples in one process.

use std::ops::Range;
use std::rc::Rc;

use crate::error::{Error, refuse};
use crate::input::{Input, Record, keys};
use crate::job::Start;
use crate::lattice::Domain;
use crate::network::{Network, Solo};
use crate::run::Placement;
use crate::simulation::{Engine, Running};
use crate::store::StartFile;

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

    /// In the job's order. With a schedule, these are the first, and the series `"schedule_temperature"` has the present ones.
    pub fn temperatures(&self) -> &[f64] {
        &self.0.temperatures
    }
}

/// One disorder sample of a [`Job`], at all its temperatures and in all its replicas.
///
/// It gives the same numbers, bit for bit, as `spinweld run` does for that sample. Where the job packs
/// its samples, one then takes nearly the time of 256, and `pack = "sites"` is the quicker.
pub struct Simulation {
    running: Running,
    /// Once a move has no tables for a step of a ramp, no sweep may follow.
    failure: Option<Error>,
}

impl Simulation {
    /// Builds sample number `sample` of the job, counted from 0, in its starting state.
    pub fn new(job: &Job, sample: usize) -> Result<Simulation, Error> {
        let Job(job) = job;
        if sample >= job.samples {
            refuse!("there is no sample {sample}: the job has samples 0 to {}", job.samples - 1);
        }
        Simulation::of_samples(job, sample..sample + 1)
    }

    /// Several must be of one pack.
    pub(crate) fn of_samples(
        job: &crate::job::Job,
        samples: Range<usize>,
    ) -> Result<Simulation, Error> {
        let (placement, network): (_, Rc<dyn Network>) = (Placement::alone(job), Rc::new(Solo));
        placement.check(job, crate::run::allowance(&*network))?;
        let domain = Domain::new(placement.grid, Rc::clone(&network));
        let given = crate::run::read_couplings(&job.lattice, None, &network, &domain)?;
        let start = match &job.start {
            Start::File(path) => Some(StartFile::open(path, job, &domain)?),
            _ => None,
        };
        let own = crate::job::Job {
            start_checksum: start.as_ref().map_or(0, |start| start.checksum),
            ..job.clone()
        };
        let mut running = Running::new(Engine::new(own, domain, given)?, network);
        running.samples = samples.clone().map(|sample| running.engine.new_sample(sample)).collect();
        if let Some(start) = start {
            running
                .samples
                .iter_mut()
                .try_for_each(|sample| start.fill(&running.engine.system.domain, sample))?;
        }
        running.begin(samples.start / job.samples_together())?;
        running.engine.rehearse_schedule()?;
        Ok(Simulation { running, failure: None })
    }

    /// Makes the job's moves once. Returns whether it then measured, as it does every
    /// `measure_every` sweeps after the first `thermalize`, or at the times of `ageing`. It follows the
    /// job's schedule, and may go on beyond its `sweeps`.
    ///
    /// # Panics
    ///
    /// Where [`Simulation::try_sweep`] gives an error, and so never without a ramp.
    pub fn sweep(&mut self) -> bool {
        self.try_sweep().unwrap_or_else(|error| panic!("{error}"))
    }

    /// As [`Simulation::sweep`], with an error if the linear programme for a unit's weights fails at a temperature
    /// within a ramp. No such job is known, but [`Simulation::new`] can check only the ramp's ends.
    /// The spins then stay as they are, and each further call gives the same error.
    pub fn try_sweep(&mut self) -> Result<bool, Error> {
        if let Some(error) = &self.failure {
            return Err(error.clone());
        }
        let sweep = self.running.sweep().inspect_err(|error| self.failure = Some(error.clone()))?;
        for sample in &mut self.running.samples {
            sample.new_rows.clear();
            sample.new_snapshots.clear();
        }
        Ok(sweep.measures)
    }

    /// The latest measurement of a series, such as `"energy"`, `"overlap"` or `"wrap_x"`, at the
    /// temperature of that index. It has a value for each replica or pair, NaN until it is first
    /// measured. `None` if the job has no such series or temperature.
    pub fn observable(&self, name: &str, temperature: usize) -> Option<&[f64]> {
        self.running.engine.observer.row.get(name, temperature)
    }

    /// The spins, 1 or −1, by site number. `None` if the job has no such temperature or replica.
    pub fn spins(&self, temperature: usize, replica: usize) -> Option<Vec<i8>> {
        let Engine { job, system, .. } = &self.running.engine;
        if temperature >= job.temperatures.len() || replica >= job.replicas {
            return None;
        }
        let (block, planes) =
            (&system.domain.block, self.running.spins(temperature * job.replicas + replica));
        let spins = planes
            .chunks(block.words)
            .flat_map(|plane| block.bits().map(|bit| plane[bit / 64] >> (bit % 64) & 1));
        Some(spins.map(|up| 2 * up as i8 - 1).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn simulation(stage: &str) -> Simulation {
        let text =
            format!("model = 'ferro'\nsize = '4x4'\nupdate = 'plaquette'\n[[schedule]]\n{stage}");
        Simulation::new(&Job::from_toml(&text).unwrap(), 0).unwrap()
    }

    #[test]
    fn the_steps_of_a_ramp_lie_between_its_ends() {
        for (ends, spacing, middle) in [
            ([1e-300, 1e300], "geometric", 1.0),
            ([1e300, 1e-300], "geometric", 1.0),
            ([1.0, 1e-310], "inverse", 2e-310),
        ] {
            let mut ramp =
                simulation(&format!("sweeps = 3\ntemperature = {ends:?}\nspacing = '{spacing}'"));
            for expected in [ends[0], middle, ends[1]] {
                ramp.sweep();
                let found = ramp.observable("schedule_temperature", 0).unwrap()[0];
                assert!(
                    (found / expected - 1.0).abs() < 1e-12,
                    "{spacing}: {found} for {expected}"
                );
            }
        }
    }

    #[test]
    fn a_step_without_weights_is_an_error_that_lasts() {
        let mut ramp = simulation("sweeps = 3\ntemperature = [2, 1]");
        assert!(ramp.try_sweep().is_ok());
        ramp.running.engine.job.schedule[0].to.temperatures = vec![-9.0];
        let spins = ramp.spins(0, 0);
        for _ in 0..2 {
            assert!(ramp.try_sweep().unwrap_err().to_string().contains("temperature"));
        }
        assert_eq!(ramp.spins(0, 0), spins);
    }
}
