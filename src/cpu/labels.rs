//! The labels of some neighbouring sites in one vector, with a bit of a mask for each.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use bytemuck::Pod;
#[cfg(target_arch = "x86_64")]
use bytemuck::cast;

use super::{Cpu, ones};

pub type Eight = [u32; 8];

/// Quick only with AVX-512.
pub type Sixteen = [u32; 16];

/// Each method looks only at the lowest `LANES` bits of its mask.
pub trait Group: Pod + AsRef<[u32]> {
    const LANES: usize;

    fn all(label: u32) -> Self;

    /// The labels under `mask`, moved to the front. The other lanes are arbitrary.
    fn compress(self, cpu: Cpu, mask: u64) -> Self;

    /// Repeats each label up to and including the next lane in `ends`.
    fn repeat(self, cpu: Cpu, ends: u64) -> Self;

    /// Hands out the numbers from this one on to the lanes of `mask`. It is the same in all lanes.
    fn count_on(&mut self, cpu: Cpu, mask: u64) -> Self;

    /// With `chosen` in the lanes of `mask`.
    fn replace(self, cpu: Cpu, mask: u64, chosen: Self) -> Self;

    /// A bit for each lane that holds `label`.
    fn lanes_equal(self, cpu: Cpu, label: u32) -> u64;

    /// How many lanes `mask` has.
    #[inline(always)]
    fn count(mask: u64) -> usize {
        (mask & ((1 << Self::LANES) - 1)).count_ones() as usize
    }
}

macro_rules! byte_table {
    (|$mask:ident, $lane:ident, $row:ident| $fill:block) => {{
        let mut table = [[0u8; 8]; 256];
        let mut $mask = 0usize;
        while $mask < 256 {
            let $row = &mut table[$mask];
            let mut $lane = 0;
            while $lane < 8 {
                $fill
                $lane += 1;
            }
            $mask += 1;
        }
        table
    }};
}

/// For each lane, the number of set bits below it.
static BELOW: [[u8; 8]; 256] =
    byte_table!(|mask, lane, row| { row[lane] = (mask & ((1 << lane) - 1)).count_ones() as u8 });

/// The lanes whose bits are set, in order.
static SET_LANES: [[u8; 8]; 256] = byte_table!(|mask, lane, row| {
    if mask >> lane & 1 == 1 {
        row[(mask & ((1 << lane) - 1)).count_ones() as usize] = lane as u8;
    }
});

/// All ones in the lanes whose bits are set.
static FILLED: [[u8; 8]; 256] =
    byte_table!(|mask, lane, row| { row[lane] = (mask >> lane & 1) as u8 * 255 });

/// The number of set bits. A vector gets it sooner from memory than from a register.
static COUNTS: [u32; 256] = {
    let (mut table, mut mask) = ([0; 256], 0usize);
    while mask < 256 {
        table[mask] = mask.count_ones();
        mask += 1;
    }
    table
};

#[inline(always)]
fn widen(_cpu: Cpu, bytes: [u8; 8]) -> Eight {
    if_vector!(_cpu, cast(_mm256_cvtepi8_epi32(_mm_cvtsi64_si128(cast(bytes)))));
    bytes.map(|byte| byte as i8 as u32)
}

#[inline(always)]
fn permute(_cpu: Cpu, labels: Eight, lanes: [u8; 8]) -> Eight {
    if_vector!(_cpu, cast(_mm256_permutevar8x32_epi32(cast(labels), cast(widen(_cpu, lanes)))));
    lanes.map(|lane| labels[usize::from(lane & 7)])
}

#[inline(always)]
fn add(_cpu: Cpu, a: Eight, b: Eight) -> Eight {
    if_vector!(_cpu, cast(_mm256_add_epi32(cast(a), cast(b))));
    std::array::from_fn(|lane| a[lane] + b[lane])
}

impl Group for Eight {
    const LANES: usize = 8;

    #[inline(always)]
    fn all(label: u32) -> Eight {
        [label; 8]
    }

    #[inline(always)]
    fn compress(self, cpu: Cpu, mask: u64) -> Eight {
        permute(cpu, self, SET_LANES[usize::from(mask as u8)])
    }

    #[inline(always)]
    fn repeat(self, cpu: Cpu, ends: u64) -> Eight {
        permute(cpu, self, BELOW[usize::from(ends as u8)])
    }

    #[inline(always)]
    fn count_on(&mut self, cpu: Cpu, mask: u64) -> Eight {
        let numbers = add(cpu, *self, widen(cpu, BELOW[usize::from(mask as u8)]));
        *self = add(cpu, *self, [COUNTS[usize::from(mask as u8)]; 8]);
        numbers
    }

    #[inline(always)]
    fn replace(self, cpu: Cpu, mask: u64, chosen: Eight) -> Eight {
        let filled = widen(cpu, FILLED[usize::from(mask as u8)]);
        if_vector!(cpu, cast(_mm256_blendv_epi8(cast(self), cast(chosen), cast(filled))));
        std::array::from_fn(|lane| chosen[lane] & filled[lane] | self[lane] & !filled[lane])
    }

    #[inline(always)]
    fn lanes_equal(self, _cpu: Cpu, label: u32) -> u64 {
        if_vector!(
            _cpu,
            _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(cast(self), cast([label; 8])))) as u64
        );
        self.iter().rfold(0, |lanes, &each| lanes << 1 | u64::from(each == label))
    }
}

/// For each lane, the number of set bits below it.
#[inline(always)]
fn below(_cpu: Cpu, mask: u64) -> Sixteen {
    let lower: Sixteen = std::array::from_fn(|lane| (1 << lane) - 1);
    if_avx512!(
        _cpu,
        cast(_mm512_popcnt_epi32(_mm512_and_si512(_mm512_set1_epi32(mask as i32), cast(lower))))
    );
    lower.map(|lower| (mask as u32 & lower).count_ones())
}

impl Group for Sixteen {
    const LANES: usize = 16;

    #[inline(always)]
    fn all(label: u32) -> Sixteen {
        [label; 16]
    }

    #[inline(always)]
    fn compress(self, _cpu: Cpu, mask: u64) -> Sixteen {
        if_avx512!(_cpu, cast(_mm512_mask_compress_epi32(cast(self), mask as u16, cast(self))));
        let mut front = self;
        front.iter_mut().zip(ones(mask & 0xffff)).for_each(|(label, lane)| *label = self[lane]);
        front
    }

    #[inline(always)]
    fn repeat(self, cpu: Cpu, ends: u64) -> Sixteen {
        if_avx512!(cpu, cast(_mm512_permutexvar_epi32(cast(below(cpu, ends)), cast(self))));
        below(cpu, ends).map(|lane| self[lane as usize])
    }

    #[inline(always)]
    fn count_on(&mut self, cpu: Cpu, mask: u64) -> Sixteen {
        let first = std::mem::replace(self, [self[0] + Self::count(mask) as u32; 16]);
        if_avx512!(cpu, cast(_mm512_add_epi32(cast(below(cpu, mask)), cast(first))));
        below(cpu, mask).map(|count| first[0] + count)
    }

    #[inline(always)]
    fn replace(self, _cpu: Cpu, mask: u64, chosen: Sixteen) -> Sixteen {
        if_avx512!(_cpu, cast(_mm512_mask_blend_epi32(mask as u16, cast(self), cast(chosen))));
        std::array::from_fn(|lane| if mask >> lane & 1 == 1 { chosen[lane] } else { self[lane] })
    }

    #[inline(always)]
    fn lanes_equal(self, _cpu: Cpu, label: u32) -> u64 {
        if_avx512!(_cpu, _mm512_cmpeq_epi32_mask(cast(self), cast([label; 16])).into());
        self.iter().rfold(0, |lanes, &each| lanes << 1 | u64::from(each == label))
    }
}

impl Cpu {
    /// Lists the places of the set bits, with `first` for the lowest. It may write all 64 `places`.
    #[inline(always)]
    pub fn list_ones(self, mut word: u64, first: u16, places: &mut [u16; 64]) {
        if_avx512!(self, {
            let lanes = cast::<[u8; 64], _>(std::array::from_fn(|lane| lane as u8));
            let halves: [__m256i; 2] = cast(_mm512_mask_compress_epi8(lanes, word, lanes));
            for (places, half) in places.as_chunks_mut::<32>().0.iter_mut().zip(halves) {
                *places = cast(_mm512_add_epi16(_mm512_cvtepu8_epi16(half), cast([first; 32])));
                if word.count_ones() <= 32 {
                    break;
                }
            }
        });
        // Eight at a time, whether or not there are so many.
        for places in places.as_chunks_mut::<8>().0 {
            for place in places {
                *place = first + word.trailing_zeros() as u16;
                word &= word.wrapping_sub(1);
            }
            if word == 0 {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::{PORTABLE, widest};
    use crate::random::mix;

    /// Only the lanes that mean something.
    #[inline(always)]
    fn outcomes<G: Group>(cpu: Cpu, mask: u64) -> Vec<u32> {
        let mut next = G::all(7);
        let (labels, later) = (next.count_on(cpu, !0), next.count_on(cpu, mask));
        let (mixed, front) = (labels.replace(cpu, mask, later), labels.compress(cpu, mask));
        let (repeated, equal) = (labels.repeat(cpu, mask), mixed.lanes_equal(cpu, 9) as u32);
        let mut places = [0; 64];
        cpu.list_ones(mask, 128, &mut places);
        assert!(ones(mask).zip(places).all(|(lane, place)| usize::from(place) == 128 + lane));
        [
            mixed.as_ref(),
            &front.as_ref()[..G::count(mask)],
            repeated.as_ref(),
            next.as_ref(),
            &[equal],
        ]
        .concat()
    }

    #[test]
    fn vectors_agree_with_the_portable_code() {
        for mask in (0..2000).map(mix).chain([0, u64::MAX]) {
            let both = |cpu| [outcomes::<Eight>(cpu, mask), outcomes::<Sixteen>(cpu, mask)];
            assert_eq!(widest(both), both(PORTABLE));
        }
    }
}
