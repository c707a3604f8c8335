//! Finds the lattice that a file was written for. No file states it.

use super::Geometry;
use super::source::Source;

/// Beyond this a count of sites is a typing error, and factorising it would take long.
pub const MOST_SITES: u64 = 1 << 40;

/// A lattice with more sites than this for each listed edge is no likely fit.
const MOST_SITES_PER_EDGE: u64 = 16;

/// A lattice that admits every line of a file.
pub struct Fit {
    extents: Vec<u64>,
    periodic: [bool; 3],
    base: u64,
}

impl Fit {
    pub fn geometry(&self) -> Geometry<'_> {
        Geometry { extents: &self.extents, periodic: self.periodic }
    }

    /// What to type in place of the flags that gave `tried`.
    pub fn flags(&self, tried: &Geometry) -> String {
        let geometry = self.geometry();
        if geometry.boundary() == tried.boundary() {
            format!("--size {geometry}")
        } else {
            format!("--size {geometry} --boundary {}", geometry.boundary())
        }
    }
}

/// Of the lattices with one of these numbers of sites, the one on which the file leaves out the fewest edges.
pub fn tightest_fit(source: &Source, site_counts: &[u64], listed_edges: u64) -> Option<Fit> {
    let mut fits = Vec::new();
    let most_sites = MOST_SITES.min(MOST_SITES_PER_EDGE * listed_edges);
    for extents in site_counts
        .iter()
        .filter(|&&sites| sites <= most_sites)
        .flat_map(|&sites| factorisations(sites))
    {
        let tried = Geometry { extents: &extents, ..*source.geometry };
        let others = tried.with_any_boundary().map(|other| other.periodic);
        for periodic in [tried.periodic].into_iter().chain(others) {
            fits.extend([0, 1].map(|base| Fit { extents: extents.clone(), periodic, base }));
        }
    }
    fits.retain(|fit| fit.geometry().edges() >= listed_edges);
    source
        .scan(|entry| {
            fits.retain(|fit| fit.geometry().admits(entry.sites, fit.base));
            Ok(())
        })
        .ok()?;
    fits.into_iter().min_by_key(|fit| fit.geometry().edges())
}

/// Every way to write a number as an ordered product of two or three factors above 1.
fn factorisations(number: u64) -> Vec<Vec<u64>> {
    let small = (2..=number.isqrt()).filter(|&factor| number.is_multiple_of(factor));
    let mut factors: Vec<u64> = small.flat_map(|factor| [factor, number / factor]).collect();
    factors.dedup();
    let mut products = Vec::new();
    for &x in &factors {
        let rest = number / x;
        products.push(vec![x, rest]);
        products.extend(
            factors
                .iter()
                .filter(|&&y| y < rest && rest.is_multiple_of(y))
                .map(|&y| vec![x, y, rest / y]),
        );
    }
    products
}
