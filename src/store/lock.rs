//! Keeps two jobs from writing one file. The system releases the lock when its holder dies.
//!
//! The lock is on a file of its own, because the output is replaced when a run is extended, and
//! because readers of HDF5 files take locks too.

use std::fs::{File, TryLockError};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::error::{Error, Result, refuse};
use crate::text::with_suffix;

/// A job that has just been killed may take a moment to let go.
const ATTEMPTS: u32 = 20;
const PAUSE: Duration = Duration::from_millis(100);

pub struct Lock {
    path: PathBuf,
    _held: File,
}

impl Lock {
    pub fn take(output: &Path) -> Result<Lock> {
        let path = with_suffix(output, ".lock");
        let unwritable =
            |error| Error::Input(format!("cannot write {}: {error}", output.display()));
        for _ in 0..ATTEMPTS {
            let file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)
                .map_err(unwritable)?;
            match file.try_lock() {
                // The last holder may have removed the file between the opening and the locking.
                Ok(())
                    if path.metadata().ok().map(|named| named.ino())
                        == Some(file.metadata().map_err(unwritable)?.ino()) => {}
                Ok(()) | Err(TryLockError::WouldBlock) => {
                    std::thread::sleep(PAUSE);
                    continue;
                }
                Err(TryLockError::Error(error)) => {
                    eprintln!(
                        "warning: this file system has no locks ({error}), so nothing stops a second job from writing {}",
                        output.display()
                    );
                }
            }
            return Ok(Lock { path, _held: file });
        }
        refuse!("another job is writing {}", output.display())
    }

    pub fn is_held(output: &Path) -> bool {
        let output = output.canonicalize().unwrap_or_else(|_| output.into());
        File::open(with_suffix(&output, ".lock"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        std::fs::remove_file(&self.path).ok();
    }
}
