//! The weights of zero excess for a 4-cycle with any strengths, cheap enough to form at each draw.
//!
//! The edges are a, b, c, d in cyclic order with d the weakest, and u = exp(−2|J|/T) for each.

use std::hint::select_unpredictable;

use super::graph::{members, subsets};
use super::{Outcome, boltzmann};

/// The ratio of the u of two edges that are next in strength is kept above this. No probability
/// moves by more, and no ratio underflows, so that T = 0 needs no formulas of its own.
const LEAST_RATIO: f64 = 1e-60;

const A: usize = 1;
const B: usize = 2;
const C: usize = 4;
const D: usize = 8;

/// The subsets of the other three edges, for each edge that is alone unsatisfied.
const PATTERNS_WITHOUT: [[u8; 8]; 4] = [
    [0, 2, 4, 6, 8, 10, 12, 14],
    [0, 1, 4, 5, 8, 9, 12, 13],
    [0, 1, 2, 3, 8, 9, 10, 11],
    [0, 1, 2, 3, 4, 5, 6, 7],
];

/// One plaquette at one temperature. It serves any signs of the couplings.
#[derive(Clone, Copy, Debug)]
pub struct Ring {
    /// u/u_d for a, b and c.
    ratios: [f64; 3],
    /// u_d.
    weakest: f64,
    /// The caller's index of edge a.
    first: u8,
}

impl Ring {
    /// `strengths` holds |J| in cyclic order.
    pub fn new(strengths: [f64; 4], temperature: f64) -> Ring {
        let mut order = [0, 1, 2, 3];
        order.sort_by(|&e, &f| strengths[e].total_cmp(&strengths[f]));
        let mut ratios = [1.0; 4];
        for step in order.windows(2) {
            let factor = boltzmann(2.0 * (strengths[step[1]] - strengths[step[0]]), temperature);
            ratios[step[1]] = ratios[step[0]] * factor.max(LEAST_RATIO);
        }
        let first = (order[0] + 1) % 4;
        Ring {
            ratios: [0, 1, 2].map(|edge| ratios[(first + edge) % 4]),
            weakest: boltzmann(2.0 * strengths[order[0]], temperature),
            first: first as u8,
        }
    }

    /// Draws bonds among the satisfied edges, from one random word.
    #[inline(always)]
    pub fn draw(&self, satisfied: u8, random: u64) -> u8 {
        let mask = rotated(satisfied, self.first);
        let bonds = if one_unsatisfied(mask) {
            self.draw_jointly(mask, random)
        } else {
            self.draw_independently(mask, random)
        };
        rotated(bonds, 4 - self.first)
    }

    /// The distribution that [`Ring::draw`] samples, with its outcomes of probability zero.
    pub(super) fn row(&self, satisfied: u8) -> Vec<Outcome> {
        let mask = rotated(satisfied, self.first);
        let outcome = |bonds: u16, probability| Outcome {
            bonds: rotated(bonds as u8, 4 - self.first).into(),
            probability,
        };
        if one_unsatisfied(mask) {
            let weights = self.frustrated_weights();
            let weight = |bonds: u16| weights[usize::from(bonds)];
            let total: f64 = subsets(mask.into()).map(weight).sum();
            subsets(mask.into()).map(|bonds| outcome(bonds, weight(bonds) / total)).collect()
        } else {
            let row = independent_row(mask.into(), &self.omissions(mask));
            row.iter().map(|each| outcome(each.bonds, each.probability)).collect()
        }
    }

    /// The chance that each satisfied edge is left out, where edges are drawn independently. That
    /// is u without frustration, and u/u_d for the lone satisfied edge of a frustrated ring.
    #[inline(always)]
    fn omissions(&self, mask: u8) -> [f64; 4] {
        let scale = [self.weakest, 1.0][usize::from(mask & mask.wrapping_sub(1) == 0)];
        let [a, b, c] = self.ratios;
        [a * scale, b * scale, c * scale, scale]
    }

    /// w/u_d for each pattern of a frustrated ring.
    #[inline(always)]
    fn frustrated_weights(&self) -> [f64; 16] {
        let [a, b, c] = self.ratios;
        let square = self.weakest * self.weakest;
        let (ab, bc, ac) = (square * a * b, square * b * c, square * a * c);
        let mut w = [0.0; 16];
        w[0] = ab * c;
        w[A] = bc * (1.0 - a);
        w[B] = ac * (1.0 - b);
        w[C] = ab * (1.0 - c);

        // What the row with only edge e unsatisfied has left for patterns of two and three edges.
        let rest_a = greater(a - ab - w[B], 0.0);
        let rest_b = greater(b - bc - w[C], 0.0);
        let rest_c = greater(c - ac - w[A], 0.0);
        // rest_d − rest_e, as products: subtraction would lose the rows of the strong edges.
        let lead_a = (1.0 - a) * (1.0 - bc);
        let lead_b = (1.0 - b) * (1.0 - ac);
        let lead_c = (1.0 - c) * (1.0 - ab);

        // These have the signs of the correlations across the two diagonals. A diagonal may be
        // joined only by the path that agrees with its sign.
        let ab_over_cd = 0.5 * (lesser(lead_a, lead_b) + (rest_c - lesser(rest_a, rest_b)));
        let bc_over_da = 0.5 * (lesser(lead_b, lead_c) + (rest_a - lesser(rest_b, rest_c)));
        w[A | B] = lesser(greater(ab_over_cd, 0.0), rest_c);
        w[B | C] = lesser(greater(bc_over_da, 0.0), rest_a);
        w[C | D] = greater(-ab_over_cd, 0.0);
        w[D | A] = greater(-bc_over_da, 0.0);
        w[A | C] = greater(rest_b - w[C | D] - w[D | A], 0.0);
        // Rows a and c both fix this weight; the smaller does so with the smaller rounding error.
        let by_row = [rest_a - w[B | C] - w[C | D], rest_c - w[A | B] - w[D | A]];
        w[B | D] = greater(by_row[usize::from(c < a)], 0.0);
        w[A | B | C] = greater(lead_b - rest_a - rest_c, 0.0);
        w
    }

    #[inline(always)]
    fn draw_jointly(&self, mask: u8, word: u64) -> u8 {
        let weights = self.frustrated_weights();
        let patterns = &PATTERNS_WITHOUT[mask.trailing_ones() as usize & 3];
        let mut total = 0.0;
        let bounds = patterns.map(|pattern| {
            total += weights[usize::from(pattern & 15)];
            total
        });
        let point = (word >> 11) as f64 / (1u64 << 53) as f64 * total;
        patterns[bounds[..7].iter().filter(|&&bound| bound <= point).count()]
    }

    /// Each edge splits the interval that still holds the point, so one word serves all four.
    #[inline(always)]
    fn draw_independently(&self, mask: u8, word: u64) -> u8 {
        const BITS: u32 = 62;
        let (mut point, mut width) = (word >> (64 - BITS), 1u64 << BITS);
        let mut bonds = 0;
        for (edge, omission) in self.omissions(mask).into_iter().enumerate() {
            let share = (omission * (1u64 << BITS) as f64) as i64 as u64;
            let cut = ((u128::from(width) * u128::from(share)) >> BITS) as u64;
            let drawn = point >= cut;
            point -= select_unpredictable(drawn, cut, 0);
            width = select_unpredictable(drawn, width - cut, cut);
            bonds |= u8::from(drawn) << edge;
        }
        bonds & mask
    }
}

/// The row in which each satisfied edge is left out independently, with its own chance.
pub(super) fn independent_row(mask: u16, omissions: &[f64]) -> Vec<Outcome> {
    let outcome = |bonds: u16| {
        let chance = |e: usize| if bonds >> e & 1 == 1 { 1.0 - omissions[e] } else { omissions[e] };
        Outcome { bonds, probability: members(mask).map(chance).product() }
    };
    subsets(mask).map(outcome).collect()
}

/// Four bits, turned so that bit `steps` comes first.
#[inline(always)]
fn rotated(set: u8, steps: u8) -> u8 {
    ((set & 15) * 17) >> steps & 15
}

#[inline(always)]
fn one_unsatisfied(mask: u8) -> bool {
    // A look-up in one word, as the baseline x86-64 has no instruction that counts bits.
    const MASKS: u16 = 1 << 0b0111 | 1 << 0b1011 | 1 << 0b1101 | 1 << 0b1110;
    MASKS >> mask & 1 == 1
}

// One instruction each, where `f64::min` and `f64::max` spend several on NaN.
#[inline(always)]
fn lesser(x: f64, y: f64) -> f64 {
    if x < y { x } else { y }
}

#[inline(always)]
fn greater(x: f64, y: f64) -> f64 {
    if x > y { x } else { y }
}
