//! What a move or an observable needs of a rank's memory, for `plan` and for the check at the start.

/// A *plane* has a bit for each cell of the block. Declared [`State`](super::State) is counted apart.
#[derive(Clone, Copy)]
pub struct Memory {
    /// Its own tables: so many planes, and so many bytes a cell.
    pub planes: f64,
    pub bytes: f64,
    /// The planes that it takes of the system's `edges`, for each member of a batch.
    pub edge_planes: f64,
    /// Those that it takes of the system's `scratch`: once, and for each member.
    pub scratch_planes: f64,
    pub member_scratch_planes: f64,
    /// Whether it uses the system's `clusters`.
    pub finds_clusters: bool,
}

impl Memory {
    pub const NONE: Memory = Memory {
        planes: 0.0,
        bytes: 0.0,
        edge_planes: 0.0,
        scratch_planes: 0.0,
        member_scratch_planes: 0.0,
        finds_clusters: false,
    };

    /// Tables add up, and working space is shared.
    pub fn with(self, other: Memory) -> Memory {
        Memory {
            planes: self.planes + other.planes,
            bytes: self.bytes + other.bytes,
            edge_planes: self.edge_planes.max(other.edge_planes),
            scratch_planes: self.scratch_planes.max(other.scratch_planes),
            member_scratch_planes: self.member_scratch_planes.max(other.member_scratch_planes),
            finds_clusters: self.finds_clusters || other.finds_clusters,
        }
    }

    /// In all, with so many members in a batch.
    pub fn bytes_per_cell(self, members: f64) -> f64 {
        let scratch = self.scratch_planes.max(members * self.member_scratch_planes);
        (self.planes + members * self.edge_planes + scratch) / 8.0 + self.bytes
    }
}
