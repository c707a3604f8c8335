//! The settings that say where and how a job runs.

use std::path::PathBuf;

use super::Settings;
use super::names::one_of;
use super::values::{bytes, duration, whole};
use crate::error::{Result, refuse};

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
        let output: Option<PathBuf> = settings.get("output", path)?;
        let real_name = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
        let goes_on =
            settings.stored_in.is_some() && real_name(&output) == real_name(&settings.stored_in);
        if goes_on && settings.text("overwrite") == "true" {
            refuse!(
                "--overwrite does not apply to the file that the job is read from; give another --output"
            );
        }
        let inputs = [
            settings.source.clone(),
            settings.stored_in.clone().filter(|_| !goes_on),
            settings.get("couplings", path)?,
        ];
        Ok(Options {
            output,
            inputs: inputs.into_iter().flatten().collect(),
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
