//! Houdayer's move, on all clusters at once.

use super::Stage;
use crate::clock::Phase;
use crate::clusters::{Bonds, Clusters, Detail};
use crate::model::Shared;
use crate::random::Key;

/// Two replicas, by their places among all configurations.
pub struct Pair {
    pub configurations: [usize; 2],
    pub key: Key,
}

/// Exchanges, each with probability ½, the connected regions in which two replicas differ. Neither
/// the regions nor the sum of the two energies change, so nothing is ever rejected.
pub fn houdayer(
    stage: &mut Stage,
    clusters: &mut Clusters,
    spins: &mut [Vec<u64>],
    batch: &[Pair],
) {
    let (site_words, edge_words) = (spins[0].len(), stage.edge_words());
    let Stage { domain, couplings, edges, scratch, mail, .. } = stage;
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
    clusters.find(
        domain,
        bonds,
        Some(differing),
        batch.iter().map(|pair| pair.key),
        Detail::default(),
    );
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
