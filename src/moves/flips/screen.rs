//! Decides nearly every flip in 16-bit arithmetic, sixteen at a time, and says which it cannot.
//!
//! A flip is taken if its random number lies below its chance. The screen has the first 16 bits of
//! that number, and a chance from rounded couplings. It knows how far off these can be, so whatever
//! it decides is what exact arithmetic would.

use std::f64::consts::{LN_2, LOG2_E};

use super::Rule;
use crate::cpu::{Bits, Cpu, Wide};

/// An exponent of 2 counts in these units, up to 16.
const EXPONENT_UNITS: f64 = 4096.0;

/// 2⁻ᶠ ≈ 1 − f (a − f (b − f c)) on [0, 1], through f = 0, ¼, ¾ and 1, in units of 2⁻¹⁶.
const CUBIC: [u16; 3] = [45336, 15159, 2592];

/// The relative error of that cubic and of the rounded exponent.
const OWN_ERROR: f64 = 4e-4 + 2.0 * LN_2 / EXPONENT_UNITS;

/// What the roundings of a chance and of its random number add up to, in units of 2⁻¹⁵.
const ROUNDINGS: u16 = 6;

/// Beyond this error in cost / T the chance is not worth computing.
const MOST_ERROR: f64 = 0.25;

/// A *balance* is the strength of a site's satisfied edges less that of the others, in whole units.
#[derive(Clone, Copy)]
pub struct Screen {
    /// The exponent is the balance, up to `cap`, times `whole + fraction / 2¹⁶`.
    cap: u16,
    whole: u16,
    fraction: u16,
    /// The relative error of a chance, in units of 2⁻¹⁶.
    error: u16,
    /// Any smaller balance is left undecided.
    least_clear: u16,
    /// In units of 2⁻¹⁵.
    tie: u16,
}

/// All ones in the lanes concerned.
pub struct Verdict {
    pub flips: Wide,
    /// Here `flips` means nothing.
    pub is_unclear: Wide,
}

impl Screen {
    /// One unit of balance makes cost / T grow by `slope`, and a balance is off by at most `rounding` units.
    pub fn new(rule: Rule, slope: f64, rounding: u16) -> Screen {
        let (steepness, error) = (slope * LOG2_E * EXPONENT_UNITS, slope * f64::from(rounding));
        let reach = f64::from(u16::MAX) / steepness;
        let least_clear = if rounding == 0 { 0 } else { rounding + 1 };
        let tie = (rule.acceptance(0.0, 1.0) * 32768.0).min(32767.0) as u16;
        if steepness > EXPONENT_UNITS || error > MOST_ERROR {
            // So cold that every clear balance has the chance 0.
            let least_clear = least_clear + reach.ceil() as u16;
            return Screen { cap: 1, whole: u16::MAX, fraction: 0, error: 0, least_clear, tie };
        }
        Screen {
            cap: reach.min(i16::MAX.into()) as u16,
            whole: steepness as u16,
            fraction: (steepness.fract() * 65536.0) as u16,
            error: (libm::expm1(error + OWN_ERROR) * 65536.0).ceil() as u16,
            least_clear,
            tie,
        }
    }

    #[inline(always)]
    pub fn decide<const HEAT_BATH: bool>(&self, cpu: Cpu, balance: Wide, random: Wide) -> Verdict {
        let (zero, size) = (cpu.sixteen(0), balance.abs());
        let is_downhill = zero.exceeds(balance);
        let capped = size.min(cpu.sixteen(self.cap));
        let exponent =
            capped * cpu.sixteen(self.whole) + capped.times_fraction(cpu.sixteen(self.fraction));
        let part = exponent.left::<4>();
        let inner = cpu.sixteen(CUBIC[1]) - part.times_fraction(cpu.sixteen(CUBIC[2]));
        let fall = part.times_fraction(cpu.sixteen(CUBIC[0]) - part.times_fraction(inner));
        let factor = exponent.right::<12>().halvings().times_fraction(!fall);

        // In a heat bath u < 1 / (1 + exp(x)) means u < exp(−x) (1 − u), and downhill is its mirror image.
        let (random, chance) = match HEAT_BATH {
            true => (random ^ is_downhill, factor.times_fraction(!(random ^ is_downhill))),
            false => (random, balance.equals(zero).select(cpu.sixteen(self.tie), factor)),
        };
        let lead = chance - random.right::<1>();
        let margin = chance.times_fraction(cpu.sixteen(self.error)) + cpu.sixteen(ROUNDINGS);
        let (wins, is_close) = (lead.exceeds(zero), margin.exceeds(lead.abs()));
        let is_near_tie = cpu.sixteen(self.least_clear).exceeds(size);
        match HEAT_BATH {
            true => Verdict { flips: wins ^ is_downhill, is_unclear: is_near_tie | is_close },
            false => Verdict {
                flips: wins | is_downhill,
                is_unclear: is_near_tie | is_close & !is_downhill,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::fastest;

    /// Whether each of the random numbers flips, or `None` where that is unclear.
    fn verdicts(
        screen: &Screen,
        rule: Rule,
        balance: i16,
        random: [u16; 16],
    ) -> [Option<bool>; 16] {
        fastest(|cpu| {
            let (balance, random) = (cpu.sixteen(balance as u16), cpu.wide(random));
            let Verdict { flips, is_unclear } = match rule {
                Rule::HeatBath => screen.decide::<true>(cpu, balance, random),
                Rule::Metropolis { .. } => screen.decide::<false>(cpu, balance, random),
            };
            let [flips, is_unclear] = [flips, is_unclear].map(Wide::get::<[u16; 16]>);
            std::array::from_fn(|lane| (is_unclear[lane] == 0).then_some(flips[lane] != 0))
        })
    }

    #[test]
    fn whatever_is_decided_holds_for_every_rounding() {
        let rules = [Rule::HeatBath, Rule::Metropolis { tie: 0.75 }, Rule::Metropolis { tie: 1.0 }];
        let slopes = [1e-9, 3e-5, 9e-4, 0.011, 0.08, 0.09, 0.6, 0.8, 30.0, f64::INFINITY];
        for (rule, slope, rounding) in rules
            .into_iter()
            .flat_map(|rule| slopes.map(|slope| [(rule, slope, 0), (rule, slope, 3)]))
            .flatten()
        {
            let screen = Screen::new(rule, slope, rounding);
            for balance in (-150..150).chain((-32760..32760).step_by(53)) {
                let chance = |off: f64| rule.acceptance(f64::from(balance) + off, 1.0 / slope);
                let reach = f64::from(rounding);
                let chances =
                    [-reach, reach, (-f64::from(balance)).clamp(-reach, reach)].map(chance);
                let [least, most] = [f64::min, f64::max]
                    .map(|pick| 65536.0 * chances.into_iter().fold(chances[0], pick));
                // The numbers just inside each end of what is open, and some on either side.
                let around = [-3000.0, -20.0, -1.0, 0.0, 1.0, 5.0, 20.0, 3000.0];
                let random = bytemuck::cast(
                    [least, most - 1e-9].map(|end| around.map(|off| (end + off) as u16)),
                );
                let found = verdicts(&screen, rule, balance, random);
                for (flips, random) in found.into_iter().zip(random.map(f64::from)) {
                    let is_right = flips.is_none_or(|flips| {
                        if flips { random + 1.0 <= least } else { random >= most }
                    });
                    assert!(
                        is_right,
                        "{rule:?}, slope {slope}: {balance} ± {rounding} with {random}"
                    );
                }
                if slope < 1e-3 && balance.abs() > 3 {
                    assert!(found[0].is_some() || found[15].is_some(), "the screen does decide");
                }
            }
        }
    }
}
