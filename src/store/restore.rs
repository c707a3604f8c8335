//! Checks a sample's checkpoint against its checksums, and reads it back.

use super::checksum;
use super::file::{File, Transfer};
use super::layout::{Content, Entry, Layout, Region, slabs};
use super::progress::{Checkpoint, damaged};
use crate::error::Result;
use crate::lattice::{Block, Domain};
use crate::simulation::Sample;

pub(super) const PART_NAMES: [&str; 4] = ["totals", "spins", "series", "snapshots"];

impl Checkpoint {
    /// All that this checkpoint vouches for in one dataset.
    pub(super) fn region(&self, entry: &Entry, sample: usize, block: Option<&Block>) -> Region {
        entry.region(sample, block, &[0..self.rows, 0..self.snapshots])
    }

    /// Fails unless `found` has this checkpoint's checksum for each of the `parts`.
    pub(super) fn compare(
        &self,
        file: &File,
        sample: usize,
        found: [u64; 4],
        parts: &[usize],
    ) -> Result<()> {
        match parts.iter().find(|&&part| found[part] != self.checksums[part]) {
            Some(&part) => {
                Err(damaged(file, format_args!("the {} of sample {sample}", PART_NAMES[part])))
            }
            None => Ok(()),
        }
    }

    /// The ranks of one group call this together, and each reads its own share.
    pub fn verify(
        &self,
        file: &File,
        layout: &Layout,
        domain: &Domain,
        sample: usize,
    ) -> Result<()> {
        let (leads, mut sums) = (domain.network.rank() == 0, [0u64; 4]);
        let mut own = layout.entries.iter().filter(|entry| leads || entry.is_distributed());
        domain.network.agree(own.try_for_each(|entry| {
            for slab in slabs(self.region(entry, sample, Some(&domain.block))) {
                let bytes = file.read(&entry.path(self.copy), &slab, Transfer::Independent)?;
                let sum = &mut sums[entry.part() as usize];
                *sum = sum.wrapping_add(checksum::of_region(
                    &entry.spec.path,
                    entry.spec.element,
                    &slab,
                    &bytes,
                ));
            }
            Ok(())
        }))?;
        self.compare(file, sample, checksum::add_up(&*domain.network, sums), &[0, 1, 2, 3])
    }

    /// Brings a new sample to this checkpoint.
    pub fn load(
        &self,
        file: &File,
        layout: &Layout,
        block: &Block,
        sample: &mut Sample,
    ) -> Result<()> {
        sample.sweeps = self.sweeps;
        for entry in layout.entries.iter().filter(|entry| entry.is_state()) {
            let region = self.region(entry, sample.index, Some(block));
            let bytes: Vec<u8> =
                file.read(&entry.path(self.copy), &region, Transfer::Independent)?;
            let configurations = match entry.content {
                Content::Total(total) => {
                    bytemuck::cast_slice_mut(&mut sample.totals[total]).copy_from_slice(&bytes);
                    continue;
                }
                Content::Spins => &mut sample.spins[..],
                Content::LowestSpins => std::slice::from_mut(&mut sample.lowest_spins),
                _ => &mut sample.reference_spins[..],
            };
            let mut rest = &bytes[..];
            configurations.iter_mut().for_each(|planes| block.unpack(&mut rest, planes));
        }
        Ok(())
    }
}

impl Layout {
    /// Checks the temperatures and axes, which follow from the job.
    pub fn verify_constants(&self, file: &File) -> Result<()> {
        for (spec, values) in &self.constants {
            if file.read::<f64>(&spec.path, &spec.whole(), Transfer::Independent)? != *values {
                return Err(damaged(file, format_args!("/{}", spec.path)));
            }
        }
        Ok(())
    }
}
