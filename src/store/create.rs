//! A file is built whole under another name, and only then takes its own. After that its
//! structure never changes, so no kill and no full disk can break it.

use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use hdf5::dataset::{AllocTime, FillTime};

use super::attributes::{put, put_list, unicode};
use super::checksum;
use super::dimensions::name_dimensions;
use super::faults::{of_path, watched};
use super::header::Header;
use super::layout::{Dataset, Layout, file_bytes};
use super::names::{folder_of, sibling};
use crate::error::{Error, Result};
use crate::text::bytes_text;

/// What becomes of a file that already has the draft's name.
pub enum Incumbent {
    /// None was seen. If there is one after all, it stays, and the draft goes.
    Unexpected,
    Replaced,
    MovedTo(PathBuf),
}

/// A file that is being built. Dropping it unpublished removes it.
pub struct Draft {
    target: PathBuf,
}

impl Draft {
    pub fn path_for(target: &Path) -> PathBuf {
        sibling(target, ".part")
    }

    /// Makes a file of `datasets`, with all the room that they will ever need.
    pub(super) fn of(
        target: &Path,
        datasets: &[Dataset],
        blank: f64,
        describe: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
    ) -> Result<Draft> {
        let (path, bytes) = (Draft::path_for(target), file_bytes(datasets));
        let failure =
            format!("cannot write {}, which needs {}", target.display(), bytes_text(bytes));
        let raw = std::fs::File::create(&path).map_err(|error| of_path(&failure, error))?;
        let draft = Draft { target: target.into() };
        // A trial first, because HDF5 does not recover from a failed write.
        reserve(&raw, bytes as u64).map_err(|error| of_path(&failure, error))?;
        watched(|| build(&path, datasets, blank, describe))
            .map_err(|cause| Error::Failure(format!("{failure}: {}", cause.text())))?;
        raw.metadata()
            .and_then(|built| reserve(&raw, built.len()))
            .and_then(|()| raw.sync_all())
            .map_err(|error| Error::Failure(format!("{failure}: {error}")))?;
        Ok(draft)
    }

    /// The output file of a job, before its first sweep.
    pub fn output(target: &Path, header: &Header, layout: &Layout) -> Result<Draft> {
        Draft::of(target, &layout.datasets, layout.blank(), |file| {
            header.write(file)?;
            let names: hdf5::Result<Vec<_>> =
                layout.schema.columns.list.iter().map(|series| unicode(&series.name)).collect();
            put_list(&*file.group("series")?, "series_names", &names?)
        })
    }

    /// Puts the file in its place, in one step. It must be closed.
    pub fn publish(self, incumbent: &Incumbent) -> Result<()> {
        let (path, target) = (Draft::path_for(&self.target), &self.target);
        let sync = |path: &Path| std::fs::File::open(path)?.sync_all();
        let make_room = || match incumbent {
            Incumbent::Unexpected if target.try_exists()? => {
                Err(std::io::ErrorKind::AlreadyExists.into())
            }
            Incumbent::MovedTo(aside) => std::fs::rename(target, aside),
            _ => Ok(()),
        };
        sync(&path)
            .and_then(|()| make_room())
            .and_then(|()| std::fs::rename(&path, target))
            .map_err(|error| {
                Error::Failure(format!("cannot write {}: {error}", target.display()))
            })?;
        // Not every file system can sync a folder, and the rename is atomic even so.
        sync(folder_of(target)).ok();
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        std::fs::remove_file(Draft::path_for(&self.target)).ok();
    }
}

fn build(
    path: &Path,
    datasets: &[Dataset],
    blank: f64,
    describe: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
) -> hdf5::Result<()> {
    // The 1.8 format has checksums on its metadata, but no mark of being open that a kill would
    // leave behind. The alignment keeps each progress record within one sector.
    let file = hdf5::File::with_options()
        .with_fapl(|list| list.libver_v18().alignment(1, 64).file_locking(false))
        .create(path)?;
    for dataset in datasets {
        let builder = file
            .new_dataset_builder()
            .empty_as(dataset.element.descriptor())
            .no_chunk()
            .alloc_time(Some(AllocTime::Early));
        let builder = if dataset.is_series() && blank != 0.0 {
            builder.fill_value(blank).fill_time(FillTime::Alloc)
        } else {
            builder.fill_time(FillTime::Never)
        };
        let created = builder.shape(&dataset.spec().shape[..]).create(&*dataset.path)?;
        put(&created, "description", unicode(&dataset.description)?)?;
        if let Some(values) = &dataset.constant {
            created.write_raw(values)?;
            put(&created, "checksum", checksum::of_floats(values))?;
        }
    }
    name_dimensions(&file, datasets)?;
    describe(&file)?;
    file.close()
}

/// Claims the disk blocks of a file's first `bytes`, where the file system can.
fn reserve(file: &std::fs::File, bytes: u64) -> std::io::Result<()> {
    /// The kernel's own code for "not supported", which older Lustre lets out.
    const ENOTSUPP: libc::c_int = 524;
    let length = bytes.min(i64::MAX as u64) as libc::off_t;
    // SAFETY: the descriptor is open.
    while unsafe { libc::fallocate(file.as_raw_fd(), 0, 0, length) } != 0 {
        let error = std::io::Error::last_os_error();
        match error.raw_os_error() {
            Some(libc::EINTR) => {}
            Some(libc::EOPNOTSUPP | ENOTSUPP | libc::ENOSYS | libc::EINVAL) => break,
            _ => return Err(error),
        }
    }
    Ok(())
}
