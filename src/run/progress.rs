//! A bar on a terminal, and ever rarer lines in a log.

use std::fmt;
use std::io::{IsTerminal, Write};

use indicatif::{ProgressBar, ProgressStyle};

use crate::network::Network;
use crate::text::duration_text;

/// The seconds before the first line in a log, and the most between two.
const LINE_GAPS: [f64; 2] = [10.0, 900.0];

const BAR_STEPS: f64 = 1000.0;

pub struct Progress {
    bar: Option<ProgressBar>,
    next_line: f64,
    /// Sweeps over all samples: before this run, in it, and in the whole job.
    before: f64,
    since: f64,
    total: f64,
}

impl Progress {
    pub fn new(world: &dyn Network, before: f64, total: f64) -> Progress {
        let speaks = world.rank() == 0;
        let style =
            ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
        let bar = (speaks && std::io::stderr().is_terminal())
            .then(|| ProgressBar::new(BAR_STEPS as u64).with_style(style));
        Progress {
            bar,
            next_line: if speaks { LINE_GAPS[0] } else { f64::INFINITY },
            before,
            since: 0.0,
            total,
        }
    }

    pub fn done(&self) -> f64 {
        self.before + self.since
    }

    /// Of the whole job.
    pub fn share(&self) -> f64 {
        self.done() / self.total
    }

    /// This run has done so many sweeps in so many seconds.
    pub fn update(&mut self, sweeps: f64, seconds: f64) {
        self.since = sweeps;
        let line = || {
            format!("{self}, {} left", duration_text((self.total - self.done()) * seconds / sweeps))
        };
        if let Some(bar) = &self.bar {
            bar.set_message(line());
            bar.set_position((BAR_STEPS * self.share()) as u64);
        } else if seconds >= self.next_line {
            writeln!(std::io::stderr(), "{}", line()).ok();
            self.next_line = seconds + seconds.min(LINE_GAPS[1]);
        }
    }

    pub fn finish(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} of {} sweeps ({:.1}%)", self.done(), self.total, 100.0 * self.share())
    }
}
