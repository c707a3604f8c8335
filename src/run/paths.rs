//! Keeps a job from writing over what it must not.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::store::{Draft, Lock};
use crate::text::with_suffix;

/// Unlike [`Path::exists`], it does not take a failure to look for an answer.
pub fn exists(path: &Path) -> Result<bool> {
    match path.try_exists() {
        Err(error) if error.kind() == std::io::ErrorKind::NotADirectory => Ok(false),
        other => other
            .map_err(|error| Error::Failure(format!("cannot open {}: {error}", path.display()))),
    }
}

/// `flag` is the one that named the `target`, which must be none of the `inputs` by any name.
pub fn check_target(flag: &str, target: &Path, inputs: &[PathBuf]) -> Result<()> {
    if target.metadata().is_ok_and(|found| !found.is_file()) {
        refuse!("cannot write {}: it is not a regular file", target.display());
    }
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    let written = [target.into(), Draft::path_for(target), Lock::path_for(target)]
        .map(|path| identity(&path));
    match inputs
        .iter()
        .find(|input| identity(input).is_some_and(|own| written.contains(&Some(own))))
    {
        Some(input) => refuse!(
            "{flag} {} would replace {}, which the job reads",
            target.display(),
            input.display()
        ),
        None => Ok(()),
    }
}

/// The first free name of `FILE.reason`, `FILE.reason-2` and so on.
pub fn aside(path: &Path, reason: &str) -> Result<PathBuf> {
    let mut name = with_suffix(path, &format!(".{reason}"));
    for number in 2.. {
        if !exists(&name)? {
            break;
        }
        name = with_suffix(path, &format!(".{reason}-{number}"));
    }
    Ok(name)
}
