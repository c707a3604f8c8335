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

use super::old_streams::{OldNoise, OldSeeds};
use super::philox::philox;
use super::{Key, Stream};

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

/// The point of a job at which something is drawn. The limits on jobs keep each number within its type.
#[derive(Clone, Copy, Debug, Default)]
struct Counter {
    sweep: u64,
    /// The number of the pack, if `is_packed`.
    sample: u32,
    is_packed: bool,
    /// The move's place in the sweep.
    place: u32,
    temperature: u32,
    replica: u32,
}

impl Counter {
    #[inline(always)]
    fn words(self, stream: Stream) -> [u64; 4] {
        let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        [
            self.sweep,
            join(self.sample, self.place),
            join(self.temperature, self.replica),
            u64::from(self.is_packed) << 63 | stream.number(),
        ]
    }
}

#[derive(Clone, Copy)]
enum Source {
    Philox { key: [u64; 2] },
    Old(OldNoise),
}

/// The noise of a sample, which is narrowed down in this order: to a sweep, to a place in it, and to a configuration.
#[derive(Clone, Copy)]
pub struct Noise {
    counter: Counter,
    source: Source,
}

impl Seeds {
    /// For a new file.
    pub fn new(seed: u64, start_checksum: u64) -> Seeds {
        Seeds { seed, start_checksum, derivation: Derivation::Philox }
    }

    /// For the moves of one sample.
    pub fn of_sample(self, sample: usize) -> Noise {
        self.noise(sample, false, OldNoise::of_sample)
    }

    /// For the moves of a pack of samples.
    pub fn of_pack(self, pack: usize) -> Noise {
        self.noise(pack, true, OldNoise::of_pack)
    }

    /// For [`Stream::Start`], with no sweep and no place.
    pub fn of_start(self, sample: usize) -> Noise {
        self.noise(sample, false, OldNoise::of_start)
    }

    /// For [`Stream::Shuffle`], with no sweep, place or configuration.
    pub fn of_shuffle(self, pack: usize) -> Noise {
        self.noise(pack, true, OldNoise::of_shuffle)
    }

    fn noise(self, sample: usize, is_packed: bool, old: fn(OldSeeds, u64) -> OldNoise) -> Noise {
        let Seeds { seed, start_checksum, derivation } = self;
        Noise {
            counter: Counter { sample: sample as u32, is_packed, ..Counter::default() },
            source: match derivation {
                Derivation::Philox => Source::Philox { key: [seed, start_checksum] },
                Derivation::Chained { keeps_replicas_apart } => {
                    let seeds = OldSeeds { seed, start_checksum, keeps_replicas_apart };
                    Source::Old(old(seeds, sample as u64))
                }
            },
        }
    }
}

impl Noise {
    /// In the sweep that follows so many others.
    #[inline]
    pub fn at_sweep(mut self, sweep: u64) -> Noise {
        self.counter.sweep = sweep;
        self.narrow_old(|old| old.step(sweep))
    }

    #[inline]
    pub fn at_place(mut self, place: usize) -> Noise {
        self.counter.place = place as u32;
        self.narrow_old(|old| old.step(place as u64))
    }

    #[inline]
    pub fn of_configuration(mut self, temperature: usize, replica: usize) -> Noise {
        self.counter.temperature = temperature as u32;
        self.counter.replica = replica as u32;
        self.narrow_old(|old| old.of_configuration(temperature as u64, replica as u64))
    }

    #[inline(always)]
    fn narrow_old(mut self, narrow: impl FnOnce(OldNoise) -> OldNoise) -> Noise {
        if let Source::Old(old) = &mut self.source {
            *old = narrow(*old);
        }
        self
    }

    #[inline]
    pub fn key(&self, stream: Stream) -> Key {
        let key = match self.source {
            Source::Philox { key } => {
                let [start, salt, ..] = philox(self.counter.words(stream), key);
                Key { start, salt }
            }
            Source::Old(old) => old.key(stream),
        };
        #[cfg(test)]
        super::watch::note(key, (self.counter, stream));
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
            let pick = |digit: u32| [0, 1, u32::MAX][choice / 2 / 3usize.pow(digit) % 3];
            let counter = Counter {
                sweep: u64::from(pick(0)) << 19,
                sample: pick(1),
                is_packed: choice % 2 == 1,
                place: pick(2),
                temperature: pick(3),
                replica: pick(4),
            };
            counters.extend(streams.iter().map(|&stream| counter.words(stream)));
            count += streams.len();
        }
        assert_eq!(counters.len(), count);
    }
}
