//! What all moves with bonds share: from the satisfied edges to the flipped clusters.

use super::ghost::GhostBonds;
use super::{Batch, Step};
use crate::clock::Phase;
use crate::clusters::{Bonds, Sites};
use crate::random::Stream;
use crate::system::{Labelled, Sample, System};

/// Flips each cluster with probability ½. `draw` turns the satisfied edges in `system.edges` into bonds.
pub fn flip_clusters(
    system: &mut System,
    sample: &mut Sample,
    mut step: Step,
    draw: impl Fn(&mut System, &Batch),
) {
    let detail = step.detail();
    for batch in step.batches(system) {
        let configurations = batch.configurations.clone();
        system.domain.clock.enter(Phase::Bonds);
        system.find_satisfied(&sample.spins[configurations.clone()]);
        draw(system, &batch);
        let mut ghost = GhostBonds::default();
        for (spins, member) in sample.spins[configurations.clone()].iter().zip(batch.members()) {
            ghost.draw(system, &[spins], member.temperature, &member.noise);
        }
        let sites = Sites { players: None, pinned: ghost.planes() };
        let packed = if detail.bonds { system.packed_edges(batch.len()) } else { Vec::new() };

        let words = batch.len() * system.edge_words();
        let System { domain, edges, clusters, .. } = system;
        let bonds = edges.take(words);
        let noises = batch.members().map(|member| member.noise);
        clusters.find(domain, bonds, sites, noises, |site| Stream::FlipBits { site }, detail);
        step.show(&Labelled { domain, clusters, configurations, bonds: &packed }, sample);
        for (member, spins) in sample.spins[batch.configurations].iter_mut().enumerate() {
            clusters.flip(&Bonds { block: &domain.block, bonds, sites, member }, spins);
        }
    }
}
