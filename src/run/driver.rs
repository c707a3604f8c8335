//! The outer loop. Between slices of work all ranks meet, and agree to go on, checkpoint or stop.

use std::rc::Rc;
use std::time::{Instant, SystemTime};

use super::final_check::FinalCheck;
use super::machine::{peak_memory, peak_private_memory};
use super::output::{Output, read_performance};
use super::progress::Progress;
use super::stop::Limits;
use super::worker::Worker;
use super::{Ending, Placement, say};
use crate::clock::Phase;
use crate::error::Result;
use crate::lattice::Domain;
use crate::network::Network;
use crate::store::Performance;
use crate::text::{duration_text, rounded};

/// Checkpoints come early at first, so that results can be read soon and a full disk shows at once.
const FIRST_CHECKPOINT: f64 = 2.0;

/// Those early checkpoints take at most one part in this of the time.
const WORK_PER_CHECKPOINT: f64 = 50.0;

const HEARTBEAT: f64 = 1.0;

pub fn drive(
    worker: Worker,
    output: Output,
    placement: &Placement,
    limits: Limits,
) -> Result<Ending> {
    let (job, network) = (&worker.running.engine.job, Rc::clone(&output.file.network));
    let (world, sites) = (&*network, job.lattice.sites() as f64 * job.configurations() as f64);
    let path = output.file.path.clone();
    let performance = read_performance(&output.file)?;
    let mut driver = Driver {
        progress: Progress::new(world, output.done, job.total_sweeps() as f64 * job.samples as f64),
        performance,
        worker,
        start: Instant::now(),
        io_seconds: 0.0,
        best_bandwidth: 0.0,
        checkpoints: 0.0,
        sweeps: 0.0,
        stored_sweeps: output.done,
        output,
        world,
    };
    let stopped = driver.work_until_done(&limits);
    driver.progress.finish();
    let stopped = stopped?;
    let seconds = driver.now();

    let Driver { worker, output, progress, performance, sweeps, stored_sweeps, .. } = driver;
    output.file.sync()?;
    let group = Rc::clone(&worker.running.engine.system.domain.network);
    // The check takes the place of the lattice in memory.
    drop((worker, output));
    let check = FinalCheck {
        path: &path,
        world: &network,
        domain: &Domain::new(placement.grid, group),
        placement,
        sweeps: stored_sweeps,
        performance: performance.as_ref(),
    };
    check.run()?;

    let path = path.display();
    if let Some(reason) = stopped {
        say(
            world,
            format_args!(
                "stopped {reason} at {progress}, with a checkpoint in {path}; the same command continues"
            ),
        );
        return Ok(Ending::Stopped);
    }
    let each = rounded(1e9 * seconds / (sweeps * sites).max(1.0), 3);
    let time = duration_text(seconds);
    say(world, format_args!("finished {path} in {time}, {each} ns a spin and sweep"));
    Ok(Ending::Finished)
}

struct Driver<'a> {
    world: &'a dyn Network,
    output: Output,
    worker: Worker,
    progress: Progress,
    /// On the first rank.
    performance: Option<Performance>,
    start: Instant,
    io_seconds: f64,
    /// Of any checkpoint so far, in bytes a second over all ranks.
    best_bandwidth: f64,
    checkpoints: f64,
    /// Of this run, over all groups.
    sweeps: f64,
    /// Those that the file's checkpoints show, over all samples.
    stored_sweeps: f64,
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
            self.worker.refill(&self.output)?;
            let worked = self.worker.work(&self.output);
            self.world.agree(worked)?;
            let now = self.now();
            longest_slice = longest_slice.max(now - slice_start);
            // Until a checkpoint has been timed, it is taken to last as long as a few slices.
            let margin = 2.0 * longest_slice + 3.0 * longest_checkpoint.max(longest_slice);
            let is_late = limits.is_within(margin + self.final_check_seconds());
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
            let live = self.live();
            self.report(if beats { &live } else { &[] })?;
            next_heartbeat = if beats { now + HEARTBEAT } else { next_heartbeat };
            if ends {
                return Ok(has_work.then_some(Limits::reason(is_signalled)));
            }
        }
    }

    fn count_sweeps(&mut self, now: f64) {
        let engine = &self.worker.running.engine;
        let mut sweeps =
            [if engine.system.domain.network.rank() == 0 { engine.sweeps.into() } else { 0 }];
        self.world.sum(&mut sweeps);
        self.sweeps = sweeps[0] as f64;
        self.progress.update(self.sweeps, now);
    }

    /// A generous estimate of the time that the final check will take. It reads no more than this
    /// run has read and written, and is no slower than the quickest checkpoint.
    fn final_check_seconds(&self) -> f64 {
        let file_bytes: f64 = self.output.file.specs().map(|spec| spec.bytes()).sum();
        let by_bandwidth = file_bytes * self.progress.share() / self.best_bandwidth;
        by_bandwidth.min(self.output.restart_seconds + self.io_seconds)
    }

    /// Writes some of the figures in `/performance`, as the first rank has them.
    fn report(&mut self, figures: &[(String, f64)]) -> Result<()> {
        let file = &self.output.file;
        self.world.agree(self.performance.as_mut().map_or(Ok(()), |it| it.write(file, figures)))
    }

    fn live(&self) -> [(String, f64); 3] {
        let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_secs_f64());
        [
            ("sweeps", self.progress.done()),
            ("sweeps_per_second", self.sweeps / self.now()),
            ("time", time),
        ]
        .map(|(name, value)| (format!("live/{name}"), value))
    }

    fn checkpoint(&mut self) -> Result<()> {
        let start = self.now();
        let written_before = self.output.file.written.get().bytes;
        self.stored_sweeps += self.worker.checkpoint(&self.output)?;
        let mut bytes = [i128::from(self.output.file.written.get().bytes - written_before)];
        self.world.sum(&mut bytes);
        let seconds = self.now() - start;
        self.best_bandwidth = self.best_bandwidth.max(bytes[0] as f64 / seconds);
        self.io_seconds += seconds;
        self.checkpoints += 1.0;
        self.report(&self.figures())
    }

    fn figures(&self) -> Vec<(String, f64)> {
        let (engine, ranks) = (&self.worker.running.engine, self.world.size() as f64);
        let (domain, traffic, written) = (
            &engine.system.domain,
            engine.system.clusters.traffic(),
            self.output.file.written.get(),
        );
        let mut nanoseconds = domain.clock.seconds().map(|seconds| (1e9 * seconds) as i128);
        self.world.sum(&mut nanoseconds);
        let phases = Phase::NAMES.into_iter().zip(nanoseconds);
        let phases =
            phases.map(|(name, sum)| (format!("seconds/{name}"), sum as f64 / 1e9 / ranks));

        let counts = [
            ("merge/calls", traffic.calls),
            ("merge/rounds", traffic.rounds),
            ("merge/messages", traffic.messages),
            ("merge/bytes", traffic.bytes),
            ("exchange/rounds", domain.rounds()),
            ("io/bytes", written.bytes),
            ("io/pieces", written.pieces),
            ("restart/bytes", self.output.restart_reads.bytes),
            ("restart/pieces", self.output.restart_reads.pieces),
            ("peak_memory", peak_memory()),
            ("peak_private_memory", peak_private_memory()),
        ];
        let mut greatest = counts.map(|(_, count)| count);
        self.world.max(&mut greatest);
        let busiest =
            counts.into_iter().zip(greatest).map(|((name, _), count)| (name, count as f64));

        let seconds = self.now();
        let own = [
            ("seconds/io", self.io_seconds),
            ("seconds/total", seconds),
            ("core_seconds", seconds * ranks),
            ("restart/seconds", self.output.restart_seconds),
            ("io/checkpoints", self.checkpoints),
            ("io/writes", written.asked_collective as f64),
            ("io/collective_writes", written.were_collective as f64),
            ("sweeps", self.sweeps),
            ("ranks", ranks),
            ("ranks_per_lattice", domain.network.size() as f64),
        ];
        phases.chain(busiest.chain(own).map(|(name, value)| (name.into(), value))).collect()
    }
}
