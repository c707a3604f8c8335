//! How well configurations travel through the temperatures.

use serde::Serialize;

use super::rules::{RULES, warning};
use crate::text::rounded;

/// Counts over all samples and replicas.
#[derive(Serialize)]
pub struct SwapStatistics {
    pub swaps: Vec<Swaps>,
    pub round_trips: u64,
    samples_without_round_trip: usize,
    #[serde(skip)]
    samples: usize,
}

#[derive(Serialize)]
pub struct Swaps {
    pub temperatures: [f64; 2],
    attempted: u64,
    accepted: u64,
    pub acceptance: f64,
}

impl SwapStatistics {
    pub fn new(temperatures: &[f64]) -> Self {
        let swaps = temperatures.windows(2).map(|pair| Swaps {
            temperatures: [pair[0], pair[1]],
            attempted: 0,
            accepted: 0,
            acceptance: f64::NAN,
        });
        Self { swaps: swaps.collect(), round_trips: 0, samples_without_round_trip: 0, samples: 0 }
    }

    /// Adds one sample's totals.
    pub fn add(&mut self, swaps: &[f64], round_trips: f64) {
        for (pair, &[attempted, accepted]) in self.swaps.iter_mut().zip(swaps.as_chunks().0) {
            pair.attempted += attempted as u64;
            pair.accepted += accepted as u64;
            pair.acceptance = pair.accepted as f64 / pair.attempted as f64;
        }
        self.round_trips += round_trips as u64;
        self.samples_without_round_trip += usize::from(round_trips == 0.0);
        self.samples += 1;
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let is_narrow = |pair: &&Swaps| {
            pair.attempted >= RULES.fewest_attempts && pair.acceptance < RULES.bottleneck_acceptance
        };
        let narrow = self.swaps.iter().filter(is_narrow);
        if let Some(worst) = narrow.clone().min_by(|a, b| a.acceptance.total_cmp(&b.acceptance)) {
            let [from, to] = worst.temperatures.map(|temperature| rounded(temperature, 7));
            let others = match narrow.count() {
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
            let samples = match self.samples {
                1 => String::new(),
                all => format!(" in {} of {all} samples", self.samples_without_round_trip),
            };
            warnings.push(warning("no_round_trip", &[("samples", &samples)]));
        }
        warnings
    }
}
