//! The relabellings of a unit that leave its linear programme unchanged.

use super::Unit;
use super::graph::members;

/// The permutations of the edges that come from permutations of the sites which keep every |J|,
/// and every distance if `keep_distances`. They form a group.
pub(super) fn automorphisms(unit: &Unit, keep_distances: bool) -> Vec<Vec<usize>> {
    let stars: Vec<u16> = (0..unit.sites()).map(|site| unit.star(site)).collect();
    let search = Search { unit, stars, keep_distances };
    let mut found = Vec::new();
    search.extend(&mut Vec::new(), &mut found);
    found
}

struct Search<'a> {
    unit: &'a Unit,
    stars: Vec<u16>,
    keep_distances: bool,
}

impl Search<'_> {
    /// Tries every image for the next site, given the images of those before it.
    fn extend(&self, images: &mut Vec<usize>, found: &mut Vec<Vec<usize>>) {
        let site = images.len();
        if site == self.unit.sites() {
            return found.push(self.edge_images(images));
        }
        for image in 0..self.unit.sites() {
            if !images.contains(&image)
                && self.strengths(self.stars[site]) == self.strengths(self.stars[image])
                && (0..site).all(|other| self.alike([site, other], [image, images[other]]))
            {
                images.push(image);
                self.extend(images, found);
                images.pop();
            }
        }
    }

    fn alike(&self, pair: [usize; 2], image: [usize; 2]) -> bool {
        let [before, after] = [pair, image].map(|sites| self.unit.distance(sites));
        // Positions such as those of the triangular lattice are symmetric only up to rounding.
        (!self.keep_distances || (before - after).abs() <= 1e-12 * before)
            && self.strengths(self.between(pair)) == self.strengths(self.between(image))
    }

    fn between(&self, [i, j]: [usize; 2]) -> u16 {
        self.stars[i] & self.stars[j]
    }

    fn by_strength(&self, set: u16) -> Vec<usize> {
        let strength = |edge: usize| self.unit.edges[edge].strength();
        let mut edges: Vec<usize> = members(set).collect();
        edges.sort_by(|&e, &f| strength(e).total_cmp(&strength(f)));
        edges
    }

    fn strengths(&self, set: u16) -> Vec<f64> {
        self.by_strength(set).iter().map(|&edge| self.unit.edges[edge].strength()).collect()
    }

    /// Parallel edges of equal strength keep their order.
    fn edge_images(&self, images: &[usize]) -> Vec<usize> {
        let mut places = vec![0; self.unit.edges.len()];
        for edge in &self.unit.edges {
            let sources = self.by_strength(self.between(edge.ends));
            let targets = self.by_strength(self.between(edge.ends.map(|site| images[site])));
            sources.into_iter().zip(targets).for_each(|(source, target)| places[source] = target);
        }
        places
    }
}
