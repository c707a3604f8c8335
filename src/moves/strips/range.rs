//! How cold strips can be before double precision runs out of range.

use std::f64::consts::LOG2_E;

use super::chain::budget;
use crate::cpu::FourDoubles;
use crate::error::{Result, refuse};
use crate::model::{Disorder, Model};
use crate::text::rounded;

/// The cost of an edge with |J| = 1.
pub fn cost_scale(temperature: f64) -> f64 {
    2.0 * LOG2_E / temperature
}

/// The most that |J| adds up to over the edges within a column. `greatest` is that of a coupling file.
pub fn column_strength(model: &Model, greatest: Option<f64>, width: usize) -> f64 {
    let of_cell =
        model.cell.edges.iter().fold(0.0, |most: f64, edge| most.max(edge.coupling.abs()));
    let edges = (width + 1) as f64;
    match model.disorder {
        // A sum of n such numbers exceeds its mean by 10 √n with a chance below exp(−50).
        Disorder::Gaussian => of_cell * (0.8 * edges + 10.0 * edges.sqrt()),
        _ => greatest.unwrap_or(of_cell) * edges,
    }
}

pub fn check(column_strength: f64, width: usize, temperatures: &[f64]) -> Result<()> {
    // The hundredth is room for rounding.
    let least = 1.01 * cost_scale(1.0) * column_strength / budget::<FourDoubles>();
    if let Some(cold) = temperatures.iter().find(|&&temperature| temperature < least) {
        refuse!(
            "T = {cold} is too cold for strips of width {width}, whose weights would underflow below T = {}; \
             use a smaller --strip-width, or other moves",
            rounded(1.005 * least, 3)
        );
    }
    Ok(())
}
