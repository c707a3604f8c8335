//! Runs: the stretches of a word's sites that bonds along x join.
//!
//! Each run takes its label, and later its coin, at one site, its *pick*. That is its first site
//! with a bond to the row or layer before, or else its last site. A run of the second kind is a
//! *source*, and only sources get new labels.
//!
//! ```text
//! row before   o   o - o   o   o   o - o
//!                  |   |               |
//! this row     o - o - o   o - o   o - o
//! starts       1   0   0   1   0   1   0
//! picks        0   1   0   0   1   0   1
//! sources      0   0   0   0   1   0   0
//! ```

use crate::cpu::fastest;
use crate::lattice::Block;
use crate::model::Edge;

/// The bonds within a block.
pub struct Graph<'a> {
    pub block: &'a Block,
    pub bonds: &'a [u64],
    /// The sites that take part, if not all do.
    pub members: Option<&'a [u64]>,
    /// Those of them that get labels.
    pub labelled: &'a [u64],
}

/// What joins the copies of one site of the cell: its bonds along each axis.
pub struct Sheet<'a> {
    pub bonds: [&'a [u64]; 3],
    pub members: &'a [u64],
    pub labelled: &'a [u64],
}

/// Marks the sites at both ends of the `bonds` within a block, in a plane for each site of the cell.
pub fn mark_bonded(block: &Block, edges: &[Edge], bonds: &[u64], sites: &mut [u64]) {
    let words = block.words;
    fastest(
        #[inline(always)]
        |_| {
            for (edge, bonds) in edges.iter().zip(bonds.chunks(words)) {
                sites[edge.to * words..]
                    .iter_mut()
                    .zip(bonds)
                    .for_each(|(sites, bonds)| *sites |= bonds);
                // The far ends lie so many words and bits before the bonds.
                let distance = block.distance(edge.offset);
                let (whole, bits) = (distance.div_euclid(64), distance.rem_euclid(64));
                let far = &mut sites[edge.from * words..][..words];
                for (skipped, is_low) in
                    [(whole, true), (whole + 1, false)].into_iter().take(1 + usize::from(bits > 0))
                {
                    let [far_start, start] =
                        [-skipped, skipped].map(|start| start.clamp(0, words as isize) as usize);
                    let pairs = far[far_start..].iter_mut().zip(&bonds[start..]);
                    if is_low {
                        pairs.for_each(|(far, bonds)| *far |= bonds >> bits);
                    } else {
                        pairs.for_each(|(far, bonds)| *far |= bonds << (64 - bits));
                    }
                }
            }
        },
    );
}

impl<'a> Graph<'a> {
    pub fn plane(&self, edge: usize) -> &'a [u64] {
        &self.bonds[edge * self.block.words..][..self.block.words]
    }

    /// `axial` holds the site's edge along each axis, and `empty` stands in where it has none.
    pub fn sheet(&self, site: usize, axial: [Option<usize>; 3], empty: &'a [u64]) -> Sheet<'a> {
        let words = self.block.words;
        Sheet {
            bonds: axial.map(|edge| edge.map_or(&empty[..words], |edge| self.plane(edge))),
            labelled: &self.labelled[site * words..][..words],
            members: self
                .members
                .map_or(&self.block.cells[..words], |all| &all[site * words..][..words]),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Runs {
    /// Bonds to the site before, within the word.
    pub along: u64,
    /// Bonds to the row before.
    pub up: u64,
    /// Bonds to the layer before.
    pub back: u64,
    pub starts: u64,
    pub ends: u64,
    pub picks: u64,
    pub sources: u64,
}

impl Sheet<'_> {
    /// `DEEP` is false where the lattice has no third axis.
    #[inline(always)]
    pub fn runs<const DEEP: bool>(&self, word: usize) -> Runs {
        let along = self.bonds[0][word] & !1;
        let (up, back) = (self.bonds[1][word], if DEEP { self.bonds[2][word] } else { 0 });
        let (starts, ends) = (self.labelled[word] & !along, self.labelled[word] & !(along >> 1));
        // The borrow from each start stops at the run's first candidate.
        let candidates = up | back | ends;
        let picks = candidates & !candidates.wrapping_sub(starts);
        Runs { along, up, back, starts, ends, picks, sources: picks & !(up | back) }
    }
}

impl Runs {
    /// A function from some picks to all the sites of their runs.
    #[inline(always)]
    pub fn spreader(&self) -> impl Fn(u64) -> u64 {
        // Upwards a carry does the work. Downwards it takes doubling steps, but seldom more than three.
        let (onward, before_pick) = (self.along >> 1, self.picks.wrapping_sub(self.starts));
        let two = before_pick & before_pick >> 1;
        let four = two & two >> 2;
        let eight = four & four >> 4;
        move |picks| {
            let mut sites = picks | before_pick & picks >> 1;
            sites |= two & sites >> 2;
            sites |= four & sites >> 4;
            if eight != 0 {
                let sixteen = eight & eight >> 8;
                sites |= eight & sites >> 8;
                sites |= sixteen & sites >> 16;
                sites |= sixteen & sixteen >> 16 & sites >> 32;
            }
            sites | picks.wrapping_add(onward) ^ onward
        }
    }

    /// The first site of the run that ends at `end`.
    pub fn start_of(&self, end: usize) -> usize {
        (self.starts & (u64::MAX >> (63 - end))).ilog2() as usize
    }
}
