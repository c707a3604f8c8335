//! Tells a damaged file from a file system that has failed. Only the first is an [`Error::Input`].

use std::fmt::Display;
use std::path::Path;

use crate::error::Error;

pub fn damaged(path: &Path, what: impl Display) -> Error {
    Error::Input(format!("{} is damaged: the checksum fails for {what}", path.display()))
}

/// For a file that this run has written, and that reads back otherwise.
pub fn not_as_written(path: &Path, what: impl Display) -> Error {
    Error::Failure(format!(
        "{} does not read back as it was written: {what}. The file system or MPI-IO has lost or \
         altered data. The same command tries again, from the last checkpoint that is whole",
        path.display()
    ))
}

/// For a file that could be read, but makes no sense.
pub fn malformed(path: &Path, cause: impl Display) -> Error {
    let path = path.display();
    Error::Input(match cause.to_string() {
        cause if cause.contains("truncated") => format!("{path} is damaged: it has been truncated"),
        cause if cause.contains("signature") => {
            format!("{path} is not an HDF5 file, or its start is damaged")
        }
        cause => format!("{path} is damaged or was not written by spinweld ({cause})"),
    })
}

/// For a path that the user gave. A wrong name or a full disk is theirs to mend, and a fault of the
/// file system is not.
pub fn of_path(failure: impl Display, error: std::io::Error) -> Error {
    let is_passing =
        matches!(error.raw_os_error(), Some(libc::EIO | libc::ESHUTDOWN | libc::ESTALE));
    (if is_passing { Error::Failure } else { Error::Input })(format!("{failure}: {error}"))
}

/// Why a call into HDF5 failed.
pub enum Cause {
    /// The file system's own words.
    System(String),
    Hdf5(String),
}

impl Cause {
    pub fn text(&self) -> &str {
        let (Cause::System(text) | Cause::Hdf5(text)) = self;
        text
    }
}

pub fn clear_errno() {
    // SAFETY: the location is this thread's own.
    unsafe { *libc::__errno_location() = 0 };
}

/// This thread's `errno`, if it has a value that only a failing file system leaves behind.
pub fn storage_errno() -> Option<libc::c_int> {
    use libc::{EDQUOT, EFBIG, EIO, ENOSPC, EROFS, ESHUTDOWN, ESTALE};
    let errno = std::io::Error::last_os_error().raw_os_error()?;
    matches!(errno, EDQUOT | EFBIG | EIO | ENOSPC | EROFS | ESHUTDOWN | ESTALE).then_some(errno)
}

/// Runs a call into HDF5, and watches `errno` too, since MPI-IO seldom passes a cause on and
/// Open MPI 4.1 drops some errors altogether.
pub fn watched<T>(call: impl FnOnce() -> hdf5::Result<T>) -> Result<T, Cause> {
    clear_errno();
    let result = call();
    if let Some(errno) = storage_errno() {
        // Closing a handle is collective, and the other ranks may not be closing theirs.
        std::mem::forget(result);
        return Err(Cause::System(std::io::Error::from_raw_os_error(errno).to_string()));
    }
    result.map_err(|error| {
        let text = error.to_string();
        match text.split_once("error message = '").and_then(|(_, rest)| rest.split('\'').next()) {
            Some(quoted) => Cause::System(quoted.into()),
            None if text.contains("errno") => Cause::System(text),
            None => Cause::Hdf5(text),
        }
    })
}
