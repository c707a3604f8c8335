//! Tells a damaged file from a file system that has failed. Only the first is an [`Error::Input`].

use std::fmt::Display;
use std::path::Path;

use crate::error::Error;

pub fn damaged(path: &Path, what: impl Display) -> Error {
    Error::Input(format!("{} is damaged: the checksum fails for {what}", path.display()))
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

pub fn errno_location() -> *mut libc::c_int {
    // SAFETY: the call has no conditions.
    unsafe { libc::__errno_location() }
}

/// The values of `errno` that only a failing file system leaves behind.
pub fn storage_error(errno: libc::c_int) -> Option<std::io::Error> {
    use libc::{EDQUOT, EFBIG, EIO, ENOSPC, EROFS, ESHUTDOWN, ESTALE};
    matches!(errno, EDQUOT | EFBIG | EIO | ENOSPC | EROFS | ESHUTDOWN | ESTALE)
        .then(|| std::io::Error::from_raw_os_error(errno))
}

/// Runs a call into HDF5, and watches `errno` too, since MPI-IO seldom passes a cause on and
/// Open MPI 4.1 drops some errors altogether.
pub fn watched<T>(call: impl FnOnce() -> hdf5::Result<T>) -> Result<T, Cause> {
    // SAFETY: the location is this thread's own.
    unsafe { *errno_location() = 0 };
    let result = call();
    if let Some(system) = std::io::Error::last_os_error().raw_os_error().and_then(storage_error) {
        // Closing a handle is collective, and the other ranks may not be closing theirs.
        std::mem::forget(result);
        return Err(Cause::System(system.to_string()));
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
