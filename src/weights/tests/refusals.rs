//! What `derive` cannot do, it refuses with the reason.

use super::recipe;
use super::units::{CUBE, cycle, graph, uniform_grid};
use crate::error::Error;
use crate::weights::{Choice, Recipe, Signs, Unit, derive};

#[track_caller]
fn assert_refused(unit: &Unit, temperature: f64, distance_power: f64, reason: &str) {
    let recipe = Recipe { distance_power, ..recipe(Choice::FewestMerges, Signs::Any) };
    match derive(unit, temperature, recipe).err() {
        Some(Error::Input(message)) => assert!(message.contains(reason), "{message}"),
        other => panic!("expected a refusal, got {other:?}"),
    }
}

#[test]
fn too_many_edges() {
    assert_refused(&cycle(&[1.0; 13]), 1.0, 0.0, "at most 12 edges, and this one has 13");
    // No table of this size could even be allocated.
    assert_refused(&uniform_grid([20; 3]), 1.0, 0.0, "at most 12 edges");
}

#[test]
fn bad_temperatures() {
    for temperature in [-1.0, f64::NAN, f64::INFINITY] {
        assert_refused(&cycle(&[1.0; 4]), temperature, 0.0, "temperature must be finite");
    }
    assert_refused(&uniform_grid(CUBE), 0.0, 0.0, "needs a temperature above 0");
}

#[test]
fn bad_edges() {
    assert_refused(&graph(2, &[(1, 1, 1.0)]), 1.0, 0.0, "edge 0 of the unit must join");
    assert_refused(&graph(2, &[(0, 1, 1.0), (0, 2, 1.0)]), 1.0, 0.0, "edge 1 of the unit");
    for coupling in [f64::NAN, f64::NEG_INFINITY, f64::MAX] {
        assert_refused(&cycle(&[1.0, coupling, 1.0]), 1.0, 0.0, "cannot have the coupling");
    }
}

#[test]
fn bad_distances() {
    let mut unit = uniform_grid(CUBE);
    assert_refused(&unit, 1.0, f64::NAN, "distance power must be finite");
    assert_refused(&unit, 1.0, 200.0, "use a power nearer to 0");
    unit.positions[1] = unit.positions[0];
    assert_refused(&unit, 1.0, -1.0, "sites 0 and 1 of the unit are 0 apart");
    unit.positions[1][0] = f64::NAN;
    assert_refused(&unit, 1.0, 0.0, "sites 0 and 1 of the unit are NaN apart");
}
