//! The temperature and the field that a schedule has reached, and the energy at its end if none is known.

use super::{Observable, Row, Series, Sweep};
use crate::job::Job;
use crate::system::{Dimension, Sample, System};

pub const SCHEDULE_TEMPERATURE: &str = "schedule_temperature";
pub const SCHEDULE_FIELD: &str = "schedule_field";

pub struct Conditions {
    /// The last sweep of the schedule.
    end: u64,
}

impl Observable for Conditions {
    const WORD: Option<&str> = None;
    type Sums = i128;

    fn is_measured(job: &Job) -> bool {
        !job.schedule.is_empty()
    }

    fn series(job: &Job) -> Vec<Series> {
        let all = [
            (SCHEDULE_TEMPERATURE, "T of the sweep before the measurement"),
            (SCHEDULE_FIELD, "the uniform field of that sweep"),
        ];
        all.map(|(name, description)| Series {
            dimension: Dimension::ONE,
            ..Series::of_replicas(job, name, description)
        })
        .into()
    }

    fn new(job: &Job, _: &System) -> Conditions {
        Conditions { end: job.schedule.iter().map(|stage| stage.sweeps).sum() }
    }

    fn record(&self, system: &System, _: &mut Sample, _: &[i128], row: &mut Row) {
        row.fill(SCHEDULE_TEMPERATURE, system.temperatures.iter().copied());
        row.fill(SCHEDULE_FIELD, std::iter::repeat(system.couplings.fields.uniform));
    }

    /// A change of the field voids the lowest energy, and no measurement need follow. The end of the schedule
    /// stands in for one, and not the end of the run, so that an extended run goes as if it had never stopped.
    fn after_sweep(&mut self, system: &mut System, sample: &mut Sample, sweep: Sweep) {
        if sweep.number == self.end && sample.lowest_energy() == f64::INFINITY {
            let energies = system.energies(&sample.spins);
            sample.set_energies(energies, system.site_count);
        }
    }
}
