//! The latest spins of an earlier run.

use std::collections::BTreeSet;
use std::path::Path;

use super::counts::Counts;
use super::temperatures;
use crate::error::{Result, refuse};
use crate::input::Record;
use crate::job::Job;
use crate::job::values::size_text;
use crate::lattice::Domain;
use crate::store::contents::{Contents, OUTPUT_PATHS, Part};
use crate::store::faults::malformed;
use crate::store::{Access, File, Header, Lock, Records, Restorer, Restoring, StartRun, checksum};

pub struct EarlierRun {
    file: File,
    contents: Contents,
    /// The place of `spins` among its entries.
    entry: usize,
    pub record: Record,
    pub checksum: u64,
    pub is_finished: bool,
    pub identity: StartRun,
    /// The temperatures of the last sweep. The samples of an unfinished schedule may have several lists.
    pub reached: Vec<Vec<f64>>,
}

impl EarlierRun {
    pub fn open(path: &Path, job: &Job, domain: &Domain) -> Result<EarlierRun> {
        let (network, name) = (&domain.network, path.display());
        // One rank looks first, so that damage is an error and does not end the job.
        network.on_first(|| {
            if Lock::is_held(path) {
                refuse!("--start {name} is being written by a running job");
            }
            Header::read(&File::open_alone(path, &OUTPUT_PATHS)?)
        })?;
        let file = File::open(path, Access::Read, network, &OUTPUT_PATHS)?;
        let (header, contents) = (Header::read(&file)?, Contents::of(&file)?);
        let Header { record, size, sites, .. } = header.clone();
        if (&size, sites) != (&job.lattice.size, job.lattice.sites()) {
            refuse!(
                "--start {name} has {sites} sites in {} cells, but the job has {} in {}",
                size_text(&size),
                job.lattice.sites(),
                size_text(&job.lattice.size)
            );
        }
        let entry = contents.entries.iter().position(|entry| entry.name == "spins");
        let entry = entry.ok_or_else(|| malformed(path, "/state/spins is missing"))?;

        // The sweeps done by the samples that the job takes.
        let mut sweeps = BTreeSet::new();
        let survey = || {
            let (mut sum, mut is_unfinished, mut unbegun) = (0, false, None);
            Records::visit(
                &file,
                &contents,
                0..contents.samples,
                |Records { sample, latest, .. }| {
                    sum =
                        checksum::of_words([sum, latest.checksums[Part::Configurations as usize]]);
                    sweeps.extend((sample < job.samples).then_some(latest.sweeps));
                    is_unfinished |= latest.sweeps < record.total_sweeps();
                    unbegun =
                        unbegun.or((latest.sweeps == 0 && sample < job.samples).then_some(sample));
                },
            )?;
            if let Some(sample) = unbegun {
                refuse!("--start {name} holds no spins of sample {sample} yet");
            }
            Ok([sum, is_unfinished.into()])
        };
        let mut found = network.on_first(survey)?.unwrap_or_default();
        network.max(&mut found);
        let mut sweeps: Vec<u8> = sweeps.into_iter().flat_map(u64::to_le_bytes).collect();
        network.broadcast(0, &mut sweeps);
        let Some(timetable) = record.with_own_temperatures(job.clone()) else {
            refuse!("--start {name} has a schedule that this release cannot read");
        };
        let last_sweeps = sweeps.as_chunks().0.iter().map(|&done| u64::from_le_bytes(done) - 1);
        let mut reached: Vec<_> =
            last_sweeps.map(|last| timetable.plateau(last).conditions.temperatures).collect();
        reached.dedup();
        let is_finished = found[1] == 0;
        Ok(EarlierRun {
            file,
            contents,
            entry,
            record,
            checksum: found[0],
            is_finished,
            identity: StartRun::of(&header, is_finished),
            reached,
        })
    }

    /// For each temperature of the job, the place of the spins that have reached it.
    pub fn places(&self, path: &Path, job: &Job) -> Result<Vec<usize>> {
        let count = self.counts().temperatures;
        let places = |held: &Vec<f64>| temperatures::places(path, held, count, &job.temperatures);
        let first = places(&self.reached[0]);
        if self.reached.iter().any(|held| places(held).ok() != first.clone().ok()) {
            refuse!(
                "--start {} is unfinished, and its schedule has brought its samples to different temperatures; \
                 finish it first",
                path.display()
            );
        }
        first
    }

    pub(super) fn counts(&self) -> Counts {
        Counts {
            samples: self.contents.samples,
            temperatures: self.record.temperatures().len(),
            replicas: self.record.replicas(),
        }
    }

    /// This rank's bytes of all configurations of a sample, checked.
    pub fn spins(&self, domain: &Domain, sample: usize) -> Result<Vec<u8>> {
        let EarlierRun { file, contents, .. } = self;
        let mut records = Records::read(file, contents, &*domain.network, sample..sample + 1)?;
        // An older copy has other spins than those that the checksum is of.
        let latest = records[0].latest;
        records[0].spare = records[0].spare.filter(|spare| spare.sweeps == latest.sweeps);
        let restoring = Restoring { checks_history: false, keeps_state: true };
        let mut restored = Restorer { file, contents, domain }.restore(&records, restoring)?;
        Ok(restored.remove(0).state.swap_remove(self.entry))
    }
}
