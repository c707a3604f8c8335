//! Syncs a file, and reads back what has been written since the last sync. A write that reports
//! success can still be lost or altered, by MPI-IO or by the file system.

use super::checksum;
use super::faults::not_as_written;
use super::file::{File, Receipt, Route};
use crate::error::Result;

impl File {
    /// Returns once everything that any rank has written is on the disk, and every collective
    /// write has been read back unchanged. All ranks call this together.
    pub fn sync(&self) -> Result<()> {
        self.sync_unless(&|| false).map(drop)
    }

    /// Returns false if `is_interrupted` said so, which all ranks ask together between reads.
    pub fn sync_unless(&self, is_interrupted: &dyn Fn() -> bool) -> Result<bool> {
        self.flush()?;
        for receipt in self.receipts.take() {
            if is_interrupted() {
                return Ok(false);
            }
            self.read_back(&receipt)?;
        }
        Ok(true)
    }

    fn read_back(&self, Receipt { spec, boxes, checksum }: &Receipt) -> Result<()> {
        let is_intact = |route| -> Result<bool> {
            Ok(checksum::of_bytes(&self.read(spec, boxes, route)?) == *checksum)
        };
        let is_intact_at_first = is_intact(Route::Collective)?;
        // MPI-IO may only have misread it.
        let verdict = || match is_intact_at_first || is_intact(Route::Independent)? {
            true => Ok(()),
            false => Err(not_as_written(&self.path, format_args!("/{} differs", spec.path))),
        };
        self.network.agree(verdict())
    }

    /// Asks this node to forget its cached copy of the synced file, so that reads reach the disk.
    pub fn drop_cache(&self) {
        use std::os::fd::AsRawFd;
        if let Ok(file) = std::fs::File::open(&self.path) {
            // SAFETY: the descriptor is open.
            unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
        }
    }
}
