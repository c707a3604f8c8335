//! Whole configurations, with their bonds and the labels of their clusters.

use super::{Observable, Row, Sweep};
use crate::clusters::Detail;
use crate::job::Job;
use crate::lattice::Grid;
use crate::system::{Labelled, Memory, Sample, Snapshot, System};

pub struct Snapshots {
    every: Option<u64>,
}

impl Observable for Snapshots {
    const WORD: Option<&str> = None;
    const DETAIL: Detail = Detail { sites: true, bonds: true, ..Detail::NONE };
    type Sums = i128;

    fn is_measured(job: &Job) -> bool {
        job.snapshot_every.is_some()
    }

    fn memory(job: &Job, _: &Grid) -> Memory {
        // Nine bytes a site wait in the sample, and again in the checkpoint.
        let sites = job.lattice.model.cell.sites.len() * job.configurations();
        Memory { bytes: 18.0 * sites as f64, ..Memory::NONE }
    }

    fn new(job: &Job, _: &System) -> Snapshots {
        Snapshots { every: job.snapshot_every }
    }

    fn detail(&self, sweep: Sweep, _: &Row) -> Detail {
        if self.every.is_some_and(|every| sweep.is_every(every)) {
            Self::DETAIL
        } else {
            Detail::NONE
        }
    }

    fn watch(&mut self, labelled: &Labelled, sample: &mut Sample, _: &mut Row) {
        let Labelled { domain, clusters, configurations, bonds } = labelled;
        let labels = clusters.least_sites.chunks(clusters.least_sites.len() / configurations.len());
        for ((configuration, bonds), labels) in configurations.clone().zip(*bonds).zip(labels) {
            let mut snapshot =
                Snapshot { spins: Vec::new(), bonds: bonds.clone(), labels: labels.into() };
            domain.block.pack(&sample.spins[configuration], &mut snapshot.spins);
            sample.new_snapshots.push(snapshot);
        }
    }
}
