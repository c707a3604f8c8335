//! Carries a job from its settings to its finished file, on all ranks.

mod coupling_files;
mod driver;
mod final_check;
mod machine;
mod memory;
mod messages;
mod output;
mod paths;
mod placement;
mod progress;
mod queue;
mod start;
mod stop;
mod survey;
#[cfg(test)]
mod tests;
mod worker;

pub use coupling_files::{export_couplings, read_couplings};
pub use machine::{allowance, return_freed_memory};
pub use messages::{Ending, say};
pub use paths::{check_target, exists};
pub use placement::{Placement, Wishes};
pub use stop::Stop;

use std::path::PathBuf;
use std::rc::Rc;

use crate::error::{Result, refuse};
use crate::input::Record;
use crate::job::{Job, Options};
use crate::lattice::Domain;
use crate::network::Network;
use crate::simulation::{Engine, Running};
use crate::store::{Draft, Lock};
use crate::text::counted;
use output::{Opened, Opening};
use worker::Worker;

/// The checks that need no work. It returns the file to write, and where the ranks go.
pub fn prepare(job: &Job, options: &Options, world: &dyn Network) -> Result<(PathBuf, Placement)> {
    let Some(path) = &options.output else {
        refuse!("--output is missing (the HDF5 file to write)")
    };
    let path = paths::real_name(path, world);
    let placement = Placement::choose(
        job,
        world.size(),
        options.into(),
        options.memory.unwrap_or_else(|| allowance(world)),
    )?;
    world.on_first(|| check_target("--output", &path, &options.inputs))?;
    Ok((path, placement))
}

/// Every rank gets the same result. The `remarks` follow the lines that say what the job is.
pub fn run(
    mut job: Job,
    options: &Options,
    remarks: &[String],
    network: &Rc<dyn Network>,
    stop: &Stop,
) -> Result<Ending> {
    let world = &**network;
    let (path, placement) = prepare(&job, options, world)?;
    let _lock = world.on_first(|| {
        let lock = Lock::take(&path)?;
        // A job that was killed or aborted may have left one behind.
        std::fs::remove_file(Draft::path_for(&path)).ok();
        Ok(lock)
    })?;

    let domain = Domain::new(placement.grid, world.group(placement.grid.ranks()));
    let given = read_couplings(&job.lattice, Some((&path, &Record::of(&job))), network, &domain)?;
    let start = start::open(&mut job, options, &path, world, &domain)?;
    let mut engine = world.agree(Engine::new(job, domain, given))?;
    world.agree(engine.set_couplings(0))?;
    world.agree(engine.rehearse_schedule())?;

    let (limits, overwrite) = (stop.with_limits(options, world), options.overwrite);
    let opening = Opening {
        path: &path,
        overwrite,
        start: start.as_ref(),
        world: network,
        engine: &engine,
        placement: &placement,
        limits: &limits,
    };
    let (output, queue) = match opening.open()? {
        (Opened::Ready(output, queue), layout) => {
            engine.restrict(layout.schema);
            engine.continue_streams(output.stream_version);
            (output, queue)
        }
        (Opened::Finished, _) => {
            say(world, format_args!("{} is already finished", path.display()));
            return Ok(Ending::Finished);
        }
        (Opened::Stopped(reason), _) => {
            say(
                world,
                format_args!(
                    "stopped {reason} {}, which has lost nothing; the same command tries again",
                    path.display()
                ),
            );
            return Ok(Ending::Stopped);
        }
    };
    let job = &engine.job;
    say(
        world,
        format_args!(
            "{}: {} of {} on {placement}\n{}",
            job.lattice.title(),
            counted(job.total_sweeps(), "sweep"),
            job.update_text(),
            job.understood()
        ),
    );
    remarks
        .iter()
        .chain(start.iter().flat_map(|start| &start.notices))
        .for_each(|remark| say(world, remark));
    if let idle @ 1.. = placement.idle_ranks(job) {
        say(
            world,
            format_args!("notice: {idle} of {} ranks get no sample, and stay idle", world.size()),
        );
    }
    let team = world.group(placement.team_size());
    driver::drive(
        Worker::new(Running::new(engine, team), queue, start),
        *output,
        &placement,
        limits,
    )
}
