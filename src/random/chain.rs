//! Keys as a chain of hashes, for the couplings and for the thermal noise of older files. Nothing here may change.
//!
//! Two chains can meet: `with(a).with(1).with(b)` is symmetric in a and b, and a second `with(1)` undoes the first.
//! So anything new takes its keys from `noise.rs`.

use super::{GOLDEN, Key, mix};

#[derive(Clone, Copy)]
pub enum Purpose {
    Couplings = 1,
    Start,
    Moves,
    Sizes,
    PackedMoves,
    Pools,
}

#[derive(Clone, Copy)]
pub struct Chain(Key);

impl Chain {
    pub fn new(seed: u64, purpose: Purpose) -> Chain {
        Chain(Key { start: GOLDEN, salt: 0 }).with(purpose as u64).with(seed)
    }

    #[inline]
    pub fn with(self, value: u64) -> Chain {
        let Chain(before) = self;
        let start = before.salt ^ mix(before.start.wrapping_add(value.wrapping_mul(GOLDEN)));
        Chain(Key { start, salt: before.start ^ mix(start.wrapping_add(GOLDEN)) })
    }

    /// As [`Chain::with`], by a number that is too large for two chains to meet.
    #[inline]
    pub fn branch(self, value: u64) -> Chain {
        self.with(1 << 62 | value)
    }

    #[inline]
    pub(super) fn from_words([start, salt]: [u64; 2]) -> Chain {
        Chain(Key { start, salt })
    }

    #[inline]
    pub(super) fn words(self) -> [u64; 2] {
        [self.0.start, self.0.salt]
    }

    #[inline]
    pub fn key(self) -> Key {
        self.0
    }
}
