//! Takes a sample's lowest spins further downhill when its run ends. The chain is not touched.
//!
//! A pass is kept only if the energy falls, and the quench goes on until no pass is. To repeat it then changes
//! nothing, so that a run that is extended ends as if it had never stopped.

use super::Move;
use super::flips::Metropolis;
use super::strips::Strips;
use crate::job::Job;
use crate::lattice::Grid;
use crate::system::{Memory, Sample, Spins, System};

const STRIP_WIDTH: usize = 6;

/// The tilings' shifts along the strips and across them. Each is taken along both axes.
const SHIFTS: [[u64; 2]; 4] = [[0, 0], [16, 4], [8, 2], [24, 5]];

/// A run is long enough to pay for a quench if it has so many moves of one configuration.
const MOVES_FOR_FLIPS: f64 = 1e3;
const MOVES_FOR_STRIPS: f64 = 5e4;

pub struct Quench {
    flips: Metropolis,
    strips: Option<Strips>,
}

fn moves_made(job: &Job) -> f64 {
    job.total_sweeps() as f64 * (job.configurations() * job.update.len()) as f64
}

/// A quench cannot be interrupted, and so is left out where it would take more than seconds.
fn has_flips(job: &Job) -> bool {
    let sites = job.lattice.sites();
    sites <= 1 << 16 || sites <= 1 << 24 && moves_made(job) >= MOVES_FOR_FLIPS
}

fn has_strips(job: &Job) -> bool {
    let sites = job.lattice.sites();
    let enough = if job.has_move(Strips::NAME) { MOVES_FOR_FLIPS } else { MOVES_FOR_STRIPS };
    Strips::fit(job)
        && (sites <= 1 << 14 && !job.is_packed() || sites <= 1 << 22 && moves_made(job) >= enough)
}

impl Quench {
    pub fn memory(job: &Job, grid: &Grid) -> Memory {
        let flips = has_flips(job)
            .then(|| Metropolis::memory(&Job { old_flips: true, ..job.clone() }, grid));
        let strips = has_strips(job).then(|| Strips::memory_for(job, grid, STRIP_WIDTH));
        flips.into_iter().chain(strips).fold(Memory::NONE, Memory::with)
    }

    /// `None` for a job that gets none.
    pub fn new(job: &Job, system: &System) -> Option<Quench> {
        has_flips(job).then(|| Quench {
            flips: Metropolis::downhill(system),
            strips: has_strips(job).then(|| Strips::of_width(system, STRIP_WIDTH)),
        })
    }

    /// The couplings must be the sample's.
    pub fn apply(&mut self, system: &mut System, sample: &mut Sample) {
        let Quench { flips, strips } = self;
        flips.set_couplings(system).expect("single flips take any couplings");
        let mut spins = sample.lowest_spins().clone();
        let mut energy =
            descend(system, &mut spins, 1, |system, spins, _| flips.sweep_alone(system, spins));
        if let Some(strips) = strips {
            strips.set_couplings(system).expect("strips take any couplings");
            energy =
                descend(system, &mut spins, 2 * SHIFTS.len() + 1, |system, spins, pass| {
                    match (SHIFTS.get(pass / 2), pass % 2) {
                        (Some(&[along, across]), 0) => {
                            strips.quench(system, spins, 0, [along, across])
                        }
                        (Some(&[along, across]), _) => {
                            strips.quench(system, spins, 1, [across, along])
                        }
                        (None, _) => flips.sweep_alone(system, spins),
                    }
                });
        }
        sample.set_quenched(energy / system.site_count as f64, spins);
    }
}

/// Makes so many `passes` in turn until none of them lowers the energy, which it returns.
fn descend(
    system: &mut System,
    spins: &mut Spins,
    passes: usize,
    mut make: impl FnMut(&mut System, &mut Spins, usize),
) -> f64 {
    let energy_of =
        |system: &mut System, spins: &Spins| system.energies(std::slice::from_ref(spins))[0];
    let (mut energy, mut trial, mut idle) = (energy_of(system, spins), spins.clone(), 0);
    for pass in (0..passes).cycle() {
        make(system, &mut trial, pass);
        let reached = energy_of(system, &trial);
        if reached < energy {
            (energy, idle) = (reached, 0);
            spins.copy_from_slice(&trial);
        } else if idle + 1 == passes {
            break;
        } else {
            idle += 1;
            trial.copy_from_slice(spins);
        }
    }
    energy
}
