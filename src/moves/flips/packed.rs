//! Single flips of 64 spins at once, for whole square and cubic tori with one |J|, and for AFF.

use std::array::from_fn;

use super::Rule;
use crate::cpu::fastest;
use crate::lattice::{Address, Block, Shifts, opposite};
use crate::model::{Strengths, is_satisfied};
use crate::moves::Batch;
use crate::random::{Chances, Key};
use crate::system::{Spins, System};

/// The chances of the flips that do not lower the energy, by temperature.
enum Odds {
    /// With 2, 3 and 4 satisfied edges.
    Square(Vec<Chances<3>>),
    /// With 3 to 6.
    Cubic(Vec<Chances<4>>),
    /// As `Square`. Then in odd rows, with (2, 2), (0, 2), (2, 1) and (0, 1) along x and y.
    /// For Metropolis the last is certain unless X = 0, where it is a tie.
    Striped(Vec<Chances<7>>),
}

pub struct Packed {
    colours: [Vec<u64>; 2],
    rule: Rule,
    /// |J|, and that of the edges along x in odd rows.
    full: f64,
    weak: f64,
    odds: Odds,
    /// For each axis, from the neighbour behind a site and from the one ahead of it.
    neighbours: Shifts,
    /// For each axis, the sign of the edge ahead of each site, which the next cell holds.
    negative_ahead: Vec<u64>,
}

impl Packed {
    pub fn new(rule: Rule, system: &System) -> Option<Packed> {
        let (block, couplings) = (&system.domain.block, &system.couplings);
        let is_even =
            block.grid.extents[..block.grid.dimension].iter().all(|extent| extent % 2 == 0);
        let Strengths::ByEdge(pairs) = &couplings.strengths else { return None };
        let [full, weak] = pairs[0];
        let is_regular =
            pairs[1..].iter().all(|&pair| pair == [full; 2]) && full > 0.0 && weak <= full;
        if !(couplings.model.cell.is_hypercubic()
            && couplings.all_present()
            && is_even
            && is_regular)
        {
            return None;
        }
        let odds = match block.grid.dimension {
            2 if weak == full => Odds::Square(Vec::new()),
            2 => Odds::Striped(Vec::new()),
            _ => Odds::Cubic(Vec::new()),
        };
        let colour = |parity| block.own_pattern([2; 3], |[x, y, z]| (x + y + z) % 2 == parity);
        let offsets =
            couplings.edges().iter().flat_map(|edge| [edge.offset, opposite(edge.offset)]);
        Some(Packed {
            colours: [0, 1].map(colour),
            rule,
            full,
            weak,
            odds,
            neighbours: Shifts::new(block, offsets),
            negative_ahead: vec![0; system.edge_words()],
        })
    }

    pub fn set_temperatures(&mut self, temperatures: &[f64]) {
        let Packed { rule, full, weak, .. } = *self;
        match &mut self.odds {
            Odds::Square(all) => *all = chances(rule, [0.0, full, 2.0 * full], temperatures),
            Odds::Cubic(all) => {
                *all = chances(rule, [0.0, full, 2.0 * full, 3.0 * full], temperatures)
            }
            Odds::Striped(all) => {
                let balances = [0.0, full, 2.0 * full, full + weak, full - weak, weak, -weak];
                *all = chances(rule, balances, temperatures)
            }
        }
    }

    pub fn set_couplings(&mut self, System { domain, couplings, .. }: &System) {
        for (axis, ahead) in self.negative_ahead.chunks_mut(domain.block.words).enumerate() {
            domain.shift(couplings.negative(axis), opposite(couplings.edges()[axis].offset), ahead);
        }
    }

    /// `HEAT_BATH` must agree with the rule.
    pub fn sweep<const HEAT_BATH: bool>(
        &self,
        system: &mut System,
        spins: &mut [Spins],
        batch: &Batch,
    ) {
        match &self.odds {
            Odds::Square(chances) => self.both_colours::<2, 3>(
                system,
                spins,
                batch,
                chances,
                #[inline(always)]
                |satisfied, lucky, _| by_count::<HEAT_BATH>(satisfied.as_flattened(), &lucky),
            ),
            Odds::Cubic(chances) => self.both_colours::<3, 4>(
                system,
                spins,
                batch,
                chances,
                #[inline(always)]
                |satisfied, lucky, _| by_count::<HEAT_BATH>(satisfied.as_flattened(), &lucky),
            ),
            Odds::Striped(chances) => self.both_colours::<2, 7>(
                system,
                spins,
                batch,
                chances,
                #[inline(always)]
                |satisfied, lucky, odd| {
                    let [x, y] = satisfied.map(|[a, b]| [!(a | b), a ^ b, a & b]);
                    let [tie, full, _, both, only_y, weak, downhill] = lucky;
                    let in_odd_row = y[2] & (x[2] & both | x[1] & full | x[0] & only_y)
                        | y[1] & (x[2] & weak | x[1] & tie | x[0] & downhill)
                        | y[0] & !(every(HEAT_BATH) & (x[0] & both | x[1] & full | x[2] & only_y));
                    odd & in_odd_row
                        | !odd & by_count::<HEAT_BATH>(satisfied.as_flattened(), &lucky[..3])
                },
            ),
        }
    }

    /// `flips` gets the two edges along each axis, the lanes that win each chance, and the odd rows.
    #[inline(always)]
    fn both_colours<const AXES: usize, const K: usize>(
        &self,
        system: &mut System,
        spins: &mut [Spins],
        batch: &Batch,
        chances: &[Chances<K>],
        flips: impl Fn([[u64; 2]; AXES], [u64; K], u64) -> u64,
    ) {
        let System { domain, couplings, edges, scratch, mail, .. } = system;
        let (block, words) = (&domain.block, domain.block.words);
        let (lucky, near) =
            (edges.take(batch.len() * K * words), scratch.take(2 * AXES * block.slab_words()));
        // The colours use different lanes, so one draw serves both.
        for (place, member) in batch.members().enumerate() {
            draw(block, &chances[member.temperature], member.key, &mut lucky[place * K * words..]);
        }
        for colour in &self.colours {
            self.neighbours.share(domain, mail, batch.len(), |to| &spins[to.member]);
            let odd_rows = couplings.odd_rows.as_ref().unwrap_or(colour);
            for (member, spins) in spins.iter_mut().enumerate() {
                fastest(
                    #[inline(always)]
                    |_| {
                        for slab in block.slabs() {
                            let (first, length) = (slab.words.start, slab.words.len());
                            for offset in 0..2 * AXES {
                                let target = &mut near[offset * length..][..length];
                                self.neighbours.fill(
                                    block,
                                    mail,
                                    Address { member, offset },
                                    spins,
                                    &slab,
                                    target,
                                );
                            }
                            // By axis, and then behind and ahead.
                            let (mut neighbours, mut negative) =
                                ([[&[][..]; 2]; AXES], [[&[][..]; 2]; AXES]);
                            for axis in 0..AXES {
                                let (behind, ahead) = near[2 * axis * length..].split_at(length);
                                neighbours[axis] = [behind, &ahead[..length]];
                                let (behind, ahead) = (
                                    couplings.negative(axis),
                                    &self.negative_ahead[axis * words..],
                                );
                                negative[axis] =
                                    [&behind[first..][..length], &ahead[first..][..length]];
                            }
                            let mut won = [&[][..]; K];
                            for (k, won) in won.iter_mut().enumerate() {
                                *won = &lucky[(member * K + k) * words + first..][..length];
                            }
                            let (spins, colour, odd_rows) = (
                                &mut spins[first..][..length],
                                &colour[first..][..length],
                                &odd_rows[first..][..length],
                            );
                            for word in 0..length {
                                let satisfied = from_fn(|axis| {
                                    from_fn(|side| {
                                        is_satisfied(
                                            neighbours[axis][side][word],
                                            spins[word],
                                            negative[axis][side][word],
                                        )
                                    })
                                });
                                spins[word] ^= colour[word]
                                    & flips(satisfied, from_fn(|k| won[k][word]), odd_rows[word]);
                            }
                        }
                    },
                );
            }
        }
    }
}

/// At each temperature, for flips that cost four times each of `balances`.
fn chances<const K: usize>(
    rule: Rule,
    balances: [f64; K],
    temperatures: &[f64],
) -> Vec<Chances<K>> {
    let at = |&temperature| {
        Chances::new(balances.map(|balance| rule.acceptance(4.0 * balance, temperature)))
    };
    temperatures.iter().map(at).collect()
}

fn draw<const K: usize>(block: &Block, chances: &Chances<K>, key: Key, lucky: &mut [u64]) {
    let mut planes = lucky.chunks_mut(block.words);
    let mut planes: [&mut [u64]; K] = from_fn(|_| planes.next().expect("there are K planes"));
    chances.draw(key, block, |word, won| {
        planes.iter_mut().zip(won).for_each(|(plane, lanes)| plane[word] = lanes)
    });
}

#[inline(always)]
fn every(holds: bool) -> u64 {
    u64::from(holds).wrapping_neg()
}

/// The lanes that flip. `lucky[k]` decides those with k more satisfied edges than half. In a heat bath
/// it also decides those with k fewer, which stay as often as the others flip.
#[inline(always)]
fn by_count<const HEAT_BATH: bool>(satisfied: &[u64], lucky: &[u64]) -> u64 {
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
        if HEAT_BATH && excess > 0 {
            flips &= !(at_least[half - excess] & !at_least[half - excess + 1] & lucky);
        }
    }
    flips
}
