//! Reasons for doubt. Each is given once, with all the temperatures that it concerns.

use std::collections::{BTreeMap, BTreeSet};

use super::Study;
use super::advice::{Advice, Unsettled};
use super::concerns::Concern;
use super::lists;
use super::rules::{RULES, phrase, warning};
use super::witnesses::Phase;

pub fn about_job(study: &Study) -> Vec<String> {
    let started = study.samples();
    let finished = study.rows.iter().filter(|&&rows| rows >= study.planned_rows).count();
    let mut warnings: Vec<String> = study.flaws.iter().map(|flaw| warning(flaw, &[])).collect();
    if started == 0 {
        warnings.push(warning("empty", &[]));
    }
    if finished < study.rows.len() {
        let percent =
            100 * study.rows.iter().sum::<usize>() / (study.planned_rows * study.rows.len());
        let under_way = samples_under_way(study);
        let samples = match (study.rows.len(), under_way.len()) {
            (1, _) => String::new(),
            (planned, 0) => format!(" ({finished} of {planned} samples finished, 0 under way)"),
            (planned, count) => format!(
                " ({finished} of {planned} samples finished, {count} under way: {})",
                lists::numbers(&under_way)
            ),
        };
        warnings.push(warning("unfinished", &[("percent", &percent), ("samples", &samples)]));
    }
    if started == 1 && !study.is_stationary() {
        match if study.errors_are_from_replicas() { study.replicas } else { 1 } {
            ..=2 => warnings.push(warning("no_errors", &[])),
            count if count < RULES.fewest_samples => {
                warnings.push(warning("few_replicas", &[("count", &count)]))
            }
            _ => {}
        }
    }
    let has_thermal_errors = study.has_few_equal_samples() && study.is_stationary();
    if (2..RULES.fewest_samples).contains(&started) && !has_thermal_errors {
        warnings.push(warning("few_samples", &[("count", &started)]));
    }
    warnings
}

fn samples_under_way(study: &Study) -> BTreeSet<usize> {
    let is_under_way = |&sample: &usize| (1..study.planned_rows).contains(&study.rows[sample]);
    (0..study.rows.len()).filter(is_under_way).collect()
}

/// What the tests found at one temperature.
pub struct Finding {
    pub phase: Phase,
    pub concerns: BTreeSet<Concern>,
    pub stuck_samples: BTreeMap<Concern, Vec<usize>>,
}

/// Those of all temperatures, in the job's order.
#[derive(Default)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    fn temperatures(&self, is_meant: impl Fn(Concern) -> bool) -> Vec<f64> {
        let concerned = self.0.iter().filter(|found| found.concerns.iter().copied().any(&is_meant));
        concerned.map(|found| found.phase.temperature).collect()
    }

    /// The samples that fail a test on their own, at any temperature where all together fail it.
    fn samples(&self, is_meant: impl Fn(Concern) -> bool) -> BTreeSet<usize> {
        let mut numbers = BTreeSet::new();
        for found in &self.0 {
            let meant = found.concerns.iter().filter(|&&concern| is_meant(concern));
            numbers.extend(meant.filter_map(|concern| found.stuck_samples.get(concern)).flatten());
        }
        numbers
    }

    pub fn frozen_samples(&self) -> BTreeSet<usize> {
        self.samples(|concern| concern == Concern::Frozen)
    }

    pub fn stuck_samples(&self) -> BTreeSet<usize> {
        self.samples(Concern::is_sticking)
    }

    /// `transient` is the number of sweeps that would remove every transient.
    pub fn unsettled(&self, transient: Option<u64>) -> Unsettled {
        let lasts = |concern: Concern| concern.is_disequilibrium() && concern != Concern::Transient;
        match self.temperatures(lasts).is_empty() {
            true => transient.map_or(Unsettled::None, Unsettled::First),
            false => Unsettled::All,
        }
    }

    pub fn warnings(&self, study: &Study, advice: &Advice<'_>) -> Vec<String> {
        let at = |wanted: Concern| {
            let temperatures = self.temperatures(|concern| concern == wanted);
            (!temperatures.is_empty()).then(|| lists::temperatures(&temperatures))
        };
        let mut warnings = Vec::from_iter(self.about_disequilibrium(study, advice));
        for short in [Concern::FewRows, Concern::ShortRun, Concern::ShortSamples] {
            if let Some(at) = at(short) {
                warnings
                    .push(warning(short.kind(), &[("at", &at), ("advice", &advice.run_longer())]));
            }
        }
        if let Some(at) = at(Concern::Frozen) {
            let samples = lists::samples(&self.frozen_samples(), study.samples());
            warnings.push(warning("frozen", &[("at", &at), ("samples", &samples)]));
        }
        let unchecked = self.0.iter().filter(|found| found.concerns.contains(&Concern::Unchecked));
        let coldest = unchecked.min_by(|a, b| a.phase.temperature.total_cmp(&b.phase.temperature));
        if let Some((at, coldest)) = at(Concern::Unchecked).zip(coldest) {
            let [reasons, job] = advice.for_unchecked(&coldest.phase);
            warnings
                .push(warning("unchecked", &[("at", &at), ("reasons", &reasons), ("job", &job)]));
        }
        warnings
    }

    fn about_disequilibrium(&self, study: &Study, advice: &Advice<'_>) -> Option<String> {
        let all = self.temperatures(Concern::is_disequilibrium);
        let found = self.0.iter().flat_map(|found| &found.concerns).copied();
        let found: BTreeSet<Concern> =
            found.filter(|concern| concern.is_disequilibrium()).collect();
        let drifting = found.iter().filter_map(|concern| match concern {
            Concern::Drift(name) => Some(*name),
            _ => None,
        });
        let names = drifting.collect::<Vec<_>>().join(", ");
        let mut kinds: Vec<&str> = found.iter().map(|concern| concern.kind()).collect();
        kinds.dedup();
        let reasons = kinds.iter().map(|&kind| {
            let reason = phrase(kind, &[("names", &names)]);
            match self.temperatures(|concern| concern.kind() == kind) {
                own if own == all => reason,
                own => format!("{reason} ({})", lists::temperatures(&own)),
            }
        });
        let reasons = reasons.collect::<Vec<_>>().join("; ");
        let samples = match self.stuck_samples() {
            stuck if stuck.is_empty() || study.samples() == 1 => String::new(),
            stuck => phrase("clearest", &[("samples", &lists::samples(&stuck, study.samples()))]),
        };
        let advice = match kinds[..] {
            [] => return None,
            ["transient"] => advice.for_transient(),
            _ => advice.for_disequilibrium(found.iter().any(|concern| concern.is_sticking())),
        };
        let at = lists::temperatures(&all);
        Some(warning(
            "not_equilibrated",
            &[("at", &at), ("reasons", &reasons), ("samples", &samples), ("advice", &advice)],
        ))
    }
}
