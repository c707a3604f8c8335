//! One group's work through its samples, a slice of time at once.

use std::time::{Duration, Instant};

use super::memory::MOST_BACKLOG;
use super::output::Output;
use super::queue::Queue;
use crate::error::Result;
use crate::simulation::Engine;
use crate::store::{Outbox, Restored, Restorer, Stored};
use crate::system::Sample;

/// How long groups work before they meet. A signal is noticed within about this time.
const SLICE: Duration = Duration::from_millis(100);

/// How long a group sweeps before its ranks compare their clocks.
const BATCH: Duration = Duration::from_millis(1);

pub struct Worker {
    pub engine: Engine,
    outbox: Outbox,
    queue: Queue,
    current: Option<(Sample, Stored)>,
    /// The sweeps that take about a batch's time.
    batch: u64,
}

impl Worker {
    pub fn new(engine: Engine, queue: Queue) -> Worker {
        Worker { engine, outbox: Outbox::default(), queue, current: None, batch: 1 }
    }

    pub fn has_work(&self) -> bool {
        self.current.is_some() || !self.queue.is_empty()
    }

    pub fn is_full(&self) -> bool {
        self.outbox.bytes() + self.current.as_ref().map_or(0, |(sample, _)| sample.backlog())
            > MOST_BACKLOG
    }

    /// Loads more samples if need be. All ranks of all groups call this together.
    pub fn refill(&mut self, Output { file, contents, .. }: &Output) -> Result<()> {
        let restorer = Restorer { file, contents, domain: &self.engine.system.domain };
        self.queue.refill(&restorer, self.current.is_some())
    }

    /// Works for one slice, or until the samples at hand are done. All ranks of the group stop
    /// after the same sweep.
    pub fn work(&mut self, output: &Output) -> Result<()> {
        let (start, mut before) = (Instant::now(), Duration::ZERO);
        loop {
            for _ in 0..self.batch {
                if !self.sweep(output)? {
                    return Ok(());
                }
            }
            let mut agreed = [start.elapsed().as_nanos() as u64, self.is_full().into()];
            self.engine.system.domain.network.max(&mut agreed);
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

    /// Returns false if there was no sample to sweep.
    fn sweep(&mut self, output: &Output) -> Result<bool> {
        if self.current.is_none() {
            self.current =
                self.queue.pop().map(|restored| self.begin(output, restored)).transpose()?;
        }
        let Some((sample, _)) = &mut self.current else { return Ok(false) };
        self.engine.sweep(sample);
        if sample.sweeps == self.engine.job.total_sweeps() {
            self.post_current(output);
            self.current = None;
        }
        Ok(true)
    }

    fn begin(&mut self, output: &Output, restored: Restored) -> Result<(Sample, Stored)> {
        let coupled = self.engine.set_couplings(restored.sample);
        let domain = &self.engine.system.domain;
        domain.network.agree(coupled)?;
        let (mut sample, stored) =
            (self.engine.new_sample(restored.sample), restored.checkpoint.into());
        output.packing.unpack(restored, &domain.block, &mut sample);
        Ok((sample, stored))
    }

    /// Puts the sample in progress into the outbox, as it now stands.
    fn post_current(&mut self, output: &Output) {
        if let Some((sample, stored)) = &mut self.current {
            // The copy of a large lattice takes the place of the scratch planes.
            if 8 * sample.spins[0].len() > 1 << 20 {
                self.engine.system.release_scratch();
            }
            self.outbox.add(
                &output.contents,
                &output.packing,
                &self.engine.system.domain,
                sample,
                stored,
            );
        }
    }

    /// All ranks of all groups call this together.
    pub fn checkpoint(&mut self, output: &Output) -> Result<()> {
        self.post_current(output);
        self.outbox.commit(&output.file, &output.contents, &self.engine.system.domain)
    }
}
