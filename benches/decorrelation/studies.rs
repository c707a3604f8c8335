//! Glasses with many samples. τ varies widely among them, so each gets its own, from the variance of long bins.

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

const REAL: &[&str] = &[
    "metropolis,tempering",
    "metropolis*4,tempering",
    "metropolis,houdayer,tempering",
    "metropolis*4,houdayer,tempering",
];

pub const STUDIES: [Study; 6] = [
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
        name: "study of pm-j 32², T = 1.2",
        job: "--model pm-j --size 32x32 --temperature 1.2 --samples 256",
        mixes: &["metropolis", "metropolis,plaquette --samples 64"],
        seconds: 4.0,
    },
    Study {
        name: "study of gaussian 6³, T ≥ 0.9",
        job: "--model gaussian --size 6x6x6 --temperature 0.9:2:6 --samples 64",
        mixes: REAL,
        seconds: 15.0,
    },
    Study {
        name: "study of gaussian 16², T ≥ 0.5",
        job: "--model gaussian --size 16x16 --temperature 0.5:1.5:6 --samples 64",
        mixes: REAL,
        seconds: 15.0,
    },
];

/// A row for each mix, with the mean over the samples of τ of q² at the lowest temperature.
pub fn measure(study: &Study) {
    for mix in study.mixes {
        let folder = Folder::new();
        // A mix may have its own number of samples.
        let job = if mix.contains("--samples") {
            study.job.split(" --samples").next().unwrap()
        } else {
            study.job
        };
        let flags = format!("{job} --replicas 2 --update {mix}");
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
            let (squares, fourths) = (&squares[..BINS], &fourths[..BINS]);
            bin * variance(squares) / (2.0 * (mean(fourths) - mean(squares).powi(2)))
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
