//! The example of docs/extending.md: the staggered magnetisation, with the sign (−1)^(x + y + z).

use super::Power::{Fourth, Second};
use super::{Moment, Observable, Quantity, Row, Scales, Series};
use crate::cpu::count_combined;
use crate::job::Job;
use crate::lattice::Grid;
use crate::system::{Memory, Sample, System, to_float};

const STAGGERED: &str = "staggered_magnetization";

pub struct Staggered {
    /// The cells where the sign is −1, for each site of the cell.
    odd: Vec<u64>,
}

impl Observable for Staggered {
    const WORD: Option<&str> = Some("staggered");

    /// The sites whose spin, times the sign, is +1.
    type Sums = i128;

    fn memory(job: &Job, _: &Grid) -> Memory {
        Memory { planes: job.lattice.model.cell.sites.len() as f64, ..Memory::NONE }
    }

    fn series(job: &Job) -> Vec<Series> {
        let series = Series::of_replicas(job, STAGGERED, "staggered magnetisation per spin");
        vec![series.with_powers("m_s", &[Second, Fourth])]
    }

    fn quantities(scales: Scales) -> Vec<Quantity> {
        let (m2, m4) = (Moment::Mean(STAGGERED, Second), Moment::Mean(STAGGERED, Fourth));
        vec![
            Quantity::scaled("staggered_susceptibility", m2, scales.sites * scales.beta),
            Quantity::new("staggered_binder", [m4, m2], |[m4, m2]| 1.0 - m4 / (3.0 * m2 * m2)),
        ]
    }

    fn new(job: &Job, system: &System) -> Staggered {
        let odd = system.domain.block.own_pattern([2; 3], |[x, y, z]| (x + y + z) % 2 == 1);
        Staggered { odd: odd.repeat(job.lattice.model.cell.sites.len()) }
    }

    fn count(&mut self, _: &mut System, sample: &Sample, sums: &mut Vec<i128>) {
        for spins in &sample.spins {
            sums.push(count_combined(spins, &self.odd, |up, odd| up ^ odd).into());
        }
    }

    fn record(&self, system: &System, _: &mut Sample, sums: &[i128], row: &mut Row) {
        let sites = system.site_count as f64;
        row.fill(STAGGERED, sums.iter().map(|&plus| 2.0 * to_float(plus) / sites - 1.0));
    }
}
