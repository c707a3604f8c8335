//! `derive` gives the formulas of docs/weights.md.

use super::units::{aff_plaquette, cycle, decorated_cell, gaussians, graph};
use super::{CHOICES, assert_near, oracle, recipe, table};
use crate::weights::{Choice, Outcome, Signs, Unit, boltzmann, derive};

const TEMPERATURES: [f64; 6] = [0.1, 0.6, 1.24, 2.0, 7.0, 100.0];

fn chance(row: &[Outcome], bonds: usize) -> f64 {
    row.iter().filter(|each| usize::from(each.bonds) == bonds).map(|each| each.probability).sum()
}

fn plaquette_chance(choice: Choice, mask: usize, bonds: usize, u: f64) -> f64 {
    let (satisfied, drawn, q) = (mask.count_ones() as i32, bonds.count_ones() as i32, 1.0 - u * u);
    match (choice, satisfied, drawn) {
        _ if bonds & !mask != 0 => 0.0,
        (_, 0 | 1, 0) => 1.0,
        (_, 3, 0) => 1.0 - q,
        (_, 3, 2) if bonds == 0b0101 || bonds == 0b1010 => q,
        (Choice::Paper, 2 | 4, _) => (1.0 - u).powi(drawn) * u.powi(satisfied - drawn),
        (Choice::FewestMerges, 4, 4) => q * q,
        (Choice::FewestMerges, 4, 1) => u * u * q / 2.0,
        (Choice::FewestMerges, 4, 0) => 1.0 - q * q - 2.0 * u * u * q,
        (Choice::FewestMerges, 2, 1) => q / 2.0,
        (Choice::FewestMerges, 2, 0) => 1.0 - q,
        _ => 0.0,
    }
}

#[test]
fn equal_strength_plaquette_follows_its_formulas_down_to_zero_temperature() {
    for choice in CHOICES {
        for temperature in TEMPERATURES.into_iter().chain([0.0]) {
            let table = derive(&cycle(&[1.0; 4]), temperature, recipe(choice, Signs::Any)).unwrap();
            for (mask, row) in table.rows.iter().enumerate() {
                for bonds in 0..16 {
                    let due = plaquette_chance(choice, mask, bonds, (-2.0 / temperature).exp());
                    assert_near(chance(row, bonds), due, 1e-14);
                }
            }
        }
    }
}

/// Asserts that every row that the unit can reach is w/B, for weights that are zero unless listed.
fn assert_weights(unit: &Unit, temperature: f64, choice: Choice, weights: &[(usize, f64)]) {
    let table = table(unit, temperature, choice);
    for mask in (0..1 << unit.positions.len()).map(|spins| oracle::mask(unit, spins)) {
        let factor = (-oracle::action(unit, mask, temperature)).exp();
        for bonds in 0..table.rows.len() {
            let listed = weights.iter().find(|&&(each, _)| each == bonds && bonds & !mask == 0);
            let due = listed.map_or(0.0, |(_, weight)| weight / factor);
            assert_near(chance(&table.rows[mask], bonds), due, 1e-12);
        }
    }
}

#[test]
fn aff_plaquette_has_the_published_solution() {
    for x in [0.0, 0.25, 0.5, 0.75, 1.0] {
        for temperature in TEMPERATURES {
            let u = (-2.0 / temperature).exp();
            let v = u.powf(x);
            let w2 = u * u * (v - u);
            let w4 = u * (1.0 + u * u - 2.0 * u * v);
            let w8 = v * (1.0 + 3.0 * u * u) - u * (3.0 + u * u);
            let w6 = if w8 > 0.0 { w4 } else { (1.0 - u * u) * (v - u) / 2.0 };
            let weights = [
                (0b0000, u * u * u),
                (0b0001, w2),
                (0b0010, w2),
                (0b0100, w2),
                (0b0101, w4),
                (0b1010, (-w8 / 2.0).max(0.0)),
                (0b0011, w6),
                (0b0110, w6),
                (0b0111, w8.max(0.0)),
            ];
            for choice in CHOICES {
                assert_weights(&aff_plaquette(x), temperature, choice, &weights);
            }
        }
    }
}

#[test]
fn aff_plaquette_has_the_quoted_numbers() {
    let unit = aff_plaquette(0.5);
    for (temperature, bonds, quoted) in [
        (1.24, 0b0000, 0.007917),
        (1.24, 0b0010, 0.009817),
        (1.24, 0b0101, 0.171757),
        (1.24, 0b1010, 0.053100),
        (1.24, 0b0011, 0.118657),
        (0.6, 0b0101, 0.035239),
        (0.6, 0b0011, 0.035239),
        (0.6, 0b0111, 0.082529),
        (0.6, 0b1010, 0.0),
    ] {
        let mask = if bonds == 0b1010 { 0b1110 } else { 0b0111 };
        let row = &table(&unit, temperature, Choice::Paper).rows[mask];
        let weight = chance(row, bonds) * (-oracle::action(&unit, mask, temperature)).exp();
        assert_near(weight, quoted, 0.5e-6);
    }
}

#[test]
fn decorated_cell_has_the_published_solution() {
    let [ij, ik, kj, il, lj] = [1, 2, 4, 8, 16];
    for temperature in TEMPERATURES {
        let u = (-2.0 / temperature).exp();
        let weights = [
            (0, u.powi(4)),
            (ij, u.powi(3) * (1.0 - u)),
            (il | kj, u * u * (1.0 - u * u)),
            (lj | ik, u * u * (1.0 - u * u)),
            (ij | ik | kj, u * (1.0 - u - u * u + u.powi(3))),
        ];
        assert_weights(&decorated_cell(), temperature, Choice::Paper, &weights);
    }
}

#[test]
fn lone_edge_is_swendsen_wang() {
    let unit = graph(2, &[(0, 1, -0.7)]);
    for choice in CHOICES {
        let u = (-1.4_f64 / 1.3).exp();
        assert_weights(&unit, 1.3, choice, &[(0, u), (1, 1.0 - u)]);
    }
}

#[test]
fn zero_temperature_is_the_limit_of_low_temperatures() {
    let mut gaussian = gaussians(1);
    let mut units = vec![decorated_cell(), cycle(&[-1.0; 3]), cycle(&[0.3, -1.0, 2.0])];
    units.extend([0.0, 0.5, 1.0, 1.5].map(aff_plaquette));
    units.extend((0..50).map(|_| cycle(&[(); 4].map(|()| gaussian()))));
    for unit in units {
        let [frozen, cold] =
            [0.0, 1e-7].map(|t| derive(&unit, t, recipe(Choice::Paper, Signs::AsGiven)).unwrap());
        for (frozen, cold) in frozen.rows.iter().zip(&cold.rows) {
            (0..32)
                .for_each(|bonds| assert_near(chance(frozen, bonds), chance(cold, bonds), 1e-12));
        }
    }
}

#[test]
fn frozen_ground_states_draw_what_they_all_agree_on() {
    for choice in CHOICES {
        // The AFF plaquette has one ground state. The triangle has three, and keeps one edge.
        assert_near(chance(&table(&aff_plaquette(0.5), 0.0, choice).rows[7], 7), 1.0, 1e-15);
        let triangle = table(&cycle(&[-1.0; 3]), 0.0, choice);
        assert_near(chance(&triangle.rows[0b011], 0b001), 0.5, 1e-15);
        assert_near(chance(&triangle.rows[0b011], 0b010), 0.5, 1e-15);
    }
}

#[test]
fn boltzmann_factor_has_its_limits_at_zero_temperature() {
    for zero in [0.0, -0.0] {
        assert_eq!([boltzmann(0.0, zero), boltzmann(1e-300, zero)], [1.0, 0.0]);
    }
}
