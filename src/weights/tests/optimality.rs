//! Tables solve the programme: they meet its lower bound, or match a plain solve of it.

use super::oracle::Ensemble;
use super::units::{BLOCK, CUBE, aff_grid, aff_plaquette, cycle, decorated_cell, gaussians, grid};
use super::{CHOICES, assert_near, recipe, table};
use crate::weights::{Choice, Recipe, Signs, Unit, derive};

fn units_with_closed_forms() -> Vec<Unit> {
    let mut units = vec![cycle(&[1.0; 4]), cycle(&[1.0; 3]), cycle(&[-1.0; 3]), decorated_cell()];
    units.extend([0.0, 0.25, 0.5, 0.75, 1.0, 2.0].map(aff_plaquette));
    units
}

#[track_caller]
pub fn assert_optimal(unit: &Unit, temperature: f64, recipe: Recipe) {
    let ensemble = Ensemble::new(unit, temperature, recipe.distance_power);
    let found = ensemble.score(&derive(unit, temperature, recipe).unwrap());
    let best = ensemble.optimum();
    assert_near(found.connectivity, best.connectivity, 1e-6 * best.connectivity.max(1.0));
    if recipe.choice == Choice::FewestMerges {
        assert_near(found.merges, best.merges, 1e-6);
    }
}

#[test]
fn closed_forms_are_optimal() {
    for unit in units_with_closed_forms() {
        for temperature in [0.6, 1.24, 2.27, 10.0] {
            for choice in CHOICES {
                assert_optimal(&unit, temperature, recipe(choice, Signs::AsGiven));
            }
        }
    }
}

#[test]
fn small_units_have_zero_excess() {
    let mut gaussian = gaussians(2);
    let mut units = units_with_closed_forms();
    units.extend((0..300).map(|_| cycle(&[(); 4].map(|()| gaussian()))));
    units.extend((0..30).map(|_| cycle(&[(); 3].map(|()| gaussian()))));
    for unit in &units {
        for temperature in [0.1, 0.5, 1.24, 3.0, 100.0] {
            let ensemble = Ensemble::new(unit, temperature, 0.0);
            for choice in CHOICES {
                assert_near(ensemble.excess(&table(unit, temperature, choice)), 0.0, 1e-9);
            }
        }
    }
}

#[test]
fn gaussian_rings_have_the_fewest_merges() {
    let mut gaussian = gaussians(3);
    for sites in [3, 4].repeat(50) {
        let unit = cycle(&Vec::from_iter((0..sites).map(|_| gaussian())));
        assert_optimal(&unit, 1.5, recipe(Choice::FewestMerges, Signs::AsGiven));
    }
}

#[test]
fn the_choices_differ_on_an_unfrustrated_plaquette() {
    let unit = cycle(&[1.0, 0.8, 1.3, 0.9]);
    let ensemble = Ensemble::new(&unit, 2.0, 0.0);
    let [paper, fewest] = CHOICES.map(|choice| ensemble.score(&table(&unit, 2.0, choice)).merges);
    assert!(fewest < paper - 0.01, "{fewest} against {paper}");
}

/// With `Signs::Any` most sectors are not solved, but copied from a symmetric one.
#[test]
fn symmetry_does_not_cost_the_optimum() {
    let fewest = recipe(Choice::FewestMerges, Signs::Any);
    let one_reversed = |point, axis| if (point, axis) == ([1, 1, 0], 2) { -1.0 } else { 1.0 };
    assert_optimal(&grid(CUBE, one_reversed), 2.0, fewest);
    assert_optimal(&aff_grid(BLOCK, 1.0), 2.0, Recipe { signs: Signs::AsGiven, ..fewest });
}

#[test]
fn each_distance_power_does_best_by_its_own_measure() {
    let plain = recipe(Choice::FewestMerges, Signs::AsGiven);
    let mut gaussian = gaussians(13);
    let mut total_gain = 0.0;
    for _ in 0..8 {
        let unit = grid(CUBE, |_, _| gaussian());
        let [near, far] = [-4.0, 4.0].map(|distance_power| {
            let table = derive(&unit, 1.0, Recipe { distance_power, ..plain }).unwrap();
            (Ensemble::new(&unit, 1.0, distance_power), table)
        });
        for ((ensemble, own), (_, other)) in [(&near, &far), (&far, &near)] {
            let gain = ensemble.excess(other) - ensemble.excess(own);
            assert!(gain > -1e-6, "{gain}");
            total_gain += gain;
        }
    }
    assert!(total_gain > 1e-4, "the power made no difference: {total_gain}");
}
