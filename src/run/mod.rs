//! Carries a job from its settings to its finished file, on all ranks.

mod coupling_files;
mod driver;
mod memory;
mod output;
mod placement;
mod progress;
mod stop;
mod worker;

pub use coupling_files::{export_couplings, read_couplings};
pub use memory::{allowance, memory_needed};
pub use placement::{Placement, check_block};
pub use stop::Stop;

use crate::error::{Result, refuse};
use crate::job::{Job, Options};
use crate::lattice::Domain;
use crate::network::Network;
use crate::simulation::Engine;
use crate::store::Lock;
use crate::text::counted;
use output::Output;

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Finished,
    /// With a checkpoint, from which the same command continues.
    Stopped,
}

/// Tells the user something, once.
pub fn say(world: &dyn Network, message: impl std::fmt::Display) {
    use std::io::Write;
    if world.rank() == 0 {
        // A log on a full disk is no reason to lose the run.
        writeln!(std::io::stderr(), "{message}").ok();
    }
}

/// Every rank gets the same result.
pub fn run(job: Job, options: &Options, world: &dyn Network, stop: Stop) -> Result<Outcome> {
    let Some(path) = &options.output else {
        refuse!("--output is missing (the HDF5 file to write)")
    };
    // Two names for one file must lead to one lock.
    let path = if path.is_symlink() {
        path.canonicalize().unwrap_or_else(|_| path.clone())
    } else {
        path.clone()
    };
    let placement = Placement::choose(
        &job,
        world.size(),
        options.ranks_per_lattice,
        options.memory.unwrap_or_else(|| allowance(world)),
    )?;
    let _lock =
        world.on_first(|| output::check_path(&job, &path).and_then(|()| Lock::take(&path)))?;

    let domain = Domain::new(placement.grid, world.group(placement.grid.ranks()));
    let given = read_couplings(&job.lattice, Some(&path), world, &domain)?;
    let mut engine = world.agree(Engine::new(job, domain, given))?;
    world.agree(engine.stage_sample(0))?;

    let Some(output) = Output::open(&path, options.overwrite, world, &engine, &placement)? else {
        say(world, format_args!("{} is already finished", path.display()));
        return Ok(Outcome::Finished);
    };
    let job = &engine.job;
    say(
        world,
        format_args!(
            "{}: {} of {} on {placement}",
            job.lattice.title(),
            counted(job.total_sweeps(), "sweep"),
            job.update_text()
        ),
    );
    if placement.groups > job.samples {
        say(
            world,
            format_args!(
                "notice: {} of ranks have no sample, and stay idle",
                counted(placement.groups - job.samples, "group")
            ),
        );
    }
    driver::drive(engine, output, world, &placement, stop.with_limits(options, world))
}
