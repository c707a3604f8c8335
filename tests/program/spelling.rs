//! The other ways in which people write a job.

use crate::bad_input::assert_refused;
use crate::program::Folder;

#[test]
fn other_spellings_give_the_same_run() {
    let folder = Folder::new();
    for (typed, meant) in [
        (
            "--model FERRO --temperature 2 --update SW",
            "--model ferro --temperature 2 --update bond",
        ),
        (
            "--model ferro --temperature 2 --field -1e-3",
            "--model ferro --temperature 2 --field=-0.001",
        ),
        (
            "--model ferro --temperature 2 --field \u{2212}.5",
            "--model ferro --temperature 2 --field -0.5",
        ),
        (
            "--model pm-j --temperature 2 --field -.5 --distance-power -1E+0",
            "--model pm-j --temperature 2 --field -0.5 --distance-power -1",
        ),
        ("--model ising --beta 0.5,0.25", "--model ferro --temperature 2,4"),
        ("--model pm_j --temperature 0.5:2:3:geometric", "--model pm-j --temperature 0.5,1,2"),
        (
            "--model ea --beta 2:0.5:3:geometric --update Heat_Bath",
            "--model pm-j --temperature 0.5,1,2 --update heat-bath",
        ),
        (
            "--model pm-j --temperature 2 --observe clusters --observe relaxation",
            "--model pm-j --temperature 2 --observe clusters,relaxation",
        ),
    ] {
        let expected = folder.run(0, &format!("{meant} --size 6x6 --sweeps 9"));
        assert!(
            folder
                .messages(0, &format!("run {typed} --size 6x6 --sweeps 9 -o run.h5"))
                .contains("already finished")
        );
        assert_eq!(
            folder.run(0, &format!("{typed} --size 6x6 --sweeps 9")).differences(&expected),
            [""; 0]
        );
    }
}

#[test]
fn near_misses_are_shown_the_right_form() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--size 8 --temperature 2", "as in 8x8 or 8x8x8"),
        ("--size 8,8 --temperature 2", "as in 8x8. Several"),
        ("--size 20x20x1 --temperature 2", "write two extents, as in 20x20"),
        ("--size 1x6x4 --temperature 2", "write two extents, as in 6x4"),
        ("--size 8x8 --temperature -.5:2:3", "not negative, unlike `-.5`"),
        ("--size 8x8 --beta -1e-3,2", "above 0, unlike `-1e-3`"),
        ("--size 8x8 --temperature 2 --sweeps -1e3", "--sweeps `-1e3`: expected a whole number"),
        ("--size 8x8 --temperature 2 --field -inf", "--field `-inf`: expected a number"),
        ("--size 8 8 8 --temperature 2", "write --size 8x8x8"),
        ("--size 8x8 --temperature 2.0 2.1", "write --temperature 2.0,2.1"),
        ("--size 8x8 --temperature 2.0, 2.1, 2.2", "write --temperature 2.0,2.1,2.2"),
        ("--size 8x8 --temperature 2 --update bond metropolis", "write --update bond,metropolis"),
        ("--size 8x8 --temperature 2 --beta 1", "takes the place"),
        ("--size 8x8 --beta 0", "above 0"),
        ("--size 8x8 --temperature 2 --boundary twisted", "none of periodic, open, antiperiodic\n"),
        ("--size 8x8,16x16 --temperature 2", "{size}"),
    ] {
        assert_refused(&folder, 0, &format!("run --model ferro {flags} -o run.h5"), cause);
    }
    for model in ["fully-frustrated", "aff --x 0.5"] {
        assert_refused(
            &folder,
            0,
            &format!("run --model {model} --size 4x5 --temperature 1 -o run.h5"),
            "--size 4x6",
        );
    }
    for lattice in ["5x4", "4x6"] {
        let cold =
            folder.run(0, &format!("--model fully-frustrated --size {lattice} --temperature 0.2"));
        assert_eq!(cold.floats("state/lowest_energy"), [-1.0]);
    }
    folder.run(0, "--model fully-frustrated --size 4x5 --boundary open --temperature 1");
}

#[test]
fn the_first_lines_say_what_was_understood() {
    let said = Folder::new().messages(
        0,
        "run --model ferro --size 4x4 --temperature 2,269 --samples 3 --replicas 2 -o run.h5",
    );
    assert!(
        said.contains("2 temperatures (2, 269), 3 samples, 2 replicas")
            && said.contains("write 2.269"),
        "{said}"
    );
}

#[test]
fn a_job_file_may_come_from_windows_and_name_the_home_folder() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("home")).unwrap();
    folder.succeed(0, "export --model pm-j --size 4x4 --to home/j.h5");
    let job = b"# \xb1J\r\ncouplings = '~/j.h5'\r\nbeta = 0.5\r\noutput = '~/out.h5'\r\n";
    std::fs::write(folder.path("job.toml"), job).unwrap();
    assert!(
        folder
            .command(0, "run job.toml --temperature 3")
            .env("HOME", folder.path("home"))
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(folder.results("home/out.h5").floats("temperatures"), [3.0]);
}

#[test]
fn each_size_has_a_file_and_a_seed_of_its_own() {
    let (folder, job) = (
        Folder::new(),
        "--model gaussian --temperature 1.5 --samples 150 --thermalize 30 --sweeps 30",
    );
    folder.succeed(2, &format!("run {job} --size 6x6x6,8x8x8 -o glass-{{size}}.h5"));
    let [small, large] = ["6x6x6", "8x8x8"].map(|size| {
        let energies = folder.results(&format!("glass-{size}.h5")).floats("series/energy").to_vec();
        let centre = energies.iter().sum::<f64>() / 150.0;
        energies.chunks(30).map(|sample| sample.iter().sum::<f64>() - centre).collect::<Vec<_>>()
    });
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let correlation = dot(&small, &large) / (dot(&small, &small) * dot(&large, &large)).sqrt();
    assert!(correlation.abs() < crate::TOLERANCE / 150f64.sqrt(), "{correlation}");

    // A size's seed depends on nothing else, and must never change.
    folder.write("job.toml", "size = [[8, 8, 8], [4, 4, 4]]\noutput = 'glass-{size}.h5'");
    let said = folder.messages(0, &format!("run job.toml {job}"));
    assert!(
        said.contains("glass-8x8x8.h5 is already finished")
            && said.contains("seed 231833569872329,"),
        "{said}"
    );
    assert_refused(
        &folder,
        0,
        &format!("run {job} --size 4x4,99999x99999 -o new-{{size}}.h5"),
        "for one rank",
    );
    assert!(folder.succeed(0, &format!("plan job.toml {job} --json")).starts_with('['));

    // A file that was begun with the common seed goes on with it.
    folder.succeed(0, &format!("run {job} --size 4x4 -o old-4x4.h5"));
    assert!(
        folder
            .messages(0, &format!("run {job} --size 4x4 -o old-{{size}}.h5"))
            .contains("already finished")
    );
}

#[test]
fn a_file_is_its_own_job() {
    let folder = Folder::new();
    crate::exported_edges(&folder, "--model gaussian --size 6x6");
    let job =
        "--couplings edges.txt --convention max-cut --size 6x6 --temperature 1,2 --replicas 2";
    let [long, reseeded] =
        ["--sweeps 30", "--sweeps 30 --seed 5"].map(|more| folder.run(0, &format!("{job} {more}")));
    folder.run(0, &format!("{job} --sweeps 10"));
    folder.write("edges.txt", "not what it was");
    folder.succeed(2, "run run.h5 --sweeps 30");
    assert_eq!(folder.results("run.h5").differences(&long), [""; 0]);
    assert!(folder.messages(0, "run run.h5").contains("already finished"));
    folder.succeed(0, "run run.h5 --seed 5 -o other.h5");
    assert_eq!(folder.results("other.h5").differences(&reseeded), [""; 0]);

    assert_refused(&folder, 0, "run run.h5 --seed 3", "another job");
    assert_refused(&folder, 0, "run run.h5 --seed 3 --overwrite", "give another --output");
    assert_refused(&folder, 2, "run absent.h5", "cannot open absent.h5");
    assert_refused(
        &folder,
        0,
        "export --model pm-j --size 4x4 --to run.h5 --overwrite",
        "would replace a simulation",
    );
}
