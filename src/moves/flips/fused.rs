//! One pass over the inner slabs of a large square or cubic torus, with no lane idle.
//!
//! Two rows in neighbouring lines have a colour's sites at opposite x, so together they fill a word:
//!
//! ```text
//!   even row    a . a . a . a .          moving:    a b a b a b a b
//!   odd row     . b . b . b . b          resting:   the dots, which are the neighbours along x and across
//! ```
//!
//! It makes the same flips as the general kernel, which still serves the outermost slabs.

use super::logic::{MOST_ARMS, Regular};
use super::stencil::{Stencil, View};
use crate::cpu::{Cpu, Wide, widest};
use crate::lattice::{Block, Slab};
use crate::system::System;

const EVEN_LANES: u16 = 0x5555;

/// The arms of a site, by axis and then behind and ahead, as [`Stencil`] has them.
const ALONG_X: [usize; 2] = [0, 1];
const ALONG_Y: [usize; 2] = [2, 3];

/// The signs do not fit into the cache, and are asked for so many vectors ahead.
const AHEAD: usize = 64;

type Quad = [u64; 4];

/// The first words, within their slab, of the two rows whose even and odd lanes move.
#[derive(Clone, Copy)]
struct Rows {
    even: usize,
    odd: usize,
    /// The row's place in its line.
    y: usize,
}

/// What the kernel works on. All is within one slab, but for the `plane`.
struct Work<'a> {
    block: &'a Block,
    slab: &'a Slab,
    colour: &'a [u64],
    negative: &'a [Quad],
    lucky: &'a [u64],
    stride: usize,
    /// The shifted spins along x and y, where the lattice is cut there.
    shifted: [&'a [u64]; 4],
}

pub struct Fused {
    /// By colour and slab: for each vector of moving sites, the signs along x, to the other row, away
    /// from it, and in 3-D along y.
    negative: [Vec<Vec<Quad>>; 2],
    kernel: fn(&Work, &mut [u64]),
}

impl Fused {
    /// The lattice must be a whole torus of even extents with one |J|.
    pub fn new<const HEAT_BATH: bool>(block: &Block) -> Option<Fused> {
        let kernel = match (block.grid.dimension, block.grid.cuts[0] > 1) {
            (2, false) => flip::<4, HEAT_BATH, false>,
            (2, true) => flip::<4, HEAT_BATH, true>,
            (_, false) => flip::<6, HEAT_BATH, false>,
            (_, true) => flip::<6, HEAT_BATH, true>,
        };
        block.extent[0].is_multiple_of(256).then(|| Fused { negative: Default::default(), kernel })
    }

    pub fn set_couplings(&mut self, stencil: &Stencil, System { domain, couplings, .. }: &System) {
        let (block, across) = (&domain.block, 2 * domain.block.line_axis);
        for (colour, by_slab) in self.negative.iter_mut().enumerate() {
            by_slab.resize(stencil.slabs.len(), Vec::new());
            for (index, slab) in
                stencil.slabs.iter().enumerate().filter(|&(index, _)| stencil.is_inner(index))
            {
                let (signs, sites) = (
                    &mut by_slab[index],
                    stencil.colours[colour][0].slabs[index].as_deref().unwrap_or_default(),
                );
                signs.clear();
                signs.reserve_exact(slab.words.len() / 8 * stencil.arms.len());
                for Rows { even, odd, .. } in rows(block, sites) {
                    let [inward, outward] =
                        if even < odd { [across + 1, across] } else { [across, across + 1] };
                    let arms = [
                        ALONG_X.map(|arm| [arm; 2]),
                        [[inward, outward], [outward, inward]],
                        ALONG_Y.map(|arm| [arm; 2]),
                    ];
                    for first in (slab.words.start..).step_by(4).take(block.pitch / 256) {
                        signs.extend(arms.as_flattened()[..stencil.arms.len()].iter().map(
                            |arms| {
                                let [of_even, of_odd] =
                                    arms.map(|arm| &stencil.negative(couplings, arm)[first..]);
                                let mask = u64::MAX / 3;
                                [0, 1, 2, 3].map(|word| {
                                    of_even[even + word] & mask | of_odd[odd + word] & !mask
                                })
                            },
                        ));
                    }
                }
            }
        }
    }

    /// Offers a flip to one colour's sites in an inner slab of one member of the batch.
    pub fn flip(
        &self,
        stencil: &Stencil,
        system: &mut System,
        (member, spins): (usize, &mut [u64]),
        [colour, index]: [usize; 2],
        lucky: &[u64],
    ) {
        let System { domain, scratch, mail, .. } = system;
        let (block, slab, stride) = (&domain.block, &stencil.slabs[index], stencil.stride);
        let (view, mut shifted) = (View { block, mail, member, spins, slab }, [&[][..]; 4]);
        for (arm, room) in scratch.take(shifted.len() * stride).chunks_mut(stride).enumerate() {
            if arm / 2 < block.line_axis && block.grid.cuts[arm / 2] > 1 {
                shifted[arm] = stencil.copy_neighbours(&view, arm, room);
            }
        }
        let sites = stencil.colours[colour][0].slabs[index].as_deref().unwrap_or_default();
        let work = Work {
            block,
            slab,
            colour: sites,
            negative: &self.negative[colour][index],
            lucky,
            stride,
            shifted,
        };
        (self.kernel)(&work, spins);
    }
}

/// Those of a slab with an even number of lines, given the sites of the `colour` that moves.
#[inline(always)]
fn rows(block: &Block, colour: &[u64]) -> impl Iterator<Item = Rows> {
    let (row, line) = (block.pitch / 64, block.line_words);
    let (mut first, mut y) = (0, 0);
    std::iter::from_fn(move || {
        let lower = first + y * row;
        let rows = match colour.get(lower)? & 1 {
            1 => Rows { even: lower, odd: lower + line, y },
            _ => Rows { even: lower + line, odd: lower, y },
        };
        (first, y) = if (y + 1) * row < line { (first, y + 1) } else { (first + 2 * line, 0) };
        Some(rows)
    })
}

/// Four words from a place that the caller has checked.
///
/// # Safety
/// They must lie within one allocation.
#[inline(always)]
unsafe fn load(cpu: Cpu, place: *const u64) -> Wide {
    // SAFETY: as the caller promises.
    cpu.wide(unsafe { *place.cast::<Quad>() })
}

/// The even lanes from a place in an even row, and the odd lanes from one so far `apart`.
///
/// # Safety
/// As for [`load`], at both.
#[inline(always)]
unsafe fn moving(cpu: Cpu, place: *const u64, apart: isize) -> Wide {
    let mask = cpu.sixteen(EVEN_LANES);
    // SAFETY: as the caller promises.
    unsafe { load(cpu, place) & mask | load(cpu, place.offset(apart)) & !mask }
}

fn flip<const ARMS: usize, const HEAT_BATH: bool, const IS_CUT_IN_X: bool>(
    work: &Work,
    plane: &mut [u64],
) {
    let Work { block, slab, colour, mut negative, lucky, stride, shifted } = *work;
    let (row, line, length) = (block.pitch / 64, block.line_words, slab.words.len());
    let is_cut_in_y = ARMS == 6 && block.grid.cuts[1] > 1;
    assert!(
        slab.words.start >= line
            && slab.words.end + line <= plane.len()
            && slab.lines.len() % 2 == 0
    );
    assert!(colour.len() == length && lucky.len() >= ARMS / 2 * stride + length);
    assert!((0..4).all(|arm| ![IS_CUT_IN_X, is_cut_in_y][arm / 2] || shifted[arm].len() == length));
    let all = plane.as_mut_ptr();
    widest(
        #[inline(always)]
        // SAFETY: every row lies in the slab, which the inputs cover, and which has a line on either side.
        move |cpu| unsafe {
            let (spins, mask, zero) =
                (all.add(slab.words.start), cpu.sixteen(EVEN_LANES), cpu.sixteen(0));
            for Rows { even, odd, y } in rows(block, colour) {
                let apart = odd as isize - even as isize;
                let own = spins.add(even);
                let [behind, ahead] = match is_cut_in_y {
                    true => [
                        shifted[ALONG_Y[0]].as_ptr().add(even),
                        shifted[ALONG_Y[1]].as_ptr().add(even),
                    ],
                    false => [
                        if y == 0 { own.add(line - row) } else { own.sub(row) }.cast_const(),
                        if (y + 1) * row == line { own.sub(line - row) } else { own.add(row) }
                            .cast_const(),
                    ],
                };
                let mut before = cpu.wide([*own.add(row - 1), *own, *own.add(1), *own.add(2)]);
                let signs = negative.split_off(..ARMS * row / 4).expect("each row has its signs");
                for (first, signs) in (0..).step_by(4).zip(signs.as_chunks::<ARMS>().0) {
                    for line in (0..ARMS).step_by(2) {
                        cpu.prefetch(signs.as_ptr().wrapping_add(AHEAD + line));
                    }
                    let (in_even, in_odd) = (own.add(first), own.add(first).offset(apart));
                    let (evens, odds) = (load(cpu, in_even), load(cpu, in_odd));
                    let differing = evens ^ odds;
                    let spins = odds ^ differing & mask;
                    let resting = spins ^ differing;
                    let mut far = [
                        zero,
                        zero,
                        resting,
                        moving(cpu, in_even.offset(-apart), 3 * apart),
                        zero,
                        zero,
                    ];
                    if IS_CUT_IN_X {
                        far[0] = moving(cpu, shifted[ALONG_X[0]].as_ptr().add(even + first), apart);
                        far[1] = moving(cpu, shifted[ALONG_X[1]].as_ptr().add(even + first), apart);
                    } else {
                        far[0] = resting.words_up(before);
                        if first + 4 < row {
                            // The next words are read before these are written, which would hold them up.
                            (far[1], before) = (
                                resting.words_down(load(cpu, in_odd.add(1))),
                                load(cpu, in_even.add(3)),
                            );
                        } else {
                            far[1] = resting.words_down(cpu.wide([
                                *in_odd.add(1),
                                *in_odd.add(2),
                                *in_odd.add(3),
                                *own.offset(apart),
                            ]));
                        }
                    }
                    if ARMS == 6 {
                        (far[4], far[5]) = (
                            moving(cpu, behind.add(first), apart),
                            moving(cpu, ahead.add(first), apart),
                        );
                    }
                    let mut unsatisfied = [zero; MOST_ARMS];
                    for arm in 0..ARMS {
                        unsatisfied[arm] = spins ^ far[arm] ^ cpu.wide(signs[arm]);
                    }
                    let mut won = [zero; 4];
                    for (chance, won) in won.iter_mut().enumerate() {
                        *won = moving(
                            cpu,
                            lucky.as_ptr().add(chance.min(ARMS / 2) * stride + even + first),
                            apart,
                        );
                    }
                    let flips = Regular::<ARMS, HEAT_BATH>::decide(unsatisfied, won, zero);
                    *in_even.cast::<Quad>() = (evens ^ flips & mask).get();
                    *in_odd.cast::<Quad>() = (odds ^ flips & !mask).get();
                }
            }
        },
    );
}
