//! Bonds drawn unit by unit: plaquettes, cubes, blocks, or whatever a cell defines.

mod by_site;
mod placed;
mod sampler;
mod tabled;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use super::cluster_flip::flip_clusters;
use super::singles::Singles;
use super::{Move, Role, Step};
use crate::error::{Result, refuse};
use crate::job::values::size_text;
use crate::job::{Job, Lattice, Weights};
use crate::lattice::{Block, Grid};
use crate::model::{Disorder, Shape, UnitKind};
use crate::system::{Memory, Sample, System};
use crate::weights::{Recipe, Ring, Signs};
use placed::PlacedTiling;

pub type Plaquettes = Units<{ UnitKind::Plaquette as usize }>;
pub type Cubes = Units<{ UnitKind::Cube as usize }>;
pub type Blocks = Units<{ UnitKind::Block as usize }>;

pub struct Units<const KIND: usize> {
    /// Successive moves take them in turn.
    tilings: Vec<PlacedTiling>,
    /// For the edges that no unit covers.
    singles: Singles,
    recipe: Recipe,
}

impl<const KIND: usize> Move for Units<KIND> {
    const NAME: &str = UnitKind::ALL[KIND].name();
    const ROLE: Role = Role::Units(UnitKind::ALL[KIND]);

    fn check(job: &Job) -> Result<()> {
        check_units(&job.lattice, UnitKind::ALL[KIND])
    }

    fn memory(job: &Job, grid: &Grid) -> Memory {
        memory(job, grid, UnitKind::ALL[KIND])
    }

    fn new(job: &Job, system: &System) -> Result<Self> {
        let model = &job.lattice.model;
        let recipe =
            job.recipe(if model.disorder == Disorder::None { Signs::AsGiven } else { Signs::Any });
        let tilings = model.cell.tilings(UnitKind::ALL[KIND]).iter();
        let tilings = tilings.map(|tiling| PlacedTiling::new(tiling, system, recipe));
        Ok(Units { tilings: tilings.collect::<Result<_>>()?, singles: Singles::new(), recipe })
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        self.singles.set_temperatures(&system.couplings, &system.temperatures);
        let mut known = BTreeMap::new();
        for tiling in &mut self.tilings {
            tiling.derive_shared_tables(system, self.recipe, &mut known)?;
        }
        system.sample.map_or(Ok(()), |_| self.set_couplings(system))
    }

    fn set_couplings(&mut self, system: &System) -> Result<()> {
        let mut known = BTreeMap::new();
        let tilings = self.tilings.iter_mut();
        // Every tiling takes its turn at the exchanges, even after an error.
        tilings
            .map(|it| it.derive_own_tables(system, self.recipe, &mut known))
            .fold(Ok(()), Result::and)
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        let tiling = &self.tilings[(step.count % self.tilings.len() as u64) as usize];
        flip_clusters(system, sample, step, |system, batch| {
            tiling.draw(system, &self.singles, batch)
        });
    }
}

/// Refuses units that the model lacks or that the lattice is too small for.
pub fn check_units(lattice: &Lattice, kind: UnitKind) -> Result<()> {
    let (cell, grid, name) = (&lattice.model.cell, Grid::whole(&lattice.size), kind.name());
    if cell.tilings(kind).is_empty() {
        refuse!(
            "{} has no {name} units: cube is for the cubic lattice, block for the square one, \
             and a [cell] needs its own [[cell.{name}]]",
            lattice.title()
        );
    }
    let mut shapes = cell.tilings(kind).iter().flat_map(|tiling| Shape::all_in(tiling, cell));
    if shapes.all(|shape| shape.count(&grid) == 0) {
        refuse!("no {name} fits into --size {}", size_text(&lattice.size));
    }
    Ok(())
}

fn memory(job: &Job, grid: &Grid, kind: UnitKind) -> Memory {
    let (lattice, model, line) = (&job.lattice, &job.lattice.model, Block::line_share(grid));
    let (tilings, mut memory) =
        (model.cell.tilings(kind), Memory { finds_clusters: true, ..Memory::NONE });
    for shape in tilings.iter().flat_map(|tiling| Shape::all_in(tiling, &model.cell)) {
        let (slots, density) =
            (shape.slots.len() as i32, shape.count(grid) as f64 / grid.cells() as f64);
        let is_ring = slots == 4 && job.weights != Weights::FewestMerges;
        let table =
            if is_ring { size_of::<Ring>() as f64 } else { 100.0 + 24.0 * 2f64.powi(slots) };
        // Large units of a coupling file are refused unless they can share a table.
        let is_tabled =
            !lattice.may_vary_in_strength() || model.disorder == Disorder::File && slots > 4;
        let by_site = f64::from(!is_tabled);
        memory = memory.with(Memory {
            planes: f64::from(lattice.may_have_gaps()) + (4.0 * line).min(1.0),
            bytes: by_site * density * job.temperatures.len() as f64 * table,
            scratch_planes: f64::from(slots) * (2.0 * line + 128.0 * by_site),
            ..Memory::NONE
        });
    }
    let is_even = grid.extents[..grid.dimension].iter().all(|extent| extent % 2 == 0);
    if lattice.may_have_gaps() || !is_even || kind == UnitKind::Block {
        memory.planes += (model.cell.edges.len() * tilings.len()) as f64;
    }
    memory
}
