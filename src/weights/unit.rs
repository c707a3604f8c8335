//! A unit, the recipe for its weights, and the table that results.

/// The most edges that a unit may have. Its table has two to this power rows.
pub const MAX_EDGES: usize = 12;

/// A group of edges that draw their bonds together.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// One position for each site.
    pub positions: Vec<[f64; 3]>,
    pub edges: Vec<UnitEdge>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitEdge {
    pub ends: [usize; 2],
    /// J in H = −Σ J s s. Zero counts as ferromagnetic in a mask, and is never drawn.
    pub coupling: f64,
}

/// Which of the weights with the least connectivity to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The paper's closed forms where they exist, and otherwise as `FewestMerges`.
    Paper,
    /// Those with the least expected value of sites minus clusters.
    FewestMerges,
}

/// Which rows of a table to fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signs {
    /// Those that the signs of the unit's couplings can reach.
    AsGiven,
    /// All, so that the table serves these |J| with any signs.
    Any,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    pub choice: Choice,
    /// The connectivity of each pair of sites counts by their distance to this power.
    pub distance_power: f64,
    pub signs: Signs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    pub bonds: u16,
    pub probability: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// For each mask of satisfied edges, a distribution over its subsets.
    pub rows: Vec<Vec<Outcome>>,
    /// How the rows were found, in a few words.
    pub method: &'static str,
}

/// exp(−cost/T), with its limit at T = 0, and the same bits on every platform.
pub fn boltzmann(cost: f64, temperature: f64) -> f64 {
    // The absolute value keeps a temperature of −0 from turning the sign.
    if cost == 0.0 { 1.0 } else { libm::exp(-cost / temperature.abs()) }
}
