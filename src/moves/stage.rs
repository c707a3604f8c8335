//! One sample's lattice as this rank has it, with the planes that all moves work in.

use std::ops::Range;

use crate::cpu::count_ones;
use crate::lattice::{Address, Domain, Mail, Shifts, opposite};
use crate::model::{Couplings, Shared, is_satisfied};
use crate::random::Key;

/// What a move needs to know of one configuration of a batch.
#[derive(Clone, Copy)]
pub struct Member {
    pub temperature: usize,
    pub key: Key,
}

impl Member {
    pub fn bond_key(&self) -> Key {
        self.key.with(0)
    }

    pub fn coin_key(&self) -> Key {
        self.key.with(1)
    }
}

/// Planes that take memory only from their first use, and can give it back.
#[derive(Default)]
pub struct Planes(Vec<u64>);

impl Planes {
    /// They hold whatever was left in them.
    #[inline]
    pub fn take(&mut self, words: usize) -> &mut [u64] {
        if self.0.len() < words {
            self.0 = Vec::new();
            self.0 = vec![0; words];
        }
        &mut self.0[..words]
    }
}

pub struct Stage {
    pub domain: Domain,
    pub couplings: Couplings,
    /// For each member of a batch, a plane for each edge of the cell: first the satisfied edges,
    /// then the bonds. Single flips keep their draws here instead.
    pub edges: Planes,
    pub scratch: Planes,
    pub mail: Mail,
    /// So many configurations make a *batch*, whose members share all their messages.
    batch_length: usize,
}

impl Stage {
    pub fn new(domain: Domain, couplings: Couplings, batch_length: usize) -> Stage {
        let (edges, scratch, mail) = Default::default();
        Stage { domain, couplings, edges, scratch, mail, batch_length }
    }

    /// Divides some configurations, or pairs of them, into batches.
    pub fn batches(&self, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let length = self.batch_length;
        std::iter::successors(Some(0), move |first| {
            Some(first + length).filter(|&next| next < count)
        })
        .take(count)
        .map(move |first| first..count.min(first + length))
    }

    /// The words in the edge planes of one configuration.
    pub fn edge_words(&self) -> usize {
        self.couplings.edges().len() * self.domain.block.words
    }

    pub fn find_satisfied(&mut self, batch: &[Vec<u64>]) {
        let words = self.edge_words();
        let Stage { domain, couplings, edges, mail, .. } = self;
        couplings.share(domain, mail, batch.len(), |member| &batch[member]);
        let edges = edges.take(batch.len() * words);
        for (member, sites) in batch.iter().enumerate() {
            let shared = Shared { block: &domain.block, mail, member, sites };
            couplings.map_edges(&shared, &mut edges[member * words..][..words], is_satisfied);
        }
    }

    /// Gives `found` this block's energy of each configuration, times the couplings' scale.
    pub fn find_energies(&mut self, batch: &[Vec<u64>], mut found: impl FnMut(i128)) {
        let Stage { domain, couplings, scratch, mail, .. } = self;
        couplings.share(domain, mail, batch.len(), |member| &batch[member]);
        for (member, sites) in batch.iter().enumerate() {
            let shared = Shared { block: &domain.block, mail, member, sites };
            found(couplings.energy(&shared, scratch.take(domain.block.slab_words())));
        }
    }

    /// Gives `found` the sites at which each pair differs, and the number of edges with one such end.
    pub fn compare(
        &mut self,
        pairs: usize,
        pair: impl Fn(usize) -> [usize; 2],
        all: &[Vec<u64>],
        mut found: impl FnMut(&Domain, &[u64], u64),
    ) {
        let Stage { domain, couplings, scratch, mail, .. } = self;
        let (block, words) = (&domain.block, all[0].len());
        let (differing, plane) = scratch.take(words + block.slab_words()).split_at_mut(words);
        let find_differing = |member: usize, differing: &mut [u64]| {
            let [first, second] = pair(member).map(|configuration| &all[configuration]);
            differing
                .iter_mut()
                .zip(first.iter().zip(second))
                .for_each(|(differing, (a, b))| *differing = a ^ b);
        };
        let halo = &couplings.shifts.halo;
        if !halo.is_empty() {
            halo.begin(mail, pairs);
            for member in 0..pairs {
                find_differing(member, differing);
                couplings
                    .shifts
                    .send(block, mail, member, |to| couplings.start_plane(differing, to));
            }
            domain.exchange(halo, mail);
        }
        for member in 0..pairs {
            find_differing(member, differing);
            let (shared, mut links) = (Shared { block, mail, member, sites: differing }, 0);
            couplings.visit_edges(
                &shared,
                plane,
                |from, to, _| from ^ to,
                |_, _, edges| links += count_ones(edges),
            );
            found(domain, differing, links);
        }
    }

    /// The edge planes of each member as files hold them, by the cell in which each edge starts.
    pub fn packed_edges(&mut self, members: usize) -> Vec<Vec<u8>> {
        let (words, block) = (self.edge_words(), &self.domain.block);
        let (edges, count) = (&*self.edges.take(members * words), self.couplings.edges().len());
        let shifts =
            Shifts::new(block, self.couplings.edges().iter().map(|edge| opposite(edge.offset)));
        let held =
            |to: Address| &edges[to.member * words + to.offset * block.words..][..block.words];
        shifts.share(&self.domain, &mut self.mail, members, held);
        let plane = self.scratch.take(block.words);
        let packed = (0..members).map(|member| {
            let mut bytes = Vec::new();
            for to in (0..count).map(|offset| Address { member, offset }) {
                shifts.fill(block, &self.mail, to, held(to), &block.whole(), plane);
                block.clear_spare_bits(plane);
                block.pack(plane, &mut bytes);
            }
            bytes
        });
        packed.collect()
    }

    /// Gives the working planes back until the next move needs them.
    pub fn release_scratch(&mut self) {
        (self.edges, self.scratch) = Default::default();
    }
}
