//! Units whose strengths differ from place to place, so that each has weights of its own.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::sampler::Sampler;
use crate::cpu::{count_combined, fastest, ones};
use crate::error::{Result, refuse};
use crate::lattice::{Grid, Positions};
use crate::model::{Model, Shape};
use crate::random::Key;
use crate::system::System;
use crate::weights::{Choice, Recipe, Ring, Signs, derive};

/// Units up to this size take under a millisecond to solve, and larger ones up to a second.
const SMALL_UNIT: usize = 5;

/// The most tables for one shape, counting each temperature, of small and of large units.
const MOST_TABLES: [u64; 2] = [1 << 20, 1 << 9];

/// The tables at each temperature for the couplings, as bits, that have been met so far.
pub type Known = BTreeMap<Vec<u64>, Rc<[Sampler]>>;

/// Where the units of one slab are, and what their draws are keyed by.
pub struct Draw<'a> {
    pub key: Key,
    pub anchors: &'a [u64],
    pub cells: &'a [u64],
    pub positions: Positions,
}

pub enum BySite {
    /// Four edges in a cycle, which have a closed form. `rings` is by temperature, then by unit.
    Rings { order: [usize; 4], rings: Vec<Vec<Ring>> },
    /// By unit, then by temperature.
    Solved(Vec<Rc<[Sampler]>>),
}

impl BySite {
    pub fn new(
        model: &Model,
        shape: &Shape,
        grid: &Grid,
        temperatures: usize,
        recipe: Recipe,
    ) -> Result<BySite> {
        let cycle = shape.unit(&model.cell, std::iter::repeat(1.0)).four_cycle();
        if let Some(order) = cycle.filter(|_| recipe.choice == Choice::Paper) {
            return Ok(BySite::Rings { order, rings: Vec::new() });
        }
        let (edges, units) = (shape.slots.len(), shape.count(grid));
        let limit = MOST_TABLES[usize::from(edges > SMALL_UNIT)];
        if units.saturating_mul(temperatures as u64) > limit {
            refuse!(
                "the couplings differ in strength, so each of {units} units of {edges} edges needs its \
                 own table at each of {temperatures} temperatures, and the limit is {limit} tables; \
                 square plaquettes with --weights paper need none"
            );
        }
        Ok(BySite::Solved(Vec::new()))
    }

    /// J of each slot of each of the block's units, in order.
    pub fn couplings(shape: &Shape, anchors: &[u64], system: &System) -> Vec<f64> {
        let System { domain, couplings, .. } = system;
        let by_slot = shape.slots.iter().map(|slot| {
            domain.shifted_numbers(&couplings.at_bits(&domain.block, slot.edge), slot.to_anchor)
        });
        let by_slot: Vec<Vec<f64>> = by_slot.collect();
        let cells = domain.block.cells();
        let words = anchors.iter().zip(&*cells).enumerate();
        let bits = words.flat_map(|(word, (anchors, cells))| {
            ones(anchors & cells).map(move |lane| 64 * word + lane)
        });
        bits.flat_map(|bit| by_slot.iter().map(move |of_slot| of_slot[bit])).collect()
    }

    pub fn derive(
        &mut self,
        system: &System,
        shape: &Shape,
        couplings: &[f64],
        recipe: Recipe,
        known: &mut Known,
    ) -> Result<()> {
        let (model, temperatures) = (&system.couplings.model, &system.temperatures);
        let units = couplings.chunks(shape.slots.len());
        match self {
            BySite::Rings { order, rings } => {
                let ring = |unit: &[f64], temperature| {
                    Ring::new(order.map(|slot| unit[slot].abs()), temperature)
                };
                *rings = temperatures
                    .iter()
                    .map(|&at| units.clone().map(|unit| ring(unit, at)).collect())
                    .collect();
            }
            BySite::Solved(tables) => {
                tables.clear();
                for couplings in units {
                    let bits: Vec<u64> =
                        couplings.iter().map(|coupling| coupling.to_bits()).collect();
                    if !known.contains_key(&bits) {
                        let unit = shape.unit(&model.cell, couplings.iter().copied());
                        let recipe = Recipe { signs: Signs::AsGiven, ..recipe };
                        let sampler =
                            |&at| Ok(Sampler::new(&derive(&unit, at, recipe)?.rows, false));
                        known.insert(
                            bits.clone(),
                            temperatures.iter().map(sampler).collect::<Result<_>>()?,
                        );
                    }
                    tables.push(Rc::clone(&known[&bits]));
                }
            }
        }
        Ok(())
    }

    /// Clears the satisfied edges that get no bond, in a plane for each slot.
    /// `first` is the slab's first unit. Returns how many it has.
    pub fn draw(
        &self,
        draw: Draw,
        temperature: usize,
        first: usize,
        planes: &mut [&mut [u64]],
    ) -> usize {
        let units = count_combined(draw.anchors, draw.cells, |anchors, cells| anchors & cells);
        match self {
            BySite::Rings { order, rings } => {
                let (rings, Ok(planes)) =
                    (&rings[temperature][first..], planes.get_disjoint_mut(*order))
                else {
                    unreachable!("a cycle visits each slot once")
                };
                draw_rings(draw, rings, planes.map(|plane| &mut **plane));
            }
            BySite::Solved(tables) => {
                let mut tables = tables[first..].iter().map(|tables| &tables[temperature]);
                let Draw { key, anchors, cells, mut positions } = draw;
                for (word, (anchors, cells)) in anchors.iter().zip(cells).enumerate() {
                    let position = 64 * positions.advance();
                    for (lane, table) in ones(anchors & cells).zip(&mut tables) {
                        let mask = planes
                            .iter()
                            .rfold(0, |mask, plane| mask << 1 | (plane[word] >> lane & 1) as usize);
                        let bonds = table.draw(mask, key.word(position + lane as u64));
                        for (slot, plane) in planes.iter_mut().enumerate() {
                            plane[word] &= !(u64::from(!bonds >> slot & 1) << lane);
                        }
                    }
                }
            }
        }
        units as usize
    }
}

/// The planes are in the order of the cycle.
fn draw_rings(
    Draw { key, anchors, cells, mut positions }: Draw,
    mut rings: &[Ring],
    [a, b, c, d]: [&mut [u64]; 4],
) {
    fastest(
        #[inline(always)]
        move |_| {
            for (word, (anchors, cells)) in anchors.iter().zip(cells).enumerate() {
                let (position, anchors) = (64 * positions.advance(), anchors & cells);
                let (a, b, c, d) = (&mut a[word], &mut b[word], &mut c[word], &mut d[word]);
                let (satisfied, mut bonds) = ([*a, *b, *c, *d], [!anchors; 4]);
                // The rings with one unsatisfied edge go first, which makes the draw's branch predictable.
                let jointly = (*a ^ *b ^ *c ^ *d) & (*a & *b | *c & *d);
                for lanes in [anchors & jointly, anchors & !jointly] {
                    for lane in ones(lanes) {
                        let ring = &rings[(anchors & ((1 << lane) - 1)).count_ones() as usize];
                        let mask = satisfied
                            .iter()
                            .rfold(0, |mask, edges| mask << 1 | (edges >> lane & 1) as u8);
                        let drawn = ring.draw(mask, key.word(position + lane as u64));
                        for (slot, bonds) in bonds.iter_mut().enumerate() {
                            *bonds |= u64::from(drawn >> slot & 1) << lane;
                        }
                    }
                }
                [a, b, c, d].into_iter().zip(bonds).for_each(|(edges, bonds)| *edges &= bonds);
                rings = &rings[anchors.count_ones() as usize..];
            }
        },
    );
}
