//! The pass that labels every site, eight or sixteen at a time.
//!
//! For each stretch of a row it packs the label at each run's pick, and spreads these over the
//! runs. Only the few bonds that carry no label are left for the union-find.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Labels;
use super::joins::{BATCH, make_roots};
use super::sites::Sites;
use crate::clusters::coins::Bits;
use crate::clusters::ends::Ends;
use crate::clusters::mass::Masses;
use crate::clusters::runs::{Graph, Runs, Sheet};
use crate::cpu::{Cpu, Eight, Group, Sixteen, widest};
use crate::lattice::{Block, Positions};
use crate::random::Key;

/// Those of a word.
const MOST_RUNS: usize = 64;

impl Labels {
    /// Labels the sites of the next tile, and looks up the label of each bit of the `faces`.
    /// `coins` get each label's toss: the bit at its pick in the random word for that pick's word.
    /// `keys` has a key for each site of the cell.
    pub fn assign(
        &mut self,
        graph: &Graph,
        keys: &[Key],
        faces: &mut [Ends],
        coins: &mut Bits,
        mut masses: Option<&mut Masses>,
        keep_all: bool,
    ) {
        let block = graph.block;
        let keep_all = keep_all || !self.skew.is_empty();
        self.sites.resize(if keep_all {
            64 * block.words * graph.axial.len()
        } else {
            block.reach() + 64 * BATCH
        });
        self.first_labels[1].resize(block.words * graph.axial.len(), 0);
        masses.iter_mut().for_each(|masses| masses.begin(block));

        for (site, &key) in keys[..graph.axial.len()].iter().enumerate() {
            let mut tosses = Tosses { key, positions: block.positions(), coins };
            for first in (0..block.words).step_by(BATCH) {
                let words = first..block.words.min(first + BATCH);
                let done = 64 * (site * block.words + words.end);
                self.assign_batch(graph, site, words, &mut tosses, masses.as_deref_mut());
                for Ends { bits, passed, labels, .. } in &mut *faces {
                    let (bits, first) = (&bits[*passed..], 64 * graph.first_word);
                    let count = match bits.last() {
                        Some(&last) if last < done => bits.len(),
                        _ => bits.iter().take_while(|&&bit| bit < done).count(),
                    };
                    self.sites.look_up(first, &bits[..count], labels);
                    *passed += count;
                }
            }
        }
        faces.iter_mut().for_each(Ends::forget_bits);
        for skew in &self.skew {
            for (first, bonds) in
                (0..).step_by(64 * BATCH).zip(graph.plane(skew.edge).chunks(BATCH))
            {
                self.joins.note(&self.sites, bonds, skew.ends.map(|end| end.wrapping_add(first)));
                self.joins.join_all(&mut self.parents);
            }
        }
    }

    fn assign_batch(
        &mut self,
        graph: &Graph,
        site: usize,
        words: Range<usize>,
        tosses: &mut Tosses,
        mut masses: Option<&mut Masses>,
    ) {
        let (block, known) = (graph.block, self.newer.end);
        if self.parents.len() < known + 64 * BATCH {
            self.parents.resize(known + 64 * BATCH, 0);
        }
        tosses.coins.reserve(self.newer.len() + 64 * BATCH);
        masses.iter_mut().for_each(|masses| masses.reserve(known + 64 * BATCH));
        let mut others = [[0; BATCH]; 2];
        let (sheet, first_bit) =
            (graph.sheet(site), 64 * (graph.first_word + site * block.words + words.start));
        let along = &sheet.bonds[0][words.clone()];
        let first_labels = &mut self.first_labels[1][site * block.words..][words.clone()];
        let count = tosses.toss(&sheet, words.clone(), self.newer.len(), first_labels);
        self.newer.end = self.newer.start + count;
        let scan = Scan {
            block,
            whole: graph.whole,
            sheet,
            first_bit,
            first_word: graph.first_word,
            words: words.clone(),
            sites: &mut self.sites,
            others: &mut others,
            masses,
        };
        scan.run(known as u32);

        let Labels { joins, sites, parents, .. } = self;
        make_roots(parents, known..self.newer.end);
        for (bonds, stride) in others.iter().zip(&block.strides()[1..block.grid.dimension]) {
            joins.note(sites, &bonds[..words.len()], [first_bit, first_bit.wrapping_sub(*stride)]);
        }
        if block.pitch > 64 {
            joins.note_carries(sites, along, first_bit);
        }
        joins.join_all(parents);
    }
}

struct Tosses<'a> {
    key: Key,
    positions: Positions,
    coins: &'a mut Bits,
}

impl Tosses<'_> {
    /// Tosses a coin for each source in some words, and notes how many of the tile's labels come
    /// before each word. It takes that count for the first word, and returns it for the next.
    ///
    /// In a short loop of its own, the slow steps of several words overlap.
    fn toss(
        &mut self,
        sheet: &Sheet,
        words: Range<usize>,
        mut count: usize,
        first_labels: &mut [u32],
    ) -> usize {
        let (key, coins, mut positions) = (self.key, &mut *self.coins, self.positions.clone());
        (count, self.positions) = widest(
            #[inline(always)]
            move |cpu| {
                let (mut tosses, mut sources) = ([0; BATCH], [0; BATCH]);
                key.fill(cpu, &mut positions, &mut tosses[..words.len()]);
                sheet.part(words.start, words.len()).find_sources::<true>(&mut sources);
                for ((labels_before, &sources), &tosses) in
                    first_labels.iter_mut().zip(&sources).zip(&tosses)
                {
                    *labels_before = count as u32;
                    coins.write(count, cpu.extract(tosses, sources));
                    count += sources.count_ones() as usize;
                }
                (count, positions)
            },
        );
        count
    }
}

/// The work on one batch of words.
struct Scan<'a> {
    /// The tile, and the block that it is a part of.
    block: &'a Block,
    whole: &'a Block,
    sheet: Sheet<'a>,
    words: Range<usize>,
    /// Of the batch, among the bits of all site planes.
    first_bit: usize,
    /// Of the tile.
    first_word: usize,
    sites: &'a mut Sites,
    /// The bonds up and back that carry no label.
    others: &'a mut [[u64; BATCH]; 2],
    masses: Option<&'a mut Masses>,
}

impl Scan<'_> {
    /// `label` is the first that is free.
    fn run(self, label: u32) {
        match (self.block.pitch, self.block.grid.dimension == 3) {
            (8, false) => self.in_groups::<8, false>(label),
            (16, false) => self.in_groups::<16, false>(label),
            (32, false) => self.in_groups::<32, false>(label),
            (_, false) => self.in_groups::<64, false>(label),
            (8, true) => self.in_groups::<8, true>(label),
            (16, true) => self.in_groups::<16, true>(label),
            (32, true) => self.in_groups::<32, true>(label),
            (_, true) => self.in_groups::<64, true>(label),
        }
    }

    fn in_groups<const STRETCH: usize, const DEEP: bool>(self, label: u32) {
        widest(
            #[inline(always)]
            move |cpu| match cpu.has_avx512() && STRETCH >= Sixteen::LANES {
                true => self.words::<Sixteen, STRETCH, DEEP>(cpu, label),
                false => self.words::<Eight, STRETCH, DEEP>(cpu, label),
            },
        )
    }

    /// A word has stretches of `STRETCH` sites, each in its own row.
    #[inline(always)]
    fn words<G: Group, const STRETCH: usize, const DEEP: bool>(self, cpu: Cpu, label: u32) {
        let Scan { block, whole, sheet, words, first_bit, first_word, sites, others, mut masses } =
            self;
        let [_, pitch, layer] = block.strides();
        let mut cell =
            if masses.is_some() { whole.cell(64 * (first_word + words.start)) } else { [0; 3] };
        let (ring, mask) = sites.ring();
        let (mut by_run, mut next) = ([0; MOST_RUNS], G::all(label));
        let sheet = sheet.part(words.start, words.len());
        for index in 0..words.len() {
            let (word, runs) = (words.start + index, sheet.runs::<DEEP>(index));

            // A bond is needless if it closes a square with the one before it.
            let needed =
                |bonds: u64, along_there: u64| bonds & !(bonds << 1 & runs.along & along_there);
            let along_before =
                |bits: usize| sheet.all_along[(first_word + word).saturating_sub(bits / 64)];
            let along_above =
                if STRETCH == 64 { along_before(pitch) } else { runs.along << (STRETCH % 64) };
            others[0][index % BATCH] = needed(runs.up, along_above) & !runs.picks;
            if DEEP {
                others[1][index % BATCH] =
                    needed(runs.back, along_before(layer)) & !(runs.picks & !runs.up);
            }

            for lane in (0..64).step_by(STRETCH) {
                let bit = first_bit + 64 * index + lane;
                // Not `array::map`, which the compiler may leave as a call in this loop.
                let above = &ring[bit.wrapping_sub(pitch) & mask..][..STRETCH];
                let behind =
                    if DEEP { &ring[bit.wrapping_sub(layer) & mask..][..STRETCH] } else { above };
                pack::<G, DEEP>(cpu, &runs, lane, [above, behind], &mut next, &mut by_run);
                spread::<G>(cpu, runs.ends >> lane, &by_run, &mut ring[bit & mask..][..STRETCH]);
                if let Some(masses) = &mut masses {
                    let starts = runs.starts >> lane & u64::MAX >> (64 - STRETCH);
                    masses.add_runs::<DEEP>(cell, starts, runs.ends >> lane, &by_run);
                    cell = whole.cell_after(cell, STRETCH);
                }
            }
        }
    }
}

/// Lists the label of each run of the stretch that begins at `lane`. `earlier` has the labels of
/// the row and of the layer before, and `next` has the first free label in every lane.
#[inline(always)]
fn pack<G: Group, const DEEP: bool>(
    cpu: Cpu,
    runs: &Runs,
    lane: usize,
    earlier: [&[u32]; 2],
    next: &mut G,
    by_run: &mut [u32; MOST_RUNS],
) {
    let (above, behind): (&[G], &[G]) = (cast_slice(earlier[0]), cast_slice(earlier[1]));
    let mut run = 0;
    for group in 0..above.len() {
        let mask = |bits: u64| bits >> lane >> (G::LANES * group);
        let mut labels = next.count_on(cpu, mask(runs.sources));
        if DEEP {
            labels = labels.replace(cpu, mask(runs.back), behind[group]);
        }
        labels = labels.replace(cpu, mask(runs.up), above[group]);
        by_run[run..][..G::LANES].copy_from_slice(labels.compress(cpu, mask(runs.picks)).as_ref());
        run += G::count(mask(runs.picks));
    }
}

/// Gives each site of a stretch the label of its run.
#[inline(always)]
fn spread<G: Group>(cpu: Cpu, ends: u64, by_run: &[u32; MOST_RUNS], sites: &mut [u32]) {
    let mut run = 0;
    for (group, sites) in cast_slice_mut::<u32, G>(sites).iter_mut().enumerate() {
        let ends = ends >> (G::LANES * group);
        *sites = cast_slice::<u32, G>(&by_run[run..][..G::LANES])[0].repeat(cpu, ends);
        run += G::count(ends);
    }
}
