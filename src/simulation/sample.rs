//! The state of one disorder sample: all that a checkpoint holds.

use crate::observe::Totals;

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
    /// Done so far, thermalisation included.
    pub sweeps: u64,
    /// By temperature, then replica.
    pub spins: Vec<Spins>,
    pub lowest_spins: Spins,
    /// By temperature, replica and lag.
    pub reference_spins: Vec<Spins>,
    pub totals: Totals,
    /// The rows of the series that have not been stored yet.
    pub new_rows: Vec<f64>,
    /// Likewise, by sweep, temperature and replica.
    pub new_snapshots: Vec<Snapshot>,
}

impl Sample {
    /// The bytes that wait to be stored.
    pub fn backlog(&self) -> usize {
        let each = self.new_snapshots.first().map_or(0, |first| 9 * first.labels.len());
        8 * self.new_rows.len() + each * self.new_snapshots.len()
    }
}
