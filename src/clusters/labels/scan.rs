//! The pass that labels every site, eight at a time.
//!
//! For each stretch of a row it packs the label at each run's pick, spreads these over the runs,
//! and notes the other bonds whose ends then differ. Only those few need the union-find.

use super::{FIRST_LABEL, Labels, join, reach};

use crate::clusters::mass::Masses;
use crate::clusters::runs::{Graph, Runs, Sheet};
use crate::cpu::{Cpu, Eight, fastest};
use crate::lattice::Block;
use crate::random::Key;

/// The words between two rounds of joins, few enough for the first-level cache.
const BATCH: usize = 16;

/// Spare labels before and after those of the sites, for loads that overhang.
pub const MARGIN: usize = 64;

/// A batch notes at most two pairs a site and one a word, and stores eight at a time.
const MOST_PAIRS: usize = BATCH * (2 * 64 + 1) + 8;

impl Labels {
    /// Labels the sites, and replaces each bit in the ascending lists of `faces` by its label.
    pub fn assign(
        &mut self,
        graph: &Graph,
        coins: Key,
        faces: &mut [Vec<usize>],
        mut masses: Option<&mut Masses>,
        keep_all: bool,
    ) {
        let block = graph.block;
        let all = 64 * block.words * self.axial.len();
        let ring = (reach(block) + 64 * BATCH).next_power_of_two();
        let keep_all = keep_all || !self.skew.is_empty();
        let length = if keep_all { all.next_power_of_two() } else { ring };
        if self.sites.len() < length + 2 * MARGIN {
            // The part that only rounds the length up is never written, and takes no memory.
            self.sites = vec![0; length + 2 * MARGIN];
        }
        self.pairs.iter_mut().for_each(|labels| labels.resize(MOST_PAIRS, 0));
        self.harvested.clear();
        self.harvested.resize(faces.len(), 0);
        self.count = FIRST_LABEL;
        self.coin_keys.clear();
        self.coin_keys.extend((0..self.axial.len()).map(|site| coins.with(site as u64)));
        masses.iter_mut().for_each(|masses| masses.begin(block));

        for site in 0..self.axial.len() {
            for first in (0..block.words).step_by(BATCH) {
                let (words, known) = (first..block.words.min(first + BATCH), self.count);
                self.make_room(known + 64 * BATCH, masses.as_deref_mut());
                let sheet = graph.sheet(site, self.axial[site], &self.empty);
                let mut scan = Scan {
                    block,
                    first_word: site * block.words,
                    ring: Ring {
                        labels: &mut self.sites[MARGIN..][..length + 64],
                        mask: length - 1,
                    },
                    pairs: Pairs::new(&mut self.pairs),
                    first_labels: &mut self.first_labels[site * block.words..],
                    count: known as u32,
                };
                scan.dispatch(&sheet, words.clone(), masses.as_deref_mut());

                self.count = scan.count as usize;
                for (parent, label) in
                    self.parents[known..self.count].iter_mut().zip(known as u32..)
                {
                    *parent = label;
                }
                scan.pairs.join_all(&mut self.parents);
                let done = 64 * (site * block.words + words.end);
                for (bits, harvested) in faces.iter_mut().zip(&mut self.harvested) {
                    for bit in bits[*harvested..].iter_mut().take_while(|bit| **bit < done) {
                        *bit = scan.ring.labels[*bit & scan.ring.mask] as usize;
                        *harvested += 1;
                    }
                }
            }
        }
        masses.iter_mut().for_each(|masses| masses.end(self.count));
        self.join_skew_edges(graph);
    }

    fn make_room(&mut self, labels: usize, masses: Option<&mut Masses>) {
        if self.parents.len() < labels {
            self.parents.resize(labels, 0);
        }
        masses.into_iter().for_each(|masses| masses.reserve(labels));
    }

    fn join_skew_edges(&mut self, graph: &Graph) {
        for skew in &self.skew {
            for (batch, words) in graph.plane(skew.edge).chunks(BATCH).enumerate() {
                let mut pairs = Pairs::new(&mut self.pairs);
                fastest(
                    #[inline(always)]
                    |cpu| {
                        for (word, &bonds) in
                            (batch * BATCH..).zip(words).filter(|(_, bonds)| **bonds != 0)
                        {
                            let [held, far] = skew.ends.map(|end| {
                                self.sites[(MARGIN + 64 * word).wrapping_add_signed(end)..][..64]
                                    .as_chunks()
                                    .0
                            });
                            for (group, bonds) in bonds.to_le_bytes().into_iter().enumerate() {
                                pairs.note(cpu, held[group], far[group], bonds);
                            }
                        }
                    },
                );
                pairs.join_all(&mut self.parents);
            }
        }
    }
}

struct Ring<'a> {
    /// Longer than `mask` by a word, so that a stretch that begins inside never ends outside.
    labels: &'a mut [u32],
    mask: usize,
}

impl Ring<'_> {
    #[inline(always)]
    fn stretch<const GROUPS: usize>(&mut self, bit: usize) -> &mut [Eight; GROUPS] {
        let labels = &mut self.labels[bit & self.mask..][..8 * GROUPS];
        labels.as_chunks_mut().0.try_into().expect("the length is GROUPS")
    }
}

struct Pairs<'a> {
    labels: [&'a mut [u32; MOST_PAIRS]; 2],
    count: usize,
}

impl<'a> Pairs<'a> {
    fn new(buffers: &'a mut [Vec<u32>; 2]) -> Pairs<'a> {
        let labels =
            buffers.each_mut().map(|labels| labels.first_chunk_mut().expect("buffers are sized"));
        Pairs { labels, count: 0 }
    }

    /// Notes the `bonds` whose ends have different labels.
    #[inline(always)]
    fn note(&mut self, cpu: Cpu, a: Eight, b: Eight, bonds: u8) {
        let differing = bonds & !cpu.equal(a, b);
        self.labels[0][self.count..][..8].copy_from_slice(&cpu.compress(a, differing));
        self.labels[1][self.count..][..8].copy_from_slice(&cpu.compress(b, differing));
        self.count += differing.count_ones() as usize;
    }

    fn join_all(&self, parents: &mut [u32]) {
        let [first, second] = &self.labels;
        first[..self.count].iter().zip(second.iter()).for_each(|(&a, &b)| join(parents, a, b));
    }
}

struct Scan<'a> {
    block: &'a Block,
    /// Of this sheet, among the words of all site planes.
    first_word: usize,
    ring: Ring<'a>,
    pairs: Pairs<'a>,
    first_labels: &'a mut [u32],
    count: u32,
}

impl Scan<'_> {
    fn dispatch(
        &mut self,
        sheet: &Sheet,
        words: std::ops::Range<usize>,
        masses: Option<&mut Masses>,
    ) {
        match (self.block.pitch, self.block.grid.dimension == 3) {
            (8, false) => self.words::<1, false>(sheet, words, masses),
            (16, false) => self.words::<2, false>(sheet, words, masses),
            (32, false) => self.words::<4, false>(sheet, words, masses),
            (_, false) => self.words::<8, false>(sheet, words, masses),
            (8, true) => self.words::<1, true>(sheet, words, masses),
            (16, true) => self.words::<2, true>(sheet, words, masses),
            (32, true) => self.words::<4, true>(sheet, words, masses),
            (_, true) => self.words::<8, true>(sheet, words, masses),
        }
    }

    /// A word has `8 / GROUPS` stretches of `GROUPS` groups of eight sites, each in its own row.
    fn words<const GROUPS: usize, const DEEP: bool>(
        &mut self,
        sheet: &Sheet,
        words: std::ops::Range<usize>,
        mut masses: Option<&mut Masses>,
    ) {
        let block = self.block;
        let [_, pitch, layer] = block.strides();
        let ring = Ring { labels: &mut *self.ring.labels, mask: self.ring.mask };
        let pairs =
            Pairs { labels: self.pairs.labels.each_mut().map(|labels| &mut **labels), count: 0 };
        // A local copy, which the compiler can keep in registers.
        let mut scan = Scan { ring, pairs, first_labels: &mut *self.first_labels, ..*self };
        (self.count, self.pairs.count) = fastest(
            #[inline(always)]
            move |cpu| {
                let mut by_run = [0; 72];
                for word in words {
                    let runs = sheet.runs::<DEEP>(word);
                    scan.first_labels[word] = scan.count;
                    let along_before = |bits: usize| sheet.bonds[0][word.saturating_sub(bits / 64)];
                    let along_above = if GROUPS == 8 {
                        along_before(pitch)
                    } else {
                        runs.along << (8 * GROUPS % 64)
                    };
                    // A bond is needless if it closes a square with the one before it.
                    let needed = |bonds: u64, along_there: u64| {
                        bonds & !(bonds << 1 & runs.along & along_there)
                    };
                    let others = [
                        needed(runs.up, along_above) & !runs.picks,
                        needed(runs.back, along_before(layer)) & !(runs.picks & !runs.up),
                    ];
                    let first_bit = 64 * (scan.first_word + word);
                    for lane in (0..64).step_by(8 * GROUPS) {
                        scan.stretch::<GROUPS, DEEP>(
                            cpu,
                            first_bit,
                            lane,
                            &runs,
                            others,
                            &mut by_run,
                        );
                        if let Some(masses) = &mut masses {
                            let [starts, ends] = [runs.starts, runs.ends]
                                .map(|bits| bits >> lane & u64::MAX >> (64 - 8 * GROUPS));
                            masses.add_runs(block.cell(64 * word + lane), starts, ends, &by_run);
                        }
                    }
                    if GROUPS == 8 {
                        scan.note_carry(first_bit, sheet.bonds[0][word] & 1);
                    }
                }
                (scan.count, scan.pairs.count)
            },
        );
    }

    /// `others` holds the bonds up and back that carry no label.
    #[inline(always)]
    fn stretch<const GROUPS: usize, const DEEP: bool>(
        &mut self,
        cpu: Cpu,
        first_bit: usize,
        lane: usize,
        runs: &Runs,
        others: [u64; 2],
        by_run: &mut [u32; 72],
    ) {
        let (bit, [_, pitch, layer]) = (first_bit + lane, self.block.strides());
        let byte = |bits: u64, group: usize| (bits >> lane >> (8 * group)) as u8;
        let above = *self.ring.stretch::<GROUPS>(bit.wrapping_sub(pitch));
        let behind =
            if DEEP { *self.ring.stretch::<GROUPS>(bit.wrapping_sub(layer)) } else { above };

        let mut run = 0;
        for group in 0..GROUPS {
            let (sources, picks) = (byte(runs.sources, group), byte(runs.picks, group));
            let mut labels = cpu.count_from(self.count, sources);
            if DEEP {
                labels = cpu.select(byte(runs.back, group), behind[group], labels);
            }
            labels = cpu.select(byte(runs.up, group), above[group], labels);
            by_run[run..][..8].copy_from_slice(&cpu.compress(labels, picks));
            run += picks.count_ones() as usize;
            self.count += sources.count_ones();
        }

        let (mut run, stretch) = (0, self.ring.stretch::<GROUPS>(bit));
        for group in 0..GROUPS {
            let ends = byte(runs.ends, group);
            let labels =
                cpu.repeat(*by_run[run..].first_chunk().expect("there are spare runs"), ends);
            run += ends.count_ones() as usize;
            stretch[group] = labels;
            self.pairs.note(cpu, labels, above[group], byte(others[0], group));
            if DEEP {
                self.pairs.note(cpu, labels, behind[group], byte(others[1], group));
            }
        }
    }

    /// Notes the bond, if `bond` is 1, from a word's first site to the word before.
    #[inline(always)]
    fn note_carry(&mut self, bit: usize, bond: u64) {
        for (labels, bit) in self.pairs.labels.iter_mut().zip([bit, bit.wrapping_sub(1)]) {
            labels[self.pairs.count] = self.ring.labels[bit & self.ring.mask];
        }
        self.pairs.count += bond as usize;
    }
}
