//! One whole update, enumerated on a tiny torus, leaves the Boltzmann distribution as it is.

use std::collections::{BTreeMap, BTreeSet};

use super::units::{BLOCK, CUBE, SQUARE, Shape, gaussians, grid, points, uniform_grid};
use super::{CHOICES, assert_near, oracle, recipe, table};
use crate::weights::{Choice, Signs, Table, Unit, derive};

const TEMPERATURE: f64 = 1.3;

/// A box at `origin`, as a unit that has all the sites of the torus.
fn placed(mut unit: Unit, origin: [usize; 3], torus: Shape) -> Unit {
    let sites = points(torus);
    for end in unit.edges.iter_mut().flat_map(|edge| &mut edge.ends) {
        let point = [0, 1, 2].map(|a| (unit.positions[*end][a] as usize + origin[a]) % torus[a]);
        *end = sites.iter().position(|&site| site == point).unwrap();
    }
    Unit { positions: sites.iter().map(|site| site.map(|x| x as f64)).collect(), ..unit }
}

fn checkerboard(mut coupling: impl FnMut() -> f64) -> Vec<Unit> {
    let origins = [[0, 0, 0], [2, 0, 0], [1, 1, 0], [3, 1, 0]];
    origins.map(|origin| placed(grid(SQUARE, |_, _| coupling()), origin, [4, 2, 1])).into()
}

/// The chance of each way to divide the sites into clusters, once every unit has drawn.
fn partitions(tiling: &[(&Unit, Table)], spins: usize) -> BTreeMap<Vec<usize>, f64> {
    let mut partitions = BTreeMap::from([(oracle::clusters(tiling[0].0, 0), 1.0)]);
    for (unit, table) in tiling {
        for (before, chance) in std::mem::take(&mut partitions) {
            for outcome in &table.rows[oracle::mask(unit, spins)] {
                let mut after = before.clone();
                let drawn = unit.edges.iter().zip(0..).filter(|(_, e)| outcome.bonds >> e & 1 == 1);
                drawn.for_each(|(edge, _)| oracle::join(&mut after, edge.ends));
                *partitions.entry(after).or_default() += chance * outcome.probability;
            }
        }
    }
    partitions
}

fn assert_stationary(units: &[Unit], table_of: impl Fn(&Unit) -> Table) {
    let tiling: Vec<_> = units.iter().map(|unit| (unit, table_of(unit))).collect();
    let boltzmann = |spins: usize| {
        let spin = |site: usize| if spins >> site & 1 == 1 { -1.0 } else { 1.0 };
        let edges = units.iter().flat_map(|unit| &unit.edges);
        let energy: f64 = edges.map(|e| -e.coupling * spin(e.ends[0]) * spin(e.ends[1])).sum();
        (-energy / TEMPERATURE).exp()
    };
    let before: Vec<f64> = (0..1 << units[0].positions.len()).map(boltzmann).collect();
    let mut after = vec![0.0; before.len()];
    for (spins, weight) in before.iter().enumerate() {
        for (clusters, chance) in partitions(&tiling, spins) {
            let mut reached = vec![spins];
            for cluster in BTreeSet::from_iter(clusters) {
                reached = reached.iter().flat_map(|&state| [state, state ^ cluster]).collect();
            }
            let share = weight * chance / reached.len() as f64;
            reached.iter().for_each(|&state| after[state] += share);
        }
    }
    after.iter().zip(before).for_each(|(after, before)| assert_near(after / before, 1.0, 1e-9));
}

/// The one table that serves every ±J unit of a shape.
fn shared_table(shape: Shape, choice: Choice) -> Table {
    derive(&uniform_grid(shape), TEMPERATURE, recipe(choice, Signs::Any)).unwrap()
}

#[test]
fn plaquettes_of_random_signs_with_one_table() {
    let mut gaussian = gaussians(6);
    for choice in CHOICES.repeat(3) {
        assert_stationary(&checkerboard(|| gaussian().signum()), |_| shared_table(SQUARE, choice));
    }
}

#[test]
fn gaussian_plaquettes() {
    let mut gaussian = gaussians(7);
    for choice in CHOICES.repeat(3) {
        assert_stationary(&checkerboard(&mut gaussian), |unit| table(unit, TEMPERATURE, choice));
    }
}

#[test]
fn cubes_of_random_signs_with_one_table() {
    let mut gaussian = gaussians(8);
    let shared = shared_table(CUBE, Choice::FewestMerges);
    for _ in 0..2 {
        let cube = |origin| placed(grid(CUBE, |_, _| gaussian().signum()), origin, [2; 3]);
        assert_stationary(&[[0; 3], [1; 3]].map(cube), |_| shared.clone());
    }
}

#[test]
fn a_block_and_the_single_edges_around_it() {
    let mut gaussian = gaussians(9);
    let mut place = |shape, at| placed(grid(shape, |_, _| gaussian().signum()), at, BLOCK);
    let mut units = vec![place(BLOCK, [0; 3])];
    for line in 0..3 {
        units.extend([place([2, 1, 1], [2, line, 0]), place([1, 2, 1], [line, 2, 0])]);
    }
    assert_stationary(&units, |unit| table(unit, TEMPERATURE, Choice::FewestMerges));
}
