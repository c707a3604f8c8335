//! A network of threads, so that unit tests can run on many ranks.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use bytemuck::Pod;

use super::{Message, Network};

/// A rank that hears nothing for so long takes it that its peer has panicked.
const PATIENCE: Duration = Duration::from_secs(120);

struct Threads {
    rank: usize,
    /// Each rank has one inbox, in which a message's peer is its sender.
    inboxes: Arc<[Sender<Message>]>,
    inbox: Receiver<Message>,
    /// By sender, what came before it was asked for.
    early: RefCell<HashMap<usize, VecDeque<Vec<u8>>>>,
}

/// The results of `work` on each of `size` ranks.
pub fn on_ranks<R: Send>(size: usize, work: impl Fn(Rc<dyn Network>) -> R + Sync) -> Vec<R> {
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..size).map(|_| channel()).unzip();
    let inboxes: Arc<[_]> = senders.into();
    std::thread::scope(|scope| {
        let spawn = |(rank, inbox)| {
            let network =
                Threads { rank, inboxes: Arc::clone(&inboxes), inbox, early: RefCell::default() };
            scope.spawn(|| work(Rc::new(network)))
        };
        let threads: Vec<_> = receivers.into_iter().enumerate().map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Threads {
    fn send(&self, peer: usize, bytes: &[u8]) {
        self.inboxes[peer].send(Message { peer: self.rank, bytes: bytes.into() }).unwrap();
    }

    fn receive(&self, peer: usize) -> Vec<u8> {
        let early = &mut *self.early.borrow_mut();
        loop {
            if let Some(bytes) = early.entry(peer).or_default().pop_front() {
                return bytes;
            }
            let message = self.inbox.recv_timeout(PATIENCE).unwrap();
            early.entry(message.peer).or_default().push_back(message.bytes);
        }
    }

    fn reduce<T: Pod>(&self, values: &mut [T], combine: fn(T, T) -> T) {
        if self.rank > 0 {
            self.send(0, bytemuck::cast_slice(values));
        }
        for peer in (1..self.size()).filter(|_| self.rank == 0) {
            let theirs = bytemuck::pod_collect_to_vec::<u8, T>(&self.receive(peer));
            values.iter_mut().zip(theirs).for_each(|(own, other)| *own = combine(*own, other));
        }
        let mut bytes = bytemuck::cast_slice(values).to_vec();
        self.broadcast(0, &mut bytes);
        bytemuck::cast_slice_mut(values).copy_from_slice(&bytes);
    }
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.inboxes.len()
    }

    fn exchange(&self, outgoing: &[Message], incoming: &mut [Message]) {
        outgoing.iter().for_each(|message| self.send(message.peer, &message.bytes));
        incoming.iter_mut().for_each(|message| message.bytes = self.receive(message.peer));
    }

    fn sum(&self, values: &mut [i128]) {
        self.reduce(values, i128::wrapping_add);
    }

    fn max(&self, values: &mut [u64]) {
        self.reduce(values, u64::max);
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) {
        if self.rank == root {
            (0..self.size()).filter(|&peer| peer != root).for_each(|peer| self.send(peer, bytes));
        } else {
            *bytes = self.receive(root);
        }
    }

    fn group(&self, _: usize) -> Rc<dyn Network> {
        unimplemented!("groups are tested under MPI")
    }
}
