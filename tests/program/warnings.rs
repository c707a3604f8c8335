//! Runs whose numbers are wrong say so, and their cures give the right numbers without a warning.

mod advice;
mod shared_starts;

use serde_json::{Value, json};

use crate::exact::kaufman;
use crate::program::Folder;
use crate::{TOLERANCE, assert_agrees};

fn summary(flags: &str) -> Value {
    let folder = Folder::new();
    folder.run(0, flags);
    folder.summary()
}

#[track_caller]
fn assert_concerns(flags: &str, kind: &str) {
    let found = summary(flags);
    assert!(
        found["points"][0]["concerns"].as_array().unwrap().contains(&json!(kind)),
        "{flags}: {}",
        found["warnings"]
    );
}

#[test]
fn stuck_samples_are_warned_about_and_tempering_frees_them() {
    let job = "--model pm-j --size 6x6x6 --samples 40 --sweeps 2000";
    let cold = format!("{job} --temperature 0.2 --thermalize 50000");
    assert_concerns(&format!("{cold} --replicas 2"), "replicas_disagree");
    assert_concerns(&cold, "one_valley");
    assert_concerns(&format!("{job} --temperature 0.1 --thermalize 5000"), "frozen");
    assert_concerns(&format!("{job} --temperature 0.2 --update metropolis,plaquette"), "unchecked");
    // This one is stuck in a valley with m = 0, and has |m| = 0.0208(4) for 0.0238(3).
    assert_concerns(
        "--model pm-j --size 10x10 --temperature 0.5 --update metropolis --thermalize 3000 --sweeps 3000",
        "unchecked",
    );

    let folder = Folder::new();
    let longer = job.replace("2000", "10000");
    folder.run(2, &format!("{longer} --temperature 0.2:1.8:12 --replicas 2 --thermalize 3000"));
    let tempered = folder.summary();
    assert_eq!(tempered["points"][0]["concerns"], json!([]));
    assert!(tempered["points"][0]["observables"]["specific_heat"]["mean"].as_f64().unwrap() < 1e-3);
    assert_agrees(&tempered["points"][0], "overlap_squared", 0.722, 0.03, "tempered");
}

#[test]
fn houdayer_partners_are_no_evidence_of_equilibrium() {
    for more in ["--replicas 2", "--replicas 8", "--replicas 2 --samples 8"] {
        assert_concerns(
            &format!(
                "--model pm-j --size 64x64 --temperature 0.5 --update metropolis,houdayer {more} --thermalize 1000 --sweeps 200"
            ),
            "unchecked",
        );
    }
}

#[test]
fn a_transient_is_named_with_the_sweeps_to_discard() {
    let folder = Folder::new();
    for (job, temperatures) in [
        ("--sweeps 20000", [1.5, 2.0]),
        ("--sweeps 20000 --bin-size 50 --measure-every 2", [1.5, 2.0]),
        ("--sweeps 2000 --samples 12 --replicas 2", [1.5, 2.0]),
    ] {
        folder.run(0, &format!("--model ferro --size 64x64 --temperature 1.5,2.0 {job}"));
        let whole = folder.summary();
        let discard = whole["suggested_discard"].as_u64().unwrap();
        assert!(
            whole["warnings"].to_string().contains(&format!("--discard {discard}"))
                && discard <= 1000
        );

        let cut: Value = serde_json::from_str(
            &folder.succeed(0, &format!("summary run.h5 --json --discard {discard}")),
        )
        .unwrap();
        assert_eq!((&cut["warnings"], &cut["discarded"]), (&json!([]), &json!(discard)), "{job}");
        for (point, temperature) in cut["points"].as_array().unwrap().iter().zip(temperatures) {
            assert_agrees(
                point,
                "specific_heat",
                kaufman(64, 64, temperature).specific_heat,
                0.02,
                job,
            );
        }
    }
    crate::bad_input::assert_refused(&folder, 0, "summary run.h5 --discard 2000", "leaves nothing");
}

#[test]
fn samples_of_the_same_couplings_are_not_shown_as_a_disorder_average() {
    let folder = Folder::new();
    folder.succeed(0, "export --model gaussian --size 4x4 --to j.h5");
    for (model, averages_disorder) in [
        ("--couplings j.h5", false),
        ("--couplings j.h5 --observe ageing", false),
        ("--model ferro --size 4x4", false),
        ("--model aff --x 0.5 --size 4x4", false),
        ("--model pm-j --kappa 1 --size 4x4", false),
        ("--model pm-j --size 4x4", true),
    ] {
        folder.run(0, &format!("{model} --temperature 2 --samples 10 --sweeps 50"));
        let text = folder.succeed(0, "summary run.h5");
        assert_eq!(
            text.contains("all samples have the same couplings"),
            !averages_disorder,
            "{text}"
        );
        assert_eq!(text.contains("across samples"), averages_disorder, "{text}");
        assert_eq!(folder.summary()["averages_disorder"], json!(averages_disorder));
    }
}

#[test]
fn discarding_equals_thermalising() {
    let (folder, job) = (
        Folder::new(),
        "--model pm-j --size 8x8 --temperature 1.2,2 --replicas 3 --samples 9 --update metropolis",
    );
    folder.run(0, &format!("{job} --sweeps 300 --observe relaxation"));
    let cut: Value =
        serde_json::from_str(&folder.succeed(0, "summary run.h5 --json --discard 1e2")).unwrap();
    assert_eq!(cut["left_out"], json!(["relaxation"]));
    let later = summary(&format!("{job} --thermalize 100 --sweeps 200"));
    for key in ["observables", "overlap_distribution", "concerns"] {
        assert_eq!(cut["points"][1][key], later["points"][1][key], "{key}");
    }
}

#[test]
fn the_clusters_of_an_unfinished_bin_hold_each_site_once() {
    let folder = Folder::new();
    let flags = "run --model ferro --size 32x32 --temperature 9 --observe clusters --bin-size 997 --sweeps 997e5 --walltime 1s --output run.h5";
    // A stop in the first bin, or just at the end of one, would show nothing.
    loop {
        assert_eq!(folder.attempt(0, flags).status.code(), Some(75));
        let sweeps = folder.results("run.h5").words("state/progress")[0];
        if sweeps > 997 && !sweeps.is_multiple_of(997) {
            break;
        }
    }
    let mean = |bin: &Value, name: &str| bin[name]["mean"].as_f64().unwrap();
    let bins = folder.summary()["points"][0]["cluster_sizes"].take();
    let sites: f64 = bins
        .as_array()
        .unwrap()
        .iter()
        .map(|bin| mean(bin, "clusters_per_site") * mean(bin, "mean_size"))
        .sum();
    assert!((sites - 1.0).abs() < 1e-12, "{sites} sites a site");
}

#[test]
fn the_default_moves_work_when_it_is_hot() {
    let folder = Folder::new();
    folder.succeed(0, "export --model gaussian --size 6x6x6 --to j.h5");
    let tiny: String = crate::exported_edges(&folder, "--model gaussian --size 6x6x6")
        .iter()
        .map(|(i, j, coupling)| format!("{i} {j} {}\n", 1e-9 * coupling))
        .collect();
    folder.write("tiny.txt", &tiny);
    for (job, scale) in [
        ("--model gaussian --size 6x6x6 --temperature 1e9", 1.0),
        ("--model gaussian --size 6x6x6 --temperature 1e9,2", 1.0),
        ("--couplings j.h5 --temperature 1e9", 1.0),
        ("--couplings tiny.txt --convention max-cut --size 6x6x6 --temperature 1", 1e-9),
    ] {
        folder.run(0, &format!("{job} --sweeps 4000"));
        let summary = folder.summary();
        assert_agrees(&summary["points"][0], "energy", 0.0, 0.003 * scale, job);
        assert_agrees(&summary["points"][0], "magnetization_squared", 1.0 / 216.0, 2e-4, job);
        // The same command continues the file.
        folder.succeed(0, &format!("run {job} --sweeps 4001 --output run.h5"));
    }
    assert_concerns(
        "--model gaussian --size 6x6x6 --temperature 1e9 --update metropolis",
        "frozen",
    );
}

#[test]
fn relaxation_is_that_of_one_configuration() {
    let job = "--model pm-j --size 6x6x6 --observe relaxation --max-lag 1 --samples 20 --thermalize 200 --sweeps 200";
    let [alone, among] =
        ["1.1", "1.1,1.15"].map(|all| summary(&format!("{job} --temperature {all}")));
    assert_eq!(alone["points"][0]["relaxation"], among["points"][0]["relaxation"]);
    let swapped = summary(&format!("{job} --temperature 1.1,1.15 --update metropolis,tempering"));
    let first = |summary: &Value, key: &str| {
        summary["points"][0]["relaxation"][0]["overlap"][key].as_f64().unwrap()
    };
    assert!(first(&swapped, "mean") < first(&alone, "mean") - TOLERANCE * first(&swapped, "error"));
    assert!(swapped["warnings"].to_string().contains("q(t) is not the relaxation"));
}

#[test]
fn ties_that_are_always_taken_are_warned_about_where_they_can_trap() {
    let warns = |job: &str| {
        summary(&format!("{job} --temperature 2 --sweeps 10"))["warnings"]
            .to_string()
            .contains("free flip")
    };
    assert!(warns("--model pm-j --size 4x4 --update metropolis --tie-acceptance 1"));
    assert!(warns("--model pm-j --size 4x4x4 --tie-acceptance 0"));
    assert!(!warns("--model pm-j --size 4x4 --update metropolis,heat-bath --tie-acceptance 1"));
    assert!(!warns("--model pm-j --size 4x4x4"));
}
