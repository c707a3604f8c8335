//! A network of threads, so that unit tests can run on many ranks.

use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender, channel};

use bytemuck::Pod;

use super::{Message, Network};

struct Threads {
    rank: usize,
    senders: Vec<Sender<Vec<u8>>>,
    receivers: Vec<Receiver<Vec<u8>>>,
}

/// The results of `work` on each of `size` ranks.
pub fn on_ranks<R: Send>(size: usize, work: impl Fn(Rc<dyn Network>) -> R + Sync) -> Vec<R> {
    let mut ranks: Vec<Threads> =
        (0..size).map(|rank| Threads { rank, senders: vec![], receivers: vec![] }).collect();
    for (from, to) in (0..size * size).map(|pair| (pair / size, pair % size)) {
        let (sender, receiver) = channel();
        ranks[from].senders.push(sender);
        ranks[to].receivers.push(receiver);
    }
    std::thread::scope(|scope| {
        let spawn = |rank: Threads| scope.spawn(|| work(Rc::new(rank)));
        let threads: Vec<_> = ranks.into_iter().map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

impl Threads {
    fn gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        self.senders.iter().for_each(|sender| sender.send(bytes.to_vec()).unwrap());
        self.receivers.iter().map(|receiver| receiver.recv().unwrap()).collect()
    }

    fn reduce<T: Pod + Default>(&self, values: &mut [T], combine: fn(T, T) -> T) {
        let all = self.gather(bytemuck::cast_slice(values));
        values.fill(T::default());
        for theirs in all.iter().map(|bytes| bytemuck::pod_collect_to_vec::<u8, T>(bytes)) {
            values.iter_mut().zip(theirs).for_each(|(own, other)| *own = combine(*own, other));
        }
    }
}

impl Network for Threads {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.senders.len()
    }

    fn exchange(&self, outgoing: &[Message], incoming: &mut [Message]) {
        for message in outgoing {
            self.senders[message.peer].send(message.bytes.clone()).unwrap();
        }
        for message in incoming {
            message.bytes = self.receivers[message.peer].recv().unwrap();
        }
    }

    fn sum(&self, values: &mut [i128]) {
        self.reduce(values, i128::wrapping_add);
    }

    fn max(&self, values: &mut [u64]) {
        self.reduce(values, u64::max);
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) {
        *bytes = self.gather(bytes).swap_remove(root);
    }

    fn group(&self, _: usize) -> Rc<dyn Network> {
        unimplemented!("groups are tested under MPI")
    }
}
