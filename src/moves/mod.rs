//! The Monte Carlo moves. Each leaves the Boltzmann distribution as it is.

mod houdayer;
mod metropolis;
mod singles;
mod stage;
mod tempering;
#[cfg(test)]
mod tests;
mod units;

pub use houdayer::{Pair, houdayer};
pub use metropolis::Metropolis;
pub use singles::Singles;
pub use stage::{Member, Stage};
pub use tempering::swaps;
pub use units::Units;

use crate::model::UnitKind;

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
