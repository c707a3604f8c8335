//! `pext` and `pdep` for processors that lack them, such as ARM: a table for each byte of the word.
//!
//! A loop over the mask's bits ends at a place that cannot be predicted, and takes two to three times as long.

use std::sync::LazyLock;

/// By the mask's byte, and then the byte to extract from or to deposit.
type Table = [[u8; 256]; 256];

static EXTRACTED: LazyLock<Box<Table>> = LazyLock::new(|| table(extract_slowly));
static DEPOSITED: LazyLock<Box<Table>> = LazyLock::new(|| table(deposit_slowly));

fn table(entry: fn(u64, u64) -> u64) -> Box<Table> {
    let row = |mask| std::array::from_fn(|byte| entry(byte as u64, mask as u64) as u8);
    Box::new(std::array::from_fn(row))
}

fn lanes(mask: u64) -> impl Iterator<Item = u32> {
    (0..u64::BITS - mask.leading_zeros()).filter(move |lane| mask >> lane & 1 == 1)
}

pub fn extract_slowly(word: u64, mask: u64) -> u64 {
    lanes(mask).enumerate().fold(0, |bits, (place, lane)| bits | (word >> lane & 1) << place)
}

pub fn deposit_slowly(bits: u64, mask: u64) -> u64 {
    lanes(mask).enumerate().fold(0, |word, (place, lane)| word | (bits >> place & 1) << lane)
}

/// For each byte of `mask`, the number of set bits in the bytes below it.
#[inline(always)]
fn set_bits_below(mask: u64) -> [u8; 8] {
    const EACH_BYTE: u64 = u64::MAX / 255;
    let pairs = mask - (mask >> 1 & (0x55 * EACH_BYTE));
    let nibbles = (pairs & (0x33 * EACH_BYTE)) + (pairs >> 2 & (0x33 * EACH_BYTE));
    let bytes = (nibbles + (nibbles >> 4)) & (0x0f * EACH_BYTE);
    (bytes.wrapping_mul(EACH_BYTE) << 8).to_le_bytes()
}

#[inline(always)]
pub fn extract(word: u64, mask: u64) -> u64 {
    let table = &**EXTRACTED;
    let below = set_bits_below(mask);
    let masks = mask.to_le_bytes();
    // Without the other bits, fewer of the table's cache lines are in use.
    let bytes = (word & mask).to_le_bytes();
    let mut bits = 0;
    for byte in 0..8 {
        let part = table[usize::from(masks[byte])][usize::from(bytes[byte])];
        bits |= u64::from(part) << below[byte];
    }
    bits
}

#[inline(always)]
pub fn deposit(bits: u64, mask: u64) -> u64 {
    let table = &**DEPOSITED;
    let below = set_bits_below(mask);
    let masks = mask.to_le_bytes();
    let mut word = 0;
    for byte in 0..8 {
        let part = table[usize::from(masks[byte])][usize::from((bits >> below[byte]) as u8)];
        word |= u64::from(part) << (8 * byte);
    }
    word
}
