//! The small record that says how far a sample has got, and makes a checkpoint count.

use super::checksum;
use super::file::{File, Transfer};
use super::layout::Layout;
use crate::error::{Error, Result};

pub const RECORD_WORDS: usize = 8;

/// A checkpoint is written twice, first to the journal, so that one copy is always whole.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Copy {
    #[default]
    State,
    Journal,
}

impl Copy {
    pub const BOTH: [Copy; 2] = [Copy::State, Copy::Journal];

    pub fn group(self) -> &'static str {
        ["state", "journal"][self as usize]
    }
}

/// The latest checkpoint of one sample. The default is none.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Checkpoint {
    /// The copy that counts.
    pub copy: Copy,
    pub sweeps: u64,
    pub rows: usize,
    pub snapshots: usize,
    /// By [`super::layout::Part`].
    pub(super) checksums: [u64; 4],
}

impl Checkpoint {
    pub(super) fn record(&self) -> [u64; RECORD_WORDS] {
        let [a, b, c, d] = self.checksums;
        let mut record = [self.sweeps, self.rows as u64, self.snapshots as u64, a, b, c, d, 0];
        record[7] = checksum::of_words(record[..7].iter().copied());
        record
    }

    fn from_record(copy: Copy, record: [u64; RECORD_WORDS]) -> Option<Checkpoint> {
        let [sweeps, rows, snapshots, checksums @ .., _] = record;
        let checkpoint = Checkpoint {
            copy,
            sweeps,
            rows: rows as usize,
            snapshots: snapshots as usize,
            checksums,
        };
        (checkpoint.record() == record).then_some(checkpoint)
    }

    /// Of the given samples. All ranks that share the file must call this together.
    pub fn read(
        file: &File,
        layout: &Layout,
        samples: std::ops::Range<usize>,
    ) -> Result<Vec<Checkpoint>> {
        let region = vec![samples.clone(), 0..RECORD_WORDS];
        let [state, journal] = Copy::BOTH
            .map(|copy| file.read(&layout.progress(copy).path, &region, Transfer::Collective));
        let latest = |(sample, (state, journal))| match (
            Checkpoint::from_record(Copy::State, state),
            Checkpoint::from_record(Copy::Journal, journal),
        ) {
            (Some(state), Some(journal)) => {
                Ok(if journal.sweeps > state.sweeps { journal } else { state })
            }
            _ => Err(damaged(file, format_args!("the progress record of sample {sample}"))),
        };
        samples.zip(state?.into_iter().zip(journal?)).map(latest).collect()
    }
}

pub fn damaged(file: &File, what: impl std::fmt::Display) -> Error {
    Error::Input(format!("{} is damaged: the checksum fails for {what}", file.path.display()))
}
