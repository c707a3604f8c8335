//! Samples side by side in a word.

use crate::exact::enumerate;
use crate::program::{Folder, Results};
use crate::{TOLERANCE, direct_energy, exported_edges, mean_and_error};

#[test]
fn each_sample_matches_enumeration() {
    const BINS: usize = 100;
    let temperatures = [0.9, 1.3, 2.2];
    for (size, width, sites, samples, update) in [
        ("4x4", 4, 16, 259, "metropolis,houdayer,tempering"),
        ("3x5 --boundary open", 3, 15, 70, "heat-bath,tempering"),
        ("3x2x3 --kappa 0.3", 3, 18, 3, "metropolis*2,tempering"),
    ] {
        let (folder, model) = (Folder::new(), format!("--model pm-j --size {size}"));
        let flags = format!(
            "{model} --temperature 0.9,1.3,2.2 --replicas 2 --samples {samples} --pack samples --update {update} \
             --thermalize 200 --sweeps 20000 --measure-every 2 --bin-size 100"
        );
        let results = folder.run(0, &flags);
        let lowest = results.bits("state/lowest_spins", width);
        for sample in
            [0, 1, 2, 63, 69, 255, 256, 258].into_iter().filter(|&sample| sample < samples)
        {
            let edges = exported_edges(&folder, &format!("{model} --sample {sample}"));
            for (place, temperature) in temperatures.into_iter().enumerate() {
                let exact = enumerate(sites, &edges, temperature);
                for (name, chains, exact) in [
                    ("energy", 2, exact.energy),
                    ("magnetization_squared", 2, exact.magnetization_squared),
                    ("overlap_squared", 1, exact.overlap_squared),
                    ("link_overlap", 1, exact.link_overlap),
                ] {
                    let first = (sample * temperatures.len() + place) * chains * BINS;
                    let (mean, error) =
                        mean_and_error(&results.floats(&format!("series/{name}"))[first..][..BINS]);
                    assert!(
                        (mean - exact).abs() < TOLERANCE * error && error < 0.015,
                        "{flags}: {name} of sample {sample} at {temperature} is {mean} ± {error}, not {exact}"
                    );
                }
                assert_eq!(direct_energy(&edges, &lowest[sample * sites..]), exact.ground_energy);
                assert_eq!(
                    results.floats("state/lowest_energy")[sample],
                    exact.ground_energy / sites as f64
                );
            }
        }
    }
}

const JOB: &str = "--model pm-j --size 6x5x4 --temperature 1:2:5 --replicas 3 --pack samples \
    --update metropolis*2,houdayer,heat-bath,tempering --thermalize 3 --bin-size 2 \
    --observe correlation-length,relaxation --max-lag 4";

#[track_caller]
fn assert_same(first: &Results, second: &Results, what: &str) {
    assert_eq!(first.differences(second), [""; 0], "{what}");
}

#[test]
fn every_placement_gives_the_same_bits() {
    let (folder, flags) = (Folder::new(), format!("{JOB} --samples 300 --sweeps 8"));
    let alone = folder.run(0, &flags);
    for (ranks, placement) in [
        (3, ""),
        (2, "--temperature-groups 1 --ranks-per-lattice 1"),
        (5, "--temperature-groups 5"),
        (4, "--ranks-per-lattice 4"),
        (16, "--temperature-groups 4 --ranks-per-lattice 2"),
    ] {
        assert_same(&alone, &folder.run(ranks, &format!("{flags} {placement}")), placement);
    }
    for (variable, other) in folder.run_with_other_kernels(&flags) {
        assert_same(&alone, &other, variable);
    }
}

#[test]
fn samples_that_are_added_catch_up_and_change_no_other() {
    let folder = Folder::new();
    folder.run(0, &format!("{JOB} --samples 5 --sweeps 4"));
    for (ranks, more) in [
        (0, "--samples 70"),
        (3, "--samples 200 --sweeps 6 --temperature-groups 3"),
        (4, "--samples 260 --sweeps 10 --temperature-groups 2"),
    ] {
        folder.succeed(ranks, &format!("run run.h5 {more}"));
    }
    let extended = folder.results("run.h5");
    assert_same(&extended, &folder.run(0, &format!("{JOB} --samples 260 --sweeps 10")), "extended");
}

#[test]
fn the_choice_is_recorded_and_a_file_keeps_its_own() {
    let folder = Folder::new();
    let job = "--model pm-j --size 4x4x4 --temperature 1.5 --update metropolis --sweeps 4";
    let said = |flags: &str| {
        let output = folder.attempt(0, &format!("run {job} {flags}"));
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    };
    assert!(said("--samples 300 -o many.h5").1.contains("300 samples side by side"));
    assert!(!said("--samples 2 -o few.h5").1.contains("side by side"));
    let (status, words) = said("--samples 300 -o few.h5");
    assert!(
        status == Some(0) && words.contains("extending") && !words.contains("side by side"),
        "{words}"
    );
    let (status, words) = said("--samples 300 --pack sites -o many.h5");
    assert!(status == Some(2) && words.contains("pack (\"samples\" in the file"), "{words}");
    let (status, words) = said("--samples 300 --tie-acceptance 0.5 -o many.h5");
    assert!(status == Some(2) && words.contains("tie_acceptance (1.0 in the file"), "{words}");
    for samples in [2, 40] {
        let flags = format!(
            "run --model pm-j --size 4x4x4 --temperature 1,2 --replicas 2 --sweeps 4 --samples {samples}"
        );
        let moves = |name: &str| {
            String::from_utf8(folder.attempt(0, &format!("{flags} --overwrite -o {name}")).stderr)
                .unwrap()
        };
        assert!(moves("kept.h5").contains("of metropolis,houdayer,tempering"));
        assert_eq!(
            moves(&format!("new-{samples}.h5")).contains("of metropolis*4,tempering"),
            samples == 40
        );
    }
    for (flags, cause) in
        [("--kappa 0", "same couplings"), ("--tie-acceptance 0.01", "the move metropolis")]
    {
        let (status, words) = said(&format!("{flags} --pack samples --overwrite -o other.h5"));
        assert!(
            status == Some(0)
                && words.contains("runs as with --pack sites")
                && words.contains(cause),
            "{words}"
        );
    }
    let (status, words) = said("--temperature-groups 2 -o never.h5");
    assert!(
        status == Some(2) && words.contains("applies only to a job whose samples are packed"),
        "{words}"
    );
}

#[test]
fn a_plan_divides_the_temperatures_once_the_packs_run_out() {
    let job = "plan --json --model pm-j --size 8x8x8 --temperature 1.1:2:12 --replicas 2 --update metropolis,tempering";
    for (samples, ranks, groups) in [(1024, 4, 1), (1024, 24, 6), (256, 2, 2)] {
        let plan = Folder::new().succeed(0, &format!("{job} --samples {samples} --ranks {ranks}"));
        let plan: serde_json::Value = serde_json::from_str(&plan).unwrap();
        assert!(
            plan["pack"] == "samples" && plan["idle_ranks"] == 0 && plan["ranks_per_lattice"] == 1
        );
        assert_eq!(plan["temperature_groups"], groups);
    }
}

/// The variance of a disorder average over the seeds, in units of its squared error, which takes the
/// samples to be independent. The tolerance is that of a χ².
fn assert_errors_match_scatter(job: &str, seeds: u64) {
    let names = ["energy", "overlap_squared", "link_overlap", "abs_magnetization"];
    let folder = Folder::new();
    let summaries: Vec<serde_json::Value> = (100..100 + seeds)
        .map(|seed| {
            folder.run(
                0,
                &format!(
                    "--model pm-j --replicas 2 --samples 256 --pack samples {job} --seed {seed}"
                ),
            );
            folder.summary()
        })
        .collect();
    for name in names {
        let part = |part: &str| -> Vec<f64> {
            summaries
                .iter()
                .map(|it| it["points"][0]["observables"][name][part].as_f64().unwrap())
                .collect()
        };
        let reported = part("error").iter().map(|error| error * error).sum::<f64>() / seeds as f64;
        let ratio = mean_and_error(&part("mean")).1.powi(2) * seeds as f64 / reported;
        println!("{job}: the scatter of {name} is {:.2} times its error", ratio.sqrt());
        // The cube root of χ² is close to normal (Wilson and Hilferty).
        let variance = 2.0 / 9.0 / (seeds - 1) as f64;
        assert!(
            (ratio.cbrt() - 1.0 + variance).abs() < TOLERANCE * variance.sqrt(),
            "{job}: {name}"
        );
    }
}

const NEARLY_ALIKE: &str = "--kappa 0.02 --size 6x6 --temperature 2.2 --start ordered --update metropolis --thermalize 20 --sweeps 4";

#[test]
fn samples_in_one_word_do_not_fluctuate_together() {
    assert_errors_match_scatter(NEARLY_ALIKE, 20);
}

#[test]
#[ignore = "long"]
fn errors_match_the_scatter_over_many_seeds() {
    for job in [
        NEARLY_ALIKE,
        "--kappa 0.02 --size 6x6x6 --temperature 2.5 --start ordered --update metropolis --thermalize 20 --sweeps 4",
        "--kappa 0.02 --size 8x8 --temperature 2:2.6:3 --update heat-bath,houdayer,tempering --thermalize 100 --sweeps 100",
        "--size 6x6x6 --temperature 1.1:2:4 --update metropolis,tempering --thermalize 20 --sweeps 4",
    ] {
        assert_errors_match_scatter(job, 400);
    }
}

/// No edge leaves a block of the stack of layers, and none leaves some blocks of the diagonal cell.
#[test]
fn ranks_that_no_edge_leaves_still_take_part() {
    for (keys, second_edge, ranks) in
        [("size = '6x6x16'", [0, 1, 0], 2), ("size = '4x2x2'\nboundary = 'open'", [0, 1, 1], 4)]
    {
        let folder = Folder::new();
        let edges = [[1, 0, 0], second_edge]
            .map(|offset| format!("{{ from = 0, to = 0, offset = {offset:?}, coupling = 1 }}"));
        let cell = format!("[cell]\nsites = [[0, 0, 0]]\nedges = [{}]", edges.join(", "));
        folder.write("job.toml", &format!("model = 'pm-j'\n{keys}\n{cell}"));
        let flags = "job.toml --temperature 1.5,2 --replicas 2 --samples 32 --pack samples --sweeps 20 \
                     --update metropolis*2,houdayer,tempering --observe correlation-length";
        let whole = folder.run(0, flags);
        let cut = folder.run(ranks, &format!("{flags} --ranks-per-lattice {ranks}"));
        assert_eq!(whole.differences(&cut), [""; 0], "{keys}");
    }
}
