//! Which of a start file's temperatures each temperature of a job takes its spins from.

use std::path::Path;

use crate::error::{Result, refuse};
use crate::text::rounded;

/// For each of the `wanted` temperatures, a place among the `count` that the file has. `held` has
/// their values, if the file knows them.
pub fn places(path: &Path, held: &[f64], count: usize, wanted: &[f64]) -> Result<Vec<usize>> {
    let by_value = wanted.iter().map(|own| held.iter().position(|theirs| theirs == own));
    match by_value.collect() {
        Some(places) => Ok(places),
        None if count == 1 => Ok(vec![0; wanted.len()]),
        None if count == wanted.len() => Ok((0..count).collect()),
        None => {
            let values =
                if held.is_empty() { String::new() } else { format!(" ({})", listed(held)) };
            refuse!(
                "--start {} has {count} temperatures{values}, so the job must have as many, or begin at some of the same",
                path.display()
            )
        }
    }
}

/// Such as "T = 1, 3", with the middle of a long list left out.
pub fn listed(temperatures: &[f64]) -> String {
    let mut texts: Vec<String> = temperatures.iter().map(|&it| rounded(it, 6)).collect();
    if texts.len() > 8 {
        texts.splice(4..texts.len() - 3, ["…".into()]);
    }
    format!("T = {}", texts.join(", "))
}
