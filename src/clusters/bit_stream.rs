//! Bits written and read some at a time, the first at the low end of the first byte.

/// Spare bytes at the end, so that any read may load sixteen.
pub const PADDING: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Writer {
    pending: u64,
    length: usize,
}

impl Writer {
    /// Appends `count` bits, up to 64. The rest of `bits` is 0, and `bytes` has room with padding.
    #[inline(always)]
    pub fn push(&mut self, bytes: &mut [u8], bits: u64, count: u32) {
        let used = self.length % 64;
        let both = u128::from(bits) << used | u128::from(self.pending);
        bytes[self.length / 64 * 8..][..16].copy_from_slice(&both.to_le_bytes());
        self.length += count as usize;
        self.pending = if used + count as usize >= 64 { (both >> 64) as u64 } else { both as u64 };
    }
}

/// The 64 bits from bit `first` on.
#[inline(always)]
pub fn peek(bytes: &[u8], first: usize) -> u64 {
    let window = bytes[first / 8..].first_chunk().expect("streams are padded");
    (u128::from_le_bytes(*window) >> (first % 8)) as u64
}
