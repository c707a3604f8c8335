//! This build in turns with the program that `SPINWELD_BASELINE` names, such as the last release.

use std::ffi::{OsStr, OsString};
use std::process::Command;

use crate::median;
use crate::program::{Folder, Results};
use crate::whole_runs::{BOND, BOND_3D, CUBE, GLASS, nanoseconds, sites};

pub fn baseline_program() -> Option<OsString> {
    let program = std::env::var_os("SPINWELD_BASELINE");
    if program.is_none() {
        println!("Set SPINWELD_BASELINE to another build of the program.");
    }
    program
}

/// This build's results and the other's, which must agree if their random streams do. They take turns at going first.
fn run_both(other: &OsStr, flags: &str, round: usize) -> [Results; 2] {
    let mut versions = Vec::new();
    let run = |program: &OsStr| {
        let (folder, mut command) = (Folder::new(), Command::new(program));
        command.arg("run").args(flags.split(' ')).arg("--output").arg(folder.path("run.h5"));
        assert!(command.output().unwrap().status.success(), "{flags}");
        let file = hdf5::File::open(folder.path("run.h5")).unwrap();
        versions.push(file.attr("stream_version").unwrap().read_scalar::<u64>().unwrap());
        drop(file);
        folder.results("run.h5")
    };
    let mut programs = [env!("CARGO_BIN_EXE_spinweld").as_ref(), other];
    programs.rotate_left(round % 2);
    let mut results = programs.map(run);
    results.rotate_left(round % 2);
    let [own, theirs] = results.each_ref().map(|each| each.floats("series/energy"));
    assert!(versions[0] != versions[1] || own == theirs);
    results
}

/// Time and memory on huge lattices.
pub fn baseline() {
    let Some(other) = baseline_program() else { return };
    println!(
        "| job | size | ns a spin | baseline | speed-up | bytes a spin | baseline |\n|{}",
        "---|".repeat(7)
    );
    for (name, job, size) in [("plaquette", GLASS, "16384x16384"), ("cube", CUBE, "512x512x512")] {
        let rounds: [_; 7] = std::array::from_fn(|round| {
            let both = run_both(&other, &format!("{job} --size {size} --sweeps 8"), round);
            let [time, before] = both.each_ref().map(|results| nanoseconds(results, size));
            let [bytes, bytes_before] =
                both.each_ref().map(|results| results.performance("peak_memory") / sites(size));
            [time, before, before / time, bytes, bytes_before]
        });
        let columns = [0, 1, 2, 3, 4]
            .map(|column| format!("{:.2}", median(rounds.map(|round| round[column]))));
        println!("| {name} | {size} | {} |", columns.join(" | "));
    }
}

/// Every kind of work, in many short rounds, since a few per cent are lost in the noise of a few.
pub fn changes() {
    const ROUNDS: usize = 41;
    let Some(other) = baseline_program() else { return };
    let tempered = "--model pm-j --temperature 1.1:2:8 --replicas 2";
    let cases = [
        (BOND, "1024x1024", 16),
        (GLASS, "1024x1024", 16),
        (GLASS, "4096x4096", 2),
        ("--model aff --x 0.5 --temperature 1.239078 --start ordered", "1024x1024", 12),
        (&format!("{GLASS} --observe clusters"), "1024x1024", 8),
        ("--model pm-j --temperature 1.4 --update metropolis", "1024x1024", 100),
        (BOND_3D, "128x128x128", 6),
        (CUBE, "128x128x128", 4),
        ("--model decorated --temperature 2.269185 --start ordered", "512x512", 4),
        ("--model triangular --temperature 1 --update plaquette", "512x512", 30),
        ("--model kagome --temperature 1 --update plaquette", "512x512", 8),
        ("--model gaussian --temperature 1.2 --update bond", "512x512", 16),
        ("--model gaussian --temperature 1.2 --update plaquette", "512x512", 8),
        ("--model gaussian --temperature 1.2 --update metropolis", "512x512", 16),
        (BOND, "32x32", 8000),
        (GLASS, "32x32", 10000),
        (BOND_3D, "16x16x16", 2500),
        (CUBE, "16x16x16", 1500),
        (tempered, "8x8x8", 1500),
        (&format!("{tempered} --update metropolis,tempering --bin-size 10"), "8x8x8", 3000),
        ("--model pm-j --temperature 1.1 --update metropolis", "8x8x8", 40000),
        // On the smallest lattices, deriving the keys is a part of a sweep.
        (BOND, "4x4", 40000),
        (GLASS, "4x4", 40000),
        (BOND_3D, "4x4x4", 30000),
        ("--model pm-j --temperature 1.1 --update metropolis", "4x4", 80000),
        (&format!("{tempered} --update metropolis*4,tempering --bin-size 10"), "4x4x4", 3000),
        (&format!("{tempered} --update metropolis*8,houdayer,tempering --samples 256"), "4x4", 200),
        ("--model gaussian --temperature 1.2 --update metropolis*4", "4x4x4", 20000),
        ("--model gaussian --temperature 0.5 --update strip", "16x16", 3000),
        ("--model gaussian --temperature 0.5 --update tube", "6x6x6", 3000),
    ];
    println!("| job | size | time, against the baseline | 95% interval |\n|---|---|---|---|");
    for (job, size, sweeps) in cases {
        let mut ratios: [f64; ROUNDS] = std::array::from_fn(|round| {
            let both = run_both(&other, &format!("{job} --size {size} --sweeps {sweeps}"), round);
            nanoseconds(&both[0], size) / nanoseconds(&both[1], size)
        });
        ratios.sort_by(f64::total_cmp);
        // The rank of the true median has a standard deviation of √n / 2.
        let (middle, reach) = (ROUNDS / 2, ROUNDS.isqrt());
        let [least, ratio, most] =
            [middle - reach, middle, middle + reach].map(|rank| ratios[rank]);
        println!("| {job} | {size} | {ratio:.3} | {least:.2}–{most:.2} |");
    }
}
