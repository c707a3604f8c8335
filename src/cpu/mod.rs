//! The few operations that have a vector and a portable form, which give the same bits.
//!
//! `pext` and `pdep` take some hundred cycles on AMD processors before Zen 3, which shift bits in six steps instead.
//!
//! [`fastest`] compiles a kernel twice, and [`widest`] three times, and picks one at run time. Everything
//! that takes a [`Cpu`] must be `#[inline(always)]`, so that it is compiled as part of that kernel.

#[cfg(target_arch = "x86_64")]
use std::{arch::x86_64::*, sync::LazyLock};

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;

#[cfg(target_endian = "big")]
compile_error!("bit planes are addressed as little-endian bytes");

/// Proof of which instructions a kernel may use.
#[derive(Clone, Copy)]
pub struct Cpu {
    vector: bool,
    avx512: bool,
    has_quick_deposit: bool,
}

const PORTABLE: Cpu = Cpu { vector: false, avx512: false, has_quick_deposit: false };

#[cfg(target_arch = "x86_64")]
fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| value != "0")
}

#[cfg(target_arch = "x86_64")]
static HAS_VECTORS: LazyLock<bool> = LazyLock::new(|| {
    !is_set("SPINWELD_PORTABLE")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("popcnt")
        && is_x86_feature_detected!("pclmulqdq")
});

/// From Ice Lake and Zen 4 on. Earlier processors with AVX-512 lower their clock for it.
#[cfg(target_arch = "x86_64")]
static HAS_AVX512: LazyLock<bool> = LazyLock::new(|| {
    *HAS_VECTORS
        && !is_set("SPINWELD_NO_AVX512")
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
});

#[cfg(target_arch = "x86_64")]
static HAS_QUICK_DEPOSIT: LazyLock<bool> = LazyLock::new(|| {
    let processor = raw_cpuid::CpuId::new();
    let is_intel =
        processor.get_vendor_info().is_some_and(|vendor| vendor.as_str() == "GenuineIntel");
    is_intel || processor.get_feature_info().is_some_and(|features| features.family_id() >= 0x19)
});

#[inline(always)]
pub fn fastest<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if *HAS_VECTORS {
        #[target_feature(enable = "avx2,bmi1,bmi2,fma,popcnt,pclmulqdq")]
        fn vectorised<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
            kernel(Cpu { vector: true, avx512: false, has_quick_deposit: *HAS_QUICK_DEPOSIT })
        }
        // SAFETY: the processor has just these features.
        return unsafe { vectorised(kernel) };
    }
    kernel(PORTABLE)
}

/// As [`fastest`], with a third copy for AVX-512. That lengthens the build, so it is only for the kernels that gain.
#[inline(always)]
pub fn widest<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if *HAS_AVX512 {
        #[target_feature(enable = "avx2,bmi1,bmi2,fma,popcnt,pclmulqdq")]
        #[target_feature(enable = "avx512f,avx512vl,avx512bw,avx512dq,avx512vbmi2,avx512vpopcntdq")]
        fn with_avx512<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
            kernel(Cpu { vector: true, avx512: true, has_quick_deposit: true })
        }
        // SAFETY: the processor has just these features.
        return unsafe { with_avx512(kernel) };
    }
    fastest(kernel)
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

/// As `if_vector`, for those of AVX-512.
macro_rules! if_avx512 {
    ($cpu:expr, $intrinsics:expr) => {
        #[cfg(target_arch = "x86_64")]
        if $cpu.avx512 {
            // SAFETY: only `widest` sets the flag, after it has detected the features.
            return unsafe { $intrinsics };
        }
    };
}

mod floats;
mod labels;
mod portable_bits;
mod wide;

pub use floats::{EightSingles, Floats, FourDoubles};
pub use labels::{Eight, Group, Sixteen};
pub use wide::{Bits, Wide, full_adder};

impl Cpu {
    #[inline(always)]
    pub fn has_avx512(self) -> bool {
        self.avx512
    }

    /// Asks for the cache line at any address, ahead of its use.
    #[inline(always)]
    pub fn prefetch<T>(self, _place: *const T) {
        if_vector!(self, _mm_prefetch::<_MM_HINT_T0>(_place.cast()));
    }

    /// Word k has, for each lane, digit k of the number of lanes below it that `mask` lacks. That
    /// number is how far [`Cpu::extract`] moves the lane's bit.
    #[inline(always)]
    fn distances(self, _mask: u64) -> Option<[u64; 6]> {
        if_vector!(self, {
            // A product without carries by …1110 is the parity of all lower bits.
            let (mut gaps, lower) = (_mm_cvtsi64_si128(!_mask as i64), _mm_cvtsi64_si128(-2));
            let mut digits = [0; 6];
            for digit in &mut digits {
                let parities = _mm_clmulepi64_si128::<0>(gaps, lower);
                gaps = _mm_and_si128(gaps, parities);
                *digit = _mm_cvtsi128_si64(parities) as u64;
            }
            Some(digits)
        });
        None
    }

    /// The bits of `word` under `mask`, moved to the low end.
    #[inline(always)]
    pub fn extract(self, word: u64, mask: u64) -> u64 {
        if self.has_quick_deposit {
            if_vector!(self, _pext_u64(word, mask));
        }
        if let Some(digits) = self.distances(mask) {
            let step = |bits: u64, k: usize| bits & !digits[k] | (bits & digits[k]) >> (1 << k);
            return (0..6).fold(word & mask, step);
        }
        portable_bits::extract(word, mask)
    }

    /// The low bits of `bits`, moved to the lanes of `mask`.
    #[inline(always)]
    pub fn deposit(self, bits: u64, mask: u64) -> u64 {
        if self.has_quick_deposit {
            if_vector!(self, _pdep_u64(bits, mask));
        }
        if let Some(digits) = self.distances(mask) {
            let step = |bits: u64, k: usize| bits & !digits[k] | bits << (1 << k) & digits[k];
            return (0..6).rfold(bits, step) & mask;
        }
        portable_bits::deposit(bits, mask)
    }

    /// Rotates each word to the left by 24 bits.
    #[inline(always)]
    pub fn rotate_24(self, words: [u64; 4]) -> [u64; 4] {
        if_vector!(self, {
            let order = cast([[0x0403_0201_0007_0605_u64, 0x0c0b_0a09_080f_0e0d]; 2]);
            cast(_mm256_shuffle_epi8(cast(words), order))
        });
        words.map(|word| word.rotate_left(24))
    }

    /// Doubles byte i, and adds 1 if bit 2i or 2i + 1 of `pairs` is set.
    #[inline(always)]
    pub fn push_pairs(self, bytes: [u8; 32], pairs: u64) -> [u8; 32] {
        if_avx512!(self, {
            let lanes = _pext_u64(pairs | pairs >> 1, u64::MAX / 3) as u32;
            let doubled = _mm256_add_epi8(cast(bytes), cast(bytes));
            cast(_mm256_mask_sub_epi8(doubled, lanes, doubled, _mm256_set1_epi8(-1)))
        });
        if_vector!(self, {
            let source = cast([0u32, 1, 2, 3, 4, 5, 6, 7].map(|byte| byte * 0x0101_0101));
            let spread = _mm256_shuffle_epi8(_mm256_set1_epi64x(pairs as i64), source);
            let pair = _mm256_and_si256(spread, _mm256_set1_epi32(0xc030_0c03_u32 as i32));
            let doubled = _mm256_add_epi8(cast(bytes), cast(bytes));
            cast(_mm256_or_si256(doubled, _mm256_min_epu8(pair, _mm256_set1_epi8(1))))
        });
        std::array::from_fn(|lane| bytes[lane] << 1 | u8::from(pairs >> (2 * lane) & 3 != 0))
    }

    /// Bit `place` of byte i, as both bit 2i and bit 2i + 1.
    #[inline(always)]
    pub fn pairs_at(self, bytes: [u8; 32], place: usize) -> u64 {
        if_avx512!(self, {
            let lanes = _mm256_test_epi8_mask(cast(bytes), _mm256_set1_epi8(1 << place));
            3 * _pdep_u64(lanes.into(), u64::MAX / 3)
        });
        if_vector!(self, {
            let ordered = _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(bytes));
            let raised = _mm256_sll_epi64(ordered, _mm_cvtsi64_si128(7 - place as i64));
            let low = _mm256_movemask_epi8(_mm256_unpacklo_epi8(raised, raised)) as u32;
            let high = _mm256_movemask_epi8(_mm256_unpackhi_epi8(raised, raised)) as u32;
            u64::from(high) << 32 | u64::from(low)
        });
        (0..32)
            .fold(0, |pairs, lane| pairs | (3 * u64::from(bytes[lane] >> place & 1)) << (2 * lane))
    }

    /// Whether [`Cpu::look_up`] and [`Cpu::change_where_greater`] take just a few instructions.
    #[inline(always)]
    pub fn has_vectors(self) -> bool {
        self.vector
    }

    /// The entry of `table` at each of `places`, which are below 16.
    #[inline(always)]
    pub fn look_up(self, table: [u8; 16], places: [u8; 32]) -> [u8; 32] {
        if_vector!(
            self,
            cast(_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(table)), cast(places)))
        );
        places.map(|place| table[usize::from(place % 16)])
    }

    /// `bytes ^ change` where `a > b`, and `bytes` elsewhere.
    #[inline(always)]
    pub fn change_where_greater(
        self,
        bytes: [u8; 32],
        change: [u8; 32],
        a: [u8; 32],
        b: [u8; 32],
    ) -> [u8; 32] {
        if_vector!(self, {
            let is_not = _mm256_cmpeq_epi8(_mm256_min_epu8(cast(a), cast(b)), cast(a));
            cast(_mm256_xor_si256(cast(bytes), _mm256_andnot_si256(is_not, cast(change))))
        });
        std::array::from_fn(|lane| bytes[lane] ^ if a[lane] > b[lane] { change[lane] } else { 0 })
    }

    /// The inverse of [`Cpu::interleave`].
    #[inline(always)]
    pub fn separate(self, pairs: [u16; 32]) -> [[u8; 32]; 2] {
        if_vector!(self, {
            let ([a, b], low): ([__m256i; 2], _) = (cast(pairs), _mm256_set1_epi16(0xff));
            let lows = _mm256_packus_epi16(_mm256_and_si256(a, low), _mm256_and_si256(b, low));
            let highs = _mm256_packus_epi16(_mm256_srli_epi16::<8>(a), _mm256_srli_epi16::<8>(b));
            cast([
                _mm256_permute4x64_epi64::<0b11_01_10_00>(lows),
                _mm256_permute4x64_epi64::<0b11_01_10_00>(highs),
            ])
        });
        [0, 1].map(|byte| pairs.map(|pair| pair.to_le_bytes()[byte]))
    }

    /// Each low byte together with its high byte.
    #[inline(always)]
    pub fn interleave(self, low: [u8; 32], high: [u8; 32]) -> [u16; 32] {
        if_vector!(self, {
            let low = _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(low));
            let high = _mm256_permute4x64_epi64::<0b11_01_10_00>(cast(high));
            cast([_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)])
        });
        std::array::from_fn(|lane| u16::from_le_bytes([low[lane], high[lane]]))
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

/// The set bits of `combine` over the words of two planes.
pub fn count_combined(first: &[u64], second: &[u64], combine: impl Fn(u64, u64) -> u64) -> u64 {
    let add = |count, (&a, &b)| count + u64::from(combine(a, b).count_ones());
    fastest(
        #[inline(always)]
        |_| first.iter().zip(second).fold(0, add),
    )
}

#[cfg(test)]
mod tests {
    use super::portable_bits::{deposit_slowly, extract_slowly};
    use super::*;
    use crate::random::mix;

    #[test]
    fn every_way_to_extract_and_deposit_agrees() {
        for trial in 0..3000 {
            let [word, a, b] = [0, 1, 2].map(|part| mix(3 * trial + part));
            for mask in [a, a & b, a | b, 1 << (trial % 64), 0, u64::MAX] {
                let both = |cpu: Cpu| [cpu.extract(word, mask), cpu.deposit(word, mask)];
                let right = [extract_slowly(word, mask), deposit_slowly(word, mask)];
                assert_eq!(both(PORTABLE), right);
                for has_quick_deposit in [false, true] {
                    assert_eq!(fastest(|cpu| both(Cpu { has_quick_deposit, ..cpu })), right);
                }
            }
        }
    }
}
