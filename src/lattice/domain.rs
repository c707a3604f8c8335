//! A rank's block together with its neighbours.

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use super::turn::{Turn, steps};
use super::{Address, Block, Grid, Halo, Mail, Offset, Slab};
use crate::clock::{Clock, Phase};
use crate::network::{Message, Network};

pub struct Domain {
    pub block: Block,
    pub network: Rc<dyn Network>,
    pub clock: Clock,
    rounds: Cell<u64>,
}

/// Some shifts of planes, each by its own offset, that share one round of messages.
pub struct Shifts {
    turns: Vec<Turn>,
    pub halo: Halo,
}

/// The planes of [`Shifts::clear`].
pub struct Clearing<'a> {
    /// One slab each, which may be overwritten.
    pub source: &'a mut [u64],
    pub spare: &'a mut [u64],
    /// A whole plane.
    pub target: &'a mut [u64],
}

impl Shifts {
    pub fn new(block: &Block, offsets: impl IntoIterator<Item = Offset>) -> Shifts {
        let offsets: Vec<Offset> = offsets.into_iter().collect();
        Shifts {
            halo: Halo::new(block, &offsets),
            turns: offsets.iter().map(|&offset| Turn::new(block, offset)).collect(),
        }
    }

    /// The round of messages for so many configurations. `plane` gives each plane that will be shifted.
    #[inline]
    pub fn share<'a>(
        &self,
        domain: &Domain,
        mail: &mut Mail,
        members: usize,
        plane: impl Fn(Address) -> &'a [u64],
    ) {
        if self.halo.is_empty() {
            return;
        }
        self.halo.begin(mail, members);
        (0..members).for_each(|member| self.send(&domain.block, mail, member, &plane));
        domain.exchange(&self.halo, mail);
    }

    /// Puts what leaves the planes of one configuration into the mail.
    pub fn send<'a>(
        &self,
        block: &Block,
        mail: &mut Mail,
        member: usize,
        plane: impl Fn(Address) -> &'a [u64],
    ) {
        for to in (0..self.turns.len()).map(|offset| Address { member, offset }) {
            self.halo.send(block, mail, to, &block.whole(), plane(to));
        }
    }

    /// Fills one slab of a shifted plane that has been shared: `target[i + offset] = source[i]`.
    #[inline(always)]
    pub fn fill(
        &self,
        block: &Block,
        mail: &Mail,
        to: Address,
        source: &[u64],
        slab: &Slab,
        target: &mut [u64],
    ) {
        block.turn(source, &self.turns[to.offset], slab, target);
        if !self.halo.is_empty() {
            self.halo.receive(block, mail, to, slab, target, |_, arrived| arrived);
        }
    }

    /// The words of the source that are one slab of a shifted plane as they stand, if any are.
    #[inline(always)]
    pub fn in_place(&self, block: &Block, offset: usize, slab: &Slab) -> Option<Range<usize>> {
        self.turns[offset].in_place(block, slab)
    }

    /// From one slab of a plane: `target[i + offset] &= source[i]`. What leaves the block goes into
    /// the mail, which must have begun, and is applied by [`Shifts::finish_clearing`].
    #[inline]
    pub fn clear(
        &self,
        block: &Block,
        mail: &mut Mail,
        to: Address,
        slab: &Slab,
        Clearing { source, spare, target }: Clearing,
    ) {
        if !self.halo.is_empty() {
            self.halo.send(block, mail, to, slab, source);
            self.halo.set_leaving(block, to, slab, source);
        }
        block.turn_and(source, &self.turns[to.offset], slab, target, spare);
    }

    /// The round of messages that completes [`Shifts::clear`]. `place` finds each target among the `planes`.
    pub fn finish_clearing(
        &self,
        domain: &Domain,
        mail: &mut Mail,
        members: usize,
        planes: &mut [u64],
        place: impl Fn(Address) -> Range<usize>,
    ) {
        if self.halo.is_empty() {
            return;
        }
        domain.exchange(&self.halo, mail);
        for member in 0..members {
            for to in (0..self.turns.len()).map(|offset| Address { member, offset }) {
                let (block, target) = (&domain.block, &mut planes[place(to)]);
                self.halo
                    .receive(block, mail, to, &block.whole(), target, |own, arrived| own & arrived);
            }
        }
    }
}

impl Domain {
    pub fn new(grid: Grid, network: Rc<dyn Network>) -> Domain {
        Domain {
            block: Block::new(grid, network.rank()),
            network,
            clock: Clock::new(),
            rounds: Cell::new(0),
        }
    }

    /// The rounds of halos and sums so far.
    pub fn rounds(&self) -> u64 {
        self.rounds.get()
    }

    /// Whether the lattice is divided among ranks. All ranks get the same answer, even one that no edge leaves.
    #[inline]
    pub fn is_cut(&self) -> bool {
        self.block.grid.cuts != [1; 3]
    }

    /// Counts and times one round of communication, of which a lone rank has no need.
    #[inline]
    pub fn round(&self, talk: impl FnOnce(&dyn Network)) {
        if self.is_cut() {
            self.rounds.update(|rounds| rounds + 1);
            self.clock.during(Phase::Exchange, || talk(&*self.network));
        }
    }

    /// Adds up over all ranks, in one round. A `T` must consist of `i128`s.
    pub fn add_up<T: bytemuck::Pod>(&self, sums: &mut [T]) {
        self.round(|network| network.sum(bytemuck::must_cast_slice_mut(sums)));
    }

    pub fn exchange(&self, halo: &Halo, mail: &mut Mail) {
        halo.expect(mail);
        self.round(|network| network.exchange(&mail.outgoing, &mut mail.incoming));
    }

    /// Moves every cell's bit by `offset`, around the torus: `target[i + offset] = source[i]`.
    /// It takes a round of its own, so sweeps use [`Shifts`].
    pub fn shift(&self, source: &[u64], offset: Offset, target: &mut [u64]) {
        let (shifts, mut mail) = (Shifts::new(&self.block, [offset]), Mail::default());
        shifts.share(self, &mut mail, 1, |_| source);
        for slab in self.block.slabs() {
            let to = Address { member: 0, offset: 0 };
            shifts.fill(&self.block, &mail, to, source, &slab, &mut target[slab.words.clone()]);
        }
    }

    /// As [`Domain::shift`], for a number at each bit.
    pub fn shifted_numbers(&self, source: &[f64], offset: Offset) -> Vec<f64> {
        let (block, mut numbers) = (&self.block, source.to_vec());
        for step in steps(offset) {
            let (last, sign) = (block.extent[step.axis] - 1, if step.forward { 1 } else { -1 });
            let [leaving, entering] = if step.forward { [last, 0] } else { [0, last] }.map(|at| {
                let mut face = block.ranges();
                face[step.axis] = at..at + 1;
                block.spans(face).flatten()
            });
            let [next, before] = [sign, -sign].map(|sign| {
                block.grid.neighbour(
                    block.place,
                    std::array::from_fn(|axis| sign * i32::from(axis == step.axis)),
                )
            });
            let bytes = leaving.flat_map(|bit| numbers[bit].to_le_bytes()).collect();
            let mut arrived = [Message::empty(before)];
            self.network.exchange(&[Message { peer: next, bytes }], &mut arrived);
            let stride = block.strides()[step.axis];
            if step.forward {
                numbers.rotate_right(stride)
            } else {
                numbers.rotate_left(stride)
            }
            let values = arrived[0].bytes.as_chunks().0;
            entering.zip(values).for_each(|(bit, &bytes)| numbers[bit] = f64::from_le_bytes(bytes));
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::network::threads::on_ranks;
    use crate::random::mix;

    proptest! {
        #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn shifts_reach_over_corners_and_thin_blocks(
            size in (prop_oneof![2..34u64, 63..67u64, 128..200u64], 2..12u64, prop::option::of(2..6u64)),
            cuts in (1..=3usize, 1..=4usize, 1..=3usize),
            offset in (-6..=6i32, -3..=3i32, -3..=3i32),
        ) {
            let whole = Grid::whole(&[size.0, size.1].into_iter().chain(size.2).collect::<Vec<_>>());
            let cuts = [cuts.0.min(size.0.div_ceil(64) as usize), cuts.1.min(size.1 as usize), cuts.2.min(whole.extents[2] as usize)];
            let (grid, offset) = (Grid { cuts, ..whole }, [offset.0, offset.1, size.2.map_or(0, |_| offset.2)]);
            on_ranks(grid.ranks(), |network| {
                let domain = Domain::new(grid, network);
                let (block, mut target) = (&domain.block, vec![0; domain.block.words]);
                let plane = |by: Offset| {
                    let mut plane = vec![0; block.words];
                    for bit in block.bits() {
                        let at = |a: usize| (block.start[a] as i64 + block.cell(bit)[a] as i64 - i64::from(by[a])).rem_euclid(grid.extents[a] as i64);
                        plane[bit / 64] |= (mix((at(0) | at(1) << 16 | at(2) << 32) as u64) & 1) << (bit % 64);
                    }
                    plane
                };
                domain.shift(&plane([0; 3]), offset, &mut target);
                block.clear_spare_bits(&mut target);
                assert_eq!(target, plane(offset));
            });
        }
    }
}
