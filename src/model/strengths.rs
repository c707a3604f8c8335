//! How strong the couplings are, apart from their signs.

/// Within these, sums and scales of couplings stay finite.
pub const STRENGTHS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// The |J| of the edges that are present.
pub enum Strengths {
    /// For each edge of the cell, in even and in odd rows.
    ByEdge(Vec<[f64; 2]>),
    /// For each edge of the cell, at each bit of its plane.
    BySite(Vec<Vec<f64>>),
}
