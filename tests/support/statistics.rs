//! Error bars for the tests.

/// In error bars. Of a thousand honest comparisons, one in 150 sets would exceed it.
pub const TOLERANCE: f64 = 4.5;

pub fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / count / (count - 1.0)).sqrt())
}
