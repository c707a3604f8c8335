//! One place in one sweep, as the move that is made there sees it.

use std::ops::Range;

use crate::clock::Phase;
use crate::clusters::Detail;
use crate::random::{Key, Noise, Stream};
use crate::system::{Labelled, Sample, System};

pub struct Step<'a> {
    /// The thermal noise of this sample, sweep and place.
    pub noise: Noise,
    pub replicas: usize,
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
    noise: Noise,
    replicas: usize,
}

/// What a move needs to know of one configuration of a batch.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its place among the temperatures.
    pub temperature: usize,
    pub noise: Noise,
}

impl Step<'_> {
    /// The source of all random numbers for one configuration in this step.
    #[inline]
    pub fn noise_of(&self, configuration: usize) -> Noise {
        self.noise.of_configuration(configuration / self.replicas, configuration % self.replicas)
    }

    /// One configuration's key, for a move that draws only one kind of thing.
    #[inline]
    pub fn key(&self, configuration: usize) -> Key {
        self.noise_of(configuration).key(Stream::Main)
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
        let Step { noise, replicas, .. } = *self;
        let all = system.batches(system.temperatures.len() * system.replicas);
        all.map(move |configurations| Batch { configurations, noise, replicas })
    }
}

impl Batch {
    /// The first configuration alone, for a sweep that leaves nothing to chance.
    pub fn without_chance(system: &System) -> Batch {
        Batch { configurations: 0..1, noise: system.seeds.of_sample(0), replicas: system.replicas }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.configurations.len()
    }

    #[inline]
    pub fn members(&self) -> impl Iterator<Item = Member> {
        (0..self.len()).map(|place| self.member(place))
    }

    #[inline(always)]
    pub fn member(&self, place: usize) -> Member {
        let configuration = self.configurations.start + place;
        let temperature = configuration / self.replicas;
        let noise = self.noise.of_configuration(temperature, configuration % self.replicas);
        Member { temperature, noise }
    }
}
