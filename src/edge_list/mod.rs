//! Reads couplings from the files that people hold them in: lists of edges, tables, matrices and arrays,
//! compressed or not. `docs/coupling-files.md` describes them. Each becomes a stream of `i j w` entries.
//!
//! The file is streamed once to check it and to find how it numbers the sites, and once more to keep one rank's share.

mod arrays;
mod columns;
mod declarations;
mod entry;
mod fit;
mod geometry;
mod lines;
mod matrix_market;
mod overview;
mod records;
mod share;
mod source;
mod spreadsheet;
mod table;
#[cfg(test)]
mod tests;
mod unpack;
mod words;

use std::path::Path;

use entry::StatedSize;
pub use entry::{Defect, Reading};
pub use geometry::Geometry;
use overview::Overview;
pub use share::Subvolume;
use source::Source;

/// After a fault at the top of a file, so many lines are tried as the end of a preamble.
const LONGEST_PREAMBLE: usize = 8;

/// A file is scanned for a lattice of these extents when none was given. They only bound what it may expand to.
const TRIAL_EXTENTS: [u64; 2] = [1024, 1024];

#[derive(Debug, PartialEq)]
pub struct Loaded {
    /// As written, `[axis][site of the share, x fastest]`, each of the edge from that site to the next along
    /// the axis, and 0 where the file has none.
    pub weights: Vec<Vec<f64>>,
    /// The field on each site of the share, unless the whole file has none but 0.
    pub fields: Option<Vec<f64>>,
    /// Lines for the user: how the file was understood, and what is doubtful.
    pub remarks: Vec<String>,
}

/// An empty share checks everything but repeated edges.
pub fn read(
    path: &Path,
    geometry: &Geometry,
    reading: &Reading,
    share: &Subvolume,
) -> Result<Loaded, Defect> {
    let source = Source::open(path, geometry, reading)?;
    let mut fault = match load(&source, share) {
        Ok((loaded, _)) => return Ok(loaded),
        Err(fault) => fault,
    };
    // A checksum comes last, and damaged data may break some other rule before it is reached.
    source.check_compression()?;
    if source.may_have_preamble() && fault.first_line <= source.first_entry_line() {
        // Skipping a faulty edge also lets a file load, but then with an edge missing.
        let loads_whole = |&skip_lines: &u64| {
            let reading = Reading { skip_lines, ..reading.clone() };
            let loaded = Source::open(path, geometry, &reading).and_then(|it| load(&it, share));
            loaded.is_ok_and(|(_, may_lack_edges)| !may_lack_edges)
        };
        let cure = (fault.first_line..).take(LONGEST_PREAMBLE).find(loads_whole);
        let advice = |lines| format!(". If that is a preamble, pass --skip-lines {lines}");
        fault.message.extend(cure.map(advice));
    }
    Err(fault)
}

/// Also says whether the file may lack edges by mistake.
fn load(source: &Source, share: &Subvolume) -> Result<(Loaded, bool), Defect> {
    let overview = Overview::of(source)?.checked()?;
    let base = overview.index_base()?;
    let weights = share.collect(source, base, overview.is_mirrored(base))?;
    let fields = overview.has_fields().then(|| share.collect_fields(source, base)).transpose()?;
    // A repeated edge also spoils the count, and its line is the more useful one to report.
    overview.check_completeness(base)?;
    let loaded = Loaded { weights, fields, remarks: overview.remarks(base) };
    Ok((loaded, overview.may_lack_edges(base)))
}

/// The `--size` that a file fits, and the `--boundary` if it is not `periodic` along these axes.
pub fn fitting_flags(path: &Path, periodic: [bool; 3], reading: &Reading) -> Option<String> {
    let fit_within = |extents: &[u64]| {
        let geometry = Geometry { extents, periodic };
        let source = Source::open(path, &geometry, reading)?;
        Ok::<_, Defect>(Overview::of(&source)?.fitting_flags())
    };
    fit_within(&TRIAL_EXTENTS).unwrap_or_else(|fault| match fault.stated_size? {
        // The reader of a matrix asks only for the number of sites.
        StatedSize::Sites(sites @ 1..=fit::MOST_SITES) => fit_within(&[sites, 1]).ok()?,
        StatedSize::Sites(_) => None,
        StatedSize::Extents(extents) => {
            Some(format!("--size {}", Geometry { extents: &extents, periodic }))
        }
    })
}
