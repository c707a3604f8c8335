//! Couplings that come from a file, or go to one.

use super::{Couplings, Model, Strengths};
use crate::error::{Result, refuse};
use crate::lattice::{Domain, opposite};

/// Within these, sums and scales of couplings stay finite.
pub const STRENGTHS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// J of a block's edges, as `[edge][z][y][x]` by the cell in which each starts.
pub enum Values {
    /// All are −1, 0 or 1.
    Signs(Vec<i8>),
    Real(Vec<f64>),
}

/// A block's share of a coupling file, as planes for each edge.
pub struct Given {
    pub(super) negative: Vec<u64>,
    pub(super) present: Option<Vec<u64>>,
    pub(super) strengths: Strengths,
    pub(super) greatest: f64,
}

impl Values {
    pub fn get(&self, index: usize) -> f64 {
        match self {
            Values::Signs(signs) => signs[index].into(),
            Values::Real(values) => values[index],
        }
    }
}

impl Given {
    pub fn new(model: &Model, domain: &Domain, values: &Values) -> Result<Given> {
        let (block, edges) = (&domain.block, &model.cell.edges);
        let count = edges.len() * block.volume();
        // The bits of non-negative floats are in the same order as the floats, and NaN is last.
        let strengths = (0..count).map(|index| values.get(index).abs().to_bits());
        let mut extremes =
            strengths.fold([0; 3], |[greatest, not_least, missing], bits| match bits {
                0 => [greatest, not_least, 1],
                _ => [greatest.max(bits), not_least.max(!bits), missing],
            });
        domain.network.max(&mut extremes);
        let [greatest, least] = [extremes[0], !extremes[1]].map(f64::from_bits);
        if !STRENGTHS.contains(&greatest) {
            refuse!(
                "the strongest coupling in the file is {greatest:e}, which cannot be simulated"
            );
        }

        let planes = |test: fn(f64) -> bool| {
            let mut planes = vec![0; edges.len() * block.words];
            for (index, (edge, held)) in
                edges.iter().zip(planes.chunks_mut(block.words)).enumerate()
            {
                let mut plane = vec![0u64; block.words];
                for (value, bit) in (index * block.volume()..).zip(block.bits()) {
                    plane[bit / 64] |= u64::from(test(values.get(value))) << (bit % 64);
                }
                domain.shift(&plane, edge.offset, held);
                block.clear_spare_bits(held);
            }
            planes
        };
        let field = |index: usize| {
            let mut field = vec![0.0; 64 * block.words];
            let cells = (index * block.volume()..).zip(block.bits());
            cells.for_each(|(value, bit)| field[bit] = values.get(value).abs());
            domain.shifted_field(&field, edges[index].offset)
        };
        Ok(Given {
            negative: planes(|coupling| coupling < 0.0),
            present: (extremes[2] == 1).then(|| planes(|coupling| coupling != 0.0)),
            strengths: if least == greatest {
                Strengths::ByEdge(vec![[greatest; 2]; edges.len()])
            } else {
                Strengths::BySite((0..edges.len()).map(field).collect())
            },
            greatest,
        })
    }
}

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
                    let field = domain.shifted_field(&self.field(block, index), back);
                    values.extend(block.bits().map(|bit| field[bit]));
                }
            }
        }
        values
    }
}
