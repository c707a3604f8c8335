//! Takes a job's observables through each sweep, and collects their rows.

use super::schema::OPEN_BIN;
use crate::clock::Phase;
use crate::clusters::Detail;
use crate::job::Job;
use crate::observe::{self, AnyObservable, Columns, Row, Sweep};
use crate::pack::{Pack, lane_of};
use crate::system::{Labelled, Sample, System};

pub struct Observer {
    observables: Vec<Box<dyn AnyObservable>>,
    pub row: Row,
    bin_size: u64,
    sweeps_per_bin: u64,
    /// The sums of all observables, on their way between the ranks.
    message: Vec<i128>,
}

impl Observer {
    pub fn new(job: &Job, system: &System, columns: Columns) -> Observer {
        Observer {
            observables: observe::of(job).map(|kind| (kind.new)(job, system)).collect(),
            row: Row::new(columns),
            bin_size: job.bin_size,
            sweeps_per_bin: job.bin_size * job.measure_every,
            message: Vec::new(),
        }
    }

    pub fn before_sweep(&mut self, sample: &mut Sample, sweep: Sweep) {
        self.observables.iter_mut().for_each(|each| each.before_sweep(sample, sweep));
    }

    /// All that they need to know of this sweep's clusters.
    pub fn detail(&self, sweep: Sweep) -> Detail {
        let details = self.observables.iter().map(|each| each.detail(sweep, &self.row));
        details.fold(Detail::NONE, Detail::with)
    }

    pub fn watch(&mut self, labelled: &Labelled, sample: &mut Sample, sweep: Sweep) {
        for each in &mut self.observables {
            if each.detail(sweep, &self.row).is_any() {
                each.watch(labelled, sample, &mut self.row);
            }
        }
    }

    pub fn after_sweep(&mut self, system: &mut System, sample: &mut Sample, sweep: Sweep) {
        system.domain.clock.enter(Phase::Measurement);
        if sweep.measures {
            self.observables.iter_mut().for_each(|each| each.count(system, sample));
            self.add_up(system);
            self.observables.iter().for_each(|each| each.record(system, sample, &mut self.row));
            self.keep_row(sample, sweep);
        }
        self.observables.iter_mut().for_each(|each| each.after_sweep(system, sample, sweep));
    }

    pub fn before_pack_sweep(&mut self, pack: &mut Pack, sweep: Sweep) {
        self.observables.iter_mut().for_each(|each| each.before_pack_sweep(pack, sweep));
    }

    /// `samples` are those whose home this is.
    pub fn after_pack_sweep(
        &mut self,
        system: &System,
        pack: &mut Pack,
        samples: &mut [Sample],
        sweep: Sweep,
    ) {
        system.domain.clock.enter(Phase::Measurement);
        if sweep.measures {
            pack.find_energies(system);
            self.observables.iter_mut().for_each(|each| each.count_pack(system, pack));
            for sample in pack.members(samples) {
                let lane = lane_of(sample);
                sample.energies.clear();
                sample.energies.extend(
                    pack.unsatisfied.iter().map(|counts| pack.energy(system, counts[lane])),
                );
                self.observables
                    .iter()
                    .for_each(|each| each.record_lane(system, sample, &mut self.row));
                self.keep_row(sample, sweep);
            }
        }
        self.observables
            .iter_mut()
            .for_each(|each| each.after_pack_sweep(system, pack, samples, sweep));
    }

    /// The sums of all observables share one round.
    fn add_up(&mut self, system: &System) {
        let Observer { observables, message, .. } = self;
        system.domain.round(|network| {
            message.clear();
            observables.iter_mut().for_each(|each| message.extend_from_slice(each.sums()));
            network.sum(message);
            let sums = observables.iter_mut().flat_map(|each| each.sums());
            sums.zip(message).for_each(|(sum, total)| *sum = *total);
        });
    }

    fn keep_row(&mut self, sample: &mut Sample, sweep: Sweep) {
        if self.bin_size == 1 {
            return sample.new_rows.extend_from_slice(&self.row.values);
        }
        self.row.fill_powers();
        let bin = &mut sample.totals[OPEN_BIN];
        bin.iter_mut().zip(&self.row.values).for_each(|(sum, value)| *sum += value);
        if sweep.is_every(self.sweeps_per_bin) {
            let means = bin.iter_mut().map(|sum| std::mem::take(sum) / self.bin_size as f64);
            sample.new_rows.extend(means);
        }
    }
}
