//! Stripes against a plain list of elements, on many ranks.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::region::{Boxes, Region};
use super::spec::{Element, Spec};
use super::stripes::{Holders, Portion, Stripes};
use crate::lattice::Grid;
use crate::network::threads::on_ranks;

/// The place in the dataset of each element of some boxes.
fn places(regions: &[Region], shape: &[usize]) -> Vec<usize> {
    let of_region = |region: &Region| {
        region.iter().zip(shape).fold(vec![0], |outer, (range, length)| {
            outer
                .iter()
                .flat_map(|outer| range.clone().map(move |at| outer * length + at))
                .collect()
        })
    };
    regions.iter().flat_map(of_region).collect()
}

fn bytes_at(places: &[usize], element: Element) -> Vec<u8> {
    let value = |&place: &usize| crate::random::mix(place as u64 + 1).to_le_bytes();
    places.iter().flat_map(|place| value(place).into_iter().take(element.size())).collect()
}

/// Trades blocks for stripes and back. Returns the most pieces of file that a rank had in all.
fn check(grid: Grid, spec: &Spec, boxes: &Boxes, portion: Portion) -> usize {
    let moved = on_ranks(grid.ranks(), |network| {
        let stripes = Stripes::new(Holders { network: &*network, grid }, spec.element);
        let own = boxes
            .regions()
            .iter()
            .map(|region| spec.on_rank(region.clone(), &grid, network.rank()));
        let block = bytes_at(&places(&own.collect::<Vec<_>>(), &spec.shape), spec.element);
        let (mut returned, mut written, mut pieces) =
            (vec![0; stripes.block_bytes(boxes)], Vec::new(), 0);
        for round in stripes.rounds(spec, boxes, portion) {
            let (stripe, bytes) = (boxes.cut(stripes.own(&round)), stripes.collect(&round, &block));
            let places = places(stripe.regions(), &spec.shape);
            assert!(bytes == bytes_at(&places, spec.element) && bytes.len() <= portion.bytes);
            assert_eq!(stripe.pieces(&spec.shape), places.chunk_by(|a, b| a + 1 == *b).count());
            stripes.distribute(&round, &bytes, &mut returned);
            pieces += stripe.pieces(&spec.shape);
            written.extend(places);
        }
        assert!(returned == block);
        (written, pieces)
    });
    let mut written: Vec<usize> = moved.iter().flat_map(|(written, _)| written).copied().collect();
    written.sort_unstable();
    assert!(written == places(boxes.regions(), &spec.shape), "each element is written once");
    moved.iter().map(|(_, pieces)| *pieces).max().unwrap()
}

fn spec_for(grid: &Grid, element: Element, outer: &[usize]) -> Spec {
    let lattice = element.block(&Grid { cuts: [1; 3], ..*grid }, 0).map(|range| range.len());
    Spec { path: String::new(), element, shape: [outer, &lattice[3 - grid.dimension..]].concat() }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn blocks_become_stripes_and_blocks_again(
        size in (2..200u64, 3..8u64, prop::option::of(2..5u64)),
        cuts in (1..=3usize, 1..=3usize, 1..=2usize),
        element in prop::sample::select(vec![Element::Byte, Element::Sign, Element::Word]),
        snapshots in prop::collection::vec((0..3usize, 0..=3usize), 3),
        bytes in prop_oneof![200..2000usize, Just(1 << 20)],
        pieces in 1..6usize,
    ) {
        let whole = Grid::whole(&[size.0, size.1].into_iter().chain(size.2).collect::<Vec<_>>());
        let cuts = [cuts.0.min(size.0.div_ceil(64) as usize), cuts.1, size.2.map_or(1, |_| cuts.2)];
        let spec = spec_for(&whole, element, &[3, 2, 3]);
        let boxes = snapshots.into_iter().enumerate().map(|(sample, (first, end))| {
            [vec![sample..sample + 1, 0..2, first..end.max(first)], spec.whole()[3..].into()].concat()
        });
        check(Grid { cuts, ..whole }, &spec, &boxes.collect(), Portion { bytes, pieces });
    }
}

#[test]
fn each_rank_has_one_piece_whatever_the_cuts() {
    for cuts in [[1, 1, 8], [2, 2, 2], [3, 3, 3], [4, 1, 1]] {
        let grid = Grid { cuts, ..Grid::whole(&[250, 9, 8]) };
        let spec = spec_for(&grid, Element::Byte, &[2, 16]);
        assert_eq!(
            check(grid, &spec, &Boxes::of(spec.whole()), Portion { bytes: 1 << 20, pieces: 4 }),
            1
        );
    }
}
