//! The tables that the kernels draw from, placed as the kernels place them, are exactly stationary.

use std::collections::{BTreeMap, HashMap};

use super::placed::{PlacedTiling, Weighting};
use crate::model::{Disorder, UnitKind};
use crate::moves::tests::{Tiny, assert_same_distribution};
use crate::weights::{Choice, Recipe, Signs};

const TEMPERATURE: f64 = 1.1;

type Edge = (usize, usize, f64);

/// Edges that draw together, and the distribution of their bonds for each mask.
type Group<'a> = (Vec<Edge>, Box<dyn Fn(usize) -> BTreeMap<u16, f64> + 'a>);

/// The units of one tiling, or none, and then every other edge on its own.
fn groups<'a>(tiny: &Tiny, tiling: Option<&'a PlacedTiling>) -> Vec<Group<'a>> {
    let (block, mut unused) = (&tiny.engine.system.domain.block, tiny.edges.clone());
    let is_striped = tiny.engine.system.couplings.odd_rows.is_some();
    let mut groups: Vec<Group> = Vec::new();
    for placed in tiling.iter().flat_map(|tiling| &tiling.shapes) {
        let Weighting::Tabled(samplers) = &placed.rule else { panic!("these models have tables") };
        let anchors = placed.anchors.plane();
        for anchor in block
            .bits()
            .filter(|bit| anchors[bit / 64] >> (bit % 64) & 1 == 1)
            .map(|bit| block.cell(bit))
        {
            let edges = placed.shape.slots.iter().map(|slot| {
                let holder = [0, 1, 2].map(|a| {
                    (anchor[a] + 2 * block.extent[a] - slot.to_anchor[a] as usize) % block.extent[a]
                });
                unused.remove(&(slot.edge, block.bit(holder))).expect("units share no edge")
            });
            let parity = (anchor[1] % 2 * usize::from(is_striped)) << placed.shape.slots.len();
            groups
                .push((edges.collect(), Box::new(move |mask| samplers[0].implied(mask | parity))));
        }
    }
    for edge in unused.into_values() {
        let chance = crate::moves::singles::bond_chance(edge.2.abs(), TEMPERATURE);
        groups.push((
            vec![edge],
            Box::new(move |mask| {
                [(0, 1.0 - chance * mask as f64), (1, chance * mask as f64)].into()
            }),
        ));
    }
    groups
}

/// The distribution after one draw and one flip.
fn step(tiny: &Tiny, groups: &[Group]) -> Vec<f64> {
    let mut after = vec![0.0; 1 << tiny.sites];
    for (state, weight) in tiny.boltzmann(TEMPERATURE).into_iter().enumerate() {
        // Each partition of the sites, as the least site of each site's cluster.
        let mut partitions = HashMap::from([((0..tiny.sites).collect::<Vec<_>>(), weight)]);
        for (edges, row) in groups {
            let is_satisfied = |&(i, j, coupling): &Edge| {
                ((state >> i ^ state >> j) & 1 == 0) == coupling.is_sign_positive()
            };
            let row = row(edges
                .iter()
                .rfold(0, |mask, edge| mask << 1 | usize::from(is_satisfied(edge))));
            for (partition, weight) in std::mem::take(&mut partitions) {
                for (bonds, chance) in &row {
                    let mut joined = partition.clone();
                    for (_, &(i, j, _)) in
                        edges.iter().enumerate().filter(|(slot, _)| bonds >> slot & 1 == 1)
                    {
                        let (low, high) = (joined[i].min(joined[j]), joined[i].max(joined[j]));
                        joined
                            .iter_mut()
                            .filter(|least| **least == high)
                            .for_each(|least| *least = low);
                    }
                    *partitions.entry(joined).or_default() += weight * chance;
                }
            }
        }
        for (partition, weight) in partitions {
            for coins in 0..after.len() {
                let flips =
                    partition.iter().rfold(0, |flips, least| flips << 1 | coins >> least & 1);
                after[state ^ flips] += weight / (1 << tiny.sites) as f64;
            }
        }
    }
    after
}

#[test]
fn the_rules_of_bonds_and_units_are_stationary() {
    let cases = [
        ("'pm-j'; size = '4x2'", UnitKind::Plaquette),
        ("'pm-j'; size = '3x2'", UnitKind::Plaquette),
        ("'ferro'; size = '2x2'", UnitKind::Plaquette),
        ("'aff'; x = 0.5; size = '2x4'", UnitKind::Plaquette),
        ("'fully-frustrated'; size = '4x2'", UnitKind::Plaquette),
        ("'triangular'; size = '3x2'", UnitKind::Plaquette),
        ("'pm-j'; size = '2x2x2'", UnitKind::Plaquette),
        ("'pm-j'; size = '2x2x2'", UnitKind::Cube),
    ];
    for (model, kind) in cases {
        let tiny =
            Tiny::new(&format!("model = {model}; temperature = {TEMPERATURE}; update = 'bond'"));
        let exact = tiny.boltzmann(TEMPERATURE);
        assert_same_distribution(&step(&tiny, &groups(&tiny, None)), &exact);
        for choice in [Choice::Paper, Choice::FewestMerges] {
            let (system, mut known) = (&tiny.engine.system, BTreeMap::new());
            let is_pure = system.couplings.model.disorder == Disorder::None;
            let signs = if is_pure { Signs::AsGiven } else { Signs::Any };
            let recipe = Recipe { choice, distance_power: 0.0, signs };
            for tiling in system.couplings.model.cell.tilings(kind).iter().take(2) {
                let tiling = &mut PlacedTiling::new(tiling, system, recipe).unwrap();
                tiling.derive_shared_tables(system, recipe, &mut known).unwrap();
                assert_same_distribution(&step(&tiny, &groups(&tiny, Some(tiling))), &exact);
            }
        }
    }
}
