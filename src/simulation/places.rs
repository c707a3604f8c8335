//! The order of a sweep.

use crate::clock::Phase;
use crate::job::Job;
use crate::moves::{self, Role};

pub struct Place {
    /// Among the engine's moves.
    pub index: usize,
    /// How often that move comes in a sweep, and how often before this place.
    per_sweep: u64,
    earlier: u64,
    pub is_watched: bool,
    pub phase: Phase,
}

impl Place {
    /// How often its move has been made before, after so many sweeps.
    pub fn count(&self, sweeps: u64) -> u64 {
        sweeps * self.per_sweep + self.earlier
    }
}

pub fn places(job: &Job) -> Vec<Place> {
    let watched = moves::watched_place(&job.update);
    let place = |(number, kind): (usize, &moves::MoveKind)| {
        let count =
            |names: &[String]| names.iter().filter(|&name| name == kind.name).count() as u64;
        Place {
            index: moves::distinct(job).take_while(|other| other.name != kind.name).count(),
            per_sweep: count(&job.update),
            earlier: count(&job.update[..number]),
            is_watched: watched == Some(number),
            phase: match kind.role {
                Role::Flips | Role::Regions => Phase::Metropolis,
                Role::Tempering => Phase::Measurement,
                Role::Bonds | Role::Units(_) | Role::PairBonds | Role::ReplicaExchange => {
                    Phase::Bonds
                }
            },
        }
    };
    moves::of(job).enumerate().map(place).collect()
}
