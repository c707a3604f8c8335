//! Bad input gets one message that names the cause, status 2, and no file.

use crate::program::Folder;

const JOB: &str = "--model pm-j --size 8x8 --temperature 1";

#[track_caller]
pub fn assert_refused(folder: &Folder, ranks: usize, arguments: &str, cause: &str) {
    let names = || std::fs::read_dir(folder.path("")).unwrap().count();
    let (before, output) = (names(), folder.attempt(ranks, arguments));
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
    assert_eq!(message.matches("error: ").count(), 1, "{arguments}: {message}");
    assert!(message.contains(cause), "{arguments}: {message}");
    assert_eq!(names(), before, "{arguments} left a file behind");
}

#[test]
fn bad_flags() {
    let folder = Folder::new();
    let whole = [
        ("--size 8x8 --temperature 1", "--model"),
        ("--model pmj --size 8x8 --temperature 1", "did you mean `pm-j`"),
        ("--model ferro --temperature 1", "--size is missing"),
        ("--model ferro --size 8 --temperature 1", "two or three extents"),
        ("--model ferro --size 8x1 --temperature 1", "from 2 to"),
        ("--model ferro --size 8x8 --temperature -1", "not negative"),
        ("--model ferro --size 8x8 --temperature 1,NaN", "`NaN`"),
        ("--model ferro --size 8x8 --temperature 1 --kappa 0.3", "--kappa applies only"),
        (
            "--model ferro --size 8x8 --temperature 1 --update bond --weights paper",
            "--weights applies only",
        ),
        ("--model ferro --size 2000000000x2000000000x2000000000 --temperature 1", "limit of 2^50"),
        ("--model ferro --size 66560x66560 --temperature 1", "sites for one rank"),
        ("--model pm-j --size 8x8x8 --temperature 1 --update strip", "square lattice"),
        ("--model pm-j --size 8x8 --temperature 1 --update tube", "cubic lattice"),
        ("--model gaussian --size 4x4x4 --temperature 0.17 --update tube", "too cold for tubes"),
        ("--model triangular --size 8x8 --temperature 1 --update strip", "square lattice"),
        ("--model pm-j --size 8x8 --temperature 1,0 --update strip", "too cold for strips"),
        ("--model gaussian --size 8x8 --temperature 0.05 --update strip", "too cold for strips"),
        ("--model ferro --size 30000x30000 --temperature 1 --memory 100M", "of memory"),
        (
            "--model ferro --size 8x8 --temperature 1,3,2 --update bond,tempering",
            "rising or falling",
        ),
        ("--model aff --size 8x8 --temperature 1", "--x is missing"),
        ("--model aff --x 1.5 --size 8x8 --temperature 1", "from 0 to 1"),
        ("--model kagome --size 8x8x8 --temperature 1", "2 dimensions"),
        ("--model pm-j --size 2x2 --temperature 1 --update block", "no block fits"),
        ("--model pm-j --size 4x4x4 --temperature 0 --update cube", "above 0"),
        ("--model gaussian --size 32x32x32 --temperature 1 --update cube", "the limit is"),
        ("--couplings none.txt --convention max-cut --size 8x8 --temperature 1", "none.txt"),
    ];
    let added = [
        ("--sweps 5", "--sweeps"),
        ("--x 0.5", "--x applies only"),
        ("--convention max-cut", "--convention applies only"),
        ("--max-lag 4", "--max-lag applies only"),
        ("--update cube", "no cube units"),
        ("--update houdayer", "changes the energy"),
        ("--update (bond,metropolis", "has no )"),
        ("--update bond)*2", "has no ("),
        ("--update (bond,(strip))", "cannot hold another"),
        ("--update (bond)2", "expected *"),
        ("--update jorg --replicas 2", "of one replica alone"),
        ("--update jorg,metropolis", "jorg needs --replicas 2"),
        ("--update jorg,metropolis --replicas 2 --observe correlations", "need bond"),
        ("--update strip --strip-width 13", "--strip-width"),
        ("--update bond --strip-width 4", "applies only to the move strip"),
        ("--update bond,houdayer", "--replicas 2"),
        ("--update metropolis --observe clusters", "need bond"),
        ("--observe cluster", "did you mean `clusters`"),
        ("--sweeps 0", "whole number from 1"),
        ("--sweeps 10 --measure-every 20", "nothing would be stored"),
        ("--sweeps 10 --bin-size 3", "does not divide"),
        ("--sweeps 1e15 --samples 1e6", "the file would exceed"),
        ("--field nan", "expected a number"),
        ("--field 300 --update strip", "too cold for strips"),
        ("--boundary open,open,open", "one for each of the 2"),
        ("--boundary aperiodic", "is none of"),
        ("--waiting-times 4", "applies only with --observe ageing"),
        ("--observe ageing --max-distance 2", "two or more replicas"),
        ("--observe ageing --max-distance 5 --replicas 2", "more than half the lattice"),
        ("--observe ageing --waiting-times 4,4", "listed twice"),
        ("--observe ageing --waiting-times 1000", "leaves nothing"),
        ("--observe ageing --thermalize 5", "--thermalize does not apply"),
        ("--observe ageing --bin-size 5", "--bin-size does not apply"),
        ("--walltime 10", "with a unit"),
        ("--ranks-per-lattice 2", "does not divide"),
    ];
    let added = added.map(|(flags, cause)| (format!("{JOB} {flags}"), cause));
    for (flags, cause) in
        whole.map(|(flags, cause)| (flags.to_string(), cause)).into_iter().chain(added)
    {
        assert_refused(&folder, 0, &format!("run {flags} --output run.h5"), cause);
    }
    assert_refused(&folder, 0, &format!("run {JOB}"), "--output is missing");
    assert_refused(&folder, 0, &format!("run {JOB} --output ."), "not a regular file");
    assert_refused(&folder, 0, "summary none.h5", "cannot open none.h5");
}

#[test]
fn bad_job_files() {
    let folder = Folder::new();
    let edges =
        "[cell]\nsites = [[0, 0]]\nedges = [{ from = 0, to = 0, offset = [1, 0], coupling = 1 }]";
    let large = (0..13)
        .map(|index| format!("[0, {}, {}]", index % 4, index / 4))
        .collect::<Vec<_>>()
        .join(", ");
    let cases = [
        ("temprature = 1".to_string(), "nearest known one is `temperature`"),
        ("measure-every = 2".into(), "`measure_every`"),
        ("sweeps = ".into(), "line 1"),
        ("seed = 1\nsweeps\u{a0}= 2".into(), "line 2 has a no-break space (U+00A0) in column 7"),
        ("model = \u{201c}ferro\u{201d}".into(), "the curly quote \u{201c} (U+201C) in column 9"),
        ("field = \u{2212}1".into(), "the typographic dash"),
        ("\u{200b}seed = 1".into(), "a zero-width space"),
        ("s\u{435}ed = 1".into(), "(U+0435)"),
        ("model = 'pm\u{2011}j'".into(), "[with the typographic dash"),
        ("sweeps = ten # caf\u{e9}\u{a0}".into(), "parse error at line 1"),
        ("model = 'ferro'\nsweeps = 2.5".into(), "whole number"),
        ("[cell]\nsites = [[0, 0]]\negdes = []".into(), "unknown field `egdes`"),
        (edges.replace("[1, 0]", "[2, 0]"), "must be -1, 0 or 1"),
        (edges.replace("to = 0", "to = 1"), "names site 1"),
        (edges.replace("coupling = 1", "coupling = nan"), "cannot have the coupling"),
        (format!("{edges}\n[[cell.plaquette]]\nunits = [[[0, 0, 0], [0, 1, 0]]]"), "in two units"),
        (
            format!("{edges}\n[[cell.plaquette]]\nperiod = [4, 4]\nunits = [[{large}]]"),
            "the limit is 12",
        ),
        (format!("model = 'kagome'\n{edges}"), "combined only with"),
    ];
    for (text, cause) in cases {
        folder.write("job.toml", &text);
        assert_refused(
            &folder,
            0,
            "run job.toml --size 8x8 --temperature 1 --output run.h5",
            cause,
        );
    }
}

#[test]
fn all_ranks_end_with_one_message() {
    let folder = Folder::new();
    assert_refused(&folder, 3, &format!("run {JOB} --sweps 3 --output run.h5"), "--sweeps");
    assert_refused(
        &folder,
        3,
        &format!("run {JOB} --output missing/run.h5"),
        "cannot write missing/run.h5",
    );
    assert_refused(
        &folder,
        5,
        "run --model ferro --size 8x4 --temperature 1 --output run.h5",
        "cannot feed 5 ranks",
    );
    // Only the last rank holds the repeated edge.
    folder.write("edges.txt", "16\n1 2 1\n15 16 1\n16 15 -1\n");
    assert_refused(
        &folder,
        4,
        "run --couplings edges.txt --convention max-cut --size 4x4 --temperature 1 --output run.h5",
        "line 4",
    );
    assert_refused(
        &folder,
        2,
        "run --couplings edges.txt --size 4x4 --temperature 1 --output run.h5",
        "never guessed",
    );
}

#[test]
fn an_existing_file_is_kept_unless_asked() {
    let folder = Folder::new();
    folder.write("notes.h5", "precious");
    assert_refused(&folder, 2, &format!("run {JOB} --output notes.h5"), "--overwrite");
    assert_refused(
        &folder,
        0,
        &format!("export --model pm-j --size 8x8 --to {}", "notes.h5"),
        "--overwrite",
    );
    assert_eq!(std::fs::read_to_string(folder.path("notes.h5")).unwrap(), "precious");
    folder.succeed(0, &format!("run {JOB} --output notes.h5 --overwrite"));
    assert_eq!(folder.results("notes.h5").floats("temperatures"), [1.0]);
    assert_eq!(std::fs::read_to_string(folder.path("notes.h5.damaged")).unwrap(), "precious");
}

#[test]
fn a_job_never_replaces_what_it_reads() {
    let folder = Folder::new();
    folder.succeed(0, "export --model pm-j --size 4x4 --to j.part");
    folder.write(
        "job.toml",
        "couplings = 'j.part'\nconvention = 'max-cut'\nsize = '4x4'\ntemperature = 1",
    );
    std::fs::hard_link(folder.path("job.toml"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("j.part", folder.path("soft")).unwrap();
    for target in ["job.toml", "hard", "./j.part", "soft", "j"] {
        for command in ["run job.toml --output", "export job.toml --to"] {
            assert_refused(
                &folder,
                0,
                &format!("{command} {target} --overwrite"),
                "which the job reads",
            );
        }
    }
}
