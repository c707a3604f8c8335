//! Runs random valid jobs, since faults hide where features meet. Each job follows from its number.
//!
//! `SPINWELD_JOBS=120..123 cargo test --test random_jobs` runs just those.

mod dice;
#[path = "../support/exact.rs"]
#[expect(dead_code, reason = "the other tests use the rest")]
mod exact;
mod jobs;
mod lattices;
#[path = "../support/program.rs"]
#[expect(dead_code, reason = "the other tests use the rest")]
mod program;
#[path = "../support/statistics.rs"]
mod statistics;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use dice::Dice;
use exact::enumerate_in_field;
use jobs::{Job, SWEEP_UNIT};
use lattices::Couplings;
use program::{Folder, Results, exported_edges};
use statistics::{TOLERANCE, mean_and_error};

/// The exit status of a run that has stopped early.
const STOPPED: i32 = 75;

/// Gives `check` each job, laid out in a folder, and reports all that fail.
fn for_each_job(numbers: Range<u64>, check: fn(&Job, &Folder, &mut Dice)) {
    let chosen = std::env::var("SPINWELD_JOBS").ok().map(|text| {
        let (first, end) = text.split_once("..").expect("a range such as 120..123");
        first.parse().unwrap()..end.parse().unwrap()
    });
    let waiting = Mutex::new(chosen.unwrap_or(numbers));
    let failed = Mutex::new(Vec::new());
    let next = || waiting.lock().unwrap().next();
    let work = || {
        while let Some(number) = next() {
            let mut dice = Dice::new(number);
            let job = Job::random(&mut dice, number % 3 == 0);
            let folder = Folder::new();
            let attempt = || {
                job.lay_out(&folder);
                check(&job, &folder, &mut dice);
            };
            if catch_unwind(AssertUnwindSafe(attempt)).is_err() {
                eprintln!("That was job {number}, {}:\n{}", job.flags(), job.text);
                failed.lock().unwrap().push(number);
            }
        }
    };
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(4);
    std::thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(work)));
    assert_eq!(failed.into_inner().unwrap(), [0; 0], "the numbers of the jobs that failed");
}

fn check_job(job: &Job, folder: &Folder, dice: &mut Dice) {
    let whole = folder.run(0, &job.flags());
    folder.summary();

    let (ranks, division) = job.random_ranks(dice);
    let cut = folder.run(ranks, &format!("{} {division}", job.flags()));
    assert_eq!(whole.differences(&cut), [""; 0], "on {ranks} ranks with {division}");

    assert_eq!(whole.differences(&interrupted(job, folder, dice)), [""; 0], "when interrupted");
    // A cold job may see no excitation at all, and then has no error bar.
    let is_warm = job.last_temperatures[0] > 2.0;
    if job.lattice.sites() <= 16 && is_warm && !job.ages {
        check_against_enumeration(job, folder, dice);
    }
}

/// A shorter job is stopped at a random sweep. Other ranks extend it, and are stopped too. A lone rank finishes it.
fn interrupted(job: &Job, folder: &Folder, dice: &mut Dice) -> Results {
    let fewer_samples = 1 + dice.below(job.samples);
    let shorter = format!("job.toml --sweeps {} --samples {fewer_samples}", job.fewest_sweeps);
    let (ranks, division) = job.random_ranks(dice);
    let first = 1 + dice.below(job.fewest_sweeps - 2);
    let second = 1 + dice.below(job.sweeps - 1 - first);
    for (ranks, flags, sweeps) in
        [(0, shorter, first), (ranks, format!("{} {division}", job.flags()), second)]
    {
        let mut command = folder.command(ranks, &format!("run {flags} --output parts.h5"));
        let output = command.env("SPINWELD_STOP_AFTER", sweeps.to_string()).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(STOPPED), "{ranks} ranks, {flags}: {said}");
    }
    folder.succeed(0, &format!("run {} --output parts.h5", job.flags()));
    folder.results("parts.h5")
}

/// Compares the end of a long run with the equilibrium at the job's last temperatures and field.
fn check_against_enumeration(job: &Job, folder: &Folder, dice: &mut Dice) {
    const BLOCKS: usize = 100;
    const SWEEPS: usize = (BLOCKS + 1) * 20 * SWEEP_UNIT;
    let samples = job.samples.min(2);
    let sample = dice.below(samples);
    let (edges, mut fields) = match &job.lattice.couplings {
        Couplings::Known { edges, fields } => (edges.clone(), fields.clone()),
        Couplings::Exported => (
            exported_edges(folder, &format!("job.toml --sample {sample}")),
            vec![0.0; job.lattice.sites()],
        ),
        Couplings::Unknown => return,
    };
    fields.iter_mut().for_each(|field| *field += job.last_field);
    let results = folder.run(0, &format!("job.toml --sweeps {SWEEPS} --samples {samples}"));

    for (place, &temperature) in job.last_temperatures.iter().enumerate() {
        let exact = enumerate_in_field(&edges, &fields, temperature);
        let exact = |name: &str| exact.iter().find(|(known, _)| *known == name).unwrap().1;
        let pairs = if job.replicas == 2 { 1 } else { job.replicas };
        for (name, chains) in
            [("energy", job.replicas), ("magnetization", job.replicas), ("overlap", pairs)]
        {
            if name == "overlap" && job.replicas == 1 {
                continue;
            }
            let all = results.floats(&format!("series/{name}"));
            let length = all.len() / (samples * job.last_temperatures.len() * chains);
            let first = (sample * job.last_temperatures.len() + place) * chains * length;
            // The first block has the start and the schedule.
            let blocks = all[first..][..length].chunks(length / (BLOCKS + 1)).skip(1);
            let means = blocks.map(|block| block.iter().sum::<f64>() / block.len() as f64);
            let (mean, error) = mean_and_error(&means.collect::<Vec<_>>());
            // A ferromagnet's m and q change their sign too seldom for a tight bound.
            let resolution = if name == "energy" { 0.02 } else { 0.1 };
            assert!(
                (mean - exact(name)).abs() <= TOLERANCE * error + 1e-12 && error < resolution,
                "{name} at T = {temperature} is {mean} ± {error}, not {}",
                exact(name)
            );
        }
    }
}

#[test]
fn a_few_dozen_jobs_agree_with_themselves_and_with_enumeration() {
    for_each_job(0..36, check_job);
}

#[test]
#[ignore = "long"]
fn a_thousand_jobs_agree_with_themselves_and_with_enumeration() {
    for_each_job(36..1036, check_job);
}

#[test]
#[ignore = "scripts/test-arm --long runs it"]
fn another_build_gives_the_same_bits() {
    for_each_job(0..200, |job, folder, _| {
        let command = std::env::var("SPINWELD_OTHER_BUILD").expect("the other build's command");
        let words = format!("{command} run {} --output other.h5", job.flags());
        let words: Vec<&str> = words.split_whitespace().collect();
        let mut other = std::process::Command::new(words[0]);
        let output = other.args(&words[1..]).current_dir(folder.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(folder.run(0, &job.flags()).differences(&folder.results("other.h5")), [""; 0]);
    });
}
