//! The tests judge tables by `oracle`, which shares no code with the rest of the module.

mod closed_forms;
mod identity;
mod optimality;
mod oracle;
mod properties;
mod refusals;
mod report;
mod ring;
mod stationarity;
mod units;

use super::{Choice, Recipe, Signs, Table, Unit, derive};

const CHOICES: [Choice; 2] = [Choice::Paper, Choice::FewestMerges];

fn recipe(choice: Choice, signs: Signs) -> Recipe {
    Recipe { choice, distance_power: 0.0, signs }
}

/// The table for the signs that the unit has.
fn table(unit: &Unit, temperature: f64, choice: Choice) -> Table {
    derive(unit, temperature, recipe(choice, Signs::AsGiven)).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected}");
}
