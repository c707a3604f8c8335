//! Glasses with many samples. τ varies widely among them, so each gets its own, from the variance of long bins.

use std::collections::BTreeMap;

use crate::program::Folder;
use crate::seconds_per_sweep;

const BINS: usize = 10;

pub struct Study {
    pub name: &'static str,
    job: &'static str,
    mixes: &'static [&'static str],
    /// Of each run. Three bins' time comes first, to thermalise.
    seconds: f64,
}

const REAL: [&str; 4] = [
    "metropolis,tempering",
    "metropolis*4,tempering",
    "metropolis,houdayer,tempering",
    "metropolis*4,houdayer,tempering",
];

const CHEAP: &str = "metropolis,houdayer,tempering";
const STRIPS: &str = "strip,(metropolis,houdayer,tempering)*8";

pub const STUDIES: [Study; 13] = [
    Study {
        name: "study of pm-j 8³, T ≥ 1.1",
        job: "--model pm-j --size 8x8x8 --temperature 1.1:2:8 --samples 256",
        mixes: &[
            "metropolis,tempering",
            "metropolis*4,tempering",
            "metropolis*10,tempering",
            "metropolis*10,tempering --tie-acceptance 0.75",
            "heat-bath*10,tempering",
            "metropolis,houdayer,tempering",
            "metropolis*10,houdayer,tempering",
            "metropolis,houdayer,tempering --pack sites --samples 32",
            "metropolis*4,tempering --pack sites --samples 32",
        ],
        seconds: 12.0,
    },
    Study {
        name: "study of pm-j 16², T ≥ 0.5",
        job: "--model pm-j --size 16x16 --temperature 0.5:1.5:8 --samples 256",
        mixes: &[
            "metropolis*4,tempering",
            "metropolis,houdayer,tempering",
            "metropolis*4,houdayer,tempering",
            "metropolis*10,houdayer,tempering",
            "metropolis,houdayer,tempering --pack sites --samples 32",
        ],
        seconds: 12.0,
    },
    Study {
        name: "study of pm-j 32², T ≥ 0.7",
        job: "--model pm-j --size 32x32 --temperature 0.7:1.4:8 --samples 256",
        mixes: &[
            "metropolis*10,tempering",
            "metropolis*10,houdayer,tempering",
            "metropolis,houdayer,tempering --pack sites --samples 32",
        ],
        seconds: 25.0,
    },
    Study {
        name: "study of gaussian 6³, T ≥ 0.9",
        job: "--model gaussian --size 6x6x6 --temperature 0.9:2:6 --samples 64",
        mixes: &REAL,
        seconds: 15.0,
    },
    Study {
        name: "study of gaussian 16², T ≥ 0.5",
        job: "--model gaussian --size 16x16 --temperature 0.5:1.5:6 --samples 64",
        mixes: &REAL,
        seconds: 15.0,
    },
    Study {
        name: "strips on pm-j 32², T = 1.2",
        job: "--model pm-j --size 32x32 --temperature 1.2 --samples 32",
        mixes: &["metropolis --samples 256", "metropolis,plaquette", "strip"],
        seconds: 3.0,
    },
    Study {
        name: "strips on pm-j 32², T = 1",
        job: "--model pm-j --size 32x32 --temperature 1 --samples 32",
        mixes: &["metropolis --samples 256", "metropolis,plaquette", "strip"],
        seconds: 6.0,
    },
    Study {
        name: "strips on pm-j 32², T = 0.75",
        job: "--model pm-j --size 32x32 --temperature 0.75 --samples 16",
        mixes: &["strip --strip-width 6", "strip"],
        seconds: 15.0,
    },
    Study {
        name: "strips on gaussian 32², T = 0.9",
        job: "--model gaussian --size 32x32 --temperature 0.9 --samples 32",
        mixes: &["metropolis,plaquette", "strip"],
        seconds: 8.0,
    },
    Study {
        name: "strips on pm-j 32², T ≥ 0.7",
        job: "--model pm-j --size 32x32 --temperature 0.7:1.4:8 --samples 16",
        mixes: &[CHEAP, STRIPS],
        seconds: 20.0,
    },
    Study {
        name: "strips on gaussian 16², T ≥ 0.5",
        job: "--model gaussian --size 16x16 --temperature 0.5:1.5:6 --samples 16",
        mixes: &[CHEAP, "strip,houdayer,tempering", STRIPS],
        seconds: 12.0,
    },
    Study {
        name: "strips on pm-j 64², open, T ≥ 0.5",
        job: "--model pm-j --size 64x64 --boundary open --temperature 0.5:0.85:7 --replicas 8 --samples 16",
        mixes: &[
            "metropolis,houdayer,tempering --temperature 0.5:1.3:18",
            STRIPS,
            "strip,(metropolis,jorg,houdayer,tempering)*4 --strip-width 7",
        ],
        seconds: 160.0,
    },
    Study {
        name: "tubes on gaussian 6³, T ≥ 0.9",
        job: "--model gaussian --size 6x6x6 --temperature 0.9:2:6 --samples 64",
        mixes: &[CHEAP, "tube,houdayer,tempering"],
        seconds: 15.0,
    },
];

/// A row for each mix, with the mean over the samples of τ of q² at the lowest temperature.
pub fn measure(study: &Study) {
    for mix in study.mixes {
        let folder = Folder::new();
        // A mix's own flags replace the study's, and those the usual two replicas.
        let all = format!("--replicas 2 {} --update {mix}", study.job);
        let words: Vec<&str> = all.split(' ').collect();
        let flags: BTreeMap<&str, &str> = words.chunks(2).map(|pair| (pair[0], pair[1])).collect();
        let temperatures: usize =
            flags["--temperature"].split(':').nth(2).map_or(1, |count| count.parse().unwrap());
        let flags: String = flags.iter().map(|(flag, value)| format!("{flag} {value} ")).collect();
        let trial = folder.run(0, &format!("{flags} --sweeps 60 --bin-size 60"));
        let samples = trial.performance("sweeps") / 60.0;
        let bin = (study.seconds / seconds_per_sweep(&trial) / samples / (BINS + 3) as f64).ceil();
        let lengths =
            format!("--thermalize {} --sweeps {} --bin-size {bin}", 3.0 * bin, BINS as f64 * bin);
        let results = folder.run(0, &format!("{flags} {lengths}"));

        let [squares, fourths] =
            ["squared", "fourth"].map(|power| results.floats(&format!("series/overlap_{power}")));
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let variance = |values: &[f64]| {
            values.iter().map(|value| (value - mean(values)).powi(2)).sum::<f64>()
                / (values.len() - 1) as f64
        };
        let stride = squares.len() / samples as usize;
        let taus = squares.chunks(stride).zip(fourths.chunks(stride)).map(|(squares, fourths)| {
            // The pairs of replicas are averaged first, so τ falls below ½ if they are independent.
            let coldest = ..stride / temperatures;
            let (squares, fourths) = (&squares[coldest], &fourths[coldest]);
            let of_bin =
                |bin| mean(&Vec::from_iter(squares.iter().copied().skip(bin).step_by(BINS)));
            bin * variance(&Vec::from_iter((0..BINS).map(of_bin)))
                / (2.0 * (mean(fourths) - mean(squares).powi(2)))
        });
        let taus: Vec<f64> = taus.collect();
        let (tau, each) = (mean(&taus), seconds_per_sweep(&results));
        // Bins that are not much longer than τ hide some of it.
        let bound = if bin < 10.0 * tau { "≥ " } else { "" };
        println!(
            "| {} | `{mix}` | {bound}{tau:.1} | {:.1} | {bound}{:.3} | {:.0}% |",
            study.name,
            1e6 * each,
            2e3 * tau * each,
            100.0 * (variance(&taus) / samples).sqrt() / tau
        );
    }
}
