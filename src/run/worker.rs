//! One team's work through its samples, a slice of time at once.

use std::time::{Duration, Instant};

use signal_hook::consts::SIGUSR1;
use signal_hook::low_level::raise;

use super::memory::MOST_BACKLOG;
use super::output::Output;
use super::queue::Queue;
use crate::error::{Result, refuse};
use crate::job::Start;
use crate::simulation::Running;
use crate::store::{Outbox, Restorer, StartFile, Stored};
use crate::system::Sample;

/// How long teams work before they meet. A signal is noticed within about this time.
const SLICE: Duration = Duration::from_millis(100);

/// How long a team sweeps before its ranks compare their clocks.
const BATCH: Duration = Duration::from_millis(1);

pub struct Worker {
    pub running: Running,
    /// For each of the samples that are running, while any are in the team.
    stored: Option<Vec<Stored>>,
    outbox: Outbox,
    queue: Queue,
    start: Option<StartFile>,
    /// The sweeps that take about a batch's time.
    batch: u64,
    /// Tests set `SPINWELD_STOP_AFTER` to have a signal come after so many sweeps.
    sweeps_before_signal: Option<u64>,
}

impl Worker {
    pub fn new(running: Running, queue: Queue, start: Option<StartFile>) -> Worker {
        let stop_after = std::env::var("SPINWELD_STOP_AFTER").ok();
        Worker {
            running,
            stored: None,
            outbox: Outbox::default(),
            queue,
            start,
            batch: 1,
            sweeps_before_signal: stop_after.and_then(|text| text.parse().ok()),
        }
    }

    pub fn has_work(&self) -> bool {
        self.stored.is_some() || !self.queue.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.outbox.bytes() + self.running.samples.iter().map(Sample::backlog).sum::<usize>()
            > MOST_BACKLOG
    }

    /// Loads more samples if need be. All ranks of all groups call this together.
    pub fn refill(&mut self, Output { file, contents, .. }: &Output) -> Result<()> {
        let restorer = Restorer { file, contents, domain: &self.running.engine.system.domain };
        self.queue.refill(&restorer, self.running.samples.len())
    }

    /// Works for one slice, or until the samples at hand are done. All ranks of the team stop
    /// after the same sweep.
    pub fn work(&mut self, output: &Output) -> Result<()> {
        let (start, mut before) = (Instant::now(), Duration::ZERO);
        loop {
            for _ in 0..self.batch {
                if self.signals_itself() || !self.sweep(output)? {
                    return Ok(());
                }
            }
            let mut agreed = [start.elapsed().as_nanos() as u64, self.is_full().into()];
            self.running.team.max(&mut agreed);
            let elapsed = Duration::from_nanos(agreed[0]);
            match elapsed - std::mem::replace(&mut before, elapsed) {
                taken if taken < BATCH => self.batch *= 2,
                taken if taken > 4 * BATCH => self.batch = self.batch.div_ceil(2),
                _ => {}
            }
            if elapsed > SLICE || agreed[1] == 1 {
                return Ok(());
            }
        }
    }

    /// Counts one more sweep against `sweeps_before_signal`.
    fn signals_itself(&mut self) -> bool {
        let Some(left) = self.sweeps_before_signal else { return false };
        self.sweeps_before_signal = left.checked_sub(1);
        left == 0 && raise(SIGUSR1).is_ok()
    }

    /// Returns false if there was no sample to sweep.
    fn sweep(&mut self, output: &Output) -> Result<bool> {
        if self.stored.is_none() && !self.begin(output)? {
            return Ok(false);
        }
        self.running.sweep()?;
        if self.running.is_finished() {
            self.post(output);
            (self.stored, self.running.samples) = (None, Vec::new());
        }
        Ok(true)
    }

    fn begin(&mut self, output: &Output) -> Result<bool> {
        let Running { engine, team, samples, .. } = &mut self.running;
        let Some((number, all)) = self.queue.pop(&**team) else { return Ok(false) };
        self.stored = Some(all.iter().map(|restored| restored.checkpoint.into()).collect());
        for restored in all {
            let mut sample = engine.new_sample(restored.sample);
            output.packing.unpack(restored, &engine.system.domain.block, &mut sample);
            samples.push(sample);
        }
        if let Start::File(path) = &engine.job.start {
            let fill = |sample: &mut Sample| match &self.start {
                Some(start) => start.fill(&engine.system.domain, sample),
                // It had begun, but its only checkpoint has proved damaged.
                None => {
                    refuse!(
                        "sample {} must begin anew, and needs --start {} as it was",
                        sample.index,
                        path.display()
                    )
                }
            };
            team.agree(samples.iter_mut().filter(|sample| sample.sweeps == 0).try_for_each(fill))?;
        }
        self.running.begin(number).map(|()| true)
    }

    /// Puts the samples in progress into the outbox, as they now stand.
    fn post(&mut self, Output { contents, packing, .. }: &Output) {
        let Some(stored) = &mut self.stored else { return };
        self.running.settle();
        let Running { engine, samples, .. } = &mut self.running;
        // The copy of a large lattice takes the place of the scratch planes.
        if 8 * engine.system.domain.block.words > 1 << 20 {
            engine.system.release_scratch();
        }
        for (sample, stored) in samples.iter_mut().zip(stored) {
            self.outbox.add(contents, packing, &engine.system.domain, sample, stored);
        }
    }

    /// Returns the sweeps that the file has gained. All ranks of all groups call this together.
    pub fn checkpoint(&mut self, output: &Output) -> Result<f64> {
        self.post(output);
        self.outbox.commit(&output.file, &output.contents, &self.running.engine.system.domain)
    }
}
