//! A job: everything that decides the results of a simulation, checked and with its defaults filled in.

mod conditions;
pub mod forms;
mod lattice;
pub mod names;
mod schedule;
mod settings;
mod timetable;
pub mod values;

use std::ops::{Deref, Range};

pub use forms::Start;
pub use lattice::{CouplingFile, Lattice, has_odd_rows, title};
pub use schedule::{Conditions, Plateau, Spacing, Stage, stage_ends};
pub use settings::{
    Convention, MOST_SWEEPS, MOST_WIDTH, ModelSettings, Options, PackKind, Settings, Weights,
};
pub use timetable::ageing_times;

use crate::weights::{Choice, Recipe, Signs};

/// The samples of a pack. Their draws are keyed by it, so it cannot change.
pub const LANES: usize = 256;

/// A chance of taking a free flip at which Metropolis reaches every state. Files without the setting have it.
pub const CAUTIOUS_TIES: f64 = 0.75;

#[derive(Clone, Debug)]
pub struct Job {
    pub lattice: Lattice,
    /// With its temperatures whichever way they were given, and its moves and extras by their own names.
    pub settings: Settings,
    /// Whether `update` is a default that waits for the strength of a file's couplings.
    pub awaits_strength: bool,
    /// Whether it continues a file that records no `pack`, whose single flips keep their first draws.
    pub old_flips: bool,
    /// It begins after thermalisation, and its last conditions hold on.
    pub schedule: Vec<Stage>,
    /// All the sweeps at which it would measure, however long it ran. Empty unless it observes ageing.
    pub ageing_times: Vec<u64>,
    /// The mean |J| in its coupling file, once that has been read.
    pub mean_file_strength: Option<f64>,
    /// Of the |h| in its coupling file, once that has been read.
    pub greatest_file_field: f64,
    /// Of the file that it starts from, once that has been opened, and otherwise 0.
    pub start_checksum: u64,
}

/// So that a setting is just `job.sweeps`.
impl Deref for Job {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

impl Job {
    /// Whether `--observe` has this word.
    pub fn observes(&self, word: &str) -> bool {
        self.observe.iter().any(|each| each == word)
    }

    pub fn has_move(&self, name: &str) -> bool {
        self.update.iter().any(|each| each == name)
    }

    pub fn is_packed(&self) -> bool {
        self.pack == PackKind::Samples
    }

    /// How many samples are swept at once.
    pub fn samples_together(&self) -> usize {
        if self.is_packed() { LANES } else { 1 }
    }

    /// Each lone sample counts as one.
    pub fn packs(&self) -> usize {
        self.samples.div_ceil(self.samples_together())
    }

    /// Those of some packs.
    pub fn samples_in(&self, packs: Range<usize>) -> Range<usize> {
        let first = |pack: usize| (pack * self.samples_together()).min(self.samples);
        first(packs.start)..first(packs.end)
    }

    pub fn can_temper(&self) -> bool {
        self.turning_points().all(|Conditions { temperatures: all, .. }| {
            all.len() > 1
                && !all.contains(&0.0)
                && (all.is_sorted() || all.iter().rev().is_sorted())
        })
    }

    pub fn ages(&self) -> bool {
        !self.ageing_times.is_empty()
    }

    /// Whether its series are meant to be averaged over time.
    pub fn is_stationary(&self) -> bool {
        !self.ages() && self.schedule.is_empty()
    }

    /// For the weights of units.
    pub fn recipe(&self, signs: Signs) -> Recipe {
        let choice = match self.weights {
            Weights::FewestMerges => Choice::FewestMerges,
            Weights::Auto | Weights::Paper => Choice::Paper,
        };
        Recipe { choice, distance_power: self.distance_power, signs }
    }

    /// As short as `--update` can have it.
    pub fn update_text(&self) -> String {
        let runs = self.update.chunk_by(PartialEq::eq).map(|run| match run.len() {
            1 => run[0].clone(),
            count => format!("{}*{count}", run[0]),
        });
        let (runs, mut parts): (Vec<String>, _) = (runs.collect(), Vec::new());
        let mut rest = &runs[..];
        while !rest.is_empty() {
            let repeats = |length: usize| {
                rest.chunks(length).take_while(|group| *group == &rest[..length]).count()
            };
            let length = (2..=rest.len() / 3).find(|&length| repeats(length) >= 3).unwrap_or(1);
            let (group, count) = (rest[..length].join(","), repeats(length));
            parts.push(if count == 1 { group } else { format!("({group})*{count}") });
            rest = &rest[length * count..];
        }
        parts.join(",")
    }

    pub fn total_sweeps(&self) -> u64 {
        self.thermalize + self.sweeps
    }

    /// They are numbered by temperature, and then by replica.
    pub fn configurations(&self) -> usize {
        self.temperatures.len() * self.replicas
    }

    /// The pairs of replicas r and r + 1 whose overlaps are measured.
    pub fn pairs(&self) -> usize {
        if self.replicas > 2 { self.replicas } else { self.replicas - 1 }
    }

    /// The entries of each series in a finished sample.
    pub fn rows(&self) -> usize {
        match self.ages() {
            true => self.ageing_times.partition_point(|&time| time <= self.sweeps),
            false => (self.sweeps / self.measure_every / self.bin_size) as usize,
        }
    }

    /// Those that are done when a row is complete, thermalisation included.
    pub fn sweeps_at_row(&self, row: usize) -> u64 {
        match self.ages() {
            true => self.ageing_times[row],
            false => self.thermalize + (row as u64 + 1) * self.measure_every * self.bin_size,
        }
    }

    pub fn snapshots(&self) -> usize {
        self.snapshot_every.map_or(0, |every| (self.sweeps / every) as usize)
    }
}
