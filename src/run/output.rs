//! Decides whether a job starts, continues or extends its output file, and gets the file ready.

use std::path::Path;

use super::{Placement, say};
use crate::error::{Error, Result, refuse};
use crate::job::Job;
use crate::model::Values;
use crate::network::Network;
use crate::random::STREAM_VERSION;
use crate::simulation::Engine;
use crate::store::{self, Access, Checkpoint, Copy, Draft, File, Header, Layout, Outbox};

pub struct Output {
    pub file: File,
    pub layout: Layout,
    /// Of every sample, as the run found them.
    pub checkpoints: Vec<Checkpoint>,
}

pub fn check_path(job: &Job, path: &Path) -> Result<()> {
    if path.exists() && !path.is_file() {
        refuse!("cannot write {}: it is not a regular file", path.display());
    }
    if let Some(error) = path.exists().then(|| std::fs::File::open(path).err()).flatten() {
        refuse!("cannot open {}: {error}", path.display());
    }
    let input = job.lattice.file.as_ref().and_then(|file| file.path.canonicalize().ok());
    if input.is_some() && input == path.canonicalize().ok() {
        refuse!("--output {} is the coupling file itself", path.display());
    }
    Ok(())
}

impl Output {
    /// `None` if the file already holds the finished job, which is then left untouched.
    pub fn open(
        path: &Path,
        overwrite: bool,
        world: &dyn Network,
        engine: &Engine,
        placement: &Placement,
    ) -> Result<Option<Output>> {
        let (job, domain) = (&engine.job, &engine.stage.domain);
        let values = job.lattice.file.as_ref().map(|_| engine.stage.couplings.values(domain));
        let couplings =
            values.as_ref().map(|values| (values, store::couplings_checksum(domain, values)));
        let mut header = Header::new(job, engine.observer.edges, couplings);

        let mut exists = [u64::from(world.rank() == 0 && path.exists())];
        world.max(&mut exists);
        let earlier = match (exists == [1])
            .then(|| inspect(path, &header, world, engine, placement))
            .transpose()
        {
            Err(Error::Input(reason)) if overwrite => {
                say(world, format_args!("overwriting, since {reason}"));
                None
            }
            Err(Error::Input(reason)) => {
                refuse!("{reason}. Choose another --output, or pass --overwrite to replace it")
            }
            other => other?,
        };
        match &earlier {
            Some((stored, checkpoints)) => {
                let is_extended =
                    (stored.job.sweeps, stored.job.samples) != (job.sweeps, job.samples);
                if !is_extended
                    && checkpoints
                        .iter()
                        .all(|each| each.sweeps == job.total_sweeps() && each.copy == Copy::State)
                {
                    return Ok(None);
                }
                say(
                    world,
                    format_args!(
                        "{} {}",
                        if is_extended { "extending" } else { "continuing" },
                        path.display()
                    ),
                );
                header.stream_version = stored.stream_version;
                if stored.stream_version != STREAM_VERSION {
                    say(
                        world,
                        format_args!(
                            "notice: the file was begun with random streams of version {}, and goes on with version \
                         {STREAM_VERSION}. It stays correct, but will not equal an uninterrupted run bit for bit",
                            stored.stream_version
                        ),
                    );
                }
                if is_extended {
                    world.on_first(|| Draft::output(path, &header, Some(stored))?.publish())?;
                }
            }
            None => create(path, &header, values.as_ref(), world, engine)?,
        }
        drop(values);

        let ((_, file), layout) = (Header::open(path, Access::Write, world)?, header.layout());
        let checkpoints = world.agree(Checkpoint::read(&file, &layout, 0..job.samples))?;
        let mut output = Output { file, layout, checkpoints };
        output.finish_last_commit(world, engine, placement)?;
        Ok(Some(output))
    }

    /// If the last run died between the two copies of a checkpoint, writes the second. Only then
    /// may the journal be written again.
    fn finish_last_commit(
        &mut self,
        world: &dyn Network,
        engine: &Engine,
        placement: &Placement,
    ) -> Result<()> {
        let halfway: Vec<usize> = (0..self.checkpoints.len())
            .filter(|&index| self.checkpoints[index].copy == Copy::Journal)
            .collect();
        if halfway.is_empty() {
            return Ok(());
        }
        let (domain, mut outbox) = (&engine.stage.domain, Outbox::new(&self.layout));
        world.agree(halfway[placement.share(world.rank(), halfway.len())].iter().try_for_each(
            |&index| {
                let (mut sample, mut checkpoint) =
                    (engine.new_sample(index), self.checkpoints[index]);
                domain.network.agree(checkpoint.load(
                    &self.file,
                    &self.layout,
                    &domain.block,
                    &mut sample,
                ))?;
                outbox.add(&self.layout, domain, &mut sample, &mut checkpoint);
                Ok(())
            },
        ))?;
        outbox.commit(&self.file, &self.layout, world, &[Copy::State])?;
        self.checkpoints.iter_mut().for_each(|checkpoint| checkpoint.copy = Copy::State);
        Ok(())
    }
}

/// Checks that a file holds this job, or a shorter one, and is whole.
fn inspect(
    path: &Path,
    header: &Header,
    world: &dyn Network,
    engine: &Engine,
    placement: &Placement,
) -> Result<(Header, Vec<Checkpoint>)> {
    let (stored, file) = Header::open(path, Access::Read, world)?;
    let differences = header.differences(&stored);
    if !differences.is_empty() {
        refuse!(
            "{} holds another job, which differs in {}",
            path.display(),
            differences.join(", ")
        );
    }
    let (layout, domain) = (stored.layout(), &engine.stage.domain);
    world.on_first(|| layout.verify_constants(&file))?;
    let checkpoints = world.agree(Checkpoint::read(&file, &layout, 0..layout.samples))?;
    let mut own = placement
        .share(world.rank(), layout.samples)
        .filter(|&sample| checkpoints[sample].sweeps > 0);
    world.agree(
        own.try_for_each(|sample| checkpoints[sample].verify(&file, &layout, domain, sample)),
    )?;
    if layout.couplings.is_some() {
        store::read_couplings(path, world, domain)?;
    }
    Ok((stored, checkpoints))
}

fn create(
    path: &Path,
    header: &Header,
    couplings: Option<&Values>,
    world: &dyn Network,
    engine: &Engine,
) -> Result<()> {
    let draft = world.on_first(|| Draft::output(path, header, None))?;
    if let Some(values) = couplings {
        store::write_couplings(path, world, &engine.stage.domain, values)?;
    }
    world.agree(draft.map_or(Ok(()), Draft::publish))
}
