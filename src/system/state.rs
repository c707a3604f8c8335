//! What a move or an observable keeps for each sample. Whatever is declared so is in every checkpoint.

use crate::job::Job;

/// An axis of a dataset.
#[derive(Clone, Copy)]
pub struct Dimension {
    pub name: &'static str,
    pub length: usize,
}

impl Dimension {
    pub const ONE: Dimension = Dimension::new("one", 1);

    pub const fn new(name: &'static str, length: usize) -> Dimension {
        Dimension { name, length }
    }

    pub fn temperatures(job: &Job) -> Dimension {
        Dimension::new("temperature", job.temperatures.len())
    }

    pub fn replicas(job: &Job) -> Dimension {
        Dimension::new("replica", job.replicas)
    }
}

/// A dataset of `/state`. One without entries is left out.
#[derive(Clone)]
pub struct State {
    pub name: &'static str,
    pub description: &'static str,
    pub dimensions: Vec<Dimension>,
    pub held: Held,
}

/// What each entry of a [`State`] is.
#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    /// In `sample.totals`. It must be the same on all ranks.
    Number { start: f64 },
    /// A configuration in `sample.saved`.
    Spins,
}

impl State {
    /// They start at 0.
    pub fn totals(
        name: &'static str,
        dimensions: &[Dimension],
        description: &'static str,
    ) -> State {
        State {
            name,
            description,
            dimensions: dimensions.into(),
            held: Held::Number { start: 0.0 },
        }
    }

    pub fn spins(name: &'static str, dimensions: &[Dimension], description: &'static str) -> State {
        State { held: Held::Spins, ..State::totals(name, dimensions, description) }
    }

    /// Whether it has configurations for each temperature, which a pack then keeps beside its own.
    pub fn is_spins_by_temperature(&self) -> bool {
        self.held == Held::Spins
            && self.dimensions.first().is_some_and(|it| it.name == "temperature")
    }

    pub fn entries(&self) -> usize {
        self.dimensions.iter().map(|dimension| dimension.length).product()
    }
}
