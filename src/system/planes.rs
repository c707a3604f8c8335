//! Working space for moves and observables.

/// Planes that take memory only from their first use, and can give it back.
#[derive(Default)]
pub struct Planes(Vec<u64>);

impl Planes {
    /// They hold whatever was left in them.
    #[inline]
    pub fn take(&mut self, words: usize) -> &mut [u64] {
        if self.0.len() < words {
            self.0 = Vec::new();
            self.0 = vec![0; words];
        }
        &mut self.0[..words]
    }
}
