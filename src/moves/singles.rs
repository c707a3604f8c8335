//! The chances of bonds that are drawn edge by edge.

use super::Member;
use crate::cpu::{fastest, ones};
use crate::lattice::Block;
use crate::model::{Couplings, Strengths};
use crate::random::{Barrier, Chances, Stream};
use crate::weights::boltzmann;

/// For a satisfied edge.
pub fn bond_chance(strength: f64, temperature: f64) -> f64 {
    1.0 - boltzmann(2.0 * strength, temperature)
}

enum BondOdds {
    Uniform(Box<Chances<1>>),
    /// For even and odd rows.
    Striped(Box<Chances<2>>),
    /// With 2/T.
    BySite(f64),
}

pub struct Singles {
    /// By temperature and edge of the cell.
    rules: Vec<Vec<BondOdds>>,
    exponential: Barrier,
}

impl Singles {
    pub fn new() -> Singles {
        Singles { rules: Vec::new(), exponential: Barrier::exponential() }
    }

    pub fn set_temperatures(&mut self, couplings: &Couplings, temperatures: &[f64]) {
        let rule = |temperature: f64, edge: usize| {
            let Strengths::ByEdge(pairs) = &couplings.strengths else {
                return BondOdds::BySite(2.0 / temperature);
            };
            match pairs[edge].map(|strength| bond_chance(strength, temperature)) {
                [even, odd] if even == odd => BondOdds::Uniform(Chances::new([even]).into()),
                both => BondOdds::Striped(Chances::new(both).into()),
            }
        };
        let rules = |&temperature| {
            (0..couplings.edges().len()).map(|edge| rule(temperature, edge)).collect()
        };
        self.rules = temperatures.iter().map(rules).collect();
    }

    /// Turns one member's satisfied `edges` into bonds, each by its own chance.
    /// With the planes `among`, it draws only those edges, and leaves the others as they are.
    pub fn draw(
        &self,
        block: &Block,
        couplings: &Couplings,
        edges: &mut [u64],
        Member { temperature, noise }: &Member,
        among: Option<&[u64]>,
    ) {
        let planes = edges.chunks_mut(block.words).zip(&self.rules[*temperature]);
        for (edge, (plane, rule)) in planes.enumerate() {
            let among = among.map(|planes| &planes[edge * block.words..][..block.words]);
            let key = noise.key(match among {
                None => Stream::Bonds { edge },
                Some(_) => Stream::LoneEdges { edge },
            });
            let mut keep =
                |word: usize, won: u64| plane[word] &= won | among.map_or(0, |among| !among[word]);
            match (rule, &couplings.strengths, &couplings.odd_rows) {
                (BondOdds::Uniform(chance), ..) => {
                    chance.draw(key, block, |word, [won]| keep(word, won))
                }
                (BondOdds::Striped(chances), _, Some(odd_rows)) => {
                    chances.draw(key, block, |word, [even, odd]| {
                        keep(word, even & !odd_rows[word] | odd & odd_rows[word])
                    });
                }
                (&BondOdds::BySite(factor), Strengths::BySite(by_edge), _) => fastest(
                    #[inline(always)]
                    |_| {
                        let mut positions = block.positions();
                        for (word, (edges, strengths)) in
                            plane.iter_mut().zip(by_edge[edge].as_chunks::<64>().0).enumerate()
                        {
                            let position = 64 * positions.advance();
                            for lane in ones(*edges & among.map_or(!0, |among| among[word])) {
                                let stays_open = self.exponential.exceeds(
                                    key.word(position + lane as u64),
                                    factor * strengths[lane],
                                );
                                *edges ^= u64::from(stays_open) << lane;
                            }
                        }
                    },
                ),
                _ => unreachable!("the rules were made for these couplings"),
            }
        }
    }
}
