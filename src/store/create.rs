//! A file is built whole under another name, and only then takes its own. After that its
//! structure never changes, so no kill and no full disk can break it.

use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use hdf5::dataset::{AllocTime, FillTime};

use super::file::{Access, Batch, File, Transfer, system_reason};
use super::header::{Header, put_list, unicode};
use super::layout::{Spec, slabs};
use crate::error::{Error, Result};
use crate::network::Solo;
use crate::text::{bytes_text, with_suffix};

/// Up to this size the series are filled with NaN at the start.
const MOST_FILLED: f64 = (256 << 20) as f64;

/// A file that is being built. Dropping it unpublished removes it.
pub struct Draft {
    target: PathBuf,
}

impl Draft {
    pub fn path_for(target: &Path) -> PathBuf {
        with_suffix(target, ".part")
    }

    /// Makes a file of `specs`, with all the room that they will ever need.
    pub(super) fn of(
        target: &Path,
        specs: &[Spec],
        describe: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
    ) -> Result<Draft> {
        let (path, bytes) = (
            Draft::path_for(target),
            specs.iter().map(|spec| spec.bytes() + 1024.0).sum::<f64>() + 16384.0,
        );
        let unwritable = |cause: &str| {
            format!("cannot write {}, which needs {}: {cause}", target.display(), bytes_text(bytes))
        };
        let raw = std::fs::File::create(&path)
            .map_err(|error| Error::Input(unwritable(&error.to_string())))?;
        let draft = Draft { target: target.into() };
        // A trial first, because HDF5 does not recover from a failed write.
        reserve(&raw, bytes as u64)
            .map_err(|error| Error::Input(unwritable(&error.to_string())))?;
        build(&path, specs, describe)
            .map_err(|error| Error::Failure(unwritable(system_reason(&error.to_string()))))?;
        raw.metadata()
            .and_then(|built| reserve(&raw, built.len()))
            .map_err(|error| Error::Failure(unwritable(&error.to_string())))?;
        Ok(draft)
    }

    /// The output file of a job, with a copy of all that the file of an `earlier`, shorter job holds.
    pub fn output(target: &Path, header: &Header, earlier: Option<&Header>) -> Result<Draft> {
        let layout = header.layout();
        let draft = Draft::of(target, &layout.specs(), |file| {
            header.write(file)?;
            let names: hdf5::Result<Vec<_>> =
                layout.schema.series.iter().map(|(name, _)| unicode(name)).collect();
            put_list(&*file.group("series")?, "series_names", &names?)?;
            layout
                .constants
                .iter()
                .try_for_each(|(spec, values)| file.dataset(&spec.path)?.write_raw(values))
        })?;
        if let Some(earlier) = earlier {
            let (_, old) = Header::open(target, Access::Read, &Solo)?;
            let (_, new) = Header::open(&Draft::path_for(target), Access::Write, &Solo)?;
            for spec in earlier.layout().specs() {
                for slab in slabs(spec.whole()) {
                    let bytes = old.read(&spec.path, &slab, Transfer::Independent)?;
                    new.write(&spec.path, &Batch::of(slab, bytes), Transfer::Independent)?;
                }
            }
        }
        Ok(draft)
    }

    /// Puts the file in its place, in one step. It must be closed.
    pub fn publish(self) -> Result<()> {
        let path = Draft::path_for(&self.target);
        let sync = |path: &Path| std::fs::File::open(path)?.sync_all();
        sync(&path).and_then(|()| std::fs::rename(&path, &self.target)).map_err(|error| {
            Error::Failure(format!("cannot write {}: {error}", self.target.display()))
        })?;
        // Not every file system can sync a folder, and the rename is atomic even so.
        sync(
            self.target
                .parent()
                .filter(|folder| folder != &Path::new(""))
                .unwrap_or(Path::new(".")),
        )
        .ok();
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
    specs: &[Spec],
    describe: impl FnOnce(&hdf5::File) -> hdf5::Result<()>,
) -> hdf5::Result<()> {
    let is_series = |spec: &&Spec| spec.path.starts_with("series/");
    let fills = specs.iter().filter(is_series).map(Spec::bytes).sum::<f64>() <= MOST_FILLED;
    // The 1.8 format has checksums on its metadata, but no mark of being open that a kill would
    // leave behind. The alignment keeps each progress record within one sector.
    let file = hdf5::File::with_options()
        .with_fapl(|list| list.libver_v18().alignment(1, 64).file_locking(false))
        .create(path)?;
    for spec in specs {
        let builder = file
            .new_dataset_builder()
            .empty_as(spec.element.descriptor())
            .no_chunk()
            .alloc_time(Some(AllocTime::Early));
        let builder = if fills && is_series(&spec) {
            builder.fill_value(f64::NAN).fill_time(FillTime::Alloc)
        } else {
            builder.fill_time(FillTime::Never)
        };
        builder.shape(&spec.shape[..]).create(&*spec.path)?;
    }
    describe(&file)?;
    file.close()
}

/// Claims the disk blocks of a file's first `bytes`, where the file system can.
fn reserve(file: &std::fs::File, bytes: u64) -> std::io::Result<()> {
    // SAFETY: the descriptor is open.
    let status = unsafe {
        libc::fallocate(file.as_raw_fd(), 0, 0, bytes.min(i64::MAX as u64) as libc::off_t)
    };
    let error = std::io::Error::last_os_error();
    if status == 0 || error.raw_os_error() == Some(libc::EOPNOTSUPP) { Ok(()) } else { Err(error) }
}

impl File {
    /// Opens the draft of `target` on all ranks.
    pub(super) fn open_draft(
        target: &Path,
        spec: &Spec,
        network: &dyn crate::network::Network,
    ) -> Result<File> {
        File::open(&Draft::path_for(target), Access::Write, network)?.with([spec])
    }
}
