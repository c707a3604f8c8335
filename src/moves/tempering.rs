//! Parallel tempering: swaps of configurations between neighbouring temperatures.

use crate::random::{Key, uniform};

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
        let step = 1.0 / temperatures[lower] - 1.0 / temperatures[lower + 1];
        let gain = step * (energy(state, lower) - energy(state, lower + 1));
        if gain >= 0.0 || uniform(key.word(lower as u64)) < libm::exp(gain) {
            swap(state, lower);
        }
    }
}
