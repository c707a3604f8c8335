//! The units that the tests use.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::weights::{Unit, UnitEdge};

/// The sites along each axis.
pub type Shape = [usize; 3];

pub const SQUARE: Shape = [2, 2, 1];
pub const CUBE: Shape = [2, 2, 2];
pub const BLOCK: Shape = [3, 3, 1];

/// Sites on a parabola, so that the pairs differ in distance.
pub fn graph(sites: usize, edges: &[(usize, usize, f64)]) -> Unit {
    Unit {
        positions: (0..sites).map(|i| [i as f64, (i * i) as f64 / 4.0, 0.0]).collect(),
        edges: edges.iter().map(|&(i, j, coupling)| UnitEdge { ends: [i, j], coupling }).collect(),
    }
}

/// Edge e joins site e to the next.
pub fn cycle(couplings: &[f64]) -> Unit {
    let sites = couplings.len();
    let edges: Vec<_> = (0..sites).map(|e| (e, (e + 1) % sites, couplings[e])).collect();
    graph(sites, &edges)
}

pub fn aff_plaquette(x: f64) -> Unit {
    cycle(&[1.0, 1.0, 1.0, -x])
}

/// The edges are ij, ik, kj, il and lj.
pub fn decorated_cell() -> Unit {
    let [i, j, k, l] = [0, 1, 2, 3];
    graph(4, &[(i, j, 1.0), (i, k, 1.0), (k, j, 1.0), (i, l, 1.0), (l, j, -1.0)])
}

/// The points of a box, with x running fastest.
pub fn points([nx, ny, nz]: Shape) -> Vec<[usize; 3]> {
    (0..nx * ny * nz).map(|i| [i % nx, i / nx % ny, i / (nx * ny)]).collect()
}

/// A box of the cubic lattice. `coupling` is given the lower end and the axis of each edge.
pub fn grid(shape: Shape, mut coupling: impl FnMut([usize; 3], usize) -> f64) -> Unit {
    let strides = [1, shape[0], shape[0] * shape[1]];
    let mut unit = Unit { positions: Vec::new(), edges: Vec::new() };
    for (site, point) in points(shape).into_iter().enumerate() {
        unit.positions.push(point.map(|coordinate| coordinate as f64));
        for axis in (0..3).filter(|&axis| point[axis] + 1 < shape[axis]) {
            let ends = [site, site + strides[axis]];
            unit.edges.push(UnitEdge { ends, coupling: coupling(point, axis) });
        }
    }
    unit
}

pub fn uniform_grid(shape: Shape) -> Unit {
    grid(shape, |_, _| 1.0)
}

pub fn aff_grid(shape: Shape, x: f64) -> Unit {
    grid(shape, |[_, y, _], axis| if axis == 0 && y % 2 == 1 { -x } else { 1.0 })
}

/// Standard normal numbers, by the Box–Muller transform.
pub fn gaussians(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = Pcg64::seed_from_u64(seed);
    move || {
        let radius = (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt();
        radius * (std::f64::consts::TAU * rng.random::<f64>()).cos()
    }
}
