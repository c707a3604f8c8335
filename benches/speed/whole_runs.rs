//! What only whole runs of the program show: memory, many samples, several ranks, and traffic.

use crate::median;
use crate::program::{Folder, Results};

const BOND: &str = "--model ferro --temperature 2.269185 --start ordered --update bond";
const GLASS: &str = "--model pm-j --temperature 1.4 --update plaquette";
const BOND_3D: &str = "--model pm-j --temperature 3.93 --update bond";
const CUBE: &str = "--model pm-j --temperature 3.12 --update cube";

const PHASES: [&str; 6] = ["bonds", "labelling", "merge", "flip", "measurement", "exchange"];

fn sites(size: &str) -> f64 {
    size.split('x').map(|extent| extent.parse::<f64>().unwrap()).product()
}

/// A run of about so many spin updates.
fn run(ranks: usize, job: &str, size: &str, updates: f64) -> Results {
    Folder::new()
        .run(ranks, &format!("{job} --size {size} --sweeps {}", (updates / sites(size)).ceil()))
}

/// For each spin and sweep, without the time in checkpoints.
fn nanoseconds(results: &Results, size: &str) -> f64 {
    1e9 * (results.performance("seconds/total") - results.performance("seconds/io"))
        / results.performance("sweeps")
        / sites(size)
}

pub fn phases() {
    println!("| job | size | {} |\n|{}", PHASES.join(" | "), "---|".repeat(8));
    for (name, job, size) in [
        ("bond", BOND, "1024x1024"),
        ("plaquette", GLASS, "1024x1024"),
        ("bond", BOND_3D, "256x256x256"),
        ("cube", CUBE, "256x256x256"),
    ] {
        let results = run(0, job, size, 5e8);
        let each = |phase| {
            1e9 * results.performance(&format!("seconds/{phase}"))
                / results.performance("sweeps")
                / sites(size)
        };
        println!(
            "| {name} | {size} | {} |",
            PHASES.map(|phase| format!("{:.2}", each(phase))).join(" | ")
        );
    }
}

pub fn sizes() {
    println!(
        "| job | size | ns a spin | against | ratio | peak bytes a spin |\n|---|---|---|---|---|---|"
    );
    let cases = [
        ("bond", BOND, "32x32", "1024x1024"),
        ("plaquette", GLASS, "32x32", "1024x1024"),
        ("bond", BOND_3D, "16x16x16", "128x128x128"),
        ("cube", CUBE, "16x16x16", "128x128x128"),
        ("bond", BOND, "16384x16384", "1024x1024"),
        ("plaquette", GLASS, "16384x16384", "1024x1024"),
        ("bond", BOND_3D, "256x256x256", "128x128x128"),
        ("cube", CUBE, "256x256x256", "128x128x128"),
    ];
    for (name, job, size, usual) in cases {
        let is_small = sites(size) < 1e4;
        let rounds = [(); 3].map(|()| {
            // The same number of sweeps leaves both large lattices equally far from their start.
            let results = if is_small {
                run(0, &format!("{job} --samples 200"), size, 1e6)
            } else {
                run(0, job, size, 20.0 * sites(size))
            };
            let usual = nanoseconds(
                &run(0, &format!("{job} --samples 5"), usual, 20.0 * sites(usual)),
                usual,
            );
            [
                nanoseconds(&results, size),
                nanoseconds(&results, size) / usual,
                results.performance("peak_memory") / sites(size),
            ]
        });
        let [time, ratio, bytes] =
            [0, 1, 2].map(|column| median(rounds.map(|round| round[column])));
        println!(
            "| {name} | {size} | {time:.2} | {usual} | {ratio:.2} | {} |",
            if is_small { "".into() } else { format!("{bytes:.2}") }
        );
    }
}

/// Efficiency is one rank's time over twice the time on two, and the same for two separate jobs.
pub fn two_ranks() {
    println!(
        "| job | size | ns a spin, 1 rank | 2 ranks | efficiency | of two separate jobs | exchange and merge |\n|{}",
        "---|".repeat(7)
    );
    let cases = [
        ("bond", BOND, "4096x4096"),
        ("plaquette", GLASS, "4096x4096"),
        ("bond", BOND_3D, "256x256x256"),
        ("cube", CUBE, "256x256x256"),
        ("bond", BOND, "256x512"),
        ("plaquette", GLASS, "256x512"),
    ];
    for (name, job, size) in cases {
        let alone = || nanoseconds(&run(0, job, size, 5e8), size);
        let rounds = [(); 5].map(|()| {
            let (one, shared) = (alone(), run(2, job, size, 5e8));
            let separate = std::thread::scope(|scope| {
                [scope.spawn(alone), scope.spawn(alone)].map(|each| each.join().unwrap())
            });
            let (two, seconds) = (nanoseconds(&shared, size), |phase| {
                shared.performance(&format!("seconds/{phase}"))
            });
            let share =
                (seconds("merge") + seconds("exchange")) / PHASES.map(seconds).iter().sum::<f64>();
            [one, two, 50.0 * one / two, 100.0 * one / separate[0].max(separate[1]), 100.0 * share]
        });
        let [one, two, efficiency, separate, share] =
            [0, 1, 2, 3, 4].map(|column| median(rounds.map(|round| round[column])));
        println!(
            "| {name} | {size} | {one:.2} | {two:.2} | {efficiency:.0}% | {separate:.0}% | {share:.0}% |"
        );
    }
}

/// These are counts, so they hold with more ranks than cores.
pub fn traffic() {
    println!("| job | size | ranks | rounds | messages | bytes |\n|---|---|---|---|---|---|");
    let cold = "--model fully-frustrated --temperature 0.2 --update plaquette";
    let cases = [
        ("critical ferro", BOND, "4096x4096", [4, 16, 64]),
        ("fully frustrated, T = 0.2", cold, "1024x1024", [4, 16, 64]),
        ("pm-j, bond, T = 3.93", BOND_3D, "256x256x256", [8, 27, 64]),
    ];
    for (name, job, size, counts) in cases {
        for ranks in counts {
            // The second run adds its sweeps, which are in equilibrium, to the counts of the first.
            let (folder, flags) = (Folder::new(), format!("{job} --size {size} --thermalize 60"));
            let before = folder.run(0, &format!("{flags} --sweeps 1"));
            folder.succeed(ranks, &format!("run {flags} --sweeps 21 --output run.h5"));
            let after = folder.results("run.h5");
            let added = |name| {
                after.performance(&format!("merge/{name}"))
                    - before.performance(&format!("merge/{name}"))
            };
            let [rounds, messages, bytes] =
                ["rounds", "messages", "bytes"].map(|name| added(name) / added("calls"));
            println!("| {name} | {size} | {ranks} | {rounds:.0} | {messages:.0} | {bytes:.0} |");
        }
    }
}
