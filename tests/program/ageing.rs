//! Quenches, and what `--observe ageing` measures of them.

use serde_json::Value;

use crate::program::Folder;
use crate::{TOLERANCE, mean_and_error};

fn at_sweep(summary: &Value, sweep: u64) -> &Value {
    summary["points"][0]["ageing"]
        .as_array()
        .unwrap()
        .iter()
        .find(|age| age["sweep"] == sweep)
        .unwrap()
}

fn mean(estimate: &Value) -> f64 {
    estimate["mean"].as_f64().unwrap()
}

fn overlap(first: &[bool], second: &[bool]) -> f64 {
    first.iter().zip(second).map(|(a, b)| if a == b { 1.0 } else { -1.0 }).sum::<f64>()
        / first.len() as f64
}

/// Over all pairs of `replicas`, and all pairs of sites along the axes that are long enough.
fn direct_c4(replicas: &[&[bool]], size: [usize; 3], open: [bool; 3], distance: usize) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0);
    for (first, second) in
        (0..replicas.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
    {
        let q = |site: usize| replicas[first][site] == replicas[second][site];
        for axis in (0..3).filter(|&axis| 2 * distance <= size[axis]) {
            let stride: usize = size[..axis].iter().product();
            for site in 0..replicas[0].len() {
                let at = site / stride % size[axis];
                if !open[axis] || at + distance < size[axis] {
                    let far = site - at * stride + (at + distance) % size[axis] * stride;
                    (sum, count) = (sum + if q(site) == q(far) { 1.0 } else { -1.0 }, count + 1.0);
                }
            }
        }
    }
    sum / count
}

#[test]
fn c4_and_the_two_time_overlap_are_direct_sums_over_the_stored_spins() {
    let cases = [
        ("pm-j --size 130x24x20", [130, 24, 20], [false; 3], &[1, 2, 3, 16][..]),
        (
            "gaussian --size 14x18x16 --boundary open,antiperiodic,open",
            [14, 18, 16],
            [true, false, true],
            &[16],
        ),
        ("kagome --size 66x16 --boundary open,periodic", [66, 16, 1], [true, false, false], &[8]),
    ];
    for (model, size, open, counts) in cases {
        let (folder, job) = (
            Folder::new(),
            format!("--model {model} --temperature 1.1 --replicas 3 --observe ageing"),
        );
        let earlier = folder.run(0, &format!("{job} --sweeps 5")).bits("state/spins", size[0]);
        let flags = format!("{job} --waiting-times 5 --sweeps 16");
        let alone = folder.run(0, &flags);
        for &ranks in counts {
            assert_eq!(
                alone.differences(&folder.run(ranks, &flags)),
                [""; 0],
                "{model} on {ranks}"
            );
        }
        for (variable, other) in folder.run_with_other_kernels(&flags) {
            assert_eq!(alone.differences(&other), [""; 0], "{model} with {variable}");
        }

        let (summary, spins) = (folder.summary(), alone.bits("state/spins", size[0]));
        let (last, replicas) =
            (at_sweep(&summary, 16), Vec::from_iter(spins.chunks(spins.len() / 3)));
        let c4 = last["c4"].as_array().unwrap();
        assert_eq!(c4.len(), 1 + (size.into_iter().max().unwrap() / 2).min(32));
        for (distance, entry) in c4.iter().enumerate() {
            assert_eq!(entry["distance"], distance);
            assert!(
                (mean(entry) - direct_c4(&replicas, size, open, distance)).abs() < 1e-14,
                "{model} at {distance}"
            );
        }
        let between: f64 =
            (0..3).map(|replica| overlap(replicas[replica], replicas[(replica + 1) % 3])).sum();
        assert!((mean(&last["overlap"]) - between / 3.0).abs() < 1e-14);
        let two_time = &last["two_time_overlap"][0];
        assert!(
            (mean(two_time) - overlap(&spins, &earlier)).abs() < 1e-14 && two_time["lag"] == 11
        );
        assert_eq!(mean(&at_sweep(&summary, 5)["two_time_overlap"][0]), 1.0);
        assert_eq!(at_sweep(&summary, 4)["two_time_overlap"], serde_json::json!([]));
    }
}

/// The values of the Janus collaboration, from the figures of arXiv:2506.16240 and the data of arXiv:2207.06207.
#[test]
fn a_short_quench_has_the_energies_and_lengths_of_janus() {
    let folder = Folder::new();
    let quench = |temperature: f64| {
        let job = "--model pm-j --size 256x32x32 --samples 4 --replicas 16 --observe ageing --max-distance 16 --sweeps 2048";
        folder.run(0, &format!("{job} --temperature {temperature}"));
        folder.summary()
    };
    let (warm, cold) = (quench(1.1), quench(0.7));
    for (sweep, energy) in [(8, -1.6126), (64, -1.6708), (512, -1.6893), (2048, -1.6949)] {
        let found = mean(&at_sweep(&warm, sweep)["energy"]);
        assert!((found - energy).abs() < 0.001, "e is {found} at {sweep}, not {energy}");
    }
    for (summary, sweep, length) in [
        (&warm, 16, 1.913),
        (&warm, 128, 2.595),
        (&warm, 1024, 3.529),
        (&cold, 1024, 2.664),
        (&cold, 2048, 2.842),
    ] {
        let found = mean(&at_sweep(summary, sweep)["xi_12"]);
        assert!((found / length - 1.0).abs() < 0.03, "xi is {found} at {sweep}, not {length}");
    }
}

/// A ferromagnet has no disorder, so its seeds differ only as replicas do.
#[test]
fn errors_from_replicas_cover_the_scatter_over_seeds() {
    const SEEDS: usize = 120;
    // On a smaller lattice noise throws the cut-off of ξ₁₂ about, and the slack below is for normal numbers.
    let folder = Folder::new();
    let ages = Vec::from_iter((0..SEEDS).map(|seed| {
        folder.run(0, &format!("--model ferro --size 256x256 --temperature 2.6 --replicas 12 --observe ageing --sweeps 4 --seed {seed}"));
        at_sweep(&folder.summary(), 4).clone()
    }));
    // The jackknife counts the noise that is a pair's own twice.
    for (path, most) in
        [("/energy", 1.0), ("/c4/1", 2f64.sqrt()), ("/c4/6", 2f64.sqrt()), ("/xi_12", 2f64.sqrt())]
    {
        let all = |key: &str| {
            Vec::from_iter(ages.iter().map(|age| age.pointer(path).unwrap()[key].as_f64().unwrap()))
        };
        let scatter = mean_and_error(&all("mean")).1 * (SEEDS as f64).sqrt();
        let stated =
            (all("error").iter().map(|error| error * error).sum::<f64>() / SEEDS as f64).sqrt();
        let slack = TOLERANCE / (2.0 * SEEDS as f64).sqrt();
        println!("{path}: {}", stated / scatter);
        assert!(
            (1.0 - slack..most * (1.0 + slack)).contains(&(stated / scatter)),
            "{path}: {stated} for {scatter}"
        );
    }
}

#[test]
fn a_long_run_has_few_rows_and_goes_on_as_if_it_had_not_ended() {
    let (folder, job) = (
        Folder::new(),
        "--model pm-j --size 8x8x8 --temperature 0.9,1.1 --replicas 2 --samples 3 --observe ageing --waiting-times 0,100",
    );
    let whole = folder.run(0, &format!("{job} --sweeps 3000"));
    folder.run(2, &format!("{job} --sweeps 101"));
    folder.succeed(3, "run run.h5 --sweeps 3000");
    assert_eq!(whole.differences(&folder.results("run.h5")), [""; 0]);
    let plan: Value =
        serde_json::from_str(&folder.succeed(0, &format!("plan {job} --sweeps 1e9 --json")))
            .unwrap();
    assert!(plan["update"] == "metropolis" && plan["file_bytes"].as_f64().unwrap() < 3e5, "{plan}");
}

#[test]
fn a_response_with_cautious_ties_gets_a_notice() {
    let folder = Folder::new();
    folder.write("job.toml", include_str!("../../examples/response.toml"));
    let has_notice = |flags: &str| {
        folder.succeed(0, &format!("plan job.toml {flags}")).contains("speeds up the dynamics")
    };
    assert!(
        has_notice("--size 8x8")
            && !has_notice("--size 8x8x8")
            && !has_notice("--size 8x8 --update heat-bath")
    );
}

#[test]
fn a_summary_shows_the_growth_and_says_when_it_cannot_be_trusted() {
    let folder = Folder::new();
    let said = |flags: &str| {
        folder.run(
            0,
            &format!("--model pm-j --temperature 1.1 --observe ageing --sweeps 1024 {flags}"),
        );
        assert_eq!(folder.summary()["points"][0]["observables"], serde_json::json!({}));
        folder.succeed(0, "summary run.h5")
    };
    let sound = said("--size 64x32x32 --replicas 16");
    assert!(
        sound.contains("xi_12") && !sound.contains("warning") && !sound.contains("specific_heat"),
        "{sound}"
    );
    for (flags, phrase) in [
        ("--size 12x12x12 --replicas 8 --samples 8", "nears the size of the lattice"),
        ("--size 32x32x32 --replicas 8 --max-distance 6", "Raise --max-distance"),
        ("--size 8x8x8 --replicas 2", "has neither"),
        ("--size 8x8x8 --replicas 2", "(?)"),
        ("--size 8x8x8 --replicas 4", "only 4 replicas"),
        ("--size 8x8x8 --samples 8 --update metropolis,bond", "other moves than single flips"),
    ] {
        assert!(said(flags).contains(phrase), "{flags}");
    }
}
