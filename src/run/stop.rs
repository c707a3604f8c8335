//! The reasons to stop early: signals and time limits.

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

use crate::job::Options;
use crate::job::values::duration;
use crate::network::Network;

/// What is left to Slurm for ending the job, in seconds.
const SLURM_MARGIN: f64 = 10.0;

/// Begins to listen, and to count the wall time, as soon as the program starts.
#[derive(Clone)]
pub struct Stop {
    signalled: Arc<AtomicBool>,
    start: Instant,
}

pub struct Limits {
    stop: Stop,
    /// In seconds from the program's start.
    deadline: f64,
    pub checkpoint_every: f64,
}

impl Stop {
    pub fn listen() -> Stop {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGUSR1, SIGTERM, SIGINT] {
            signal_hook::flag::register(signal, Arc::clone(&signalled))
                .expect("these signals can be caught");
        }
        // A limit on file sizes then fails a write, with a message, in place of killing the process.
        signal_hook::flag::register(SIGXFSZ, Arc::default()).expect("this signal can be caught");
        Stop { signalled, start: Instant::now() }
    }

    /// Tests leave the signals alone.
    #[cfg(test)]
    pub fn deaf() -> Stop {
        Stop { signalled: Arc::default(), start: Instant::now() }
    }

    /// Only the first rank asks Slurm, which is enough, since any rank can stop all.
    pub fn with_limits(&self, options: &Options, world: &dyn Network) -> Limits {
        let slurm = (world.rank() == 0).then(slurm_seconds_left).flatten();
        let slurm = slurm.map(|left| self.start.elapsed().as_secs_f64() + left - SLURM_MARGIN);
        let deadline = options.walltime.into_iter().chain(slurm).fold(f64::INFINITY, f64::min);
        Limits { stop: self.clone(), deadline, checkpoint_every: options.checkpoint_every }
    }
}

impl Limits {
    /// The words for why a job stops.
    pub fn reason(is_signalled: bool) -> &'static str {
        if is_signalled { "by a signal" } else { "ahead of the time limit" }
    }

    pub fn is_signalled(&self) -> bool {
        self.stop.signalled.load(Ordering::Relaxed)
    }

    /// Whether the time is up within so many seconds.
    pub fn is_within(&self, seconds: f64) -> bool {
        self.stop.start.elapsed().as_secs_f64() + seconds >= self.deadline
    }
}

fn slurm_seconds_left() -> Option<f64> {
    if let Some(end) =
        std::env::var("SLURM_JOB_END_TIME").ok().and_then(|end| end.parse::<f64>().ok())
    {
        return Some(end - SystemTime::UNIX_EPOCH.elapsed().ok()?.as_secs_f64());
    }
    // Before version 23.02 only the controller knows, and it may be slow to answer.
    let job = std::env::var("SLURM_JOB_ID").ok()?;
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--format=%A %L", "--jobs", &job]).stdin(Stdio::null());
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(squeue.output()));
    let listing =
        String::from_utf8(receiver.recv_timeout(Duration::from_secs(5)).ok()?.ok()?.stdout).ok()?;
    listing.lines().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [own, left] if own == job => duration(left).ok(),
        _ => None,
    })
}
