//! Checks all that a file holds before a job goes on in it, and shares out what is left to do.

use std::ops::Range;

use super::placement::Placement;
use super::queue::{Cursor, Queue, batch_length, lone};
use super::stop::Limits;
use crate::error::Result;
use crate::job::{Job, LANES};
use crate::network::Network;
use crate::store::{Checkpoint, Records, Restorer, Restoring};

/// A rank checks about so many bytes between two looks for a signal.
pub const CHECKED_AT_ONCE: usize = 256 << 20;

pub struct Survey {
    pub queue: Queue,
    /// Sweeps over all samples.
    pub done: f64,
    /// This group's checkpoints that only one copy holds, in the order of their samples.
    pub lone: Vec<(usize, Checkpoint)>,
    /// Whether a sample has fallen back on an older copy. Then `done` is too high, and the sample may be in no queue.
    pub has_lost_ground: bool,
}

impl Survey {
    /// Of a new file.
    pub fn empty(job: &Job, world: &dyn Network, placement: &Placement) -> Survey {
        let cursor = Cursor {
            samples: job.samples_in(placement.team_share(world.rank(), job.packs())),
            lanes: placement.home(job, world.rank()),
            begun: 0,
            total_sweeps: job.total_sweeps(),
            picks_finished: false,
        };
        Survey {
            queue: Queue::new(cursor, Vec::new(), job.samples_together()),
            done: 0.0,
            lone: Vec::new(),
            has_lost_ground: false,
        }
    }

    /// Writes nothing. `None` if a signal came first. All ranks call this together.
    pub fn of(
        restorer: &Restorer,
        job: &Job,
        placement: &Placement,
        limits: &Limits,
    ) -> Result<Option<Survey>> {
        let (world, total_sweeps) = (&*restorer.file.network, job.total_sweeps());
        let census = world.agree(Census::take(restorer, job, placement))?;
        let (mut sums, mut begun) = ([census.done, census.count()], [census.begun as u64]);
        world.sum(&mut sums);
        world.max(&mut begun);
        let ([done, unfinished], begun) = (sums, begun[0] as usize);
        let places = placement.team_share(world.rank(), unfinished as usize);
        let samples = job.samples_in(census.locate(world, job.packs(), places));
        let lanes = placement.home(job, world.rank());

        // The first batch is kept, so that a lattice is read only once.
        let mut cursor = Cursor { samples, lanes, begun, total_sweeps, picks_finished: false };
        let restoring = Restoring { checks_history: true, keeps_state: true };
        let most = batch_length(restorer, CHECKED_AT_ONCE, |_| true);
        let ready = cursor.read(restorer, most.min(Queue::capacity(restorer)), restoring)?;
        let mut survey = Survey {
            has_lost_ground: ready.iter().any(|each| each.has_lost_ground),
            done: done as f64,
            lone: lone(&ready).collect(),
            queue: Queue::new(cursor.clone(), ready, job.samples_together()),
        };

        let finished = Cursor {
            samples: placement.share(world.rank(), begun),
            lanes: 0..LANES,
            picks_finished: true,
            ..cursor
        };
        for mut rest in [cursor, finished] {
            rest.samples.end = rest.samples.end.min(begun);
            while world.any(!rest.samples.is_empty()) {
                if world.any(limits.is_signalled()) {
                    return Ok(None);
                }
                let checked =
                    rest.read(restorer, most, Restoring { keeps_state: false, ..restoring })?;
                survey.has_lost_ground |= checked.iter().any(|each| each.has_lost_ground);
                survey.lone.extend(lone(&checked));
            }
        }
        survey.lone.sort_unstable_by_key(|&(sample, _)| sample);
        Ok(Some(survey))
    }
}

/// What the first rank of a group finds in an equal share of the progress records.
#[derive(Default)]
struct Census {
    done: i128,
    /// One more than the last sample that has begun.
    begun: usize,
    /// The packs that have an unfinished sample.
    unfinished: Vec<Range<usize>>,
}

impl Census {
    fn take(
        Restorer { file, contents, domain }: &Restorer,
        job: &Job,
        placement: &Placement,
    ) -> Result<Census> {
        let mut census = Census::default();
        let share = if domain.network.rank() == 0 {
            job.samples_in(placement.share(file.network.rank(), job.packs()))
        } else {
            0..0
        };
        Records::visit(file, contents, share, |records @ Records { sample, latest, .. }| {
            census.done += i128::from(latest.sweeps);
            if records != Records::empty(sample) {
                census.begun = sample + 1;
            }
            let pack = sample / job.samples_together();
            match census.unfinished.last_mut() {
                _ if latest.sweeps == job.total_sweeps() => {}
                Some(last) if last.end >= pack => last.end = pack + 1,
                _ => census.unfinished.push(pack..pack + 1),
            }
        })?;
        Ok(census)
    }

    fn count(&self) -> i128 {
        self.unfinished.iter().map(|packs| packs.len() as i128).sum()
    }

    /// The packs from the first to the last of some `places` among all unfinished ones.
    fn locate(&self, world: &dyn Network, packs: usize, places: Range<usize>) -> Range<usize> {
        const AT_ONCE: usize = 1 << 18;
        let (mut found, mut place) = (0..0, 0);
        for first in (0..packs).step_by(AT_ONCE) {
            // A bit for each pack, which only one rank sets.
            let end = packs.min(first + AT_ONCE);
            let mut bits = vec![0i128; (end - first).div_ceil(128)];
            for pack in
                self.unfinished.iter().flat_map(|own| own.start.max(first)..own.end.min(end))
            {
                bits[(pack - first) / 128] |= 1 << (pack % 128);
            }
            world.sum(&mut bits);
            for pack in
                (first..end).filter(|pack| bits[(pack - first) / 128] >> (pack % 128) & 1 == 1)
            {
                if places.contains(&place) {
                    found = if place == places.start { pack } else { found.start }..pack + 1;
                }
                place += 1;
            }
        }
        found
    }
}
