//! `spinweld status`.

use std::fmt;
use std::path::Path;
use std::time::SystemTime;

use serde::Serialize;

use crate::error::Result;
use crate::store::{Lock, Reader};
use crate::text::duration_text;

/// Where locks do not reach across nodes, a heartbeat this young shows that the job is alive.
const FRESH_SECONDS: f64 = 5.0;

/// Sweeps are counted over all samples, with thermalisation.
#[derive(Serialize)]
pub struct Status {
    title: String,
    state: &'static str,
    sweeps: f64,
    checkpointed_sweeps: f64,
    planned_sweeps: f64,
    finished_samples: usize,
    samples: usize,
    sweeps_per_second: f64,
    /// Not finite, which is null in JSON, until there is a speed.
    seconds_left: f64,
}

impl Status {
    pub fn of(path: &Path) -> Result<Status> {
        let reader = Reader::open(path)?;
        let (job, live) = (&reader.header.record, reader.performance()?);
        let (checkpointed_sweeps, finished_samples) =
            reader.fold_records(|(sweeps, finished): &mut (f64, usize), records| {
                *sweeps += records.latest.sweeps as f64;
                *finished += usize::from(records.latest.sweeps == job.total_sweeps());
            })?;
        let (live_sweeps, sweeps_per_second) =
            (live.get("live/sweeps"), live.get("live/sweeps_per_second"));
        let is_fresh = SystemTime::UNIX_EPOCH
            .elapsed()
            .is_ok_and(|now| now.as_secs_f64() - live.get("live/time") < FRESH_SECONDS);
        let is_running = Lock::is_held(path) || is_fresh && live_sweeps > checkpointed_sweeps;
        let (state, sweeps) = match finished_samples == job.samples() {
            true => ("finished", checkpointed_sweeps),
            false if is_running => ("running", live_sweeps.max(checkpointed_sweeps)),
            false => ("stopped", checkpointed_sweeps),
        };
        let planned_sweeps = job.total_sweeps() as f64 * job.samples() as f64;
        Ok(Status {
            title: job.title(),
            state,
            sweeps,
            checkpointed_sweeps,
            planned_sweeps,
            finished_samples,
            samples: job.samples(),
            sweeps_per_second,
            seconds_left: (planned_sweeps - sweeps) / sweeps_per_second,
        })
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Status { sweeps, planned_sweeps, .. } = self;
        writeln!(out, "{}: {}", self.title, self.state)?;
        writeln!(
            out,
            "progress     {sweeps} of {planned_sweeps} sweeps ({:.1}%)",
            100.0 * sweeps / planned_sweeps
        )?;
        writeln!(
            out,
            "checkpoint   {} sweeps, {} of {} samples finished",
            self.checkpointed_sweeps, self.finished_samples, self.samples
        )?;
        if self.sweeps_per_second > 0.0 {
            writeln!(
                out,
                "speed        {} a sweep, over all groups of ranks",
                duration_text(1.0 / self.sweeps_per_second)
            )?;
        }
        if self.seconds_left > 0.0 && self.seconds_left.is_finite() {
            writeln!(out, "time left    {}", duration_text(self.seconds_left))?;
        }
        Ok(())
    }
}
