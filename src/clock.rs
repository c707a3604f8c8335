//! Time by phase of a sweep.

use std::cell::Cell;
use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Phase {
    Bonds,
    Labelling,
    Merge,
    Flip,
    Metropolis,
    Measurement,
    Exchange,
}

impl Phase {
    pub const NAMES: [&str; 7] =
        ["bonds", "labelling", "merge", "flip", "metropolis", "measurement", "exchange"];
}

pub struct Clock {
    seconds: [Cell<f64>; Phase::NAMES.len()],
    phase: Cell<Phase>,
    since: Cell<Instant>,
    /// How many sweeps the present one stands for. At 0 the clock costs nothing.
    weight: Cell<f64>,
}

impl Clock {
    pub fn new() -> Clock {
        Clock {
            seconds: Default::default(),
            phase: Cell::new(Phase::Bonds),
            since: Cell::new(Instant::now()),
            weight: Cell::new(0.0),
        }
    }

    pub fn start(&self, weight: f64) {
        self.weight.set(weight);
        if weight > 0.0 {
            self.since.set(Instant::now());
        }
    }

    pub fn stop(&self) {
        self.enter(Phase::Bonds);
        self.weight.set(0.0);
    }

    /// Books the time so far to the phase that ends, and returns that phase.
    #[inline]
    pub fn enter(&self, phase: Phase) -> Phase {
        let ended = self.phase.replace(phase);
        if self.weight.get() > 0.0 {
            let now = Instant::now();
            let elapsed = (now - self.since.replace(now)).as_secs_f64();
            self.seconds[ended as usize].update(|sum| sum + elapsed * self.weight.get());
        }
        ended
    }

    pub fn during<R>(&self, phase: Phase, work: impl FnOnce() -> R) -> R {
        let outer = self.enter(phase);
        let result = work();
        self.enter(outer);
        result
    }

    pub fn seconds(&self) -> [f64; Phase::NAMES.len()] {
        self.seconds.each_ref().map(Cell::get)
    }
}
