//! The units of one tiling, as they lie on this rank's block.
//!
//! Each edge of a shape is shifted to the unit's anchor, so that one lane of a few planes holds a
//! whole unit. The draw then clears bits, and the planes are shifted back. That goes slab by slab,
//! between one round of messages for the edges of units that cross ranks and one for their bonds.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use super::by_site::{self, BySite, Known};
use super::sampler::Sampler;
use super::tabled;
use crate::error::Result;
use crate::lattice::{Address, Block, Clearing, Domain, Mail, Shifts, opposite};
use crate::model::{Model, Shape, Slot, Strengths, Tiling};
use crate::moves::Batch;
use crate::moves::singles::Singles;
use crate::random::{Key, Stream};
use crate::system::System;
use crate::weights::{MAX_EDGES, Recipe, derive};

/// The words between the slabs of two slots, which keep them from meeting in one set of the cache.
const STAGGER: usize = 24;

fn next_slab<'a>(scratch: &mut &'a mut [u64], length: usize) -> &'a mut [u64] {
    &mut scratch.split_off_mut(..STAGGER + length).expect("each slot has a slab")[STAGGER..]
}

pub enum Weighting {
    /// One table for all units, at each temperature.
    Tabled(Rc<[Sampler]>),
    BySite(BySite),
}

/// A plane as its slabs, of which those that are alike are held once.
#[derive(Clone)]
pub struct Pattern(Vec<Rc<[u64]>>);

impl Pattern {
    fn new(block: &Block, plane: &[u64]) -> Pattern {
        let mut known: HashSet<Rc<[u64]>> = HashSet::new();
        let slabs = block.slabs().map(|slab| {
            let words = &plane[slab.words];
            let held = known.get(words).cloned().unwrap_or_else(|| words.into());
            known.insert(Rc::clone(&held));
            held
        });
        Pattern(slabs.collect())
    }

    pub fn plane(&self) -> Vec<u64> {
        self.0.concat()
    }
}

/// The units of one shape on this block.
pub struct Placed {
    pub shape: Shape,
    /// Where the tiling has an anchor. Random numbers are dealt to these lanes in order.
    lanes: Pattern,
    /// The anchors of the units that have all their edges.
    pub anchors: Pattern,
    /// The place of its first slot among those of all shapes of the tiling.
    first_slot: usize,
    pub rule: Weighting,
}

pub struct PlacedTiling {
    pub shapes: Vec<Placed>,
    /// For each slot of each shape: its edge, the shift to the anchor, and the way back.
    slot_edges: Vec<usize>,
    to_anchors: Shifts,
    back: Shifts,
    /// The edges that no unit covers, if there can be any.
    singles: Option<Vec<u64>>,
}

impl PlacedTiling {
    pub fn new(tiling: &Tiling, system: &System, recipe: Recipe) -> Result<PlacedTiling> {
        let (block, model) = (&system.domain.block, &system.couplings.model);
        let (mut shapes, mut covered, grid) = (Vec::<Placed>::new(), 0, &block.grid);
        for shape in Shape::all_in(tiling, &model.cell).into_iter().filter(|it| it.count(grid) > 0)
        {
            covered += shape.count(grid) * shape.slots.len() as u64;
            let rule = match &system.couplings.strengths {
                Strengths::BySite(_) => Weighting::BySite(BySite::new(
                    model,
                    &shape,
                    grid,
                    system.temperatures.len(),
                    recipe,
                )?),
                Strengths::ByEdge(_) => Weighting::Tabled(Rc::default()),
            };
            let first_slot = shapes.iter().map(|placed| placed.shape.slots.len()).sum();
            shapes.push(Placed::new(shape, first_slot, rule, system));
        }
        let is_complete = system.couplings.all_present()
            && covered == grid.cells() * model.cell.edges.len() as u64;
        let slots = || shapes.iter().flat_map(|placed| &placed.shape.slots);
        Ok(PlacedTiling {
            slot_edges: slots().map(|slot| slot.edge).collect(),
            to_anchors: Shifts::new(block, slots().map(|slot| slot.to_anchor)),
            back: Shifts::new(block, slots().map(|slot| opposite(slot.to_anchor))),
            singles: (!is_complete).then(|| uncovered(&shapes, system)),
            shapes,
        })
    }

    /// The weights that serve all units of a shape, in any sample. `known` has those of other tilings.
    pub fn derive_shared_tables(
        &mut self,
        System { couplings, temperatures, .. }: &System,
        recipe: Recipe,
        known: &mut BTreeMap<Vec<Slot>, Rc<[Sampler]>>,
    ) -> Result<()> {
        let Strengths::ByEdge(pairs) = &couplings.strengths else { return Ok(()) };
        for Placed { shape, rule, .. } in &mut self.shapes {
            if !known.contains_key(&shape.slots) {
                let at =
                    |&temperature| sampler(&couplings.model, shape, pairs, temperature, recipe);
                known.insert(
                    shape.slots.clone(),
                    temperatures.iter().map(at).collect::<Result<_>>()?,
                );
            }
            *rule = Weighting::Tabled(Rc::clone(&known[&shape.slots]));
        }
        Ok(())
    }

    /// The weights that differ from unit to unit, and from sample to sample.
    pub fn derive_own_tables(
        &mut self,
        system: &System,
        recipe: Recipe,
        known: &mut BTreeMap<Vec<Slot>, Known>,
    ) -> Result<()> {
        let results = self.shapes.iter_mut().map(|Placed { shape, anchors, rule, .. }| {
            let Weighting::BySite(rule) = rule else { return Ok(()) };
            let couplings = BySite::couplings(shape, &anchors.plane(), system);
            rule.derive(
                system,
                shape,
                &couplings,
                recipe,
                known.entry(shape.slots.clone()).or_default(),
            )
        });
        results.fold(Ok(()), Result::and)
    }

    /// Turns the satisfied edges in `system.edges` into bonds.
    pub fn draw(&self, system: &mut System, singles: &Singles, batch: &Batch) {
        let (tiling, words) = (self, system.edge_words());
        let System { domain, couplings, edges, scratch, mail, .. } = system;
        let (block, edges) = (&domain.block, edges.take(batch.len() * words));
        let plane = |to: Address| {
            let first = to.member * words + tiling.slot_edges[to.offset] * block.words;
            first..first + block.words
        };
        tiling.to_anchors.share(domain, mail, batch.len(), |to| &edges[plane(to)]);
        tiling.back.halo.begin(mail, batch.len());
        let (scratch, odd_rows) = (
            scratch.take((1 + MAX_EDGES) * (block.slab_words() + STAGGER)),
            couplings.odd_rows.as_deref(),
        );
        for (place, member) in batch.members().enumerate() {
            let edges = &mut edges[place * words..][..words];
            let mut bench = Bench { block, tiling, mail, member: place, odd_rows, edges, scratch };
            for (shape, placed) in tiling.shapes.iter().enumerate() {
                let key = member.noise.key(Stream::Units { shape });
                placed.draw(&mut bench, member.temperature, key);
            }
            if let Some(among) = &tiling.singles {
                singles.draw(block, couplings, edges, &member, Some(among));
            }
        }
        tiling.back.finish_clearing(domain, mail, batch.len(), edges, plane);
    }
}

/// What the shapes of a tiling work on, for one configuration.
struct Bench<'a> {
    block: &'a Block,
    tiling: &'a PlacedTiling,
    mail: &'a mut Mail,
    member: usize,
    odd_rows: Option<&'a [u64]>,
    edges: &'a mut [u64],
    /// A slab for each slot, and one to spare.
    scratch: &'a mut [u64],
}

/// Where couplings depend on the row, the table for anchors in odd rows follows that for even ones.
fn sampler(
    model: &Model,
    shape: &Shape,
    strengths: &[[f64; 2]],
    temperature: f64,
    recipe: Recipe,
) -> Result<Sampler> {
    let mut rows = Vec::new();
    for parity in 0..1 + i32::from(model.odd_row_coupling.is_some()) {
        let couplings = shape.slots.iter().map(|slot| {
            let row = ((parity + slot.to_anchor[1]) % 2) as usize;
            strengths[slot.edge][row].copysign(model.couplings_by_parity(slot.edge)[row])
        });
        rows.extend(derive(&shape.unit(&model.cell, couplings), temperature, recipe)?.rows);
    }
    Ok(Sampler::new(&rows, shape.slots.len() <= tabled::MOST_QUICK_SLOTS))
}

fn uncovered(shapes: &[Placed], system: &System) -> Vec<u64> {
    let (domain, words) = (&system.domain, system.domain.block.words);
    let present = (0..system.couplings.edges().len())
        .map(|edge| system.couplings.present(&domain.block, edge));
    let (mut singles, mut plane) = (present.collect::<Vec<_>>().concat(), vec![0; words]);
    for placed in shapes {
        let anchors = placed.anchors.plane();
        for slot in &placed.shape.slots {
            domain.shift(&anchors, opposite(slot.to_anchor), &mut plane);
            singles[slot.edge * words..]
                .iter_mut()
                .zip(&plane)
                .for_each(|(single, covered)| *single &= !covered);
        }
    }
    singles
}

impl Placed {
    fn new(shape: Shape, first_slot: usize, rule: Weighting, system: &System) -> Placed {
        let System { domain: domain @ Domain { block, .. }, couplings, .. } = system;
        let mut whole = block.pattern(shape.period, |cell| shape.is_anchor(&block.grid, cell));
        let lanes = Pattern::new(block, &whole);
        let mut anchors = lanes.clone();
        if !couplings.all_present() {
            let mut plane = vec![0; block.words];
            for slot in &shape.slots {
                domain.shift(&couplings.present(block, slot.edge), slot.to_anchor, &mut plane);
                whole.iter_mut().zip(&plane).for_each(|(whole, present)| *whole &= present);
            }
            anchors = Pattern::new(block, &whole);
        }
        Placed { shape, lanes, anchors, first_slot, rule }
    }

    fn draw(&self, bench: &mut Bench, temperature: usize, key: Key) {
        let Bench { block, tiling, mail, member, odd_rows, edges, scratch } = bench;
        let (slots, words, slab_words) = (&self.shape.slots, block.words, block.slab_words());
        let shifted = || slots.iter().enumerate().filter(|(_, slot)| slot.to_anchor != [0; 3]);
        let address = |index: usize| Address { member: *member, offset: self.first_slot + index };
        let (spare, scratch) = scratch.split_at_mut(slab_words);
        let mut units_done = 0;
        for (slab, (lanes, anchors)) in block.slabs().zip(self.lanes.0.iter().zip(&self.anchors.0))
        {
            let (mut planes, length): ([&mut [u64]; MAX_EDGES], _) =
                (Default::default(), slab.words.len());
            let mut free = &mut scratch[..];
            for (index, slot) in shifted() {
                planes[index] = next_slab(&mut free, length);
                let source = &edges[slot.edge * words..][..words];
                tiling.to_anchors.fill(block, mail, address(index), source, &slab, planes[index]);
            }
            // An edge that the anchor itself holds is drawn where it is.
            for (edge, plane) in edges.chunks_mut(words).enumerate() {
                if let Some(index) =
                    slots.iter().position(|slot| (slot.edge, slot.to_anchor) == (edge, [0; 3]))
                {
                    planes[index] = &mut plane[slab.words.clone()];
                }
            }
            let (planes, positions) = (&mut planes[..slots.len()], block.positions_in(&slab));
            match &self.rule {
                Weighting::Tabled(samplers) => {
                    let odd_rows = odd_rows.map(|plane| &plane[slab.words.clone()]);
                    tabled::Draw { sampler: &samplers[temperature], key, lanes, anchors, odd_rows }
                        .run(positions, planes);
                }
                Weighting::BySite(rule) => {
                    let draw =
                        by_site::Draw { key, anchors, cells: block.cells_in(&slab), positions };
                    units_done += rule.draw(draw, temperature, units_done, planes);
                }
            }
            let mut drawn = &mut scratch[..];
            for (index, slot) in shifted() {
                let plane = next_slab(&mut drawn, length);
                let target = &mut edges[slot.edge * words..][..words];
                tiling.back.clear(
                    block,
                    mail,
                    address(index),
                    &slab,
                    Clearing { source: plane, spare: &mut spare[..length], target },
                );
            }
        }
    }
}
