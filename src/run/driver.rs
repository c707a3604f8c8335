//! The outer loop. Between slices of work all ranks meet, and agree to go on, checkpoint or stop.

use std::time::{Instant, SystemTime};

use super::memory::peak_memory;
use super::output::Output;
use super::progress::Progress;
use super::stop::Limits;
use super::worker::Worker;
use super::{Outcome, Placement, say};
use crate::error::Result;
use crate::network::Network;
use crate::simulation::Engine;
use crate::store::{Copy, Live, Performance};
use crate::text::duration_text;

/// Checkpoints come early at first, so that results can be read soon and a full disk shows at once.
const FIRST_CHECKPOINT: f64 = 2.0;

/// Those early checkpoints take at most one part in this of the time.
const WORK_PER_CHECKPOINT: f64 = 50.0;

const HEARTBEAT: f64 = 1.0;

pub fn drive(
    engine: Engine,
    output: Output,
    world: &dyn Network,
    placement: &Placement,
    limits: Limits,
) -> Result<Outcome> {
    let (sweeps, checkpoints) = (engine.job.total_sweeps(), &output.checkpoints);
    let pending: Vec<usize> =
        (0..checkpoints.len()).filter(|&index| checkpoints[index].sweeps < sweeps).collect();
    let done: u128 = checkpoints.iter().map(|checkpoint| u128::from(checkpoint.sweeps)).sum();
    let sites = engine.job.lattice.sites() as f64 * engine.job.configurations() as f64;
    let mut driver = Driver {
        progress: Progress::new(world, done as f64, sweeps as f64 * checkpoints.len() as f64),
        earlier: world.on_first(|| Performance::earlier(&output.file))?.unwrap_or_default(),
        worker: Worker::new(
            engine,
            &output,
            &pending[placement.share(world.rank(), pending.len())],
        ),
        start: Instant::now(),
        io_seconds: 0.0,
        sweeps: 0.0,
        output,
        world,
    };
    let stopped = driver.work_until_done(&limits);
    driver.progress.finish();
    let (path, seconds) = (driver.output.file.path.display(), driver.start.elapsed().as_secs_f64());
    match stopped? {
        Some(reason) => {
            say(
                world,
                format_args!(
                    "stopped {reason} at {}, with a checkpoint in {path}; the same command continues",
                    driver.progress
                ),
            );
            Ok(Outcome::Stopped)
        }
        None => {
            let each = 1e9 * seconds / (driver.sweeps * sites).max(1.0);
            say(
                world,
                format_args!(
                    "finished {path} in {}, {each:.2} ns a spin and sweep",
                    duration_text(seconds)
                ),
            );
            Ok(Outcome::Finished)
        }
    }
}

struct Driver<'a> {
    world: &'a dyn Network,
    output: Output,
    worker: Worker,
    progress: Progress,
    /// The performance figures of earlier runs, on the first rank.
    earlier: Vec<f64>,
    start: Instant,
    io_seconds: f64,
    /// Of this run, over all groups.
    sweeps: f64,
}

impl Driver<'_> {
    fn now(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Returns why the job stopped early, if it did.
    fn work_until_done(&mut self, limits: &Limits) -> Result<Option<&'static str>> {
        let (mut next_checkpoint, mut next_heartbeat) =
            (FIRST_CHECKPOINT.min(limits.checkpoint_every), 0.0);
        let (mut longest_slice, mut longest_checkpoint) = (0.0f64, 0.0f64);
        loop {
            let slice_start = self.now();
            let worked = self.worker.work(&self.output);
            self.world.agree(worked)?;
            let now = self.now();
            longest_slice = longest_slice.max(now - slice_start);
            // Until a checkpoint has been timed, it is taken to last as long as a few slices.
            let is_late =
                limits.is_within(2.0 * longest_slice + 2.0 * longest_checkpoint.max(longest_slice));
            let is_due = now >= next_checkpoint || self.worker.is_full();
            let mut agreed =
                [self.worker.has_work(), limits.is_signalled(), is_late, is_due].map(u64::from);
            self.world.max(&mut agreed);
            let [has_work, is_signalled, is_late, is_due] = agreed.map(|flag| flag == 1);
            self.count_sweeps(now);

            let ends = !has_work || is_signalled || is_late;
            if ends || is_due {
                self.checkpoint()?;
                let (after, taken) = (self.now(), self.now() - now);
                longest_checkpoint = longest_checkpoint.max(taken);
                next_checkpoint =
                    after + after.max(WORK_PER_CHECKPOINT * taken).min(limits.checkpoint_every);
            }
            let beats = ends || now >= next_heartbeat;
            self.world
                .on_first(|| if beats { self.live().write(&self.output.file) } else { Ok(()) })?;
            next_heartbeat = if beats { now + HEARTBEAT } else { next_heartbeat };
            if ends {
                return Ok(has_work.then_some(if is_signalled {
                    "by a signal"
                } else {
                    "ahead of the time limit"
                }));
            }
        }
    }

    fn count_sweeps(&mut self, now: f64) {
        let engine = &self.worker.engine;
        let mut sweeps =
            [if engine.stage.domain.network.rank() == 0 { engine.sweeps.into() } else { 0 }];
        self.world.sum(&mut sweeps);
        self.sweeps = sweeps[0] as f64;
        self.progress.update(self.sweeps, now);
    }

    fn live(&self) -> Live {
        let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64());
        Live { sweeps: self.progress.done(), sweeps_per_second: self.sweeps / self.now(), time }
    }

    fn checkpoint(&mut self) -> Result<()> {
        let (start, Output { file, layout, .. }) = (self.now(), &self.output);
        self.worker.post_current(&self.output);
        self.worker.outbox.commit(file, layout, self.world, &[Copy::Journal, Copy::State])?;
        self.io_seconds += self.now() - start;
        let performance = self.performance();
        self.world.on_first(|| performance.write(&self.output.file, &self.earlier)).map(drop)
    }

    fn performance(&self) -> Performance {
        let (engine, ranks) = (&self.worker.engine, self.world.size() as f64);
        let mut nanoseconds =
            engine.stage.domain.clock.seconds().map(|seconds| (1e9 * seconds) as i128);
        self.world.sum(&mut nanoseconds);
        let traffic = engine.clusters.traffic();
        let mut greatest =
            [traffic.calls, traffic.rounds, traffic.messages, traffic.bytes, peak_memory()];
        self.world.max(&mut greatest);
        let [calls, rounds, messages, bytes, memory] = greatest.map(|count| count as f64);
        let [writes, collective] =
            self.output.file.collective_writes.get().map(|count| count as f64);
        Performance {
            phases: nanoseconds.map(|sum| sum as f64 / 1e9 / ranks),
            sums: [
                self.io_seconds,
                self.now(),
                calls,
                rounds,
                messages,
                bytes,
                writes,
                collective,
                self.sweeps,
            ],
            latest: [ranks, engine.stage.domain.network.size() as f64, memory],
        }
    }
}
