//! The error of the mean of a correlated series, from its integrated autocorrelation time.

use super::estimate::{Estimate, mean};
use super::rules::RULES;

pub struct Autocorrelation {
    pub estimate: Estimate,
    /// τ_int in rows; undefined for a constant series.
    pub tau: f64,
    /// The number of independent values that the error rests on, in effect.
    pub degrees_of_freedom: f64,
}

impl Autocorrelation {
    pub fn of(series: &[f64]) -> Self {
        let (centre, length) = (mean(series), series.len() as f64);
        let variance = series.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / length;
        if series.len() < 2 || variance == 0.0 || !variance.is_finite() {
            let error = if series.len() < 2 { f64::NAN } else { variance };
            return Self {
                estimate: Estimate { mean: centre, error },
                tau: f64::NAN,
                degrees_of_freedom: 0.0,
            };
        }
        // Block means have the same mean as the series, so the variance of that mean may be found from either.
        let mut stride = series.len().div_ceil(RULES.most_values);
        loop {
            let coarse: Vec<f64> =
                series.chunks_exact(stride).map(|block| mean(block) - centre).collect();
            if let Some((summed_covariance, window)) = sum_covariances(&coarse) {
                let variance_of_mean = summed_covariance * stride as f64 / length;
                return Self {
                    estimate: Estimate { mean: centre, error: variance_of_mean.sqrt() },
                    tau: variance_of_mean * length / (2.0 * variance),
                    degrees_of_freedom: (coarse.len() as f64 / (2 * window + 1) as f64).max(1.0),
                };
            }
            stride *= RULES.coarsening;
        }
    }
}

/// 2τ times the variance, and the window that gave it, unless that would be too wide.
fn sum_covariances(deviations: &[f64]) -> Option<(f64, usize)> {
    let length = deviations.len();
    let covariance = |lag: usize| {
        deviations.iter().zip(&deviations[lag..]).map(|(early, late)| early * late).sum::<f64>()
            / length as f64
    };
    let variance = covariance(0);
    let mut sum = variance;
    for window in 1..=RULES.widest_window {
        sum += 2.0 * covariance(window);
        // Noise that looks like anticorrelation must neither close the window early nor shrink the error.
        let floored = sum.max(variance);
        if 2.0 * window as f64 * variance >= RULES.window_in_taus * floored
            || 2 * (window + 1) > length
        {
            // Subtracting the series' own mean lowered each covariance by the variance of that mean.
            let restored = sum * (1.0 + (2 * window + 1) as f64 / length as f64);
            return Some((restored.max(variance * length as f64 / (length - 1) as f64), window));
        }
    }
    None
}
