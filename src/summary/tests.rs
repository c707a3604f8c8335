//! The statistics on synthetic series, whose true values are known in closed form.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::estimate::Estimate;
use super::*;

const SITES: f64 = 64.0;

fn normal(rng: &mut Pcg64) -> f64 {
    (-2.0 * (1.0 - rng.random::<f64>()).ln()).sqrt() * (TAU * rng.random::<f64>()).cos()
}

/// A stationary AR(1) series with mean 0, variance 1 and the given τ_int.
fn chain(rng: &mut Pcg64, rows: usize, tau: f64) -> Vec<f64> {
    let memory = (2.0 * tau - 1.0) / (2.0 * tau + 1.0);
    let mut value = normal(rng);
    let step = |_| {
        value = memory * value + (1.0 - memory * memory).sqrt() * normal(rng);
        value
    };
    (0..rows).map(step).collect()
}

fn mapped(series: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    series.iter().copied().map(function).collect()
}

fn study(samples: usize, rows: usize) -> Study {
    Study {
        title: "synthetic".into(),
        temperatures: vec![1.0],
        extents: vec![8, 8],
        sites: 64,
        edges: 128,
        replicas: 1,
        measure_every: 1,
        bin_size: 1,
        planned_rows: rows,
        rows: vec![rows; samples],
        disordered: true,
        ..Study::default()
    }
}

/// A sample at one temperature.
fn sample<const N: usize>(series: [(&str, Vec<Vec<f64>>); N]) -> SampleData {
    SampleData {
        series: series.map(|(name, chains)| (name.to_string(), vec![chains])).into(),
        measurements: 2,
        ..SampleData::default()
    }
}

fn named<const N: usize>(entries: [(&str, &[f64]); N]) -> BTreeMap<String, Vec<f64>> {
    entries.map(|(name, values)| (name.to_string(), values.to_vec())).into()
}

fn summary(study: &Study, mut load: impl FnMut(usize) -> SampleData) -> Value {
    serde_json::to_value(summarize(study, |index| Ok(load(index))).unwrap()).unwrap()
}

fn observable(summary: &Value, name: &str, field: &str) -> f64 {
    summary["points"][0]["observables"][name][field]
        .as_f64()
        .unwrap_or_else(|| panic!("no {field} of {name}"))
}

/// The distance from the truth, in errors.
fn pull(summary: &Value, name: &str, truth: f64) -> f64 {
    (observable(summary, name, "mean") - truth) / observable(summary, name, "error")
}

fn warns(summary: &Value, phrase: &str) -> bool {
    summary["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .any(|warning| warning.as_str().unwrap().contains(phrase))
}

fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "found {found}, expected {expected}"
    );
}

/// One error must cover the truth 68.3% of the time, to within four binomial standard deviations.
fn assert_coverage(name: &str, summaries: &[Value], truth: f64) {
    let trials = summaries.len() as f64;
    let covered = summaries.iter().filter(|summary| pull(summary, name, truth).abs() < 1.0).count()
        as f64
        / trials;
    assert!(
        (covered - 0.683).abs() < 4.0 * (0.683 * 0.317 / trials).sqrt(),
        "{name} is covered at a rate of {covered}"
    );
}

#[test]
fn tau_is_found_in_sweeps() {
    let mut rng = Pcg64::seed_from_u64(1);
    for (rows, tau) in [(20_000, 0.5), (50_000, 4.0), (60_000, 30.0), (1_000_000, 200.0)] {
        let study = Study { measure_every: 10, ..study(1, rows) };
        let found = summary(&study, |_| sample([("energy", vec![chain(&mut rng, rows, tau)])]));
        // Four times the Madras–Sokal error of τ.
        let tolerance = 4.0 * (2.0 * (12.0 * tau + 1.0) / rows as f64).sqrt();
        assert_close(observable(&found, "energy", "tau"), 10.0 * tau, tolerance);
    }
}

#[test]
fn errors_of_one_sample_cover_the_truth() {
    let mut rng = Pcg64::seed_from_u64(2);
    let study = Study { temperatures: vec![2.0], ..study(1, 4000) };
    let mut load = |_| {
        sample(
            ["energy", "magnetization", "overlap"]
                .map(|name| (name, vec![chain(&mut rng, 4000, 5.0)])),
        )
    };
    let summaries: Vec<Value> = (0..400).map(|_| summary(&study, &mut load)).collect();
    assert_coverage("energy", &summaries, 0.0);
    assert_coverage("specific_heat", &summaries, SITES / 4.0);
    assert_coverage("abs_magnetization", &summaries, (2.0 / PI).sqrt());
    assert_coverage("susceptibility", &summaries, SITES * (1.0 - 2.0 / PI) / 2.0);
    assert_coverage("sg_susceptibility", &summaries, SITES);
    assert_coverage("binder", &summaries, 0.0);
    assert_coverage("sg_binder", &summaries, 0.0);
}

/// Two chains that trade places at random, as under Houdayer moves: independent at equal times, but not at others.
fn coupled_replicas(rng: &mut Pcg64, rows: usize, tau: f64) -> Vec<Vec<f64>> {
    let (mut first, mut second) = (chain(rng, rows, tau), chain(rng, rows, tau));
    for (first, second) in first.iter_mut().zip(&mut second) {
        if rng.random() {
            std::mem::swap(first, second);
        }
    }
    vec![first, second]
}

#[test]
fn errors_allow_for_coupled_replicas() {
    let mut rng = Pcg64::seed_from_u64(3);
    let mut load = |_| sample([("energy", coupled_replicas(&mut rng, 3000, 8.0))]);
    let summaries: Vec<Value> = (0..400).map(|_| summary(&study(1, 3000), &mut load)).collect();
    assert_coverage("energy", &summaries, 0.0);
    assert_coverage("specific_heat", &summaries, SITES);
}

#[test]
fn errors_across_samples_cover_the_truth() {
    let mut rng = Pcg64::seed_from_u64(4);
    let mut load = |_| {
        let (offset, overlap) = (normal(&mut rng), normal(&mut rng).signum() * rng.random::<f64>());
        let energy = mapped(&chain(&mut rng, 8, 0.5), |value| value + offset);
        sample([("energy", vec![energy]), ("overlap", vec![vec![overlap; 8]])])
    };
    // The larger study puts several samples in a group.
    for samples in [40, 700] {
        let summaries: Vec<Value> =
            (0..200).map(|_| summary(&study(samples, 8), &mut load)).collect();
        assert_coverage("energy", &summaries, 0.0);
        assert_coverage("specific_heat", &summaries, SITES);
        assert_coverage("sg_binder", &summaries, (3.0 - 9.0 / 5.0) / 2.0);
    }
}

#[test]
fn thermal_variances_are_unbiased() {
    let mut rng = Pcg64::seed_from_u64(5);
    // The plain variance would be short by about 40%, 50%, 4% and 5%. There are enough samples
    // to show a tenth of that.
    type Replicas = fn(&mut Pcg64, usize) -> Vec<Vec<f64>>;
    let cases: [(usize, Replicas); 4] = [
        (10, |rng, rows| vec![chain(rng, rows, 20.0), chain(rng, rows, 20.0)]),
        (1, |rng, rows| vec![chain(rng, rows, 1.0), chain(rng, rows, 1.0)]),
        (100, |rng, rows| vec![chain(rng, rows, 2.0)]),
        (60, |rng, rows| coupled_replicas(rng, rows, 3.0)),
    ];
    for (rows, replicas) in cases {
        let found =
            summary(&study(40_000, rows), |_| sample([("energy", replicas(&mut rng, rows))]));
        assert!(
            pull(&found, "specific_heat", SITES).abs() < 4.0,
            "{rows} rows: {}",
            found["points"][0]["observables"]
        );
    }
}

#[test]
fn variances_survive_on_a_huge_lattice() {
    let noise = chain(&mut Pcg64::seed_from_u64(6), 100_000, 1.0);
    let small = summary(&study(1, noise.len()), |_| sample([("energy", vec![noise.clone()])]));
    let study = Study { sites: 10_000_000_000, ..study(1, noise.len()) };
    let huge =
        summary(&study, |_| sample([("energy", vec![mapped(&noise, |value| 1e-5 * value - 1.7)])]));
    for field in ["mean", "error"] {
        assert_close(
            observable(&huge, "specific_heat", field),
            observable(&small, "specific_heat", field) / SITES,
            1e-9,
        );
    }
}

#[test]
fn bins_give_the_results_of_the_full_series() {
    let mut rng = Pcg64::seed_from_u64(7);
    let [energy, magnetization, link] = [(); 3].map(|()| chain(&mut rng, 200_000, 5.0));
    let full = summary(&study(1, 200_000), |_| {
        sample([("energy", vec![energy.clone()]), ("magnetization", vec![magnetization.clone()])])
    });
    let bins = |series: &[f64], function: fn(f64) -> f64| {
        vec![mapped(series, function).chunks(100).map(estimate::mean).collect()]
    };
    let binned = summary(&Study { bin_size: 100, ..study(1, 2000) }, |_| {
        sample([
            ("energy", bins(&energy, |e| e)),
            ("energy_squared", bins(&energy, |e| e * e)),
            ("magnetization", bins(&magnetization, |m| m)),
            ("abs_magnetization", bins(&magnetization, f64::abs)),
            ("magnetization_squared", bins(&magnetization, |m| m * m)),
            ("magnetization_fourth", bins(&magnetization, |m| m.powi(4))),
            ("link_overlap", bins(&link, |link| link)),
        ])
    });
    // Four times the error of τ from 2000 independent bins; that of an error is half of it.
    let tolerance = 4.0 * (14.0f64 / 2000.0).sqrt();
    for name in ["energy", "specific_heat", "abs_magnetization", "susceptibility", "binder"] {
        assert_close(observable(&binned, name, "mean"), observable(&full, name, "mean"), 1e-8);
        assert_close(
            observable(&binned, name, "error"),
            observable(&full, name, "error"),
            tolerance / 2.0,
        );
    }
    assert_close(observable(&binned, "energy", "tau"), 5.0, tolerance);
    assert!(binned["points"][0]["observables"]["link_overlap"]["tau"].is_null());
}

#[test]
fn correlation_lengths_follow_the_ornstein_zernike_form() {
    let (length, wave_number) = (3.0, 2.0 * (PI / 8.0).sin());
    let at_k = 0.25 / (1.0 + (length * wave_number).powi(2));
    let series = [
        ("magnetization", 0.5),
        ("magnetization_k_squared", at_k),
        ("overlap", -0.5),
        ("overlap_k_squared", at_k),
    ];
    let found = summary(&study(1, 20), |_| {
        sample(series.map(|(name, value)| (name, vec![vec![value; 20]])))
    });
    assert_close(observable(&found, "xi_over_l", "mean"), length / 8.0, 1e-12);
    assert_close(observable(&found, "sg_xi_over_l", "mean"), length / 8.0, 1e-12);
    assert_close(observable(&found, "sg_susceptibility_k", "mean"), SITES * at_k, 1e-12);
    assert_close(observable(&found, "binder", "mean"), 2.0 / 3.0, 1e-12);
    assert_close(observable(&found, "sg_binder", "mean"), 1.0, 1e-12);
}

#[test]
fn undefined_values_are_null() {
    let cold = Study { temperatures: vec![0.0], ..study(1, 50) };
    let cold = summary(&cold, |_| sample([("energy", vec![vec![-0.1; 50]])]));
    assert_eq!(
        cold["points"][0]["observables"]["energy"],
        json!({"mean": -0.1, "error": 0.0, "tau": null})
    );
    assert_eq!(
        cold["points"][0]["observables"]["specific_heat"],
        json!({"mean": null, "error": null, "tau": null})
    );
    assert_eq!(cold["warnings"], json!([]));

    let single = summary(&study(1, 1), |_| sample([("energy", vec![vec![-1.5]])]));
    assert_eq!(
        single["points"][0]["observables"]["energy"],
        json!({"mean": -1.5, "error": null, "tau": null})
    );
    assert!(single["points"][0]["observables"]["specific_heat"]["mean"].is_null());
    assert!(warns(&single, "too short"));
}

#[test]
fn unfinished_files_are_marked() {
    let mut study = Study { rows: vec![6, 0, 2], ..study(3, 6) };
    let load = |index: usize| sample([("energy", vec![vec![index as f64; [6, 0, 2][index]]])]);
    let found = summary(&study, load);
    assert_eq!((&found["complete"], &found["samples"]), (&json!(false), &json!(2)));
    assert!(
        warns(&found, "1 of 3 samples finished, 1 under way") && warns(&found, "only 2 samples")
    );
    assert_eq!(observable(&found, "energy", "mean"), 1.0);
    study.disordered = false;
    assert_eq!(observable(&summary(&study, load), "energy", "mean"), 0.5);

    study.rows = vec![0; 3];
    let empty = summarize(&study, |_| panic!("there is nothing to load")).unwrap().to_string();
    assert!(empty.contains("(unfinished)") && empty.contains("no measurements"));
    study.rows = vec![5; 3];
    assert!(summarize(&study, |index| Ok(load(index))).is_err());
}

#[test]
fn equilibrated_studies_rarely_warn() {
    let mut rng = Pcg64::seed_from_u64(8);
    for (samples, rows) in [(1, 1500), (20, 150)] {
        let study =
            Study { temperatures: (1..=30).map(f64::from).collect(), ..study(samples, rows) };
        let mut load = |_| {
            let mut series = || {
                (0..30)
                    .map(|_| vec![chain(&mut rng, rows, 2.0), chain(&mut rng, rows, 2.0)])
                    .collect()
            };
            let series = ["energy", "magnetization", "overlap", "link_overlap"]
                .map(|name| (name.to_string(), series()));
            SampleData { series: series.into(), ..SampleData::default() }
        };
        // At the intended rate of 1%, three or more of twenty have a probability of 0.001.
        let warned =
            (0..20).filter(|_| summary(&study, &mut load)["warnings"] != json!([])).count();
        assert!(warned < 3, "{warned} of 20 studies of {samples} samples warned");
    }
}

#[test]
fn short_frozen_and_split_runs_warn() {
    let mut rng = Pcg64::seed_from_u64(9);
    for samples in [1, 20] {
        let slow = summary(&study(samples, 500), |_| {
            sample([("energy", vec![chain(&mut rng, 500, 100.0)])])
        });
        assert!(warns(&slow, "too short to trust at T = 1"));
    }
    assert!(warns(
        &summary(&study(1, 100), |_| sample([("energy", vec![vec![-2.0; 100]])])),
        "never changed"
    ));
    let split =
        vec![chain(&mut rng, 2000, 1.0), mapped(&chain(&mut rng, 2000, 1.0), |value| value + 1.0)];
    assert!(warns(
        &summary(&study(1, 2000), |_| sample([("energy", split.clone())])),
        "replicas disagree"
    ));
}

#[test]
fn a_transient_shows_in_the_windows_and_warns() {
    let mut rng = Pcg64::seed_from_u64(10);
    for (samples, height, scatter) in [(1, 10.0, 0.0), (100, 1.0, 30.0)] {
        let found = summary(&study(samples, 1024), |_| {
            let offset = scatter * normal(&mut rng);
            let noise = chain(&mut rng, 1024, 1.0).into_iter().enumerate();
            let energy =
                noise.map(|(row, value)| offset + value + height * (-(row as f64) / 50.0).exp());
            sample([("energy", vec![energy.collect()])])
        });
        assert!(warns(&found, "--discard"), "{}", found["warnings"]);
        let windows = found["points"][0]["equilibration"]["windows"].as_array().unwrap();
        assert_eq!(
            (&windows[0]["sweeps"], &windows[9]["sweeps"]),
            (&json!([1, 2]), &json!([513, 1024]))
        );
        assert!(windows[2]["energy"]["mean"].as_f64() > windows[9]["energy"]["mean"].as_f64());
    }
}

#[test]
fn the_gaussian_identity_is_checked_across_samples() {
    let mut rng = Pcg64::seed_from_u64(11);
    for (samples, gaussian, excess, fails) in [
        (200, true, 0.0, false),
        (200, true, 0.1, true),
        (200, false, 0.1, false),
        (1, true, 0.1, false),
    ] {
        let found =
            summary(&Study { gaussian, temperatures: vec![0.5], ..study(samples, 4) }, |_| {
                let link: f64 = rng.random();
                let energy = -4.0 * (1.0 - link) + excess + 0.1 * normal(&mut rng);
                sample([("energy", vec![vec![energy; 4]]), ("link_overlap", vec![vec![link; 4]])])
            });
        assert_eq!(warns(&found, "identity"), fails);
    }
}

#[test]
fn tempering_reports_bottlenecks_and_round_trips() {
    let study = Study { temperatures: vec![1.0, 1.5, 2.0], ..study(2, 1) };
    let run = |accepted: f64, trips: [f64; 2]| {
        summary(&study, |index| SampleData {
            series: BTreeMap::new(),
            measurements: 1,
            totals: named([
                ("swaps", &[100.0, 40.0, 100.0, accepted]),
                ("round_trips", &[trips[index]]),
            ]),
        })
    };
    let (good, bad) = (run(30.0, [3.0, 4.0]), run(1.0, [0.0, 2.0]));
    assert_eq!(
        (&good["tempering"]["round_trips"], &good["tempering"]["swaps"][1]["acceptance"]),
        (&json!(7), &json!(0.3))
    );
    assert_eq!(good["tempering"]["configurations"], json!(6));
    assert!(!warns(&good, "tempering"));
    assert!(warns(&bad, "samples (number 0)"));
    assert!(
        warns(&bad, "bottleneck between T = 1.5 and 2") && warns(&bad, "no round trip in 1 of 2")
    );
}

#[test]
fn warnings_about_some_samples_name_them() {
    let mut rng = Pcg64::seed_from_u64(12);
    let mut rows = vec![400; 16];
    (rows[0], rows[15]) = (0, 300);
    let study = Study { rows: rows.clone(), replicas: 2, ..study(16, 400) };
    let split = summary(&study, |index| {
        let gap = if [4, 9].contains(&index) { 20.0 } else { 0.0 };
        let [first, second] = [(); 2].map(|()| chain(&mut rng, rows[index], 0.5));
        sample([("energy", vec![first, mapped(&second, |value| value + gap)])])
    });
    assert!(warns(&split, "stuck in 2 of 15 samples (numbers 4, 9)"), "{}", split["warnings"]);
    assert!(warns(&split, "1 under way: number 15"));
    assert_eq!(split["samples_concerned"], json!({"not_equilibrated": [4, 9]}));

    let frozen = summary(&study, |index| {
        let noise = chain(&mut rng, rows[index], 0.5);
        sample([("energy", vec![mapped(&noise, |value| if index < 3 { value } else { -1.0 })])])
    });
    assert!(warns(
        &frozen,
        "in 13 of 15 samples (numbers 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 and 3 more)"
    ));
    assert_eq!(frozen["samples_concerned"]["frozen"], json!(Vec::from_iter(3..16)));
}

#[test]
fn advice_fits_the_sweeps_that_are_planned_and_discarded() {
    let mut rng = Pcg64::seed_from_u64(13);
    let unfinished = Study { planned_rows: 100_000, ..study(1, 10) };
    let found = summary(&unfinished, |_| sample([("energy", vec![chain(&mut rng, 10, 0.5)])]));
    assert!(warns(&found, "Let the run finish") && !warns(&found, "--sweeps"));

    // Rounded up, the sweeps of this transient are more than the run has.
    let late = study(1, 1900).discarding(1000).unwrap();
    let found = summary(&late, |_| {
        let mut energy = chain(&mut rng, 1900, 0.5);
        energy[1000..1004].fill(100.0);
        sample([("energy", vec![energy])])
    });
    assert_eq!(found["suggested_discard"], json!(2000));
    assert!(
        warns(&found, "Raise --sweeps to 6000 and use --discard 2000"),
        "{}",
        found["warnings"]
    );
}

#[test]
fn totals_become_distributions() {
    let axes = named([
        ("overlap", &[-0.5, 0.5]),
        ("overlap_width", &[0.5, 0.5]),
        ("cluster_size", &[1.0, 2.0]),
        ("distance", &[1.0, 2.0]),
        ("lag", &[1.0, 2.0]),
    ]);
    let study = Study { axes, sites: 49, ..study(2, 2) };
    let load = |index: usize| SampleData {
        totals: named([
            ("lowest_energy", &[-1.0 / 49.0]),
            ("overlap_histogram", [&[1.0, 3.0], &[3.0, 1.0]][index]),
            ("cluster_sizes", &[0.0, 0.0, 0.0, 0.0, 49.0, 98.0, 196.0, 49.0]),
            (
                "correlations",
                &[[8.0, 6.0, 3.0, 1.0], [0.0; 4], [8.0, 8.0, 8.0, 0.0], [8.0, 4.0, 0.0, 0.0]]
                    .concat(),
            ),
            ("relaxation", &[4.0, 2.0, 1.0, 0.0, 0.0, 0.0]),
        ]),
        ..sample([("energy", vec![vec![0.0, 1.0]])])
    };
    let found = summary(&study, load);
    let (point, exact) = (&found["points"][0], |mean: f64| json!({"mean": mean, "error": 0.0}));
    assert_eq!(point["overlap_distribution"][0]["density"], json!({"mean": 1.0, "error": 0.5}));
    assert_eq!(
        point["cluster_sizes"],
        json!([{"least_size": 2, "clusters_per_site": exact(0.5), "mean_size": exact(2.0), "radius_of_gyration": exact(0.5)}])
    );
    assert_eq!(
        point["correlations"][0],
        json!({"axis": "x", "distance": 1, "correlation": exact(0.5), "connectedness": exact(0.5),
               "parallel": exact(0.375), "antiparallel": exact(0.125)})
    );
    assert_eq!(
        (&point["correlations"][1]["axis"], &point["correlations"][1]["distance"]),
        (&json!("y"), &json!(1))
    );
    assert_eq!(
        point["relaxation"],
        json!([{"lag": 1, "overlap": exact(0.5), "overlap_squared": exact(0.25)}])
    );
    assert_eq!(found["lowest_energy"][1]["total"], json!(-1.0));

    let text = summarize(&study, |index| Ok(load(index))).unwrap().to_string();
    for part in ["specific_heat", "connectedness", "q(t)^2", "Lowest energy", "warning: "] {
        assert!(text.contains(part), "no {part} in\n{text}");
    }
}

#[test]
fn each_temperature_has_its_own_row() {
    let axes = named([("lag", &[4.0])]);
    let study = Study { temperatures: vec![2.0, 0.5], axes, ..study(1, 20) };
    let load = |_| SampleData {
        series: [("energy".to_string(), vec![vec![vec![-0.75; 20]], vec![vec![-1.25; 20]]])].into(),
        totals: named([("relaxation", &[8.0, 2.0, 1.0, 8.0, 6.0, 5.0])]),
        measurements: 20,
    };
    let text = summarize(&study, |index| Ok(load(index))).unwrap().to_string();
    for row in
        ["T energy specific_heat", "2 -0.75 0", "0.5 -1.25 0", "2 4 0.25 0.125", "0.5 4 0.75 0.625"]
    {
        assert!(
            text.lines().any(|line| line.split_whitespace().eq(row.split(' '))),
            "no row {row} in\n{text}"
        );
    }
}

#[test]
fn values_are_rounded_to_their_errors() {
    for (mean, error, text) in [
        (-1.414_823, 0.001_23, "-1.4148(12)"),
        (0.5, 0.0996, "0.50(10)"),
        (123.456, 2.34, "123.5(2.3)"),
        (1234.4, 56.0, "1234(56)"),
        (123_456.0, 789.0, "1.2346(79)e5"),
        (1.234e-7, 5.6e-9, "1.234(56)e-7"),
        (0.0, 0.25, "0.00(25)"),
        (-2.0, 0.0, "-2"),
        (1.0 / 3.0, f64::NAN, "0.333333"),
        (f64::NAN, f64::NAN, "-"),
    ] {
        assert_eq!(Estimate { mean, error }.to_string(), text);
    }
}
