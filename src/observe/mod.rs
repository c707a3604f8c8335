//! Observables. Ranks add up integers, so no result depends on how the lattice was cut.

mod correlations;
mod fourier;
mod schema;

pub use correlations::count_pairs;
pub use fourier::Fourier;
pub use schema::{Dimension, Schema, Series, Total, Totals};

/// The nearest float. The general conversion is a slow library call, and seldom needed.
#[inline]
pub fn to_float(value: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(value: i128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |narrow| narrow as f64)
}
