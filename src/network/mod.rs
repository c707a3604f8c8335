//! All that ranks say to one another. Only [`mpi`] knows how it travels.

pub mod launcher;
pub mod mpi;
#[cfg(test)]
pub mod threads;

use std::rc::Rc;

use crate::error::{Error, Result};

pub type Communicator = ::mpi::ffi::MPI_Comm;

/// The bytes for or from one rank.
#[derive(Clone, Default)]
pub struct Message {
    pub peer: usize,
    pub bytes: Vec<u8>,
}

impl Message {
    pub fn empty(peer: usize) -> Message {
        Message { peer, bytes: Vec::new() }
    }
}

/// What went wrong on one rank within a collective call of another library.
pub struct Fault {
    pub message: String,
    /// Whether it names the cause, rather than being the echo of another rank's fault.
    pub is_first_hand: bool,
}

/// A set of ranks. Every method but `exchange` must be called by all of them.
pub trait Network {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Sends all of `outgoing` and fills all of `incoming`. A peer may be this rank itself.
    fn exchange(&self, outgoing: &[Message], incoming: &mut [Message]);
    fn sum(&self, values: &mut [i128]);
    fn max(&self, values: &mut [u64]);
    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>);
    /// The network of this rank and its neighbours in order, `size` in all.
    fn group(&self, size: usize) -> Rc<dyn Network>;

    /// Returns only if no rank has a fault. The other ranks may be stuck in the call that failed,
    /// so there is no way but to tell the user and to end the whole job.
    fn abort_on_any(&self, fault: Option<Fault>) {
        assert!(fault.is_none(), "only MPI has collective calls of other libraries");
    }

    /// How many of the ranks share this one's memory.
    fn ranks_on_node(&self) -> usize {
        self.size()
    }

    /// The handle that parallel HDF5 needs, if MPI is running.
    fn communicator(&self) -> Option<Communicator> {
        None
    }
}

impl dyn Network + '_ {
    /// Whether `own` is true on any rank.
    pub fn any(&self, own: bool) -> bool {
        let mut flag = [own.into()];
        self.max(&mut flag);
        flag == [1]
    }

    /// Gives every rank the error of the first rank that has one.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.agree_on_least(result.map_err(|error| (0, error)))
    }

    /// Gives every rank the error that has the least number.
    pub fn agree_on_least<T>(&self, result: std::result::Result<T, (u64, Error)>) -> Result<T> {
        let own = result.as_ref().err().map_or(0, |(number, _)| (!number).max(1));
        let mut least = [own];
        self.max(&mut least);
        if least == [0] {
            return result.map_err(|(_, error)| error);
        }
        let mut first = [if [own] == least { (self.size() - self.rank()) as u64 } else { 0 }];
        self.max(&mut first);
        let mut bytes = match result {
            Err((_, Error::Input(message))) => format!("i{message}").into_bytes(),
            Err((_, Error::Failure(message))) => format!("f{message}").into_bytes(),
            Ok(_) => Vec::new(),
        };
        self.broadcast(self.size() - first[0] as usize, &mut bytes);
        let message = String::from_utf8_lossy(&bytes[1..]).into_owned();
        Err(if bytes[0] == b'i' { Error::Input(message) } else { Error::Failure(message) })
    }

    /// Runs `work` on the first rank alone, which gets its value. All get its error.
    pub fn on_first<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree((self.rank() == 0).then(work).transpose())
    }
}

/// One rank on its own.
pub struct Solo;

impl Network for Solo {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn exchange(&self, outgoing: &[Message], incoming: &mut [Message]) {
        incoming.clone_from_slice(outgoing);
    }

    fn sum(&self, _: &mut [i128]) {}

    fn max(&self, _: &mut [u64]) {}

    fn broadcast(&self, _: usize, _: &mut Vec<u8>) {}

    fn group(&self, _: usize) -> Rc<dyn Network> {
        Rc::new(Solo)
    }
}
