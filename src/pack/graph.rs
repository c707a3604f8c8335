//! A block as a list of sites with their neighbours, so that no extent or boundary is a special case.
//!
//! The block's own sites come first, by colour. Then come the *ghosts*: copies of the neighbours that
//! other ranks have. A missing edge leads back to its own site, and so is always satisfied.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bytemuck::{bytes_of, pod_read_unaligned};

use super::Word;
use crate::lattice::{Block, Border, Domain};
use crate::model::{Arm, Colouring, Model};

/// Sites of one colour that have equally many edges.
pub struct Run {
    pub sites: Range<usize>,
    pub edges: usize,
}

/// An edge that this block holds.
pub struct Link {
    pub ends: [u32; 2],
    /// Its place among the arms of all sites.
    pub arm: u32,
}

pub struct Graph {
    /// The sites and the ghosts.
    pub length: usize,
    /// The room that each site has for its arms: 4 or 6.
    pub arms: usize,
    neighbours: Vec<u32>,
    /// Of each own site in the whole lattice.
    pub numbers: Vec<u64>,
    /// The site at each bit of a configuration's planes.
    pub sites: Vec<Option<u32>>,
    pub colours: Vec<Vec<Run>>,
    pub links: Vec<Link>,
    /// For each axis, the sites at each of the block's coordinates.
    pub slices: [Vec<Vec<u32>>; 3],
    /// Sites leave and ghosts arrive, in the order of their numbers.
    borders: Vec<Border>,
}

/// A site of the cell, and its cell in the whole lattice.
#[derive(Clone, Copy)]
struct Place {
    basis: usize,
    cell: [u64; 3],
}

impl Place {
    fn number(self, block: &Block) -> u64 {
        (0..3).rfold(self.basis as u64, |number, axis| {
            number * block.grid.extents[axis] + self.cell[axis]
        })
    }

    fn rank(self, block: &Block) -> usize {
        block
            .grid
            .neighbour([0, 1, 2].map(|axis| block.grid.place_of(axis, self.cell[axis])), [0; 3])
    }

    /// Only for the block's own sites.
    fn bit(self, block: &Block) -> usize {
        64 * block.words * self.basis
            + block.bit([0, 1, 2].map(|axis| (self.cell[axis] - block.start[axis]) as usize))
    }

    fn beyond(self, arm: &Arm, block: &Block, open_axes: [bool; 3]) -> Option<Place> {
        let mut cell = self.cell;
        for (axis, at) in cell.iter_mut().enumerate() {
            let (moved, extent) =
                (*at as i64 + i64::from(arm.reach[axis]), block.grid.extents[axis] as i64);
            if open_axes[axis] && !(0..extent).contains(&moved) {
                return None;
            }
            *at = moved.rem_euclid(extent) as u64;
        }
        Some(Place { basis: arm.neighbour, cell })
    }
}

impl Graph {
    pub fn new(model: &Model, domain: &Domain) -> Graph {
        let (block, cell, rank) = (&domain.block, &model.cell, domain.network.rank());
        let colouring = Colouring::new(cell, &block.grid);
        let arms: Vec<Vec<Arm>> = (0..cell.sites.len()).map(|basis| cell.arms(basis)).collect();
        let around = |place: Place| {
            arms[place.basis].iter().map(move |arm| place.beyond(arm, block, model.open_axes()))
        };
        let kind = |place: &Place| {
            (colouring.of(place.basis, place.cell), around(*place).flatten().count())
        };

        let cell_at = |bit| [0, 1, 2].map(|axis| block.start[axis] + block.cell(bit)[axis] as u64);
        let all = (0..cell.sites.len())
            .flat_map(|basis| block.bits().map(move |bit| Place { basis, cell: cell_at(bit) }));
        let mut own: Vec<Place> = all.collect();
        own.sort_by_cached_key(kind);

        let mut graph = Graph {
            length: own.len(),
            arms: if cell.most_arms() <= 4 { 4 } else { 6 },
            neighbours: Vec::new(),
            numbers: own.iter().map(|place| place.number(block)).collect(),
            sites: vec![None; 64 * block.words * cell.sites.len()],
            colours: (0..colouring.count()).map(|_| Vec::new()).collect(),
            links: Vec::new(),
            slices: block.extent.map(|extent| vec![Vec::new(); extent]),
            borders: Vec::new(),
        };
        // By rank: the sites that it needs by their numbers, and the numbers of those that it has.
        let mut borders: BTreeMap<usize, (BTreeMap<u64, usize>, BTreeSet<u64>)> = BTreeMap::new();
        for (site, place) in own.iter().enumerate() {
            graph.sites[place.bit(block)] = Some(site as u32);
            for (axis, slices) in graph.slices.iter_mut().enumerate() {
                slices[(place.cell[axis] - block.start[axis]) as usize].push(site as u32);
            }
            let (colour, edges) = kind(place);
            match graph.colours[colour].last_mut() {
                Some(run) if run.edges == edges => run.sites.end += 1,
                _ => graph.colours[colour].push(Run { sites: site..site + 1, edges }),
            }
            for far in around(*place).flatten().filter(|far| far.rank(block) != rank) {
                let (leaving, entering) = borders.entry(far.rank(block)).or_default();
                leaving.insert(place.number(block), site);
                entering.insert(far.number(block));
            }
        }
        let mut ghosts = BTreeMap::new();
        for (peer, (leaving, entering)) in borders {
            let own_ghosts = graph.length..graph.length + entering.len();
            ghosts.extend(entering.into_iter().zip(own_ghosts.start as u32..));
            graph.length = own_ghosts.end;
            graph.borders.push(Border {
                peer,
                leaving: leaving.into_values().collect(),
                arriving: own_ghosts.collect(),
            });
        }
        for (site, &place) in (0..).zip(&own) {
            for (arm, far) in arms[place.basis].iter().zip(around(place)) {
                let found = |far: Place| {
                    ghosts.get(&far.number(block)).copied().or_else(|| graph.sites[far.bit(block)])
                };
                let far = far.and_then(found).unwrap_or(site);
                if arm.is_held && far != site {
                    graph
                        .links
                        .push(Link { ends: [site, far], arm: graph.neighbours.len() as u32 });
                }
                graph.neighbours.push(far);
            }
            graph.neighbours.resize((site as usize + 1) * graph.arms, site);
        }
        assert!(graph.neighbours.iter().all(|&far| (far as usize) < graph.length));
        graph
    }

    /// For each arm of each own site. All are below `length`.
    #[inline]
    pub fn neighbours(&self) -> &[u32] {
        &self.neighbours
    }

    /// Brings the ghosts of some configurations up to date, in one round.
    pub fn refresh_ghosts(&self, domain: &Domain, configurations: &mut [Vec<Word>]) {
        let arrivals = domain.trade(&self.borders, |leaving, message| {
            message.reserve(size_of::<Word>() * leaving.len() * configurations.len());
            for words in configurations.iter() {
                leaving.iter().for_each(|&site| message.extend_from_slice(bytes_of(&words[site])));
            }
        });
        for (ghosts, message) in arrivals {
            let mut arrived = message.chunks(size_of::<Word>());
            for words in configurations.iter_mut() {
                for (&ghost, bytes) in ghosts.iter().zip(&mut arrived) {
                    words[ghost] = pod_read_unaligned(bytes);
                }
            }
        }
    }
}
