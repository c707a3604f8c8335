//! Couplings that come from a file.

use super::boundaries::twist;
use super::strengths::{STRENGTHS, Strengths};
use super::{Fields, Model};
use crate::error::{Result, refuse};
use crate::lattice::{Block, Domain};

/// A block's terms of H, as files hold them.
pub struct Terms {
    /// J as `[edge][z][y][x]`, by the cell in which each edge starts.
    pub couplings: Values,
    /// h as `[z][y][x]`, unless it is 0 in the whole lattice.
    pub fields: Option<Values>,
}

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
    pub(super) fields: Fields,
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
    pub fn new(model: &Model, domain: &Domain, terms: &Terms) -> Result<Given> {
        let (block, edges, values) = (&domain.block, &model.cell.edges, &terms.couplings);
        let count = edges.len() * block.volume();
        // The bits of non-negative floats are in the same order as the floats, and NaN is last.
        let strengths = (0..count).map(|index| values.get(index).abs().to_bits());
        let mut extremes =
            strengths.fold([0; 3], |[greatest, not_least, missing], bits| match bits {
                0 => [greatest, not_least, 1],
                _ => [greatest.max(bits), not_least.max(!bits), missing],
            });
        domain.network.max(&mut extremes);
        let fields =
            terms.fields.as_ref().map_or(Ok(Fields::default()), |it| fields(domain, it))?;
        let [greatest, least] = match extremes[0] {
            0 if fields.greatest == 0.0 => refuse!("all couplings and fields in the file are 0"),
            // Free spins in fields are a lattice of one strength that has lost all its edges. The moves need a scale.
            0 => [fields.greatest; 2],
            _ => [extremes[0], !extremes[1]].map(f64::from_bits),
        };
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
        let by_site = |index: usize| {
            let mut strengths = vec![0.0; 64 * block.words];
            let cells = (index * block.volume()..).zip(block.bits());
            cells.for_each(|(value, bit)| strengths[bit] = values.get(value).abs());
            domain.shifted_numbers(&strengths, edges[index].offset)
        };
        Ok(Given {
            negative: planes(|coupling| coupling < 0.0),
            present: (extremes[2] == 1).then(|| planes(|coupling| coupling != 0.0)),
            strengths: if least == greatest {
                Strengths::ByEdge(vec![[greatest; 2]; edges.len()])
            } else {
                Strengths::BySite((0..edges.len()).map(by_site).collect())
            },
            greatest,
            fields,
        })
    }

    /// For couplings that do not have the model's antiperiodic boundaries in them yet.
    pub fn twisted(mut self, model: &Model, block: &Block) -> Given {
        twist(model, block, &mut self.negative);
        self
    }
}

fn fields(domain: &Domain, values: &Values) -> Result<Fields> {
    let (mut by_bit, mut greatest) = (vec![0.0; 64 * domain.block.words], [0]);
    for (site, bit) in domain.block.bits().enumerate() {
        by_bit[bit] = values.get(site);
        greatest[0] = greatest[0].max(by_bit[bit].abs().to_bits());
    }
    domain.network.max(&mut greatest);
    match f64::from_bits(greatest[0]) {
        0.0 => Ok(Fields::default()),
        greatest if STRENGTHS.contains(&greatest) => {
            Ok(Fields { uniform: 0.0, by_bit: Some(by_bit), greatest })
        }
        greatest => {
            refuse!("the strongest field in the file is {greatest:e}, which cannot be simulated")
        }
    }
}
