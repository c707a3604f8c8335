//! The Monte Carlo moves. Each leaves the Boltzmann distribution as it is.

mod houdayer;
mod metropolis;
mod singles;
mod tempering;
#[cfg(test)]
mod tests;
mod units;

pub use houdayer::houdayer;
pub use metropolis::Metropolis;
pub use singles::Singles;
pub use tempering::swaps;
pub use units::Units;

use crate::lattice::{Domain, opposite};
use crate::model::{Couplings, UnitKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Bond,
    Units(UnitKind),
    Metropolis,
    Houdayer,
    Tempering,
}

impl Move {
    pub const NAMES: [(&str, Move); 7] = [
        ("bond", Move::Bond),
        ("plaquette", Move::Units(UnitKind::Plaquette)),
        ("cube", Move::Units(UnitKind::Cube)),
        ("block", Move::Units(UnitKind::Block)),
        ("metropolis", Move::Metropolis),
        ("houdayer", Move::Houdayer),
        ("tempering", Move::Tempering),
    ];

    /// Whether the move draws bonds in one configuration, and so has clusters to observe.
    pub fn draws_bonds(self) -> bool {
        matches!(self, Move::Bond | Move::Units(_))
    }
}

/// One sample's lattice as this rank has it, with the planes that all moves work in.
pub struct Stage {
    pub domain: Domain,
    pub couplings: Couplings,
    /// A plane for each edge of the cell: first the satisfied edges, then the bonds.
    pub edges: Vec<u64>,
    scratch: Vec<u64>,
}

impl Stage {
    pub fn new(domain: Domain, couplings: Couplings) -> Stage {
        let edges = vec![0; couplings.edges().len() * domain.block.words];
        Stage { domain, couplings, edges, scratch: Vec::new() }
    }

    pub fn find_satisfied(&mut self, spins: &[u64]) {
        self.couplings.find_satisfied(&self.domain, spins, &mut self.edges);
    }

    /// The edge planes as files hold them, by the cell in which each edge starts.
    pub fn packed_edges(&self) -> Vec<u8> {
        let (block, mut bytes) = (&self.domain.block, Vec::new());
        let mut plane = vec![0; block.words];
        for (edge, held) in self.couplings.edges().iter().zip(self.edges.chunks(block.words)) {
            self.domain.shift(held, opposite(edge.offset), &mut plane);
            plane.iter_mut().zip(&block.cells).for_each(|(word, cells)| *word &= cells);
            block.pack(&plane, &mut bytes);
        }
        bytes
    }

    /// The stage's parts, with so many planes of scratch space.
    pub fn split(&mut self, planes: usize) -> (&Domain, &Couplings, &mut [u64], &mut [u64]) {
        let words = planes * self.domain.block.words;
        if self.scratch.len() < words {
            self.scratch = vec![0; words];
        }
        (&self.domain, &self.couplings, &mut self.edges, &mut self.scratch[..words])
    }

    /// Gives the scratch space back until the next move needs it.
    pub fn release_scratch(&mut self) {
        self.scratch = Vec::new();
    }
}
