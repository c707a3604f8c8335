//! The examples of docs/extending.md, from the keys of a job to its summary.

use std::path::Path;
use std::rc::Rc;

use super::memory::memory_needed;
use super::{Ending, Stop, run};
use crate::input::Input;
use crate::lattice::Grid;
use crate::moves::tests::{Tiny, job};
use crate::network::Solo;
use crate::store::Reader;

/// The antiferromagnet.
const JOB: &str = "model = 'pm-j'; kappa = 1; size = '4x4'; temperature = 2.5; thermalize = 100; \
                   update = 'row-flip,metropolis'; observe = 'staggered'; bin_size = 10";

/// Returns the summary, and the rows that were reversed.
fn run_to(sweeps: u64, path: &Path) -> (serde_json::Value, f64) {
    let options = Input::from_toml(&format!("output = {path:?}")).unwrap().options().unwrap();
    let job = job(&format!("{JOB}; sweeps = {sweeps}"));
    assert!(run(job, &options, &[], &(Rc::new(Solo) as _), &Stop::deaf()) == Ok(Ending::Finished));
    let reader = Reader::open(path).unwrap();
    let latest = reader.fold_records(|latest, records| *latest = records.latest).unwrap();
    let accepted = reader.sample(0, &latest).unwrap().totals["accepted_rows"][0];
    (serde_json::to_value(reader.summary(0).unwrap()).unwrap(), accepted)
}

#[test]
fn the_examples_are_stored_continued_and_summarised_and_agree_with_enumeration() {
    let (folder, sweeps) = (tempfile::tempdir().unwrap(), 100_000);
    let (summary, accepted) = run_to(sweeps, &folder.path().join("whole.h5"));
    run_to(1230, &folder.path().join("parts.h5"));
    assert_eq!(run_to(sweeps, &folder.path().join("parts.h5")), (summary.clone(), accepted));
    assert!(0.0 < accepted && accepted < sweeps as f64);

    let chances = Tiny::new(JOB).boltzmann(2.5);
    let moment = |power: i32| {
        let staggered = |state: usize| f64::from((state ^ 0x5a5a).count_ones()) / 8.0 - 1.0;
        chances.iter().enumerate().map(|(state, p)| p * staggered(state).powi(power)).sum::<f64>()
    };
    for (name, exact) in [
        ("staggered_susceptibility", 16.0 / 2.5 * moment(2)),
        ("staggered_binder", 1.0 - moment(4) / (3.0 * moment(2).powi(2))),
    ] {
        let found = &summary["points"][0]["observables"][name];
        let [mean, error] = ["mean", "error"].map(|part| found[part].as_f64().unwrap());
        assert!(
            (mean - exact).abs() < 4.5 * error && error < 0.01 * exact,
            "{name}: {found} for {exact}"
        );
    }
}

#[test]
fn the_examples_count_in_the_estimate_of_memory() {
    let [plain, moved, observed] =
        ["'metropolis'", "'metropolis,row-flip'", "'metropolis'; observe = 'staggered'"].map(
            |keys| {
                let job = job(&format!(
                    "model = 'pm-j'; size = '65536x32768'; temperature = 1; update = {keys}"
                ));
                memory_needed(&job, &Grid::whole(&job.lattice.size), 1)
            },
        );
    let plane = (1u64 << 28) as f64;
    assert_eq!([moved, observed].map(|bytes| ((bytes - plain) / plane).round()), [1.0; 2]);
}

#[test]
fn an_old_file_needs_no_more_memory_than_a_new_one() {
    for model in ["'pm-j'; size = '512x512x512'", "'gaussian'; size = '4096x4096'"] {
        let new = job(&format!("model = {model}; temperature = 1.1; update = 'metropolis'"));
        let old = crate::job::Job { old_flips: true, ..new.clone() };
        let [old, new] =
            [old, new].map(|job| memory_needed(&job, &Grid::whole(&job.lattice.size), 1));
        assert!(old <= new, "{model}: {old} bytes, for {new}");
    }
}
