//! A cell as its sites see it: the edges at each, and colours that no two neighbours share.

use super::Cell;
use crate::lattice::{Grid, Offset, opposite};

/// One edge at a site.
#[derive(Clone, Copy)]
pub struct Arm {
    pub edge: usize,
    /// The site of the cell at its far end, and the way to that cell.
    pub neighbour: usize,
    pub reach: Offset,
    /// Whether the site's own cell holds the edge. Otherwise the neighbour's does.
    pub is_held: bool,
}

impl Cell {
    /// Those of one of its sites, in the order of the edges.
    pub fn arms(&self, site: usize) -> Vec<Arm> {
        let mut arms = Vec::new();
        for (edge, &super::Edge { from, to, offset, .. }) in self.edges.iter().enumerate() {
            if to == site {
                arms.push(Arm { edge, neighbour: from, reach: opposite(offset), is_held: true });
            }
            if from == site {
                arms.push(Arm { edge, neighbour: to, reach: offset, is_held: false });
            }
        }
        arms
    }

    pub fn most_arms(&self) -> usize {
        (0..self.sites.len()).map(|site| self.arms(site).len()).max().unwrap_or(0)
    }
}

/// It repeats every two cells, but for the last cell of an odd extent.
pub struct Colouring {
    grid: Grid,
    all: Vec<Coloured>,
}

/// One site of the cell, in one class of cells.
struct Coloured {
    site: usize,
    classes: [u8; 3],
    colour: usize,
}

impl Colouring {
    /// Gives each site in turn the first colour that no neighbour has.
    pub fn new(cell: &Cell, grid: &Grid) -> Colouring {
        let counts = grid.extents.map(|extent| extent.min(2 + extent % 2) as u8);
        let mut all: Vec<Coloured> = Vec::new();
        for site in 0..cell.sites.len() {
            let arms = cell.arms(site);
            for index in 0..counts.iter().product() {
                let classes = [
                    index % counts[0],
                    index / counts[0] % counts[1],
                    index / counts[0] / counts[1],
                ];
                let is_neighbour = |other: &&Coloured| {
                    arms.iter().filter(|arm| arm.neighbour == other.site).any(|arm| {
                        (0..3).all(|axis| {
                            (arm.reach[axis] == 0) == (classes[axis] == other.classes[axis])
                        })
                    })
                };
                let taken: Vec<usize> =
                    all.iter().filter(is_neighbour).map(|it| it.colour).collect();
                let colour = (0..).find(|colour| !taken.contains(colour)).unwrap_or_default();
                all.push(Coloured { site, classes, colour });
            }
        }
        Colouring { grid: *grid, all }
    }

    pub fn count(&self) -> usize {
        self.all.iter().map(|each| each.colour + 1).max().unwrap_or(0)
    }

    /// Whether a site of the cell has this colour anywhere.
    pub fn is_used(&self, site: usize, colour: usize) -> bool {
        self.all.iter().any(|each| (each.site, each.colour) == (site, colour))
    }

    /// `cell` has its coordinates in the whole lattice.
    pub fn of(&self, site: usize, cell: [u64; 3]) -> usize {
        let classes = [0, 1, 2].map(|axis| self.class(axis, cell[axis]));
        let found = self.all.iter().find(|each| (each.site, each.classes) == (site, classes));
        found.expect("every class has its colours").colour
    }

    /// The parity of a coordinate, or 2 for the last cell of an odd extent, whose neighbours have both.
    fn class(&self, axis: usize, at: u64) -> u8 {
        let extent = self.grid.extents[axis];
        if extent % 2 == 1 && extent > 1 && at + 1 == extent { 2 } else { (at % 2) as u8 }
    }
}
