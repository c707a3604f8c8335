//! Checks all that an output file holds besides its samples, couplings and timings.

use std::path::Path;

use super::attributes::number;
use super::checksum;
use super::contents::OUTPUT_PATHS;
use super::faults::damaged;
use super::file::File;
use super::header::Header;
use super::spec::Spec;
use crate::error::{Error, Result};

/// The dimension scales that have values.
const SCALES: [&str; 2] = ["temperature", "sweep"];

/// Checks the structure, the job, the axes and the scales, on this rank alone. It looks twice if
/// need be, since no verdict may rest on one bad read.
pub fn check_description(path: &Path) -> Result<()> {
    let look = || {
        let file = File::open_alone(path, &[&OUTPUT_PATHS[..], &SCALES].concat())?;
        Header::read(&file)?;
        file.check_root()?;
        for spec in file.specs().filter(|spec| !spec.path.starts_with("performance/")) {
            if stored_checksum(&file, spec)?.is_some() {
                read_constant(&file, spec)?;
            }
        }
        Ok(())
    };
    look().or_else(|error| if let Error::Input(_) = error { look() } else { Err(error) })
}

fn stored_checksum(file: &File, spec: &Spec) -> Result<Option<u64>> {
    file.inspect(|root| number(&*root.dataset(&spec.path)?, "checksum"))
}

/// A dataset that never changes, checked if it has a checksum.
pub(super) fn read_constant(file: &File, spec: &Spec) -> Result<Vec<f64>> {
    let values = file.read_whole(spec)?;
    if stored_checksum(file, spec)?.is_some_and(|stored| stored != checksum::of_floats(&values)) {
        return Err(damaged(&file.path, format_args!("/{}", spec.path)));
    }
    Ok(values)
}
