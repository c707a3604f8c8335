//! Reads couplings from the files that people hold them in: lists of edges, matrices and arrays,
//! compressed or not. `docs/coupling-files.md` describes them. Each becomes a stream of `i j w` entries.
//!
//! The file is streamed once to check it and to find how it numbers the sites, and once more to keep one rank's share.

mod arrays;
mod columns;
mod entry;
mod fit;
mod lines;
mod matrix_market;
mod numpy;
mod records;
mod shape;
mod share;
mod source;
mod spreadsheet;
mod survey;
#[cfg(test)]
mod tests;
mod unpack;
mod words;

use std::path::Path;

pub use entry::{Fault, Reading};
pub use shape::Shape;
pub use share::Share;
use source::Source;
use survey::Survey;

/// After a fault at the top of a file, so many lines are tried as the end of a preamble.
const LONGEST_PREAMBLE: usize = 8;

#[derive(Debug, PartialEq)]
pub struct Loaded {
    /// As written, `[axis][site of the share, x fastest]`, each of the edge from that site to the next along
    /// the axis, and 0 where the file has none.
    pub weights: Vec<Vec<f64>>,
    /// Lines for the user: how the file was understood, and what is doubtful.
    pub remarks: Vec<String>,
}

/// An empty share checks everything but repeated edges.
pub fn read(path: &Path, shape: &Shape, reading: &Reading, share: &Share) -> Result<Loaded, Fault> {
    let source = Source::open(path, shape, reading)?;
    load(&source, share).map_err(|mut fault| {
        let loads = |&skip_lines: &u64| {
            let reading = Reading { skip_lines, ..reading.clone() };
            load(&Source { reading: &reading, ..source }, share).is_ok()
        };
        if source.is_text() && fault.first_line <= source.first_entry_line() {
            let cure = (fault.first_line..).take(LONGEST_PREAMBLE).find(loads);
            let advice = |lines| format!(". If that is a preamble, pass --skip-lines {lines}");
            fault.message.extend(cure.map(advice));
        }
        fault
    })
}

fn load(source: &Source, share: &Share) -> Result<Loaded, Fault> {
    let survey = Survey::of(source)?;
    let base = survey.index_base()?;
    let weights = share.collect(source, base, survey.is_mirrored(base))?;
    // A repeated edge also spoils the count, and its line is the more useful one to report.
    survey.check_completeness(base)?;
    Ok(Loaded { weights, remarks: survey.remarks(base) })
}
