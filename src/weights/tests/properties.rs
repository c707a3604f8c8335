//! Random units, with doubled edges, missing edges, ties and loose sites.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::optimality::assert_optimal;
use super::oracle::{Ensemble, assert_identity};
use super::units::{cycle, graph};
use super::{CHOICES, assert_near, recipe, table};
use crate::weights::ring::independent_row;
use crate::weights::{Choice, Recipe, Signs, Unit, derive};

fn couplings() -> impl Strategy<Value = f64> {
    prop_oneof![select(vec![-1.0, 1.0, -1.0, 1.0, 0.5, 0.0]), -2.0..2.0]
}

fn units() -> impl Strategy<Value = Unit> {
    (2..=6_usize).prop_flat_map(|sites| {
        let edge = (0..sites, 1..sites, couplings())
            .prop_map(move |(i, step, coupling)| (i, (i + step) % sites, coupling));
        prop::collection::vec(edge, 1..=9).prop_map(move |edges| graph(sites, &edges))
    })
}

/// A ring with chords. It has no cut site, so it is solved as a whole.
fn biconnected_units() -> impl Strategy<Value = Unit> {
    let coupling = || couplings().prop_filter("the edge is present", |&j| j != 0.0);
    (3..=6_usize).prop_flat_map(move |sites| {
        let chord = (0..sites, 1..sites, coupling())
            .prop_map(move |(i, step, coupling)| (i, (i + step) % sites, coupling));
        let edges = (prop::collection::vec(coupling(), sites), prop::collection::vec(chord, 0..=3));
        edges.prop_map(move |(ring, chords)| {
            let mut unit = cycle(&ring);
            unit.edges.extend(graph(sites, &chords).edges);
            unit
        })
    })
}

fn temperatures() -> impl Strategy<Value = f64> {
    (-1.0..2.0).prop_map(|exponent| 10_f64.powf(exponent))
}

fn recipes() -> impl Strategy<Value = Recipe> {
    (select(&CHOICES), select(&[0.0, 0.0, -2.0, 1.0]), select(&[Signs::AsGiven, Signs::Any]))
        .prop_map(|(choice, distance_power, signs)| Recipe { choice, distance_power, signs })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_identity_holds(unit in units(), temperature in temperatures(), recipe in recipes()) {
        let table = derive(&unit, temperature, recipe).unwrap();
        assert_identity(&unit, temperature, recipe.signs, &table);
    }

    #[test]
    fn tables_are_optimal(unit in biconnected_units(), t in 1.5..6.0, recipe in recipes()) {
        assert_optimal(&unit, t, recipe);
    }

    #[test]
    fn no_worse_than_single_bonds(unit in biconnected_units(), temperature in temperatures()) {
        let ensemble = Ensemble::new(&unit, temperature, 0.0);
        let mut bonds = table(&unit, temperature, Choice::Paper);
        let excess = ensemble.excess(&bonds);
        let omission = |j: f64| (-2.0 * j.abs() / temperature).exp();
        let omissions: Vec<f64> = unit.edges.iter().map(|edge| omission(edge.coupling)).collect();
        for (mask, row) in (0..).zip(&mut bonds.rows) {
            *row = independent_row(mask, &omissions);
        }
        prop_assert!(-1e-9 < excess && excess < ensemble.excess(&bonds) + 1e-9);
    }

    #[test]
    fn a_missing_edge_is_never_drawn(unit in units(), recipe in recipes()) {
        for outcome in derive(&unit, 1.0, recipe).unwrap().rows.iter().flatten() {
            for (index, edge) in unit.edges.iter().enumerate() {
                prop_assert!(edge.coupling != 0.0 || outcome.bonds >> index & 1 == 0);
            }
        }
    }

    #[test]
    fn gauge_and_edge_order_do_not_matter(unit in biconnected_units(), t in 1.0..6.0) {
        let mut twin = unit.clone();
        twin.edges.reverse();
        twin.edges.iter_mut().filter(|e| e.ends.contains(&0)).for_each(|e| e.coupling *= -1.0);
        let [first, second] = [unit, twin].map(|unit| {
            let table = derive(&unit, t, recipe(Choice::FewestMerges, Signs::AsGiven)).unwrap();
            Ensemble::new(&unit, t, 0.0).score(&table)
        });
        assert_near(first.connectivity, second.connectivity, 1e-6);
        assert_near(first.merges, second.merges, 1e-6);
    }
}
