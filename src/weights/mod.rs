//! Bond weights: which of its satisfied edges a unit draws, and how often. See docs/weights.md.
//!
//! A set of edges is a `u16` with bit e for edge e. A *mask* is the set of satisfied edges, a
//! *pattern* is a set of drawn edges, and a *sector* holds the masks of one frustration pattern,
//! which are those that spin flips turn into one another.

mod closed_forms;
mod graph;
mod identity;
mod programme;
mod report;
mod ring;
mod symmetry;
mod table;
#[cfg(test)]
mod tests;
mod unit;

pub use report::Report;
pub use ring::Ring;
pub use table::derive;

pub use unit::{Choice, MAX_EDGES, Outcome, Recipe, Signs, Table, Unit, UnitEdge, boltzmann};
