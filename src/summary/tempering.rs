//! How well configurations travel through the temperatures.

use std::collections::BTreeSet;

use serde::Serialize;

use super::Study;
use super::advice::Advice;
use super::lists;
use super::rules::{RULES, phrase, warning};
use crate::text::rounded;

/// Counts over all samples and replicas.
#[derive(Serialize)]
pub struct SwapStatistics {
    pub swaps: Vec<Swaps>,
    pub round_trips: u64,
    /// The number that `round_trips` is summed over: one for each sample, temperature and replica.
    pub configurations: usize,
    samples_without_round_trip: usize,
    #[serde(skip)]
    pub without_round_trip: BTreeSet<usize>,
}

#[derive(Serialize)]
pub struct Swaps {
    pub temperatures: [f64; 2],
    attempted: u64,
    accepted: u64,
    pub acceptance: f64,
}

impl SwapStatistics {
    pub fn new(study: &Study) -> Self {
        let swaps = study.temperatures.windows(2).map(|pair| Swaps {
            temperatures: [pair[0], pair[1]],
            attempted: 0,
            accepted: 0,
            acceptance: f64::NAN,
        });
        Self {
            swaps: swaps.collect(),
            round_trips: 0,
            configurations: study.samples() * study.temperatures.len() * study.replicas,
            samples_without_round_trip: 0,
            without_round_trip: BTreeSet::new(),
        }
    }

    /// Adds one sample's totals.
    pub fn add(&mut self, sample: usize, swaps: &[f64], round_trips: f64) {
        for (pair, &[attempted, accepted]) in self.swaps.iter_mut().zip(swaps.as_chunks().0) {
            pair.attempted += attempted as u64;
            pair.accepted += accepted as u64;
            pair.acceptance = pair.accepted as f64 / pair.attempted as f64;
        }
        self.round_trips += round_trips as u64;
        if round_trips == 0.0 {
            self.samples_without_round_trip += 1;
            self.without_round_trip.insert(sample);
        }
    }

    pub fn warnings(&self, study: &Study, advice: &Advice<'_>) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_narrow = |pair: &&Swaps| {
            pair.attempted >= RULES.fewest_attempts && pair.acceptance < RULES.bottleneck_acceptance
        };
        let narrow = self.swaps.iter().filter(is_narrow);
        if let Some(worst) = narrow.clone().min_by(|a, b| a.acceptance.total_cmp(&b.acceptance)) {
            let [from, to] = worst.temperatures.map(|temperature| rounded(temperature, 7));
            let others = match narrow.clone().count() {
                1 => String::new(),
                count => format!(", the worst of {count} such pairs"),
            };
            let percent = format!("{:.1}", 100.0 * worst.acceptance);
            warnings.push(warning(
                "bottleneck",
                &[("from", &from), ("to", &to), ("percent", &percent), ("others", &others)],
            ));
        }
        if self.samples_without_round_trip > 0 {
            let samples = lists::samples(&self.without_round_trip, study.samples());
            // No length of run gets past a bottleneck, and a schedule has the length of its stages.
            let advice = if narrow.count() > 0 {
                phrase("behind_bottleneck", &[])
            } else if study.is_stationary() {
                advice.run_longer()
            } else {
                phrase("history_too_short", &[])
            };
            warnings.push(warning("no_round_trip", &[("samples", &samples), ("advice", &advice)]));
        }
        warnings
    }
}
