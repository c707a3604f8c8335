//! Single-spin flips, one colour of sites after another, so that no two neighbours move at once.

mod general;
mod packed;
mod rule;

use super::{Move, Role, Step};
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::system::{Memory, Sample, System};
use general::General;
use packed::Packed;
pub use rule::Rule;

pub type Metropolis = SingleFlips<false>;
pub type HeatBath = SingleFlips<true>;

/// The stream version from which Metropolis finds ties among couplings that are not whole.
const ROUNDED_TIES: u64 = 2;

pub enum SingleFlips<const HEAT_BATH: bool> {
    Packed(Box<Packed>),
    General(Box<General>),
}

impl<const HEAT_BATH: bool> Move for SingleFlips<HEAT_BATH> {
    const NAME: &str = if HEAT_BATH { "heat-bath" } else { "metropolis" };
    const ROLE: Role = Role::Flips;

    fn memory(job: &Job, _: &Grid) -> Memory {
        let (lattice, cell) = (&job.lattice, &job.lattice.model.cell);
        let (basis, edges) = (cell.sites.len() as f64, cell.edges.len() as f64);
        let has_strengths = lattice.may_vary_in_strength() || lattice.may_have_gaps();
        Memory {
            planes: 2.0 * basis + edges,
            bytes: f64::from(has_strengths) * 16.0 * edges,
            edge_planes: if lattice.model.odd_row_coupling.is_some() { 7.0 } else { 4.0 },
            scratch_planes: 2.0 * edges / basis,
            ..Memory::NONE
        }
    }

    fn new(_: &Job, system: &System) -> Result<Self> {
        let rule = if HEAT_BATH { Rule::HeatBath } else { Rule::Metropolis };
        Ok(match Packed::new(rule, system) {
            Some(packed) => Self::Packed(Box::new(packed)),
            None => Self::General(Box::new(General::new(rule, system))),
        })
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        match self {
            Self::Packed(packed) => packed.set_temperatures(&system.temperatures),
            Self::General(general) => general.set_temperatures(&system.temperatures),
        }
        Ok(())
    }

    fn set_couplings(&mut self, system: &System) -> Result<()> {
        match self {
            Self::Packed(packed) => packed.set_couplings(system),
            Self::General(general) => general.set_couplings(system),
        }
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        for batch in step.batches(system) {
            let spins = &mut sample.spins[batch.configurations.clone()];
            match self {
                Self::Packed(packed) => packed.sweep::<HEAT_BATH>(system, spins, &batch),
                Self::General(general) => general.sweep(system, spins, &batch),
            }
        }
    }

    fn stream_version(&self) -> u64 {
        match self {
            Self::General(general) if general.rounds_ties && !HEAT_BATH => ROUNDED_TIES,
            _ => 1,
        }
    }
}
