//! `--start FILE`.

use crate::bad_input::assert_refused;
use crate::program::{Folder, Results};

/// Its one sweep changes nothing, if the start is a local minimum.
const STILL: &str = "--temperature 0 --update metropolis --tie-acceptance 0 --sweeps 1";

fn write_array(folder: &Folder, shape: &str, kind: &str, bytes: impl Iterator<Item = u8>) {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape},), }}\n");
    let start =
        [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()]
            .concat();
    std::fs::write(folder.path("spins.npy"), Vec::from_iter(start.into_iter().chain(bytes)))
        .unwrap();
}

fn as_bytes(spins: &[bool]) -> impl Iterator<Item = u8> {
    spins.iter().map(|&up| if up { 1 } else { u8::MAX })
}

#[test]
fn every_sample_and_replica_gets_its_own_spins_on_any_ranks() {
    for (model, shape) in
        [("--model pm-j --size 130x5x4", "4, 5, 130"), ("--model kagome --size 130x6", "3, 6, 130")]
    {
        let (folder, job) = (Folder::new(), format!("{model} --samples 3 --replicas 2"));
        folder.succeed(
            0,
            &format!("run {job} {} -o minima.h5", STILL.replace("sweeps 1", "sweeps 200")),
        );
        let minima = folder.results("minima.h5").bits("state/spins", 130);
        let as_floats = minima.iter().flat_map(|&up| if up { 1f64 } else { -1f64 }.to_be_bytes());
        write_array(&folder, &format!("3, 1, 2, {shape}"), ">f8", as_floats);
        for (start, (ranks, each)) in ["minima.h5", "spins.npy"]
            .into_iter()
            .flat_map(|start| [(0, 1), (6, 6), (4, 2)].map(|it| (start, it)))
        {
            let results = folder
                .run(ranks, &format!("{job} {STILL} --start {start} --ranks-per-lattice {each}"));
            assert!(results.bits("state/spins", 130) == minima, "{model} from {start} on {ranks}");
        }
        let first = &minima[..minima.len() / 6];
        write_array(&folder, &first.len().to_string(), "|i1", as_bytes(first));
        let results = folder.run(2, &format!("{model} --replicas 3 {STILL} --start spins.npy"));
        assert!(results.bits("state/spins", 130) == first.repeat(3));
        if model.contains("pm-j") {
            let packed =
                "--temperature 0 --update heat-bath --sweeps 1 --pack samples --start minima.h5";
            let lowest = folder.results("minima.h5").floats("state/unquenched_energy").to_vec();
            let reached = folder
                .run(2, &format!("{job} {packed}"))
                .floats("state/unquenched_energy")
                .to_vec();
            assert!(reached.iter().zip(lowest).all(|(reached, lowest)| *reached <= lowest));
        }
    }
}

#[test]
fn a_temperature_of_a_ladder_is_picked_by_its_value() {
    let (folder, model) = (Folder::new(), "--model gaussian --size 9x8");
    folder.succeed(
        0,
        &format!("run {model} --temperature 5,0,3 --update metropolis --sweeps 200 -o ladder.h5"),
    );
    let ladder = folder.results("ladder.h5").bits("state/spins", 9);
    assert!(
        folder.run(0, &format!("{model} {STILL} --start ladder.h5")).bits("state/spins", 9)
            == ladder[72..144]
    );
    assert_refused(
        &folder,
        0,
        &format!("run {model} --temperature 1 --start ladder.h5 -o other.h5"),
        "has 3 temperatures",
    );
}

/// In the heat a cluster move only tosses a coin for each site, so the same coins would undo the first run.
#[test]
fn a_run_does_not_repeat_the_noise_of_the_one_that_it_starts_from() {
    let (folder, job) =
        (Folder::new(), "--model ferro --size 64x64 --temperature 1e9 --update bond --sweeps 1");
    folder.succeed(0, &format!("run {job} --start ordered -o first.h5"));
    assert!(
        folder.run(0, &format!("{job} --start first.h5")).floats("series/magnetization")[0].abs()
            < 0.1
    );
}

/// A job that keeps the spins that it starts from, as `waiting_spins`.
const KEEPING: &str = "--model pm-j --size 8x8 --observe ageing --waiting-times 0";

#[track_caller]
fn said(folder: &Folder, ranks: usize, arguments: &str) -> String {
    let output = folder.attempt(ranks, arguments);
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{arguments}: {said}");
    said
}

/// Each configuration of a dataset of 8x8 lattices.
fn configurations(results: &Results, name: &str) -> Vec<Vec<bool>> {
    results.bits(name, 8).chunks(64).map(Vec::from).collect()
}

#[test]
fn a_schedule_gives_the_spins_that_have_reached_a_temperature() {
    let folder = Folder::new();
    folder.write("own.toml", "[[schedule]]\nsweeps = 2\ntemperature = [3, 1]");
    for update in ["metropolis,bond", "metropolis,tempering"] {
        let ramp = "[[schedule]]\nsweeps = 40\ntemperature = [[3, 6], [1, 3]]";
        folder.write("cooled.toml", &format!("temperature = [3, 6]\n{ramp}"));
        std::fs::remove_file(folder.path("cooled.h5")).ok();
        let flags = format!("--model pm-j --size 8x8 --samples 2 --thermalize 7 --update {update}");
        folder.succeed(0, &format!("run cooled.toml {flags} -o cooled.h5"));
        let held = configurations(&folder.results("cooled.h5"), "state/spins");
        for (ranks, job, places) in [
            (0, "--sweeps 1 --temperature 3", vec![1, 3]),
            (2, "--sweeps 1 --temperature 3,1 --ranks-per-lattice 2", vec![1, 0, 3, 2]),
            (0, "--sweeps 1 --temperature 2,4", vec![0, 1, 2, 3]),
            (0, "own.toml", vec![1, 3]),
        ] {
            let results =
                folder.run(ranks, &format!("{job} {KEEPING} --samples 2 --start cooled.h5"));
            let expected: Vec<_> = places.iter().map(|&place| held[place].clone()).collect();
            assert!(configurations(&results, "state/waiting_spins") == expected, "{update}, {job}");
        }
    }
    let job = format!("run {KEEPING} --sweeps 1 --start cooled.h5 -o other.h5 --temperature");
    assert_refused(&folder, 0, &format!("{job} 6"), "has 2 temperatures (T = 1, 3)");
    assert!(
        said(&folder, 0, &format!("{job} 3,6"))
            .contains("at T = 1, 3, and the job takes them in that order")
    );
}

#[test]
fn packed_samples_start_from_the_end_of_a_schedule() {
    let (folder, model) = (Folder::new(), "--model pm-j --size 16x16 --samples 3");
    let stages = "[[schedule]]\nsweeps = 300\ntemperature = [[0, 3], [9, 0]]";
    folder.write("crossed.toml", &format!("temperature = [0, 3]\n{stages}"));
    folder.succeed(0, &format!("run crossed.toml {model} --update metropolis -o crossed.h5"));
    let packed = "--temperature 0 --update heat-bath --sweeps 1 --pack samples --start crossed.h5";
    let (before, after) =
        (folder.results("crossed.h5"), folder.run(2, &format!("{model} {packed}")));
    for (chains, energy) in
        before.floats("series/energy").chunks(600).zip(after.floats("series/energy"))
    {
        assert!(*energy <= chains[599], "no flip at T = 0 raises the energy");
    }
}

#[test]
fn an_unfinished_schedule_gives_the_temperatures_of_its_checkpoint() {
    let folder = Folder::new();
    let stages = "schedule = [{ sweeps = 1, temperature = [[3, 6], [3, 6]] }, \
                  { sweeps = 1e9, temperature = [[1, 3], [1, 3]] }, { sweeps = 1, temperature = [[3, 9], [3, 9]] }]";
    folder.write("long.toml", &format!("temperature = [3, 6]\n{stages}"));
    let flags = "--model pm-j --size 8x8 --update metropolis --measure-every 1e8 --walltime 1ms";
    while folder.attempt(0, &format!("run long.toml {flags} -o long.h5")).status.code() == Some(75)
        && folder.results("long.h5").words("state/progress")[0] < 2
    {}
    let held = configurations(&folder.results("long.h5"), "state/spins");
    let results = folder.run(0, &format!("{KEEPING} --sweeps 1 --temperature 3 --start long.h5"));
    assert!(configurations(&results, "state/waiting_spins") == held[1..]);
}

/// Its first sample has the spins that began at T = 3, and no file may mix two kinds of start.
#[test]
fn a_run_that_the_release_began_from_a_schedule_goes_on_as_it_began_and_warns() {
    let folder = Folder::new();
    let fixtures = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    for name in ["format-1-cooled.h5", "format-1-from-cooled.h5", "format-1-from-cooled.toml"] {
        std::fs::copy(fixtures.join(name), folder.path(name)).unwrap();
    }
    let held = configurations(&folder.results("format-1-cooled.h5"), "state/spins");
    let job = "run format-1-from-cooled.toml -o format-1-from-cooled.h5";
    for more in ["", "--sweeps 6", "--sweeps 6 --samples 2"] {
        assert!(said(&folder, 0, &format!("{job} {more}")).contains("Run the job into a new file"));
    }
    let starts = |name| configurations(&folder.results(name), "state/waiting_spins");
    assert!(starts("format-1-from-cooled.h5") == [held[0].clone(), held[2].clone()]);
    folder.run(0, "format-1-from-cooled.toml --samples 2");
    assert!(starts("run.h5") == [held[1].clone(), held[3].clone()]);

    folder.succeed(0, "run format-1-cooled.h5 --sweeps 30");
    assert!(
        said(&folder, 2, &format!("{job} --sweeps 8 --samples 2")).contains("keeps that start")
    );
}

#[test]
fn a_run_goes_on_when_its_start_file_is_extended_or_gone_but_not_with_another() {
    let (folder, model) = (Folder::new(), "--model pm-j --size 8x8 --temperature 1");
    folder.succeed(0, &format!("run {model} --samples 3 --sweeps 5 -o first.h5"));
    let job = format!("{model} --start first.h5");
    let whole = folder.run(0, &format!("{job} --samples 3 --sweeps 20"));
    folder.run(2, &format!("{job} --samples 2 --sweeps 10"));
    folder.succeed(0, "run first.h5 --sweeps 9");
    let longer = format!("run {job} --samples 2 --sweeps 15 -o run.h5 --overwrite");
    assert!(said(&folder, 2, &longer).contains("Every sample has begun"));
    assert_refused(
        &folder,
        0,
        &format!("run {job} -o first.h5 --overwrite"),
        "which the job reads",
    );

    folder.succeed(0, &format!("run {model} --samples 3 --sweeps 5 --thermalize 1 -o other.h5"));
    assert_refused(&folder, 0, "run run.h5 --start other.h5", "start (the spins in its file)");

    // A third sample needs the spins as they were, and the advice brings them back.
    let refusal = String::from_utf8(folder.attempt(2, "run run.h5 --samples 3").stderr).unwrap();
    assert!(
        refusal.contains("1 of the 3 samples") && !refusal.contains("--overwrite"),
        "{refusal}"
    );
    folder.succeed(0, refusal.split('`').nth(1).unwrap().trim_start_matches("spinweld "));
    folder.succeed(0, "run run.h5 --samples 3 --start NEW.h5");

    std::fs::remove_file(folder.path("NEW.h5")).unwrap();
    assert_refused(&folder, 2, "run run.h5 --samples 4", "no such file");
    // Neither may begin from no spins at all.
    let anew = format!("run {model} --samples 3 --start NEW.h5 -o run.h5 --overwrite");
    assert_refused(&folder, 0, &format!("{anew} --sweeps 15 --seed 2"), "no such file");
    assert_refused(&folder, 0, &format!("{anew} --sweeps 2"), "no longer what it was begun from");
    folder.succeed(2, "run run.h5 --sweeps 20");
    assert_eq!(whole.differences(&folder.results("run.h5")), [""; 0]);
}

#[test]
fn bad_start_files() {
    let (folder, job) = (
        Folder::new(),
        "run --model pm-j --size 8x4 --temperature 1 --replicas 3 -o run.h5 --start",
    );
    for (shape, bytes, cause) in [
        ("8, 4", vec![1; 32], "the job takes [4, 8]"),
        ("4, 8", vec![1; 31], "cut short"),
        ("4, 8", [vec![1; 31], vec![0]].concat(), "a spin is 1 or -1"),
        ("2, 4, 8", vec![1; 64], "has 2 replicas, but the job has 3"),
    ] {
        write_array(&folder, shape, "|i1", bytes.into_iter());
        assert_refused(&folder, 2, &format!("{job} spins.npy"), cause);
    }
    folder.write("spins.txt", "1 -1 1");
    folder.succeed(0, "run --model pm-j --size 4x8 --temperature 1 --sweeps 1 -o turned.h5");
    folder.succeed(0, "export --model pm-j --size 8x4 --to couplings.h5");
    for (name, cause) in [
        ("spins.txt", "nor a readable .npy"),
        ("turned.h5", "in 4x8 cells"),
        ("couplings.h5", "not the output"),
        ("none.h5", "no such file"),
        ("randm", "did you mean `random`"),
    ] {
        assert_refused(&folder, 2, &format!("{job} {name}"), cause);
    }
}
