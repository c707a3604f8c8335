//! The samples that a group of ranks has yet to sweep. It learns of them a batch at a time, so
//! that no rank's memory grows with the job.

use std::collections::VecDeque;
use std::ops::Range;

use super::say;
use crate::error::{Error, Result};
use crate::job::LANES;
use crate::network::Network;
use crate::store::{
    Checkpoint, Part, Records, Restored, Restorer, Restoring, STRIPE_BYTES, WINDOW,
};

/// How many samples make a batch of so many bytes a rank, counting the parts that pass `test`.
pub fn batch_length(restorer: &Restorer, bytes: usize, test: fn(Part) -> bool) -> usize {
    let each = restorer.contents.bytes_per_rank(restorer.domain.network.size(), test);
    ((bytes as f64 / each) as usize).clamp(1, WINDOW)
}

/// Goes through a range of samples, and picks the finished or the unfinished ones.
#[derive(Clone)]
pub struct Cursor {
    pub samples: Range<usize>,
    /// It takes only the samples in these lanes of a pack.
    pub lanes: Range<usize>,
    /// No sample from here on has begun.
    pub begun: usize,
    pub total_sweeps: u64,
    pub picks_finished: bool,
}

impl Cursor {
    /// Reads up to `most` samples. All ranks call this together.
    pub fn read(
        &mut self,
        restorer: &Restorer,
        most: usize,
        restoring: Restoring,
    ) -> Result<Vec<Restored>> {
        let world = &*restorer.file.network;
        let restored = restorer.restore(&world.agree(self.pick(restorer, most))?, restoring)?;
        let notice = restored.iter().find_map(|each| each.notice.clone());
        if let Err(first) = world.agree(notice.map_or(Ok(()), |notice| Err(Error::Failure(notice))))
        {
            say(world, format_args!("warning: {first}"));
        }
        Ok(restored)
    }

    fn pick(
        &mut self,
        Restorer { file, contents, domain }: &Restorer,
        most: usize,
    ) -> Result<Vec<Records>> {
        let mut picked = Vec::new();
        while picked.len() < most && !self.samples.is_empty() {
            let (first, end) =
                (self.samples.start, self.samples.end.min(self.samples.start + WINDOW));
            let window = match first < self.begun {
                true => Records::read(file, contents, &*domain.network, first..end)?,
                false => (first..end.min(first + most)).map(Records::empty).collect(),
            };
            for records in window {
                if picked.len() == most {
                    break;
                }
                if (records.latest.sweeps == self.total_sweeps) == self.picks_finished
                    && self.lanes.contains(&(records.sample % LANES))
                {
                    picked.push(records);
                }
                self.samples.start += 1;
            }
        }
        Ok(picked)
    }
}

/// The checkpoints among these that only one copy holds.
pub fn lone(restored: &[Restored]) -> impl Iterator<Item = (usize, Checkpoint)> {
    restored.iter().filter(|each| each.is_alone).map(|each| (each.sample, each.checkpoint))
}

/// Writes any number of such checkpoints into their other copies. All ranks call this together.
pub fn duplicate_all(restorer: &Restorer, lone: &[(usize, Checkpoint)]) -> Result<()> {
    let mut batches = lone.chunks(Queue::capacity(restorer));
    while restorer.file.network.any(batches.len() > 0) {
        restorer.duplicate(batches.next().unwrap_or_default())?;
    }
    Ok(())
}

pub struct Queue {
    cursor: Cursor,
    ready: VecDeque<Restored>,
    /// How many samples are swept at once, as one pack.
    together: usize,
}

impl Queue {
    /// `ready` are the samples that the cursor has passed.
    pub fn new(cursor: Cursor, ready: Vec<Restored>, together: usize) -> Queue {
        Queue { cursor, ready: ready.into(), together }
    }

    /// How many samples make a batch of reading.
    pub fn capacity(restorer: &Restorer) -> usize {
        batch_length(restorer, STRIPE_BYTES, Part::is_state)
    }

    pub fn is_empty(&self) -> bool {
        self.ready.is_empty() && self.cursor.samples.is_empty()
    }

    /// The number of the team's next pack, and this group's samples of it. `None` until every group has
    /// loaded its own. All ranks of the team call this together.
    pub fn pop(&mut self, team: &dyn Network) -> Option<(usize, Vec<Restored>)> {
        let unread = (!self.cursor.samples.is_empty()).then_some(self.cursor.samples.start);
        let next = self.ready.front().map(|restored| restored.sample).or(unread);
        // The least over the team is the complement of the greatest complement.
        let mut packs =
            [next, unread].map(|sample| sample.map_or(0, |it| !((it / self.together) as u64)));
        team.max(&mut packs);
        let [next, unread] = packs.map(|complement| !complement as usize);
        let count = self.ready.iter().take_while(|it| it.sample / self.together == next).count();
        (next < unread).then(|| (next, self.ready.drain(..count).collect()))
    }

    /// If any group is running low, all load more. All ranks call this together.
    pub fn refill(&mut self, restorer: &Restorer, in_progress: usize) -> Result<()> {
        // Half of it must hold this group's part of a pack.
        let least = if self.together > 1 { 2 * self.cursor.lanes.len() } else { 1 };
        let (capacity, held) =
            (Queue::capacity(restorer).max(least), self.ready.len() + in_progress);
        if !restorer.file.network.any(held <= capacity / 2 && !self.cursor.samples.is_empty()) {
            return Ok(());
        }
        let restoring = Restoring { checks_history: false, keeps_state: true };
        let loaded = self.cursor.read(restorer, capacity.saturating_sub(held), restoring)?;
        restorer.duplicate(&lone(&loaded).collect::<Vec<_>>())?;
        self.ready.extend(loaded);
        Ok(())
    }
}
