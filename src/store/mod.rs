//! The output file. Only this module knows HDF5. See docs/file-format.md and docs/checkpoints.md.

mod checksum;
mod commit;
mod couplings;
mod create;
mod file;
mod header;
mod layout;
mod lock;
mod performance;
mod progress;
mod reader;
mod restore;

pub use commit::Outbox;
pub use couplings::{
    couplings_checksum, export_couplings, probe_couplings, read_couplings, write_couplings,
};
pub use create::Draft;
pub use file::{Access, File};
pub use header::Header;
pub use layout::Layout;
pub use lock::Lock;
pub use performance::{Live, Performance};
pub use progress::{Checkpoint, Copy};
pub use reader::Reader;
