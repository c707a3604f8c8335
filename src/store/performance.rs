//! Timings and counts, the only data that differ between equal jobs.

use std::collections::BTreeMap;

use super::file::{File, Route};
use super::region::Boxes;
use crate::error::Result;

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
pub const FIGURES: [Figure; 30] = [
    summed("seconds/bonds", "time for drawing bonds, as the mean over ranks"),
    summed("seconds/labelling", "time for labelling clusters within a block, as the mean over ranks"),
    summed("seconds/merge", "time for merging clusters across blocks, as the mean over ranks"),
    summed("seconds/flip", "time for flipping clusters, as the mean over ranks"),
    summed("seconds/metropolis", "time for single flips, as the mean over ranks"),
    summed("seconds/measurement", "time for measurements, as the mean over ranks"),
    summed("seconds/exchange", "time for halos and sums between ranks, as the mean over ranks"),
    summed("seconds/io", "time for checkpoints"),
    summed("seconds/total", "wall time from the first sweep on, checkpoints included"),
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
    latest("live/sweeps", "sweeps done by now, over all samples"),
    latest("live/sweeps_per_second", "speed of the latest run"),
    latest("live/time", "Unix time at which the latest run last reported"),
];

impl Figure {
    pub fn path(&self) -> String {
        format!("performance/{}", self.name)
    }
}

/// The figures that a file had when it was opened. An older file lacks some.
pub struct Performance(BTreeMap<&'static str, f64>);

impl Performance {
    /// On this rank alone.
    pub fn read(file: &File) -> Result<Performance> {
        let stored =
            FIGURES.iter().filter_map(|figure| Some((figure.name, file.spec(&figure.path())?)));
        let value = |spec| Ok(file.read_whole::<f64>(spec)?.first().copied().unwrap_or_default());
        stored.map(|(name, spec)| Ok((name, value(spec)?))).collect::<Result<_>>().map(Performance)
    }

    pub fn get(&self, name: &str) -> f64 {
        self.0.get(name).copied().unwrap_or_default()
    }

    /// Stores this run's figure so far, on this rank alone.
    pub fn write(&self, file: &File, name: &str, value: f64) -> Result<()> {
        let figure =
            FIGURES.iter().find(|figure| figure.name == name).expect("the figure is listed");
        let Some(spec) = file.spec(&figure.path()) else { return Ok(()) };
        let value = if figure.is_summed { self.get(name) + value } else { value };
        file.write(spec, &Boxes::of(spec.whole()), &value.to_le_bytes(), Route::Independent)
    }
}
