//! The file of `--start`. The ranks of a lattice open it together, and read each sample's spins when it begins.

mod array;
mod counts;
mod earlier;
mod temperatures;

use std::path::Path;

use super::couplings::is_hdf5;
use super::header::StartRun;
use super::names::refresh_folder;
use crate::error::{Result, refuse};
use crate::input::Record;
use crate::job::Job;
use crate::lattice::Domain;
use crate::system::Sample;
use crate::text::counted;
use array::SpinArray;
use counts::Counts;
use earlier::EarlierRun;

enum Source {
    Run(Box<EarlierRun>),
    Array(SpinArray),
}

pub struct StartFile {
    source: Source,
    counts: Counts,
    /// For each configuration of the job, its place among those of a sample in the file.
    places: Vec<usize>,
    /// Of all its spins. It is never 0.
    pub checksum: u64,
    /// What a new output is to record of it.
    pub run: Option<StartRun>,
    /// Whether it serves an older output in the way that that was begun, and that way is wrong.
    pub takes_wrong_temperatures: bool,
    /// Lines for the user.
    pub notices: Vec<String>,
}

impl StartFile {
    pub fn open(path: &Path, job: &Job, domain: &Domain) -> Result<StartFile> {
        StartFile::open_for(path, job, domain, None)
    }

    /// `older_output` is the start checksum of an output that records no [`StartRun`]. Its samples took
    /// their spins by the temperatures at which the file's schedule began, and the rest must do likewise.
    pub fn open_for(
        path: &Path,
        job: &Job,
        domain: &Domain,
        older_output: Option<u64>,
    ) -> Result<StartFile> {
        let (network, name, mut notices) = (&*domain.network, path.display(), Vec::new());
        let look = || {
            refresh_folder(path).ok();
            if !path.is_file() {
                refuse!("--start {name}: there is no such file");
            }
            is_hdf5(path)
        };
        let (source, counts, checksum) = if network.any(network.on_first(look)? == Some(true)) {
            let run = EarlierRun::open(path, job, domain)?;
            if !run.is_finished {
                notices.push(format!(
                    "notice: {name} is unfinished, so the job starts from its latest checkpoint"
                ));
            }
            if !run.record.has_samples_of(&Record::of(job)) {
                notices.push(format!("notice: {name} has another model or seed, so its spins may be those of other couplings"));
            }
            let (counts, checksum) = (run.counts(), run.checksum);
            (Source::Run(Box::new(run)), counts, checksum)
        } else {
            let array = network.agree(SpinArray::open(path, job))?;
            let (counts, checksum) = (array.counts, array.checksum(network)?);
            (Source::Array(array), counts, checksum)
        };
        let checksum = checksum.max(1);

        for (noun, held, wanted) in
            [("sample", counts.samples, job.samples), ("replica", counts.replicas, job.replicas)]
        {
            if (2..wanted).contains(&held) {
                refuse!(
                    "--start {name} has {}, but the job has {wanted}; it needs as many, or just one for all",
                    counted(held, noun)
                );
            } else if held < wanted {
                notices.push(format!(
                    "notice: all {} start from the one in {name}",
                    counted(wanted, noun)
                ));
            }
        }
        let places_among =
            |held: &[f64]| temperatures::places(path, held, counts.temperatures, &job.temperatures);
        let (mut run, mut takes_wrong_temperatures) = (None, false);
        let slots = match &source {
            Source::Array(_) => places_among(&[])?,
            Source::Run(earlier) if older_output == Some(checksum) => {
                let slots = places_among(earlier.record.temperatures())?;
                takes_wrong_temperatures = earlier.places(path, job).ok().as_ref() != Some(&slots);
                slots
            }
            Source::Run(earlier) => {
                run = Some(earlier.identity);
                let (slots, held) = (earlier.places(path, job)?, &earlier.reached[0]);
                let taken: Vec<f64> = slots.iter().map(|&slot| held[slot]).collect();
                if counts.temperatures > 1 && taken != job.temperatures {
                    notices.push(format!(
                        "notice: the spins in {name} are at {}, and the job takes them in that order for {}",
                        temperatures::listed(held),
                        temperatures::listed(&job.temperatures)
                    ));
                }
                slots
            }
        };
        let replicas_at = |slot: usize| {
            (0..job.replicas).map(move |replica| slot * counts.replicas + replica % counts.replicas)
        };
        let places = slots.into_iter().flat_map(replicas_at).collect();
        Ok(StartFile { source, counts, places, checksum, run, takes_wrong_temperatures, notices })
    }

    pub fn fill(&self, domain: &Domain, sample: &mut Sample) -> Result<()> {
        let (index, Counts { temperatures, replicas, .. }) =
            (sample.index % self.counts.samples, self.counts);
        let mut wanted = self.places.iter().zip(&mut sample.spins);
        match &self.source {
            Source::Run(run) => {
                let bytes = run.spins(domain, index)?;
                let each = bytes.len() / (temperatures * replicas);
                wanted.for_each(|(place, spins)| {
                    domain.block.unpack(&mut &bytes[place * each..], spins)
                });
                Ok(())
            }
            Source::Array(array) => wanted.try_for_each(|(place, spins)| {
                array.read(domain, index * temperatures * replicas + place, spins)
            }),
        }
    }
}
