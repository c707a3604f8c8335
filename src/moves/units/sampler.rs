//! A table of weights in the form that is quickest to draw from.

use std::hint::select_unpredictable;

use crate::weights::{MAX_EDGES, Outcome};

/// In the quick table: one random byte has not decided, and [`Sampler::draw`] must.
pub const UNDECIDED: u8 = 0x80;

pub const QUICK_ROWS: usize = 64;

/// A quick table of up to 16 masks, as the places along its rows at which the entry changes.
/// Vectors compare with these sooner than they could look entries up.
pub struct Stairs {
    /// For each mask, the entry for the least random byte.
    pub first: [u8; 16],
    pub steps: Vec<Stair>,
}

#[derive(Clone, Copy, Default)]
pub struct Stair {
    /// For each mask, the last random byte before the change, and the bits that change.
    pub last: [u8; 16],
    pub change: [u8; 16],
}

impl Stairs {
    fn new(quick: &[u8]) -> Stairs {
        let mut stairs = Stairs { first: [0; 16], steps: Vec::new() };
        for (mask, row) in quick.chunks(256).enumerate() {
            stairs.first[mask] = row[0];
            for (step, last) in (0..255).filter(|&last| row[last] != row[last + 1]).enumerate() {
                stairs.steps.resize(stairs.steps.len().max(step + 1), Stair::default());
                stairs.steps[step].last[mask] = last as u8;
                stairs.steps[step].change[mask] = row[last] ^ row[last + 1];
            }
        }
        stairs
    }
}

pub struct Sampler {
    pub stairs: Option<Stairs>,
    /// By mask and random byte. An outcome of probability p has ⌊256 p⌋ entries.
    pub quick: Option<Box<[u8; QUICK_ROWS * 256]>>,
    /// For each mask, its first column and their number.
    rows: Vec<[u32; 2]>,
    /// Walker's alias method, for what the quick table leaves. From the top, each column has a
    /// threshold of 40 bits, the bonds above it, and the bonds below it.
    columns: Vec<u64>,
}

impl Sampler {
    pub fn new(table: &[Vec<Outcome>], with_quick: bool) -> Sampler {
        let mut quick = with_quick.then(|| Box::new([UNDECIDED; QUICK_ROWS * 256]));
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for (mask, row) in table.iter().enumerate() {
            let mut left = row.clone();
            if let Some(quick) = &mut quick {
                let mut entries = quick[256 * mask..][..256].iter_mut();
                for outcome in &mut left {
                    let whole = (256.0 * outcome.probability).floor();
                    outcome.probability -= whole / 256.0;
                    entries
                        .by_ref()
                        .take(whole as usize)
                        .for_each(|entry| *entry = outcome.bonds as u8);
                }
            }
            left.retain(|outcome| outcome.probability > 0.0);
            if left.is_empty() {
                left.push(Outcome { bonds: 0, probability: 1.0 });
            }
            rows.push([columns.len() as u32, left.len() as u32]);
            columns.extend(alias_columns(&left));
        }
        let stairs = quick
            .as_ref()
            .filter(|_| table.len() <= 16)
            .map(|quick| Stairs::new(&quick[..256 * table.len()]));
        Sampler { stairs, quick, rows, columns }
    }

    /// The place of the column that a random word falls into, and how far up that column.
    #[inline(always)]
    fn locate(&self, mask: usize, random: u64) -> (usize, u64) {
        let [first, count] = self.rows[mask];
        let point = u128::from(random) * u128::from(count);
        (first as usize + (point >> 64) as usize, point as u64)
    }

    #[inline(always)]
    pub fn draw(&self, mask: usize, random: u64) -> u16 {
        let (place, height) = self.locate(mask, random);
        bonds_at(self.columns[place], height)
    }

    /// Replaces each mask by its bonds. In short loops many units wait for the cache at once.
    #[inline(always)]
    pub fn draw_all(&self, units: &mut [u16; 32], random: &[u64; 32]) {
        let (mut columns, mut heights) = ([0; 32], [0; 32]);
        for unit in 0..32 {
            let (place, height) = self.locate(units[unit].into(), random[unit]);
            (columns[unit], heights[unit]) = (self.columns[place], height);
        }
        for unit in 0..32 {
            units[unit] = bonds_at(columns[unit], heights[unit]);
        }
    }
}

#[inline(always)]
fn bonds_at(column: u64, height: u64) -> u16 {
    select_unpredictable(height < column, column, column >> MAX_EDGES) as u16
        & ((1 << MAX_EDGES) - 1)
}

fn alias_columns(outcomes: &[Outcome]) -> impl Iterator<Item = u64> {
    let total: f64 = outcomes.iter().map(|outcome| outcome.probability).sum();
    let mut heights: Vec<f64> =
        outcomes.iter().map(|each| each.probability / total * outcomes.len() as f64).collect();
    let mut aliases: Vec<usize> = (0..outcomes.len()).collect();
    let (mut short, mut tall): (Vec<usize>, Vec<usize>) =
        aliases.iter().partition(|&&each| heights[each] < 1.0);
    while let (Some(taker), Some(&giver)) = (short.pop(), tall.last()) {
        aliases[taker] = giver;
        heights[giver] -= 1.0 - heights[taker];
        if heights[giver] < 1.0 {
            short.extend(tall.pop());
        }
    }
    (0..outcomes.len()).map(move |own| {
        let threshold = (heights[own] * 2f64.powi(64)) as u64 >> (2 * MAX_EDGES);
        (threshold << MAX_EDGES | u64::from(outcomes[aliases[own]].bonds)) << MAX_EDGES
            | u64::from(outcomes[own].bonds)
    })
}

#[cfg(test)]
impl Sampler {
    /// The probability of each set of bonds, as the entries of the tables imply it.
    pub fn implied(&self, mask: usize) -> std::collections::BTreeMap<u16, f64> {
        let mut chances = std::collections::BTreeMap::new();
        let entries =
            self.quick.as_ref().map_or(&[UNDECIDED][..], |quick| &quick[256 * mask..][..256]);
        let [first, count] = self.rows[mask].map(|number| number as usize);
        for &entry in entries {
            let mut add = |bonds: u64, share: f64| {
                *chances.entry(bonds as u16 & 0xfff).or_default() += share / entries.len() as f64;
            };
            if entry != UNDECIDED {
                add(entry.into(), 1.0);
                continue;
            }
            for &column in &self.columns[first..][..count] {
                let below = column as f64 / 2f64.powi(64);
                add(column, below / count as f64);
                add(column >> MAX_EDGES, (1.0 - below) / count as f64);
            }
        }
        chances
    }
}
