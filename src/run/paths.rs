//! Keeps a job from writing over what it must not.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result, refuse};
use crate::network::Network;
use crate::store::{Draft, Lock, sibling};

/// Unlike [`Path::exists`], it does not take a failure to look for an answer.
pub fn exists(path: &Path) -> Result<bool> {
    match path.try_exists() {
        Err(error) if error.kind() == std::io::ErrorKind::NotADirectory => Ok(false),
        Err(error) if error.kind() == std::io::ErrorKind::InvalidFilename => {
            refuse!("cannot open {}: {error}", path.display())
        }
        other => other
            .map_err(|error| Error::Failure(format!("cannot open {}: {error}", path.display()))),
    }
}

/// The file that an output's name leads to, since two names for one file must lead to one lock.
/// Only the first rank looks: NFS would go on telling other nodes that a new file is not there.
pub fn real_name(path: &Path, world: &dyn Network) -> PathBuf {
    let target =
        (world.rank() == 0 && path.is_symlink()).then(|| path.canonicalize().ok()).flatten();
    let mut bytes = target.unwrap_or_else(|| path.into()).into_os_string().into_vec();
    world.broadcast(0, &mut bytes);
    OsString::from_vec(bytes).into()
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
    let mut name = sibling(path, &format!(".{reason}"));
    for number in 2.. {
        if !exists(&name)? {
            break;
        }
        name = sibling(path, &format!(".{reason}-{number}"));
    }
    Ok(name)
}
