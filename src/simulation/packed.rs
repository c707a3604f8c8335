//! The sweep of a pack: the same moves and measurements, on up to 256 samples at once.

use super::Engine;
use crate::moves::{self, PackedMove, Step};
use crate::observe::Sweep;
use crate::pack::{Ladder, Pack};
use crate::system::Sample;

/// The whole team calls each method together, with the samples whose home each rank is.
pub struct PackSweeper {
    pub pack: Pack,
    /// Each of the job's moves once.
    moves: Vec<Box<dyn PackedMove>>,
    /// Samples that are ahead of the others wait, and join when the pack has made so many sweeps.
    next_join: u64,
}

impl PackSweeper {
    pub fn new(engine: &Engine, ladder: Ladder) -> PackSweeper {
        let pack = Pack::new(&engine.job, &engine.system, ladder, &engine.state);
        PackSweeper { pack, moves: Vec::new(), next_join: u64::MAX }
    }

    pub fn load(
        &mut self,
        Engine { job, system, .. }: &mut Engine,
        number: usize,
        samples: &mut [Sample],
    ) {
        self.next_join = self.pack.load(system, job.seed, number, samples);
        let new = |kind: &moves::MoveKind| {
            (kind.packed)(job).expect("the job is packed")(job, system, &self.pack)
        };
        self.moves = moves::distinct(job).map(new).collect();
    }

    pub fn sweep(&mut self, engine: &mut Engine, samples: &mut [Sample]) -> Sweep {
        if self.pack.sweeps == self.next_join {
            self.pack.store(&engine.system, samples);
            self.load(engine, self.pack.number, samples);
        }
        let (Engine { job, system, observer, places, sweeps, .. }, pack) = (engine, &mut self.pack);
        let (sweep, clock) = (Sweep::after(pack.sweeps, job), &system.domain.clock);
        let noise = system.seeds.of_pack(pack.number).at_sweep(pack.sweeps);
        clock.start(1.0);

        observer.before_pack_sweep(pack, sweep);
        let mut numbers = 0..;
        for repeats in places.chunk_by(|place, next| place.index == next.index) {
            let steps = repeats.iter().zip(&mut numbers).map(|(place, number)| Step {
                noise: noise.at_place(number),
                replicas: system.replicas,
                count: place.count(pack.sweeps),
                is_thermalizing: sweep.number == 0,
                watcher: None,
            });
            let steps: Vec<Step> = steps.collect();
            clock.enter(repeats[0].phase);
            self.moves[repeats[0].index].apply(system, pack, samples, &steps);
        }
        observer.after_pack_sweep(system, pack, samples, sweep);

        clock.stop();
        pack.sweeps += 1;
        for sample in pack.members(samples) {
            sample.sweeps += 1;
            *sweeps += 1;
        }
        sweep
    }
}
