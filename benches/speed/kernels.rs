//! One rank's sweeps, equilibrated and with measurement, in turns with the textbook sweep.

use std::hint::black_box;
use std::time::Instant;

use spinweld::{Job, Simulation};

use crate::median;
use crate::textbook::Textbook;

const ROUNDS: usize = 7;
const ROUND_SECONDS: f64 = 0.2;

/// Over six times the longest autocorrelation time of the energy in these cases.
const THERMALIZE: usize = 100;

const CRITICAL: [f64; 2] = [2.269185, 4.5115];

/// A name, the keys of its job, and its sites and edges in one cell.
pub type Case<'a> = (&'a str, &'a str, [usize; 2]);

pub const BOND: Case = (
    "bond, critical ferro",
    "model = 'ferro'; temperature = 2.269185; start = 'ordered'; update = 'bond'",
    [1, 2],
);
pub const GLASS: Case =
    ("plaquette, pm-j, T = 1.4", "model = 'pm-j'; temperature = 1.4; update = 'plaquette'", [1, 2]);
pub const AFF: Case = (
    "plaquette, aff 0.5, T_c",
    "model = 'aff'; x = 0.5; temperature = 1.239078; start = 'ordered'; update = 'plaquette'",
    [1, 2],
);
pub const METROPOLIS: Case = (
    "metropolis, pm-j, T = 1.4",
    "model = 'pm-j'; temperature = 1.4; update = 'metropolis'",
    [1, 2],
);
pub const CLUSTERS: Case = (
    "the same, observing clusters",
    "model = 'pm-j'; temperature = 1.4; update = 'plaquette'; observe = 'clusters'",
    [1, 2],
);
pub const BOND_3D: Case =
    ("bond, pm-j, T = 3.93", "model = 'pm-j'; temperature = 3.93; update = 'bond'", [1, 3]);
pub const CUBE: Case =
    ("cube, pm-j, T = 3.12", "model = 'pm-j'; temperature = 3.12; update = 'cube'", [1, 3]);
pub const GENERAL: [Case; 5] = [
    (
        "plaquette, decorated, T_c",
        "model = 'decorated'; temperature = 2.269185; start = 'ordered'; update = 'plaquette'",
        [5, 10],
    ),
    (
        "plaquette, triangular, T = 1",
        "model = 'triangular'; temperature = 1; update = 'plaquette'",
        [1, 3],
    ),
    ("plaquette, kagome, T = 1", "model = 'kagome'; temperature = 1; update = 'plaquette'", [3, 6]),
    ("bond, gaussian, T = 1.2", "model = 'gaussian'; temperature = 1.2; update = 'bond'", [1, 2]),
    (
        "plaquette, gaussian, T = 1.2",
        "model = 'gaussian'; temperature = 1.2; update = 'plaquette'",
        [1, 2],
    ),
];

fn equilibrated(keys: &str, side: usize, dimension: usize) -> Simulation {
    let text = format!("size = {:?}\n{}", vec![side; dimension], keys.replace("; ", "\n"));
    let mut simulation = Simulation::new(&Job::from_toml(&text).unwrap(), 0).unwrap();
    for _ in 0..THERMALIZE {
        simulation.sweep();
    }
    simulation
}

fn seconds_per_call<R>(mut sweep: impl FnMut() -> R) -> f64 {
    let (start, mut calls) = (Instant::now(), 0.0);
    while start.elapsed().as_secs_f64() < ROUND_SECONDS {
        black_box(sweep());
        calls += 1.0;
    }
    start.elapsed().as_secs_f64() / calls
}

/// Prints a row for each case. The ratio compares times per edge.
pub fn compare(side: usize, dimension: usize, cases: &[Case]) {
    let (temperature, cells) = (CRITICAL[dimension - 2], side.pow(dimension as u32) as f64);
    let keys =
        format!("model = 'ferro'; temperature = {temperature}; start = 'ordered'; update = 'bond'");
    let mut ferro = equilibrated(&keys, side, dimension);
    let mut textbook = Textbook::new(side, ferro.spins(0, 0).unwrap(), temperature);
    for &(name, keys, [sites, edges]) in cases {
        let mut simulation = equilibrated(keys, side, dimension);
        let rounds = [(); ROUNDS].map(|()| {
            [seconds_per_call(|| simulation.sweep()), seconds_per_call(|| textbook.sweep())]
        });
        let [ours, theirs] =
            [0, 1].map(|side| 1e9 * median(rounds.map(|round| round[side])) / cells);
        let ratio =
            median(rounds.map(|[ours, theirs]| theirs / ours)) * edges as f64 / dimension as f64;
        println!(
            "| {name} | {side}^{dimension} | {:.2} | {theirs:.1} | {ratio:.1} |",
            ours / sites as f64
        );
    }
    // The yardstick must be doing the same physics.
    ferro.sweep();
    let energies = [ferro.observable("energy", 0).unwrap()[0], textbook.sweep().0 as f64 / cells];
    assert!((energies[0] - energies[1]).abs() < 40.0 / cells.sqrt(), "{energies:?}");
}
