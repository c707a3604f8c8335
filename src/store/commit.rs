//! Writes checkpoints, in an order that leaves a whole one at every instant.

use super::checksum;
use super::contents::{Contents, Edition, Part, RECORD_WORDS, Stretch};
use super::file::File;
use super::packing::Packing;
use super::progress::{Checkpoint, record_region, vouch};
use super::region::{Boxes, volume};
use super::stripes::Holders;
use super::transfer::Share;
use crate::error::Result;
use crate::lattice::Domain;
use crate::system::Sample;

/// What the file has of a sample that is being swept.
pub struct Stored {
    checkpoint: Checkpoint,
    /// The checksum of each entry, once this run has put the same into both copies.
    in_both_copies: Vec<u64>,
}

impl From<Checkpoint> for Stored {
    fn from(checkpoint: Checkpoint) -> Stored {
        Stored { checkpoint, in_both_copies: Vec::new() }
    }
}

/// Boxes of one dataset, with the bytes that this rank has of them.
#[derive(Clone, Default)]
struct Parcel {
    boxes: Boxes,
    bytes: Vec<u8>,
}

/// The checkpoints that wait for the next collective write, in rising order of their samples.
#[derive(Default)]
pub struct Outbox {
    /// For each entry of the contents.
    parcels: Vec<Parcel>,
    recorded: Boxes,
    records: Vec<[u64; RECORD_WORDS]>,
    /// The sweeps by which those records are ahead of the file's.
    gained_sweeps: i128,
}

impl Outbox {
    pub fn bytes(&self) -> usize {
        self.parcels.iter().map(|parcel| parcel.bytes.len()).sum::<usize>()
            + size_of_val(&self.records[..])
    }

    /// Takes a sample's new measurements and what has changed of its state, and moves `stored` up
    /// to them. All ranks of the sample's group call this together.
    pub fn add(
        &mut self,
        contents: &Contents,
        packing: &Packing,
        domain: &Domain,
        sample: &mut Sample,
        stored: &mut Stored,
    ) {
        let (before, network) = (stored.checkpoint, &*domain.network);
        let stretch = Stretch {
            rows: before.rows..before.rows + packing.new_rows(sample),
            snapshots: before.snapshots
                ..before.snapshots + sample.new_snapshots.len() / sample.spins.len(),
        };
        self.parcels.resize(contents.entries.len(), Parcel::default());
        let (mut sums, mut starts) = (vec![0; self.parcels.len()], Vec::new());
        for (place, (entry, parcel)) in contents.entries.iter().zip(&mut self.parcels).enumerate() {
            starts.push(parcel.bytes.len());
            let Some(holders) = entry.part.holders(domain) else { continue };
            let spec = entry.spec(Edition::State);
            let own = spec.on_rank(
                entry.region(sample.index, &stretch),
                &holders.grid,
                holders.network.rank(),
            );
            parcel.bytes.reserve(volume(&own) * spec.element.size());
            packing.append(place, &domain.block, sample, &mut parcel.bytes);
            sums[place] = checksum::of_region(
                &entry.name,
                spec.element,
                &own,
                &parcel.bytes[starts[place]..],
            );
        }
        sample.new_rows.clear();
        sample.new_snapshots.clear();
        checksum::add_up(network, &mut sums);

        let mut checksums = before.checksums;
        checksums[Part::Totals as usize] = 0;
        checksums[Part::Configurations as usize] = 0;
        for (place, (entry, parcel)) in contents.entries.iter().zip(&mut self.parcels).enumerate() {
            let checksum = &mut checksums[entry.part as usize];
            *checksum = checksum.wrapping_add(sums[place]);
            if entry.part.is_state() && stored.in_both_copies.get(place) == Some(&sums[place]) {
                parcel.bytes.truncate(starts[place]);
            } else if entry.part.holders(domain).is_some() {
                parcel.boxes.push(entry.region(sample.index, &stretch));
            }
        }
        let (rows, snapshots) = (stretch.rows.end, stretch.snapshots.end);
        let checkpoint = Checkpoint {
            edition: Edition::State,
            sweeps: sample.sweeps,
            rows,
            snapshots,
            checksums,
        };
        *stored = Stored { checkpoint, in_both_copies: sums };
        if network.rank() == 0 {
            self.recorded.push(record_region(sample.index..sample.index + 1));
            self.records.push(checkpoint.record());
            self.gained_sweeps += i128::from(checkpoint.sweeps) - i128::from(before.sweeps);
        }
    }

    /// Writes the new measurements and the journal, and then, once those have been read back, the state.
    /// Returns the sweeps that the file has gained, over all samples. All ranks call this together.
    pub fn commit(&mut self, file: &File, contents: &Contents, domain: &Domain) -> Result<f64> {
        let Outbox { mut parcels, recorded, records, gained_sweeps } = std::mem::take(self);
        parcels.resize(contents.entries.len(), Parcel::default());
        for edition in [Edition::Journal, Edition::State] {
            for (entry, Parcel { boxes, bytes }) in contents.entries.iter().zip(&parcels) {
                if edition == Edition::Journal || entry.part.is_state() {
                    let holders = entry.part.holders(domain).unwrap_or(Holders::ALONE);
                    file.write_share(&Share { spec: entry.spec(edition), boxes, holders }, bytes)?;
                }
            }
            vouch(file, contents, edition, &recorded, &records)?;
        }
        let mut sweeps = [gained_sweeps];
        file.network.sum(&mut sweeps);
        Ok(sweeps[0] as f64)
    }
}
