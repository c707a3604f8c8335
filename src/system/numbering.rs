//! Which key each configuration draws from. `simulation/streams.rs` says why there are two ways.

use crate::random::Key;

/// The stream version of packed samples, and of the single flips that are not those of version 1.
pub const VECTOR_FLIPS: u64 = 3;

#[derive(Clone, Copy)]
pub struct Numbering {
    pub replicas: usize,
    /// Whether the first temperature's further replicas have large numbers.
    pub keeps_apart: bool,
}

impl Numbering {
    #[inline]
    pub fn key(self, key: Key, configuration: usize) -> Key {
        let (temperature, replica) = (configuration / self.replicas, configuration % self.replicas);
        let is_moved = self.keeps_apart && temperature == 0 && replica > 0;
        key.with(u64::from(is_moved) << 63 | (temperature as u64) << 32 | replica as u64)
    }
}
