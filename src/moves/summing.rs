//! What strips and tubes share. Both sum over all states of a column, with one of them in each lane of a vector.
//!
//! The *cost* of an edge is 2|J| / (T ln 2), so that to break it multiplies a weight by 2^−cost.

use std::f64::consts::LOG2_E;

use crate::cpu::{Cpu, Floats};
use crate::model::{Disorder, Model};

/// The cost of an edge with |J| = 1.
pub fn cost_scale(temperature: f64) -> f64 {
    2.0 * LOG2_E / temperature
}

/// The most that |J| adds up to over so many edges. `greatest` is that of a coupling file.
pub fn most_strength(model: &Model, greatest: Option<f64>, edges: usize) -> f64 {
    let of_cell =
        model.cell.edges.iter().fold(0.0, |most: f64, edge| most.max(edge.coupling.abs()));
    let edges = edges as f64;
    match model.disorder {
        // A sum of n such numbers exceeds its mean by 10 √n with a chance below exp(−50).
        Disorder::Gaussian => of_cell * (0.8 * edges + 10.0 * edges.sqrt()),
        _ => greatest.unwrap_or(of_cell) * edges,
    }
}

/// The first temperature at which edges of this total `strength` cost more than `budget`, and one that is warm enough.
pub fn too_cold(strength: f64, budget: f64, temperatures: &[f64]) -> Option<[f64; 2]> {
    // The hundredth is room for rounding.
    let least = 1.01 * cost_scale(1.0) * strength / budget;
    temperatures.iter().find(|&&temperature| temperature < least).map(|&cold| [cold, 1.005 * least])
}

/// Negative where the bit is 1. Floats are densest near 0, so a small `draw` takes the rarer bit, and even
/// a tiny chance is right to its last digits.
#[inline(always)]
pub fn heat_bath<F: Floats>(cpu: Cpu, [zero, one]: [F; 2], draw: F) -> F {
    let one_is_rarer = one.minus(cpu, zero);
    let height = draw.times(cpu, F::all(1.0 / (1u64 << 63) as f64)).times(cpu, zero.plus(cpu, one));
    let takes_rarer = height.minus(cpu, one_is_rarer.by_sign(cpu, one, zero));
    takes_rarer.xor(cpu, one_is_rarer).xor(cpu, F::all(-0.0))
}

/// In each lane, the two entries whose places have all but the highest bit as in `bits`.
#[inline(always)]
pub fn pick<F: Floats>(cpu: Cpu, entries: &[F], bits: &[F], room: &mut [F]) -> [F; 2] {
    let (mut left, mut row) = (entries.len(), 0);
    if left >= 8 {
        for (picked, four) in room.iter_mut().zip(entries.as_chunks().0) {
            *picked = of_four(cpu, four, [bits[0], bits[1]]);
        }
        (left, row) = (left / 4, 2);
    }
    while left >= 8 {
        let two_bits = [bits[row], bits[row + 1]];
        for place in 0..left / 4 {
            room[place] = of_four(cpu, &room.as_chunks().0[place], two_bits);
        }
        (left, row) = (left / 4, row + 2);
    }
    match if row == 0 { entries } else { &room[..left] } {
        &[a, b, c, d] => [bits[row].by_sign(cpu, b, a), bits[row].by_sign(cpu, d, c)],
        two => [two[0], two[1]],
    }
}

#[inline(always)]
fn of_four<F: Floats>(cpu: Cpu, four: &[F; 4], [low, high]: [F; 2]) -> F {
    high.by_sign(cpu, low.by_sign(cpu, four[3], four[2]), low.by_sign(cpu, four[1], four[0]))
}

/// 1 and `small`, in the other order where `sign` is negative.
#[inline(always)]
pub fn pair<F: Floats>(cpu: Cpu, sign: F, small: F) -> [F; 2] {
    [sign.by_sign(cpu, small, F::all(1.0)), sign.by_sign(cpu, F::all(1.0), small)]
}

/// Those of an edge between equal bits, and between different ones. The lesser is `signed` like J.
#[inline(always)]
pub fn factors<F: Floats>(cpu: Cpu, signed: F) -> [F; 2] {
    pair(cpu, signed, signed.xor(cpu, signed.and(cpu, F::all(-0.0))))
}
