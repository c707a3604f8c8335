//! What the arrays of NumPy and the sparse matrices of SciPy mean.

use std::io::{self, Read};
use std::path::Path;

use super::Geometry;
use super::entry::{Arrangement, Defect, Stated, StatedSize, Triple, Visitor};
use super::table::may_be_sites;
use super::unpack::Archive;
use super::words::as_whole;
use crate::numpy::Array;

fn stated(form: Arrangement, manner: String) -> Stated {
    Stated::new(form, Some(manner))
}

pub fn scan(
    path: &Path,
    geometry: &Geometry,
    bytes: impl Read,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let unreadable = |error| Defect::unreadable(path, error);
    let array = Array::open(bytes).map_err(unreadable)?;
    let (dimension, sites) = (geometry.extents.len(), geometry.sites());
    let grid: Vec<u64> = geometry.extents.iter().rev().copied().collect();
    let [axis_last, axis_first] =
        [[&grid[..], &[dimension as u64]], [&[dimension as u64], &grid[..]]]
            .map(|parts| parts.concat());
    let names = ["z", "y", "x"][3 - dimension..].join(", ");
    match (array.shape == axis_last, array.shape == axis_first, &array.shape[..]) {
        (true, true, _) => Err(Defect::whole_file(
            path,
            format!(
                "the array may be [{names}, axis] or [axis, {names}], as all its lengths are equal. Save it as a matrix, or as rows `i j w`"
            ),
        )),
        (true, false, _) => scan_lattice(path, geometry, array, false, visit)
            .map(|()| stated(Arrangement::Lattice, format!("as an array [{names}, axis]"))),
        (false, true, _) => scan_lattice(path, geometry, array, true, visit)
            .map(|()| stated(Arrangement::Lattice, format!("as an array [axis, {names}]"))),
        (_, _, &[rows, columns]) if [rows, columns] == [sites; 2] => {
            for (line, element) in (1..).zip(array.elements()) {
                let ([row, column, ..], weight) = element.map_err(unreadable)?;
                if weight != 0.0 {
                    visit(&Triple { line, sites: [row, column], weight })?;
                }
            }
            Ok(stated(Arrangement::Matrix(0), "as a matrix".into()))
        }
        (_, _, &[rows, 3]) if rows <= 2 * geometry.edges() + sites => {
            scan_rows(path, geometry, array, visit)
        }
        (_, _, &[rows, 2]) if rows == sites && dimension == 2 => {
            scan_rows(path, geometry, array, visit)
        }
        (_, _, other) => {
            let problem = format!(
                "the array has the shape {other:?}, but --size {geometry} takes {axis_last:?} as [{names}, axis], {axis_first:?} \
                 as [axis, {names}], [{sites}, {dimension}] as [site, axis], the matrix [{sites}, {sites}], or rows `i j w`"
            );
            Err(Defect::whole_file(path, problem).stating(size_of_shape(other)))
        }
    }
}

fn size_of_shape(shape: &[u64]) -> Option<StatedSize> {
    let extents = |grid: &[u64]| Some(StatedSize::Extents(grid.iter().rev().copied().collect()));
    match *shape {
        [rows, columns] if rows == columns => Some(StatedSize::Sites(rows)),
        [_, _, 2] | [_, _, _, 3] => extents(&shape[..shape.len() - 1]),
        [2, _, _] | [3, _, _, _] => extents(&shape[1..]),
        _ => None,
    }
}

/// The rows are `i j w`, or else the weights of each site's edges along the axes.
fn scan_rows(
    path: &Path,
    geometry: &Geometry,
    array: Array<impl Read>,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let (rows, width) = (array.shape[0] as usize, array.shape[1] as usize);
    let is_fortran = array.is_fortran;
    let values = array.values().map_err(|error| Defect::unreadable(path, error))?;
    let at = |row: usize, column: usize| {
        values[if is_fortran { column * rows + row } else { row * width + column }]
    };
    let has_sites = || {
        (0..width).any(|column| may_be_sites(&Vec::from_iter((0..rows).map(|row| at(row, column)))))
    };
    if rows as u64 == geometry.sites() && width == geometry.extents.len() && !has_sites() {
        for (row, axis) in (0..rows).flat_map(|row| (0..width).map(move |axis| (row, axis))) {
            let start = geometry.locate(row as u64, 0).expect("there is a row for each site");
            let edge = Element { number: (row * width + axis + 1) as u64, start, axis };
            edge.visit(path, geometry, at(row, axis), visit)?;
        }
        return Ok(stated(Arrangement::Lattice, "as an array [site, axis]".into()));
    }
    let shape: Vec<u64> =
        geometry.extents.iter().rev().copied().chain([geometry.extents.len() as u64]).collect();
    let refusal = |problem: String| {
        Defect::whole_file(
            path,
            format!("{problem}. Weights by site and axis need the shape {shape:?}"),
        )
    };
    if width == 2 {
        return Err(refusal("a column of the array may be site numbers".into()));
    }
    for (line, row) in (1..).zip(0..rows) {
        let [first, second, weight] = [0, 1, 2].map(|column| at(row, column));
        let sites = as_whole(first).zip(as_whole(second)).ok_or_else(|| {
            refusal(format!(
                "an array of three columns has rows `i j w`, but {first} and {second} are not both site numbers"
            ))
        })?;
        visit(&Triple { line, sites: sites.into(), weight })?;
    }
    Ok(stated(Arrangement::List, "as rows `i j w`".into()))
}

/// An element of an array that holds the weight of the edge from a site to the next along an axis.
struct Element {
    number: u64,
    start: [u64; 3],
    axis: usize,
}

impl Element {
    fn visit(
        &self,
        path: &Path,
        geometry: &Geometry,
        weight: f64,
        visit: Visitor,
    ) -> Result<(), Defect> {
        match geometry.edge_from(self.start, self.axis) {
            _ if weight == 0.0 => Ok(()),
            Some(sites) => visit(&Triple { line: self.number, sites, weight }),
            None => {
                let (axis, start) =
                    (["x", "y", "z"][self.axis], &self.start[..geometry.extents.len()]);
                let problem = format!(
                    "the edge along {axis} from the site at {start:?}, x first, has the weight {weight}, but crosses the open boundary"
                );
                Err(Defect::whole_file(path, problem))
            }
        }
    }
}

fn scan_lattice(
    path: &Path,
    geometry: &Geometry,
    array: Array<impl Read>,
    is_axis_first: bool,
    visit: Visitor,
) -> Result<(), Defect> {
    let dimension = geometry.extents.len();
    for (number, element) in (1..).zip(array.elements()) {
        let (indices, weight) = element.map_err(|error| Defect::unreadable(path, error))?;
        let (axis, place) = match is_axis_first {
            true => (indices[0], &indices[1..=dimension]),
            false => (indices[dimension], &indices[..dimension]),
        };
        let mut start = [0; 3];
        start[..dimension].copy_from_slice(place);
        start[..dimension].reverse();
        Element { number, start, axis: axis as usize }.visit(path, geometry, weight, visit)?;
    }
    Ok(())
}

/// A matrix from `scipy.sparse.save_npz`.
pub fn scan_sparse(
    path: &Path,
    geometry: &Geometry,
    archive: &mut Archive,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let unreadable = |error| Defect::unreadable(path, error);
    let shape = sparse_part(geometry, archive, "shape").map_err(unreadable)?;
    let sites = geometry.sites();
    if shape != [sites as f64; 2] {
        let shape = &shape[..shape.len().min(4)];
        let problem =
            format!("the matrix has the shape {shape:?}, but --size {geometry} has {sites} sites");
        let rows = shape.first().copied().and_then(as_whole);
        return Err(Defect::whole_file(path, problem).stating(rows.map(StatedSize::Sites)));
    }
    let entries = sparse_entries(geometry, archive).map_err(unreadable)?;
    entries.iter().filter(|entry| entry.weight != 0.0).try_for_each(visit)?;
    Ok(stated(Arrangement::Matrix(0), "as a sparse matrix".into()))
}

fn sparse_part(geometry: &Geometry, archive: &mut Archive, name: &str) -> io::Result<Vec<f64>> {
    let array = Array::open(archive.member(&format!("{name}.npy"))?)?;
    match array.shape[..] {
        [length] if length <= 4 * geometry.edges() + geometry.sites() => array.values(),
        _ => Err(io::Error::other(format!(
            "the sparse matrix has too many entries for --size {geometry}"
        ))),
    }
}

fn sparse_entries(geometry: &Geometry, archive: &mut Archive) -> io::Result<Vec<Triple>> {
    let mut format = Vec::new();
    archive.member("format.npy")?.read_to_end(&mut format)?;
    // Its three letters end the file, with or without zeros between them.
    let format: Vec<u8> = format.into_iter().filter(|&byte| byte != 0).collect();
    let format = String::from_utf8_lossy(&format[format.len().saturating_sub(3)..]).into_owned();
    let mut read = |name: &str| sparse_part(geometry, archive, name);
    let damaged = || io::Error::other("the sparse matrix is damaged");
    let (rows, columns) = match &format[..] {
        "coo" => (read("row")?, read("col")?),
        // Couplings have no direction, so it does not matter which of the two is compressed.
        "csr" | "csc" => {
            let (starts, inner) = (read("indptr")?, read("indices")?);
            let is_whole = starts.len() as u64 == geometry.sites() + 1
                && starts.is_sorted()
                && starts.last() == Some(&(inner.len() as f64));
            if !is_whole {
                return Err(damaged());
            }
            let outer =
                |place: usize| starts.partition_point(|&start| start <= place as f64) as f64 - 1.0;
            ((0..inner.len()).map(outer).collect(), inner)
        }
        _ => {
            return Err(io::Error::other(format!(
                "the sparse matrix has the format {format}; save it after tocsr()"
            )));
        }
    };
    let weights = read("data")?;
    if [rows.len(), columns.len()] != [weights.len(); 2] {
        return Err(damaged());
    }
    let entry = |place: usize| {
        let sites = [as_whole(rows[place])?, as_whole(columns[place])?];
        Some(Triple { line: place as u64 + 1, sites, weight: weights[place] })
    };
    (0..weights.len()).map(entry).collect::<Option<_>>().ok_or_else(damaged)
}
