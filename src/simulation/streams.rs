//! The versions of the random streams.
//!
//! `Key::with` can lead to one key by two paths if a small number follows a 1. The first
//! temperature's replicas are numbered 0, 1, 2, like the moves, edges and sites around them in a
//! path. In some jobs two moves of a sweep would then use the same random numbers, which biases the
//! results. Those jobs give these replicas large numbers. All others keep the streams of version 1.

use crate::job::Job;
use crate::moves::{self, Role};
use crate::system::Numbering;

/// Any later move has no old files to continue, and always gets the large numbers.
const MOVES_OF_VERSION_1: [&str; 8] =
    ["bond", "plaquette", "cube", "block", "metropolis", "heat-bath", "houdayer", "tempering"];

/// The first version of the streams in which no job shares draws, and ties are found among
/// couplings that are not whole.
pub const MENDED_STREAMS: u64 = 2;

/// Whether two draws of a sweep may have one key if the replicas have small numbers.
pub fn may_share_draws(update: &[String], replicas: usize, sites_in_cell: usize) -> bool {
    let roles: Vec<Role> = moves::known(update).map(|kind| kind.role).collect();
    let draws_bonds = |roles: &[Role]| roles.iter().any(|role| role.draws_bonds());
    let paths_meet = match sites_in_cell {
        1 => roles.get(..2).is_some_and(draws_bonds),
        _ => draws_bonds(&roles) || roles.iter().filter(|&&it| it != Role::Tempering).count() > 1,
    };
    replicas > 1 && paths_meet
}

/// That of a new file.
pub fn numbering(job: &Job) -> Numbering {
    let is_later = |name: &String| !MOVES_OF_VERSION_1.contains(&&name[..]);
    let keeps_apart = job.is_packed()
        || job.replicas > 1 && job.update.iter().any(is_later)
        || may_share_draws(&job.update, job.replicas, job.lattice.model.cell.sites.len());
    Numbering { replicas: job.replicas, keeps_apart }
}
