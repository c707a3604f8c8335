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
mod warnings;

use exact::Edge;
use program::Folder;

/// In error bars. Of a thousand honest comparisons, one in 150 sets would exceed it.
const TOLERANCE: f64 = 4.5;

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

fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / count / (count - 1.0)).sqrt())
}

/// The edges of sample 0 of a square or cubic model.
fn exported_edges(folder: &Folder, model: &str) -> Vec<Edge> {
    folder.succeed(0, &format!("export {model} --to edges.txt --overwrite"));
    let text = std::fs::read_to_string(folder.path("edges.txt")).unwrap();
    let edge = |line: &str| {
        let words: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (words[0] as usize - 1, words[1] as usize - 1, words[2])
    };
    text.lines().skip(1).map(edge).collect()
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
