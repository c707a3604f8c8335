//! The Monte Carlo moves. Each leaves the Boltzmann distribution as it is.

mod flips;
mod houdayer;
mod singles;
mod stage;
mod tempering;
#[cfg(test)]
mod tests;
mod units;

pub use flips::{Flips, Rule};
pub use houdayer::{Pair, houdayer};
pub use singles::Singles;
pub use stage::{Member, Stage};
pub use tempering::swaps;
pub use units::Units;

use crate::model::UnitKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Bond,
    Units(UnitKind),
    Flips(Rule),
    Houdayer,
    Tempering,
}

impl Move {
    pub const NAMES: [(&str, Move); 8] = [
        ("bond", Move::Bond),
        ("plaquette", Move::Units(UnitKind::Plaquette)),
        ("cube", Move::Units(UnitKind::Cube)),
        ("block", Move::Units(UnitKind::Block)),
        ("metropolis", Move::Flips(Rule::Metropolis)),
        ("heat-bath", Move::Flips(Rule::HeatBath)),
        ("houdayer", Move::Houdayer),
        ("tempering", Move::Tempering),
    ];

    /// Whether the move draws bonds in one configuration, and so has clusters to observe.
    pub fn draws_bonds(self) -> bool {
        matches!(self, Move::Bond | Move::Units(_))
    }

    /// Whether the move only exchanges spins between configurations.
    pub fn exchanges(self) -> bool {
        matches!(self, Move::Houdayer | Move::Tempering)
    }
}
