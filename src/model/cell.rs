//! The periodic cell as a job file states it. See docs/lattices.md.

use std::collections::HashSet;

use serde::Deserialize;

use super::strengths::STRENGTHS;
use crate::error::{Error, Result, refuse};
use crate::lattice::{Offset, PATTERN_MARGIN};
use crate::weights::MAX_EDGES;

pub const AXES: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

const MAX_PERIOD: u64 = 16;

/// How far apart the edges of one unit may start, in cells.
const MAX_SPAN: i32 = PATTERN_MARGIN as i32 - 2;

/// The moves that draw bonds by units, each from its own tilings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Plaquette,
    Cube,
    Block,
}

impl UnitKind {
    pub const ALL: [UnitKind; 3] = [UnitKind::Plaquette, UnitKind::Cube, UnitKind::Block];

    pub const fn name(self) -> &'static str {
        ["plaquette", "cube", "block"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub dimension: usize,
    pub vectors: [[f64; 3]; 3],
    pub sites: Vec<[f64; 3]>,
    pub edges: Vec<Edge>,
    /// By [`UnitKind`]. Successive moves take a kind's tilings in turn.
    pub tilings: [Vec<Tiling>; 3],
}

/// An edge from a site of one cell to a site of the cell that lies `offset` further on.
///
/// In memory an edge's bit is *held* by the cell of `to`, so that it looks back to sites that have
/// already been labelled. Job files and output files name an edge by the cell of `from`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub offset: Offset,
    pub coupling: f64,
}

/// Units that repeat with a period and share no edge.
#[derive(Clone, Debug)]
pub struct Tiling {
    pub period: [u64; 3],
    /// Each edge of each unit, with the cell in which it starts.
    pub units: Vec<Vec<(usize, Offset)>>,
}

impl Edge {
    /// The axis along which the edge joins a site to its next copy, if it does.
    pub fn axis(&self) -> Option<usize> {
        let is_step = |axis| (0..3).all(|each| self.offset[each] == i32::from(each == axis));
        (0..3).find(|&axis| self.from == self.to && is_step(axis))
    }
}

impl Tiling {
    pub fn shifted(&self, shift: Offset) -> Tiling {
        let moved = |&(edge, cell): &(usize, Offset)| (edge, [0, 1, 2].map(|a| cell[a] + shift[a]));
        let units = self.units.iter().map(|unit| unit.iter().map(moved).collect()).collect();
        Tiling { period: self.period, units }
    }
}

impl Cell {
    /// Whether this is the square or the cubic lattice, with its edges in the order of the axes.
    pub fn is_hypercubic(&self) -> bool {
        self.sites.len() == 1 && self.edges.iter().map(Edge::axis).eq((0..self.dimension).map(Some))
    }

    pub fn tilings(&self, kind: UnitKind) -> &[Tiling] {
        &self.tilings[kind as usize]
    }

    pub fn from_toml(value: toml::Value) -> Result<Cell> {
        let text: CellText = value.try_into().map_err(|error| {
            Error::Input(format!("in [cell]: {}", error.to_string().trim().replace('\n', " ")))
        })?;
        text.checked().map_err(|error| Error::Input(format!("in [cell]: {error}")))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CellText {
    vectors: Option<Vec<Vec<f64>>>,
    sites: Vec<Vec<f64>>,
    edges: Vec<EdgeText>,
    #[serde(default)]
    plaquette: Vec<TilingText>,
    #[serde(default)]
    cube: Vec<TilingText>,
    #[serde(default)]
    block: Vec<TilingText>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct EdgeText {
    from: usize,
    to: usize,
    offset: Option<Vec<i32>>,
    coupling: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TilingText {
    period: Option<Vec<u64>>,
    shifts: Option<Vec<Vec<i16>>>,
    units: Vec<Vec<Vec<i16>>>,
}

/// Fills a list of one number an axis up to three.
fn padded<T: Copy>(values: &[T], dimension: usize, fill: T, what: &str) -> Result<[T; 3]> {
    if values.len() != dimension {
        refuse!("{what} has {} numbers, but the cell has {dimension} dimensions", values.len());
    }
    Ok(std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(fill)))
}

impl CellText {
    fn checked(self) -> Result<Cell> {
        let dimension = self.sites.first().map_or(0, Vec::len);
        if !(2..=3).contains(&dimension) {
            refuse!("`sites` must list at least one position, of two or three numbers");
        }
        let point = |values: &Vec<f64>, what: &str| {
            if values.iter().any(|value| !value.is_finite()) {
                refuse!("{what} must be finite");
            }
            padded(values, dimension, 0.0, what)
        };
        let sites: Vec<_> =
            self.sites.iter().map(|at| point(at, "a site")).collect::<Result<_>>()?;
        let mut vectors = AXES;
        if let Some(given) = &self.vectors {
            if given.len() != dimension {
                refuse!("`vectors` must list {dimension} vectors, not {}", given.len());
            }
            for (vector, values) in vectors.iter_mut().zip(given) {
                *vector = point(values, "a vector")?;
            }
        }
        let edges = checked_edges(&self.edges, dimension, sites.len())?;
        let mut tilings: [Vec<Tiling>; 3] = Default::default();
        for (tilings, texts) in tilings.iter_mut().zip([&self.plaquette, &self.cube, &self.block]) {
            for text in texts {
                tilings.extend(text.checked(dimension, edges.len())?);
            }
        }
        Ok(Cell { dimension, vectors, sites, edges, tilings })
    }
}

fn checked_edges(texts: &[EdgeText], dimension: usize, sites: usize) -> Result<Vec<Edge>> {
    if texts.is_empty() {
        refuse!("`edges` is empty");
    }
    let mut edges: Vec<Edge> = Vec::new();
    for (index, &EdgeText { from, to, ref offset, coupling }) in texts.iter().enumerate() {
        let what = format!("the offset of edge {index}");
        let offset =
            offset.as_ref().map_or(Ok([0; 3]), |steps| padded(steps, dimension, 0, &what))?;
        if from.max(to) >= sites {
            refuse!(
                "edge {index} names site {}, but the sites are 0 to {}",
                from.max(to),
                sites - 1
            );
        }
        if offset.iter().any(|step| step.unsigned_abs() > 1) {
            refuse!("{what} must be -1, 0 or 1 along each axis; enlarge the cell for longer edges");
        }
        if from == to && offset == [0; 3] {
            refuse!("edge {index} joins a site to itself");
        }
        if !STRENGTHS.contains(&coupling.abs()) {
            refuse!("edge {index} cannot have the coupling {coupling:e}");
        }
        let ends = [(from, to, offset), (to, from, crate::lattice::opposite(offset))];
        if let Some(twin) = edges.iter().position(|e| ends.contains(&(e.from, e.to, e.offset))) {
            refuse!("edge {index} repeats edge {twin}");
        }
        edges.push(Edge { from, to, offset, coupling });
    }
    Ok(edges)
}

impl TilingText {
    fn checked(&self, dimension: usize, edges: usize) -> Result<Vec<Tiling>> {
        let cell = |steps: &[i16], what| Ok(padded(steps, dimension, 0, what)?.map(i32::from));
        let period =
            self.period.as_ref().map_or(Ok([1; 3]), |p| padded(p, dimension, 1, "a period"))?;
        if period.iter().any(|cells| !(1..=MAX_PERIOD).contains(cells)) {
            refuse!("a period must be 1 to {MAX_PERIOD} cells along each axis");
        }
        if self.units.is_empty() || self.units.iter().any(Vec::is_empty) {
            refuse!("a tiling needs at least one unit, and a unit at least one edge");
        }
        let (mut units, mut covered) = (Vec::new(), HashSet::new());
        for (index, entries) in self.units.iter().enumerate() {
            if entries.len() > MAX_EDGES {
                refuse!("unit {index} has {} edges, and the limit is {MAX_EDGES}", entries.len());
            }
            let mut unit: Vec<(usize, Offset)> = Vec::new();
            for entry in entries {
                let edge = entry.first().and_then(|&edge| usize::try_from(edge).ok());
                let Some(edge) = edge.filter(|&edge| edge < edges) else {
                    refuse!(
                        "{entry:?} in unit {index} must begin with an edge, 0 to {}",
                        edges - 1
                    );
                };
                let start = cell(&entry[1..], "the cell of a unit's edge")?;
                if !covered.insert((edge, [0, 1, 2].map(|a| start[a].rem_euclid(period[a] as i32))))
                {
                    refuse!(
                        "{entry:?} in unit {index} is in two units once the period repeats them"
                    );
                }
                if unit.iter().any(|(_, at)| (0..3).any(|a| (at[a] - start[a]).abs() > MAX_SPAN)) {
                    refuse!("the edges of unit {index} start more than {MAX_SPAN} cells apart");
                }
                unit.push((edge, start));
            }
            units.push(unit);
        }
        let tiling = Tiling { period, units };
        match &self.shifts {
            None => Ok(vec![tiling]),
            Some(shifts) if shifts.is_empty() => refuse!("`shifts` is empty"),
            Some(shifts) => {
                shifts.iter().map(|by| Ok(tiling.shifted(cell(by, "a shift")?))).collect()
            }
        }
    }
}
