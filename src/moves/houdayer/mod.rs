//! Houdayer's move, on all clusters at once.

mod flood;
mod pair;

use super::{Move, NewPacked, Role, Step};
use crate::clock::Phase;
use crate::clusters::{Bonds, Detail};
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::lattice::Grid;
use crate::model::Shared;
use crate::system::{Memory, Sample, Spins, System};
use flood::Flood;
use pair::Pair;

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
        if job.replicas < 2 {
            refuse!("houdayer needs --replicas 2 or more");
        }
        Ok(())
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

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        for batch in system.batches(system.temperatures.len() * (system.replicas / 2)) {
            self.pairs.clear();
            self.pairs.extend(batch.map(|index| Pair::new(index, system.replicas, &step)));
            exchange_regions(system, &mut sample.spins, &self.pairs);
        }
    }

    fn packed(_: &Job) -> Option<NewPacked> {
        Some(|_, _, pack| Box::new(Flood::new(pack)))
    }
}

fn exchange_regions(system: &mut System, spins: &mut [Spins], batch: &[Pair]) {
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
    clusters.find(domain, bonds, Some(differing), batch.iter().map(|pair| pair.key), Detail::NONE);
    for (member, pair) in batch.iter().enumerate() {
        let [first, second] =
            spins.get_disjoint_mut(pair.configurations).expect("a pair is two replicas");
        clusters
            .flip(&Bonds { block: &domain.block, bonds, players: Some(differing), member }, first);
        for ((differing, first), second) in sites(member).iter().zip(&*first).zip(second) {
            *second = first ^ differing;
        }
    }
}
