//! The energy and the specific heat of every model, by every move, against exact values.

use crate::exact::{Edge, Exact, enumerate, kaufman, transfer};
use crate::program::Folder;
use crate::{TOLERANCE, assert_agrees, exported_edges, tiled};

const ANY_CELL: [&str; 4] =
    ["bond", "metropolis", "plaquette --weights paper", "plaquette --weights fewest-merges"];

fn check(folder: &Folder, job: &str, further_moves: &[&str], exact: Exact) {
    for update in ANY_CELL.iter().chain(further_moves) {
        // These two decorrelate slowly under frustration.
        let every = if ["bond", "metropolis"].contains(update) { 8 } else { 1 };
        let flags = format!(
            "{job} --update {update} --thermalize {} --sweeps {} --measure-every {every}",
            1000 * every,
            30_000 * every
        );
        folder.run(0, &flags);
        let point = &folder.summary()["points"][0];
        assert_agrees(point, "energy", exact.energy, 0.01, &flags);
        assert_agrees(
            point,
            "specific_heat",
            exact.specific_heat,
            0.1 * exact.specific_heat,
            &flags,
        );
    }
}

/// By a transfer matrix along x.
fn along_x(lx: usize, sites: usize, edges: &[Edge], temperature: f64) -> Exact {
    transfer(&(0..sites).map(|site| site % lx).collect::<Vec<_>>(), edges, temperature)
}

#[test]
fn ferromagnet() {
    for (lx, ly, temperature) in [(8, 8, 2.269185), (70, 6, 2.0), (7, 9, 2.5)] {
        let job = format!("--model ferro --size {lx}x{ly} --temperature {temperature}");
        check(
            &Folder::new(),
            &job,
            &["block", "bond,metropolis,plaquette"],
            kaufman(lx, ly, temperature),
        );
    }
}

/// Each move alone can be right while two of them share random numbers in one replica.
#[test]
fn every_replica_has_the_right_energy_under_two_moves() {
    let (folder, exact) = (Folder::new(), kaufman(32, 32, 3.0));
    for update in ["metropolis,bond", "plaquette,metropolis", "heat-bath,plaquette", "bond*2"] {
        let flags = format!(
            "--model ferro --size 32x32 --temperature 3 --update {update} --replicas 3 --thermalize 100 --sweeps 4000"
        );
        for series in folder.run(0, &flags).floats("series/energy").chunks(4000) {
            let blocks: Vec<f64> =
                series.chunks(40).map(|block| block.iter().sum::<f64>() / 40.0).collect();
            let mean = blocks.iter().sum::<f64>() / 100.0;
            let error =
                (blocks.iter().map(|block| (block - mean).powi(2)).sum::<f64>() / 9900.0).sqrt();
            assert!((mean - exact.energy).abs() < TOLERANCE * error, "{update}: {mean} ± {error}");
        }
    }
}

#[test]
fn asymmetric_and_full_frustration() {
    let cases = [
        ("aff --x 0", 0.0, [8, 8], 1.641018),
        ("aff --x 0.5", 0.5, [66, 4], 1.239078),
        ("aff --x 0.75", 0.75, [7, 6], 0.972345),
        ("fully-frustrated", 1.0, [8, 8], 1.0),
    ];
    for (model, x, size @ [lx, ly], temperature) in cases {
        let edges = tiled(size, &[(0, 0, [1, 0], [1.0, -x]), (0, 0, [0, 1], [1.0; 2])]);
        let job = format!("--model {model} --size {lx}x{ly} --temperature {temperature}");
        check(&Folder::new(), &job, &["block"], along_x(lx, lx * ly, &edges, temperature));
    }
}

#[test]
fn glasses_in_two_dimensions() {
    let cases = [
        ("pm-j --size 8x8", [8, 64], &["block"][..]),
        ("pm-j --kappa 0.2 --size 9x7 --boundary open", [9, 63], &["block"]),
        ("gaussian --size 7x9", [7, 63], &[]),
        ("gaussian --size 10x2", [10, 20], &[]),
    ];
    for (model, [lx, sites], further) in cases {
        let folder = Folder::new();
        let exact = along_x(lx, sites, &exported_edges(&folder, &format!("--model {model}")), 1.4);
        check(&folder, &format!("--model {model} --temperature 1.4"), further, exact);
    }
}

#[test]
fn cubic_lattices() {
    for (model, temperature) in [
        ("pm-j --size 12x4x2", 2.5),
        ("ferro --size 12x2x4", 4.5),
        ("pm-j --size 12x3x3 --boundary open", 2.0),
        ("gaussian --size 12x2x2", 2.5),
    ] {
        let folder = Folder::new();
        let edges = exported_edges(&folder, &format!("--model {model}"));
        let exact = along_x(
            12,
            1 + edges.iter().map(|edge| edge.0.max(edge.1)).max().unwrap(),
            &edges,
            temperature,
        );
        check(&folder, &format!("--model {model} --temperature {temperature}"), &["cube"], exact);
    }
}

#[test]
fn decorated_lattice() {
    // Summing out the decorating spins leaves the square ferromagnet, times 4 cosh(2/T) an edge.
    let (temperature, ising) = (2.269185, kaufman(6, 6, 2.269185));
    let twice = 2.0 / temperature;
    let energy = (ising.energy - 4.0 * f64::tanh(twice)) / 5.0;
    let specific_heat = (ising.specific_heat + 2.0 * (twice / twice.cosh()).powi(2)) / 5.0;
    check(
        &Folder::new(),
        "--model decorated --size 6x6 --temperature 2.269185",
        &[],
        Exact { energy, specific_heat },
    );
}

#[test]
fn triangular_and_kagome_antiferromagnets() {
    let triangular = [[1, 0], [0, 1], [1, 1]].map(|offset| (0, 0, offset, [-1.0; 2]));
    let exact = along_x(9, 54, &tiled([9, 6], &triangular), 1.0);
    check(&Folder::new(), "--model triangular --size 9x6 --temperature 1", &[], exact);

    let kagome = [
        (0, 1, [0, 0]),
        (0, 2, [0, 0]),
        (1, 2, [0, 0]),
        (1, 0, [1, 0]),
        (2, 0, [0, 1]),
        (1, 2, [1, -1]),
    ];
    let exact = along_x(
        5,
        45,
        &tiled([5, 3], &kagome.map(|(from, to, offset)| (from, to, offset, [-1.0; 2]))),
        1.2,
    );
    check(&Folder::new(), "--model kagome --size 5x3 --temperature 1.2", &[], exact);
}

#[test]
fn a_cell_from_a_job_file() {
    let folder = Folder::new();
    folder.write("job.toml", include_str!("../../examples/union-jack.toml"));
    let spokes = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|offset| (1, 0, offset, [1.0; 2]));
    let cell = [&[(0, 0, [1, 0], [-0.9; 2]), (0, 0, [0, 1], [-0.9; 2])], &spokes[..]].concat();
    let exact = enumerate(18, &tiled([3, 3], &cell), 1.5);
    check(
        &folder,
        "job.toml --size 3x3 --temperature 1.5",
        &[],
        Exact { energy: exact.energy, specific_heat: exact.specific_heat },
    );
}

#[test]
fn zero_temperature_reaches_and_keeps_the_ground_state() {
    let folder = Folder::new();
    for (model, update, ground) in [
        ("fully-frustrated", "plaquette", -1.0),
        ("ferro", "bond", -2.0),
        ("triangular", "plaquette,metropolis", -1.0),
    ] {
        let results = folder.run(
            0,
            &format!(
                "--model {model} --size 12x12 --temperature 0 --update {update} --thermalize 3000"
            ),
        );
        assert!(results.floats("series/energy").iter().all(|&energy| energy == ground), "{model}");
        assert!(
            results.floats("series/magnetization").windows(2).any(|pair| pair[0] != pair[1]),
            "{model} is frozen"
        );
    }
}

/// On the Nishimori line an ordered start is in equilibrium, and the energies of edges are
/// independent, which gives the error bar of a single configuration.
fn check_nishimori(ranks: usize, size: &str, temperature: f64, update: &str) {
    let (kappa, edge) = (1.0 / (1.0 + f64::exp(2.0 / temperature)), f64::tanh(1.0 / temperature));
    let extents: Vec<f64> = size.split('x').map(|extent| extent.parse().unwrap()).collect();
    let (dimension, sites) = (extents.len() as f64, extents.iter().product::<f64>());
    let flags = format!(
        "--model pm-j --kappa {kappa} --size {size} --temperature {temperature} --start ordered --update {update} --sweeps 20"
    );
    let results = Folder::new().run(ranks, &flags);
    let (energies, error) =
        (results.floats("series/energy"), (dimension * (1.0 - edge * edge) / sites).sqrt());
    println!("{flags}: {:.6} ± {error:.6}, exact {:.6}", energies[19], -dimension * edge);
    assert!(energies[0] != energies[19]);
    assert!(
        (energies[19] + dimension * edge).abs() < TOLERANCE * error,
        "{flags}: {} ± {error}",
        energies[19]
    );
}

#[test]
fn nishimori_energy() {
    for update in [
        "bond",
        "plaquette --weights paper",
        "plaquette --weights fewest-merges",
        "block",
        "metropolis",
    ] {
        check_nishimori(2, "1500x1000", 1.4, update);
    }
    for update in ["bond", "plaquette", "cube", "metropolis"] {
        check_nishimori(2, "128x128x128", 2.5, update);
    }
}

#[test]
#[ignore = "long"]
fn nishimori_energy_of_large_lattices() {
    check_nishimori(2, "16384x16384", 1.4, "plaquette");
    check_nishimori(2, "512x512x512", 2.5, "cube");
}

#[test]
#[ignore = "long"]
fn large_critical_ferromagnet() {
    let (folder, exact) = (Folder::new(), kaufman(1024, 1024, 2.269185));
    for update in ["bond", "plaquette"] {
        folder.run(2, &format!("--model ferro --size 1024x1024 --temperature 2.269185 --start ordered --update {update} --thermalize 500 --sweeps 20000"));
        let point = &folder.summary()["points"][0];
        assert_agrees(point, "energy", exact.energy, 3e-4, update);
        assert_agrees(point, "specific_heat", exact.specific_heat, 0.2, update);
    }
}
