//! What only whole runs of the program show: memory, many samples, several ranks, and I/O.

use std::time::Instant;

use crate::median;
use crate::program::{Folder, Results};

pub const BOND: &str = "--model ferro --temperature 2.269185 --start ordered --update bond";
pub const GLASS: &str = "--model pm-j --temperature 1.4 --update plaquette";
pub const BOND_3D: &str = "--model pm-j --temperature 3.93 --update bond";
pub const CUBE: &str = "--model pm-j --temperature 3.12 --update cube";

const MIB: f64 = (1 << 20) as f64;

const PHASES: [&str; 6] = ["bonds", "labelling", "merge", "flip", "measurement", "exchange"];

pub fn sites(size: &str) -> f64 {
    size.split('x').map(|extent| extent.parse::<f64>().unwrap()).product()
}

/// A run of about so many spin updates.
fn run(ranks: usize, job: &str, size: &str, updates: f64) -> Results {
    Folder::new()
        .run(ranks, &format!("{job} --size {size} --sweeps {}", (updates / sites(size)).ceil()))
}

/// For each spin and sweep, without the time in checkpoints.
pub fn nanoseconds(results: &Results, size: &str) -> f64 {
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
        ("bond", BOND_3D, "512x512x512", "128x128x128"),
        ("cube", CUBE, "512x512x512", "128x128x128"),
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

/// Two ranks on one lattice, in turns with two separate jobs. In strong scaling each of those has
/// the whole lattice, and in weak scaling one rank's block.
pub fn two_ranks() {
    println!(
        "| job | size | scaling | ns a spin, 1 rank | efficiency | of two separate jobs | ratio: median (range) | exchange and merge |\n|{}",
        "---|".repeat(8)
    );
    let cases = [
        ("bond", BOND, "4096x4096", None),
        ("plaquette", GLASS, "4096x4096", None),
        ("bond", BOND_3D, "256x256x256", None),
        ("cube", CUBE, "256x256x256", None),
        ("plaquette", GLASS, "8192x4096", Some("4096x4096")),
        ("cube", CUBE, "512x256x256", Some("256x256x256")),
        ("cube", CUBE, "128x64x64", Some("64x64x64")),
        ("plaquette", GLASS, "512x256", Some("256x256")),
    ];
    for (name, job, size, block) in cases {
        let (own, updates) = (block.unwrap_or(size), 6e8);
        let alone = || nanoseconds(&run(0, job, own, updates * sites(own) / sites(size)), own);
        let rounds = [(); 9].map(|()| {
            let (one, shared) = (alone(), run(2, job, size, updates));
            let separate = std::thread::scope(|scope| {
                [scope.spawn(alone), scope.spawn(alone)].map(|each| each.join().unwrap())
            });
            let seconds = |phase| shared.performance(&format!("seconds/{phase}"));
            let share =
                (seconds("merge") + seconds("exchange")) / PHASES.map(seconds).iter().sum::<f64>();
            let (efficiency, allowed) =
                (0.5 * one / nanoseconds(&shared, size), one / separate[0].max(separate[1]));
            [one, 100.0 * efficiency, 100.0 * allowed, 100.0 * efficiency / allowed, 100.0 * share]
        });
        let [one, efficiency, allowed, ratio, share] =
            [0, 1, 2, 3, 4].map(|column| median(rounds.map(|round| round[column])));
        let [least, most] = [f64::min, f64::max]
            .map(|pick| rounds.map(|round| round[3]).into_iter().fold(ratio, pick));
        println!(
            "| {name} | {size} | {} | {one:.2} | {efficiency:.0}% | {allowed:.0}% | {ratio:.0}% ({least:.0}–{most:.0}) | {share:.0}% |",
            if block.is_some() { "weak" } else { "strong" }
        );
    }
}

/// Two jobs of equal bytes on eight ranks, with and without a cut along x. Then one large lattice on
/// two ranks, in turns with a plain write and sync of as many bytes.
pub fn checkpoints() {
    println!("| MPI-IO | size | seconds of I/O | peak MiB |\n|---|---|---|---|");
    let job = "run --model pm-j --temperature 1:2:16 --replicas 2 --update metropolis --sweeps 1 --ranks-per-lattice 8";
    for (layer, choice) in [("OMPIO", "ompio"), ("ROMIO", "^ompio")] {
        let sizes = ["64x128x256", "128x128x128"];
        let rounds = [(); 7].map(|()| {
            sizes.map(|size| {
                let folder = Folder::new();
                let mut command =
                    folder.command(8, &format!("{job} --size {size} --output run.h5"));
                assert!(command.env("OMPI_MCA_io", choice).output().unwrap().status.success());
                ["seconds/io", "peak_memory"].map(|name| folder.results("run.h5").performance(name))
            })
        });
        for (place, size) in sizes.into_iter().enumerate() {
            let [seconds, bytes] =
                [0, 1].map(|column| median(rounds.map(|round| round[place][column])));
            println!("| {layer} | {size} | {seconds:.3} | {:.1} |", bytes / MIB);
        }
    }

    println!(
        "\n| MiB written | checkpoint, s | plain write, s | MiB read | restart, s |\n|---|---|---|---|---|"
    );
    let flags = "--model pm-j --size 1024x512x512 --temperature 1.1 --replicas 2 --update metropolis --sweeps 9 --walltime 1ms";
    let rounds = [(); 5].map(|()| {
        let folder = Folder::new();
        let [first, second] = [(); 2].map(|()| {
            assert_eq!(
                folder.attempt(2, &format!("run {flags} --output run.h5")).status.code(),
                Some(75)
            );
            folder.results("run.h5")
        });
        let (bytes, start) = (vec![1; 2 * first.performance("io/bytes") as usize], Instant::now());
        std::fs::write(folder.path("plain"), &bytes).unwrap();
        std::fs::File::open(folder.path("plain")).unwrap().sync_all().unwrap();
        let (plain, read) =
            (start.elapsed().as_secs_f64(), 2.0 * second.performance("restart/bytes"));
        [
            bytes.len() as f64 / MIB,
            first.performance("seconds/io"),
            plain,
            read / MIB,
            second.performance("restart/seconds"),
        ]
    });
    let [written, checkpoint, plain, read, restart] =
        [0, 1, 2, 3, 4].map(|column| median(rounds.map(|round| round[column])));
    println!("| {written:.0} | {checkpoint:.2} | {plain:.2} | {read:.0} | {restart:.2} |");
}

/// The code for processors without AVX2, such as ARM, in turns with the code that this processor gets.
pub fn portable() {
    println!("| job | size | ns a spin | portable | ratio |\n|---|---|---|---|---|");
    let flips = "--temperature 1.1 --update metropolis";
    for (name, job, size, sweeps) in [
        ("bond", BOND, "1024x1024", 60),
        ("plaquette", GLASS, "1024x1024", 60),
        ("cube", CUBE, "128x128x128", 20),
        ("metropolis, pm-j", &format!("--model pm-j {flips}"), "256x64x64", 600),
        ("metropolis, packed", &format!("--model pm-j {flips}*10 --samples 256"), "16x16x16", 100),
        ("metropolis, gaussian", &format!("--model gaussian {flips}"), "64x64x64", 200),
    ] {
        let time = |is_portable: &str| {
            let folder = Folder::new();
            let flags = format!("run {job} --size {size} --sweeps {sweeps} --output run.h5");
            let output = folder.command(0, &flags).env("SPINWELD_PORTABLE", is_portable).output();
            assert!(output.unwrap().status.success());
            nanoseconds(&folder.results("run.h5"), size)
        };
        let rounds: [[f64; 2]; 5] = std::array::from_fn(|_| ["0", "1"].map(time));
        let [usual, portable] = [0, 1].map(|code| median(rounds.map(|round| round[code])));
        println!("| {name} | {size} | {usual:.2} | {portable:.2} | {:.1} |", portable / usual);
    }
}
