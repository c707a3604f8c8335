//! Valid coupling files and start files of every form are mutated, and then read through the library.
//!
//! The cases run in a child process with limits on its memory and processor time. So a panic, a crash in HDF5, a hang
//! and a huge allocation all end the child, and the parent reports the seed. `SPINWELD_FUZZ=17..18` runs those seeds alone.

mod forms;
mod mutations;

use std::ops::Range;
use std::path::Path;
use std::process::Command;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use spinweld::{Error, Job, Simulation};

use crate::program::Folder;
use forms::{Form, Role, forms};
use mutations::mutate;

/// These tell the child which seeds to try, and in which folder.
const SEEDS: &str = "SPINWELD_FUZZ";
const FOLDER: &str = "SPINWELD_FUZZ_FOLDER";

/// The limits of a child, which takes so many cases. Sound ones need a hundredth of the time.
const CASES_IN_CHILD: u64 = 2000;
const LIMITS: &str = "ulimit -d 400000 && ulimit -t 300 && ulimit -c 0";

#[test]
fn mutated_files_are_read_or_refused() {
    let chosen = std::env::var(SEEDS).ok().map(|text| {
        let (first, end) = text.split_once("..").expect("the seeds are FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    });
    match (chosen, std::env::var_os(FOLDER)) {
        (Some(seeds), Some(folder)) => try_seeds(Path::new(&folder), seeds),
        (seeds, _) => supervise(seeds.unwrap_or(0..1500)),
    }
}

#[test]
#[ignore = "a long round"]
fn many_mutated_files_are_read_or_refused() {
    supervise(1500..60_000);
}

fn supervise(mut seeds: Range<u64>) {
    let folder = Folder::new();
    forms::write_hdf5_files(&folder);
    let mut findings = Vec::new();
    while !seeds.is_empty() && findings.len() < 20 {
        let end = seeds.end.min(seeds.start + CASES_IN_CHILD);
        std::fs::remove_file(folder.path("case")).ok();
        let child = Command::new("sh")
            .args(["-c", &format!("{LIMITS} && exec \"$0\" \"$@\"")])
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", "fuzz::mutated_files_are_read_or_refused", "--nocapture"])
            .env(SEEDS, format!("{}..{end}", seeds.start))
            .env(FOLDER, folder.path(""))
            .env("RUST_BACKTRACE", "0")
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&child.stderr);
        let case = std::fs::read_to_string(folder.path("case"))
            .unwrap_or_else(|_| panic!("no case was tried: {said}"));
        if !child.status.success() {
            let last_lines: Vec<&str> = said.lines().rev().take(4).collect();
            findings.push(format!("seed {case}: {}, {last_lines:?}", child.status));
        }
        seeds.start = case.split(' ').next().unwrap().parse::<u64>().unwrap() + 1;
    }
    assert!(findings.is_empty(), "{}", findings.join("\n"));
}

/// The energies after one sweep, which tell one set of couplings or spins from another.
fn energies(folder: &Path, form: &Form, file: &[u8], size: &str) -> Result<Vec<f64>, Error> {
    let path = folder.join("file.dat");
    std::fs::write(&path, file).unwrap();
    let keys = match form.role {
        Role::Couplings => format!("convention = 'ferro-positive'\ncouplings = {path:?}"),
        Role::Start => format!("model = 'gaussian'\nstart = {path:?}"),
    };
    let dynamics = "temperature = 9\nreplicas = 2\nupdate = 'heat-bath'";
    let mut simulation =
        Simulation::new(&Job::from_toml(&format!("{keys}\n{size}\n{dynamics}"))?, 0)?;
    simulation.sweep();
    Ok(simulation.observable("energy", 0).unwrap().into())
}

fn try_seeds(folder: &Path, seeds: Range<u64>) {
    const SIZE: &str = "size = '4x3'";
    let forms = forms(folder);
    let sound = |form: &Form| {
        let energies = energies(folder, form, &(form.pack)(&form.parts), SIZE);
        energies.unwrap_or_else(|error| panic!("{}: {error}", form.name))
    };
    let sound: Vec<Vec<f64>> = forms.iter().map(sound).collect();
    for seed in seeds {
        let mut rng = Pcg64::seed_from_u64(seed);
        let number = rng.random_range(0..forms.len());
        let form = &forms[number];
        std::fs::write(folder.join("case"), format!("{seed} ({})", form.name)).unwrap();

        // Damage after packing meets the checksum, and damage before it reaches the readers within.
        let is_damaged_packed = rng.random_bool(0.5);
        let mut parts = form.parts.clone();
        if !is_damaged_packed {
            let part = rng.random_range(0..parts.len());
            mutate(&mut parts[part].content, &mut rng);
        }
        let mut file = (form.pack)(&parts);
        if is_damaged_packed {
            mutate(&mut file, &mut rng);
        }
        let size = if rng.random_ratio(1, 8) { "" } else { SIZE };
        match energies(folder, form, &file, size) {
            Ok(found) if is_damaged_packed && form.has_checksum => {
                assert_eq!(found, sound[number], "damage went unnoticed")
            }
            Ok(found) => assert!(found.iter().all(|energy| energy.is_finite()), "{found:?}"),
            Err(error) => assert!(error.to_string().len() < 2000, "the message is too long"),
        }
    }
}
