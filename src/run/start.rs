//! Opens the file that a job starts from, if the job still needs it.

use std::path::Path;

use super::{exists, say};
use crate::error::{Error, Result, refuse};
use crate::input::Record;
use crate::job::{Job, Options, Start, Weights};
use crate::lattice::Domain;
use crate::network::Network;
use crate::store::{Reader, StartFile, StartRun};

/// What an output that already holds the job says about its start. The first rank finds it out for all.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Begun {
    /// Of the spins that it was begun from, or 0 if there is no such output.
    checksum: u64,
    /// Those of the job that have no checkpoint yet.
    unbegun_samples: u64,
    /// 1 if the start file is gone, or holds the same job as it did then, however far that has run since.
    has_same_source: u64,
    /// All 0 if the output does not record it.
    run: StartRun,
}

/// It also gives the job the checksum of the spins. Once every sample in `output` has begun, the
/// file may be gone, or have been run further.
pub fn open(
    job: &mut Job,
    options: &Options,
    output: &Path,
    world: &dyn Network,
    domain: &Domain,
) -> Result<Option<StartFile>> {
    let Start::File(path) = job.start.clone() else { return Ok(None) };
    let mut begun = world.on_first(|| Begun::read(job, &path, output))?.unwrap_or_default();
    world.max(bytemuck::cast_slice_mut(std::slice::from_mut(&mut begun)));
    let older_output = (begun.run == StartRun::default()).then_some(begun.checksum);
    let opened = world.agree(StartFile::open_for(&path, job, domain, older_output));

    let has_changed = opened.as_ref().is_ok_and(|start| start.checksum != begun.checksum);
    let (name, output) = (path.display(), output.display());
    let change = format!("--start {name} has been run further since {output} was begun from it");
    if begun.has_same_source == 1 && begun.unbegun_samples == 0 && (has_changed || opened.is_err())
    {
        if has_changed {
            say(
                world,
                format_args!(
                    "notice: {change}. Every sample has begun, so the job keeps that start. \
                     To start from the present spins, choose another --output"
                ),
            );
        }
        job.start_checksum = begun.checksum;
        return Ok(None);
    }
    if begun.has_same_source == 1 && has_changed && !options.overwrite {
        let remake = match begun.run {
            StartRun { sweeps: 0, .. } => ", if there is a copy".into(),
            StartRun { sweeps, samples, .. } => format!(
                ", which `spinweld run {name} --sweeps {sweeps} --samples {samples} --output NEW.h5` makes again"
            ),
        };
        refuse!(
            "{change}, and {} of the {} samples have yet to begin. {output} keeps its results. To go on in it, \
             give --start the file as it was{remake}. To start from the present spins, choose another --output",
            begun.unbegun_samples,
            job.samples
        );
    }
    let start = opened?;
    if start.takes_wrong_temperatures {
        say(
            world,
            format_args!(
                "warning: {output} was begun by an earlier release, which chose among the spins of {name} by the \
                 temperatures at which its schedule began, and not those that it reached. The file goes on in the \
                 same way. Run the job into a new file"
            ),
        );
    }
    job.start_checksum = start.checksum;
    Ok(Some(start))
}

/// `None` if there is no such file, or it is no whole output. A failure to read must not pass for that.
fn read_output(path: &Path) -> Result<Option<Reader>> {
    match (exists(path)? && path.is_file()).then(|| Reader::open(path)) {
        Some(Ok(reader)) => Ok(Some(reader)),
        Some(Err(Error::Input(_))) | None => Ok(None),
        Some(Err(failure)) => Err(failure),
    }
}

impl Begun {
    fn read(job: &Job, start: &Path, output: &Path) -> Result<Begun> {
        let Some(reader) = read_output(output)? else { return Ok(Begun::default()) };
        let (header, record) = (&reader.header, Record::of(job));
        // The weights of a coupling file are chosen later.
        let counts = |key: &String| job.weights != Weights::Auto || !key.starts_with("weights");
        if record.differences(&header.record).iter().any(counts) {
            return Ok(Begun::default());
        }
        let counted = reader.fold_records(|begun: &mut usize, records| {
            *begun += usize::from(records.latest.sweeps > 0)
        });
        let begun = match counted {
            // Damage is for the opening of the output to report.
            Err(Error::Input(_)) => return Ok(Begun::default()),
            other => other?,
        };
        let is_same_job = |source: Reader| match header.start_run {
            Some(run) => run.job_checksum == StartRun::job_checksum(&source.header),
            None => record.start_name() == header.record.start_name(),
        };
        Ok(Begun {
            checksum: header.start_checksum,
            unbegun_samples: job.samples.saturating_sub(begun) as u64,
            has_same_source: (!exists(start)? || read_output(start)?.is_some_and(is_same_job))
                .into(),
            run: header.start_run.unwrap_or_default(),
        })
    }
}
