//! Whether a glass that is stuck would show it.
//!
//! Three things would: independent replicas that disagree, a sign of m or q that never changes, and tempering
//! that makes no round trip. A cold glass with none of them is reported as unchecked.

use super::Study;
use super::rules::RULES;

/// The state at one temperature, averaged over the samples.
#[derive(Clone, Copy)]
pub struct Phase {
    pub temperature: f64,
    /// |e|, without the term of a uniform field.
    pub coupling_energy: f64,
    pub magnetization_squared: f64,
}

impl Phase {
    pub fn is_cold(&self) -> bool {
        self.coupling_energy > RULES.cold * self.temperature
    }

    /// Whether the replicas may all be in the valley that they were put in.
    ///
    /// Even a start file with different spins for each may have been made from one configuration. On the
    /// Nishimori line the ordered start is itself a draw from equilibrium, and above it there is no glass.
    pub fn may_keep_start(&self, study: &Study) -> bool {
        let nishimori = study.hamiltonian.nishimori_temperature();
        !study.starts_at_random && self.temperature < RULES.nishimori_margin * nishimori
    }

    /// A glass can be magnetised too, by its start or by a strong field. Fields on single sites can make
    /// the wrong sign of a ferromagnet metastable.
    fn is_ferromagnet(&self, study: &Study) -> bool {
        let field_energy = study.hamiltonian.field.abs() * self.magnetization_squared.sqrt();
        let orders_by_itself = self.magnetization_squared >= RULES.ordered
            && field_energy <= RULES.weak_field * self.coupling_energy
            && !self.may_keep_start(study);
        !study.hamiltonian.has_site_fields
            && (orders_by_itself || self.magnetization_squared >= RULES.saturated)
    }

    /// Whether the signs of m and q may pass although the spins are stuck.
    fn signs_may_mislead(&self, study: &Study) -> bool {
        // One replica has only the sign of m to go by, and a few valleys may have m = 0 by chance.
        let samples_share_valley = !study.disordered && self.may_keep_start(study);
        let has_few_valleys = study.samples() < RULES.fewest_samples || samples_share_valley;
        // Signs are not tested in a field or a magnetised state. Cluster moves reverse a stuck glass as a whole.
        study.has_field
            || self.magnetization_squared >= RULES.ordered
            || study.flips_clusters
            || study.replicas == 1 && has_few_valleys
    }

    /// `ladder_is_cold` says that even the job's highest temperature is cold. Round trips then erase no start.
    pub fn is_unchecked(&self, study: &Study, ladder_is_cold: bool) -> bool {
        let may_keep_start = self.may_keep_start(study);
        let is_blind = if study.tempers {
            may_keep_start && ladder_is_cold && self.signs_may_mislead(study)
        } else {
            let has_one_witness = study.replicas == 1 || may_keep_start;
            study.couples_replicas || has_one_witness && self.signs_may_mislead(study)
        };
        study.may_be_glass && self.is_cold() && !self.is_ferromagnet(study) && is_blind
    }
}
