//! The Matrix Market format, which SciPy's `mmwrite` saves.

use std::io::BufRead;
use std::path::Path;

use super::entry::{Arrangement, Defect, Stated, Triple, Visitor};
use super::words::{quoted, site, weight};
use super::{Geometry, lines};

pub fn scan(
    path: &Path,
    geometry: &Geometry,
    text: impl BufRead,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let (sites, mut is_dense, mut is_symmetric) = (geometry.sites(), false, false);
    // The entries that are still to come, and where a dense matrix has its next.
    let (mut awaited, mut next) = (None, [1, 1]);
    lines::for_each(path, text, &mut |line, text| {
        let fault = |problem: String| Defect::at(path, line, problem);
        let lowered = text.to_lowercase();
        let words: Vec<&str> = lowered.split_whitespace().collect();
        let (place, value) = match (&words[..], &mut awaited) {
            (
                [_, "matrix", layout, "real" | "integer", symmetry @ ("general" | "symmetric")],
                _,
            ) if line == 1 => {
                (is_dense, is_symmetric) = (*layout == "array", *symmetry == "symmetric");
                return Ok(());
            }
            _ if line == 1 => {
                return Err(fault("only real or integer Matrix Market files that are general or symmetric can be read".into()));
            }
            ([], _) => return Ok(()),
            ([first, ..], _) if first.starts_with('%') => return Ok(()),
            ([rows, columns, count @ ..], None) if count.len() == usize::from(!is_dense) => {
                if [site(rows), site(columns)] != [Ok(sites), Ok(sites)] {
                    return Err(fault(format!(
                        "the matrix is {rows} by {columns}, but --size {geometry} has {sites} sites"
                    )));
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
        match weight(value).map_err(fault)? {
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
    Ok(Stated { form: Arrangement::Matrix(1), header: None, manner: Some("as a matrix".into()) })
}
