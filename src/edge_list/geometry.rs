//! Which pairs of site numbers are edges of a square or cubic lattice.

use std::fmt;

/// A lattice whose site number is x + Lx (y + Ly z).
pub struct Geometry<'a> {
    /// Two or three extents, x first.
    pub extents: &'a [u64],
    /// Along each axis.
    pub periodic: [bool; 3],
}

/// The edge from one site to the next along an axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct AxialEdge {
    pub axis: usize,
    pub start: [u64; 3],
}

impl Geometry<'_> {
    pub(super) fn sites(&self) -> u64 {
        self.extents.iter().product()
    }

    pub(super) fn edges(&self) -> u64 {
        let along = |(&extent, periodic): (&u64, bool)| {
            self.sites() - if periodic { 0 } else { self.sites() / extent }
        };
        self.extents.iter().zip(self.periodic).map(along).sum()
    }

    /// As `--boundary` takes it.
    pub(super) fn boundary(&self) -> String {
        let kinds = &self.periodic.map(|periodic| if periodic { "periodic" } else { "open" })
            [..self.extents.len()];
        if kinds.iter().all(|&kind| kind == kinds[0]) { kinds[0].into() } else { kinds.join(",") }
    }

    /// The coordinates of a site in a file that counts from `base`, if the lattice has that site.
    pub(super) fn locate(&self, site: u64, base: u64) -> Option<[u64; 3]> {
        let (mut rest, mut place) = (site.checked_sub(base)?, [0; 3]);
        for (coordinate, extent) in place.iter_mut().zip(self.extents) {
            (*coordinate, rest) = (rest % extent, rest / extent);
        }
        (rest == 0).then_some(place)
    }

    /// The number of the site with these coordinates, counting from 0.
    pub(super) fn number(&self, place: [u64; 3]) -> u64 {
        self.extents.iter().zip(place).rfold(0, |site, (extent, at)| site * extent + at)
    }

    /// The two ends of the edge from a site to the next along an axis. `None` at an open boundary.
    pub(super) fn edge_from(&self, start: [u64; 3], axis: usize) -> Option<[u64; 2]> {
        let mut end = start;
        end[axis] = (start[axis] + 1) % self.extents[axis];
        (self.periodic[axis] || end[axis] > 0).then(|| [self.number(start), self.number(end)])
    }

    /// The same extents with each choice of open and periodic axes.
    pub(super) fn with_any_boundary(&self) -> impl Iterator<Item = Geometry<'_>> {
        (0..1 << self.extents.len()).map(|open_axes| Geometry {
            extents: self.extents,
            periodic: [0, 1, 2].map(|axis| open_axes >> axis & 1 == 0),
        })
    }

    /// The edge from the first site to the second, and the one from the second to the first.
    /// Only a periodic extent of 2 has both.
    pub(super) fn edges_between(
        &self,
        [first, second]: [u64; 2],
        base: u64,
    ) -> [Option<AxialEdge>; 2] {
        let (Some(first), Some(second)) = (self.locate(first, base), self.locate(second, base))
        else {
            return [None; 2];
        };
        let mut differing = (0..3).filter(|&axis| first[axis] != second[axis]);
        let (Some(axis), None) = (differing.next(), differing.next()) else { return [None; 2] };
        [(first, second), (second, first)].map(|(start, end)| {
            let wraps =
                self.periodic[axis] && start[axis] + 1 == self.extents[axis] && end[axis] == 0;
            (wraps || start[axis] + 1 == end[axis]).then_some(AxialEdge { axis, start })
        })
    }

    /// Whether a line may name these sites: two neighbours, or one site twice for its field.
    pub(super) fn admits(&self, sites: [u64; 2], base: u64) -> bool {
        if sites[0] == sites[1] {
            self.locate(sites[0], base).is_some()
        } else {
            self.edges_between(sites, base) != [None; 2]
        }
    }
}

/// Writes the extents as `--size` takes them.
impl fmt::Display for Geometry<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.extents.iter().map(u64::to_string).collect::<Vec<_>>().join("x"))
    }
}
