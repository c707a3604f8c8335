//! One group's work through its samples, a slice of time at once.

use std::time::{Duration, Instant};

use super::output::Output;
use crate::error::Result;
use crate::simulation::{Engine, Sample};
use crate::store::{Checkpoint, Outbox};

/// How long groups work before they meet. A signal is noticed within about this time.
const SLICE: Duration = Duration::from_millis(100);

/// How long a group sweeps before its ranks compare their clocks.
const BATCH: Duration = Duration::from_millis(1);

/// More bytes than this, waiting to be stored, bring on a checkpoint.
pub const MOST_BACKLOG: usize = 32 << 20;

pub struct Worker {
    pub engine: Engine,
    pub outbox: Outbox,
    /// The samples not yet begun, the next one last.
    waiting: Vec<usize>,
    current: Option<(Sample, Checkpoint)>,
    /// The sweeps that take about a batch's time.
    batch: u64,
}

impl Worker {
    pub fn new(engine: Engine, output: &Output, samples: &[usize]) -> Worker {
        let waiting = samples.iter().rev().copied().collect();
        Worker { engine, outbox: Outbox::new(&output.layout), waiting, current: None, batch: 1 }
    }

    pub fn has_work(&self) -> bool {
        self.current.is_some() || !self.waiting.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.outbox.bytes() + self.current.as_ref().map_or(0, |(sample, _)| sample.backlog())
            > MOST_BACKLOG
    }

    /// Works for one slice. All ranks of the group stop after the same sweep.
    pub fn work(&mut self, output: &Output) -> Result<()> {
        let (start, mut before) = (Instant::now(), Duration::ZERO);
        while self.has_work() {
            for _ in 0..self.batch {
                self.sweep(output)?;
            }
            let mut agreed = [start.elapsed().as_nanos() as u64, self.is_full().into()];
            self.engine.stage.domain.network.max(&mut agreed);
            let elapsed = Duration::from_nanos(agreed[0]);
            match elapsed - std::mem::replace(&mut before, elapsed) {
                taken if taken < BATCH => self.batch *= 2,
                taken if taken > 4 * BATCH => self.batch = self.batch.div_ceil(2),
                _ => {}
            }
            if elapsed > SLICE || agreed[1] == 1 {
                break;
            }
        }
        Ok(())
    }

    fn sweep(&mut self, output: &Output) -> Result<()> {
        if self.current.is_none() {
            self.current = self.waiting.pop().map(|index| self.begin(output, index)).transpose()?;
        }
        let Some((sample, _)) = &mut self.current else { return Ok(()) };
        self.engine.sweep(sample);
        if sample.sweeps == self.engine.job.total_sweeps() {
            self.post_current(output);
            self.current = None;
        }
        Ok(())
    }

    fn begin(&mut self, output: &Output, index: usize) -> Result<(Sample, Checkpoint)> {
        let staged = self.engine.stage_sample(index);
        let (mut sample, checkpoint, domain) =
            (self.engine.new_sample(index), output.checkpoints[index], &self.engine.stage.domain);
        let loaded = (checkpoint.sweeps > 0)
            .then(|| checkpoint.load(&output.file, &output.layout, &domain.block, &mut sample));
        domain.network.agree(staged.and(loaded.unwrap_or(Ok(()))))?;
        Ok((sample, checkpoint))
    }

    /// Puts the sample in progress into the outbox, as it now stands.
    pub fn post_current(&mut self, output: &Output) {
        if let Some((sample, checkpoint)) = &mut self.current {
            // The copy of a large lattice takes the place of the scratch planes.
            if 8 * sample.lowest_spins.len() > 1 << 20 {
                self.engine.stage.release_scratch();
            }
            self.outbox.add(&output.layout, &self.engine.stage.domain, sample, checkpoint);
        }
    }
}
