//! A unit as a graph: its sectors, its clusters, and the parts that it falls into.

use super::{Unit, UnitEdge};

/// The indices of the edges in a set, in rising order.
pub(super) fn members(set: u16) -> impl Iterator<Item = usize> {
    let without_lowest = |rest: &u16| Some(rest & rest.wrapping_sub(1));
    std::iter::successors(Some(set), without_lowest)
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

/// Every subset of a set, in rising order.
pub(super) fn subsets(set: u16) -> impl Iterator<Item = u16> {
    std::iter::successors(Some(0), move |&last: &u16| {
        (last != set).then(|| last.wrapping_sub(set) & set)
    })
}

/// The image of a set when edge e becomes edge `places[e]`.
pub(super) fn scatter(set: u16, places: &[usize]) -> u16 {
    members(set).fold(0, |image, edge| image | 1 << places[edge])
}

/// The set of those e for which `places[e]` is in `set`.
pub(super) fn gather(set: u16, places: &[usize]) -> u16 {
    places.iter().rev().fold(0, |source, &place| source << 1 | set >> place & 1)
}

/// The pairs i < j of sites.
pub(super) fn pairs(sites: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..sites).flat_map(move |i| (i + 1..sites).map(move |j| [i, j]))
}

impl UnitEdge {
    pub(super) fn strength(&self) -> f64 {
        self.coupling.abs()
    }

    /// The end that is not `site`.
    pub(super) fn across(&self, site: usize) -> usize {
        self.ends[usize::from(self.ends[0] == site)]
    }
}

impl Unit {
    /// The edges as a walk around the unit meets them, if it is a cycle of four.
    pub fn four_cycle(&self) -> Option<[usize; 4]> {
        let is_cycle = (self.sites(), self.edges.len()) == (4, 4)
            && (0..4).all(|site| self.star(site).count_ones() == 2)
            && pairs(4).all(|[i, j]| self.star(i) != self.star(j));
        let (mut edge, mut site) = (0, self.edges.first()?.ends[0]);
        is_cycle.then(|| {
            [(); 4].map(|()| {
                site = self.edges[edge].across(site);
                edge = (self.star(site) & !(1 << edge)).trailing_zeros() as usize;
                edge
            })
        })
    }

    pub(super) fn sites(&self) -> usize {
        self.positions.len()
    }

    fn edges_where(&self, wanted: impl Fn(&UnitEdge) -> bool) -> u16 {
        self.edges.iter().rev().fold(0, |set, edge| set << 1 | u16::from(wanted(edge)))
    }

    pub(super) fn all_edges(&self) -> u16 {
        self.edges_where(|_| true)
    }

    /// The edges that meet at a site, which its flip toggles.
    pub(super) fn star(&self, site: usize) -> u16 {
        self.edges_where(|edge| edge.ends.contains(&site))
    }

    /// The mask when all spins are parallel.
    pub(super) fn aligned_mask(&self) -> u16 {
        self.edges_where(|edge| edge.coupling >= 0.0)
    }

    pub(super) fn distance(&self, [i, j]: [usize; 2]) -> f64 {
        let offsets = self.positions[i].iter().zip(self.positions[j]).map(|(a, b)| a - b);
        offsets.map(|offset| offset * offset).sum::<f64>().sqrt()
    }

    /// The masks that spin flips reach from this one, in rising order.
    pub(super) fn sector(&self, mask: u16) -> Vec<u16> {
        let mut masks = vec![mask];
        for star in (0..self.sites()).map(|site| self.star(site)) {
            if !masks.contains(&(mask ^ star)) {
                masks = masks.iter().flat_map(|&mask| [mask, mask ^ star]).collect();
            }
        }
        masks.sort_unstable();
        masks
    }

    /// For each site, the site that stands for its cluster.
    pub(super) fn clusters(&self, bonds: u16) -> Vec<usize> {
        let mut roots: Vec<usize> = (0..self.sites()).collect();
        for edge in members(bonds) {
            let [kept, merged] = self.edges[edge].ends.map(|site| roots[site]);
            roots.iter_mut().filter(|root| **root == merged).for_each(|root| *root = kept);
        }
        roots
    }

    /// The biconnected components, each as a unit of its own with the indices of its edges here.
    /// An edge of zero coupling is missing from the lattice, and so is in none of them.
    pub(super) fn parts(&self) -> Vec<(Unit, Vec<usize>)> {
        let present = self.edges_where(|edge| edge.coupling != 0.0);
        // Two edges are in one part if the removal of no site separates them.
        let mut sides = vec![Vec::new(); self.edges.len()];
        for site in 0..self.sites() {
            let roots = self.clusters(present & !self.star(site));
            for (edge, side) in self.edges.iter().zip(&mut sides) {
                side.push(roots[edge.across(site)]);
            }
        }
        let mut parts: Vec<Vec<usize>> = Vec::new();
        for edge in members(present) {
            match parts.iter_mut().find(|places| sides[places[0]] == sides[edge]) {
                Some(places) => places.push(edge),
                None => parts.push(vec![edge]),
            }
        }
        parts.into_iter().map(|places| (self.restricted_to(&places), places)).collect()
    }

    fn restricted_to(&self, places: &[usize]) -> Unit {
        let mut sites: Vec<usize> = places.iter().flat_map(|&e| self.edges[e].ends).collect();
        sites.sort_unstable();
        sites.dedup();
        let renumbered = |UnitEdge { ends, coupling }| UnitEdge {
            ends: ends.map(|end| sites.partition_point(|&site| site < end)),
            coupling,
        };
        Unit {
            positions: sites.iter().map(|&site| self.positions[site]).collect(),
            edges: places.iter().map(|&edge| renumbered(self.edges[edge])).collect(),
        }
    }
}
