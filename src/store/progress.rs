//! The small record that says how far a sample has got, and makes a checkpoint count.

use std::ops::Range;

use bytemuck::{cast_slice, pod_collect_to_vec};

use super::checksum;
use super::contents::{Contents, Edition, Part, RECORD_WORDS, Stretch};
use super::faults::damaged;
use super::file::{File, Route};
use super::region::{Boxes, Region};
use super::stripes::Holders;
use super::transfer::Share;
use crate::error::Result;
use crate::network::{Network, Solo};

/// The records of so many samples are read at once.
pub const WINDOW: usize = 1 << 13;

/// A checkpoint of one sample. The default is none.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Checkpoint {
    /// The copy that holds it.
    pub edition: Edition,
    pub sweeps: u64,
    pub rows: usize,
    pub snapshots: usize,
    /// By [`Part`].
    pub(super) checksums: [u64; 4],
}

impl Checkpoint {
    pub(super) fn record(&self) -> [u64; RECORD_WORDS] {
        let [a, b, c, d] = self.checksums;
        let mut record = [self.sweeps, self.rows as u64, self.snapshots as u64, a, b, c, d, 0];
        record[7] = checksum::of_words(record[..7].iter().copied());
        record
    }

    fn from_record(edition: Edition, record: [u64; RECORD_WORDS]) -> Option<Checkpoint> {
        let [sweeps, rows, snapshots, checksums @ .., _] = record;
        let checkpoint = Checkpoint {
            edition,
            sweeps,
            rows: rows as usize,
            snapshots: snapshots as usize,
            checksums,
        };
        (checkpoint.record() == record).then_some(checkpoint)
    }

    /// All the measurements that it vouches for.
    pub(super) fn stretch(&self) -> Stretch {
        Stretch { rows: 0..self.rows, snapshots: 0..self.snapshots }
    }
}

pub(super) fn record_region(samples: Range<usize>) -> Region {
    vec![samples, 0..RECORD_WORDS]
}

/// What the two copies say of one sample.
#[derive(Clone, Copy, PartialEq)]
pub struct Records {
    pub sample: usize,
    /// The one with more sweeps, and that of `/state` if they are equal.
    pub latest: Checkpoint,
    /// `None` if its record is damaged.
    pub spare: Option<Checkpoint>,
}

impl Records {
    pub fn empty(sample: usize) -> Records {
        let spare = Checkpoint { edition: Edition::Journal, ..Checkpoint::default() };
        Records { sample, latest: Checkpoint::default(), spare: Some(spare) }
    }

    /// The first of `ranks` reads for all of them. Samples beyond those of the file have not begun.
    pub fn read(
        file: &File,
        contents: &Contents,
        ranks: &dyn Network,
        samples: Range<usize>,
    ) -> Result<Vec<Records>> {
        let stored = samples.start.min(contents.samples)..samples.end.min(contents.samples);
        let boxes = Boxes::of(record_region(stored));
        let [state, journal] = contents.progress.each_ref().map(|spec| {
            let mut bytes =
                ranks.on_first(|| file.read(spec, &boxes, Route::Independent))?.unwrap_or_default();
            ranks.broadcast(0, &mut bytes);
            Ok(pod_collect_to_vec(&bytes).into_iter().chain(std::iter::repeat([0; RECORD_WORDS])))
        });
        let (rows, snapshots) = (contents.room(Part::Series), contents.room(Part::Snapshots));
        let checkpoint = |edition, record| {
            Checkpoint::from_record(edition, record)
                .filter(|each| each.rows <= rows && each.snapshots <= snapshots)
        };
        let both = |(sample, (state, journal))| {
            let (latest, spare) =
                match (checkpoint(Edition::State, state), checkpoint(Edition::Journal, journal)) {
                    (Some(state), Some(journal)) if journal.sweeps > state.sweeps => {
                        (journal, Some(state))
                    }
                    (Some(state), journal) => (state, journal),
                    (None, Some(journal)) if journal.sweeps > 0 => (journal, None),
                    _ => {
                        return Err(damaged(
                            &file.path,
                            format_args!("the progress record of sample {sample}"),
                        ));
                    }
                };
            Ok(Records { sample, latest, spare })
        };
        samples.zip(state?.zip(journal?)).map(both).collect()
    }

    /// Calls `visit` for each of any number of samples, on this rank alone and with few of them in memory.
    pub fn visit(
        file: &File,
        contents: &Contents,
        samples: Range<usize>,
        mut visit: impl FnMut(Records),
    ) -> Result<()> {
        samples.clone().step_by(WINDOW).try_for_each(|first| {
            let window =
                Records::read(file, contents, &Solo, first..samples.end.min(first + WINDOW))?;
            window.into_iter().for_each(&mut visit);
            Ok(())
        })
    }

    /// The checkpoint to go on from if the latest is damaged. An empty journal beside a state is none.
    pub fn fallback(&self) -> Option<Checkpoint> {
        self.spare.filter(|spare| spare.sweeps > 0 || spare.edition == Edition::State)
    }
}

/// Writes the progress records of one copy, once the data that they vouch for are on the disk and
/// have been read back.
pub(super) fn vouch(
    file: &File,
    contents: &Contents,
    edition: Edition,
    boxes: &Boxes,
    records: &[[u64; RECORD_WORDS]],
) -> Result<()> {
    file.sync()?;
    let share =
        Share { spec: &contents.progress[edition as usize], boxes, holders: Holders::ALONE };
    file.write_share(&share, cast_slice(records))?;
    file.sync()
}
