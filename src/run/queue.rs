//! The samples that a group of ranks has yet to sweep. It learns of them a batch at a time, so
//! that no rank's memory grows with the job.

use std::collections::VecDeque;
use std::ops::Range;

use super::say;
use crate::error::{Error, Result};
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
                if (records.latest.sweeps == self.total_sweeps) == self.picks_finished {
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

pub struct Queue {
    cursor: Cursor,
    ready: VecDeque<Restored>,
}

impl Queue {
    /// `ready` are the samples that the cursor has passed.
    pub fn new(cursor: Cursor, ready: Vec<Restored>) -> Queue {
        Queue { cursor, ready: ready.into() }
    }

    /// How many samples a group holds at once, the one in progress included.
    pub fn capacity(restorer: &Restorer) -> usize {
        batch_length(restorer, STRIPE_BYTES, Part::is_state)
    }

    pub fn is_empty(&self) -> bool {
        self.ready.is_empty() && self.cursor.samples.is_empty()
    }

    pub fn pop(&mut self) -> Option<Restored> {
        self.ready.pop_front()
    }

    /// If any group is running low, all load more. All ranks call this together.
    pub fn refill(&mut self, restorer: &Restorer, is_busy: bool) -> Result<()> {
        let (capacity, held) = (Queue::capacity(restorer), self.ready.len() + usize::from(is_busy));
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
