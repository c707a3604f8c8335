//! Which key each configuration draws from, and the versions of these random streams.
//!
//! [`Key::with`] can lead to one key by two paths if a small number follows a 1. The first
//! temperature's replicas are numbered 0, 1, 2, like the moves, edges and sites around them in a
//! path. In some jobs two moves of a sweep would then use the same random numbers, which biases the
//! results. Those jobs give these replicas large numbers. All others keep the streams of version 1.

use crate::moves::Move;
use crate::random::Key;

/// The first version of the streams in which no job shares draws, and ties are found among
/// couplings that are not whole.
pub const MENDED_STREAMS: u64 = 2;

/// Whether two draws of a sweep may have one key if the replicas have small numbers.
pub fn may_share_draws(update: &[Move], replicas: usize, sites_in_cell: usize) -> bool {
    let draws_bonds = |moves: &[Move]| moves.iter().any(|each| each.draws_bonds());
    let paths_meet = match sites_in_cell {
        1 => update.get(..2).is_some_and(draws_bonds),
        _ => draws_bonds(update) || update.iter().filter(|&&it| it != Move::Tempering).count() > 1,
    };
    replicas > 1 && paths_meet
}

#[derive(Clone, Copy)]
pub struct Numbering {
    pub replicas: usize,
    /// Whether the first temperature's further replicas have large numbers.
    pub keeps_apart: bool,
}

impl Numbering {
    pub fn key(self, key: Key, configuration: usize) -> Key {
        let (temperature, replica) = (configuration / self.replicas, configuration % self.replicas);
        let is_moved = self.keeps_apart && temperature == 0 && replica > 0;
        key.with(u64::from(is_moved) << 63 | (temperature as u64) << 32 | replica as u64)
    }
}
