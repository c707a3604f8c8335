//! The advice of a warning can be followed, keeps the results, and helps.

use serde_json::Value;

use crate::program::Folder;

fn warnings(summary: &Value) -> Vec<String> {
    serde_json::from_value(summary["warnings"].clone()).unwrap()
}

/// The number after `words`, on which all the warnings must agree.
fn quoted(warnings: &[String], words: &str) -> Option<u64> {
    let mut numbers = warnings.iter().filter_map(|warning| {
        warning.split_once(words)?.1.split([',', ' ']).next()?.parse::<u64>().ok()
    });
    let first = numbers.next();
    assert!(numbers.all(|number| Some(number) == first), "{warnings:?}");
    first
}

#[test]
fn following_the_advice_continues_the_file_and_clears_the_warnings() {
    let jobs = [
        "--model ferro --size 32x32 --temperature 2.1,2.6 --update metropolis --sweeps 150",
        "--model ferro --size 16x16 --temperature 2.2 --sweeps 210 --measure-every 3 --bin-size 7",
        "--model pm-j --size 4x4x4 --temperature 1:2:4 --replicas 2 --samples 24 --sweeps 20",
        "--model gaussian --size 6x6 --temperature 1.2 --update metropolis --replicas 2 --samples 64 --sweeps 40 --bin-size 2",
    ];
    for (job, seed) in jobs.into_iter().flat_map(|job| (1..=3).map(move |seed| (job, seed))) {
        let folder = Folder::new();
        folder.run(0, &format!("{job} --seed {seed}"));
        let mut said = warnings(&folder.summary());
        assert!(!said.is_empty(), "{job}");
        let mut discard = 0;
        // A run this short has not seen its slowest mode, so the longer one may call for more.
        for _ in 0..3 {
            println!("{job} --seed {seed}: {said:?}");
            assert!(!said.concat().contains("thermalize"));
            if let Some(sweeps) = quoted(&said, "--sweeps to ") {
                folder.succeed(0, &format!("run run.h5 --sweeps {sweeps}"));
            }
            discard = quoted(&said, "--discard ").unwrap_or(discard);
            let json = folder.succeed(0, &format!("summary run.h5 --json --discard {discard}"));
            said = warnings(&serde_json::from_str(&json).unwrap());
            if said.is_empty() {
                break;
            }
        }
        assert!(said.is_empty(), "{job} --seed {seed}: {said:?}");
    }
}

#[test]
fn no_advice_is_what_the_job_has_or_cannot_have() {
    let said = |flags: &str| {
        let job = "--model gaussian --size 6x6x6 --sweeps 100";
        warnings(&super::summary(&format!("{job} {flags}"))).join("\n")
    };
    let stuck = "--replicas 2 --samples 16";
    for (flags, present, absent) in [
        (format!("{stuck} --temperature 0.2"), "with tempering", "--replicas"),
        (format!("{stuck} --temperature 0.2:2:12"), "one valley", "new file with"),
        (format!("{stuck} --temperature 0.2,0.25"), "warmer temperatures", "with tempering"),
        (format!("{stuck} --temperature 0,0.2 --update metropolis"), "one valley", "tempering"),
        (format!("{stuck} --temperature 0.2 --observe relaxation"), "one valley", "tempering"),
        (format!("{stuck} --temperature 0.2 --update metropolis,jorg"), "nor jorg", "--replicas"),
        ("--temperature 0.2".into(), "--replicas 2", "houdayer"),
        ("--temperature 0.2 --start ordered".into(), "--replicas 2 and --start random", "houdayer"),
        ("--temperature 0.2,5".into(), "Remove the bottleneck", "equilibrated. Raise"),
    ] {
        let said = said(&flags);
        assert!(said.contains(present) && !said.contains(absent), "{flags}: {said}");
    }
}

#[test]
fn a_short_run_on_a_ladder_has_few_warnings_and_each_temperature_keeps_its_concerns() {
    let ladder = "--size 8x8x8 --temperature 0.6:1.8:13 --replicas 2 --samples 30 --sweeps 100";
    let found = super::summary(&format!("--model gaussian {ladder}"));
    assert_eq!(warnings(&found).len(), 3, "{:?}", warnings(&found));
    let coldest = found["points"][0]["concerns"].to_string();
    assert!(
        ["drift", "gaussian_identity", "short_samples"].iter().all(|kind| coldest.contains(kind))
    );

    let aged = warnings(&super::summary(&format!("--model pm-j {ladder} --observe ageing")));
    assert!(aged.len() == 1 && aged[0].contains("at 13 temperatures from 0.6 to 1.8"), "{aged:?}");
}
