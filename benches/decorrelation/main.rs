//! The processor time for one independent measurement, by model and mix of moves. These figures
//! choose the defaults, and stand in docs/moves.md.
//!
//! `cargo bench --bench decorrelation` runs all cases, and `-- WORD…` those whose name has one.

#[allow(dead_code)]
#[path = "../../tests/support/program.rs"]
mod program;
mod studies;

use program::Folder;

const PAPER: &str = "plaquette --weights paper";
const FEWEST: &str = "plaquette --weights fewest-merges";
const PAPER_MIXED: &str = "plaquette,metropolis --weights paper";
const FEWEST_MIXED: &str = "plaquette,metropolis --weights fewest-merges";

const SINGLE: [&str; 7] =
    ["metropolis", "bond", "bond,metropolis", PAPER, FEWEST, PAPER_MIXED, FEWEST_MIXED];

struct Case {
    name: &'static str,
    job: &'static str,
    /// The slowest of these counts, at the first temperature.
    observables: &'static [&'static str],
    mixes: &'static [&'static str],
    /// Of each run, a fifth of it to thermalise.
    seconds: f64,
}

const fn pure(name: &'static str, job: &'static str) -> Case {
    Case {
        name,
        job,
        observables: &["energy", "magnetization_squared"],
        mixes: &SINGLE,
        seconds: 3.0,
    }
}

const fn glass(
    name: &'static str,
    job: &'static str,
    mixes: &'static [&'static str],
    seconds: f64,
) -> Case {
    Case { name, job, observables: &["overlap_squared"], mixes, seconds }
}

const CASES: [Case; 11] = [
    pure("ferro 128², T_c", "--model ferro --size 128x128 --temperature 2.269185 --start ordered"),
    pure("ferro 24³, T_c", "--model ferro --size 24x24x24 --temperature 4.5115 --start ordered"),
    pure(
        "aff 0.5, 128², T_c",
        "--model aff --x 0.5 --size 128x128 --temperature 1.239078 --start ordered",
    ),
    pure(
        "fully-frustrated 64², T = 0.5",
        "--model fully-frustrated --size 64x64 --temperature 0.5",
    ),
    pure(
        "decorated 32², T_c",
        "--model decorated --size 32x32 --temperature 2.269185 --start ordered",
    ),
    pure("triangular 48², T = 0.5", "--model triangular --size 48x48 --temperature 0.5"),
    pure("kagome 24², T = 0.5", "--model kagome --size 24x24 --temperature 0.5"),
    pure(
        "pm-j κ = 0.05, 64², T = 1.88",
        "--model pm-j --kappa 0.05 --size 64x64 --temperature 1.88 --start ordered",
    ),
    glass(
        "pm-j 32², T = 1.2",
        "--model pm-j --size 32x32 --temperature 1.2 --replicas 2 --samples 4",
        &SINGLE,
        3.0,
    ),
    glass(
        "pm-j 8³, T = 1.5",
        "--model pm-j --size 8x8x8 --temperature 1.5 --replicas 2 --samples 4",
        &["metropolis", "plaquette,metropolis", "cube,metropolis"],
        3.0,
    ),
    glass(
        "gaussian 16², T = 1.2",
        "--model gaussian --size 16x16 --temperature 1.2 --replicas 2 --samples 4",
        &SINGLE,
        3.0,
    ),
];

fn seconds_per_sweep(results: &program::Results) -> f64 {
    (results.performance("seconds/total") - results.performance("seconds/io"))
        / results.performance("sweeps")
}

fn measure(case: &Case, mix: &str) {
    let (folder, flags) = (Folder::new(), format!("{} --update {mix}", case.job));
    let trial = folder.run(0, &format!("{flags} --sweeps 200"));
    let samples = trial.performance("sweeps") / 200.0;
    let sweeps = (case.seconds / seconds_per_sweep(&trial) / samples).round();
    let (thermalize, sweeps) = ((sweeps / 5.0).round(), (0.8 * sweeps).round());
    let each = seconds_per_sweep(
        &folder.run(0, &format!("{flags} --thermalize {thermalize} --sweeps {sweeps}")),
    );
    let summary = folder.summary();
    let taus = case
        .observables
        .iter()
        .filter_map(|name| summary["points"][0]["observables"][name]["tau"].as_f64());
    let tau = taus.fold(f64::NAN, f64::max);
    // Madras and Sokal's variance for a window of 6τ. A run under 100τ gives only a lower bound.
    let (error, bound) =
        ((24.0 * tau / sweeps / samples).sqrt(), if sweeps < 100.0 * tau { "≥ " } else { "" });
    println!(
        "| {} | `{mix}` | {bound}{tau:.1} | {:.1} | {bound}{:.3} | {:.0}% |",
        case.name,
        1e6 * each,
        2e3 * tau * each,
        100.0 * error
    );
}

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    println!(
        "| model | moves | τ in sweeps | µs a sweep | ms for 2τ | error |\n|---|---|---|---|---|---|"
    );
    let is_asked = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    for case in CASES.iter().filter(|case| is_asked(case.name)) {
        case.mixes.iter().for_each(|mix| measure(case, mix));
    }
    studies::STUDIES.iter().filter(|study| is_asked(study.name)).for_each(studies::measure);
}
