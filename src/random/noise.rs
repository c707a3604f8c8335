//! Thermal noise: the key of each stream, from what the stream is for.
//!
//! A key is half of Philox's output for a counter in which each of these has bits of its own:
//!
//! ```text
//!   Philox's key   | seed  | checksum of the start file |
//!   its counter    | sweep | sample, place in the sweep | temperature, replica | packed?, stream |
//! ```
//!
//! So no two streams have the same counter, and their keys are as unrelated as random 128-bit numbers.
//! A run that starts where another has ended does not repeat that run's noise, since its checksum differs.

use super::old_streams::{self, OldSeeds};
use super::philox::philox;
use super::{Chain, Key, Stream};

/// How the keys of a file's thermal noise are derived.
#[derive(Clone, Copy)]
pub enum Derivation {
    Philox,
    /// As in the stream versions 1 to 3. See `old_streams.rs`.
    Chained {
        keeps_replicas_apart: bool,
    },
}

/// The source of all the thermal noise of a job.
#[derive(Clone, Copy)]
pub struct Seeds {
    seed: u64,
    /// 0 without a start file.
    start_checksum: u64,
    pub derivation: Derivation,
}

/// The noise of a sample, which is narrowed down in this order: to a sweep, to a place in it, and to a configuration.
///
/// Sweeps of a small lattice copy it often. So it has only whole words, which the processor can read straight after writing them.
#[derive(Clone, Copy)]
pub struct Noise {
    /// Philox's key, or in an older file the chain so far.
    root: [u64; 2],
    sweep: u64,
    /// Each of these has two numbers of 32 bits, which the limits on jobs ensure. A pack's number stands for the sample.
    sample_and_place: u64,
    temperature_and_replica: u64,
    flags: u64,
}

const IS_PACKED: u64 = 1 << 63;
const IS_CHAINED: u64 = 1;
const KEEPS_REPLICAS_APART: u64 = 2;

impl Seeds {
    /// For a new file.
    pub fn new(seed: u64, start_checksum: u64) -> Seeds {
        Seeds { seed, start_checksum, derivation: Derivation::Philox }
    }

    /// For the moves of one sample.
    pub fn of_sample(self, sample: usize) -> Noise {
        self.noise(sample, 0, old_streams::of_sample)
    }

    /// For the moves of a pack of samples.
    pub fn of_pack(self, pack: usize) -> Noise {
        self.noise(pack, IS_PACKED, old_streams::of_pack)
    }

    /// For [`Stream::Start`], with no sweep and no place.
    pub fn of_start(self, sample: usize) -> Noise {
        self.noise(sample, 0, old_streams::of_start)
    }

    /// For [`Stream::Shuffle`], with no sweep, place or configuration.
    pub fn of_shuffle(self, pack: usize) -> Noise {
        self.noise(pack, IS_PACKED, old_streams::of_shuffle)
    }

    fn noise(self, sample: usize, packed: u64, old: fn(OldSeeds, u64) -> Chain) -> Noise {
        let Seeds { seed, start_checksum, derivation } = self;
        let mut noise = Noise {
            root: [seed, start_checksum],
            sweep: 0,
            sample_and_place: (sample as u64) << 32,
            temperature_and_replica: 0,
            flags: packed,
        };
        if let Derivation::Chained { keeps_replicas_apart } = derivation {
            noise.root = old(OldSeeds { seed, start_checksum }, sample as u64).words();
            noise.flags |= IS_CHAINED | if keeps_replicas_apart { KEEPS_REPLICAS_APART } else { 0 };
        }
        noise
    }
}

impl Noise {
    /// In the sweep that follows so many others.
    #[inline(always)]
    pub fn at_sweep(mut self, sweep: u64) -> Noise {
        self.sweep = sweep;
        self.extend_chain(|chain| old_streams::step(chain, self.has(IS_PACKED), sweep))
    }

    #[inline(always)]
    pub fn at_place(mut self, place: usize) -> Noise {
        self.sample_and_place |= place as u64;
        self.extend_chain(|chain| old_streams::step(chain, self.has(IS_PACKED), place as u64))
    }

    #[inline(always)]
    pub fn of_configuration(mut self, temperature: usize, replica: usize) -> Noise {
        let [temperature, replica] = [temperature as u64, replica as u64];
        self.temperature_and_replica = temperature << 32 | replica;
        let keeps_apart = self.has(KEEPS_REPLICAS_APART);
        self.extend_chain(|chain| {
            old_streams::of_configuration(chain, keeps_apart, temperature, replica)
        })
    }

    #[inline(always)]
    fn has(&self, flag: u64) -> bool {
        self.flags & flag != 0
    }

    #[inline(always)]
    fn extend_chain(mut self, extend: impl FnOnce(Chain) -> Chain) -> Noise {
        if self.has(IS_CHAINED) {
            self.root = extend(Chain::from_words(self.root)).words();
        }
        self
    }

    #[inline(always)]
    fn counter(&self, stream: Stream) -> [u64; 4] {
        let purpose = self.flags & IS_PACKED | stream.number();
        [self.sweep, self.sample_and_place, self.temperature_and_replica, purpose]
    }

    #[inline(always)]
    pub fn key(&self, stream: Stream) -> Key {
        let key = if self.has(IS_CHAINED) {
            old_streams::key(Chain::from_words(self.root), stream)
        } else {
            let [start, salt, ..] = philox(self.counter(stream), self.root);
            Key { start, salt }
        };
        #[cfg(test)]
        super::watch::note(key, (self.counter(stream), stream));
        key
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_stream_has_a_counter_of_its_own_up_to_the_limits() {
        let mut streams = vec![Stream::Main, Stream::TilingShifts, Stream::Tubes];
        streams.extend([0, 1, 1 << 50].map(|number| Stream::Strip { number }));
        for index in [0, 1, (1 << 28) - 1] {
            streams.extend([
                Stream::Start { site: index },
                Stream::Bonds { edge: index },
                Stream::LoneEdges { edge: index },
                Stream::Units { shape: index },
                Stream::FieldBonds { site: index },
                Stream::FlipBits { site: index },
                Stream::ExchangeBits { site: index },
                Stream::Acceptance { site: index },
                Stream::LeadingBits { site: index, colour: 1 },
                Stream::LeadingBits { site: 2, colour: index },
                Stream::TrailingBits { site: index },
                Stream::Shuffle { bit: index },
            ]);
        }
        let (mut counters, mut count) = (BTreeSet::new(), 0);
        for choice in 0..2 * 3usize.pow(5) {
            let pick = |digit: u32| [0, 1, u32::MAX as usize][choice / 2 / 3usize.pow(digit) % 3];
            let of_samples = [Seeds::of_sample, Seeds::of_pack][choice % 2];
            let noise = of_samples(Seeds::new(1, 0), pick(0))
                .at_sweep((pick(1) as u64) << 19)
                .at_place(pick(2))
                .of_configuration(pick(3), pick(4));
            counters.extend(streams.iter().map(|&stream| noise.counter(stream)));
            count += streams.len();
        }
        assert_eq!(counters.len(), count);
    }
}
