//! Tests of the program as users run it. The ignored ones are the long physics runs.

mod ageing;
mod bad_input;
mod boundaries;
mod cold;
mod commands;
mod couplings;
mod energies;
#[path = "../support/exact.rs"]
mod exact;
mod fields;
mod file_format;
mod fuzz;
mod geometry;
mod glasses;
mod packs;
#[path = "../support/program.rs"]
mod program;
mod ranks;
mod schedules;
mod spelling;
mod starts;
#[path = "../support/statistics.rs"]
mod statistics;
mod warnings;

use exact::Edge;
use program::exported_edges;
use statistics::{TOLERANCE, mean_and_error};

/// Compares an observable of a summary's point with its exact value. The error bar must be below
/// `resolution`, so that a loose one cannot pass for agreement.
#[track_caller]
fn assert_agrees(
    point: &serde_json::Value,
    name: &str,
    exact: f64,
    resolution: f64,
    context: &str,
) {
    let [mean, error] =
        ["mean", "error"].map(|key| point["observables"][name][key].as_f64().unwrap_or(f64::NAN));
    println!("{context}: {name} {mean:.6} ± {error:.6}, exact {exact:.6}");
    assert!(error < resolution, "{context}: {name} has the error {error}");
    assert!(
        (mean - exact).abs() <= TOLERANCE * error,
        "{context}: {name} is {mean} ± {error}, not {exact}"
    );
}

/// The edges of a periodic lattice. Each of `cell` has its two basis sites, its offset, and J by row.
fn tiled([lx, ly]: [usize; 2], cell: &[(usize, usize, [isize; 2], [f64; 2])]) -> Vec<Edge> {
    let site = |basis: usize, x: isize, y: isize| {
        x.rem_euclid(lx as isize) as usize + lx * (y.rem_euclid(ly as isize) as usize + ly * basis)
    };
    let cells = (0..ly as isize).flat_map(|y| (0..lx as isize).map(move |x| (x, y)));
    let edges = |(x, y)| {
        cell.iter().map(move |&(from, to, [dx, dy], j)| {
            (site(from, x, y), site(to, x + dx, y + dy), j[y as usize % 2])
        })
    };
    cells.flat_map(edges).collect()
}

fn direct_energy(edges: &[Edge], spins: &[bool]) -> f64 {
    edges
        .iter()
        .map(|&(i, j, coupling)| if spins[i] == spins[j] { -coupling } else { coupling })
        .sum()
}
