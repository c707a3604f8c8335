//! Bonds drawn edge by edge, as by Swendsen and Wang.

use super::Stage;
use crate::cpu::{fastest, ones};
use crate::model::{Couplings, Strengths};
use crate::random::{Chances, Exponential, Key};
use crate::weights::boltzmann;

/// For a satisfied edge.
pub fn bond_chance(strength: f64, temperature: f64) -> f64 {
    1.0 - boltzmann(2.0 * strength, temperature)
}

enum Rule {
    Uniform(Chances<1>),
    /// For even and odd rows.
    Striped(Chances<2>),
    /// With 2/T.
    BySite(f64),
}

pub struct Singles {
    /// By temperature and edge of the cell.
    rules: Vec<Vec<Rule>>,
    exponential: Exponential,
}

impl Singles {
    pub fn new(couplings: &Couplings, temperatures: &[f64]) -> Singles {
        let rule = |temperature: f64, edge: usize| {
            let Strengths::ByEdge(pairs) = &couplings.strengths else {
                return Rule::BySite(2.0 / temperature);
            };
            match pairs[edge].map(|strength| bond_chance(strength, temperature)) {
                [even, odd] if even == odd => Rule::Uniform(Chances::new([even])),
                both => Rule::Striped(Chances::new(both)),
            }
        };
        let rules = |&temperature| {
            (0..couplings.edges().len()).map(|edge| rule(temperature, edge)).collect()
        };
        Singles { rules: temperatures.iter().map(rules).collect(), exponential: Exponential::new() }
    }

    /// Turns satisfied edges into bonds, each by its own chance: all of them, or only
    /// those in the planes `among`, leaving the others as they are.
    pub fn draw(&self, stage: &mut Stage, temperature: usize, key: Key, among: Option<&[u64]>) {
        let (block, couplings) = (&stage.domain.block, &stage.couplings);
        let planes = stage.edges.chunks_mut(block.words).zip(&self.rules[temperature]);
        for (edge, (plane, rule)) in planes.enumerate() {
            let among = among.map(|planes| &planes[edge * block.words..][..block.words]);
            let (key, positions) = (key.with(edge as u64), block.positions());
            match (rule, &couplings.strengths, &couplings.odd_rows) {
                (Rule::Uniform(chance), ..) => thin(
                    plane,
                    among,
                    positions,
                    #[inline(always)]
                    |_, position, lanes| chance.draw(key, position, lanes)[0],
                ),
                (Rule::Striped(chances), _, Some(odd_rows)) => thin(
                    plane,
                    among,
                    positions,
                    #[inline(always)]
                    |word, position, lanes| {
                        let [even, odd] = chances.draw(key, position, lanes);
                        even & !odd_rows[word] | odd & odd_rows[word]
                    },
                ),
                (&Rule::BySite(factor), Strengths::BySite(fields), _) => thin(
                    plane,
                    among,
                    positions,
                    #[inline(always)]
                    |word, position, lanes| {
                        let strengths = &fields[edge][64 * word..][..64];
                        ones(lanes).fold(0, |bonds, lane| {
                            let random = key.word(64 * position + lane as u64);
                            let stays_open =
                                self.exponential.exceeds(random, factor * strengths[lane]);
                            bonds | u64::from(!stays_open) << lane
                        })
                    },
                ),
                _ => unreachable!("the rules were made for these couplings"),
            }
        }
    }
}

/// `draw` gets a word's index and position and the lanes to decide, and returns those to keep.
#[inline(always)]
fn thin(
    plane: &mut [u64],
    among: Option<&[u64]>,
    mut positions: crate::lattice::Positions,
    draw: impl Fn(usize, u64, u64) -> u64,
) {
    fastest(
        #[inline(always)]
        move |_| {
            for (index, word) in plane.iter_mut().enumerate() {
                let (position, lanes) =
                    (positions.advance(), among.map_or(*word, |among| *word & among[index]));
                if lanes != 0 {
                    *word = *word & !lanes | draw(index, position, lanes);
                }
            }
        },
    );
}
