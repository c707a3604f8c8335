//! Parallel tempering: swaps of configurations between neighbouring temperatures.

use crate::random::{Key, uniform};

pub fn swap_chance(temperatures: [f64; 2], energies: [f64; 2]) -> f64 {
    libm::exp(
        ((1.0 / temperatures[0] - 1.0 / temperatures[1]) * (energies[0] - energies[1])).min(0.0),
    )
}

/// Tries each pair of neighbouring temperatures once, the even pairs first. `energy(t)` is the total
/// energy at temperature t. `swap(t)` must exchange the configurations at t and t + 1.
pub fn swaps<State>(
    temperatures: &[f64],
    key: Key,
    state: &mut State,
    energy: impl Fn(&State, usize) -> f64,
    swap: impl Fn(&mut State, usize),
) {
    let pairs = temperatures.len() - 1;
    for lower in (0..pairs).step_by(2).chain((1..pairs).step_by(2)) {
        let both = [lower, lower + 1];
        if uniform(key.word(lower as u64))
            < swap_chance(both.map(|at| temperatures[at]), both.map(|at| energy(state, at)))
        {
            swap(state, lower);
        }
    }
}
