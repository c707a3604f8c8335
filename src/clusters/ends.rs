//! Sites whose clusters must stay open, because a bond leads from them out of their tile.

#[derive(Clone, Default)]
pub struct Ends {
    /// Those in the tile that is being scanned, as rising bits of its site planes.
    pub bits: Vec<usize>,
    /// How many of these the scan has passed.
    pub passed: usize,
    /// The label of each site that has been passed, in this tile or in an earlier one.
    pub labels: Vec<u32>,
    /// So many of the first labels are those of nodes, and will not move again.
    pub settled: usize,
}

impl Ends {
    pub fn clear(&mut self) {
        self.forget_bits();
        self.labels.clear();
        self.settled = 0;
    }

    pub fn forget_bits(&mut self) {
        self.bits.clear();
        self.passed = 0;
    }
}
