//! A vector register of floats, in single or double precision. Each operation rounds as IEEE 754 says.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

#[cfg(target_arch = "x86_64")]
use bytemuck::must_cast;
use bytemuck::{Pod, Zeroable};

use super::Cpu;

pub trait Floats: Pod {
    const LANES: usize;
    /// The bits of a number after its point, and what the format adds to its exponent.
    const FRACTION_BITS: u32;
    const BIAS: u32;

    fn all(value: f64) -> Self;
    fn lane(&self, lane: usize) -> f64;
    fn set_lane(&mut self, lane: usize, value: f64);
    fn set_whole(&mut self, lane: usize, value: i64);
    /// The first 32, from the sign on.
    fn set_high_bits(&mut self, lane: usize, bits: u32);

    fn plus(self, cpu: Cpu, other: Self) -> Self;
    fn minus(self, cpu: Cpu, other: Self) -> Self;
    fn times(self, cpu: Cpu, other: Self) -> Self;
    fn over(self, cpu: Cpu, other: Self) -> Self;
    fn greater(self, cpu: Cpu, other: Self) -> Self;
    /// With one rounding.
    fn times_plus(self, cpu: Cpu, factor: Self, term: Self) -> Self;

    /// On the bits.
    fn and(self, cpu: Cpu, other: Self) -> Self;
    fn or(self, cpu: Cpu, other: Self) -> Self;
    fn xor(self, cpu: Cpu, other: Self) -> Self;
    /// `negative` where this has its sign bit, and `positive` elsewhere.
    fn by_sign(self, cpu: Cpu, negative: Self, positive: Self) -> Self;
    /// The bits, moved one place towards the sign.
    fn bits_up(self, cpu: Cpu) -> Self;
    /// The power of two whose exponent field is this one's last bits.
    fn as_exponent(self, cpu: Cpu) -> Self;

    /// 2^−|x|, to within two roundings. It is 0 from |x| = `BIAS` on.
    #[inline(always)]
    fn halvings(self, cpu: Cpu) -> Self {
        let bias = f64::from(Self::BIAS);
        let power = self.or(cpu, Self::all(-0.0)).greater(cpu, Self::all(-bias));
        // Adding this rounds to a whole number, which then stands in the last bits with its bias.
        let shift = Self::all((1u64 << Self::FRACTION_BITS) as f64 + bias);
        let whole = power.plus(cpu, shift);
        let rest = power.minus(cpu, whole.minus(cpu, shift));
        let terms = if Self::LANES == 8 { &TAYLOR[..8] } else { &TAYLOR[..] };
        let mut sum = Self::all(terms[terms.len() - 1]);
        for &term in terms.iter().rev().skip(1) {
            sum = sum.times_plus(cpu, rest, Self::all(term));
        }
        sum.times(cpu, whole.as_exponent(cpu))
    }
}

/// The series of 2^x.
const TAYLOR: [f64; 14] = {
    let (mut terms, mut order) = ([1.0; 14], 1);
    while order < terms.len() {
        terms[order] = terms[order - 1] * std::f64::consts::LN_2 / order as f64;
        order += 1;
    }
    terms
};

/// A method that combines vectors lane by lane.
macro_rules! by_lane {
    ($name:ident($own:ident $(, $other:ident)*), $intrinsic:expr, $each:expr) => {
        #[inline(always)]
        fn $name(self, _cpu: Cpu $(, $other: Self)*) -> Self {
            if_vector!(_cpu, {
                let $own = must_cast(self);
                $(let $other = must_cast($other);)*
                must_cast($intrinsic)
            });
            Self(std::array::from_fn(|lane| {
                let $own = self.0[lane];
                $(let $other = $other.0[lane];)*
                $each
            }))
        }
    };
}

macro_rules! floats {
    ($name:ident, $float:ident, $lanes:literal: $add:ident, $sub:ident, $mul:ident, $div:ident, $max:ident, $fma:ident,
     $and:ident, $or:ident, $xor:ident, $blend:ident, $shift:ident) => {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C, align(32))]
        pub struct $name([$float; $lanes]);

        impl Floats for $name {
            const LANES: usize = $lanes;
            const FRACTION_BITS: u32 = $float::MANTISSA_DIGITS - 1;
            const BIAS: u32 = $float::MAX_EXP as u32 - 1;

            #[inline(always)]
            fn all(value: f64) -> Self {
                Self([value as $float; $lanes])
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> f64 {
                self.0[lane % $lanes].into()
            }

            #[inline(always)]
            fn set_lane(&mut self, lane: usize, value: f64) {
                self.0[lane % $lanes] = value as $float;
            }

            #[inline(always)]
            fn set_whole(&mut self, lane: usize, value: i64) {
                self.0[lane % $lanes] = value as $float;
            }

            #[inline(always)]
            fn set_high_bits(&mut self, lane: usize, bits: u32) {
                let bits = u64::from(bits) << (8 * size_of::<$float>() - 32);
                self.0[lane % $lanes] = $float::from_bits(bits as _);
            }

            by_lane!(bits_up(a), $shift::<1>(a), $float::from_bits(a.to_bits() << 1));
            by_lane!(plus(a, b), $add(a, b), a + b);
            by_lane!(minus(a, b), $sub(a, b), a - b);
            by_lane!(times(a, b), $mul(a, b), a * b);
            by_lane!(over(a, b), $div(a, b), a / b);
            by_lane!(greater(a, b), $max(a, b), if a > b { a } else { b });
            by_lane!(times_plus(a, b, c), $fma(a, b, c), a.mul_add(b, c));
            by_lane!(and(a, b), $and(a, b), $float::from_bits(a.to_bits() & b.to_bits()));
            by_lane!(or(a, b), $or(a, b), $float::from_bits(a.to_bits() | b.to_bits()));
            by_lane!(xor(a, b), $xor(a, b), $float::from_bits(a.to_bits() ^ b.to_bits()));
            by_lane!(by_sign(a, b, c), $blend(c, b, a), if a.is_sign_negative() { b } else { c });
            by_lane!(
                as_exponent(a),
                $shift::<{ $float::MANTISSA_DIGITS as i32 - 1 }>(a),
                $float::from_bits(a.to_bits() << Self::FRACTION_BITS)
            );
        }
    };
}

floats!(EightSingles, f32, 8: _mm256_add_ps, _mm256_sub_ps, _mm256_mul_ps, _mm256_div_ps, _mm256_max_ps, _mm256_fmadd_ps,
    _mm256_and_ps, _mm256_or_ps, _mm256_xor_ps, _mm256_blendv_ps, _mm256_slli_epi32);
floats!(FourDoubles, f64, 4: _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd, _mm256_max_pd, _mm256_fmadd_pd,
    _mm256_and_pd, _mm256_or_pd, _mm256_xor_pd, _mm256_blendv_pd, _mm256_slli_epi64);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::{PORTABLE, fastest};

    fn check_halvings<F: Floats>() {
        for step in 0..5000 {
            let x = F::all(f64::from(step) / 5000.0 * f64::from(F::BIAS - 3) * (-1f64).powi(step));
            let [found, same] = [fastest(|cpu| x.halvings(cpu)), x.halvings(PORTABLE)];
            let error = found.lane(1) / (-x.lane(0).abs()).exp2() - 1.0;
            assert!(error.abs() <= 0.5f64.powi(F::FRACTION_BITS as i32), "{}", x.lane(0));
            assert_eq!(found.lane(1), same.lane(1));
        }
        assert_eq!(fastest(|cpu| F::all(f64::INFINITY).halvings(cpu)).lane(0), 0.0);
    }

    #[test]
    fn halvings_are_powers_of_two() {
        check_halvings::<EightSingles>();
        check_halvings::<FourDoubles>();
    }
}
