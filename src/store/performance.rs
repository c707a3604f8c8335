//! Timings and counts, the only data that differ between equal jobs.

use std::collections::BTreeMap;
use std::time::Duration;

use super::checksum;
use super::faults::not_as_written;
use super::file::{File, Route};
use super::region::Boxes;
use crate::error::Result;

const GROUP: &str = "performance/";
const CORE_SECONDS: &str = "core_seconds";

/// The figures that each checkpoint writes have one checksum, and those of the heartbeat another.
const TIMINGS_CHECKSUM: &str = "checksum";
const LIVE_CHECKSUM: &str = "live/checksum";

/// A running job may be caught between its figures and their checksum.
const ATTEMPTS: u32 = 4;
const PAUSE: Duration = Duration::from_millis(10);

/// A dataset of one number in `/performance`.
pub struct Figure {
    name: &'static str,
    /// Whether it adds up over the runs that wrote a file, rather than being the latest run's.
    is_summed: bool,
    pub description: &'static str,
}

const fn summed(name: &'static str, description: &'static str) -> Figure {
    Figure { name, is_summed: true, description }
}

const fn latest(name: &'static str, description: &'static str) -> Figure {
    Figure { name, is_summed: false, description }
}

#[rustfmt::skip]
pub const FIGURES: [Figure; 33] = [
    summed("seconds/bonds", "time for drawing bonds, as the mean over ranks"),
    summed("seconds/labelling", "time for labelling clusters within a block, as the mean over ranks"),
    summed("seconds/merge", "time for merging clusters across blocks, as the mean over ranks"),
    summed("seconds/flip", "time for flipping clusters, as the mean over ranks"),
    summed("seconds/metropolis", "time for single flips, as the mean over ranks"),
    summed("seconds/measurement", "time for measurements, as the mean over ranks"),
    summed("seconds/exchange", "time for halos and sums between ranks, as the mean over ranks"),
    summed("seconds/io", "time for checkpoints"),
    summed("seconds/total", "wall time from the first sweep on, checkpoints included"),
    summed(CORE_SECONDS, "wall time times ranks, over all runs; NaN if that of an earlier run is unknown"),
    summed("merge/calls", "merges, each of which serves all configurations that share their messages"),
    summed("merge/rounds", "rounds of messages in merges, on the busiest rank"),
    summed("merge/messages", "messages sent and received in merges, on the busiest rank"),
    summed("merge/bytes", "bytes sent and received in merges, on the busiest rank"),
    summed("exchange/rounds", "rounds of halos and sums outside the merges"),
    summed("io/checkpoints", "checkpoints written"),
    summed("io/writes", "the first rank's writes of results under MPI"),
    summed("io/collective_writes", "those of the writes that HDF5 reports as collective"),
    summed("io/bytes", "bytes written, on the busiest rank"),
    summed("io/pieces", "separate stretches of the file written, on the busiest rank"),
    summed("sweeps", "sweeps done, over all samples"),
    latest("ranks", "ranks of the latest run"),
    latest("ranks_per_lattice", "ranks that shared a lattice in the latest run"),
    latest("peak_memory", "the greatest resident set of a rank in the latest run, in bytes"),
    latest("peak_private_memory", "the same, less the libraries and what MPI shares among the ranks of a node"),
    latest("restart/seconds", "time that the latest run took to make, or to check and load, the file"),
    latest("restart/bytes", "bytes that the latest run read at its start, on the busiest rank"),
    latest("restart/pieces", "separate stretches of the file in those bytes"),
    latest(TIMINGS_CHECKSUM, "of the figures outside live"),
    latest("live/sweeps", "sweeps done by now, over all samples"),
    latest("live/sweeps_per_second", "speed of the latest run"),
    latest("live/time", "Unix time at which the latest run last reported"),
    latest(LIVE_CHECKSUM, "of the figures in live"),
];

impl Figure {
    pub fn path(&self) -> String {
        format!("{GROUP}{}", self.name)
    }
}

/// By their names within `/performance`.
type Figures = BTreeMap<String, f64>;

/// The name of the checksum that covers a figure.
fn checksum_name(name: &str) -> &'static str {
    if name.starts_with("live/") { LIVE_CHECKSUM } else { TIMINGS_CHECKSUM }
}

/// Of the figures that the checksum of this name covers, cut to the 53 bits that a float holds.
fn checksum_of(figures: &Figures, checksum: &str) -> f64 {
    let covered =
        figures.iter().filter(|(name, _)| checksum_name(name) == checksum && *name != checksum);
    (checksum::of_words(covered.map(|(_, value)| value.to_bits())) >> 11) as f64
}

/// The names of the checksums that fail. An older file has none.
fn failing(figures: &Figures) -> Vec<&'static str> {
    let fails =
        |name: &&str| figures.get(*name).is_some_and(|&it| it != checksum_of(figures, name));
    [TIMINGS_CHECKSUM, LIVE_CHECKSUM].into_iter().filter(fails).collect()
}

/// The names of the figures that a file has. An older one lacks some.
fn stored_names(file: &File) -> impl Iterator<Item = &str> {
    file.specs().filter_map(|spec| spec.path.strip_prefix(GROUP))
}

fn read_figures(file: &File) -> Result<Figures> {
    let figure = |name: &str| {
        let spec = file.spec(&format!("{GROUP}{name}")).expect("the file has it");
        Ok((name.into(), file.read_whole::<f64>(spec)?.first().copied().unwrap_or_default()))
    };
    stored_names(file).map(figure).collect()
}

/// A file's figures, which one rank alone reads and writes.
pub struct Performance {
    /// Those that the file had when it was opened.
    earlier: Figures,
    /// Those that this run has stored.
    written: Figures,
    /// Whether the earlier runs' timings failed their checksum, and are left out.
    pub has_lost_timings: bool,
}

impl Performance {
    /// Figures that fail their checksum count as 0. No result depends on them, so they never stop a job.
    pub fn read(file: &File) -> Result<Performance> {
        let mut earlier = read_figures(file)?;
        for _ in 1..ATTEMPTS {
            if failing(&earlier).is_empty() {
                break;
            }
            std::thread::sleep(PAUSE);
            earlier = read_figures(file)?;
        }
        let failed = failing(&earlier);
        earlier.retain(|name, _| !failed.contains(&checksum_name(name)));
        // An older file's core time is known only if its latest run made it, and so read nothing.
        if !earlier.contains_key(CORE_SECONDS) {
            let known = ["restart/bytes", "seconds/total", "ranks"].map(|name| earlier.get(name));
            let core_seconds = match known {
                [Some(0.0), Some(seconds), Some(ranks)] => seconds * ranks,
                _ => f64::NAN,
            };
            earlier.insert(CORE_SECONDS.into(), core_seconds);
        }
        let has_lost_timings = failed.contains(&TIMINGS_CHECKSUM);
        Ok(Performance { earlier, written: Figures::new(), has_lost_timings })
    }

    pub fn get(&self, name: &str) -> f64 {
        self.earlier.get(name).copied().unwrap_or_default()
    }

    /// Stores this run's figures so far. They are those of the heartbeat, or else the others.
    pub fn write(&mut self, file: &File, own: &[(String, f64)]) -> Result<()> {
        let Some((first, _)) = own.first() else { return Ok(()) };
        let mut figures = self.earlier.clone();
        for (name, value) in own {
            let figure = FIGURES.iter().find(|it| it.name == name).expect("the figure is listed");
            figures
                .insert(name.clone(), value + if figure.is_summed { self.get(name) } else { 0.0 });
        }
        self.written.extend(store(file, &figures, checksum_name(first))?);
        Ok(())
    }

    /// Gives the draft of a longer job the figures that were read.
    pub fn copy_to(&self, draft: &File) -> Result<()> {
        store(draft, &self.earlier, TIMINGS_CHECKSUM)?;
        store(draft, &self.earlier, LIVE_CHECKSUM).map(drop)
    }

    pub fn read_back(&self, file: &File) -> Result<()> {
        let stored = read_figures(file)?;
        let bits = |name| stored.get(name).map(|value| value.to_bits());
        match self.written.iter().find(|&(name, value)| bits(name) != Some(value.to_bits())) {
            Some((name, _)) => Err(not_as_written(&file.path, format!("/{GROUP}{name} differs"))),
            None => Ok(()),
        }
    }
}

/// Writes a checksum and the figures that it covers, as far as the file has them, and returns those.
fn store(file: &File, figures: &Figures, checksum: &str) -> Result<Figures> {
    let names = stored_names(file).filter(|name| checksum_name(name) == checksum);
    let mut stored: Figures =
        names.map(|name| (name.into(), figures.get(name).copied().unwrap_or_default())).collect();
    let sum = checksum_of(&stored, checksum);
    stored.entry(checksum.into()).and_modify(|value| *value = sum);
    for (name, value) in &stored {
        let spec = file.spec(&format!("{GROUP}{name}")).expect("the file has it");
        file.write(spec, &Boxes::of(spec.whole()), &value.to_le_bytes(), Route::Independent)?;
    }
    Ok(stored)
}
