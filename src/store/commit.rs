//! Writes checkpoints, in an order that leaves a whole one at every instant.

use bytemuck::cast_slice;

use super::checksum;
use super::file::{Batch, File, Transfer};
use super::layout::{Content, Layout, Part};
use super::progress::{Checkpoint, Copy, RECORD_WORDS};
use crate::error::Result;
use crate::lattice::{Block, Domain};
use crate::network::Network;
use crate::simulation::{Sample, Snapshot};

/// The checkpoints that wait for the next collective write, in rising order of their samples.
pub struct Outbox {
    /// For each entry of the layout.
    batches: Vec<Batch>,
    progress: Batch,
}

impl Outbox {
    pub fn new(layout: &Layout) -> Outbox {
        Outbox {
            batches: layout.entries.iter().map(|_| Batch::default()).collect(),
            progress: Batch::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.batches.iter().map(|batch| batch.bytes.len()).sum()
    }

    /// Takes a sample's state and its new measurements, and moves its `checkpoint` up to them.
    /// All ranks of the sample's group call this together.
    pub fn add(
        &mut self,
        layout: &Layout,
        domain: &Domain,
        sample: &mut Sample,
        checkpoint: &mut Checkpoint,
    ) {
        let rows = checkpoint.rows + sample.new_rows.len() / layout.schema.row_length;
        let snapshots = checkpoint.snapshots + sample.new_snapshots.len() / sample.spins.len();
        let grown = [checkpoint.rows..rows, checkpoint.snapshots..snapshots];
        let (leads, mut sums) = (domain.network.rank() == 0, [0u64; 4]);
        for (entry, batch) in layout
            .entries
            .iter()
            .zip(&mut self.batches)
            .filter(|(entry, _)| leads || entry.is_distributed())
        {
            let (region, first) =
                (entry.region(sample.index, Some(&domain.block), &grown), batch.bytes.len());
            batch.bytes.reserve(super::layout::volume(&region) * entry.spec.element.size());
            append(&entry.content, layout, &domain.block, sample, &mut batch.bytes);
            let sum = &mut sums[entry.part() as usize];
            *sum = sum.wrapping_add(checksum::of_region(
                &entry.spec.path,
                entry.spec.element,
                &region,
                &batch.bytes[first..],
            ));
            batch.add(region);
        }
        sample.new_rows.clear();
        sample.new_snapshots.clear();

        let mut checksums = checksum::add_up(&*domain.network, sums);
        for part in [Part::Series as usize, Part::Snapshots as usize] {
            checksums[part] = checksums[part].wrapping_add(checkpoint.checksums[part]);
        }
        *checkpoint =
            Checkpoint { copy: Copy::State, sweeps: sample.sweeps, rows, snapshots, checksums };
        if leads {
            self.progress.add(vec![sample.index..sample.index + 1, 0..RECORD_WORDS]);
            self.progress.bytes.extend_from_slice(cast_slice(&checkpoint.record()));
        }
    }

    /// Writes the new measurements, and then each of `copies` in turn. A copy's progress records
    /// follow only once its data are on the disk. All ranks call this together.
    pub fn commit(
        &mut self,
        file: &File,
        layout: &Layout,
        world: &dyn Network,
        copies: &[Copy],
    ) -> Result<()> {
        let write = |path: String, batch: &Batch| {
            world.agree(file.write(&path, batch, Transfer::Collective))
        };
        for (turn, &copy) in copies.iter().enumerate() {
            let due = layout
                .entries
                .iter()
                .zip(&self.batches)
                .filter(|(entry, _)| turn == 0 || entry.is_state());
            due.into_iter().try_for_each(|(entry, batch)| write(entry.path(copy), batch))?;
            file.sync(world)?;
            write(layout.progress(copy).path, &self.progress)?;
            file.sync(world)?;
        }
        *self = Outbox::new(layout);
        Ok(())
    }
}

/// Appends what a sample has for one dataset, in the dataset's order.
fn append(content: &Content, layout: &Layout, block: &Block, sample: &Sample, bytes: &mut Vec<u8>) {
    let mut pack = |all: &[Vec<u64>]| all.iter().for_each(|planes| block.pack(planes, bytes));
    let snapshots = |part: fn(&Snapshot) -> &[u8]| {
        let count = sample.spins.len();
        (0..count)
            .flat_map(move |first| sample.new_snapshots.iter().skip(first).step_by(count))
            .map(part)
    };
    match content {
        Content::Total(total) => bytes.extend_from_slice(cast_slice(&sample.totals[*total])),
        Content::Spins => pack(&sample.spins),
        Content::LowestSpins => pack(std::slice::from_ref(&sample.lowest_spins)),
        Content::ReferenceSpins => pack(&sample.reference_spins),
        Content::Series(places) => {
            let schema = &layout.schema;
            for first in (0..schema.row_length).step_by(schema.stride) {
                for place in places.clone() {
                    let rows = sample.new_rows.chunks_exact(schema.row_length);
                    rows.for_each(|row| bytes.extend_from_slice(&row[first + place].to_le_bytes()));
                }
            }
        }
        Content::SnapshotSpins => {
            snapshots(|each| &each.spins).for_each(|part| bytes.extend_from_slice(part))
        }
        Content::SnapshotBonds => {
            snapshots(|each| &each.bonds).for_each(|part| bytes.extend_from_slice(part))
        }
        Content::SnapshotLabels => snapshots(|each| cast_slice(&each.labels))
            .for_each(|part| bytes.extend_from_slice(part)),
    }
}
