//! The few operations that have a vector and a portable form, which give the same bits.
//!
//! [`fastest`] compiles a kernel twice and picks one at run time. Everything that takes a [`Cpu`]
//! must be `#[inline(always)]`, so that it is compiled as part of that kernel.

#[cfg(target_arch = "x86_64")]
use std::{arch::x86_64::*, sync::LazyLock};

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;

#[cfg(target_endian = "big")]
compile_error!("bit planes are addressed as little-endian bytes");

/// The labels of eight neighbouring sites.
pub type Eight = [u32; 8];

/// Proof of which instructions a kernel may use.
#[derive(Clone, Copy)]
pub struct Cpu {
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    vector: bool,
}

#[cfg(target_arch = "x86_64")]
static HAS_VECTORS: LazyLock<bool> = LazyLock::new(|| {
    std::env::var_os("SPINWELD_PORTABLE").is_none_or(|value| value == "0")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
});

#[inline(always)]
pub fn fastest<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if *HAS_VECTORS {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn vectorised<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
            kernel(Cpu { vector: true })
        }
        // SAFETY: the processor has just these features.
        return unsafe { vectorised(kernel) };
    }
    kernel(Cpu { vector: false })
}

/// Returns the value of an expression of intrinsics, if the kernel may use them.
macro_rules! if_vector {
    ($cpu:expr, $intrinsics:expr) => {
        #[cfg(target_arch = "x86_64")]
        if $cpu.vector {
            // SAFETY: only `fastest` sets the flag, after it has detected the features.
            return unsafe { $intrinsics };
        }
    };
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

impl Cpu {
    /// The bits of `word` under `mask`, moved together at the low end.
    #[inline(always)]
    pub fn extract(self, word: u64, mask: u64) -> u64 {
        if_vector!(self, _pext_u64(word, mask));
        ones(mask).enumerate().fold(0, |packed, (to, from)| packed | (word >> from & 1) << to)
    }

    /// The low bits of `packed`, moved out to the places of `mask`.
    #[inline(always)]
    pub fn deposit(self, packed: u64, mask: u64) -> u64 {
        if_vector!(self, _pdep_u64(packed, mask));
        ones(mask).enumerate().fold(0, |word, (from, to)| word | (packed >> from & 1) << to)
    }

    #[inline(always)]
    fn widen(self, bytes: [u8; 8]) -> Eight {
        if_vector!(self, cast(_mm256_cvtepi8_epi32(_mm_cvtsi64_si128(cast(bytes)))));
        bytes.map(|byte| byte as i8 as u32)
    }

    #[inline(always)]
    fn permute(self, values: Eight, lanes: [u8; 8]) -> Eight {
        if_vector!(self, cast(_mm256_permutevar8x32_epi32(cast(values), cast(self.widen(lanes)))));
        lanes.map(|lane| values[usize::from(lane & 7)])
    }

    /// The values under `mask`, moved to the front. The other lanes are arbitrary.
    #[inline(always)]
    pub fn compress(self, values: Eight, mask: u8) -> Eight {
        self.permute(values, SET_LANES[usize::from(mask)])
    }

    /// Repeats each value up to and including the next lane in `ends`.
    #[inline(always)]
    pub fn repeat(self, values: Eight, ends: u8) -> Eight {
        self.permute(values, BELOW[usize::from(ends)])
    }

    /// `first`, `first + 1`, … in the lanes of `mask`.
    #[inline(always)]
    pub fn count_from(self, first: u32, mask: u8) -> Eight {
        let steps = self.widen(BELOW[usize::from(mask)]);
        if_vector!(self, cast(_mm256_add_epi32(cast(steps), _mm256_set1_epi32(first as i32))));
        steps.map(|step| first + step)
    }

    /// `chosen` in the lanes of `mask`, and `others` elsewhere.
    #[inline(always)]
    pub fn select(self, mask: u8, chosen: Eight, others: Eight) -> Eight {
        let filled = self.widen(FILLED[usize::from(mask)]);
        if_vector!(self, cast(_mm256_blendv_epi8(cast(others), cast(chosen), cast(filled))));
        std::array::from_fn(|lane| chosen[lane] & filled[lane] | others[lane] & !filled[lane])
    }

    #[inline(always)]
    pub fn equal(self, a: Eight, b: Eight) -> u8 {
        if_vector!(self, _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(cast(a), cast(b)))) as u8);
        (0..8).fold(0, |mask, lane| mask | u8::from(a[lane] == b[lane]) << lane)
    }

    /// Doubles each byte and adds its bit of `bits`.
    #[inline(always)]
    pub fn push_bits(self, bytes: [u8; 32], bits: u32) -> [u8; 32] {
        if_vector!(self, {
            let source = cast([0u64, 1, 2, 3].map(|byte| byte * 0x0101_0101_0101_0101));
            let place = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
            let spread = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), source);
            let set = _mm256_cmpeq_epi8(_mm256_and_si256(spread, place), place);
            cast(_mm256_sub_epi8(_mm256_add_epi8(cast(bytes), cast(bytes)), set))
        });
        std::array::from_fn(|lane| bytes[lane] << 1 | (bits >> lane & 1) as u8)
    }

    /// The entry of each row and column in a table of 256 columns.
    #[inline(always)]
    pub fn look_up<const N: usize>(
        self,
        table: &[u8; N],
        rows: [u8; 32],
        columns: [u8; 32],
    ) -> [u8; 32] {
        let mut entries = [0; 32];
        for ((entry, row), column) in entries.iter_mut().zip(rows).zip(columns) {
            *entry = table[usize::from(u16::from_le_bytes([column, row])) % N];
        }
        entries
    }

    /// Bit `place` of each byte.
    #[inline(always)]
    pub fn bits_at(self, bytes: [u8; 32], place: usize) -> u32 {
        if_vector!(self, {
            let raised = _mm256_sll_epi64(cast(bytes), _mm_cvtsi64_si128(7 - place as i64));
            _mm256_movemask_epi8(raised) as u32
        });
        (0..32).fold(0, |bits, lane| bits | u32::from(bytes[lane] >> place & 1) << lane)
    }
}

/// The places of the set bits, from the lowest.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

pub fn count_ones(words: &[u64]) -> u64 {
    fastest(
        #[inline(always)]
        |_| words.iter().fold(0, |count, word| count + u64::from(word.count_ones())),
    )
}
