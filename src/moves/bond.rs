//! The move of Swendsen and Wang.

use super::cluster_flip::flip_clusters;
use super::singles::Singles;
use super::{Move, Role, Step};
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::system::{Memory, Sample, System};

pub struct Bond(Singles);

impl Move for Bond {
    const NAME: &str = "bond";
    const ROLE: Role = Role::Bonds;

    fn memory(_: &Job, _: &Grid) -> Memory {
        Memory { finds_clusters: true, ..Memory::NONE }
    }

    fn new(_: &Job, _: &System) -> Result<Bond> {
        Ok(Bond(Singles::new()))
    }

    fn set_temperatures(&mut self, system: &System) -> Result<()> {
        self.0.set_temperatures(&system.couplings, &system.temperatures);
        Ok(())
    }

    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        flip_clusters(system, sample, step, |system, batch| {
            let words = system.edge_words();
            let edges = system.edges.take(batch.len() * words);
            for (place, member) in batch.members().enumerate() {
                let edges = &mut edges[place * words..][..words];
                self.0.draw(&system.domain.block, &system.couplings, edges, &member, None);
            }
        });
    }
}
