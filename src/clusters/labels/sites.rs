//! The labels of the latest sites, in a ring.
//!
//! A site needs only the labels of the row and of the layer before it. So the site at bit b of the
//! site planes has the slot `b & mask`, and takes it over from one that no bond can reach any more.
//!
//! ```text
//!         0                                     mask
//! slots   | this batch |  stale  | the line before | 64 spare |
//!                   ^                     |
//!                   +------- a bond ------+           the scan moves to the right, and round
//! ```
//!
//! Bonds off the axes, and the naming of clusters, need a ring that holds the whole block.

pub struct Sites {
    /// Always longer than the mask. The spare slots let a stretch that begins inside end outside.
    labels: Vec<u32>,
    mask: usize,
}

impl Default for Sites {
    fn default() -> Sites {
        Sites { labels: vec![0], mask: 0 }
    }
}

impl Sites {
    pub fn resize(&mut self, length: usize) {
        let mask = length.next_power_of_two().saturating_sub(1);
        if self.labels.len() <= mask + 64 {
            // The part that only rounds the length up is never written, and takes no memory.
            self.labels = vec![0; mask + 65];
        }
        self.mask = mask;
    }

    #[inline(always)]
    pub fn at(&self, bit: usize) -> u32 {
        // SAFETY: the labels are longer than the mask, and only `resize` can change either.
        unsafe { *self.labels.get_unchecked(bit & self.mask) }
    }

    /// Appends the label at each of some `bits` after `first`.
    #[inline(never)]
    pub fn look_up(&self, first: usize, bits: &[usize], labels: &mut Vec<u32>) {
        labels.extend(bits.iter().map(|bit| self.at(first + bit)));
    }

    #[inline(always)]
    pub fn set(&mut self, bit: usize, label: u32) {
        self.labels[bit & self.mask] = label;
    }

    /// All slots, and the mask.
    #[inline(always)]
    pub fn ring(&mut self) -> (&mut [u32], usize) {
        (&mut self.labels, self.mask)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bit_has_a_slot_from_the_start() {
        let mut sites = Sites::default();
        for length in [0, 1000, 1, 64, 4097] {
            assert!(sites.labels.len() > sites.mask);
            assert_eq!([sites.at(0), sites.at(usize::MAX)], [0; 2]);
            sites.resize(length);
        }
    }
}
