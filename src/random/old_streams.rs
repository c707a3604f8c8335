//! The keys of the stream versions 1 to 3, with which older files go on. Nothing here may change.
//!
//! They are chains of hashes, which lead to one key by two paths wherever a 1 stands between two small
//! numbers. `simulation/streams.rs` says which files that has reached.

use super::{Chain, Key, Purpose, Stream};

pub struct OldSeeds {
    pub seed: u64,
    pub start_checksum: u64,
}

pub fn of_sample(seeds: OldSeeds, sample: u64) -> Chain {
    Chain::new(seeds.seed ^ seeds.start_checksum, Purpose::Moves).with(sample)
}

pub fn of_pack(seeds: OldSeeds, pack: u64) -> Chain {
    Chain::new(seeds.seed ^ seeds.start_checksum, Purpose::PackedMoves).branch(pack)
}

pub fn of_start(seeds: OldSeeds, sample: u64) -> Chain {
    Chain::new(seeds.seed, Purpose::Start).with(sample)
}

pub fn of_shuffle(seeds: OldSeeds, pack: u64) -> Chain {
    Chain::new(seeds.seed, Purpose::Pools).branch(pack)
}

/// Takes in a sweep, or a place in it.
#[inline]
pub fn step(chain: Chain, is_packed: bool, number: u64) -> Chain {
    if is_packed { chain.branch(number) } else { chain.with(number) }
}

/// With `keeps_apart`, the first temperature's further replicas have large numbers, which no other path has.
#[inline]
pub fn of_configuration(chain: Chain, keeps_apart: bool, temperature: u64, replica: u64) -> Chain {
    let is_moved = keeps_apart && temperature == 0 && replica > 0;
    chain.with(u64::from(is_moved) << 63 | temperature << 32 | replica)
}

#[inline(always)]
pub fn key(chain: Chain, stream: Stream) -> Key {
    let whole = match stream {
        Stream::Main | Stream::Acceptance { site: 0 } => chain,
        Stream::Start { site } | Stream::ExchangeBits { site } | Stream::TrailingBits { site } => {
            chain.with(site as u64)
        }
        Stream::Bonds { edge } => chain.with(0).with(edge as u64),
        Stream::LoneEdges { edge } => chain.with(0).with(0).with(edge as u64),
        Stream::Units { shape } => chain.with(0).with(1 + shape as u64),
        Stream::FieldBonds { site } => chain.branch(0).branch(site as u64),
        Stream::FlipBits { site } => chain.with(1).with(site as u64),
        Stream::Acceptance { site } => chain.branch(site as u64),
        Stream::LeadingBits { site, colour } => chain.branch((site as u64) << 32 | colour as u64),
        Stream::TilingShifts => chain.branch(0),
        Stream::Strip { number } => chain.branch(1).branch(number),
        Stream::Tubes => chain.branch(1),
        Stream::Shuffle { bit } => chain.branch(bit as u64),
    };
    whole.key()
}
