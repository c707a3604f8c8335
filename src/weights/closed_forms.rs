//! The sectors whose rows are known without a solve. All have zero excess and hold down to T = 0.

use super::graph::{gather, members, scatter};
use super::ring::independent_row;
use super::{Choice, Outcome, Ring, Unit, boltzmann};

/// The rows of a sector of a biconnected unit, in the sector's order, if they have a closed form.
pub(super) fn rows(
    unit: &Unit,
    sector: &[u16],
    temperature: f64,
    choice: Choice,
) -> Option<Vec<Vec<Outcome>>> {
    let each = |row: &dyn Fn(u16) -> Vec<Outcome>| Some(sector.iter().map(|&m| row(m)).collect());
    let strengths: Vec<f64> = unit.edges.iter().map(|edge| edge.strength()).collect();
    let omissions: Vec<f64> = strengths.iter().map(|j| boltzmann(2.0 * j, temperature)).collect();
    let uniform = strengths.iter().all(|&strength| strength == strengths[0]);
    let frustrated = !sector.contains(&unit.all_edges());
    let paper = choice == Choice::Paper;

    match (unit.sites(), unit.edges.len()) {
        (_, edges) if !frustrated && (paper || edges == 1) => {
            each(&|mask| independent_row(mask, &omissions))
        }
        // On a frustrated ring all weights of zero excess merge equally often, so the choices agree.
        (3, 3) if frustrated => {
            // A ring with one edge that can never break, and so is always drawn.
            let strengths = [strengths[0], strengths[1], strengths[2], f64::INFINITY];
            let ring = Ring::new(strengths, temperature);
            each(&|mask| {
                let row = ring.row(mask as u8 | 8).into_iter().filter(|each| each.bonds & 8 != 0);
                row.map(|each| Outcome { bonds: each.bonds & 7, ..each }).collect()
            })
        }
        (4, 4) if frustrated => {
            let order = unit.four_cycle()?;
            let ring = Ring::new(order.map(|edge| strengths[edge]), temperature);
            each(&|mask| {
                let row = ring.row(gather(mask, &order) as u8).into_iter();
                row.map(|each| Outcome { bonds: scatter(each.bonds, &order), ..each }).collect()
            })
        }
        (4, 4) if uniform => each(&|mask| sparse_plaquette_row(mask, omissions[0])),
        (4, 5) if paper && uniform => {
            let cell = DecoratedCell::recognise(unit, sector[0])?;
            each(&|mask| cell.row(mask, omissions[0]))
        }
        _ => None,
    }
}

fn outcomes(row: impl IntoIterator<Item = (u16, f64)>) -> Vec<Outcome> {
    row.into_iter().map(|(bonds, probability)| Outcome { bonds, probability }).collect()
}

/// The fewest merges on an unfrustrated plaquette of equal |J|: one edge, or all four.
fn sparse_plaquette_row(mask: u16, u: f64) -> Vec<Outcome> {
    let (square, q) = (u * u, 1.0 - u * u);
    let singles = |probability| members(mask).map(move |edge| (1 << edge, probability));
    match mask.count_ones() {
        4 => outcomes(singles(square * q / 2.0).chain([(0, square * square), (mask, q * q)])),
        2 => outcomes(singles(q / 2.0).chain([(0, square)])),
        _ => outcomes([(0, 1.0)]),
    }
}

/// Two triangles on a shared edge, of which just one is frustrated.
struct DecoratedCell {
    shared: u16,
    unfrustrated_triangle: u16,
    /// The two pairs of edges that have no site in common.
    opposite_pairs: [u16; 2],
}

impl DecoratedCell {
    /// `unit` is biconnected, with four sites and five edges.
    fn recognise(unit: &Unit, mask: u16) -> Option<Self> {
        let mut stars = [0, 1, 2, 3].map(|site| unit.star(site));
        stars.sort_by_key(|star| star.count_ones());
        let [mut k, mut l, i, j] = stars;
        let shared = i & j;
        // The other graph of this size is a 4-cycle with one edge doubled.
        if shared.count_ones() != 1 {
            return None;
        }
        let frustrated = |path: u16| ((path | shared) & !mask).count_ones() % 2 == 1;
        if frustrated(k) {
            (k, l) = (l, k);
        }
        (frustrated(l) && !frustrated(k)).then_some(Self {
            shared,
            unfrustrated_triangle: shared | k,
            opposite_pairs: [(i & l) | (k & j), (l & j) | (i & k)],
        })
    }

    fn row(&self, mask: u16, u: f64) -> Vec<Outcome> {
        let (square, q) = (u * u, 1.0 - u * u);
        let pair = self.opposite_pairs[usize::from(self.opposite_pairs[0] & !mask != 0)];
        match mask.count_ones() {
            4 => outcomes([
                (0, square * u),
                (self.shared, square * (1.0 - u)),
                (pair, u * q),
                (self.unfrustrated_triangle, (1.0 - u) * q),
            ]),
            3 => outcomes([(0, square), (pair, q)]),
            2 => outcomes([(0, u), (self.shared, 1.0 - u)]),
            _ => outcomes([(0, 1.0)]),
        }
    }
}
