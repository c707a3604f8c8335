//! An open HDF5 file, and single transfers between it and boxes of its datasets.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use hdf5::{Dataset, Dataspace, PropertyList, h5check};
use hdf5_sys::h5::herr_t;
use hdf5_sys::h5d::{H5Dread, H5Dwrite};
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::{H5FD_mpio_xfer_t, H5P_CLS_DATASET_XFER, H5Pcreate, H5Pset_dxpl_mpio};
use hdf5_sys::h5s::{H5S_seloper_t, H5Sselect_hyperslab, H5Sselect_none};

use super::checksum;
use super::faults::{Cause, malformed, watched};
use super::names::{Alias, open_shared, suits_mpi};
use super::region::Boxes;
use super::spec::{Element, Spec};
use super::watchdog::guarded;
use crate::error::{Error, Result};
use crate::network::mpi::with_file_hints;
use crate::network::{Communicator, Fault, Network, Solo};

unsafe extern "C" {
    fn H5Pget_mpio_actual_io_mode(transfer: hid_t, mode: *mut libc::c_int) -> herr_t;
}

/// `H5D_MPIO_CONTIGUOUS_COLLECTIVE`.
const COLLECTIVE_MODE: libc::c_int = 4;

/// Opening moves no data, so one that takes longer than this has hung.
const LONGEST_OPENING: Duration = Duration::from_secs(900);

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// All ranks take part. A failure under MPI ends the job.
    Collective,
    /// This rank alone, and the error is its own. Such a read bypasses MPI-IO, which can pass a
    /// failed read off as data, so it serves wherever no checksum would tell.
    Independent,
}

#[derive(Clone, Copy, PartialEq)]
enum Verb {
    Open,
    Read,
    Write,
    Sync,
    Close,
}

impl Verb {
    fn text(self) -> &'static str {
        ["open", "read", "write to", "sync", "close"][self as usize]
    }
}

/// What this rank has moved in one direction.
#[derive(Clone, Copy, Default)]
pub struct Moved {
    pub bytes: u64,
    /// Separate stretches of the file.
    pub pieces: u64,
    /// The transfers under MPI that were asked to be collective, and those that HDF5 says were.
    pub asked_collective: u64,
    pub were_collective: u64,
}

/// A write that has yet to be read back.
pub(super) struct Receipt {
    pub spec: Spec,
    pub boxes: Boxes,
    pub checksum: u64,
}

pub struct File {
    pub path: PathBuf,
    pub network: Rc<dyn Network>,
    /// Opened together at the start, so that no later transfer needs metadata.
    datasets: BTreeMap<String, (Dataset, Spec)>,
    /// `None` only while the file is being closed.
    handle: Option<hdf5::File>,
    /// Otherwise each rank has opened the file on its own.
    uses_mpi_io: bool,
    /// The name that MPI-IO knows it by, if its own will not do.
    alias: Option<Alias>,
    /// Beside MPI-IO, this rank's own way into the file.
    bypass: OnceCell<hdf5::File>,
    /// For each collective write since the last sync.
    pub(super) receipts: RefCell<Vec<Receipt>>,
    pub written: Cell<Moved>,
    pub read: Cell<Moved>,
}

/// The arguments that `H5Dwrite` and `H5Dread` share.
struct Handles {
    dataset: hid_t,
    datatype: hid_t,
    in_memory: hid_t,
    in_file: hid_t,
    properties: hid_t,
}

fn options(communicator: Option<Communicator>) -> hdf5::FileBuilder {
    let mut options = hdf5::File::with_options();
    // HDF5's own lock would keep readers out of a running job's file.
    options.fapl().file_locking(false).libver_v18();
    match communicator {
        Some(communicator) => with_file_hints(|hints| {
            options.fapl().mpio(communicator, Some(hints)).all_coll_metadata_ops(true);
        }),
        // Without a sieve buffer, a write has reached the system when it returns.
        None => _ = options.fapl().sieve_buf_size(0),
    };
    options
}

impl File {
    /// All ranks of `network` open the file together, with the datasets at or below `paths`.
    pub fn open(
        path: &Path,
        access: Access,
        network: &Rc<dyn Network>,
        paths: &[&str],
    ) -> Result<File> {
        if network.size() > 1 {
            // One rank looks first, so that damage is an error and does not end the job.
            network.on_first(|| File::open_alone(path, paths).map(drop))?;
        }
        // The system's reason is clearer than HDF5's.
        let mut plain = std::fs::File::options();
        plain.read(true).write(access == Access::Write);
        let checked =
            if network.rank() == 0 { plain.open(path) } else { open_shared(path, &plain) };
        network.agree(
            checked.map_err(|error| {
                Error::Failure(format!("cannot open {}: {error}", path.display()))
            }),
        )?;
        // An input's folder may have no room for a link, so ranks read such a file without MPI-IO.
        let uses_mpi_io = network.size() > 1 && (suits_mpi(path) || access == Access::Write);
        let needs_alias = uses_mpi_io && !suits_mpi(path);
        let mut file = File {
            path: path.into(),
            network: Rc::clone(network),
            datasets: BTreeMap::new(),
            handle: None,
            uses_mpi_io,
            alias: needs_alias.then(|| Alias::new(path, &**network)).transpose()?,
            bypass: OnceCell::new(),
            receipts: RefCell::default(),
            written: Cell::default(),
            read: Cell::default(),
        };
        let options = options(network.communicator().filter(|_| uses_mpi_io));
        let name = file.alias.as_ref().map_or(path, |alias| &alias.path);
        file.handle = Some(file.call(Route::Collective, Verb::Open, || match access {
            Access::Read => options.open(name),
            Access::Write => options.open_rw(name),
        })?);
        file.datasets = file.inspect(|root| find_datasets(root, paths))?;
        Ok(file)
    }

    /// For this rank alone to read.
    pub fn open_alone(path: &Path, paths: &[&str]) -> Result<File> {
        File::open(path, Access::Read, &(Rc::new(Solo) as _), paths)
    }

    /// Reads the header of all else in the root, such as the dimension scales, for its checksum.
    pub fn check_root(&self) -> Result<()> {
        self.inspect(|root| {
            let mut names = Vec::new();
            root.iter_visit_default(|name, link| {
                names.extend((link.link_type == hdf5::LinkType::Hard).then(|| name.to_string()));
                Ok(())
            })?;
            names.iter().try_for_each(|name| root.loc_type_by_name(name).map(drop))
        })
    }

    fn root(&self) -> &hdf5::File {
        self.handle.as_ref().expect("the file is open")
    }

    pub fn specs(&self) -> impl Iterator<Item = &Spec> {
        self.datasets.values().map(|(_, spec)| spec)
    }

    pub fn spec(&self, path: &str) -> Option<&Spec> {
        self.datasets.get(path).map(|(_, spec)| spec)
    }

    /// Reads attributes or structure, on all ranks together.
    pub fn inspect<T>(&self, look: impl FnOnce(&hdf5::File) -> hdf5::Result<T>) -> Result<T> {
        self.call(Route::Collective, Verb::Read, || look(self.root()))
    }

    /// Every call into HDF5 passes through here.
    fn call<T>(
        &self,
        route: Route,
        verb: Verb,
        call: impl FnOnce() -> hdf5::Result<T>,
    ) -> Result<T> {
        let failure = || format!("cannot {} {}", verb.text(), self.path.display());
        let result = if self.uses_mpi_io && route == Route::Collective {
            let limit = (verb == Verb::Open).then_some(LONGEST_OPENING);
            let result = guarded(failure(), self.network.rank(), limit, || watched(call));
            self.network.abort_on_any(result.as_ref().err().map(|cause| Fault {
                message: format!("{}: {}", failure(), cause.text()),
                is_first_hand: matches!(cause, Cause::System(_)),
            }));
            result
        } else {
            watched(call)
        };
        let result = result.map_err(|cause| match (cause, verb) {
            (Cause::Hdf5(text), Verb::Open | Verb::Read) if self.network.size() == 1 => {
                malformed(&self.path, text)
            }
            (cause, _) => Error::Failure(format!("{}: {}", failure(), cause.text())),
        });
        if route == Route::Collective && !self.uses_mpi_io {
            return self.network.agree(result);
        }
        result
    }

    pub fn write(&self, spec: &Spec, boxes: &Boxes, bytes: &[u8], route: Route) -> Result<()> {
        assert_eq!(bytes.len(), boxes.volume() * spec.element.size(), "{} is filled", spec.path);
        if route == Route::Collective {
            let checksum = checksum::of_bytes(bytes);
            let receipt = Receipt { spec: spec.clone(), boxes: boxes.clone(), checksum };
            self.receipts.borrow_mut().push(receipt);
        }
        // The figures of `/performance` do not count themselves.
        let (dataset, tally) =
            (&self.datasets[&spec.path].0, (route == Route::Collective).then_some(&self.written));
        self.call(route, Verb::Write, || {
            self.transfer(dataset, spec, boxes, route, tally, |to| {
                // SAFETY: the handles are open, and the buffer is as long as the selections.
                unsafe {
                    H5Dwrite(
                        to.dataset,
                        to.datatype,
                        to.in_memory,
                        to.in_file,
                        to.properties,
                        bytes.as_ptr().cast(),
                    )
                }
            })
        })
    }

    /// HDF5 converts what the dataset holds to the element of `spec`.
    pub fn read<T: bytemuck::Pod>(
        &self,
        spec: &Spec,
        boxes: &Boxes,
        route: Route,
    ) -> Result<Vec<T>> {
        let length = (boxes.volume() * spec.element.size()).div_ceil(size_of::<T>());
        let mut values = vec![T::zeroed(); length];
        self.call(route, Verb::Read, || {
            let dataset = match route {
                Route::Independent if self.uses_mpi_io => self.bypass()?.dataset(&spec.path)?,
                _ => self.datasets[&spec.path].0.clone(),
            };
            self.transfer(&dataset, spec, boxes, route, Some(&self.read), |from| {
                let buffer = values.as_mut_ptr().cast();
                // SAFETY: the handles are open, the buffer is as long as the selections, and any
                // bytes are a valid `T`.
                unsafe {
                    H5Dread(
                        from.dataset,
                        from.datatype,
                        from.in_memory,
                        from.in_file,
                        from.properties,
                        buffer,
                    )
                }
            })
        })?;
        Ok(values)
    }

    /// A small dataset, on this rank alone.
    pub fn read_whole<T: bytemuck::Pod>(&self, spec: &Spec) -> Result<Vec<T>> {
        self.read(spec, &Boxes::of(spec.whole()), Route::Independent)
    }

    fn bypass(&self) -> hdf5::Result<&hdf5::File> {
        if let Some(open) = self.bypass.get() {
            return Ok(open);
        }
        let opened = options(None).open(&self.path)?;
        Ok(self.bypass.get_or_init(|| opened))
    }

    fn transfer(
        &self,
        dataset: &Dataset,
        spec: &Spec,
        boxes: &Boxes,
        route: Route,
        tally: Option<&Cell<Moved>>,
        action: impl FnOnce(Handles) -> herr_t,
    ) -> hdf5::Result<()> {
        let (count, is_collective) =
            (boxes.volume(), self.uses_mpi_io && route == Route::Collective);
        let (in_file, in_memory) = (dataset.space()?, Dataspace::try_new(count.max(1))?);
        let datatype = hdf5::Datatype::from_descriptor(&spec.element.descriptor())?;
        let mut mode = 0;
        // SAFETY: the handles are open, and each box has as many axes as its dataset.
        hdf5::sync::sync(|| unsafe {
            h5check(H5Sselect_none(in_file.id()))?;
            if count == 0 {
                h5check(H5Sselect_none(in_memory.id()))?;
            }
            for region in boxes.regions() {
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
            let properties: PropertyList =
                hdf5::from_id(h5check(H5Pcreate(*H5P_CLS_DATASET_XFER))?)?;
            if is_collective {
                h5check(H5Pset_dxpl_mpio(properties.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
            }
            h5check(action(Handles {
                dataset: dataset.id(),
                datatype: datatype.id(),
                in_memory: in_memory.id(),
                in_file: in_file.id(),
                properties: properties.id(),
            }))?;
            h5check(H5Pget_mpio_actual_io_mode(properties.id(), &mut mode))
        })?;
        let Some(tally) = tally else { return Ok(()) };
        tally.update(|so_far| Moved {
            bytes: so_far.bytes + (count * spec.element.size()) as u64,
            pieces: so_far.pieces + boxes.pieces(&spec.shape) as u64,
            asked_collective: so_far.asked_collective + u64::from(is_collective),
            were_collective: so_far.were_collective + u64::from(mode == COLLECTIVE_MODE),
        });
        Ok(())
    }

    /// Returns once everything that any rank has written is on the disk.
    pub(super) fn flush(&self) -> Result<()> {
        if self.uses_mpi_io {
            return self.call(Route::Collective, Verb::Sync, || self.root().flush());
        }
        std::fs::File::open(&self.path).and_then(|file| file.sync_data()).map_err(|error| {
            Error::Failure(format!("cannot sync {}: {error}", self.path.display()))
        })
    }
}

/// Closing is collective too.
impl Drop for File {
    fn drop(&mut self) {
        self.datasets.clear();
        if let Some(handle) = self.handle.take() {
            // Whatever counts has been synced, so a lone rank has nothing to report.
            self.call(Route::Collective, Verb::Close, || handle.close()).ok();
        }
    }
}

fn find_datasets(
    root: &hdf5::File,
    paths: &[&str],
) -> hdf5::Result<BTreeMap<String, (Dataset, Spec)>> {
    let (mut found, mut waiting) = (BTreeMap::new(), root.member_names()?);
    waiting.retain(|name| paths.contains(&name.as_str()));
    while let Some(path) = waiting.pop() {
        if root.loc_type_by_name(&path)? == hdf5::LocationType::Group {
            let members = root.group(&path)?.member_names()?;
            waiting.extend(members.iter().map(|name| format!("{path}/{name}")));
            continue;
        }
        let dataset = root.dataset(&path)?;
        let element = Element::of(&dataset.dtype()?);
        let spec = Spec { path: path.clone(), element, shape: dataset.space()?.shape() };
        found.insert(path, (dataset, spec));
    }
    Ok(found)
}
