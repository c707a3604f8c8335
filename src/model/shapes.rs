//! The units of a tiling, grouped so that one kernel call draws all that have the same shape.

use super::Cell;
use super::cell::Tiling;
use crate::lattice::{Grid, Offset};
use crate::weights::{Unit, UnitEdge};

/// One edge of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub edge: usize,
    /// From the cell that holds the edge to the anchor. No component is negative.
    pub to_anchor: Offset,
}

/// Units that are translations of one another. A unit's *anchor* is the cell with the greatest
/// coordinates of those that hold its edges. A plaquette:
///
/// ```text
///   o ---a--- A        slot   held by   to_anchor
///   |         |        a      A         (0, 1)
///   b         d        b      B         (1, 0)
///   |         |        c      *         (0, 0)
///   B ---c--- *        d      *         (0, 0)        * is the anchor; y runs downwards
/// ```
#[derive(Clone, Debug)]
pub struct Shape {
    pub slots: Vec<Slot>,
    pub period: [u64; 3],
    /// Within one period.
    pub anchors: Vec<[u64; 3]>,
}

impl Shape {
    /// One edge on its own, in every cell.
    pub fn of_edge(edge: usize) -> Shape {
        Shape {
            slots: vec![Slot { edge, to_anchor: [0; 3] }],
            period: [1; 3],
            anchors: vec![[0; 3]],
        }
    }

    pub fn all_in(tiling: &Tiling, cell: &Cell) -> Vec<Shape> {
        let mut shapes: Vec<Shape> = Vec::new();
        for unit in &tiling.units {
            let holder =
                |&(edge, start): &(usize, Offset), a: usize| start[a] + cell.edges[edge].offset[a];
            let corner =
                [0, 1, 2].map(|a| unit.iter().map(|each| holder(each, a)).max().unwrap_or(0));
            let slot = |each: &(usize, Offset)| Slot {
                edge: each.0,
                to_anchor: [0, 1, 2].map(|a| corner[a] - holder(each, a)),
            };
            let mut slots: Vec<Slot> = unit.iter().map(slot).collect();
            slots.sort_unstable();
            let anchor = [0, 1, 2].map(|a| corner[a].rem_euclid(tiling.period[a] as i32) as u64);
            match shapes.iter_mut().find(|shape| shape.slots == slots) {
                Some(shape) => shape.anchors.push(anchor),
                None => shapes.push(Shape { slots, period: tiling.period, anchors: vec![anchor] }),
            }
        }
        shapes
    }

    /// The least coordinate of an anchor. Where the period does not divide the extent, a unit
    /// across the seam would share edges with others, and is left out.
    fn first_anchor(&self, grid: &Grid, axis: usize) -> u64 {
        let span = self.slots.iter().map(|slot| slot.to_anchor[axis] as u64).max().unwrap_or(0);
        if grid.extents[axis].is_multiple_of(self.period[axis]) { 0 } else { span }
    }

    pub fn is_anchor(&self, grid: &Grid, cell: [u64; 3]) -> bool {
        self.anchors.contains(&[0, 1, 2].map(|axis| cell[axis] % self.period[axis]))
            && (0..3).all(|axis| cell[axis] >= self.first_anchor(grid, axis))
    }

    /// The number of units on the lattice.
    pub fn count(&self, grid: &Grid) -> u64 {
        let along = |anchor: &[u64; 3], axis: usize| {
            let below = |end: u64| end.saturating_sub(anchor[axis]).div_ceil(self.period[axis]);
            below(grid.extents[axis]).saturating_sub(below(self.first_anchor(grid, axis)))
        };
        self.anchors
            .iter()
            .map(|anchor| (0..3).map(|axis| along(anchor, axis)).product::<u64>())
            .sum()
    }

    /// The unit that has the given coupling in each slot.
    pub fn unit(&self, cell: &Cell, couplings: impl IntoIterator<Item = f64>) -> Unit {
        let mut sites: Vec<(usize, Offset)> = Vec::new();
        let mut edges = Vec::new();
        for (slot, coupling) in self.slots.iter().zip(couplings) {
            let edge = &cell.edges[slot.edge];
            let holder = crate::lattice::opposite(slot.to_anchor);
            let start = [0, 1, 2].map(|axis| holder[axis] - edge.offset[axis]);
            let ends = [(edge.from, start), (edge.to, holder)].map(|site| {
                sites.iter().position(|&known| known == site).unwrap_or_else(|| {
                    sites.push(site);
                    sites.len() - 1
                })
            });
            edges.push(UnitEdge { ends, coupling });
        }
        let position = |&(site, at): &(usize, Offset)| {
            let along = |a: usize| (0..3).map(move |b| f64::from(at[b]) * cell.vectors[b][a]);
            [0, 1, 2].map(|a| cell.sites[site][a] + along(a).sum::<f64>())
        };
        Unit { positions: sites.iter().map(position).collect(), edges }
    }
}
