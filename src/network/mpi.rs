//! The network over MPI.

use std::cell::RefCell;
use std::ffi::CStr;
use std::io::Write;
use std::rc::Rc;
use std::time::{Duration, Instant};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::ffi;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{AsRaw, Communicator as _, CommunicatorCollectives, Destination, Root, Source};

use super::{Communicator, Fault, Message, Network, Solo};

/// How long a rank with a fault waits for the others.
const PATIENCE: Duration = Duration::from_secs(2);

/// With *data sieving*, MPI-IO writes separate pieces by reading and rewriting all that lies between
/// them. Open MPI's own layer does so without a lock, and loses what other ranks write there.
const OMPIO_SIEVING: &str = "OMPI_MCA_fbtl_posix_write_datasieving";

/// ROMIO sieves its writes under locks, which some file systems lack. Both ways it moves the gaps
/// between the rows of a checkpoint, which can be many times the rows themselves.
const ROMIO_SIEVING: [&CStr; 2] = [c"romio_ds_write", c"romio_ds_read"];

/// Keeps MPI running. Every network and HDF5 file must be dropped before it.
pub struct Runtime(Universe);

impl Runtime {
    /// It must come before any other thread is started.
    pub fn start() -> Runtime {
        let is_off = |value: &str| ["0", "f", "false", "disabled", "no", "n"].contains(&value);
        let asks_for_sieving = std::env::var(OMPIO_SIEVING).is_ok_and(|value| !is_off(&value));
        // SAFETY: there is no other thread yet that could read the environment.
        unsafe { std::env::set_var(OMPIO_SIEVING, "0") };
        // The program has other threads, but they never call MPI.
        let (universe, _) =
            mpi::initialize_with_threading(Threading::Funneled).expect("MPI is started only once");
        if asks_for_sieving && universe.world().rank() == 0 {
            let notice = "is set to 0, since data sieving can lose what other ranks write";
            writeln!(std::io::stderr(), "notice: {OMPIO_SIEVING} {notice}").ok();
        }
        Runtime(universe)
    }

    pub fn world(&self) -> Rc<dyn Network> {
        Rc::new(Mpi::new(self.0.world()))
    }
}

/// Calls `open` with the hints that every file needs. They outrank those of `ROMIO_HINTS`.
pub fn with_file_hints<T>(open: impl FnOnce(ffi::MPI_Info) -> T) -> T {
    // SAFETY: MPI is running, the strings end in a null, and the handle is freed only after its use.
    unsafe {
        let mut hints = ffi::RSMPI_INFO_NULL;
        ffi::MPI_Info_create(&mut hints);
        for key in ROMIO_SIEVING {
            ffi::MPI_Info_set(hints, key.as_ptr(), c"disable".as_ptr());
        }
        let opened = open(hints);
        ffi::MPI_Info_free(&mut hints);
        opened
    }
}

/// Ends every rank of the job, for a fault that the others cannot know of.
pub fn abort(status: i32) -> ! {
    SimpleCommunicator::world().abort(status)
}

/// As [`abort`], with the user told why.
fn abort_with(message: &str) -> ! {
    let line = format!("error: {message} (on rank {})\n", SimpleCommunicator::world().rank());
    std::io::stderr().write_all(line.as_bytes()).ok();
    abort(1)
}

struct Mpi {
    communicator: SimpleCommunicator,
    /// Input and output of reductions, kept so that a sweep allocates nothing.
    limbs: RefCell<[Vec<u64>; 2]>,
}

impl Mpi {
    fn new(communicator: SimpleCommunicator) -> Mpi {
        Mpi { communicator, limbs: RefCell::default() }
    }
}

impl Network for Mpi {
    fn rank(&self) -> usize {
        self.communicator.rank() as usize
    }

    fn size(&self) -> usize {
        self.communicator.size() as usize
    }

    fn exchange(&self, outgoing: &[Message], incoming: &mut [Message]) {
        mpi::request::multiple_scope(outgoing.len(), |scope, sends| {
            for Message { peer, bytes } in outgoing {
                sends.add(
                    self.communicator
                        .process_at_rank(*peer as i32)
                        .immediate_send(scope, &bytes[..]),
                );
            }
            for Message { peer, bytes } in incoming.iter_mut() {
                let (message, status) =
                    self.communicator.process_at_rank(*peer as i32).matched_probe();
                let byte = <u8 as mpi::traits::Equivalence>::equivalent_datatype();
                bytes.resize(status.count(byte) as usize, 0);
                message.matched_receive_into(&mut bytes[..]);
            }
            sends.wait_all(&mut Vec::new());
        });
    }

    fn sum(&self, values: &mut [i128]) {
        // MPI has no 128-bit integer. Limbs of 32 bits leave room for the carries of 2³² ranks.
        let [own, sums] = &mut *self.limbs.borrow_mut();
        own.clear();
        own.extend(bytemuck::cast_slice::<i128, u32>(values).iter().map(|&limb| u64::from(limb)));
        sums.resize(own.len(), 0);
        self.communicator.all_reduce_into(&own[..], &mut sums[..], SystemOperation::sum());
        for (value, limbs) in values.iter_mut().zip(sums.chunks(4)) {
            *value =
                limbs.iter().rfold(0i128, |high, &limb| (high << 32).wrapping_add(limb.into()));
        }
    }

    fn max(&self, values: &mut [u64]) {
        // Some MPI libraries compare unsigned integers as signed ones, so these travel as signed.
        let flip = |value: &u64| value ^ 1 << 63;
        let [own, _] = &mut *self.limbs.borrow_mut();
        own.clear();
        own.extend(values.iter().map(flip));
        let (own, greatest): (&[i64], &mut [i64]) =
            (bytemuck::cast_slice(own), bytemuck::cast_slice_mut(values));
        self.communicator.all_reduce_into(own, greatest, SystemOperation::max());
        values.iter_mut().for_each(|value| *value = flip(value));
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) {
        let root = self.communicator.process_at_rank(root as i32);
        let mut length = bytes.len() as u64;
        root.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        // An empty vector has the address 1, which Open MPI takes for `MPI_IN_PLACE`.
        if length > 0 {
            root.broadcast_into(&mut bytes[..]);
        }
    }

    fn group(&self, size: usize) -> Rc<dyn Network> {
        if size == 1 {
            return Rc::new(Solo);
        }
        let colour = Color::with_value((self.rank() / size) as i32);
        Rc::new(Mpi::new(
            self.communicator.split_by_color(colour).expect("every rank has a colour"),
        ))
    }

    fn abort_on_any(&self, fault: Option<Fault>) {
        // The first rank that knows a cause speaks, if all ranks come in time to choose it.
        let claim = fault.as_ref().map_or(0, |fault| {
            i64::from(fault.is_first_hand) << 32 | (self.size() - self.rank()) as i64
        });
        let (start, mut best) = (Instant::now(), 0i64);
        mpi::request::scope(|scope| {
            let mut vote = self.communicator.immediate_all_reduce_into(
                scope,
                &claim,
                &mut best,
                SystemOperation::max(),
            );
            let Some(fault) = &fault else { return vote.wait_without_status() };
            while let Err(open) = vote.test() {
                if start.elapsed() > if fault.is_first_hand { PATIENCE } else { 3 * PATIENCE } {
                    abort_with(&fault.message);
                }
                vote = open;
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        if best == 0 {
            return;
        }
        if let Some(fault) = fault.filter(|_| claim == best) {
            abort_with(&fault.message);
        }
        std::thread::sleep(5 * PATIENCE);
        abort(1)
    }

    fn ranks_on_node(&self) -> usize {
        self.communicator.split_shared(0).size() as usize
    }

    fn communicator(&self) -> Option<Communicator> {
        Some(self.communicator.as_raw())
    }
}
