//! A vector register: 256 bits, or sixteen 16-bit numbers whose sums and products wrap.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Not, Sub};

use bytemuck::{Pod, must_cast};

use super::Cpu;

/// One word or four, for logic that is the same in every lane.
pub trait Bits:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    /// `chosen` where this has a 1, and `others` elsewhere.
    #[inline(always)]
    fn select(self, chosen: Self, others: Self) -> Self {
        others ^ self & (chosen ^ others)
    }
}

impl Bits for u64 {}
impl Bits for Wide {}

/// The sum of three bits in each lane: its ones and its twos.
#[inline(always)]
pub fn full_adder<B: Bits>(a: B, b: B, c: B) -> (B, B) {
    let odd = a ^ b;
    (odd ^ c, a & b | odd & c)
}

#[derive(Clone, Copy)]
pub struct Wide {
    words: [u64; 4],
    cpu: Cpu,
}

impl Cpu {
    /// From any 32 bytes.
    #[inline(always)]
    pub fn wide<T: Pod>(self, bytes: T) -> Wide {
        Wide { words: must_cast(bytes), cpu: self }
    }

    /// The same number sixteen times.
    #[inline(always)]
    pub fn sixteen(self, number: u16) -> Wide {
        if_vector!(self, self.wide(_mm256_set1_epi16(number as i16)));
        self.wide([number; 16])
    }
}

/// A method that combines two vectors lane by lane.
macro_rules! by_lane {
    ($(#[$doc:meta])* $access:vis $name:ident, $intrinsic:ident, $lanes:ty, |$a:ident, $b:ident| $each:expr) => {
        $(#[$doc])*
        #[inline(always)]
        $access fn $name(self, other: Wide) -> Wide {
            if_vector!(self.cpu, self.cpu.wide($intrinsic(self.get(), other.get())));
            let (mut lanes, others): ($lanes, $lanes) = (self.get(), other.get());
            for lane in 0..lanes.len() {
                let ($a, $b) = (lanes[lane], others[lane]);
                lanes[lane] = $each;
            }
            self.cpu.wide(lanes)
        }
    };
}

/// `_mm256_mulhi_epu16`, which the compiler turns into seven instructions if one factor stays the same in a loop.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
#[inline]
fn high_products(mut a: __m256i, b: __m256i) -> __m256i {
    // SAFETY: the instruction is of AVX2, and touches only these registers.
    unsafe {
        std::arch::asm!("vpmulhuw {a}, {a}, {b}", a = inout(ymm_reg) a, b = in(ymm_reg) b, options(pure, nomem, nostack, preserves_flags));
    }
    a
}

impl BitAnd for Wide {
    type Output = Wide;
    by_lane!(bitand, _mm256_and_si256, [u64; 4], |a, b| a & b);
}

impl BitOr for Wide {
    type Output = Wide;
    by_lane!(bitor, _mm256_or_si256, [u64; 4], |a, b| a | b);
}

impl BitXor for Wide {
    type Output = Wide;
    by_lane!(bitxor, _mm256_xor_si256, [u64; 4], |a, b| a ^ b);
}

impl Not for Wide {
    type Output = Wide;

    #[inline(always)]
    fn not(self) -> Wide {
        self ^ self.cpu.sixteen(!0)
    }
}

impl Add for Wide {
    type Output = Wide;
    by_lane!(add, _mm256_add_epi16, [u16; 16], |a, b| a.wrapping_add(b));
}

impl Sub for Wide {
    type Output = Wide;
    by_lane!(sub, _mm256_sub_epi16, [u16; 16], |a, b| a.wrapping_sub(b));
}

impl Mul for Wide {
    type Output = Wide;
    by_lane!(mul, _mm256_mullo_epi16, [u16; 16], |a, b| a.wrapping_mul(b));
}

impl Wide {
    /// As any type of 32 bytes.
    #[inline(always)]
    pub fn get<T: Pod>(self) -> T {
        must_cast(self.words)
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        if_vector!(self.cpu, _mm256_testz_si256(self.get(), self.get()) == 1);
        self.words == [0; 4]
    }

    by_lane!(
        /// The product, if `other` counts in units of 2⁻¹⁶. Both are unsigned.
        pub times_fraction, high_products, [u16; 16], |a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16
    );
    by_lane!(
        /// Times the sign of `other`.
        pub times_sign, _mm256_sign_epi16, [i16; 16], |a, b| a.wrapping_mul(b.signum())
    );
    by_lane!(
        /// All ones where this is the greater. Both are signed.
        pub exceeds, _mm256_cmpgt_epi16, [i16; 16], |a, b| -i16::from(a > b)
    );
    by_lane!(pub equals, _mm256_cmpeq_epi16, [i16; 16], |a, b| -i16::from(a == b));
    by_lane!(pub min, _mm256_min_epi16, [i16; 16], |a, b| a.min(b));

    #[inline(always)]
    pub fn abs(self) -> Wide {
        if_vector!(self.cpu, self.cpu.wide(_mm256_abs_epi16(self.get())));
        self.times_sign(self)
    }

    /// Each number, shifted.
    #[inline(always)]
    pub fn left<const BITS: i32>(self) -> Wide {
        if_vector!(self.cpu, self.cpu.wide(_mm256_slli_epi16::<BITS>(self.get())));
        self.cpu.wide(self.get::<[u16; 16]>().map(|lane| lane << BITS))
    }

    #[inline(always)]
    pub fn right<const BITS: i32>(self) -> Wide {
        if_vector!(self.cpu, self.cpu.wide(_mm256_srli_epi16::<BITS>(self.get())));
        self.cpu.wide(self.get::<[u16; 16]>().map(|lane| lane >> BITS))
    }

    /// Each word moved up by a bit. The highest bit of the word in `below` enters.
    #[inline(always)]
    pub fn words_up(self, below: Wide) -> Wide {
        if_vector!(self.cpu, {
            self.cpu.wide(_mm256_add_epi64(self.get(), self.get()))
                | self.cpu.wide(_mm256_srli_epi64::<63>(below.get()))
        });
        self.cpu.wide([0, 1, 2, 3].map(|word| self.words[word] << 1 | below.words[word] >> 63))
    }

    /// Each word moved down by a bit. The lowest bit of the word in `above` enters.
    #[inline(always)]
    pub fn words_down(self, above: Wide) -> Wide {
        if_vector!(self.cpu, {
            self.cpu.wide(_mm256_srli_epi64::<1>(self.get()))
                | self.cpu.wide(_mm256_slli_epi64::<63>(above.get()))
        });
        self.cpu.wide([0, 1, 2, 3].map(|word| self.words[word] >> 1 | above.words[word] << 63))
    }

    /// 2¹⁵⁻ⁿ for each number n, which is below 16.
    #[inline(always)]
    pub fn halvings(self) -> Wide {
        if_vector!(self.cpu, {
            // The high byte looks at place n of the table, and the low byte at n xor 8.
            let table = must_cast([[0x0102_0408_1020_4080_u64, 0]; 2]);
            let places = (self | self.left::<8>()) ^ self.cpu.sixteen(8);
            self.cpu.wide(_mm256_shuffle_epi8(table, places.get()))
        });
        self.cpu.wide(self.get::<[u16; 16]>().map(|lane| 0x8000_u16 >> lane))
    }
}
