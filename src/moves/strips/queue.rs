//! Strips wait until they fill the lanes of a vector. No lane's result depends on the others.

use super::chain::{Chain, Choice};
use super::edges::Edges;
use super::tiling::{MOST_LENGTH, Shape, Strip};
use crate::cpu::{Floats, fastest};
use crate::lattice::{Block, Segment, Spot, Window};
use crate::moves::summing::heat_bath;
use crate::random::Key;
use crate::system::Spins;

pub struct Waiting {
    pub configuration: usize,
    pub strip: Strip,
    /// A quench has none.
    pub key: Option<Key>,
}

pub struct Queue<F> {
    pub chain: Chain<F>,
    waiting: Vec<Waiting>,
    /// For each site, a random number from 0 to 2⁶³.
    draws: Vec<F>,
    /// Those of one lane, as whole numbers.
    words: Vec<u64>,
}

impl<F: Floats> Queue<F> {
    pub fn new(shape: Shape) -> Queue<F> {
        Queue {
            chain: Chain::new(shape),
            waiting: Vec::new(),
            draws: Vec::new(),
            words: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, waiting: Waiting, edges: &Edges, scale: f64) {
        let (lane, Shape { length, width, .. }) = (self.waiting.len(), self.chain.columns.shape);
        self.chain.columns.load(lane, &waiting.strip, edges, scale);
        if let Some(key) = waiting.key {
            self.draws.resize(length * width, F::all(0.0));
            self.words.resize(length * width, 0);
            for (site, word) in self.words.iter_mut().enumerate() {
                *word = key.word(site as u64) >> 1;
            }
            for (draw, &word) in self.draws.iter_mut().zip(&self.words) {
                draw.set_whole(lane, word as i64);
            }
        }
        self.waiting.push(waiting);
    }

    pub fn draw_if_full(&mut self, block: &Block, window: &Window, spins: &mut [Spins]) {
        if self.waiting.len() == F::LANES {
            self.draw(block, window, spins);
        }
    }

    /// Draws the strips that wait, and flips this block's part of them.
    pub fn draw(&mut self, block: &Block, window: &Window, spins: &mut [Spins]) {
        let Queue { chain, waiting, draws, .. } = self;
        let (Some(first), width) = (waiting.first(), chain.columns.shape.width) else { return };
        if first.key.is_none() {
            fastest(
                #[inline(always)]
                |cpu| {
                    chain.draw::<true>(
                        cpu,
                        #[inline(always)]
                        |Choice { weights: [zero, one], .. }| zero.minus(cpu, one),
                    )
                },
            );
        } else {
            fastest(
                #[inline(always)]
                |cpu| {
                    chain.draw::<false>(
                        cpu,
                        #[inline(always)]
                        |Choice { column, row, weights }| {
                            heat_bath(cpu, weights, draws[column * width + row])
                        },
                    )
                },
            );
        }
        fastest(
            #[inline(always)]
            |_| {
                for (lane, Waiting { configuration, strip, .. }) in waiting.drain(..).enumerate() {
                    flip(
                        block,
                        window,
                        &strip,
                        chain.columns.shape.axis,
                        &chain.flips(lane),
                        &mut spins[configuration],
                    );
                }
            },
        );
    }
}

#[inline(always)]
fn flip(
    block: &Block,
    window: &Window,
    strip: &Strip,
    axis: usize,
    columns: &[u32; MOST_LENGTH + 1],
    spins: &mut [u64],
) {
    let [xs, ys] = strip.stretches;
    for Segment { column, in_piece, in_stretch, length } in
        window.segments(&block.grid, xs.start, xs.length)
    {
        for row in 0..ys.length {
            let Spot::Own(first) = window.spot(block, column, ys.start + row as u64) else {
                continue;
            };
            let flips = match axis {
                0 => (0..).zip(columns).fold(0, |all, (x, column)| all | (column >> row & 1) << x),
                _ => columns[row],
            };
            let bit = first + in_piece;
            spins[bit / 64] ^= (u64::from(flips) >> in_stretch & ((1 << length) - 1)) << (bit % 64);
        }
    }
}
