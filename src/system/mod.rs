//! What moves and observables work on: one sample's lattice as this rank has it, and the sample's state.

mod memory;
mod planes;
mod sample;
mod state;

use std::ops::Range;

pub use memory::Memory;
pub use planes::Planes;
pub use sample::{ByName, Sample, Snapshot, Spins, UNQUENCHED_ENERGY, to_float};
pub use state::{Dimension, Held, State};

use crate::clusters::{Clusters, MOST_MEMBERS};
use crate::cpu::count_ones;
use crate::job::Job;
use crate::lattice::{Address, Domain, Grid, Mail, Shifts, opposite};
use crate::model::{Couplings, Shared, is_satisfied};
use crate::random::Seeds;

/// The most cells in a batch, and in one whose clusters are named site by site. A batch of that
/// size is a second's work, beside which its rounds of messages are nothing.
const BATCH_CELLS: u64 = 1 << 28;
const NAMED_BATCH_CELLS: u64 = 1 << 24;

/// How many configurations share their messages. Alone, a rank keeps one at a time in its cache.
pub fn batch_length(job: &Job, grid: &Grid, names_sites: bool) -> usize {
    let most = if names_sites { NAMED_BATCH_CELLS } else { BATCH_CELLS };
    let fitting = (most / grid.largest_block().iter().product::<u64>()) as usize;
    if grid.ranks() == 1 { 1 } else { fitting.clamp(1, MOST_MEMBERS.min(job.configurations())) }
}

/// The clusters of a batch, between their labelling and their flip.
pub struct Labelled<'a> {
    pub domain: &'a Domain,
    pub clusters: &'a Clusters,
    /// The members of the batch, or the numbers of its pairs.
    pub configurations: Range<usize>,
    /// Those of each member as files hold them, if they were asked for.
    pub bonds: &'a [Vec<u8>],
}

pub struct System {
    pub domain: Domain,
    pub couplings: Couplings,
    /// The sample whose couplings these are, once there is one.
    pub sample: Option<usize>,
    /// As they are now.
    pub temperatures: Vec<f64>,
    pub replicas: usize,
    pub seeds: Seeds,
    /// Of the whole lattice.
    pub site_count: u64,
    pub edge_count: u64,
    /// For each member of a batch, a plane for each edge of the cell: first the satisfied edges,
    /// then the bonds. Single flips keep their draws here instead.
    pub edges: Planes,
    pub scratch: Planes,
    pub mail: Mail,
    pub clusters: Clusters,
    /// So many configurations make a *batch*, whose members share all their messages.
    batch_length: usize,
}

impl System {
    /// With `names_sites`, its clusters can say which one each site is in.
    pub fn new(job: &Job, domain: Domain, couplings: Couplings, names_sites: bool) -> System {
        let mut edge_count = [i128::from(couplings.count(&domain.block))];
        domain.add_up(&mut edge_count);
        let mut clusters = Clusters::new(&domain, &job.lattice.model.cell, names_sites);
        clusters.open_axes = job.lattice.model.open_axes();
        System {
            sample: None,
            temperatures: job.temperatures.clone(),
            replicas: job.replicas,
            seeds: Seeds::new(job.seed, job.start_checksum),
            site_count: job.lattice.sites(),
            edge_count: edge_count[0] as u64,
            edges: Planes::default(),
            scratch: Planes::default(),
            mail: Mail::default(),
            clusters,
            batch_length: batch_length(job, &domain.block.grid, names_sites),
            domain,
            couplings,
        }
    }

    /// Divides some configurations, or pairs of them, into batches.
    #[inline]
    pub fn batches(&self, count: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let length = self.batch_length;
        let mut first = 0;
        std::iter::from_fn(move || {
            let end = count.min(first + length);
            (first < end).then(|| std::mem::replace(&mut first, end)..end)
        })
    }

    /// The words in the edge planes of one configuration.
    #[inline]
    pub fn edge_words(&self) -> usize {
        self.couplings.edges().len() * self.domain.block.words
    }

    /// Puts the satisfied edges of each member into `edges`.
    pub fn find_satisfied(&mut self, batch: &[Spins]) {
        let words = self.edge_words();
        let System { domain, couplings, edges, mail, .. } = self;
        couplings.share(domain, mail, batch.len(), |member| &batch[member]);
        let edges = edges.take(batch.len() * words);
        for (member, sites) in batch.iter().enumerate() {
            let shared = Shared { block: &domain.block, mail, member, sites };
            couplings.map_edges(&shared, &mut edges[member * words..][..words], is_satisfied);
        }
    }

    /// Appends this block's share of the energy of each configuration, as an integer.
    pub fn count_energies(&mut self, configurations: &[Spins], shares: &mut Vec<i128>) {
        for batch in self.batches(configurations.len()).map(|batch| &configurations[batch]) {
            let System { domain, couplings, scratch, mail, .. } = self;
            couplings.share(domain, mail, batch.len(), |member| &batch[member]);
            for (member, sites) in batch.iter().enumerate() {
                let shared = Shared { block: &domain.block, mail, member, sites };
                shares.push(couplings.energy(&shared, scratch.take(domain.block.slab_words())));
            }
        }
    }

    /// From the sum of all blocks' shares.
    #[inline]
    pub fn energy_of(&self, sum: i128) -> f64 {
        to_float(sum) / self.couplings.energy_scale
    }

    /// H of each configuration. All ranks call this together, and get the same.
    pub fn energies(&mut self, configurations: &[Spins]) -> Vec<f64> {
        let mut sums = Vec::with_capacity(configurations.len());
        self.count_energies(configurations, &mut sums);
        self.domain.add_up(&mut sums);
        sums.into_iter().map(|sum| self.energy_of(sum)).collect()
    }

    /// Gives `found` the sites at which each pair differs, and the number of edges with one such end.
    pub fn compare(
        &mut self,
        pairs: usize,
        pair: impl Fn(usize) -> [usize; 2],
        all: &[Spins],
        mut found: impl FnMut(&Domain, &[u64], u64),
    ) {
        let System { domain, couplings, scratch, mail, .. } = self;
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
