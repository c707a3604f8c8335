//! The wording of warnings. Each is given once, with all the temperatures that it concerns.

use std::collections::BTreeMap;

use super::estimate::rounded;
use super::{Analysis, Study};

/// With fewer samples the errors are themselves uncertain by more than a quarter.
const FEWEST_SAMPLES: usize = 8;
const MOST_LISTED: usize = 6;

/// A reason to doubt the results at one temperature.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    FewRows,
    ShortRun,
    ShortSamples,
    Frozen,
    ReplicasDisagree,
    GaussianIdentity,
    Drift(&'static str),
}

impl Concern {
    fn describe(self, at: &str) -> String {
        match self {
            Self::FewRows => "the run is too short to trust: it has too few measurements or bins for reliable errors. \
                              Raise --sweeps"
                .into(),
            Self::ShortRun => format!(
                "the run is too short to trust at {at}: it spans under 100 autocorrelation times, so tau and the \
                 errors may be too small. Raise --sweeps"
            ),
            Self::ShortSamples => format!(
                "the samples' runs are too short to trust at {at}: they span under 25 autocorrelation times, which can \
                 bias specific_heat and susceptibility and hide a drift. Raise --sweeps"
            ),
            Self::Frozen => format!(
                "the energy never changed at {at}, so its error of zero means nothing: excitations are rare, or the \
                 moves are stuck"
            ),
            Self::ReplicasDisagree => format!(
                "not equilibrated at {at}: the replicas disagree about the energy. Raise --thermalize, or add tempering"
            ),
            Self::GaussianIdentity => format!(
                "not equilibrated at {at}: the energy and the link overlap break the identity for Gaussian couplings. \
                 Raise --thermalize"
            ),
            Self::Drift(name) => {
                format!("not equilibrated at {at}: {name} drifts between the early and the late sweeps. Raise --thermalize")
            }
        }
    }
}

pub fn about_samples(study: &Study) -> Vec<String> {
    let started = study.rows.iter().filter(|&&rows| rows > 0).count();
    let finished = study.rows.iter().filter(|&&rows| rows >= study.planned_rows).count();
    let mut warnings = Vec::new();
    if started == 0 {
        warnings.push("the file holds no measurements".into());
    }
    if finished < study.rows.len() {
        let percent =
            100 * study.rows.iter().sum::<usize>() / (study.planned_rows * study.rows.len());
        let samples = match study.rows.len() {
            1 => String::new(),
            planned => format!(
                " ({finished} of {planned} samples finished, {} under way)",
                started - finished
            ),
        };
        warnings.push(format!(
            "the run is unfinished: the file holds {percent}% of its measurements{samples}"
        ));
    }
    if (2..FEWEST_SAMPLES).contains(&started) {
        warnings.push(format!(
            "the errors come from the scatter of only {started} samples, so they are rough"
        ));
    }
    warnings
}

pub fn about_series(temperatures: &[f64], analyses: &[Analysis]) -> Vec<String> {
    let mut affected: BTreeMap<Concern, Vec<f64>> = BTreeMap::new();
    for (&temperature, analysis) in temperatures.iter().zip(analyses) {
        for &concern in &analysis.concerns {
            affected.entry(concern).or_default().push(temperature);
        }
    }
    affected
        .into_iter()
        .map(|(concern, temperatures)| concern.describe(&list(&temperatures)))
        .collect()
}

fn list(temperatures: &[f64]) -> String {
    if temperatures.len() > MOST_LISTED {
        let [least, greatest] =
            [f64::min, f64::max].map(|pick| temperatures.iter().copied().fold(f64::NAN, pick));
        return format!(
            "{} temperatures from {} to {}",
            temperatures.len(),
            rounded(least, 7),
            rounded(greatest, 7)
        );
    }
    format!(
        "T = {}",
        temperatures
            .iter()
            .map(|&temperature| rounded(temperature, 7))
            .collect::<Vec<_>>()
            .join(", ")
    )
}
