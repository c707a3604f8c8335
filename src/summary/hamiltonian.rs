//! What a job says about its couplings and fields, as far as the tests of equilibrium depend on it.

use serde::Deserialize;
use serde::de::IgnoredAny;

#[derive(Default, Deserialize)]
pub struct Hamiltonian {
    /// The uniform field.
    #[serde(default)]
    pub field: f64,
    /// Whether a coupling file gives each site a field of its own.
    #[serde(skip)]
    pub has_site_fields: bool,
    /// The share of antiferromagnetic edges in a ±J model.
    kappa: Option<f64>,
    cell: Option<IgnoredAny>,
}

impl Hamiltonian {
    /// `job` is the TOML that a file records.
    pub fn of(job: &str, has_site_fields: bool) -> Self {
        Self { has_site_fields, ..toml::from_str(job).expect("the record has been read before") }
    }

    /// Infinite for all but the ±J model with mostly ferromagnetic edges. A job's own cell may have other strengths.
    pub(super) fn nishimori_temperature(&self) -> f64 {
        match self.kappa.filter(|&kappa| 0.0 < kappa && kappa < 0.5 && self.cell.is_none()) {
            Some(kappa) => 2.0 / ((1.0 - kappa) / kappa).ln(),
            None => f64::INFINITY,
        }
    }
}
