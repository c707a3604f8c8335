//! Rare draws for the lanes of a word, without a random number for each lane.
//!
//! A Poisson number of darts with the mean −256 ln(1 − p), each thrown at any of 256 lanes, hits every
//! lane with probability p and independently of all others. One random word counts the darts, and each
//! further one aims eight of them. A *board* is four successive words of the whole lattice.

use std::ops::Range;

use super::Key;
use crate::cpu::widest;
use crate::lattice::Positions;

const BOARD_WORDS: u64 = 4;

/// With more darts than this on a board, [`Chances`](super::Chances) is the quicker.
const MOST_DARTS: f64 = 20.0;

/// The rare planes. A site with six neighbours has three flips uphill.
const MOST_PLANES: usize = 3;

/// A board's own random words: one for the counts, two for each word's ties, and the rest to aim.
const DRAWS: u64 = 32;
const TIES: u64 = 1;
const AIMS: u64 = TIES + 2 * BOARD_WORDS;

/// The random numbers that choose an outcome lie below this.
const CERTAIN: f64 = (1u64 << 63) as f64;
const GUIDE_BITS: u32 = 10;

/// The darts at each plane, for the random numbers up to `last`.
struct Outcome {
    darts: [u8; MOST_PLANES],
    last: u64,
}

/// The boards that are thrown at together.
const CHUNK: usize = 64;

/// Their random words and first darts, and the places and outcomes of the boards that have more.
struct List {
    numbers: [u64; CHUNK],
    aims: [u64; CHUNK],
    lanes: [u16; 8 * CHUNK],
    others: [(u16, [u8; MOST_PLANES]); CHUNK],
}

/// A plane of ties, and then planes that are ever more rarely hit.
pub struct Darts {
    planes: usize,
    /// The chance in the first plane, in quarters.
    tie_quarters: u8,
    /// From the likeliest.
    outcomes: Vec<Outcome>,
    /// Where the search among them begins, by the first bits of the number.
    guide: Box<[u32; 1 << GUIDE_BITS]>,
}

fn poisson(mean: f64) -> Vec<f64> {
    let terms = (1..).scan(libm::exp(-mean), |term, count: i32| {
        Some(std::mem::replace(term, *term * mean / f64::from(count)))
    });
    terms.take_while(|term| term * CERTAIN >= 1.0).collect()
}

impl Darts {
    /// `None` unless the first probability is a whole number of quarters, and the others are small.
    pub fn new(probabilities: &[f64]) -> Option<Darts> {
        let (tie, rare) = probabilities.split_first()?;
        let means: Vec<f64> =
            rare.iter().map(|chance| -64.0 * BOARD_WORDS as f64 * libm::log1p(-chance)).collect();
        if (4.0 * tie).fract() != 0.0
            || means.len() > MOST_PLANES
            || means.iter().sum::<f64>() > MOST_DARTS
        {
            return None;
        }
        let mut chances: Vec<([u8; MOST_PLANES], f64)> = vec![([0; MOST_PLANES], 1.0)];
        for (plane, &mean) in means.iter().enumerate() {
            let earlier = std::mem::take(&mut chances);
            for (count, share) in (0..).zip(poisson(mean)) {
                let possible = earlier.iter().filter(|(_, chance)| chance * share * CERTAIN >= 1.0);
                chances.extend(possible.map(|&(mut darts, chance)| {
                    darts[plane] = count;
                    (darts, chance * share)
                }));
            }
        }
        // Summed from the rare end, where rounding would otherwise be felt.
        chances.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (mut outcomes, mut beyond) = (Vec::new(), 0.0);
        for (darts, chance) in chances {
            outcomes.push(Outcome { darts, last: (u64::MAX >> 1) - (beyond * CERTAIN) as u64 });
            beyond += chance;
        }
        outcomes.reverse();
        let first_for = |bits: usize| {
            outcomes.partition_point(|it| it.last < (bits as u64) << (63 - GUIDE_BITS)) as u32
        };
        let guide = Box::new(std::array::from_fn(first_for));
        Some(Darts {
            planes: probabilities.len(),
            tie_quarters: (4.0 * tie) as u8,
            outcomes,
            guide,
        })
    }

    /// As [`Chances::fill`](super::Chances::fill).
    pub fn fill(&self, key: Key, mut positions: Positions, words: usize, planes: &mut [u64]) {
        let stride = planes.len() / self.planes;
        let (ties, rare) = planes.split_at_mut(stride);
        rare.fill(0);
        widest(
            #[inline(always)]
            move |_| {
                let (mut first, mut list) = (
                    0,
                    List {
                        numbers: [0; CHUNK],
                        aims: [0; CHUNK],
                        lanes: [0; 8 * CHUNK],
                        others: [(0, [0; MOST_PLANES]); CHUNK],
                    },
                );
                while first < words {
                    let run = positions.advance_run(words - first);
                    let length = (run.end - run.start) as usize;
                    self.fill_ties(key, run.start, &mut ties[first..][..length]);
                    let boards = run.start / BOARD_WORDS..run.end.div_ceil(BOARD_WORDS);
                    for board in boards.clone().step_by(CHUNK) {
                        // A board may begin before the run or end after it, where other ranks have its words.
                        let start = (board * BOARD_WORDS).wrapping_sub(run.start) as usize;
                        self.throw(
                            key,
                            board..boards.end.min(board + CHUNK as u64),
                            &mut list,
                            #[inline(always)]
                            |plane, lane| {
                                let word = start.wrapping_add(lane / 64);
                                if word < length {
                                    rare[plane * stride + first + word] |= 1 << (lane % 64);
                                }
                            },
                        );
                    }
                    first += length;
                }
            },
        );
    }

    /// Tells `hit` the rare plane of each dart, and its lane among those of all these boards.
    ///
    /// A branch on the number of a board's darts could not be foreseen. So its first eight go into a `list`
    /// whether they count or not, and only the boards with more to throw are then taken one by one.
    #[inline(always)]
    fn throw(
        &self,
        key: Key,
        boards: Range<u64>,
        list: &mut List,
        mut hit: impl FnMut(usize, usize),
    ) {
        let (mut darts, mut others) = (0, 0);
        let count = (boards.end - boards.start) as usize;
        for (place, (number, aims)) in
            list.numbers[..count].iter_mut().zip(&mut list.aims).enumerate()
        {
            let draw = DRAWS * (boards.start + place as u64);
            (*number, *aims) = (key.word(draw) >> 1, key.word(draw + AIMS));
        }
        for ((place, &number), aims) in (0..).zip(&list.numbers[..count]).zip(&list.aims) {
            let mut outcome = self.guide[(number >> (63 - GUIDE_BITS)) as usize] as usize;
            while self.outcomes[outcome].last < number {
                outcome += 1;
            }
            let all @ [first, second, third] = self.outcomes[outcome].darts;
            for (lane, aim) in list.lanes[darts..][..8].iter_mut().zip(aims.to_le_bytes()) {
                *lane = place << 8 | u16::from(aim);
            }
            darts += usize::from(first.min(8));
            list.others[others] = (place, all);
            others += usize::from((first > 8) | (second | third > 0));
        }
        list.lanes[..darts].iter().for_each(|&lane| hit(0, lane.into()));
        for &(place, mut darts) in &list.others[..others] {
            let (mut draw, mut aim, mut thrown) =
                (DRAWS * (boards.start + u64::from(place)) + AIMS, 0, 0);
            darts[0] = darts[0].saturating_sub(8);
            for (plane, darts) in darts.into_iter().enumerate() {
                for _ in 0..darts {
                    if thrown % 8 == 0 {
                        draw += 1;
                        aim = key.word(draw);
                    }
                    hit(plane, usize::from(place) << 8 | usize::from(aim as u8));
                    (aim, thrown) = (aim >> 8, thrown + 1);
                }
            }
        }
    }

    #[inline(always)]
    fn fill_ties(&self, key: Key, first: u64, ties: &mut [u64]) {
        match self.tie_quarters {
            0 => ties.fill(0),
            4 => ties.fill(!0),
            quarters => (first..).zip(ties).for_each(|(position, word)| {
                let draw = DRAWS * (position / BOARD_WORDS) + TIES + 2 * (position % BOARD_WORDS);
                *word = match quarters {
                    1 => key.word(draw) & key.word(draw + 1),
                    2 => key.word(draw),
                    _ => key.word(draw) | key.word(draw + 1),
                };
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::{Block, Grid};
    use crate::random::tests::assert_share;
    use crate::random::{Chain, Purpose};

    #[test]
    fn lanes_are_hit_at_their_rates_and_independently() {
        let block = Block::new(Grid::whole(&[6400, 2001]), 0);
        let words = block.words as u64;
        for chances in [
            [1.0, 0.0033, 1.1e-5, 0.0],
            [0.75, 0.026, 7e-4, 2e-5],
            [0.25, 0.04, 0.01, 0.005],
            [0.5, 0.0, 0.0, 0.0],
        ] {
            let mut planes = vec![1; 4 * block.words];
            let darts = Darts::new(&chances).unwrap();
            darts.fill(
                Chain::new(1, Purpose::Moves).key(),
                block.positions(),
                block.words,
                &mut planes,
            );
            for (plane, p) in planes.chunks(block.words).zip(chances) {
                let count = |test: &dyn Fn(u64) -> bool| {
                    plane.iter().filter(|&&word| test(word)).count() as u64
                };
                assert_share(crate::cpu::count_ones(plane), 64 * words, p);
                assert_share(count(&|word| word >> 63 == 1), words, p);
                // The number of hits in a word is binomial.
                let mut share = (1.0 - p).powi(64);
                for hits in (0..6).take_while(|_| p < 0.1 && p > 1e-3) {
                    assert_share(count(&|word| word.count_ones() == hits), words, share);
                    share *= f64::from(64 - hits) / f64::from(hits + 1) * p / (1.0 - p);
                }
            }
            let (first, second) =
                (&planes[block.words..], &planes[2 * block.words..][..block.words]);
            let both = first.iter().zip(second).filter(|&(&a, &b)| a != 0 && b != 0).count();
            let any = |p: f64| 1.0 - (1.0 - p).powi(64);
            assert_share(both as u64, words, any(chances[1]) * any(chances[2]));
        }
        assert!(Darts::new(&[0.7, 0.001]).is_none() && Darts::new(&[1.0, 0.2]).is_none());
    }
}
