//! Reads couplings from a text file of `i j w` lines. `docs/coupling-files.md` describes the forms that it takes.
//!
//! The file is streamed once to check it and to find how it numbers the sites, and once more to keep one rank's share.

mod fit;
mod lines;
mod records;
mod shape;
mod share;
mod survey;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::Path;

pub use shape::Shape;
pub use share::Share;
use survey::Survey;

/// What is wrong with a file. Only the rank that holds an edge sees it repeated, so ranks may find different faults.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    /// Orders the faults of different ranks: the least is the one to report. A fault of the whole file has `u64::MAX`.
    pub line: u64,
    /// The complete message, with the file's name and the line.
    pub message: String,
}

impl Fault {
    fn at(path: &Path, line: u64, problem: impl Display) -> Self {
        Self { line, message: format!("{}, line {line}: {problem}", path.display()) }
    }

    fn whole_file(path: &Path, problem: impl Display) -> Self {
        Self { line: u64::MAX, message: format!("{}: {problem}", path.display()) }
    }
}

/// The weights as written, `[axis][site of the share, x fastest]`, each of the edge from that site to the next along
/// the axis, and 0 where the file has none. An empty share checks everything but repeated edges.
pub fn read(
    path: &Path,
    shape: &Shape,
    index_base: Option<u64>,
    share: &Share,
) -> Result<Vec<Vec<f64>>, Fault> {
    let survey = Survey::of(path, shape)?;
    let base = survey.index_base(index_base)?;
    let weights = share.collect(path, shape, base)?;
    // A repeated edge also spoils the count, and its line is the more useful one to report.
    survey.check_completeness(base)?;
    Ok(weights)
}
