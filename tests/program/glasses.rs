//! Replicas, tempering and disorder averages.

use std::f64::consts::TAU;

use crate::exact::enumerate;
use crate::program::Folder;
use crate::{TOLERANCE, assert_agrees, direct_energy, exported_edges, mean_and_error};

#[test]
fn cold_overlaps_match_enumeration() {
    let temperatures = [0.3, 0.45, 0.9, 1.1, 2.0];
    for (model, sites) in [
        ("--model gaussian --size 4x4", 16),
        ("--model pm-j --size 5x4 --seed 3", 20),
        ("--model gaussian --size 3x3x2", 18),
    ] {
        let folder = Folder::new();
        let edges = exported_edges(&folder, model);
        let exact = temperatures.map(|temperature| enumerate(sites, &edges, temperature));
        for (update, replicas) in [
            ("metropolis,tempering", 2),
            ("metropolis,houdayer,tempering", 2),
            ("houdayer,tempering,plaquette", 3),
        ] {
            let flags = format!(
                "{model} --temperature 0.3,0.45,0.9,1.1,2 --update {update} --replicas {replicas} --thermalize 1000 --sweeps 60000"
            );
            let (results, summary) = (folder.run(0, &flags), folder.summary());
            for (point, exact) in summary["points"].as_array().unwrap().iter().zip(&exact) {
                assert_agrees(point, "energy", exact.energy, 0.005, &flags);
                assert_agrees(point, "overlap_squared", exact.overlap_squared, 0.01, &flags);
                assert_agrees(
                    point,
                    "magnetization_squared",
                    exact.magnetization_squared,
                    0.01,
                    &flags,
                );
                assert_agrees(point, "link_overlap", exact.link_overlap, 0.01, &flags);
                assert_agrees(point, "abs_magnetization", exact.abs_magnetization, 0.01, &flags);
            }
            assert!(results.floats("state/round_trips")[0] > 100.0);
            let lowest = results.bits(
                "state/lowest_spins",
                if sites == 16 {
                    4
                } else if sites == 20 {
                    5
                } else {
                    3
                },
            );
            for energy in [
                direct_energy(&edges, &lowest),
                results.floats("state/lowest_energy")[0] * sites as f64,
            ] {
                assert!(
                    (energy - exact[0].ground_energy).abs() < 1e-10,
                    "{flags}: the lowest energy is {energy}"
                );
            }
        }
    }
}

#[test]
fn the_gaussian_identity_tells_equilibrium_from_a_quench() {
    let folder = Folder::new();
    let warnings = |flags: &str| {
        folder.run(
            0,
            &format!("--model gaussian --replicas 2 --samples 150 --update metropolis {flags}"),
        );
        folder.summary()["warnings"].to_string()
    };
    assert!(
        !warnings("--size 6x6 --temperature 1.5 --thermalize 200 --sweeps 400")
            .contains("identity")
    );
    assert!(warnings("--size 12x12 --temperature 0.3 --sweeps 64").contains("identity"));
}

#[test]
fn the_last_measurement_is_that_of_the_stored_spins() {
    check_last_measurement("--model gaussian --size 10x10x3", "sites");
    check_last_measurement("--model pm-j --size 10x10x3 --boundary open", "samples");
}

fn check_last_measurement(model: &str, pack: &str) {
    let (folder, size) = (Folder::new(), [10, 10, 3]);
    let edges = exported_edges(&folder, model);
    let flags = format!(
        "{model} --temperature 1 --replicas 2 --observe correlation-length,relaxation --max-lag 1 --pack {pack}"
    );
    let before = folder.run(0, &format!("{flags} --sweeps 6"));
    let results = folder.run(4, &format!("{flags} --sweeps 7"));
    let spins = results.bits("state/spins", 10);
    let (first, second) = spins.split_at(300);
    let overlaps: Vec<bool> = first.iter().zip(second).map(|(a, b)| a == b).collect();

    let sign = |up: &bool| if *up { 1.0 } else { -1.0 };
    let mean = |field: &[bool]| field.iter().map(sign).sum::<f64>() / field.len() as f64;
    let intensity = |field: &[bool]| {
        let part = |stride: usize, wave: fn(f64) -> f64| {
            (0..300)
                .map(|site| {
                    sign(&field[site]) * wave(TAU * (site / stride % size[0]) as f64 / 10.0) / 300.0
                })
                .sum::<f64>()
        };
        [1, 10]
            .map(|stride| part(stride, f64::cos).powi(2) + part(stride, f64::sin).powi(2))
            .iter()
            .sum::<f64>()
            / 2.0
    };
    let links: Vec<bool> = edges.iter().map(|&(i, j, _)| overlaps[i] == overlaps[j]).collect();
    let expected = [
        ("energy", direct_energy(&edges, first) / 300.0),
        ("magnetization", mean(first)),
        ("magnetization_k_squared", intensity(first)),
        ("overlap", mean(&overlaps)),
        ("link_overlap", mean(&links)),
        ("overlap_k_squared", intensity(&overlaps)),
    ];
    for (name, expected) in expected {
        assert!((results.floats(&format!("series/{name}"))[6] - expected).abs() < 1e-9, "{name}");
    }

    let unchanged: Vec<bool> =
        before.bits("state/spins", 10).iter().zip(&spins).map(|(a, b)| a == b).collect();
    let added = |index: usize| {
        results.floats("state/relaxation")[index] - before.floats("state/relaxation")[index]
    };
    assert_eq!(added(0), 2.0);
    assert!(
        (added(2) - unchanged.chunks(300).map(|replica| mean(replica).powi(2)).sum::<f64>()).abs()
            < 1e-12
    );

    let (centres, widths) = (results.floats("axes/overlap"), results.floats("axes/overlap_width"));
    let count = |bin: usize| {
        results
            .floats("series/overlap")
            .iter()
            .filter(|&q| (q - centres[bin]).abs() < widths[bin] / 2.0)
            .count() as f64
    };
    assert_eq!(
        results.floats("state/overlap_histogram"),
        (0..centres.len()).map(count).collect::<Vec<_>>()
    );
}

#[test]
fn bins_keep_what_the_summary_needs() {
    let folder = Folder::new();
    let flags = "--model pm-j --size 8x8 --temperature 1.2,1.6 --replicas 2 --samples 6 --sweeps 600 --measure-every 2";
    let plain = folder.run(0, flags);
    let (summary, binned) = (folder.summary(), folder.run(0, &format!("{flags} --bin-size 20")));
    let fourth_powers = plain
        .floats("series/overlap")
        .chunks(20)
        .map(|bin| bin.iter().map(|q| q.powi(4)).sum::<f64>() / 20.0);
    assert!(
        fourth_powers
            .zip(binned.floats("series/overlap_fourth"))
            .all(|(a, b)| (a - b).abs() < 1e-14)
    );
    for name in ["energy", "overlap_squared", "sg_binder", "binder", "link_overlap"] {
        let [a, b] = [&summary, &folder.summary()]
            .map(|summary| summary["points"][1]["observables"][name]["mean"].as_f64().unwrap());
        assert!((a - b).abs() < 1e-12, "{name}");
    }
}

/// Each sample is compared with itself under the heat bath, which reaches every state.
#[test]
fn always_taking_a_free_flip_samples_the_cubic_glass() {
    const BINS: usize = 20;
    let job = "--model pm-j --size 4x4x4 --temperature 1.3 --replicas 2 --samples 256 --thermalize 1000 --sweeps 1000 --bin-size 50";
    let [always, bath] = ["metropolis*20 --tie-acceptance 1", "heat-bath*20"]
        .map(|update| Folder::new().run(0, &format!("{job} --update {update}")));
    for name in ["series/overlap_squared", "series/link_overlap"] {
        let by_sample = always.floats(name).chunks(BINS).zip(bath.floats(name).chunks(BINS));
        let scores = by_sample.map(|(first, second)| {
            let differences: Vec<f64> = first.iter().zip(second).map(|(a, b)| a - b).collect();
            let (mean, error) = crate::mean_and_error(&differences);
            mean / error
        });
        let scores: Vec<f64> = scores.collect();
        let (bias, error) = crate::mean_and_error(&scores);
        assert!(bias.abs() < crate::TOLERANCE * error, "{name}: {bias} ± {error}");
        // Student's t with 19 degrees of freedom exceeds 8 as rarely as a normal number exceeds 5.2.
        assert!(scores.iter().all(|score| score.abs() < 8.0), "{name}: a sample is trapped");
    }
}

/// Independent replicas have ⟨q⟩ = Σ ⟨s⟩² / N at every sweep, in equilibrium or not.
#[test]
fn replicas_are_independent_from_the_first_sweep() {
    const SWEEPS: usize = 3;
    const SITES: usize = 16;
    let flags = "--model ferro --size 4x4 --temperature 3 --start ordered --update heat-bath*2 --replicas 2";
    let results = Folder::new().run(0, &format!("{flags} --samples 30000 --sweeps {SWEEPS}"));

    // The exact chance of each state, in which a set bit is a spin that is down.
    let spin = |state: usize, site: usize| 1.0 - 2.0 * (state >> site & 1) as f64;
    let mut chances = vec![0.0; 1 << SITES];
    chances[0] = 1.0;
    let mut order: Vec<usize> = (0..SITES).collect();
    order.sort_by_key(|site| (site % 4 + site / 4) % 2);
    for sweep in 0..SWEEPS {
        for &site in order.iter().chain(&order) {
            let neighbours = [(1, 0), (3, 0), (0, 1), (0, 3)]
                .map(|(dx, dy)| (site + dx) % 4 + 4 * ((site / 4 + dy) % 4));
            for up in (0..1 << SITES).filter(|state| state >> site & 1 == 0) {
                let field: f64 = neighbours.iter().map(|&far| spin(up, far)).sum();
                let both = chances[up] + chances[up | 1 << site];
                chances[up] = both / (1.0 + (-2.0 * field / 3.0).exp());
                chances[up | 1 << site] = both - chances[up];
            }
        }
        let mean_spin =
            |site| (0..).zip(&chances).map(|(state, p)| p * spin(state, site)).sum::<f64>();
        let exact = (0..SITES).map(|site| mean_spin(site).powi(2)).sum::<f64>() / SITES as f64;
        let overlaps = results.floats("series/overlap")[sweep..].iter().step_by(SWEEPS);
        let (mean, error) = mean_and_error(&overlaps.copied().collect::<Vec<_>>());
        assert!(
            (mean - exact).abs() < TOLERANCE * error && error < 0.004,
            "q at sweep {} is {mean} ± {error}, not {exact}",
            sweep + 1
        );
    }
}
