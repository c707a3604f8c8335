//! The observables, as formulas in the moments.

use std::f64::consts::PI;

use super::Study;
use super::moments::{LINK_OVERLAP, Moment};

pub enum Formula {
    /// A moment times a constant.
    Scaled(Moment, f64),
    /// A function of two moments, which needs the jackknife.
    Ratio(Moment, Moment, Ratio),
}

#[derive(Clone, Copy)]
pub enum Ratio {
    Binder,
    GlassBinder,
    CorrelationLength { extent: f64 },
}

impl Ratio {
    pub fn evaluate(self, [upper, lower]: [f64; 2]) -> f64 {
        match self {
            Self::Binder => 1.0 - upper / (3.0 * lower * lower),
            Self::GlassBinder => (3.0 - upper / (lower * lower)) / 2.0,
            Self::CorrelationLength { extent } => {
                (upper / lower - 1.0).sqrt() / (2.0 * (PI / extent).sin() * extent)
            }
        }
    }
}

/// Every observable, in the order shown. Those whose moments a file lacks are left out of its summary.
pub fn observables(study: &Study, temperature: f64) -> Vec<(&'static str, Formula)> {
    use Formula::Scaled;
    use Moment::*;

    let sites = study.sites as f64;
    let beta = if temperature > 0.0 { temperature.recip() } else { f64::NAN };
    let length = Ratio::CorrelationLength { extent: study.extents[0] as f64 };
    let indicator = |name| (name, Scaled(Indicator(name), 1.0));
    let stored = |name| (name, Scaled(Stored(name), 1.0));
    vec![
        ("energy", Scaled(Energy, 1.0)),
        ("specific_heat", Scaled(EnergyVariance, sites * beta * beta)),
        ("abs_magnetization", Scaled(AbsMagnetization, 1.0)),
        ("magnetization_squared", Scaled(MagnetizationSquared, 1.0)),
        ("susceptibility", Scaled(AbsMagnetizationVariance, sites * beta)),
        ("binder", Formula::Ratio(MagnetizationFourth, MagnetizationSquared, Ratio::Binder)),
        (
            "xi_over_l",
            Formula::Ratio(MagnetizationSquared, Stored("magnetization_k_squared"), length),
        ),
        ("overlap_squared", Scaled(OverlapSquared, 1.0)),
        ("link_overlap", Scaled(LINK_OVERLAP, 1.0)),
        ("sg_susceptibility", Scaled(OverlapSquared, sites)),
        ("sg_susceptibility_k", Scaled(Stored("overlap_k_squared"), sites)),
        ("sg_xi_over_l", Formula::Ratio(OverlapSquared, Stored("overlap_k_squared"), length)),
        ("sg_binder", Formula::Ratio(OverlapFourth, OverlapSquared, Ratio::GlassBinder)),
        indicator("wrap_x"),
        indicator("wrap_y"),
        indicator("wrap_z"),
        indicator("wrap_any"),
        indicator("wrap_all"),
        stored("spanning_clusters"),
        stored("cluster_count"),
        stored("largest_cluster"),
        stored("mean_cluster_size"),
    ]
}

/// The moments that the observables need, each once.
pub fn needed_moments(study: &Study) -> Vec<Moment> {
    let mut moments = Vec::new();
    for (_, formula) in observables(study, 1.0) {
        match formula {
            Formula::Scaled(moment, _) => moments.push(moment),
            Formula::Ratio(upper, lower, _) => moments.extend([upper, lower]),
        }
    }
    moments.sort_unstable();
    moments.dedup();
    moments
}
