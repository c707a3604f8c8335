//! The keys of the stream versions 1 to 3, with which older files go on. Nothing here may change.
//!
//! They chain [`Key::with`], which leads to one key by two paths wherever a 1 stands between two small
//! numbers. `simulation/streams.rs` says which files that has reached.

use super::{Derivation, Key, Purpose, Seeds, Stream};

#[derive(Clone, Copy)]
pub struct OldNoise {
    key: Key,
    is_packed: bool,
    /// Whether the first temperature's further replicas have large numbers, which no other path has.
    keeps_replicas_apart: bool,
}

/// As [`Key::with`], by a number that is too large for two paths to meet.
#[inline]
fn branch(key: Key, value: u64) -> Key {
    key.with(1 << 62 | value)
}

impl OldNoise {
    fn new(seeds: Seeds, key: Key) -> OldNoise {
        let keeps_replicas_apart =
            seeds.derivation == Derivation::Chained { keeps_replicas_apart: true };
        OldNoise { key, is_packed: false, keeps_replicas_apart }
    }

    pub fn of_sample(seeds: Seeds, sample: u64) -> OldNoise {
        let key = Key::new(seeds.seed ^ seeds.start_checksum, Purpose::Moves);
        OldNoise::new(seeds, key.with(sample))
    }

    pub fn of_pack(seeds: Seeds, pack: u64) -> OldNoise {
        let key = Key::new(seeds.seed ^ seeds.start_checksum, Purpose::PackedMoves);
        OldNoise { is_packed: true, ..OldNoise::new(seeds, branch(key, pack)) }
    }

    pub fn of_start(seeds: Seeds, sample: u64) -> OldNoise {
        OldNoise::new(seeds, Key::new(seeds.seed, Purpose::Start).with(sample))
    }

    pub fn of_shuffle(seeds: Seeds, pack: u64) -> OldNoise {
        OldNoise::new(seeds, branch(Key::new(seeds.seed, Purpose::Pools), pack))
    }

    /// Takes in a sweep, or a place in it.
    #[inline]
    pub fn step(self, number: u64) -> OldNoise {
        let key = if self.is_packed { branch(self.key, number) } else { self.key.with(number) };
        OldNoise { key, ..self }
    }

    #[inline]
    pub fn of_configuration(self, temperature: u64, replica: u64) -> OldNoise {
        let is_moved = self.keeps_replicas_apart && temperature == 0 && replica > 0;
        let key = self.key.with(u64::from(is_moved) << 63 | temperature << 32 | replica);
        OldNoise { key, ..self }
    }

    #[inline]
    pub fn key(self, stream: Stream) -> Key {
        let key = self.key;
        match stream {
            Stream::Main | Stream::Acceptance { site: 0 } => key,
            Stream::Start { site }
            | Stream::ExchangeBits { site }
            | Stream::TrailingBits { site } => key.with(site as u64),
            Stream::Bonds { edge } => key.with(0).with(edge as u64),
            Stream::LoneEdges { edge } => key.with(0).with(0).with(edge as u64),
            Stream::Units { shape } => key.with(0).with(1 + shape as u64),
            Stream::FieldBonds { site } => branch(branch(key, 0), site as u64),
            Stream::FlipBits { site } => key.with(1).with(site as u64),
            Stream::Acceptance { site } => branch(key, site as u64),
            Stream::LeadingBits { site, colour } => {
                branch(key, (site as u64) << 32 | colour as u64)
            }
            Stream::TilingShifts => branch(key, 0),
            Stream::Strip { number } => branch(branch(key, 1), number),
            Stream::Tubes => branch(key, 1),
            Stream::Shuffle { bit } => branch(key, bit as u64),
        }
    }
}
