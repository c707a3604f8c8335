//! `spinweld weights`.

use std::fmt;

use clap::ArgMatches;
use serde::{Serialize, Serializer};

use crate::error::{Result, refuse};
use crate::model::{Disorder, Model, Shape};
use crate::moves::{self, Role};
use crate::network::Solo;
use crate::store::probe_couplings;
use crate::weights::{Report, Signs, Unit};

/// The first is the whole answer for most models. Any others are further shapes, or further
/// patterns of frustration.
pub struct Reports(Vec<Report>);

pub fn reports(matches: &ArgMatches) -> Result<Reports> {
    let unit: &String = matches.get_one("unit").expect("it has a default");
    let mut input = super::jobs::of_one_size(matches, &Solo)?;
    let is_cubic = input.cell_dimension().map_or(unit == "cube", |dimension| dimension == 3);
    if !input.has("size") {
        input.set("size", if is_cubic { "16x16x16" } else { "16x16" });
    }
    input.set("update", &unit[..]);
    let job = input.job(&probe_couplings, None)?;
    let ([temperature], model) = (&job.temperatures[..], &job.lattice.model) else {
        refuse!("`weights` takes one --temperature");
    };
    if matches!(model.disorder, Disorder::Gaussian | Disorder::File) {
        refuse!(
            "each unit of this model has its own weights; to see those of one, give its couplings in a [cell]"
        );
    }
    let recipe = job.recipe(Signs::AsGiven);
    let shapes = match moves::of(&job).next().map(|kind| kind.role) {
        Some(Role::Units(kind)) => Shape::all_in(&model.cell.tilings(kind)[0], &model.cell),
        _ => vec![Shape::of_edge(0)],
    };
    let mut units: Vec<Unit> = Vec::new();
    for unit in shapes.iter().flat_map(|shape| variants(model, shape)) {
        // Shapes that differ only in their direction have the same weights.
        if units.iter().all(|known| known.edges != unit.edges) {
            units.push(unit);
        }
    }
    units
        .iter()
        .map(|unit| Report::new(unit, *temperature, recipe))
        .collect::<Result<_>>()
        .map(Reports)
}

/// With random signs, the unit with one edge reversed and then as it is.
fn variants(model: &Model, shape: &Shape) -> Vec<Unit> {
    let in_odd_row = |slot: &crate::model::Slot| {
        model.couplings_by_parity(slot.edge)[(1 + slot.to_anchor[1]) as usize % 2]
    };
    let plain = shape.unit(&model.cell, shape.slots.iter().map(in_odd_row));
    let mut frustrated = plain.clone();
    frustrated.edges[0].coupling *= -1.0;
    if matches!(model.disorder, Disorder::Signs(_)) && plain.edges.len() > 1 {
        vec![frustrated, plain]
    } else {
        vec![plain]
    }
}

impl fmt::Display for Reports {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|report| writeln!(out, "{report}"))
    }
}

impl Serialize for Reports {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Flat<'a> {
            #[serde(flatten)]
            first: &'a Report,
            other_units: &'a [Report],
        }
        Flat { first: &self.0[0], other_units: &self.0[1..] }.serialize(serializer)
    }
}
