//! What `spinweld weights` prints agrees with sums over spin states.

use serde_json::{Value, json};

use super::oracle::{self, Ensemble};
use super::units::{BLOCK, aff_grid, aff_plaquette, graph};
use super::{assert_near, recipe, table};
use crate::weights::{Choice, Report, Signs, Unit};

fn report(unit: &Unit, temperature: f64) -> Report {
    Report::new(unit, temperature, recipe(Choice::Paper, Signs::Any)).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn indices(value: &Value) -> Vec<usize> {
    serde_json::from_value(value.clone()).unwrap()
}

#[test]
fn json_agrees_with_direct_sums() {
    let in_pieces = graph(6, &[(0, 1, -1.0), (1, 0, 0.4), (1, 2, 0.0), (4, 3, -0.6)]);
    for unit in [aff_plaquette(0.5), aff_grid(BLOCK, 1.0), in_pieces] {
        let json = json!(report(&unit, 1.24));
        let ensemble = Ensemble::new(&unit, 1.24, 0.0);
        let table = table(&unit, 1.24, Choice::Paper);
        assert_near(number(&json["excess"]), ensemble.excess(&table), 1e-9);
        assert!(number(&json["identity_error"]) < 1e-9);

        let mut connectivity = 0.0;
        for pair in json["pairs"].as_array().unwrap() {
            let sites = indices(&pair["sites"]);
            let correlation = ensemble.correlation(sites[0], sites[1]);
            assert_near(number(&pair["correlation"]), correlation, 1e-12);
            assert_near(number(&pair["abs_correlation"]), correlation.abs(), 1e-12);
            connectivity += number(&pair["connectivity"]);
        }
        assert_near(connectivity, ensemble.score(&table).connectivity, 1e-9);

        for mask in (0..1 << unit.positions.len()).map(|spins| oracle::mask(&unit, spins)) {
            let held = |each: &&Value| indices(&each["edges"]).iter().all(|e| mask >> e & 1 == 1);
            let patterns = json["patterns"].as_array().unwrap().iter().filter(held);
            let total: f64 = patterns.map(|each| number(&each["weight"])).sum();
            assert_near(total * oracle::action(&unit, mask, 1.24).exp(), 1.0, 1e-9);
        }
    }
}

#[test]
fn text_lists_the_weights_and_the_excess() {
    let text = report(&aff_plaquette(0.5), 1.24).to_string();
    let weight_of = |edges: &str| -> f64 {
        let mut lines = text.lines().filter_map(|line| line.split_once("  "));
        lines.find(|(_, rest)| rest.trim() == edges).unwrap().0.parse().unwrap()
    };
    assert_near(weight_of("none"), 0.007917, 1e-6);
    assert_near(weight_of("1 3"), 0.053100, 1e-6);
    assert!(text.contains("\nexcess          0.000000000\n"), "{text}");
}

#[test]
fn zero_temperature_reports_the_ground_state() {
    let json = json!(report(&aff_plaquette(0.5), 0.0));
    for pair in json["pairs"].as_array().unwrap() {
        assert_eq!([number(&pair["connectivity"]), number(&pair["correlation"])], [1.0, 1.0]);
    }
}
