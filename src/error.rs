//! The one error type: a message for the user, and whose fault it is.

use std::fmt;

/// Why a job could not be carried out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The job or a file that it names is at fault. The program exits with status 2.
    Input(String),
    /// Anything else, such as a failed write. The program exits with status 1.
    Failure(String),
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Input(message) | Self::Failure(message)) = self;
        formatter.write_str(message)
    }
}

impl std::error::Error for Error {}

/// Returns early with an [`Error::Input`], formatted as by `format!`.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::Error::Input(format!($($message)*))) };
}
pub(crate) use refuse;
