//! Houdayer's move, on all clusters at once.

mod flood;

use std::ops::Range;

use super::pairs::{Pair, batches_of_pairs, need_pairs};
use super::{Move, NewPacked, Role, Step};
use crate::clock::Phase;
use crate::clusters::{Bonds, Sites};
use crate::cpu::count_ones;
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::model::Shared;
use crate::random::Stream;
use crate::system::{Labelled, Memory, Sample, System};
use flood::Flood;

/// Exchanges, each with probability ½, the connected regions in which two replicas differ. Neither
/// the regions nor the sum of the two energies change, so nothing is ever rejected.
pub struct Houdayer {
    /// The batch in hand.
    pairs: Vec<Pair>,
}

impl Move for Houdayer {
    const NAME: &str = "houdayer";
    const ROLE: Role = Role::ReplicaExchange;

    fn check(job: &Job) -> Result<()> {
        need_pairs(Self::NAME, job)
    }

    fn memory(job: &Job, _: &Grid) -> Memory {
        let member_scratch_planes = job.lattice.model.cell.sites.len() as f64;
        Memory { member_scratch_planes, finds_clusters: true, ..Memory::NONE }
    }

    fn new(_: &Job, _: &System) -> Result<Houdayer> {
        Ok(Houdayer { pairs: Vec::new() })
    }

    fn set_temperatures(&mut self, _: &System) -> Result<()> {
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, mut step: Step) {
        for numbers in batches_of_pairs(system) {
            self.pairs.clear();
            self.pairs
                .extend(numbers.clone().map(|index| Pair::new(index, system.replicas, &step)));
            exchange_regions(system, sample, &self.pairs, numbers, &mut step);
        }
    }

    fn packed(_: &Job) -> Option<NewPacked> {
        Some(|_, _, pack| Box::new(Flood::new(pack)))
    }
}

fn exchange_regions(
    system: &mut System,
    sample: &mut Sample,
    batch: &[Pair],
    numbers: Range<usize>,
    step: &mut Step,
) {
    let spins = &sample.spins;
    let (site_words, edge_words) = (spins[0].len(), system.edge_words());
    let System { domain, couplings, edges, scratch, mail, clusters, .. } = system;
    let (bonds, differing) =
        (edges.take(batch.len() * edge_words), scratch.take(batch.len() * site_words));
    domain.clock.enter(Phase::Bonds);
    for (member, pair) in batch.iter().enumerate() {
        let [first, second] = pair.configurations.map(|configuration| &spins[configuration]);
        for ((differing, first), second) in
            differing[member * site_words..].iter_mut().zip(first).zip(second)
        {
            *differing = first ^ second;
        }
    }
    let sites = |member: usize| &differing[member * site_words..][..site_words];
    couplings.share(domain, mail, batch.len(), sites);
    for member in 0..batch.len() {
        let shared = Shared { block: &domain.block, mail, member, sites: sites(member) };
        couplings.map_edges(
            &shared,
            &mut bonds[member * edge_words..][..edge_words],
            |from, to, _| from & to,
        );
    }
    // A tally needs all sites to take part. Those at which the replicas agree are then lone ones, and do not count.
    let detail = step.detail();
    let special = Sites { players: (!detail.is_any()).then_some(&*differing), pinned: None };
    let noises = batch.iter().map(|pair| pair.noise);
    clusters.find(domain, bonds, special, noises, |site| Stream::ExchangeBits { site }, detail);
    let own_sites = domain.block.volume() * couplings.model.cell.sites.len();
    for (member, tally) in clusters.tallies.iter_mut().enumerate() {
        tally.forget_lone_sites(own_sites as u64 - count_ones(sites(member)));
    }
    step.show(&Labelled { domain, clusters, configurations: numbers, bonds: &[] }, sample);
    for (member, pair) in batch.iter().enumerate() {
        let [first, second] = pair.spins(&mut sample.spins);
        clusters.flip(&Bonds { block: &domain.block, bonds, sites: special, member }, first);
        for ((differing, first), second) in sites(member).iter().zip(first).zip(second) {
            *first = *first & differing | *second & !differing;
            *second = *first ^ differing;
        }
    }
}
