//! Jörg's move: Swendsen and Wang's, on two replicas at once.

use super::ghost::GhostBonds;
use super::pairs::{Pair, batches_of_pairs, need_pairs};
use super::singles::Singles;
use super::{Member, Move, Role, Step};
use crate::clock::Phase;
use crate::clusters::{Bonds, Sites};
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::model::{Shared, is_satisfied};
use crate::random::Stream;
use crate::system::{Labelled, Memory, Sample, Spins, System};

/// An edge that is satisfied in both replicas gets a bond with probability 1 − exp(−4|J|/T). Each cluster
/// flips in both, with probability ½, so their overlap stays as it is.
pub struct Jorg(Singles);

impl Move for Jorg {
    const NAME: &str = "jorg";
    const ROLE: Role = Role::PairBonds;

    fn check(job: &Job) -> Result<()> {
        need_pairs(Self::NAME, job)
    }

    fn memory(job: &Job, _: &Grid) -> Memory {
        let scratch_planes = job.lattice.model.cell.edges.len() as f64;
        Memory { scratch_planes, finds_clusters: true, ..Memory::NONE }
    }

    fn new(_: &Job, _: &System) -> Result<Jorg> {
        Ok(Jorg(Singles::new()))
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        let halved: Vec<f64> =
            system.temperatures.iter().map(|temperature| temperature / 2.0).collect();
        self.0.set_temperatures(&system.couplings, &halved);
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, mut step: Step) {
        let detail = step.detail();
        for numbers in batches_of_pairs(system) {
            let pairs: Vec<Pair> =
                numbers.clone().map(|number| Pair::new(number, system.replicas, &step)).collect();
            system.domain.clock.enter(Phase::Bonds);
            self.draw_bonds(system, &sample.spins, &pairs);
            let mut ghost = GhostBonds::default();
            for Pair { configurations, noise } in &pairs {
                let replicas = configurations.map(|configuration| &sample.spins[configuration][..]);
                ghost.draw(system, &replicas, configurations[0] / system.replicas, noise);
            }
            let sites = Sites { players: None, pinned: ghost.planes() };

            let words = pairs.len() * system.edge_words();
            let System { domain, edges, clusters, .. } = system;
            let bonds = edges.take(words);
            clusters.find(
                domain,
                bonds,
                sites,
                pairs.iter().map(|pair| pair.noise),
                |site| Stream::FlipBits { site },
                detail,
            );
            step.show(&Labelled { domain, clusters, configurations: numbers, bonds: &[] }, sample);
            for (member, pair) in pairs.iter().enumerate() {
                let [first, second] = pair.spins(&mut sample.spins);
                // While the first flips, the second holds where the two differ.
                second.iter_mut().zip(&*first).for_each(|(second, first)| *second ^= first);
                clusters.flip(&Bonds { block: &domain.block, bonds, sites, member }, first);
                second.iter_mut().zip(&*first).for_each(|(second, first)| *second ^= first);
            }
        }
    }
}

impl Jorg {
    /// Puts those of each pair into `system.edges`.
    fn draw_bonds(&self, system: &mut System, spins: &[Spins], pairs: &[Pair]) {
        let words = system.edge_words();
        let System { domain, couplings, edges, scratch, mail, replicas, .. } = system;
        let (block, sites) =
            (
                &domain.block,
                |member: usize| &spins[pairs[member / 2].configurations[member % 2]][..],
            );
        couplings.share(domain, mail, 2 * pairs.len(), sites);
        let (all_bonds, in_second) = (edges.take(pairs.len() * words), scratch.take(words));
        for (place, (pair, bonds)) in pairs.iter().zip(all_bonds.chunks_mut(words)).enumerate() {
            for (member, satisfied) in [(2 * place, &mut *bonds), (2 * place + 1, &mut *in_second)]
            {
                couplings.map_edges(
                    &Shared { block, mail, member, sites: sites(member) },
                    satisfied,
                    is_satisfied,
                );
            }
            bonds.iter_mut().zip(&*in_second).for_each(|(bonds, second)| *bonds &= second);
            let member =
                Member { temperature: pair.configurations[0] / *replicas, noise: pair.noise };
            self.0.draw(block, couplings, bonds, &member, None);
        }
    }
}
