//! Timings and message counts, the only data that differ between equal jobs.

use super::file::{Batch, File, Transfer};
use super::layout::{Element, Spec};
use crate::clock::Phase;
use crate::error::Result;

/// These add up over the runs that wrote a file, like the phases.
const SUMS: [&str; 9] = [
    "seconds/io",
    "seconds/total",
    "merge/calls",
    "merge/rounds",
    "merge/messages",
    "merge/bytes",
    "io/writes",
    "io/collective_writes",
    "sweeps",
];
const LATEST: [&str; 3] = ["ranks", "ranks_per_lattice", "peak_memory"];
const LIVE: [&str; 3] = ["live/sweeps", "live/sweeps_per_second", "live/time"];

/// One run's figures, in the order of the names above.
pub struct Performance {
    pub phases: [f64; Phase::NAMES.len()],
    pub sums: [f64; SUMS.len()],
    pub latest: [f64; LATEST.len()],
}

/// What a running job tells `spinweld status`.
pub struct Live {
    pub sweeps: f64,
    pub sweeps_per_second: f64,
    /// Since 1970.
    pub time: f64,
}

fn summed_names() -> impl Iterator<Item = String> {
    Phase::NAMES.into_iter().map(|name| format!("seconds/{name}")).chain(SUMS.map(String::from))
}

fn spec(name: &str) -> Spec {
    Spec { path: format!("performance/{name}"), element: Element::Float, shape: vec![1] }
}

fn read(file: &File, name: &str) -> Result<f64> {
    let spec = spec(name);
    Ok(file.read(&spec.path, &spec.whole(), Transfer::Independent)?[0])
}

fn write(file: &File, name: &str, value: f64) -> Result<()> {
    let spec = spec(name);
    file.write(
        &spec.path,
        &Batch::of(spec.whole(), value.to_le_bytes().into()),
        Transfer::Independent,
    )
}

impl Performance {
    pub(super) fn specs() -> impl Iterator<Item = Spec> {
        summed_names().map(|name| spec(&name)).chain(LATEST.into_iter().chain(LIVE).map(spec))
    }

    /// What earlier runs have summed up.
    pub fn earlier(file: &File) -> Result<Vec<f64>> {
        summed_names().map(|name| read(file, &name)).collect()
    }

    pub fn write(&self, file: &File, earlier: &[f64]) -> Result<()> {
        let sums =
            self.phases.iter().chain(&self.sums).zip(earlier).map(|(now, earlier)| now + earlier);
        summed_names().zip(sums).try_for_each(|(name, sum)| write(file, &name, sum))?;
        LATEST.into_iter().zip(self.latest).try_for_each(|(name, value)| write(file, name, value))
    }
}

impl Live {
    pub fn read(file: &File) -> Result<Live> {
        let [sweeps, sweeps_per_second, time] = LIVE.map(|name| read(file, name));
        Ok(Live { sweeps: sweeps?, sweeps_per_second: sweeps_per_second?, time: time? })
    }

    pub fn write(&self, file: &File) -> Result<()> {
        LIVE.into_iter()
            .zip([self.sweeps, self.sweeps_per_second, self.time])
            .try_for_each(|(name, value)| write(file, name, value))
    }
}
