//! The settings that say where and how a job runs.

use std::path::PathBuf;

use super::Settings;
use super::values::{bytes, duration, one_of, whole};
use crate::error::Result;

pub struct Options {
    pub output: Option<PathBuf>,
    /// The job file and the coupling file, which nothing may replace.
    pub inputs: Vec<PathBuf>,
    pub overwrite: bool,
    /// In seconds.
    pub checkpoint_every: f64,
    pub walltime: Option<f64>,
    pub ranks_per_lattice: Option<usize>,
    /// In bytes, for each rank.
    pub memory: Option<f64>,
}

impl Options {
    pub fn resolve(settings: &Settings) -> Result<Options> {
        let path = |text: &str| {
            if text.is_empty() { Err("expected a file name".into()) } else { Ok(text.into()) }
        };
        Ok(Options {
            output: settings.get("output", path)?,
            inputs: settings
                .source
                .iter()
                .cloned()
                .chain(settings.get("couplings", path)?)
                .collect(),
            overwrite: settings
                .get("overwrite", one_of(&[("true", true), ("false", false)]))?
                .unwrap_or(false),
            checkpoint_every: settings.get("checkpoint_every", duration)?.unwrap_or(600.0),
            walltime: settings.get("walltime", duration)?,
            ranks_per_lattice: settings
                .get("ranks_per_lattice", whole(1..=i32::MAX as u64))?
                .map(|ranks| ranks as usize),
            memory: settings.get("memory", bytes)?,
        })
    }
}
