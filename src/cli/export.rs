//! `spinweld export`.

use std::path::PathBuf;
use std::rc::Rc;

use clap::ArgMatches;

use crate::error::{Result, refuse};
use crate::job::{Job, Options};
use crate::lattice::Domain;
use crate::model::Couplings;
use crate::network::Network;
use crate::run::{Placement, Wishes, check_target, exists, export_couplings, read_couplings};
use crate::store::{holds_more_than_couplings, probe_couplings};

pub fn export(matches: &ArgMatches, world: &Rc<dyn Network>) -> Result<()> {
    let (job, options) = resolve(matches, &**world)?;
    let path: &PathBuf = matches.get_one("to").expect("it is required");
    let (sample, model) =
        (*matches.get_one::<u64>("sample").expect("it has a default"), &job.lattice.model);
    if !model.cell.is_hypercubic() {
        refuse!("only the couplings of square and cubic lattices can be exported");
    }
    world.on_first(|| {
        check_target("--to", path, &options.inputs)?;
        if holds_more_than_couplings(path)? {
            refuse!("--to {} would replace a simulation or other HDF5 file, which not even --overwrite allows", path.display());
        }
        if exists(path)? && !options.overwrite {
            refuse!("{} exists. Choose another --to, or pass --overwrite to replace it", path.display());
        }
        Ok(())
    })?;
    let wishes = Wishes { ranks_per_lattice: Some(world.size()), temperature_groups: None };
    let placement = Placement::choose(&job, world.size(), wishes, crate::run::allowance(&**world))?;
    let domain = Domain::new(placement.grid, Rc::clone(world));
    let mut couplings =
        Couplings::new(model, &domain.block, read_couplings(&job.lattice, None, world, &domain)?);
    couplings.draw(&domain.block, job.seed, sample);
    export_couplings(path, &domain, &couplings)
}

/// Only the couplings matter, so the lightest dynamics stand in for the job's.
fn resolve(matches: &ArgMatches, world: &dyn Network) -> Result<(Job, Options)> {
    let mut input = super::jobs::of_one_size(matches, world)?.couplings_only();
    input.set("temperature", "1");
    input.set("update", "bond");
    // A job file's `overwrite` is about its output, not about this file.
    input.set("overwrite", matches.get_flag("overwrite"));
    world.agree(input.job(&probe_couplings, None).and_then(|job| Ok((job, input.options()?))))
}
