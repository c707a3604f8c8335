//! The versions of the random streams, and the faults of the old ones. docs/checkpoints.md has them for users.
//!
//! Before version 4 the keys were chains of hashes, in which a 1 between two small numbers let those numbers change
//! places. The first sweeps, the moves, the first temperature's replicas and the cell's sites all have small numbers.
//! From version 2 on, the jobs in which that gave two draws of one sweep the same key gave their replicas large numbers.

use crate::job::Job;
use crate::moves::{self, Role};
use crate::random::Derivation;

/// The first version in which no two draws of one sweep have the same key.
const MENDED_SWEEPS: u64 = 2;

/// The first version with packed samples.
const PACKED_STREAMS: u64 = 3;

/// The first version whose keys come from Philox. Every new file has at least this one.
pub const PHILOX_STREAMS: u64 = 4;

const MOVES_OF_VERSION_1: [&str; 8] =
    ["bond", "plaquette", "cube", "block", "metropolis", "heat-bath", "houdayer", "tempering"];

/// All that decides which of a file's draws have the same key.
pub struct StreamFaults<'a> {
    pub version: u64,
    pub update: &'a [String],
    pub replicas: usize,
    pub sites_in_cell: usize,
    pub is_packed: bool,
    /// See [`Job::old_flips`].
    pub has_old_flips: bool,
}

impl StreamFaults<'_> {
    pub fn of(job: &Job, version: u64) -> StreamFaults<'_> {
        StreamFaults {
            version,
            update: &job.update,
            replicas: job.replicas,
            sites_in_cell: job.lattice.model.cell.sites.len(),
            is_packed: job.is_packed(),
            has_old_flips: job.old_flips,
        }
    }

    /// Whether two draws of every sweep may have one key, which biases the results for good.
    pub fn in_every_sweep(&self) -> bool {
        self.version < MENDED_SWEEPS && self.needs_large_numbers()
    }

    /// Whether a draw in one of a sample's first sweeps may have the key of a draw in another of them.
    pub fn in_first_sweeps(&self) -> bool {
        if self.version >= PHILOX_STREAMS || self.is_packed {
            return false;
        }
        let roles = self.roles();
        let has_bonds = |role: Role| role.draws_bonds() || role == Role::PairBonds;
        let between_replicas = self.replicas > 1
            && !self.keeps_replicas_apart()
            && (roles.len() > 1 || roles.iter().any(|role| role.draws_bonds()));
        let within_replica = match roles[..] {
            // On a simple cell, units meet only the trailing bits of single flips, which newer flips hardly use.
            [Role::Flips, Role::Units(_), ..] if self.sites_in_cell == 1 => self.has_old_flips,
            [_, second, ..] => has_bonds(second),
            _ => false,
        };
        between_replicas || within_replica
    }

    fn roles(&self) -> Vec<Role> {
        moves::known(self.update).map(|kind| kind.role).collect()
    }

    /// Whether two draws of a sweep may have one key if the replicas have small numbers.
    fn needs_large_numbers(&self) -> bool {
        let roles = self.roles();
        let draws_bonds = |roles: &[Role]| roles.iter().any(|role| role.draws_bonds());
        let besides_tempering = roles.iter().filter(|&&role| role != Role::Tempering).count();
        let paths_meet = match self.sites_in_cell {
            1 => roles.get(..2).is_some_and(draws_bonds),
            _ => draws_bonds(&roles) || besides_tempering > 1,
        };
        self.replicas > 1 && paths_meet
    }

    /// Whether the first temperature's further replicas have large numbers.
    fn keeps_replicas_apart(&self) -> bool {
        let is_later = |name: &String| !MOVES_OF_VERSION_1.contains(&&name[..]);
        let has_later_move = self.replicas > 1 && self.update.iter().any(is_later);
        (self.is_packed || has_later_move || self.needs_large_numbers()) && !self.in_every_sweep()
    }
}

/// How a job derives its keys in a file that records `stored_version`.
pub fn derivation(job: &Job, stored_version: u64) -> Derivation {
    if stored_version >= PHILOX_STREAMS {
        return Derivation::Philox;
    }
    let keeps_replicas_apart = StreamFaults::of(job, stored_version).keeps_replicas_apart();
    Derivation::Chained { keeps_replicas_apart }
}

/// The version of those keys. A move may have a later one.
pub fn version(job: &Job, stored_version: u64) -> u64 {
    match derivation(job, stored_version) {
        Derivation::Philox => PHILOX_STREAMS,
        _ if job.is_packed() => PACKED_STREAMS,
        Derivation::Chained { keeps_replicas_apart: true } => MENDED_SWEEPS,
        Derivation::Chained { keeps_replicas_apart: false } => 1,
    }
}
