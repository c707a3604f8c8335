//! Couplings on their way to a file.

use super::{Couplings, Values};
use crate::lattice::{Domain, opposite};

impl Couplings {
    /// Whether [`Couplings::values`] gives signs.
    pub fn are_signs(&self) -> bool {
        self.uniform_strength() == Some(1.0)
    }

    pub fn values(&self, domain: &Domain) -> Values {
        let block = &domain.block;
        let mut values =
            if self.are_signs() { Values::Signs(vec![]) } else { Values::Real(vec![]) };
        for (index, edge) in self.edges().iter().enumerate() {
            let back = opposite(edge.offset);
            match &mut values {
                Values::Signs(signs) => {
                    let [negative, present] = [self.negative(index), &self.present(block, index)]
                        .map(|held| {
                            let mut plane = vec![0; block.words];
                            domain.shift(held, back, &mut plane);
                            plane
                        });
                    let is_set =
                        |plane: &[u64], bit: usize| (plane[bit / 64] >> (bit % 64) & 1) as i8;
                    signs.extend(
                        block
                            .bits()
                            .map(|bit| is_set(&present, bit) * (1 - 2 * is_set(&negative, bit))),
                    );
                }
                Values::Real(values) => {
                    let couplings = domain.shifted_numbers(&self.at_bits(block, index), back);
                    values.extend(block.bits().map(|bit| couplings[bit]));
                }
            }
        }
        values
    }
}
