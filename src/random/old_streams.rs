//! The keys of the stream versions 1 to 3, with which older files go on. Nothing here may change.
//!
//! They are chains of hashes, which lead to one key by two paths wherever a 1 stands between two small
//! numbers. `simulation/streams.rs` says which files that has reached.

use super::{Chain, Key, Purpose, Stream};

#[derive(Clone, Copy)]
pub struct OldSeeds {
    pub seed: u64,
    pub start_checksum: u64,
    /// Whether the first temperature's further replicas have large numbers, which no other path has.
    pub keeps_replicas_apart: bool,
}

#[derive(Clone, Copy)]
pub struct OldNoise {
    chain: Chain,
    is_packed: bool,
    keeps_replicas_apart: bool,
}

impl OldNoise {
    fn new(seeds: OldSeeds, chain: Chain) -> OldNoise {
        OldNoise { chain, is_packed: false, keeps_replicas_apart: seeds.keeps_replicas_apart }
    }

    pub fn of_sample(seeds: OldSeeds, sample: u64) -> OldNoise {
        let chain = Chain::new(seeds.seed ^ seeds.start_checksum, Purpose::Moves);
        OldNoise::new(seeds, chain.with(sample))
    }

    pub fn of_pack(seeds: OldSeeds, pack: u64) -> OldNoise {
        let chain = Chain::new(seeds.seed ^ seeds.start_checksum, Purpose::PackedMoves);
        OldNoise { is_packed: true, ..OldNoise::new(seeds, chain.branch(pack)) }
    }

    pub fn of_start(seeds: OldSeeds, sample: u64) -> OldNoise {
        OldNoise::new(seeds, Chain::new(seeds.seed, Purpose::Start).with(sample))
    }

    pub fn of_shuffle(seeds: OldSeeds, pack: u64) -> OldNoise {
        OldNoise::new(seeds, Chain::new(seeds.seed, Purpose::Pools).branch(pack))
    }

    /// Takes in a sweep, or a place in it.
    #[inline]
    pub fn step(self, number: u64) -> OldNoise {
        let chain =
            if self.is_packed { self.chain.branch(number) } else { self.chain.with(number) };
        OldNoise { chain, ..self }
    }

    #[inline]
    pub fn of_configuration(self, temperature: u64, replica: u64) -> OldNoise {
        let is_moved = self.keeps_replicas_apart && temperature == 0 && replica > 0;
        let chain = self.chain.with(u64::from(is_moved) << 63 | temperature << 32 | replica);
        OldNoise { chain, ..self }
    }

    #[inline]
    pub fn key(self, stream: Stream) -> Key {
        let chain = self.chain;
        let whole = match stream {
            Stream::Main | Stream::Acceptance { site: 0 } => chain,
            Stream::Start { site }
            | Stream::ExchangeBits { site }
            | Stream::TrailingBits { site } => chain.with(site as u64),
            Stream::Bonds { edge } => chain.with(0).with(edge as u64),
            Stream::LoneEdges { edge } => chain.with(0).with(0).with(edge as u64),
            Stream::Units { shape } => chain.with(0).with(1 + shape as u64),
            Stream::FieldBonds { site } => chain.branch(0).branch(site as u64),
            Stream::FlipBits { site } => chain.with(1).with(site as u64),
            Stream::Acceptance { site } => chain.branch(site as u64),
            Stream::LeadingBits { site, colour } => {
                chain.branch((site as u64) << 32 | colour as u64)
            }
            Stream::TilingShifts => chain.branch(0),
            Stream::Strip { number } => chain.branch(1).branch(number),
            Stream::Tubes => chain.branch(1),
            Stream::Shuffle { bit } => chain.branch(bit as u64),
        };
        whole.key()
    }
}
