//! Single flips on whole runs: in turns with another build, and on two ranks.

use std::ffi::OsStr;
use std::process::Command;

use crate::median;
use crate::other_build::baseline_program;
use crate::program::Folder;
use crate::whole_runs::sites;

const STUDY: &str = "--temperature 1.1:2:12 --replicas 2 --update metropolis*10,tempering";

/// The processor time of all finished children, in seconds. Linux counts it in hundredths.
fn children_seconds() -> f64 {
    let stat = std::fs::read_to_string("/proc/self/stat").unwrap();
    let after_name = stat.rsplit(')').next().unwrap().split_whitespace();
    after_name.skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
}

/// From its start to its end, with all its output.
fn processor_seconds(program: &OsStr, flags: &str, folder: &Folder) -> f64 {
    std::fs::remove_file(folder.path("run.h5")).ok();
    let (before, mut command) = (children_seconds(), Command::new(program));
    command
        .current_dir(folder.path(""))
        .arg("run")
        .args(flags.split(' '))
        .args(["--output", "run.h5"]);
    assert!(command.output().unwrap().status.success(), "{flags}");
    children_seconds() - before
}

/// A square ±J torus without a tenth of its edges.
fn diluted(side: usize) -> String {
    let mut random = rand_pcg::Pcg64Mcg::new(1);
    let mut lines = String::new();
    for site in 0..side * side {
        for far in [site - site % side + (site + 1) % side, (site + side) % (side * side)] {
            let word = rand::Rng::next_u64(&mut random);
            if !word.is_multiple_of(10) {
                lines += &format!("{site} {far} {}\n", if word >> 63 == 1 { 1 } else { -1 });
            }
        }
    }
    lines
}

/// Both programs take their samples, or packs of 256, one after another, so a few stand for many.
pub fn flips() {
    let Some(other) = baseline_program() else { return };
    let folder = Folder::new();
    folder.write("diluted.txt", &diluted(1024));
    let huge = |temperature| {
        format!("--model pm-j --temperature {temperature} --update metropolis --measure-every 100")
    };
    let flat = |model| format!("{model} --temperature 1.4 --update metropolis");
    let study = |model, samples| format!("--model {model} --samples {samples} {STUDY}");
    let cases = [
        ("pm-j study", study("pm-j", 256), "8x8x8", 200, 256 * 240),
        ("pm-j study", study("pm-j", 256), "16x16x16", 50, 256 * 240),
        ("gaussian study", study("gaussian", 4), "8x8x8", 1000, 4 * 240),
        ("gaussian study", study("gaussian", 4), "16x16x16", 100, 4 * 240),
        ("pm-j, T = 0.7", huge(0.7), "256x256x256", 300, 1),
        ("pm-j, T = 1.1", huge(1.1), "256x256x256", 300, 1),
        ("pm-j, open", flat("--model pm-j --boundary open"), "1024x1024", 500, 1),
        ("pm-j", flat("--model pm-j"), "1023x1023", 500, 1),
        (
            "±J, diluted",
            flat("--couplings diluted.txt --convention ferro-positive"),
            "1024x1024",
            2000,
            1,
        ),
        ("triangular", flat("--model triangular"), "1024x1024", 500, 1),
    ];
    println!(
        "| work | size | ns a spin | baseline | speed-up: median (range) |\n|---|---|---|---|---|"
    );
    for (name, job, size, sweeps, copies) in cases {
        let flags = format!("{job} --size {size} --sweeps {sweeps}");
        let time = |program: &OsStr| {
            1e9 * processor_seconds(program, &flags, &folder)
                / sites(size)
                / f64::from(sweeps * copies)
        };
        // This build's runs are short, so one on either side of the other's follows a drifting machine.
        let own = || time(env!("CARGO_BIN_EXE_spinweld").as_ref());
        let rounds = [(); 3].map(|()| {
            let [first, before, second] = [own(), time(&other), own()];
            [(first + second) / 2.0, before, 2.0 * before / (first + second)]
        });
        let [time, before, ratio] =
            [0, 1, 2].map(|column| median(rounds.map(|round| round[column])));
        let [least, most] = [f64::min, f64::max]
            .map(|pick| rounds.map(|round| round[2]).into_iter().fold(ratio, pick));
        println!(
            "| {name} | {size} | {time:.3} | {before:.2} | {ratio:.1} ({least:.1}–{most:.1}) |"
        );
    }
}

/// How many samples, taken one at a time, last as long as one pack.
pub fn packs() {
    println!("| size | temperatures | a pack's time, in samples |\n|---|---|---|");
    let cases = [
        ("8x8x8", 12),
        ("16x16x16", 12),
        ("32x32x32", 12),
        ("32x32x32", 32),
        ("48x48x48", 12),
        ("32x32", 12),
        ("64x64", 12),
        ("128x128", 12),
        ("256x256", 12),
    ];
    for (size, temperatures) in cases {
        let sweeps = (3e6 / sites(size) / f64::from(temperatures)).ceil();
        let seconds = |pack: &str, samples: u32| {
            let flags = format!(
                "--model pm-j --size {size} --temperature 1.1:2:{temperatures} --replicas 2 --samples {samples} \
                 --update metropolis*4,tempering --sweeps {sweeps} --bin-size {sweeps} --pack {pack}"
            );
            let results = Folder::new().run(0, &flags);
            let phases = ["metropolis", "measurement"];
            phases.map(|phase| results.performance(&format!("seconds/{phase}"))).iter().sum::<f64>()
        };
        let rounds = [(); 3].map(|()| 8.0 * seconds("samples", 256) / seconds("sites", 8));
        println!("| {size} | {temperatures} | {:.0} |", median(rounds));
    }
}

/// One pack with its temperatures divided between two ranks, in turns with one rank and with two separate jobs.
pub fn ladder() {
    let flags = format!("--model pm-j --size 16x16x16 --samples 256 {STUDY} --sweeps 100");
    let seconds = |ranks| Folder::new().run(ranks, &flags).performance("seconds/total");
    let rounds = [(); 9].map(|()| {
        let (one, two) = (seconds(0), seconds(2));
        let separate = std::thread::scope(|scope| {
            [(); 2].map(|()| scope.spawn(|| seconds(0))).map(|each| each.join().unwrap())
        });
        let slower = separate[0].max(separate[1]);
        [50.0 * one / two, 100.0 * one / slower, 50.0 * slower / two]
    });
    let [efficiency, allowed, ratio] =
        [0, 1, 2].map(|column| median(rounds.map(|round| round[column])));
    println!(
        "| efficiency | of two separate jobs | ratio |\n|---|---|---|\n| {efficiency:.0}% | {allowed:.0}% | {ratio:.0}% |"
    );
}
