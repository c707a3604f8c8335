//! Bonds drawn unit by unit: plaquettes, cubes, blocks, or whatever a cell defines.
//!
//! Each edge of a shape is shifted to the unit's anchor, so that one lane of a few planes holds a
//! whole unit. The draw then clears bits, and the planes are shifted back.

mod by_site;
mod sampler;
mod tabled;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Singles, Stage};
use crate::cpu::fastest;
use crate::error::Result;
use crate::lattice::{Domain, opposite};
use crate::model::{Disorder, Model, Shape, Strengths, UnitKind};
use crate::random::Key;
use crate::weights::{Choice, MAX_EDGES, Recipe, Signs, derive};
use by_site::BySite;
use sampler::Sampler;

enum Rule {
    /// One table for all units, at each temperature.
    Tabled(Rc<[Sampler]>),
    BySite(BySite),
}

/// The units of one shape on this block.
struct Placed {
    shape: Shape,
    /// Where the tiling has an anchor. Random numbers are dealt to these lanes in order.
    lanes: Vec<u64>,
    /// The anchors of the units that have all their edges, where those are not all.
    whole: Option<Vec<u64>>,
    rule: Rule,
}

struct Tiling {
    shapes: Vec<Placed>,
    /// The edges that no unit covers, if there can be any.
    singles: Option<Vec<u64>>,
}

pub struct Units {
    tilings: Vec<Tiling>,
    temperatures: Vec<f64>,
    recipe: Recipe,
}

impl Units {
    pub fn new(
        model: &Model,
        kind: UnitKind,
        stage: &Stage,
        temperatures: &[f64],
        (choice, distance_power): (Choice, f64),
    ) -> Result<Units> {
        let signs = if model.disorder == Disorder::None { Signs::AsGiven } else { Signs::Any };
        let recipe = Recipe { choice, distance_power, signs };
        let grid = &stage.domain.block.grid;
        let (mut tilings, mut tables) = (Vec::new(), BTreeMap::new());
        for tiling in model.cell.tilings(kind) {
            let (mut shapes, mut covered) = (Vec::new(), 0);
            for shape in
                Shape::all_in(tiling, &model.cell).into_iter().filter(|s| s.count(grid) > 0)
            {
                covered += shape.count(grid) * shape.slots.len() as u64;
                let rule = match &stage.couplings.strengths {
                    Strengths::BySite(_) => {
                        Rule::BySite(BySite::new(model, &shape, grid, temperatures.len(), recipe)?)
                    }
                    Strengths::ByEdge(pairs) => {
                        if !tables.contains_key(&shape.slots) {
                            let at =
                                |&temperature| sampler(model, &shape, pairs, temperature, recipe);
                            tables.insert(
                                shape.slots.clone(),
                                temperatures.iter().map(at).collect::<Result<Rc<_>>>()?,
                            );
                        }
                        Rule::Tabled(Rc::clone(&tables[&shape.slots]))
                    }
                };
                shapes.push(Placed::new(shape, rule, stage));
            }
            let is_complete = stage.couplings.all_present()
                && covered == grid.cells() * model.cell.edges.len() as u64;
            tilings.push(Tiling {
                singles: (!is_complete).then(|| uncovered(&shapes, stage)),
                shapes,
            });
        }
        Ok(Units { tilings, temperatures: temperatures.to_vec(), recipe })
    }

    /// Derives the weights that depend on a sample's couplings.
    pub fn adapt(&mut self, model: &Model, stage: &Stage) -> Result<()> {
        let mut known = BTreeMap::new();
        for placed in self.tilings.iter_mut().flat_map(|tiling| &mut tiling.shapes) {
            if let Rule::BySite(rule) = &mut placed.rule {
                let anchors = placed.whole.as_ref().unwrap_or(&placed.lanes);
                let couplings = BySite::couplings(&placed.shape, anchors, stage);
                let known = known.entry(placed.shape.slots.clone()).or_default();
                rule.derive(
                    model,
                    &placed.shape,
                    &couplings,
                    (&self.temperatures, self.recipe),
                    known,
                )?;
            }
        }
        Ok(())
    }

    /// Turns the stage's satisfied edges into bonds, by the tiling whose turn it is.
    pub fn draw(
        &self,
        stage: &mut Stage,
        singles: &Singles,
        temperature: usize,
        turn: u64,
        key: Key,
    ) {
        let tiling = &self.tilings[(turn % self.tilings.len() as u64) as usize];
        for (index, placed) in (1..).zip(&tiling.shapes) {
            placed.draw(stage, temperature, key.with(index));
        }
        if let Some(planes) = &tiling.singles {
            singles.draw(stage, temperature, key.with(0), Some(planes));
        }
    }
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

fn and_into(target: &mut [u64], other: &[u64]) {
    fastest(
        #[inline(always)]
        |_| target.iter_mut().zip(other).for_each(|(target, other)| *target &= other),
    );
}

fn uncovered(shapes: &[Placed], stage: &Stage) -> Vec<u64> {
    let (domain, words) = (&stage.domain, stage.domain.block.words);
    let present =
        (0..stage.couplings.edges().len()).map(|edge| stage.couplings.present(&domain.block, edge));
    let (mut singles, mut plane) = (present.collect::<Vec<_>>().concat(), vec![0; words]);
    for placed in shapes {
        for slot in &placed.shape.slots {
            domain.shift(placed.anchors(), opposite(slot.to_anchor), &mut plane);
            singles[slot.edge * words..]
                .iter_mut()
                .zip(&plane)
                .for_each(|(single, covered)| *single &= !covered);
        }
    }
    singles
}

impl Placed {
    fn new(shape: Shape, rule: Rule, stage: &Stage) -> Placed {
        let Stage { domain: domain @ Domain { block, .. }, couplings, .. } = stage;
        let lanes = block.pattern(shape.period, |cell| shape.is_anchor(&block.grid, cell));
        let whole = (!couplings.all_present()).then(|| {
            let (mut whole, mut plane) = (lanes.clone(), vec![0; block.words]);
            for slot in &shape.slots {
                domain.shift(couplings.present(block, slot.edge), slot.to_anchor, &mut plane);
                and_into(&mut whole, &plane);
            }
            whole
        });
        Placed { shape, lanes, whole, rule }
    }

    fn anchors(&self) -> &[u64] {
        self.whole.as_ref().unwrap_or(&self.lanes)
    }

    fn draw(&self, stage: &mut Stage, temperature: usize, key: Key) {
        let slots = &self.shape.slots;
        let shifted = || slots.iter().enumerate().filter(|(_, slot)| slot.to_anchor != [0; 3]);
        let (domain, couplings, edges, scratch) = stage.split(1 + shifted().count());
        let words = domain.block.words;
        let (spare, scratch) = scratch.split_at_mut(words);

        let mut planes: [&mut [u64]; MAX_EDGES] = Default::default();
        for ((index, slot), plane) in shifted().zip(scratch.chunks_mut(words)) {
            domain.shift(&edges[slot.edge * words..][..words], slot.to_anchor, plane);
            planes[index] = plane;
        }
        // An edge that the anchor itself holds is drawn where it is.
        for (edge, plane) in edges.chunks_mut(words).enumerate() {
            if let Some(index) =
                slots.iter().position(|slot| (slot.edge, slot.to_anchor) == (edge, [0; 3]))
            {
                planes[index] = plane;
            }
        }
        let planes = &mut planes[..slots.len()];
        match &self.rule {
            Rule::Tabled(samplers) => {
                let (lanes, anchors, odd_rows) =
                    (&self.lanes[..], self.anchors(), couplings.odd_rows.as_deref());
                let job =
                    tabled::Draw { sampler: &samplers[temperature], key, lanes, anchors, odd_rows };
                job.run(domain.block.positions(), planes);
            }
            Rule::BySite(rule) => {
                rule.draw(&domain.block, self.anchors(), temperature, key, planes)
            }
        }
        for ((_, slot), plane) in shifted().zip(scratch.chunks(words)) {
            domain.shift(plane, opposite(slot.to_anchor), spare);
            and_into(&mut edges[slot.edge * words..][..words], spare);
        }
    }
}
