//! Keeps two jobs from writing one file. The system releases the lock when its holder dies.
//!
//! The lock is on a file of its own, because the output is replaced when a run is extended, and
//! because readers of HDF5 files take locks too. It is an `fcntl` lock, which reaches other nodes
//! on GPFS where `flock` does not. An `flock` goes with it, for builds that know no other.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::faults::of_path;
use super::names::sibling;
use crate::error::{Result, refuse};

/// A job that has just been killed may take a moment to let go.
const ATTEMPTS: u32 = 20;
const PAUSE: Duration = Duration::from_millis(100);

pub struct Lock {
    path: PathBuf,
    _held: File,
}

/// Sets or tests a write lock on the whole file, and returns the type that the system answers.
/// Unlike a process's own locks, one on an open file survives the closing of other descriptors.
fn fcntl_lock(file: &File, command: libc::c_int) -> io::Result<libc::c_int> {
    // SAFETY: zeros are a valid `flock`, which then covers the whole file, and the descriptor is open.
    unsafe {
        let mut lock = libc::flock { l_type: libc::F_WRLCK as _, ..std::mem::zeroed() };
        match libc::fcntl(file.as_raw_fd(), command, &mut lock) {
            0 => Ok(lock.l_type.into()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

fn has_flock(file: &File) -> bool {
    let is_held = matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock));
    file.unlock().ok();
    is_held
}

/// False if another job has the lock.
fn try_lock(file: &File) -> io::Result<bool> {
    if has_flock(file) {
        return Ok(false);
    }
    let taken = match fcntl_lock(file, libc::F_OFD_SETLK) {
        Err(error)
            if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::PermissionDenied) =>
        {
            return Ok(false);
        }
        other => other,
    };
    file.try_lock().ok();
    taken.map(|_| true)
}

impl Lock {
    pub fn path_for(output: &Path) -> PathBuf {
        sibling(output, ".lock")
    }

    pub fn take(output: &Path) -> Result<Lock> {
        let path = Lock::path_for(output);
        let unwritable = |error| of_path(format_args!("cannot write {}", output.display()), error);
        for _ in 0..ATTEMPTS {
            let mut options = File::options();
            let file = options
                .read(true)
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)
                .map_err(unwritable)?;
            match try_lock(&file) {
                // The last holder may have removed the file between the opening and the locking.
                Ok(true)
                    if path.metadata().ok().map(|named| named.ino())
                        == Some(file.metadata().map_err(unwritable)?.ino()) => {}
                Ok(_) => {
                    std::thread::sleep(PAUSE);
                    continue;
                }
                Err(error) => {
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
        File::open(Lock::path_for(&output)).is_ok_and(|file| {
            fcntl_lock(&file, libc::F_OFD_GETLK).is_ok_and(|held| held != libc::F_UNLCK)
                || has_flock(&file)
        })
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        std::fs::remove_file(&self.path).ok();
    }
}
