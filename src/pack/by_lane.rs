//! The sums of an observable, for each sample of a pack.

use bytemuck::{Pod, cast_slice};

use super::{Pack, Word};
use crate::job::LANES;
use crate::lattice::Domain;

pub struct ByLane<T> {
    lanes: Vec<usize>,
    lists: Vec<Vec<T>>,
}

impl<T: Pod> ByLane<T> {
    pub fn new() -> Self {
        ByLane { lanes: Vec::new(), lists: Vec::new() }
    }

    /// Starts anew, for these lanes.
    pub fn clear(&mut self, live: Word) {
        self.lanes.clear();
        self.lanes.extend(live.lanes());
        self.lists.resize(LANES, Vec::new());
        self.lists.iter_mut().for_each(Vec::clear);
    }

    /// Appends to the list of each lane.
    #[inline(always)]
    pub fn push(&mut self, sums: impl Fn(usize) -> T) {
        for &lane in &self.lanes {
            self.lists[lane].push(sums(lane));
        }
    }

    /// Adds up over the blocks, and gives each sample's home the lists of all temperatures.
    /// A `T` must consist of `i128`s.
    pub fn bring_home(&mut self, domain: &Domain, Pack { ladder, .. }: &Pack) {
        let length = self.lanes.first().map_or(0, |&lane| self.lists[lane].len());
        if length == 0 {
            return;
        }
        if domain.is_cut() {
            let mut all = self.lists.concat();
            domain.add_up(&mut all);
            self.lanes
                .iter()
                .zip(all.chunks(length))
                .for_each(|(&lane, sums)| self.lists[lane].copy_from_slice(sums));
        }
        if ladder.groups > 1 {
            let parcel = |group| {
                self.lists[ladder.home_of(group)]
                    .iter()
                    .map(|list| cast_slice(list))
                    .collect::<Vec<_>>()
                    .concat()
            };
            let (arrived, home) = (ladder.trade::<T>(domain, parcel), ladder.home_of(ladder.group));
            let own: Vec<usize> =
                self.lanes.iter().copied().filter(|lane| home.contains(lane)).collect();
            for (place, &lane) in own.iter().enumerate() {
                let list = &mut self.lists[lane];
                for (group, sums) in arrived.iter().enumerate() {
                    let each = sums.len() / own.len();
                    list.extend_from_slice(&sums[place * each..][..each]);
                    if group == ladder.group {
                        list.rotate_left(length);
                    }
                }
            }
        }
    }

    pub fn of(&self, lane: usize) -> &[T] {
        &self.lists[lane]
    }
}
