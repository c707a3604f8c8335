//! Single-spin flips, one colour of sites after another, so that no two neighbours move at once.

mod fused;
mod logic;
mod packed;
mod pool;
mod real;
mod rule;
mod screen;
mod signs;
mod stencil;
#[cfg(test)]
mod tests;

use super::{Batch, Move, NewPacked, Role, Step};
use crate::error::Result;
use crate::job::{CAUTIOUS_TIES, Job};
use crate::lattice::{Block, Grid};
use crate::pack::Pack;
use crate::system::{Memory, Sample, Spins, System};
pub use logic::MOST_ARMS;
use packed::PackedFlips;
use real::Real;
pub use rule::Rule;
use signs::Signs;

pub type Metropolis = SingleFlips<false>;
pub type HeatBath = SingleFlips<true>;

/// The stream version from which Metropolis finds ties among couplings that are not whole.
const ROUNDED_TIES: u64 = 2;

/// The stream version of the single flips that are not those of version 1.
const VECTOR_FLIPS: u64 = 3;

pub enum SingleFlips<const HEAT_BATH: bool> {
    Signs(Box<Signs>),
    Real(Box<Real>),
}

impl<const HEAT_BATH: bool> SingleFlips<HEAT_BATH> {
    fn rule(job: &Job) -> Rule {
        let tie = job.tie_acceptance.unwrap_or(CAUTIOUS_TIES);
        if HEAT_BATH { Rule::HeatBath } else { Rule::Metropolis { tie } }
    }

    fn set_temperatures_to(&mut self, temperatures: &[f64], system: &System) {
        match self {
            Self::Signs(signs) => {
                signs.set_temperatures(temperatures, system.couplings.fields.uniform)
            }
            Self::Real(real) => real.set_temperatures(temperatures),
        }
    }

    #[inline]
    fn sweep(&mut self, system: &mut System, spins: &mut [Spins], batch: &Batch) {
        match self {
            Self::Signs(signs) => signs.sweep(system, spins, batch),
            Self::Real(real) => real.sweep::<HEAT_BATH>(system, spins, batch),
        }
    }
}

impl Metropolis {
    /// Takes only the flips that lower the energy.
    pub fn downhill(system: &System) -> Metropolis {
        let rule = Rule::Metropolis { tie: 0.0 };
        // A few sweeps would not repay the tables of the screen.
        let mut flips = match Signs::new::<false>(rule, system, false) {
            Some(signs) => Self::Signs(Box::new(signs)),
            None => Self::Real(Box::new(Real::new(rule, system, true))),
        };
        flips.set_temperatures_to(&[0.0], system);
        flips
    }

    /// A sweep of those on spins that are not the sample's.
    pub fn sweep_alone(&mut self, system: &mut System, spins: &mut Spins) {
        self.sweep(system, std::slice::from_mut(spins), &Batch::without_chance(system));
    }
}

impl<const HEAT_BATH: bool> Move for SingleFlips<HEAT_BATH> {
    const NAME: &str = if HEAT_BATH { "heat-bath" } else { "metropolis" };
    const ROLE: Role = Role::Flips;

    fn memory(job: &Job, grid: &Grid) -> Memory {
        let (lattice, model, when) = (&job.lattice, &job.lattice.model, f64::from);
        let (basis, edges) = (model.cell.sites.len() as f64, model.cell.edges.len() as f64);
        let is_striped = model.odd_row_coupling.is_some();
        let is_counted = model.one_strength().is_some() && model.cell.most_arms() <= MOST_ARMS;
        let is_plain = model.cell.is_hypercubic() && !lattice.may_have_gaps() && !is_striped;
        let has_field = job.greatest_field() > 0.0;
        let is_real = !(is_counted || is_striped && model.is_torus()) || has_field && !is_plain;
        let has_strengths = lattice.may_vary_in_strength() || lattice.may_have_gaps();
        Memory {
            // The signs ahead of each site, and then either the edges that are present or the fused signs.
            planes: 1.0 + 3.0 * edges,
            // Each end of an edge has its strength as a float, and rounded in lanes that may be half idle.
            bytes: when(has_strengths && (is_real || job.old_flips)) * 16.0 * edges
                + when(is_real && !job.old_flips) * (8.0 * edges + (2.0 + 4.0 * when(has_field)) * basis)
                // A file may have fields.
                + when(lattice.file.is_some()) * 12.0,
            edge_planes: basis * if is_plain && !has_field { 4.0 } else { 7.0 },
            scratch_planes: (1 + model.cell.most_arms()) as f64 * 2.0 * Block::line_share(grid),
            ..Memory::NONE
        }
    }

    fn new(job: &Job, system: &System) -> Result<Self> {
        let rule = Self::rule(job);
        Ok(match Signs::new::<HEAT_BATH>(rule, system, job.old_flips) {
            Some(signs) => Self::Signs(Box::new(signs)),
            None => Self::Real(Box::new(Real::new(rule, system, job.old_flips))),
        })
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        self.set_temperatures_to(&system.temperatures, system);
        Ok(())
    }

    fn set_field(&mut self, system: &System) {
        match self {
            Self::Signs(_) => self.set_temperatures_to(&system.temperatures, system),
            Self::Real(real) => real.set_field(system),
        }
    }

    fn set_couplings(&mut self, system: &System) -> Result<()> {
        match self {
            Self::Signs(signs) => signs.set_couplings(system),
            Self::Real(real) => real.set_couplings(system),
        }
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        for batch in step.batches(system) {
            self.sweep(system, &mut sample.spins[batch.configurations.clone()], &batch);
        }
    }

    fn stream_version(&self) -> u64 {
        match self {
            Self::Signs(signs) if signs.has_first_streams() => 1,
            Self::Real(real) if !real.is_screened && real.rounds_ties && !HEAT_BATH => ROUNDED_TIES,
            Self::Real(real) if !real.is_screened => 1,
            _ => VECTOR_FLIPS,
        }
    }

    fn packed(job: &Job) -> Option<NewPacked> {
        let new: NewPacked = |job: &Job, system: &System, pack: &Pack| {
            Box::new(PackedFlips::new(Self::rule(job), system, pack))
        };
        PackedFlips::serves(Self::rule(job), job).then_some(new)
    }
}
