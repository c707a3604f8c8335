//! The output file. Only this module knows HDF5. See docs/file-format.md and docs/checkpoints.md.

mod attributes;
mod checksum;
mod commit;
mod contents;
mod cost;
mod couplings;
mod create;
mod description;
mod dimensions;
mod extend;
mod faults;
mod file;
mod header;
mod layout;
mod lock;
mod names;
mod packing;
mod performance;
mod progress;
mod read_back;
mod reader;
mod region;
mod restore;
mod spec;
mod start;
mod stripes;
#[cfg(test)]
mod tests;
mod transfer;
mod watchdog;

pub use commit::{Outbox, Stored};
pub use contents::{Contents, OUTPUT_PATHS, Part};
pub use cost::Cost;
pub use couplings::{
    couplings_checksum, export_couplings, holds_more_than_couplings, is_hdf5, probe_couplings,
    read_couplings, write_couplings,
};
pub use create::{Draft, Incumbent};
pub use description::check_description;
pub use extend::copy;
pub use faults::not_as_written;
pub use file::{Access, File, Moved};
pub use header::{Header, StartRun};
pub use layout::Layout;
pub use lock::Lock;
pub use names::{open_shared, sibling};
pub use packing::Packing;
pub use performance::Performance;
pub use progress::{Checkpoint, Records, WINDOW};
pub use reader::Reader;
pub use restore::{Restored, Restorer, Restoring};
pub use start::StartFile;
pub use transfer::STRIPE_BYTES;
