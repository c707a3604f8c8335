//! The yardstick: Swendsen–Wang on the critical ferromagnet as a careful textbook would write it.
//! It has a byte a spin, one PCG draw a satisfied edge, and a union-find with path halving.

use rand::Rng;
use rand_pcg::Pcg64Mcg;

pub struct Textbook {
    side: usize,
    layers: usize,
    spins: Vec<i8>,
    parents: Vec<u32>,
    threshold: u64,
    random: Pcg64Mcg,
}

impl Textbook {
    pub fn new(side: usize, spins: Vec<i8>, temperature: f64) -> Textbook {
        Textbook {
            side,
            layers: spins.len() / (side * side),
            parents: vec![0; spins.len()],
            spins,
            threshold: ((1.0 - (-2.0 / temperature).exp()) * 2f64.powi(64)) as u64,
            random: Pcg64Mcg::new(1),
        }
    }

    fn find(&mut self, mut site: usize) -> usize {
        while self.parents[site] as usize != site {
            self.parents[site] = self.parents[self.parents[site] as usize];
            site = self.parents[site] as usize;
        }
        site
    }

    /// Returns the edge's energy.
    #[inline(always)]
    fn try_bond(&mut self, a: usize, b: usize) -> i64 {
        if self.spins[a] != self.spins[b] {
            return 1;
        }
        if self.random.next_u64() < self.threshold {
            let (a, b) = (self.find(a), self.find(b));
            self.parents[a.max(b)] = a.min(b) as u32;
        }
        -1
    }

    /// Returns the energy and the magnetisation, which its two passes yield on the way.
    pub fn sweep(&mut self) -> (i64, i64) {
        let (side, layers, mut energy, mut magnetization) = (self.side, self.layers, 0, 0);
        let next = |at: usize, length: usize| if at + 1 == length { 0 } else { at + 1 };
        self.parents.iter_mut().zip(0..).for_each(|(parent, site)| *parent = site);
        for z in 0..layers {
            for y in 0..side {
                let [row, below, behind] = [(y, z), (next(y, side), z), (y, next(z, layers))]
                    .map(|(y, z)| side * (y + side * z));
                for x in 0..side {
                    energy += self.try_bond(row + x, row + next(x, side))
                        + self.try_bond(row + x, below + x);
                    if layers > 1 {
                        energy += self.try_bond(row + x, behind + x);
                    }
                }
            }
        }
        // A parent comes before its children, so it already has its new spin.
        for site in 0..self.spins.len() {
            let parent = self.parents[site] as usize;
            self.spins[site] = if parent == site {
                1 - 2 * (self.random.next_u64() >> 63) as i8
            } else {
                self.spins[parent]
            };
            magnetization += i64::from(self.spins[site]);
        }
        (energy, magnetization)
    }
}
