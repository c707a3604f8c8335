//! What the series of one temperature show.

use serde::Serialize;

use super::concerns::{Concern, Concerns};
use super::equilibration::Equilibration;
use super::estimate::{Estimate, Named};
use super::transient::Transient;

#[derive(Serialize)]
pub struct Observed {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// The integrated autocorrelation time in sweeps.
    pub tau: f64,
}

#[derive(Default)]
pub struct Analysis {
    pub observables: Named<Observed>,
    pub equilibration: Equilibration,
    pub transient: Transient,
    pub concerns: Vec<Concern>,
}

impl Analysis {
    /// A drift of the first quarter alone is a transient, if one is seen, and discarding cures it.
    pub fn verdict(&self) -> Concerns {
        let [early, later] = &self.equilibration.drifting;
        let is_transient = later.is_empty()
            && (self.transient.matters || self.transient.rows > 0 && !early.is_empty());
        let drifts = early.iter().chain(later).map(|&name| Concern::Drift(name));
        let about_start: Vec<Concern> =
            if is_transient { vec![Concern::Transient] } else { drifts.collect() };
        Concerns(self.concerns.iter().copied().chain(about_start).collect())
    }
}
