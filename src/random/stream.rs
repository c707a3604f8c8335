//! A name for each use of thermal noise.

/// What some random numbers are for. A `site` or an `edge` is one of the cell.
///
/// A move needs a stream for each thing that it draws, but two moves may use the same one: their
/// places in the sweep already tell them apart.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    /// All the draws of a move that draws only one kind of thing.
    Main,
    /// The spins of a random start.
    Start {
        site: usize,
    },
    /// Bonds that are drawn edge by edge.
    Bonds {
        edge: usize,
    },
    /// The bonds on the edges that no unit of a tiling covers.
    LoneEdges {
        edge: usize,
    },
    /// The bonds of a tiling's units of one shape.
    Units {
        shape: usize,
    },
    /// The bonds to the ghost spin of a field.
    FieldBonds {
        site: usize,
    },
    /// Whether each cluster flips.
    FlipBits {
        site: usize,
    },
    /// Whether two replicas exchange each of Houdayer's clusters.
    ExchangeBits {
        site: usize,
    },
    /// The acceptance masks of single flips, for couplings of one strength.
    Acceptance {
        site: usize,
    },
    /// The first 16 bits of the numbers that decide single flips, for any other couplings.
    LeadingBits {
        site: usize,
        colour: usize,
    },
    /// Their other bits, which few flips need.
    TrailingBits {
        site: usize,
    },
    /// Where a tiling by strips or tubes begins.
    TilingShifts,
    Strip {
        number: u64,
    },
    Tubes,
    /// The order of a pack's table of pre-drawn random numbers, for each bit of a byte.
    Shuffle {
        bit: usize,
    },
}

impl Stream {
    /// A number below 2⁶³ that no other stream has: the kind, above 56 bits for its index.
    /// Files continue by these numbers, so none may change.
    #[inline(always)]
    pub(super) fn number(self) -> u64 {
        let (kind, index): (u64, u64) = match self {
            Stream::Main => (0, 0),
            Stream::Start { site } => (1, site as u64),
            Stream::Bonds { edge } => (2, edge as u64),
            Stream::LoneEdges { edge } => (3, edge as u64),
            Stream::Units { shape } => (4, shape as u64),
            Stream::FieldBonds { site } => (5, site as u64),
            Stream::FlipBits { site } => (6, site as u64),
            Stream::ExchangeBits { site } => (7, site as u64),
            Stream::Acceptance { site } => (8, site as u64),
            Stream::LeadingBits { site, colour } => (9, (site as u64) << 28 | colour as u64),
            Stream::TrailingBits { site } => (10, site as u64),
            Stream::TilingShifts => (11, 0),
            Stream::Strip { number } => (12, number),
            Stream::Tubes => (13, 0),
            Stream::Shuffle { bit } => (14, bit as u64),
        };
        debug_assert!(index < 1 << 56);
        kind << 56 | index
    }
}
