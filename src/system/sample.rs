//! The state of one disorder sample: all that a checkpoint holds.

use std::ops::{Index, IndexMut};

use super::state::{Dimension, Held, State};
use crate::random::Noise;

const LOWEST_ENERGY: &str = "lowest_energy";
const LOWEST_SPINS: &str = "lowest_spins";

/// A file without it was begun before there was a quench, and goes on without one.
pub const UNQUENCHED_ENERGY: &str = "unquenched_energy";

/// This rank's share of one configuration: a plane for each site of the cell.
pub type Spins = Vec<u64>;

/// One configuration's spins, bonds and clusters, as files hold them.
pub struct Snapshot {
    pub spins: Vec<u8>,
    pub bonds: Vec<u8>,
    pub labels: Vec<u64>,
}

pub struct Sample {
    pub index: usize,
    /// The thermal noise of all its moves.
    pub noise: Noise,
    /// Done so far, thermalisation included.
    pub sweeps: u64,
    /// By temperature, then replica.
    pub spins: Vec<Spins>,
    /// H of each of these, if the latest move knows it, and otherwise empty.
    pub energies: Vec<f64>,
    /// The declared [`State`], by name, with the last dimension running fastest.
    pub totals: ByName<f64>,
    pub saved: ByName<Spins>,
    /// The rows of the series that have not been stored yet.
    pub new_rows: Vec<f64>,
    /// Likewise, by sweep, temperature and replica.
    pub new_snapshots: Vec<Snapshot>,
}

/// Lists that `["name"]` finds.
pub struct ByName<T>(pub Vec<(&'static str, Vec<T>)>);

impl<T> ByName<T> {
    #[inline]
    fn place(&self, name: &str) -> usize {
        let place = self.0.iter().position(|(known, _)| *known == name);
        place.unwrap_or_else(|| panic!("no state `{name}` has been declared"))
    }

    #[inline]
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(known, _)| *known == name)
    }

    /// Several different ones at once.
    pub fn several<const N: usize>(&mut self, names: [&str; N]) -> [&mut [T]; N] {
        let places = names.map(|name| self.place(name));
        self.0.get_disjoint_mut(places).expect("the names differ").map(|(_, list)| &mut list[..])
    }
}

impl<T> Index<&str> for ByName<T> {
    type Output = [T];

    #[inline]
    fn index(&self, name: &str) -> &[T] {
        &self.0[self.place(name)].1
    }
}

impl<T> IndexMut<&str> for ByName<T> {
    #[inline]
    fn index_mut(&mut self, name: &str) -> &mut [T] {
        let place = self.place(name);
        &mut self.0[place].1
    }
}

impl Sample {
    /// What every sample keeps.
    pub fn state() -> [State; 3] {
        let energy = |name, description| State {
            held: Held::Number { start: f64::INFINITY },
            ..State::totals(name, &[Dimension::ONE], description)
        };
        [
            energy(
                LOWEST_ENERGY,
                "unquenched_energy, or what a quench of its spins reached when the run ended",
            ),
            State::spins(
                LOWEST_SPINS,
                &[],
                "the spins that have lowest_energy, packed as in spins",
            ),
            energy(
                UNQUENCHED_ENERGY,
                "the least energy per spin at any measurement or tempering step",
            ),
        ]
    }

    /// Before its first sweep.
    pub fn new(index: usize, noise: Noise, spins: Vec<Spins>, state: &[State]) -> Sample {
        let (mut totals, mut saved) = (Vec::new(), Vec::new());
        for each in state {
            match each.held {
                Held::Number { start } => totals.push((each.name, vec![start; each.entries()])),
                // Not as clones, which would take their memory at once.
                Held::Spins => saved.push((
                    each.name,
                    (0..each.entries()).map(|_| vec![0; spins[0].len()]).collect(),
                )),
            }
        }
        Sample {
            index,
            noise,
            sweeps: 0,
            spins,
            energies: Vec::new(),
            totals: ByName(totals),
            saved: ByName(saved),
            new_rows: Vec::new(),
            new_snapshots: Vec::new(),
        }
    }

    /// Takes the energies of its configurations, on so many `sites`, and keeps the lowest yet.
    pub fn set_energies(&mut self, energies: impl IntoIterator<Item = f64>, sites: u64) {
        self.energies.clear();
        self.energies.extend(energies);
        let (mut lowest, mut holder) = (self.lowest_energy(), None);
        for (configuration, energy) in self.energies.iter().enumerate() {
            if energy / (sites as f64) < lowest {
                (lowest, holder) = (energy / sites as f64, Some(configuration));
            }
        }
        if let Some(configuration) = holder {
            self.set_lowest(lowest);
            self.saved[LOWEST_SPINS][0].copy_from_slice(&self.spins[configuration]);
        }
    }

    /// Per spin, of all that the chain has been through.
    #[inline]
    pub fn lowest_energy(&self) -> f64 {
        self.totals[if self.may_be_quenched() { UNQUENCHED_ENERGY } else { LOWEST_ENERGY }][0]
    }

    /// Returns the place for the spins that have it.
    pub fn set_lowest(&mut self, energy: f64) -> &mut Spins {
        self.totals[LOWEST_ENERGY][0] = energy;
        if self.may_be_quenched() {
            self.totals[UNQUENCHED_ENERGY][0] = energy;
        }
        &mut self.saved[LOWEST_SPINS][0]
    }

    /// For when H itself has changed.
    pub fn forget_lowest(&mut self) {
        self.set_lowest(f64::INFINITY);
    }

    #[inline]
    pub fn may_be_quenched(&self) -> bool {
        self.totals.has(UNQUENCHED_ENERGY)
    }

    pub fn lowest_spins(&self) -> &Spins {
        &self.saved[LOWEST_SPINS][0]
    }

    /// They stand until the chain itself goes lower than it has been.
    pub fn set_quenched(&mut self, energy: f64, spins: Spins) {
        (self.totals[LOWEST_ENERGY][0], self.saved[LOWEST_SPINS][0]) = (energy, spins);
    }

    /// Adds to the part of a total that belongs to one temperature.
    pub fn add_to(&mut self, total: &str, temperature: usize, terms: &[i128]) {
        let sums = &mut self.totals[total][temperature * terms.len()..];
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += to_float(term));
    }

    /// The bytes that wait to be stored.
    pub fn backlog(&self) -> usize {
        let each = self.new_snapshots.first().map_or(0, |first| 9 * first.labels.len());
        8 * self.new_rows.len() + each * self.new_snapshots.len()
    }
}

/// The nearest float. The general conversion is a slow library call, and seldom needed.
#[inline]
pub fn to_float(value: i128) -> f64 {
    #[cold]
    #[inline(never)]
    fn wide(value: i128) -> f64 {
        value as f64
    }
    i64::try_from(value).map_or_else(|_| wide(value), |narrow| narrow as f64)
}
