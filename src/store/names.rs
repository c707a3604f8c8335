//! File names that every rank can find, and that MPI-IO can bear. See docs/file-systems.md.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::checksum;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::text::with_suffix;

/// In bytes, on Linux's file systems.
const LONGEST_NAME: usize = 255;

/// Open MPI appends its own suffixes to a path in buffers of 256 bytes.
const LONGEST_MPI_PATH: usize = 160;

/// By default NFS keeps what it knows of a folder for up to a minute.
const LONGEST_CACHING: Duration = Duration::from_secs(65);
const PAUSE: Duration = Duration::from_millis(100);

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."))
}

fn name_of(path: &Path) -> &OsStr {
    path.file_name().unwrap_or_default()
}

/// Sixteen characters that stand for a file's name.
fn abbreviation(path: &Path) -> String {
    format!("{:016x}", checksum::of_text(&name_of(path).to_string_lossy()))
}

/// The file beside `path` whose name ends in `suffix`. A name that would be too long is shortened.
pub fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let name = name_of(path);
    if name.len() + suffix.len() <= LONGEST_NAME {
        return with_suffix(path, suffix);
    }
    let start: String = name.to_string_lossy().chars().take(40).collect();
    path.with_file_name(format!("{start}-{}{suffix}", abbreviation(path)))
}

/// Makes NFS forget what this node has cached of the names beside `path`, "no such file" included.
pub fn refresh_folder(path: &Path) -> io::Result<()> {
    File::open(folder_of(path)).map(drop)
}

/// Opens a file that another rank has seen, and that may be new or have been replaced.
pub fn open_shared(path: &Path, options: &std::fs::OpenOptions) -> io::Result<File> {
    let start = Instant::now();
    loop {
        let has_folder = !refresh_folder(path).is_err_and(|error| is_missing(&error));
        match options.open(path) {
            Err(error) if is_missing(&error) && has_folder && start.elapsed() < LONGEST_CACHING => {
                std::thread::sleep(PAUSE)
            }
            Err(error) if is_missing(&error) => {
                let words =
                    "the first rank sees it, and another does not; all nodes must share its folder";
                return Err(io::Error::new(error.kind(), words));
            }
            opened => return opened,
        }
    }
}

fn is_missing(error: &io::Error) -> bool {
    error.kind() == ErrorKind::NotFound
}

/// ROMIO takes what comes before a colon for the type of a file system, and a long path overflows Open MPI.
pub fn suits_mpi(path: &Path) -> bool {
    let bytes = path.as_os_str().as_bytes();
    bytes.len() <= LONGEST_MPI_PATH && !bytes.contains(&b':')
}

/// A short, plain name for a file: a symbolic link beside it, reached through the open folder.
/// The link cannot be elsewhere, since Open MPI's ranks meet in files beside the name that they are given.
pub struct Alias {
    pub path: PathBuf,
    _folder: File,
    /// On the rank that made it.
    link: Option<PathBuf>,
}

impl Alias {
    /// All ranks call this together.
    pub fn new(target: &Path, network: &dyn Network) -> Result<Alias> {
        let name = format!(".spinweld-{}", abbreviation(target));
        let link = target.with_file_name(&name);
        let failure = |error: io::Error| {
            let target = target.display();
            Error::Failure(format!(
                "cannot open {target} by a link, which MPI needs for a long path or a colon: {error}"
            ))
        };
        let made = network.on_first(|| {
            // A job that was killed may have left one behind.
            std::fs::remove_file(&link).ok();
            std::os::unix::fs::symlink(name_of(target), &link).map_err(failure)
        })?;
        let alias = File::open(folder_of(target)).and_then(|folder| {
            let path = PathBuf::from(format!("/proc/self/fd/{}/{name}", folder.as_raw_fd()));
            let alias = Alias { path, _folder: folder, link: made.map(|()| link) };
            open_shared(&alias.path, File::options().read(true)).map(|_| alias)
        });
        network.agree(alias.map_err(failure))
    }
}

impl Drop for Alias {
    fn drop(&mut self) {
        if let Some(link) = &self.link {
            std::fs::remove_file(link).ok();
        }
    }
}
