//! Observables of any type, side by side in lists. Adding an observable changes nothing here.

use super::{Axis, Observable, Quantity, Row, Scales, Series, Sweep};
use crate::clusters::Detail;
use crate::error::Result;
use crate::job::Job;
use crate::lattice::Grid;
use crate::pack::{ByLane, Pack, lane_of};
use crate::system::{Labelled, Memory, Sample, State, System};

/// The part of [`Observable`] that needs no observable yet.
pub struct ObservableKind {
    pub word: Option<&'static str>,
    pub detail: Detail,
    pub is_packed: bool,
    pub is_measured: fn(&Job) -> bool,
    pub check: fn(&Job) -> Result<()>,
    pub check_grid: fn(&Job, &Grid) -> Result<()>,
    pub memory: fn(&Job, &Grid) -> Memory,
    pub series: fn(&Job) -> Vec<Series>,
    pub state: fn(&Job) -> Vec<State>,
    pub axes: fn(&Job) -> Vec<Axis>,
    pub quantities: fn(Scales) -> Vec<Quantity>,
    pub new: fn(&Job, &System) -> Box<dyn AnyObservable>,
}

impl ObservableKind {
    pub const fn of<O: Observable>() -> ObservableKind {
        ObservableKind {
            word: O::WORD,
            detail: O::DETAIL,
            is_packed: O::IS_PACKED,
            is_measured: O::is_measured,
            check: O::check,
            check_grid: O::check_grid,
            memory: O::memory,
            series: O::series,
            state: O::state,
            axes: O::axes,
            quantities: O::quantities,
            new: |job, system| {
                Box::new(WithSums {
                    observable: O::new(job, system),
                    sums: Vec::new(),
                    by_lane: ByLane::new(),
                })
            },
        }
    }
}

/// The rest of [`Observable`], with the sums held inside.
pub trait AnyObservable {
    fn count(&mut self, system: &mut System, sample: &Sample);
    fn sums(&mut self) -> &mut [i128];
    fn record(&self, system: &System, sample: &mut Sample, row: &mut Row);
    fn detail(&self, sweep: Sweep, row: &Row) -> Detail;
    fn watch(&mut self, labelled: &Labelled, sample: &mut Sample, row: &mut Row);
    fn before_sweep(&mut self, sample: &mut Sample, sweep: Sweep);
    fn after_sweep(&mut self, system: &mut System, sample: &mut Sample, sweep: Sweep);
    /// It also brings the sums home.
    fn count_pack(&mut self, system: &System, pack: &mut Pack);
    fn record_lane(&self, system: &System, sample: &mut Sample, row: &mut Row);
    fn before_pack_sweep(&mut self, pack: &mut Pack, sweep: Sweep);
    fn after_pack_sweep(
        &mut self,
        system: &System,
        pack: &mut Pack,
        samples: &mut [Sample],
        sweep: Sweep,
    );
}

struct WithSums<O: Observable> {
    observable: O,
    sums: Vec<O::Sums>,
    by_lane: ByLane<O::Sums>,
}

impl<O: Observable> AnyObservable for WithSums<O> {
    fn count(&mut self, system: &mut System, sample: &Sample) {
        self.sums.clear();
        self.observable.count(system, sample, &mut self.sums)
    }

    fn sums(&mut self) -> &mut [i128] {
        bytemuck::must_cast_slice_mut(&mut self.sums)
    }

    fn record(&self, system: &System, sample: &mut Sample, row: &mut Row) {
        self.observable.record(system, sample, &self.sums, row)
    }

    fn detail(&self, sweep: Sweep, row: &Row) -> Detail {
        self.observable.detail(sweep, row)
    }

    fn watch(&mut self, labelled: &Labelled, sample: &mut Sample, row: &mut Row) {
        self.observable.watch(labelled, sample, row)
    }

    fn before_sweep(&mut self, sample: &mut Sample, sweep: Sweep) {
        self.observable.before_sweep(sample, sweep)
    }

    fn after_sweep(&mut self, system: &mut System, sample: &mut Sample, sweep: Sweep) {
        self.observable.after_sweep(system, sample, sweep)
    }

    fn count_pack(&mut self, system: &System, pack: &mut Pack) {
        self.by_lane.clear(pack.live);
        self.observable.count_pack(system, pack, &mut self.by_lane);
        self.by_lane.bring_home(&system.domain, pack)
    }

    fn record_lane(&self, system: &System, sample: &mut Sample, row: &mut Row) {
        self.observable.record(system, sample, self.by_lane.of(lane_of(sample)), row)
    }

    fn before_pack_sweep(&mut self, pack: &mut Pack, sweep: Sweep) {
        self.observable.before_pack_sweep(pack, sweep)
    }

    fn after_pack_sweep(
        &mut self,
        system: &System,
        pack: &mut Pack,
        samples: &mut [Sample],
        sweep: Sweep,
    ) {
        self.observable.after_pack_sweep(system, pack, samples, sweep)
    }
}
