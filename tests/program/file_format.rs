//! Files that earlier releases wrote. Never make the fixtures anew: they stand for users' files.

use std::path::Path;

use crate::program::Folder;

/// The job of `format-1.h5`, which a kill left between the two copies of a checkpoint.
const JOB: &str = include_str!("../fixtures/format-1.toml");

#[test]
fn format_version_1_opens_and_continues() {
    let folder = Folder::new();
    folder.write("job.toml", JOB);
    std::fs::write(folder.path("run.h5"), include_bytes!("../fixtures/format-1.h5")).unwrap();
    let (before, summary) = (folder.results("run.h5"), folder.summary());
    let rows = before.words("journal/progress")[1] as usize;
    assert!(
        rows > 0
            && summary["complete"] == false
            && summary["points"][0]["observables"]["energy"]["mean"].is_f64()
    );

    folder.succeed(2, "run job.toml --output run.h5");
    let after = folder.results("run.h5");
    assert_eq!(folder.summary()["complete"], true);
    assert_eq!(before.floats("series/energy")[..rows], after.floats("series/energy")[..rows]);
    // The digest is that of the same continuation by release a3494bd.
    assert_eq!(digest(&folder, "run.h5"), 0xbf54760b60e0d5b4);
}

#[test]
fn unfinished_runs_of_the_release_continue_and_extend() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    // With the digests of the release's own uninterrupted runs.
    let cases = [
        ("defaults", 3, 0xa8db19808a734a06, None),
        ("tempering", 2, 0x614b01f7eda81736, Some(("--samples 4", 0xac476bd693ba6c24))),
        ("couplings", 2, 0x8473213d9d127ee1, None),
        ("bins", 0, 0x587501010fa9e2f8, None),
        ("snapshots", 2, 0xcf89b0b4633b5506, Some(("--sweeps 28000", 0x5b044fcb15ccc975))),
    ];
    for (case, ranks, finished, extension) in cases {
        let (folder, job) = (Folder::new(), format!("format-1-{case}.toml"));
        for (from, to) in [(&job[..], &job[..]), (&format!("format-1-{case}.h5"), "old.h5")] {
            std::fs::copy(fixtures.join(from), folder.path(to)).unwrap();
        }
        std::fs::copy(folder.path("old.h5"), folder.path("extended.h5")).unwrap();
        std::fs::copy(fixtures.join("format-1-edges.txt"), folder.path("format-1-edges.txt"))
            .unwrap();
        assert!(
            folder.succeed(0, "summary old.h5 --json").contains("\"complete\": false"),
            "{case}"
        );

        folder.succeed(ranks, &format!("run {job} --output old.h5"));
        assert_eq!(digest(&folder, "old.h5"), finished, "{case}");
        if let Some((more, extended)) = extension {
            folder.succeed(2, &format!("run {job} {more} --output extended.h5"));
            assert_eq!(digest(&folder, "extended.h5"), extended, "{case} {more}");
        }
    }
}

/// Of the progress records, which have the checksums of all else. A run on a finished file verifies those.
fn digest(folder: &Folder, name: &str) -> u64 {
    folder.succeed(0, &format!("run {name}"));
    folder.results(name).words("state/progress").iter().fold(0, |digest, word| digest ^ word)
}

/// Its series stay those that the release would have written, and it never loses its warning.
#[test]
fn a_file_with_shared_draws_keeps_its_streams_and_a_new_one_does_not() {
    let folder = Folder::new();
    folder.write("job.toml", include_str!("../fixtures/format-1-shared-draws.toml"));
    std::fs::write(folder.path("old.h5"), include_bytes!("../fixtures/format-1-shared-draws.h5"))
        .unwrap();
    let said = folder.attempt(0, "run job.toml --sweeps 60 --output old.h5").stderr;
    assert!(
        String::from_utf8_lossy(&said).contains("warning: this file was begun with random streams")
    );
    let (old, new) = (folder.results("old.h5"), folder.run(0, "job.toml --sweeps 60"));
    let (old, new) = (old.floats("series/energy"), new.floats("series/energy"));
    assert_eq!(old[117..], [-0.625, -0.4375, -0.6875]);
    assert!(old[60..] != new[60..]);
    assert!(!folder.summary()["warnings"].to_string().contains("share"));
}

/// These were begun with defaults, checks or measurements that have since changed.
#[test]
fn a_command_keeps_the_choices_that_its_file_was_begun_with() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for (case, moves, warning) in [
        ("relaxation", "of metropolis,houdayer,tempering", "not the relaxation of one"),
        ("shared-draws", "of metropolis,bond", "share their numbers"),
        ("odd-rows", "of metropolis,plaquette", "Ly is odd"),
        ("open", "of metropolis,bond", "older than the measurement of spanning"),
    ] {
        let folder = Folder::new();
        for (suffix, name) in [("toml", "job.toml"), ("h5", "run.h5")] {
            std::fs::copy(fixtures.join(format!("format-1-{case}.{suffix}")), folder.path(name))
                .unwrap();
        }
        let before = folder.results("run.h5");
        let output = folder.attempt(2, "run job.toml --sweeps 60 --overwrite --output run.h5");
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success() && said.contains("extending") && said.contains(moves),
            "{said}"
        );
        folder.succeed(0, "run run.h5 --sweeps 80");
        assert_eq!(
            before.floats("series/energy")[..40],
            folder.results("run.h5").floats("series/energy")[..40]
        );
        assert!(folder.summary()["warnings"].to_string().contains(warning), "{case}");
    }
}

/// Release a3494bd began these with version 3 of the streams, or an earlier one, and the digests are of its own longer runs.
#[test]
fn files_from_before_philox_go_on_with_their_streams() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for (case, ranks, extended, is_warned) in [
        ("replicas", 0, 0xbfa1ac4a8c1cc05b, true),
        ("field", 2, 0x9f01beecc74d0afe, false),
        ("kagome", 0, 0x12e64af0d1890322, true),
        ("strips", 4, 0x13fb05c78be4947e, false),
        ("packed", 2, 0x07c31c1c4006dbdd, false),
        ("started", 0, 0x1c7bdfb19a116db0, true),
    ] {
        let folder = Folder::new();
        std::fs::copy(fixtures.join(format!("streams-3-{case}.h5")), folder.path("run.h5"))
            .unwrap();
        std::fs::copy(fixtures.join("streams-3-first.h5"), folder.path("streams-3-first.h5"))
            .unwrap();
        let output = folder.attempt(ranks, "run run.h5 --sweeps 9 --samples 3");
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success() && !said.contains("notice: the file was begun"), "{said}");
        assert_eq!(digest(&folder, "run.h5"), extended, "{case}");
        for text in [said.into_owned(), folder.summary()["warnings"].to_string()] {
            assert_eq!(text.contains("within the first sweeps"), is_warned, "{case}: {text}");
        }
    }
}
