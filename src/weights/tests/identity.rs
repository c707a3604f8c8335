//! The largest units meet the partition-function identity from T = 0.1 to 100.

use super::oracle::assert_identity;
use super::units::{BLOCK, CUBE, aff_grid, cycle, gaussians, graph, grid, uniform_grid};
use super::{CHOICES, recipe, table};
use crate::weights::identity::{Factors, TOLERANCE, error};
use crate::weights::{Choice, Outcome, Signs, Unit, derive};

fn assert_identity_when_cold_and_hot(unit: &Unit, choice: Choice, signs: Signs) {
    for temperature in [0.1, 0.2, 0.45, 1.1, 4.5, 100.0] {
        let table = derive(unit, temperature, recipe(choice, signs)).unwrap();
        assert_identity(unit, temperature, signs, &table);
    }
}

#[test]
fn cube_with_any_signs() {
    for choice in CHOICES {
        assert_identity_when_cold_and_hot(&uniform_grid(CUBE), choice, Signs::Any);
    }
}

#[test]
fn block_with_any_signs() {
    assert_identity_when_cold_and_hot(&uniform_grid(BLOCK), Choice::FewestMerges, Signs::Any);
}

#[test]
fn cube_and_block_with_aff_strengths() {
    for shape in [CUBE, BLOCK] {
        for x in [0.0, 0.5, 0.75] {
            let unit = aff_grid(shape, x);
            assert_identity_when_cold_and_hot(&unit, Choice::FewestMerges, Signs::AsGiven);
        }
    }
}

#[test]
fn cube_and_block_with_gaussian_couplings() {
    let mut gaussian = gaussians(4);
    for shape in [CUBE, CUBE, BLOCK] {
        let unit = grid(shape, |_, _| gaussian());
        assert_identity_when_cold_and_hot(&unit, Choice::FewestMerges, Signs::AsGiven);
    }
}

#[test]
fn doubled_missing_and_disconnected_edges() {
    let doubled = [(0, 1, 1.0), (0, 1, -1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0), (1, 3, 0.0)];
    let apart = [(4, 5, 0.5), (5, 4, 1.5), (5, 6, -2.0)];
    let unit = graph(8, &[&doubled[..], &apart[..]].concat());
    for choice in CHOICES {
        assert_identity_when_cold_and_hot(&unit, choice, Signs::Any);
        assert_identity_when_cold_and_hot(&graph(1, &[]), choice, Signs::Any);
    }
}

#[test]
fn a_rerun_gives_the_same_bits() {
    let mut gaussian = gaussians(5);
    let gaussian_cube = grid(CUBE, |_, _| gaussian());
    for (unit, signs) in [(uniform_grid(CUBE), Signs::Any), (gaussian_cube, Signs::AsGiven)] {
        let run = || derive(&unit, 1.1, recipe(Choice::FewestMerges, signs)).unwrap();
        // Equal positive numbers have equal bits. Another thread has other seeds for hash maps.
        assert!(run() == std::thread::scope(|scope| scope.spawn(run).join().unwrap()));
    }
}

#[test]
fn the_check_before_use_sees_a_faulty_row() {
    let unit = cycle(&[1.0, 1.0, 1.0, 1.0]);
    let sound = table(&unit, 1.0, Choice::Paper).rows;
    let error_after = |fault: fn(&mut Vec<Outcome>)| {
        let mut rows = sound.clone();
        fault(&mut rows[0b0011]);
        error(&Factors::new(&unit, 1.0), &unit.sector(0b1111), &rows)
    };
    assert!(error_after(|_| ()) < TOLERANCE);
    assert!(error_after(|row| row[0].probability += 1e-8) > TOLERANCE);
    assert!(error_after(|row| row[0].probability = f64::NAN) > TOLERANCE);
    assert!(error_after(|row| row[1].bonds = 0b0100) > TOLERANCE);
    let shifted_within_the_row = error_after(|row| {
        row[0].probability += 1e-8;
        row[1].probability -= 1e-8;
    });
    assert!(shifted_within_the_row > TOLERANCE);
}
