//! The Matrix Market format, which SciPy's `mmwrite` saves.

use std::path::Path;

use super::Geometry;
use super::declarations::tokens;
use super::entry::{Arrangement, Defect, Stated, StatedSize, Triple, Visitor};
use super::lines::Lines;
use super::words::{DecimalMarks, part_from_comment, quoted, site, words};

/// What follows `%%MatrixMarket`, if a line is that banner. Programs differ in its case and its count of `%`.
fn banner(text: &str) -> Option<Vec<String>> {
    let tokens = tokens(text);
    let name_length = (1..=2)
        .find(|&length| tokens.get(..length).is_some_and(|name| name.concat() == "matrixmarket"))?;
    let rest = &tokens[name_length..];
    (text.starts_with("%%") || rest.first().is_some_and(|object| object == "matrix"))
        .then(|| rest.into())
}

pub fn is_banner(text: &str) -> bool {
    banner(text).is_some()
}

#[derive(Clone, Copy)]
struct Storage {
    is_dense: bool,
    is_symmetric: bool,
}

impl Storage {
    fn of_banner(words: &[String]) -> Option<Storage> {
        match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [
                "matrix",
                layout @ ("coordinate" | "array"),
                "real" | "double" | "integer",
                symmetry @ ("general" | "symmetric"),
            ] => {
                Some(Storage { is_dense: layout == "array", is_symmetric: symmetry == "symmetric" })
            }
            _ => None,
        }
    }
}

pub fn scan(
    path: &Path,
    geometry: &Geometry,
    lines: Lines,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let sites = geometry.sites();
    let mut storage = None;
    let mut marks = DecimalMarks::default();
    // The entries that are still to come, and where a dense matrix has its next.
    let mut awaited = None;
    let mut next = [1, 1];
    lines(&mut |line, text| {
        let fault = |problem: String| Defect::at(path, line, problem);
        let Some(Storage { is_dense, is_symmetric }) = storage else {
            let problem = "only real or integer Matrix Market files that are general or symmetric can be read";
            let read = |words: Vec<_>| Storage::of_banner(&words).ok_or(fault(problem.into()));
            storage = banner(text).map(read).transpose()?;
            return Ok(());
        };
        let words = words(part_from_comment(text).0);
        let (place, value) = match (&words[..], &mut awaited) {
            ([], _) => return Ok(()),
            ([rows, columns, count @ ..], None) if count.len() == usize::from(!is_dense) => {
                if [site(rows), site(columns)] != [Ok(sites), Ok(sites)] {
                    let problem = format!(
                        "the matrix is {rows} by {columns}, but --size {geometry} has {sites} sites"
                    );
                    return Err(fault(problem).stating(site(rows).ok().map(StatedSize::Sites)));
                }
                let all =
                    sites.saturating_mul(if is_symmetric { sites + 1 } else { 2 * sites }) / 2;
                awaited = Some(count.first().map_or(Ok(all), |count| site(count)).map_err(fault)?);
                return Ok(());
            }
            ([value], Some(left @ 1..)) if is_dense => {
                *left -= 1;
                // Column by column, and of a symmetric matrix from the diagonal down.
                let [row, column] = next;
                next = if row < sites {
                    [row + 1, column]
                } else {
                    [if is_symmetric { column + 1 } else { 1 }, column + 1]
                };
                ([row, column], value)
            }
            ([row, column, value], Some(left @ 1..)) if !is_dense => {
                *left -= 1;
                ([site(row).map_err(fault)?, site(column).map_err(fault)?], value)
            }
            _ => {
                return Err(fault(format!(
                    "{} does not belong here in a Matrix Market file",
                    quoted(text)
                )));
            }
        };
        match marks.weight(line, value).map_err(fault)? {
            0.0 => Ok(()),
            weight => visit(&Triple { line, sites: place, weight }),
        }
    })?;
    if awaited != Some(0) {
        return Err(Defect::whole_file(
            path,
            "the matrix is cut short: it has fewer entries than it states",
        ));
    }
    Ok(Stated::new(Arrangement::Matrix(1), marks.manner(path, Some("as a matrix".into()))?))
}
