//! Metropolis on 64 spins at once, for whole square and cubic tori with one |J|, and for AFF.

use super::acceptance;
use crate::cpu::fastest;
use crate::lattice::{Block, opposite};
use crate::model::{Model, Strengths};
use crate::moves::Stage;
use crate::random::{Chances, Key};

/// The chances of the flips that do not lower the energy, at one temperature.
enum Rule {
    /// With 2, 3 and 4 satisfied edges.
    Square(Box<Chances<3>>),
    /// With 3 to 6.
    Cubic(Box<Chances<4>>),
    /// As `Square`. Then in odd rows, with (2, 2), (0, 2), (2, 1) and (0, 1) along x and y.
    /// The last is certain unless X = 0, where it is a tie.
    Striped(Box<Chances<7>>),
}

pub struct Packed {
    colours: [Vec<u64>; 2],
    rules: Vec<Rule>,
}

impl Packed {
    pub fn new(model: &Model, stage: &Stage, temperatures: &[f64]) -> Option<Packed> {
        let (block, couplings) = (&stage.domain.block, &stage.couplings);
        let is_even =
            block.grid.extents[..block.grid.dimension].iter().all(|extent| extent % 2 == 0);
        let Strengths::ByEdge(pairs) = &couplings.strengths else { return None };
        let [full, weak] = pairs[0];
        let is_regular =
            pairs[1..].iter().all(|&pair| pair == [full; 2]) && full > 0.0 && weak <= full;
        if !(model.cell.is_hypercubic() && couplings.all_present() && is_even && is_regular) {
            return None;
        }
        let rule = |&temperature: &f64| {
            let chance = |balance: f64| acceptance(4.0 * balance, temperature);
            match block.grid.dimension {
                2 if weak == full => {
                    Rule::Square(Chances::new([0.0, full, 2.0 * full].map(chance)).into())
                }
                2 => Rule::Striped(
                    Chances::new(
                        [0.0, full, 2.0 * full, full + weak, full - weak, weak, -weak].map(chance),
                    )
                    .into(),
                ),
                _ => Rule::Cubic(
                    Chances::new([0.0, full, 2.0 * full, 3.0 * full].map(chance)).into(),
                ),
            }
        };
        let colour = |parity| block.own_pattern([2; 3], |[x, y, z]| (x + y + z) % 2 == parity);
        Some(Packed { colours: [0, 1].map(colour), rules: temperatures.iter().map(rule).collect() })
    }

    pub fn sweep(&self, stage: &mut Stage, spins: &mut [u64], temperature: usize, key: Key) {
        match &self.rules[temperature] {
            Rule::Square(chances) => self.both_colours::<2, 3>(
                stage,
                spins,
                (chances, key),
                #[inline(always)]
                |satisfied, lucky, _| by_count(satisfied.as_flattened(), &lucky),
            ),
            Rule::Cubic(chances) => self.both_colours::<3, 4>(
                stage,
                spins,
                (chances, key),
                #[inline(always)]
                |satisfied, lucky, _| by_count(satisfied.as_flattened(), &lucky),
            ),
            Rule::Striped(chances) => self.both_colours::<2, 7>(
                stage,
                spins,
                (chances, key),
                #[inline(always)]
                |satisfied, lucky, odd| {
                    let [x, y] = satisfied.map(|[a, b]| [!(a | b), a ^ b, a & b]);
                    let [tie, full, _, both, only_y, weak, downhill] = lucky;
                    let in_odd_row = y[2] & (x[2] & both | x[1] & full | x[0] & only_y)
                        | y[1] & (x[2] & weak | x[1] & tie | x[0] & downhill)
                        | y[0];
                    odd & in_odd_row | !odd & by_count(satisfied.as_flattened(), &lucky[..3])
                },
            ),
        }
    }

    /// `flips` gets the two edges along each axis, the lanes that win each chance, and the odd rows.
    #[inline(always)]
    fn both_colours<const AXES: usize, const K: usize>(
        &self,
        stage: &mut Stage,
        spins: &mut [u64],
        (chances, key): (&Chances<K>, Key),
        flips: impl Fn([[u64; 2]; AXES], [u64; K], u64) -> u64,
    ) {
        let (domain, couplings, behind, scratch) = stage.split(AXES + K);
        let words = domain.block.words;
        let (ahead, lucky) = scratch.split_at_mut(AXES * words);
        // The colours use different lanes, so one draw serves both.
        draw(&domain.block, chances, key, lucky);
        for colour in &self.colours {
            couplings.find_satisfied(domain, spins, behind);
            for ((edge, behind), ahead) in
                couplings.edges().iter().zip(behind.chunks(words)).zip(ahead.chunks_mut(words))
            {
                domain.shift(behind, opposite(edge.offset), ahead);
            }
            let odd_rows = couplings.odd_rows.as_ref().unwrap_or(colour);
            let (behind, ahead, lucky) = (&*behind, &*ahead, &*lucky);
            fastest(
                #[inline(always)]
                |_| {
                    let edges: [[&[u64]; 2]; AXES] = std::array::from_fn(|axis| {
                        [behind, ahead].map(|all| &all[axis * words..][..words])
                    });
                    let lucky: [&[u64]; K] =
                        std::array::from_fn(|index| &lucky[index * words..][..words]);
                    let (spins, colour, odd_rows) =
                        (&mut spins[..words], &colour[..words], &odd_rows[..words]);
                    for word in 0..words {
                        let satisfied = std::array::from_fn(|axis| {
                            [edges[axis][0][word], edges[axis][1][word]]
                        });
                        spins[word] ^= colour[word]
                            & flips(
                                satisfied,
                                std::array::from_fn(|k| lucky[k][word]),
                                odd_rows[word],
                            );
                    }
                },
            );
        }
    }
}

fn draw<const K: usize>(block: &Block, chances: &Chances<K>, key: Key, lucky: &mut [u64]) {
    let mut planes = lucky.chunks_mut(block.words);
    let mut planes: [&mut [u64]; K] =
        std::array::from_fn(|_| planes.next().expect("there are K planes"));
    chances.draw(key, block, |word, won| {
        planes.iter_mut().zip(won).for_each(|(plane, lanes)| plane[word] = lanes)
    });
}

/// The lanes that flip. `lucky[k]` decides those with k more satisfied edges than half.
#[inline(always)]
fn by_count(satisfied: &[u64], lucky: &[u64]) -> u64 {
    let mut at_least = [0; 8];
    at_least[0] = !0;
    for (seen, edge) in satisfied.iter().enumerate() {
        for count in (0..=seen).rev() {
            at_least[count + 1] |= at_least[count] & edge;
        }
    }
    let half = satisfied.len() / 2;
    let mut flips = !at_least[half];
    for (excess, lucky) in lucky.iter().enumerate() {
        flips |= at_least[half + excess] & !at_least[half + excess + 1] & lucky;
    }
    flips
}
