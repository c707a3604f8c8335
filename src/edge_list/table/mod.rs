//! Text that names each edge by one site and an axis: a row `Jx Jy` for each site, or rows `x y E J` and `x y S J`.

mod layout;

use std::path::Path;

pub use layout::{Layout, may_be_sites};
use layout::{Place, Weights, axis_of_direction};

use super::Geometry;
use super::entry::{Arrangement, Defect, Stated, StatedSize, Triple, Visitor};
use super::lines::Lines;
use super::words::{DecimalMarks, quoted, site};

pub fn scan(
    path: &Path,
    geometry: &Geometry,
    layout: &Layout,
    lines: Lines,
    visit: Visitor,
) -> Result<Stated, Defect> {
    check_shape(path, geometry, layout)?;
    let mut marks = DecimalMarks::default();
    let mut rows = 0;
    layout.for_each_row(lines, |line, text, cells| {
        let fault = |problem: String| Defect::at(path, line, problem).in_body();
        if cells.len() != layout.width {
            let (width, found) = (layout.width, quoted(text.trim()));
            return Err(fault(format!("expected {width} columns, but found {found}")));
        }
        let start = start(geometry, layout, rows, cells).map_err(fault)?;
        rows += 1;
        let mut weight_in = |column: usize| marks.weight(line, cells[column]).map_err(fault);
        let mut edge = |axis: usize, weight: f64| match geometry.edge_from(start, axis) {
            Some(sites) => visit(&Triple { line, sites, weight }),
            None if weight == 0.0 => Ok(()),
            None => Err(fault(format!("the edge of weight {weight} crosses the open boundary"))),
        };
        match layout.weights {
            Weights::ByAxis(ref columns) => (columns.iter().enumerate())
                .try_for_each(|(axis, &column)| edge(axis, weight_in(column)?))?,
            Weights::ByDirection { direction, weight } => {
                let axis = axis_of_direction(cells[direction], geometry.extents.len());
                edge(axis.map_err(fault)?, weight_in(weight)?)?
            }
        }
        let Some(column) = layout.field else { return Ok(()) };
        visit(&Triple { line, sites: [geometry.number(start); 2], weight: weight_in(column)? })
    })?;

    // Rows for a smaller lattice all fit, but with their edges across the boundary misplaced.
    let is_smaller = layout.spans.iter().zip(geometry.extents).any(|(span, extent)| span < extent);
    if is_smaller && layout.header.is_none() && matches!(layout.place, Place::Coordinates(_)) {
        let problem = format!("the rows do not fill --size {geometry}");
        return Err(naming_size(Defect::whole_file(path, problem), layout));
    }
    let (form, manner) = match layout.weights {
        Weights::ByAxis(_) if rows != geometry.sites() => {
            let sites = geometry.sites();
            let problem = format!(
                "a table by site and axis needs a row for each of the {sites} sites of --size {geometry}, but this has {rows}"
            );
            return Err(Defect::whole_file(path, problem));
        }
        Weights::ByAxis(_) => {
            (Arrangement::Lattice, "as a row for each site and a column for each axis")
        }
        Weights::ByDirection { .. } => {
            (Arrangement::Directions, "as rows `x y direction w`, where E is +x and S is +y")
        }
    };
    Ok(Stated::new(form, marks.manner(path, Some(manner.into()))?))
}

fn check_shape(path: &Path, geometry: &Geometry, layout: &Layout) -> Result<(), Defect> {
    let fault = match &layout.header {
        Some(header) if !header.suits(geometry) => {
            let problem = format!("expected the extents of --size {geometry}, or no header");
            Defect::at(path, header.line, problem).in_body()
        }
        _ if layout.dimension() != geometry.extents.len() => Defect::whole_file(
            path,
            format!("the rows are for {} axes, unlike --size {geometry}", layout.dimension()),
        ),
        _ => return Ok(()),
    };
    Err(naming_size(fault, layout))
}

/// Adds the size that the rows are for, if they have coordinates.
fn naming_size(fault: Defect, layout: &Layout) -> Defect {
    if !matches!(layout.place, Place::Coordinates(_)) {
        return fault;
    }
    let spanned = Geometry { extents: &layout.spans, periodic: [true; 3] };
    let message = format!("{}. The coordinates span --size {spanned}", fault.message);
    Defect { message, ..fault }.stating(Some(StatedSize::Extents(layout.spans.clone())))
}

/// The coordinates of the site that a row is about, which follows so many rows.
fn start(
    geometry: &Geometry,
    layout: &Layout,
    rows_before: u64,
    cells: &[&str],
) -> Result<[u64; 3], String> {
    let base = layout.base;
    match &layout.place {
        Place::RowOrder => geometry.locate(rows_before, 0).ok_or_else(|| {
            format!(
                "the table has more rows than the {} sites of --size {geometry}",
                geometry.sites()
            )
        }),
        &Place::Site(column) => geometry.locate(site(cells[column])?, base).ok_or_else(|| {
            format!(
                "site {} is outside the {geometry} lattice, counting from {base}",
                cells[column]
            )
        }),
        Place::Coordinates(columns) => {
            let mut start = [0; 3];
            for (axis, &column) in columns.iter().enumerate() {
                let inside = site(cells[column])?.checked_sub(base);
                start[axis] = inside.filter(|&at| at < geometry.extents[axis]).ok_or_else(|| {
                    let (name, value) = (["x", "y", "z"][axis], cells[column]);
                    format!("{name} = {value} is outside the {geometry} lattice, counting from {base}")
                })?;
            }
            Ok(start)
        }
    }
}
