//! The overlap q(t) of each configuration with itself, at lags of 1, 2, 4, … sweeps.

use super::{Axis, Observable, Sweep};
use crate::cpu::count_combined;
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::pack::{ByLane, Pack, Word, compare, lane_of};
use crate::system::{Dimension, Sample, State, System, to_float};

pub const RELAXATION: &str = "relaxation";
const REFERENCES: &str = "reference_spins";

pub struct Relaxation {
    lags: usize,
    /// By configuration and by lag that is due.
    differing: Vec<i128>,
    /// The same in a pack, and the sites at which it differs from one reference.
    by_lane: ByLane<i128>,
    changed: Vec<Word>,
}

fn lags(job: &Job) -> Dimension {
    Dimension::new("lag", job.max_lag.ilog2() as usize + 1)
}

impl Observable for Relaxation {
    const WORD: Option<&str> = Some(RELAXATION);
    const IS_PACKED: bool = true;
    type Sums = i128;

    fn check(job: &Job) -> Result<()> {
        if !job.max_lag.is_power_of_two() {
            refuse!(
                "--max-lag must be a power of two, such as {}",
                job.max_lag.next_power_of_two()
            );
        }
        Ok(())
    }

    fn state(job: &Job) -> Vec<State> {
        let temperatures = Dimension::temperatures(job);
        vec![
            State::totals(
                RELAXATION,
                &[temperatures, lags(job), Dimension::new("relaxation_sum", 3)],
                "the number of comparisons, and the sums of q(t) and q(t)^2",
            ),
            State::spins(
                REFERENCES,
                &[temperatures, Dimension::replicas(job), lags(job)],
                "the earlier spins that relaxation compares with, packed as in spins",
            ),
        ]
    }

    fn axes(job: &Job) -> Vec<Axis> {
        let values = (0..lags(job).length).map(|power| (1u64 << power) as f64).collect();
        vec![Axis { name: "lag", dimension: "lag", values, description: "in sweeps" }]
    }

    fn new(job: &Job, _: &System) -> Relaxation {
        Relaxation {
            lags: lags(job).length,
            differing: Vec::new(),
            by_lane: ByLane::new(),
            changed: Vec::new(),
        }
    }

    fn before_sweep(&mut self, sample: &mut Sample, sweep: Sweep) {
        if sweep.number == 1 {
            for (index, reference) in sample.saved[REFERENCES].iter_mut().enumerate() {
                reference.copy_from_slice(&sample.spins[index / self.lags]);
            }
        }
    }

    fn after_sweep(&mut self, system: &mut System, sample: &mut Sample, sweep: Sweep) {
        if sweep.number == 0 {
            return;
        }
        let due = self.due(sweep);
        self.differing.clear();
        for (spins, references) in
            sample.spins.iter().zip(sample.saved[REFERENCES].chunks_mut(self.lags))
        {
            for reference in &mut references[..due] {
                self.differing.push(count_combined(spins, reference, |a, b| a ^ b).into());
                reference.copy_from_slice(spins);
            }
        }
        system.domain.add_up(&mut self.differing);
        self.add(system, sample, &self.differing);
    }

    fn before_pack_sweep(&mut self, pack: &mut Pack, sweep: Sweep) {
        if sweep.number == 1 {
            let Pack { spins, saved, .. } = pack;
            for (index, reference) in saved[REFERENCES].iter_mut().enumerate() {
                reference.copy_from_slice(&spins[index / self.lags]);
            }
        }
    }

    fn after_pack_sweep(
        &mut self,
        system: &System,
        pack: &mut Pack,
        samples: &mut [Sample],
        sweep: Sweep,
    ) {
        if sweep.number == 0 {
            return;
        }
        let (Pack { graph, spins, saved, tally, live, .. }, due) = (&mut *pack, self.due(sweep));
        self.by_lane.clear(*live);
        for (spins, references) in spins.iter().zip(saved[REFERENCES].chunks_mut(self.lags)) {
            for reference in &mut references[..due] {
                compare(spins, reference, &mut self.changed);
                let differing = tally.count_sites(graph, &self.changed);
                self.by_lane.push(|lane| differing[lane].into());
                reference.copy_from_slice(spins);
            }
        }
        self.by_lane.bring_home(&system.domain, pack);
        for sample in pack.members(samples) {
            self.add(system, sample, self.by_lane.of(lane_of(sample)));
        }
    }
}

impl Relaxation {
    /// How many lags divide the sweep's number.
    fn due(&self, sweep: Sweep) -> usize {
        self.lags.min(sweep.number.trailing_zeros() as usize + 1)
    }

    fn add(&self, system: &System, sample: &mut Sample, differing: &[i128]) {
        let due = differing.len() / sample.spins.len();
        let (sites, totals) =
            (system.site_count as f64, sample.totals[RELAXATION].as_chunks_mut().0);
        for (configuration, differing) in differing.chunks(due).enumerate() {
            let by_lag = &mut totals[configuration / system.replicas * self.lags..];
            for ([comparisons, sum, squares], &differing) in by_lag.iter_mut().zip(differing) {
                let q = (sites - 2.0 * to_float(differing)) / sites;
                *comparisons += 1.0;
                *sum += q;
                *squares += q * q;
            }
        }
    }
}
