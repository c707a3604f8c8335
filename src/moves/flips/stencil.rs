//! What single flips see of a block: its colours, and at each site's own bit its neighbours and edges.

use std::ops::Range;
use std::rc::Rc;

use crate::lattice::{Address, Block, Domain, Mail, Shifts, Slab, opposite};
use crate::model::{Arm, Colouring, Couplings};
use crate::system::{Spins, System};

/// Planes a power of two apart would crowd one another out of the cache.
const PADDING: usize = 24;

/// The sites that have one colour, among those of one site of the cell.
pub struct Colour {
    pub site: usize,
    /// Their bits in each slab, or `None` where there are none. Equal slabs are kept once, and so stay in the cache.
    pub slabs: Vec<Option<Rc<[u64]>>>,
}

pub struct Stencil {
    pub slabs: Vec<Slab>,
    /// In the order in which they move.
    pub colours: Vec<Vec<Colour>>,
    /// Those of all sites of the cell, one site after another.
    pub arms: Vec<Arm>,
    by_site: Vec<Range<usize>>,
    /// For each arm, from the neighbour to the site.
    shifts: Shifts,
    /// For each edge, at the site whose cell does not hold it. Each plane comes after a little padding.
    negative_ahead: Vec<u64>,
    plane_words: usize,
    /// The words from one plane of scratch to the next.
    pub stride: usize,
}

/// One slab of one configuration, whose halo is in the mail.
pub struct View<'a> {
    pub block: &'a Block,
    pub mail: &'a Mail,
    pub member: usize,
    pub spins: &'a [u64],
    pub slab: &'a Slab,
}

impl Stencil {
    pub fn new(system: &System) -> Stencil {
        let (block, cell) = (&system.domain.block, &system.couplings.model.cell);
        let (colouring, slabs): (_, Vec<Slab>) = (Colouring::new(cell, &block.grid), slabs(block));
        let sites_of = |colour: usize| {
            let sites = (0..cell.sites.len()).filter(|&site| colouring.is_used(site, colour));
            let plane = |site| block.own_pattern([2; 3], |at| colouring.of(site, at) == colour);
            sites.map(|site| Colour { site, slabs: cut_up(&plane(site), &slabs) }).collect()
        };
        let (mut arms, mut by_site) = (Vec::new(), Vec::new());
        for site in 0..cell.sites.len() {
            let first = arms.len();
            arms.extend(cell.arms(site));
            by_site.push(first..arms.len());
        }
        Stencil {
            colours: (0..colouring.count()).map(sites_of).collect(),
            shifts: Shifts::new(block, arms.iter().map(|arm| opposite(arm.reach))),
            negative_ahead: vec![0; (PADDING + block.words) * cell.edges.len()],
            plane_words: PADDING + block.words,
            stride: slabs[0].words.len().next_multiple_of(16) + PADDING,
            slabs,
            arms,
            by_site,
        }
    }

    pub fn set_couplings(&mut self, System { domain, couplings, .. }: &System) {
        for (index, (edge, ahead)) in couplings
            .edges()
            .iter()
            .zip(self.negative_ahead.chunks_mut(self.plane_words))
            .enumerate()
        {
            domain.shift(couplings.negative(index), opposite(edge.offset), &mut ahead[PADDING..]);
        }
    }

    /// Whether a slab lies between two others.
    #[inline]
    pub fn is_inner(&self, slab: usize) -> bool {
        slab > 0 && slab + 1 < self.slabs.len()
    }

    /// The places among `arms` of those of one site.
    #[inline]
    pub fn arms_of(&self, site: usize) -> Range<usize> {
        self.by_site[site].clone()
    }

    /// The plane of an arm's signs.
    #[inline]
    pub fn negative<'a>(&'a self, couplings: &'a Couplings, arm: usize) -> &'a [u64] {
        let Arm { edge, is_held, .. } = self.arms[arm];
        if is_held {
            couplings.negative(edge)
        } else {
            &self.negative_ahead[edge * self.plane_words + PADDING..]
        }
    }

    /// The round of messages that comes before each colour.
    #[inline]
    pub fn share(&self, domain: &Domain, mail: &mut Mail, batch: &[Spins]) {
        let words = domain.block.words;
        let plane =
            |to: Address| &batch[to.member][self.arms[to.offset].neighbour * words..][..words];
        self.shifts.share(domain, mail, batch.len(), plane);
    }

    /// The spins at the far end of an arm, which are put into `scratch` unless they stand somewhere already.
    #[inline(always)]
    pub fn neighbours<'a>(&self, view: &View<'a>, arm: usize, scratch: &'a mut [u64]) -> &'a [u64] {
        match self.shifts.in_place(view.block, arm, view.slab) {
            Some(words) => &view.spins[self.arms[arm].neighbour * view.block.words..][words],
            None => self.copy_neighbours(view, arm, scratch),
        }
    }

    #[inline(always)]
    pub fn copy_neighbours<'a>(
        &self,
        view: &View,
        arm: usize,
        scratch: &'a mut [u64],
    ) -> &'a [u64] {
        let View { block, mail, member, spins, slab } = *view;
        let source = &spins[self.arms[arm].neighbour * block.words..][..block.words];
        let target = &mut scratch[..slab.words.len()];
        self.shifts.fill(block, mail, Address { member, offset: arm }, source, slab, target);
        target
    }
}

/// All but the last have an even number of lines.
fn slabs(block: &Block) -> Vec<Slab> {
    let lines = (block.slab_words() / block.line_words).next_multiple_of(2);
    (0..block.lines())
        .step_by(lines)
        .map(|first| block.slab(first..block.lines().min(first + lines)))
        .collect()
}

fn cut_up(plane: &[u64], slabs: &[Slab]) -> Vec<Option<Rc<[u64]>>> {
    let mut known: Vec<Rc<[u64]>> = Vec::new();
    let mut shared = |words: &[u64]| {
        known.iter().find(|each| ***each == *words).cloned().unwrap_or_else(|| {
            known.push(words.into());
            Rc::clone(&known[known.len() - 1])
        })
    };
    let parts = slabs.iter().map(|slab| &plane[slab.words.clone()]);
    parts.map(|words| words.iter().any(|&word| word != 0).then(|| shared(words))).collect()
}
