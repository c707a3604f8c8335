//! The models that have names.

use super::cell::{AXES, Cell, Edge, Tiling};
use crate::lattice::Offset;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
pub enum Builtin {
    Ferro,
    PmJ,
    Gaussian,
    Aff,
    FullyFrustrated,
    Decorated,
    Triangular,
    Kagome,
}

impl Builtin {
    /// The model's cell, in the dimension asked for if the model has a choice.
    pub fn cell(self, dimension: usize) -> Cell {
        let text = match self {
            Builtin::Ferro | Builtin::PmJ | Builtin::Gaussian => {
                return Cell::hypercubic(dimension);
            }
            Builtin::Aff | Builtin::FullyFrustrated => return Cell::hypercubic(2),
            Builtin::Decorated => include_str!("cells/decorated.toml"),
            Builtin::Triangular => include_str!("cells/triangular.toml"),
            Builtin::Kagome => include_str!("cells/kagome.toml"),
        };
        let cell = text.parse::<toml::Table>().ok().and_then(|mut job| job.remove("cell"));
        cell.and_then(|cell| Cell::from_toml(cell).ok()).expect("the built-in cells are valid")
    }
}

impl Cell {
    /// The square or cubic ferromagnet.
    pub fn hypercubic(dimension: usize) -> Cell {
        let step = |axis| [0, 1, 2].map(|each| i32::from(each == axis));
        let edge = |axis| Edge { from: 0, to: 0, offset: step(axis), coupling: 1.0 };
        let tilings = if dimension == 2 { square_tilings() } else { cubic_tilings() };
        let edges = (0..dimension).map(edge).collect();
        Cell { dimension, vectors: AXES, sites: vec![[0.0; 3]], edges, tilings }
    }
}

fn square_tilings() -> [Vec<Tiling>; 3] {
    let checkerboard = |side: i32| Tiling {
        period: [2 * side as u64, 2 * side as u64, 1],
        units: [0, side].map(|at| edges_in_box([at, at, 0], [side, side, 0])).into(),
    };
    let plaquettes = [[0, 0, 0], [1, 0, 0]].map(|shift| checkerboard(1).shifted(shift));
    let blocks = [[0, 0, 0], [1, 1, 0], [2, 0, 0], [3, 1, 0]].map(|by| checkerboard(2).shifted(by));
    [plaquettes.into(), Vec::new(), blocks.into()]
}

fn cubic_tilings() -> [Vec<Tiling>; 3] {
    let faces = |at: i32| {
        [([0, 1, at], [1, 1, 0]), ([at, 0, 1], [0, 1, 1]), ([1, at, 0], [1, 0, 1])]
            .map(|(corner, sides)| edges_in_box(corner, sides))
    };
    let plaquettes = Tiling { period: [2; 3], units: [0, 1].map(faces).concat() };
    let cubes =
        Tiling { period: [2; 3], units: [0, 1].map(|at| edges_in_box([at; 3], [1; 3])).into() };
    [
        [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]].map(|by| plaquettes.shifted(by)).into(),
        [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|by| cubes.shifted(by)).into(),
        Vec::new(),
    ]
}

fn edges_in_box(corner: Offset, sides: Offset) -> Vec<(usize, Offset)> {
    let mut edges = Vec::new();
    for z in 0..=sides[2] {
        for y in 0..=sides[1] {
            for x in 0..=sides[0] {
                let start = [corner[0] + x, corner[1] + y, corner[2] + z];
                let axes = (0..3).filter(|&axis| [x, y, z][axis] < sides[axis]);
                edges.extend(axes.map(|axis| (axis, start)));
            }
        }
    }
    edges
}
