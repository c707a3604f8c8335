//! The magnetisation at the least wave number, from which a summary finds ξ/L.

use super::fourier::{Fourier, Mode};
use super::{Observable, Row, Series};
use crate::job::Job;
use crate::model::Builtin;
use crate::pack::{ByLane, Pack};
use crate::system::{Sample, System};

const WORD: &str = "correlation-length";
pub const MAGNETIZATION_K: &str = "magnetization_k_squared";

pub struct CorrelationLength(Fourier);

impl Observable for CorrelationLength {
    const WORD: Option<&str> = Some(WORD);
    const IS_PACKED: bool = true;
    type Sums = Mode;

    fn is_measured(job: &Job) -> bool {
        job.observes(WORD) || job.lattice.builtin == Some(Builtin::Ferro)
    }

    fn series(job: &Job) -> Vec<Series> {
        vec![Series::of_replicas(job, MAGNETIZATION_K, "|m(k)|^2 at |k| = 2 pi / Lx")]
    }

    fn new(_: &Job, system: &System) -> CorrelationLength {
        CorrelationLength(Fourier::new(&system.domain.block))
    }

    fn count(&mut self, system: &mut System, sample: &Sample, sums: &mut Vec<Mode>) {
        sums.extend(sample.spins.iter().map(|spins| self.0.mode(&system.domain.block, spins)));
    }

    fn count_pack(&mut self, _: &System, pack: &mut Pack, sums: &mut ByLane<Mode>) {
        for spins in &pack.spins {
            let modes = self.0.modes(&pack.graph, &mut pack.tally, spins);
            sums.push(|lane| modes.of(lane));
        }
    }

    fn record(&self, system: &System, _: &mut Sample, sums: &[Mode], row: &mut Row) {
        let sites = system.site_count as f64;
        row.fill(MAGNETIZATION_K, sums.iter().map(|mode| self.0.intensity(mode, sites)));
    }
}
