//! How the temperatures of a pack are divided among groups of ranks.
//!
//! The groups that share a pack are a *team*. Each group sweeps some temperatures of all the samples,
//! and is the *home* of some samples, whose measurements and checkpoints it keeps. A rank talks only
//! to those that have the same block.

use std::ops::Range;
use std::rc::Rc;

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};

use crate::clock::Phase;
use crate::job::{Job, LANES};
use crate::lattice::{Domain, even_part};
use crate::network::{Message, Network};

pub struct Ladder {
    pub team: Rc<dyn Network>,
    pub groups: usize,
    /// This rank's.
    pub group: usize,
    temperatures: usize,
    samples: usize,
}

/// The lanes whose home is one of so many groups.
pub fn home(samples: usize, groups: usize, group: usize) -> Range<usize> {
    even_part(&(0..samples.min(LANES)), groups, group)
}

impl Ladder {
    pub fn new(job: &Job, team: Rc<dyn Network>, domain: &Domain) -> Ladder {
        let each = domain.network.size();
        let (groups, group) = (team.size() / each, team.rank() / each);
        Ladder { team, groups, group, temperatures: job.temperatures.len(), samples: job.samples }
    }

    pub fn temperatures_of(&self, group: usize) -> Range<usize> {
        even_part(&(0..self.temperatures), self.groups, group)
    }

    pub fn own_temperatures(&self) -> Range<usize> {
        self.temperatures_of(self.group)
    }

    pub fn group_at(&self, temperature: usize) -> usize {
        ((temperature + 1) * self.groups - 1) / self.temperatures
    }

    pub fn home_of(&self, group: usize) -> Range<usize> {
        home(self.samples, self.groups, group)
    }

    /// Sends to some other groups, and returns what those in `from` have sent.
    pub fn exchange(
        &self,
        domain: &Domain,
        to: Vec<(usize, Vec<u8>)>,
        from: &[usize],
    ) -> Vec<Vec<u8>> {
        let rank = |group: usize| group * domain.network.size() + domain.network.rank();
        let outgoing: Vec<Message> =
            to.into_iter().map(|(group, bytes)| Message { peer: rank(group), bytes }).collect();
        let mut incoming: Vec<Message> =
            from.iter().map(|&group| Message::empty(rank(group))).collect();
        domain.clock.during(Phase::Exchange, || self.team.exchange(&outgoing, &mut incoming));
        incoming.into_iter().map(|message| message.bytes).collect()
    }

    /// Gives each other group its `parcel`, and returns theirs. Its own place in the list is empty.
    pub fn trade<T: Pod>(&self, domain: &Domain, parcel: impl Fn(usize) -> Vec<u8>) -> Vec<Vec<T>> {
        let others: Vec<usize> = (0..self.groups).filter(|&group| group != self.group).collect();
        let arrived = self.exchange(
            domain,
            others.iter().map(|&group| (group, parcel(group))).collect(),
            &others,
        );
        let mut all: Vec<Vec<T>> = arrived.iter().map(|bytes| pod_collect_to_vec(bytes)).collect();
        all.insert(self.group, Vec::new());
        all
    }

    /// What all groups have, one after another.
    pub fn concatenate<T: Pod>(&self, domain: &Domain, own: Vec<T>) -> Vec<T> {
        if self.groups == 1 {
            return own;
        }
        let mut all = self.trade(domain, |_| cast_slice(&own).into());
        all[self.group] = own;
        all.concat()
    }
}
