//! Houdayer's move, on all clusters at once.

use super::Stage;
use crate::clock::Phase;
use crate::clusters::{Clusters, Detail};
use crate::random::Key;

/// Exchanges, each with probability ½, the connected regions in which two replicas differ. Neither
/// the regions nor the sum of the two energies change, so nothing is ever rejected.
pub fn houdayer(
    stage: &mut Stage,
    clusters: &mut Clusters,
    replicas: [&mut Vec<u64>; 2],
    key: Key,
) {
    let [first, second] = replicas;
    let (domain, couplings, bonds, differing) = stage.split(first.len() / stage.domain.block.words);
    domain.clock.enter(Phase::Bonds);
    for ((differing, first), second) in differing.iter_mut().zip(&*first).zip(&*second) {
        *differing = first ^ second;
    }
    couplings.map_edges(domain, differing, bonds, |from, to, _| from & to);
    clusters.find(domain, bonds, Some(differing), key, Detail::default());
    clusters.flip(domain, bonds, Some(differing), first);
    for ((differing, first), second) in differing.iter().zip(&*first).zip(second) {
        *second = first ^ differing;
    }
}
