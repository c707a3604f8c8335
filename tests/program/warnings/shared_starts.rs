//! Replicas that began alike are no witnesses of equilibrium.

use serde_json::{Value, json};

use crate::exact::enumerate_in_field;
use crate::program::Folder;
use crate::{assert_agrees, exported_edges};

const LENGTH: &str = "--replicas 2 --thermalize 300 --sweeps 1000";

fn has_concern(folder: &Folder, flags: &str, kind: &str) -> bool {
    folder.run(0, flags);
    folder.summary()["points"][0]["concerns"].as_array().unwrap().contains(&json!(kind))
}

/// Writes the couplings of an 8x8 model, and returns the flags that read them.
fn coupling_file(folder: &Folder, model: &str, site_field: f64) -> String {
    let edges = exported_edges(folder, &format!("--model {model} --size 8x8"));
    let edges = edges.iter().map(|(i, j, coupling)| format!("{i} {j} {coupling}\n"));
    let field = |site: usize| site_field * ((7 * site % 5) as f64 - 2.0);
    let fields = (0..64).filter(|_| site_field != 0.0).map(|i| format!("{i} {i} {}\n", field(i)));
    let name = format!("{model}-{site_field}.txt");
    folder.write(&name, &edges.chain(fields).collect::<String>());
    format!("--couplings {name} --convention ferro-positive --size 8x8")
}

#[test]
fn a_cold_glass_from_a_given_start_is_unchecked() {
    let folder = Folder::new();
    for model in [
        "--model gaussian --size 6x6x6 --field 0.1 --seed 103".into(),
        // This field magnetises the glass.
        "--model gaussian --size 8x8 --field 1.5".into(),
        // Clusters reverse the glass as a whole, so the signs of m and q change.
        "--model gaussian --size 6x6x6 --update metropolis,bond".into(),
        coupling_file(&folder, "gaussian", 0.1),
        // Random fields can hold a ferromagnet in the wrong sign.
        coupling_file(&folder, "ferro", 0.3),
    ] {
        let cold = format!("{model} --temperature 0.3");
        folder.succeed(0, &format!("run {cold} --sweeps 500 -o one.h5 --overwrite"));
        folder.succeed(0, &format!("run {cold} --start one.h5 {LENGTH} -o twins.h5 --overwrite"));
        for start in ["one.h5", "twins.h5", "ordered", "random"] {
            let flags = format!("{cold} --start {start} {LENGTH}");
            assert_eq!(has_concern(&folder, &flags, "unchecked"), start != "random", "{flags}");
        }
    }
}

#[test]
fn a_magnetisation_or_samples_that_come_from_the_start_vouch_for_nothing() {
    let folder = Folder::new();
    let cold = "--temperature 0.1 --update metropolis --start ordered --sweeps 200";
    // Beyond κ = 0.11 there is no ferromagnet.
    let magnetised = format!("--model pm-j --kappa 0.15 --size 64x64 {cold} --replicas 2");
    assert!(has_concern(&folder, &magnetised, "unchecked"));
    let repeated = format!("{} {cold} --samples 8", coupling_file(&folder, "gaussian", 0.0));
    assert!(has_concern(&folder, &repeated, "unchecked"));
}

#[test]
fn round_trips_erase_a_start_only_on_a_ladder_that_gets_warm() {
    let folder = Folder::new();
    for seed in 1..=3 {
        let model = format!("--model gaussian --size 4x4 --seed {seed}");
        let job = format!("{model} --field 0.1 --start ordered --replicas 2 --thermalize 2000");
        let cold = format!("{job} --temperature 0.2,0.22 --update metropolis,tempering");
        assert!(has_concern(&folder, &cold, "unchecked"));
        let said = folder.summary()["warnings"].to_string();
        let (_, advice) = said.split_once("reaches warmer temperatures (T = ").unwrap();
        let (warm, _) = advice.split_once(' ').unwrap();

        let ladder = format!("{job} --temperature 0.2:{warm}:8 --sweeps 10000");
        assert!(!has_concern(&folder, &ladder, "unchecked"));
        let [(name, exact), ..] =
            enumerate_in_field(&exported_edges(&folder, &model), &[0.1; 16], 0.2);
        assert_agrees(&folder.summary()["points"][0], name, exact, 1e-3, &ladder);
    }
}

#[test]
fn a_given_start_is_harmless_when_warm_in_a_ferromagnet_and_on_the_nishimori_line() {
    let folder = Folder::new();
    let doubts_start = |job: &str| {
        folder.run(0, &format!("{job} --start ordered {LENGTH}"));
        let concerns = folder.summary()["points"][0]["concerns"].to_string();
        concerns.contains("unchecked") || concerns.contains("metastable")
    };
    for job in [
        "--model gaussian --size 6x6x6 --field 0.1 --temperature 1.5",
        // The energy is mostly the field's.
        "--model gaussian --size 8x8 --field 4 --temperature 2",
        "--model ferro --size 8x8 --field 0.1 --temperature 1",
        &format!("{} --field 1 --temperature 1", coupling_file(&folder, "ferro", 0.0)),
        "--model pm-j --kappa 0.02 --size 32x32 --temperature 0.4",
        "--model pm-j --kappa 0.13 --size 32x32 --temperature 1.05",
    ] {
        assert!(!doubts_start(job), "{job}");
    }
    assert!(doubts_start("--model pm-j --kappa 0.13 --size 32x32 --temperature 1"));
}

#[test]
fn a_ferromagnet_that_its_start_holds_against_the_field_is_warned_about() {
    let folder = Folder::new();
    let job = format!("--model ferro --size 32x32 --temperature 1.5 --start ordered {LENGTH}");
    let magnetization =
        |summary: Value| summary["points"][0]["observables"]["magnetization"]["mean"].as_f64();
    // The last field lies along the start, but gives m = 0.07.
    for more in ["--field=-0.02", "--field=-0.02 --bin-size 10 --samples 9", "--field 1e-4"] {
        assert!(has_concern(&folder, &format!("{job} {more} --update metropolis"), "metastable"));
        assert!(magnetization(folder.summary()) > Some(0.9));
        assert!(!has_concern(
            &folder,
            &format!("{job} {more} --update metropolis,bond"),
            "metastable"
        ));
        assert!(magnetization(folder.summary()) < Some(0.3));
    }
}

#[test]
fn reversals_that_a_weak_field_allows_are_missed_only_with_a_warning() {
    let folder = Folder::new();
    let job = format!("--model ferro --size 16x16 --temperature 1.5 --start ordered {LENGTH}");
    for (more, is_warned) in [
        // The spins should oppose this field 1.7% of the time, and a stronger one never.
        ("--field 0.012 --update metropolis", true),
        ("--field 0.012 --update metropolis --bin-size 10 --samples 3", true),
        ("--field 0.012 --update metropolis,bond", false),
        ("--field 0.1 --update metropolis", false),
    ] {
        assert_eq!(
            has_concern(&folder, &format!("{job} {more}"), "metastable"),
            is_warned,
            "{more}"
        );
    }
}
