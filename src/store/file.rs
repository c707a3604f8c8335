//! Raw transfers between an open HDF5 file and boxes of its datasets.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hdf5::{Dataset, Dataspace, PropertyList, h5check};
use hdf5_sys::h5::herr_t;
use hdf5_sys::h5d::{H5Dread, H5Dwrite};
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::{H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5Pcreate, H5Pset_dxpl_mpio};
use hdf5_sys::h5s::{H5S_seloper_t, H5Sselect_hyperslab, H5Sselect_none};

use super::layout::{Element, Region, Spec};
use crate::error::{Error, Result};
use crate::network::Network;

unsafe extern "C" {
    fn H5Pget_mpio_actual_io_mode(transfer: hid_t, mode: *mut libc::c_int) -> herr_t;
}

/// `H5D_MPIO_CONTIGUOUS_COLLECTIVE`.
const COLLECTIVE_MODE: libc::c_int = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

/// Whether all ranks take part in a transfer.
#[derive(Clone, Copy, PartialEq)]
pub enum Transfer {
    Collective,
    Independent,
}

/// Boxes of one dataset, in the order of the file, with their bytes.
#[derive(Default)]
pub struct Batch {
    regions: Vec<Region>,
    pub bytes: Vec<u8>,
}

impl Batch {
    pub fn of(region: Region, bytes: Vec<u8>) -> Batch {
        Batch { regions: vec![region], bytes }
    }

    /// Adds a box, whose bytes the caller appends. Successive samples become one box, since HDF5
    /// is slow to unite many.
    pub fn add(&mut self, region: Region) {
        match self.regions.last_mut() {
            Some(last) if last[0].end == region[0].start && last[1..] == region[1..] => {
                last[0].end = region[0].end
            }
            _ => self.regions.push(region),
        }
    }
}

pub struct File {
    pub path: PathBuf,
    /// Opened together at the start, so that no later transfer needs metadata.
    datasets: BTreeMap<String, (Dataset, Element)>,
    pub(super) handle: hdf5::File,
    is_parallel: bool,
    access: Access,
    /// This rank's writes that were asked to be collective, and those that HDF5 says were.
    pub collective_writes: Cell<[u64; 2]>,
}

/// The error for a file that HDF5 cannot make sense of.
pub fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    let (path, cause) = (path.display(), cause.to_string());
    // A failed read says nothing about the file, and must not let `--overwrite` replace it.
    if cause.contains("errno") || cause.contains("MPI_File") {
        return Error::Failure(format!("cannot use {path}: {}", system_reason(&cause)));
    }
    Error::Input(match cause {
        cause if cause.contains("truncated") => format!("{path} is damaged: it has been truncated"),
        cause if cause.contains("signature") => {
            format!("{path} is not an HDF5 file, or its start is damaged")
        }
        cause => format!("{path} is damaged or was not written by spinweld ({cause})"),
    })
}

impl File {
    /// All ranks of `network` open the file together.
    pub fn open(path: &Path, access: Access, network: &dyn Network) -> Result<File> {
        // The system's reason is clearer than HDF5's.
        let checked = std::fs::File::options().read(true).write(access == Access::Write).open(path);
        network
            .agree(checked.map_err(|error| {
                Error::Input(format!("cannot open {}: {error}", path.display()))
            }))?;
        let communicator = network.communicator().filter(|_| network.size() > 1);
        let mut options = hdf5::File::with_options();
        // HDF5's own lock would keep readers out of a running job's file.
        options.fapl().file_locking(false).libver_v18();
        match communicator {
            Some(communicator) => {
                options.fapl().mpio(communicator, None).all_coll_metadata_ops(true)
            }
            // Without a sieve buffer, a write has reached the system when it returns.
            None => options.fapl().sieve_buf_size(0),
        };
        let opened =
            if access == Access::Write { options.open_rw(path) } else { options.open(path) };
        Ok(File {
            handle: network.agree(opened.map_err(|error| unreadable(path, error)))?,
            path: path.into(),
            datasets: BTreeMap::new(),
            is_parallel: communicator.is_some(),
            access,
            collective_writes: Cell::default(),
        })
    }

    /// Opens datasets on all ranks, and checks their shapes.
    pub fn with<'a>(mut self, specs: impl IntoIterator<Item = &'a Spec>) -> Result<File> {
        for spec in specs {
            let dataset =
                self.handle.dataset(&spec.path).map_err(|error| unreadable(&self.path, error))?;
            if dataset.shape() != spec.shape {
                return Err(unreadable(
                    &self.path,
                    format_args!("/{} has the wrong shape", spec.path),
                ));
            }
            self.datasets.insert(spec.path.clone(), (dataset, spec.element));
        }
        Ok(self)
    }

    fn failed(&self, cause: impl std::fmt::Display) -> Error {
        match self.access {
            Access::Read => unreadable(&self.path, cause),
            Access::Write => Error::Failure(format!(
                "cannot write to {}, which keeps its last checkpoint: {}",
                self.path.display(),
                system_reason(&cause.to_string())
            )),
        }
    }

    pub fn write(&self, name: &str, batch: &Batch, transfer: Transfer) -> Result<()> {
        let write = |ids: [hid_t; 5], length: usize| {
            assert_eq!(length, batch.bytes.len(), "the bytes of {name} fill their boxes");
            let mut mode = 0;
            // SAFETY: the handles are open, and the buffer is as long as the selections.
            unsafe {
                h5check(H5Dwrite(
                    ids[0],
                    ids[1],
                    ids[2],
                    ids[3],
                    ids[4],
                    batch.bytes.as_ptr().cast(),
                ))?;
                if self.is_parallel && transfer == Transfer::Collective {
                    h5check(H5Pget_mpio_actual_io_mode(ids[4], &mut mode))?;
                    self.collective_writes.update(|[asked, were]| {
                        [asked + 1, were + u64::from(mode == COLLECTIVE_MODE)]
                    });
                }
            }
            Ok(())
        };
        self.transfer(name, &batch.regions, transfer, write).map_err(|error| self.failed(error))
    }

    pub fn read<T: bytemuck::Pod>(
        &self,
        name: &str,
        region: &Region,
        transfer: Transfer,
    ) -> Result<Vec<T>> {
        let read = |ids: [hid_t; 5], length: usize| {
            let mut values = vec![T::zeroed(); length.div_ceil(size_of::<T>())];
            // SAFETY: the handles are open, the buffer is as long as the selections, and any bytes
            // are a valid `T`.
            h5check(unsafe {
                H5Dread(ids[0], ids[1], ids[2], ids[3], ids[4], values.as_mut_ptr().cast())
            })?;
            Ok(values)
        };
        self.transfer(name, std::slice::from_ref(region), transfer, read)
            .map_err(|error| self.failed(error))
    }

    /// Calls `action` with the first five arguments of `H5Dwrite` or `H5Dread`, and the bytes.
    fn transfer<R>(
        &self,
        name: &str,
        regions: &[Region],
        transfer: Transfer,
        action: impl FnOnce([hid_t; 5], usize) -> hdf5::Result<R>,
    ) -> hdf5::Result<R> {
        let (dataset, element) = &self.datasets[name];
        let count: usize = regions.iter().map(super::layout::volume).sum();
        let (in_file, in_memory) = (dataset.space()?, Dataspace::try_new(count.max(1))?);
        let datatype = hdf5::Datatype::from_descriptor(&element.descriptor())?;
        hdf5::sync::sync(|| {
            // SAFETY: the handles are open, and each box has as many axes as its dataset.
            let properties: PropertyList = unsafe {
                h5check(H5Sselect_none(in_file.id()))?;
                if count == 0 {
                    h5check(H5Sselect_none(in_memory.id()))?;
                }
                for region in regions.iter().filter(|region| super::layout::volume(region) > 0) {
                    assert_eq!(region.len(), in_file.ndim());
                    let (start, count): (Vec<u64>, Vec<u64>) =
                        region.iter().map(|axis| (axis.start as u64, axis.len() as u64)).unzip();
                    let (unite, null) = (H5S_seloper_t::H5S_SELECT_OR, std::ptr::null());
                    h5check(H5Sselect_hyperslab(
                        in_file.id(),
                        unite,
                        start.as_ptr(),
                        null,
                        count.as_ptr(),
                        null,
                    ))?;
                }
                let properties = h5check(H5Pcreate(*H5P_CLS_DATASET_XFER))?;
                if self.is_parallel && transfer == Transfer::Collective {
                    h5check(H5Pset_dxpl_mpio(properties, H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
                }
                hdf5::from_id(properties)?
            };
            action(
                [dataset.id(), datatype.id(), in_memory.id(), in_file.id(), properties.id()],
                count * element.size(),
            )
        })
    }

    /// Returns once everything that any rank has written is on the disk.
    pub fn sync(&self, network: &dyn Network) -> Result<()> {
        let flushed = if self.is_parallel {
            self.handle.flush().map_err(|error| self.failed(error))
        } else {
            std::fs::File::open(&self.path)
                .and_then(|file| file.sync_data())
                .map_err(|error| self.failed(error))
        };
        network.agree(flushed)
    }
}

/// The system's own words, where HDF5's long message quotes them.
pub fn system_reason(message: &str) -> &str {
    message
        .split_once("error message = '")
        .and_then(|(_, rest)| rest.split('\'').next())
        .unwrap_or(message)
}
