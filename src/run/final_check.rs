//! Reads the whole file back before a run reports success. Each checkpoint has read back its own
//! writes, but a write can also spoil what lay beside it.

use std::path::Path;
use std::rc::Rc;

use super::queue::{batch_length, duplicate_all};
use super::survey::CHECKED_AT_ONCE;
use super::{Placement, say};
use crate::error::{Error, Result};
use crate::lattice::Domain;
use crate::network::Network;
use crate::store::{
    self, Access, Contents, File, OUTPUT_PATHS, Performance, Records, Restorer, Restoring,
    not_as_written,
};
use crate::text::counted;

pub struct FinalCheck<'a> {
    pub path: &'a Path,
    pub world: &'a Rc<dyn Network>,
    pub domain: &'a Domain,
    pub placement: &'a Placement,
    /// What the file must show, over all samples. An older checkpoint would pass its checksums too.
    pub sweeps: f64,
    /// As last written, on the first rank.
    pub performance: Option<&'a Performance>,
}

impl FinalCheck<'_> {
    /// The file must have been synced and closed. All ranks call this together.
    pub fn run(&self) -> Result<()> {
        let check = || {
            let repaired = self.check_and_repair()?;
            if repaired == 0 {
                return Ok(());
            }
            let (samples, path) = (counted(repaired, "sample"), self.path.display());
            say(
                &**self.world,
                format_args!(
                    "warning: one of the two copies of the state of {samples} in {path} was not \
                     whole, and has been written anew from the other"
                ),
            );
            match self.check_and_repair()? {
                0 => Ok(()),
                _ => Err(not_as_written(self.path, "a copy of the state is damaged again")),
            }
        };
        check().map_err(|error| match error {
            Error::Input(damage) => not_as_written(self.path, damage),
            failure => failure,
        })
    }

    /// Returns how many samples had only one whole copy of their state.
    fn check_and_repair(&self) -> Result<i128> {
        let FinalCheck { path, world, domain, .. } = *self;
        let file = File::open(path, Access::Write, world, &OUTPUT_PATHS)?;
        file.drop_cache();
        world.on_first(|| store::check_description(path))?;
        if file.spec("couplings").is_some() {
            store::read_couplings(path, world, domain)?;
        }
        let contents = Contents::of(&file)?;
        let restorer = Restorer { file: &file, contents: &contents, domain };
        let batch_length = batch_length(&restorer, CHECKED_AT_ONCE, |_| true);
        let mut rest = self.placement.share(world.rank(), contents.samples);
        let (mut sweeps, mut repaired) = (0, 0);
        while world.any(!rest.is_empty()) {
            let samples = rest.start..rest.end.min(rest.start + batch_length);
            rest.start = samples.end;
            let mut batch =
                world.agree(Records::read(&file, &contents, &*domain.network, samples))?;
            batch.retain(|&records| records != Records::empty(records.sample));
            let restoring = Restoring { checks_history: true, keeps_state: false };
            let restored = restorer.restore(&batch, restoring)?;
            let lone = restorer.without_whole_twin(&restored)?;
            duplicate_all(&restorer, &lone)?;
            sweeps += restored.iter().map(|each| i128::from(each.checkpoint.sweeps)).sum::<i128>();
            repaired += lone.len() as i128;
        }
        let mut sums = if domain.network.rank() == 0 { [sweeps, repaired] } else { [0; 2] };
        world.sum(&mut sums);
        let [sweeps, repaired] = sums;
        if sweeps as f64 != self.sweeps {
            let shortfall = format!("it shows {sweeps} sweeps of the {} made", self.sweeps);
            return Err(not_as_written(path, shortfall));
        }
        world.agree(self.performance.map_or(Ok(()), |written| written.read_back(&file)))?;
        Ok(repaired)
    }
}
