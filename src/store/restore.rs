//! Reads checkpoints back and checks them as it does, falling back on the other copy.

use super::checksum;
use super::contents::{Contents, Edition, Entry, Part};
use super::faults::damaged;
use super::file::{File, Route};
use super::progress::{Checkpoint, Records, record_region, vouch};
use super::region::{Boxes, volume};
use super::stripes::Holders;
use super::transfer::Share;
use crate::error::{Error, Result};
use crate::lattice::Domain;

/// What to do with a batch of samples.
#[derive(Clone, Copy)]
pub struct Restoring {
    /// Whether to check the series and snapshots too, and not only the state.
    pub checks_history: bool,
    pub keeps_state: bool,
}

/// A checkpoint that has passed its checksums.
pub struct Restored {
    pub sample: usize,
    pub checkpoint: Checkpoint,
    /// This rank's bytes for each entry of the contents, if the state was kept.
    pub(super) state: Vec<Vec<u8>>,
    /// Whether the other copy is known to be behind or damaged.
    pub is_alone: bool,
    /// Whether the latest checkpoint was damaged, and this one is older.
    pub has_lost_ground: bool,
    /// What was wrong on the way, if anything.
    pub notice: Option<String>,
}

/// Reads for the groups of ranks, each with its own samples. All ranks call each method together.
pub struct Restorer<'a> {
    pub file: &'a File,
    pub contents: &'a Contents,
    pub domain: &'a Domain,
}

/// One attempt at one sample.
struct Attempt {
    sample: usize,
    checkpoint: Checkpoint,
    state: Vec<Vec<u8>>,
    /// The first part that failed its checksum.
    failed: Option<&'static str>,
}

impl Restorer<'_> {
    /// The samples must be in rising order.
    pub fn restore(&self, batch: &[Records], restoring: Restoring) -> Result<Vec<Restored>> {
        let first = batch.iter().map(|records| (records.sample, records.latest));
        let mut attempts = self.attempt(first, Route::Collective, restoring)?;
        let (path, mut notices) = (self.file.path.display(), vec![None; batch.len()]);
        // MPI-IO may have misread it, so the same copy gets a second chance before the other does.
        for falls_back in [false, true] {
            let choice = |records: &Records| {
                if falls_back { records.fallback() } else { Some(records.latest) }
            };
            let failed = (0..batch.len()).filter(|&place| attempts[place].failed.is_some());
            let again: Vec<_> =
                failed.filter_map(|place| Some((place, choice(&batch[place])?))).collect();
            let wanted = again.iter().map(|&(place, checkpoint)| (batch[place].sample, checkpoint));
            let retried = self.attempt(wanted, Route::Independent, restoring)?;
            for (&(place, _), retry) in
                again.iter().zip(retried).filter(|(_, retry)| retry.failed.is_none())
            {
                let (part, sample) = (attempts[place].failed.unwrap_or_default(), retry.sample);
                notices[place] = Some(match falls_back {
                    false => format!(
                        "the {part} of sample {sample} in {path} were misread once, but are whole"
                    ),
                    true => format!(
                        "the latest {part} of sample {sample} in {path} are damaged, so it goes on from /{}",
                        retry.checkpoint.edition.group()
                    ),
                });
                attempts[place] = retry;
            }
        }
        let restored = attempts.into_iter().zip(batch).zip(notices).map(|((attempt, records), notice)| {
            let Attempt { sample, checkpoint, state, failed } = attempt;
            if let Some(part) = failed {
                return Err(damaged(&self.file.path, format_args!("the {part} of sample {sample}")));
            }
            let group = checkpoint.edition.group();
            let lost_record = records.spare.is_none().then(|| {
                format!("a progress record of sample {sample} in {path} is damaged, so it goes on from /{group}")
            });
            let twin = Checkpoint { edition: checkpoint.edition.other(), ..checkpoint };
            let is_alone = records.spare != Some(twin);
            let has_lost_ground = checkpoint.sweeps < records.latest.sweeps;
            let notice = notice.or(lost_record);
            Ok(Restored { sample, checkpoint, state, is_alone, has_lost_ground, notice })
        });
        self.file.network.agree(restored.collect())
    }

    /// Reads the other copy of each state too. Returns the checkpoints that it does not hold whole.
    pub fn without_whole_twin(&self, restored: &[Restored]) -> Result<Vec<(usize, Checkpoint)>> {
        let twin = |&Restored { sample, checkpoint, .. }: &Restored| {
            (sample, Checkpoint { edition: checkpoint.edition.other(), ..checkpoint })
        };
        let restoring = Restoring { checks_history: false, keeps_state: false };
        let twins = self.attempt(restored.iter().map(twin), Route::Collective, restoring)?;
        let lone = restored
            .iter()
            .zip(twins)
            .filter(|(each, twin)| each.is_alone || twin.failed.is_some());
        Ok(lone.map(|(each, _)| (each.sample, each.checkpoint)).collect())
    }

    fn attempt(
        &self,
        wanted: impl Iterator<Item = (usize, Checkpoint)>,
        route: Route,
        restoring: Restoring,
    ) -> Result<Vec<Attempt>> {
        let begin =
            |(sample, checkpoint)| Attempt { sample, checkpoint, state: Vec::new(), failed: None };
        let mut attempts: Vec<Attempt> = wanted.map(begin).collect();
        let is_checked = |part: Part| part.is_state() || restoring.checks_history;
        for edition in Edition::BOTH {
            let mut due: Vec<&mut Attempt> = attempts.iter_mut().collect();
            due.retain(|each| each.checkpoint.edition == edition && each.checkpoint.sweeps > 0);
            if !self.file.network.any(!due.is_empty()) {
                continue;
            }
            let mut sums = vec![[0u64; 4]; due.len()];
            for entry in self.contents.entries.iter() {
                let keeps = restoring.keeps_state && entry.part.is_state();
                let mut bytes = match is_checked(entry.part) {
                    true => self.read_entry(entry, edition, &due, route, keeps, &mut sums)?,
                    false => Vec::new(),
                };
                if restoring.keeps_state {
                    let length = bytes.len() / due.len().max(1);
                    for (place, attempt) in due.iter_mut().enumerate().rev() {
                        // A lone huge sample is moved, and not copied.
                        let own = if place == 0 {
                            std::mem::take(&mut bytes)
                        } else {
                            bytes.split_off(place * length)
                        };
                        attempt.state.push(own);
                    }
                }
            }
            checksum::add_up(&*self.domain.network, sums.as_flattened_mut());
            let parts = [Part::Totals, Part::Configurations, Part::Series, Part::Snapshots];
            for (attempt, sums) in due.into_iter().zip(sums) {
                let mut checked =
                    parts.into_iter().filter(|&part| is_checked(part)).map(|part| part as usize);
                let wrong = checked.find(|&part| sums[part] != attempt.checkpoint.checksums[part]);
                attempt.failed = wrong.map(|part| Part::NAMES[part]);
            }
        }
        Ok(attempts)
    }

    /// Adds the checksums of what this rank reads to the `sums` of each sample.
    fn read_entry(
        &self,
        entry: &Entry,
        edition: Edition,
        due: &[&mut Attempt],
        route: Route,
        keeps: bool,
        sums: &mut [[u64; 4]],
    ) -> Result<Vec<u8>> {
        let (spec, holders) = (entry.spec(edition), entry.part.holders(self.domain));
        let regions = due.iter().map(|each| entry.region(each.sample, &each.checkpoint.stretch()));
        let boxes = regions.filter(|_| holders.is_some()).collect();
        let share = Share { spec, boxes: &boxes, holders: holders.unwrap_or(Holders::ALONE) };
        let mut bytes = self.file.read_share(&share, route, keeps, |stripe, mut bytes| {
            for mut region in stripe.regions().iter().cloned() {
                let first = due.partition_point(|each| each.sample < region[0].start);
                for (sample, sums) in region[0].clone().zip(&mut sums[first..]) {
                    region[0] = sample..sample + 1;
                    let own = bytes
                        .split_off(..volume(&region) * spec.element.size())
                        .expect("it was read");
                    let sum = &mut sums[entry.part as usize];
                    *sum = sum.wrapping_add(checksum::of_region(
                        &entry.name,
                        spec.element,
                        &region,
                        own,
                    ));
                }
            }
        })?;
        if keeps && !entry.part.is_distributed() {
            self.domain.network.broadcast(0, &mut bytes);
        }
        Ok(bytes)
    }

    /// Writes checkpoints that stand alone into their other copies too. Only then may the copies
    /// that hold them be written again.
    pub fn duplicate(&self, lone: &[(usize, Checkpoint)]) -> Result<()> {
        if !self.file.network.any(!lone.is_empty()) {
            return Ok(());
        }
        let restoring = Restoring { checks_history: false, keeps_state: true };
        let records = lone.iter().map(|&(sample, latest)| Records { sample, latest, spare: None });
        // They were whole a moment ago, so a bad checksum now says nothing about the file.
        let restored = self.restore(&records.collect::<Vec<_>>(), restoring);
        let restored = restored.map_err(|error| Error::Failure(error.to_string()))?;
        for target in Edition::BOTH {
            let due = || restored.iter().filter(|each| each.checkpoint.edition != target);
            for (place, entry) in
                self.contents.entries.iter().enumerate().filter(|(_, entry)| entry.part.is_state())
            {
                let holders = entry.part.holders(self.domain);
                let begun = || due().filter(|each| each.checkpoint.sweeps > 0 && holders.is_some());
                let boxes = begun()
                    .map(|each| entry.region(each.sample, &each.checkpoint.stretch()))
                    .collect();
                let bytes = begun().map(|each| &each.state[place][..]).collect::<Vec<_>>().concat();
                let holders = holders.unwrap_or(Holders::ALONE);
                self.file.write_share(
                    &Share { spec: entry.spec(target), boxes: &boxes, holders },
                    &bytes,
                )?;
            }
            let led = || due().filter(|_| self.domain.network.rank() == 0);
            let boxes: Boxes =
                led().map(|each| record_region(each.sample..each.sample + 1)).collect();
            let records: Vec<_> = led().map(|each| each.checkpoint.record()).collect();
            vouch(self.file, self.contents, target, &boxes, &records)?;
        }
        Ok(())
    }
}
