//! One place in one sweep, as the move that is made there sees it.

use std::ops::Range;

use crate::clock::Phase;
use crate::clusters::Detail;
use crate::random::{Key, Purpose};
use crate::system::{Labelled, Numbering, Sample, System};

pub struct Step<'a> {
    /// Of this sample, sweep and place.
    pub place_key: Key,
    pub numbering: Numbering,
    /// How often this move has been made on the sample before, which rotates tilings and pairs.
    pub count: u64,
    pub is_thermalizing: bool,
    /// Present if observables want to see this move's clusters.
    pub watcher: Option<Watcher<'a>>,
}

pub struct Watcher<'a> {
    pub detail: Detail,
    pub show: &'a mut dyn FnMut(&Labelled, &mut Sample),
}

/// Configurations that share their messages between ranks.
pub struct Batch {
    pub configurations: Range<usize>,
    place_key: Key,
    numbering: Numbering,
}

/// What a move needs to know of one configuration of a batch.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its place among the temperatures.
    pub temperature: usize,
    pub key: Key,
}

impl Step<'_> {
    /// The source of all random numbers for one configuration in this step.
    #[inline]
    pub fn key(&self, configuration: usize) -> Key {
        self.numbering.key(self.place_key, configuration)
    }

    /// What observables want to know of this move's clusters.
    pub fn detail(&self) -> Detail {
        self.watcher.as_ref().map_or(Detail::NONE, |watcher| watcher.detail)
    }

    /// Lets them see a batch's clusters, if they want to.
    pub fn show(&mut self, labelled: &Labelled, sample: &mut Sample) {
        if let Some(watcher) = &mut self.watcher {
            labelled.domain.clock.during(Phase::Measurement, || (watcher.show)(labelled, sample));
        }
    }

    /// All configurations, a batch at a time.
    #[inline]
    pub fn batches(&self, system: &System) -> impl Iterator<Item = Batch> + use<> {
        let Step { place_key, numbering, .. } = *self;
        let all = system.batches(system.temperatures.len() * system.replicas);
        all.map(move |configurations| Batch { configurations, place_key, numbering })
    }
}

impl Batch {
    /// The first configuration alone, for a sweep that leaves nothing to chance.
    pub fn without_chance(system: &System) -> Batch {
        Batch {
            configurations: 0..1,
            place_key: Key::new(0, Purpose::Moves),
            numbering: system.numbering,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.configurations.len()
    }

    #[inline]
    pub fn members(&self) -> impl Iterator<Item = Member> {
        self.configurations.clone().map(|configuration| Member {
            temperature: configuration / self.numbering.replicas,
            key: self.numbering.key(self.place_key, configuration),
        })
    }
}
