//! The labels, the merge and the flip against a plain flood fill, on many ranks.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{Clusters, Detail, Tally, Traffic};
use crate::lattice::{Domain, Grid};
use crate::model::{Builtin, Cell, Edge};
use crate::network::threads::on_ranks;
use crate::random::{Chain, Purpose, Seeds, Stream, uniform};

/// Whether an edge of the cell has a bond, where the cell at these coordinates holds it.
type Bonds<'a> = &'a (dyn Fn(usize, [u64; 3]) -> bool + Sync);

fn coordinates(grid: &Grid, number: u64) -> [u64; 3] {
    let [x, y, _] = grid.extents;
    [number % x, number / x % y, number / x / y]
}

/// For each axis, whether an edge in this holder crosses the boundary.
fn crossed(edge: &Edge, grid: &Grid, at: [u64; 3]) -> [bool; 3] {
    [0, 1, 2]
        .map(|a| !(0..grid.extents[a] as i64).contains(&(at[a] as i64 - i64::from(edge.offset[a]))))
}

/// The least site of each site's cluster, and the tally. With `spans`, no bond may cross the boundary.
fn flood_fill(cell: &Cell, grid: &Grid, bonds: Bonds, spans: bool) -> (Vec<u64>, Tally) {
    let cells = grid.cells() as usize;
    let mut neighbours = vec![Vec::new(); cells * cell.sites.len()];
    let mut is_cut = vec![[false; 3]; neighbours.len()];
    for (index, edge) in cell.edges.iter().enumerate() {
        for holder in 0..cells {
            let at = coordinates(grid, holder as u64);
            let back = |a: usize| {
                (at[a] as i64 - i64::from(edge.offset[a])).rem_euclid(grid.extents[a] as i64)
            };
            let start =
                (0..3).rfold(0, |number, a| number * grid.extents[a] as usize + back(a) as usize);
            let (from, to) = (edge.from * cells + start, edge.to * cells + holder);
            for (site, axis) in
                [from, to].into_iter().flat_map(|site| (0..3).map(move |axis| (site, axis)))
            {
                is_cut[site][axis] |= crossed(edge, grid, at)[axis];
            }
            if !bonds(index, at) {
                continue;
            }
            neighbours[from].push((to, edge.offset.map(i128::from)));
            neighbours[to].push((from, edge.offset.map(|step| -i128::from(step))));
        }
    }

    let (mut least, mut tally) = (vec![u64::MAX; neighbours.len()], Tally::default());
    let mut unrolled = vec![[0i128; 3]; neighbours.len()];
    for first in 0..neighbours.len() {
        if least[first] != u64::MAX {
            continue;
        }
        least[first] = first as u64;
        let (mut members, mut visited, mut wraps) = (vec![first], 0, 0);
        while let Some(&site) = members.get(visited) {
            visited += 1;
            for &(other, step) in &neighbours[site] {
                let reached = [0, 1, 2].map(|axis| unrolled[site][axis] + step[axis]);
                if least[other] == u64::MAX {
                    (least[other], unrolled[other]) = (first as u64, reached);
                    members.push(other);
                }
                (0..3).for_each(|axis| {
                    wraps |= u64::from(unrolled[other][axis] != reached[axis]) << axis
                });
            }
        }
        for axis in (0..3).filter(|_| spans) {
            let is_at = |site: usize, place| {
                is_cut[site][axis] && coordinates(grid, (site % cells) as u64)[axis] == place
            };
            let touches = |place| members.iter().any(|&site| is_at(site, place));
            wraps |= u64::from(touches(0) && touches(grid.extents[axis] - 1)) << axis;
        }
        let size = members.len() as i128;
        tally.largest.add(size as u64);
        tally.wraps |= wraps;
        tally.wrapping += u64::from(wraps != 0);
        let moment = |axis: usize, power| {
            members.iter().map(|&site| unrolled[site][axis].pow(power)).sum::<i128>()
        };
        let spread = (0..3).map(|axis| size * moment(axis, 2) - moment(axis, 1).pow(2)).sum();
        for (sum, term) in
            tally.bins[size.ilog2() as usize].iter_mut().zip([1, size, size * size, spread])
        {
            *sum += term * i128::from(wraps == 0);
        }
    }
    (least, tally)
}

#[derive(Default)]
struct Found {
    least: Vec<u64>,
    flips: Vec<bool>,
    tally: Tally,
    most_rounds: u64,
}

fn find(cell: &Cell, grid: Grid, bonds: Bonds, detail: Detail) -> Found {
    let shares: Vec<(Vec<_>, Tally, Traffic)> = on_ranks(grid.ranks(), |network| {
        let domain = Domain::new(grid, network);
        let (block, mut clusters) = (&domain.block, Clusters::new(&domain, cell, detail.sites));
        let mut spins = Vec::new();
        // The first round fills every buffer with what the second must not trip over, and the first
        // member of the batch has the other bonds.
        for reversed in [[false, true], [true, false]] {
            let mut planes = vec![0; 2 * cell.edges.len() * block.words];
            for (index, plane) in planes.chunks_mut(block.words).enumerate() {
                let (member, edge) = (index / cell.edges.len(), index % cell.edges.len());
                for bit in block.bits() {
                    let at = coordinates(&grid, block.number(block.cell(bit)));
                    plane[bit / 64] |= u64::from(bonds(edge, at) != reversed[member]) << (bit % 64);
                }
            }
            let noises = [4, 5].map(|seed| Seeds::new(seed, 0).of_sample(0)).into_iter();
            let stream = |site| Stream::FlipBits { site };
            clusters.find(&domain, &mut planes, Default::default(), noises, stream, detail);
            for member in 0..2 {
                spins = vec![0; cell.sites.len() * block.words];
                clusters.flip(
                    &super::Bonds { block, bonds: &planes, sites: Default::default(), member },
                    &mut spins,
                );
            }
        }
        assert!(
            spins
                .iter()
                .zip(block.cells().iter().cycle())
                .all(|(spins, cells)| spins & !cells == 0)
        );
        let sites = spins.chunks(block.words).zip(0..).flat_map(|(plane, site)| {
            block.bits().map(move |bit| {
                (
                    site * grid.cells() + block.number(block.cell(bit)),
                    plane[bit / 64] >> (bit % 64) & 1 == 1,
                )
            })
        });
        let least = clusters.least_sites[clusters.least_sites.len() / 2..]
            .iter()
            .copied()
            .chain(std::iter::repeat(0));
        (
            sites.zip(least).map(|((site, flip), least)| (site, least, flip)).collect(),
            clusters.tallies.pop().unwrap_or_default(),
            clusters.traffic(),
        )
    });

    let (mut found, mut sites) = (Found::default(), Vec::new());
    for (share, tally, traffic) in shares {
        sites.extend(share);
        let sums = found.tally.bins.as_flattened_mut();
        sums.iter_mut().zip(tally.bins.as_flattened()).for_each(|(sum, term)| *sum += term);
        found.tally.wrapping += tally.wrapping;
        found.tally.wraps |= tally.wraps;
        found.tally.largest.absorb(tally.largest);
        found.most_rounds = found.most_rounds.max(traffic.rounds / traffic.calls);
    }
    sites.sort_unstable();
    (found.least, found.flips) = sites.into_iter().map(|(_, least, flip)| (least, flip)).unzip();
    found
}

/// Returns the most rounds that a rank took.
fn check(cell: &Cell, grid: Grid, bonds: Bonds, spans: bool) -> u64 {
    let bonds = &|edge, at| {
        bonds(edge, at) && !(spans && crossed(&cell.edges[edge], &grid, at).contains(&true))
    };
    let (least, tally) = flood_fill(cell, &grid, bonds, spans);
    let detailed =
        find(cell, grid, bonds, Detail { tally: true, spans, sites: true, bonds: false });
    assert!(detailed.least == least, "the labels differ on {grid:?}");
    assert_eq!(detailed.tally, tally, "{grid:?}");
    assert!(
        least
            .iter()
            .zip(&detailed.flips)
            .all(|(&least, &flip)| flip == detailed.flips[least as usize])
    );
    for grid in [grid, Grid { cuts: [1; 3], ..grid }] {
        // Without names for the sites, the blocks are cut into tiles.
        let [plain, tallied] = [false, true].map(|tally| {
            find(
                cell,
                grid,
                bonds,
                Detail { tally, spans: tally && spans, sites: false, bonds: false },
            )
        });
        assert!(
            plain.flips == detailed.flips && tallied.flips == detailed.flips,
            "the coins differ on {grid:?}"
        );
        assert_eq!(tallied.tally, tally, "{grid:?} in tiles");
    }
    detailed.most_rounds
}

fn cut(size: &[u64], cuts: [usize; 3]) -> Grid {
    let whole = Grid::whole(size);
    let most = [whole.extents[0].div_ceil(64), whole.extents[1], whole.extents[2]];
    Grid { cuts: [0, 1, 2].map(|axis| cuts[axis].min(most[axis] as usize)), ..whole }
}

fn random_bonds(seed: u64, density: f64) -> impl Fn(usize, [u64; 3]) -> bool + Sync {
    let key = Chain::new(seed, Purpose::Moves).key();
    move |edge, [x, y, z]| uniform(key.word(x | y << 16 | z << 32 | (edge as u64) << 48)) < density
}

fn widths() -> impl Strategy<Value = u64> {
    prop_oneof![2..=33u64, 62..=66u64, 120..=270u64]
}

proptest! {
    #![proptest_config(Config { cases: 160, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_bonds_in_two_dimensions(
        model in prop::sample::select(vec![Builtin::Ferro, Builtin::Ferro, Builtin::Triangular, Builtin::Kagome, Builtin::Decorated]),
        size in (widths(), 2..40u64),
        cuts in (1..=4usize, 1..=4usize),
        density in prop_oneof![0.0..1.0, 0.3..0.6],
        is_open: bool,
        seed: u64,
    ) {
        check(&model.cell(2), cut(&[size.0, size.1], [cuts.0, cuts.1, 1]), &random_bonds(seed, density), is_open);
    }

    #[test]
    fn random_bonds_in_three_dimensions(
        has_diagonals: bool,
        size in (widths(), 2..12u64, 2..9u64),
        cuts in (1..=2usize, 1..=3usize, 1..=3usize),
        density in prop_oneof![0.0..1.0, 0.15..0.3],
        is_open: bool,
        seed: u64,
    ) {
        let mut cell = Cell::hypercubic(3);
        let diagonal = Edge { offset: [1, -1, 1], ..cell.edges[0] };
        cell.edges.extend(has_diagonals.then_some(diagonal));
        check(&cell, cut(&[size.0, size.1, size.2], [cuts.0, cuts.1, cuts.2]), &random_bonds(seed, density), is_open);
    }
}

/// The bonds of a walk on the square torus, from the origin, in legs along an axis.
fn walk(
    side: i64,
    legs: impl IntoIterator<Item = (usize, i64)>,
) -> impl Fn(usize, [u64; 3]) -> bool + Sync {
    let (mut at, mut bonds) = ([0, 0], std::collections::HashSet::new());
    for (axis, length) in legs {
        for _ in 0..length.abs() {
            let before = at;
            at[axis] = (at[axis] + length.signum()).rem_euclid(side);
            bonds.insert((axis, if length > 0 { at } else { before }));
        }
    }
    move |edge, [x, y, _]| bonds.contains(&(edge, [x as i64, y as i64]))
}

#[test]
fn long_clusters_cost_no_more_rounds_than_short_ones() {
    let (cell, side) = (Cell::hypercubic(2), 256);
    let spiral = (0..side - 1)
        .map(|leg| (leg as usize % 2, (side - 1 - leg) * if leg % 4 < 2 { 1 } else { -1 }));
    // To and fro over the whole lattice, and then closed: once without the seam, and once across it.
    let snake = || {
        (0..side / 2).flat_map(|row| {
            [(0, (side - 3) * (1 - row % 2 * 2)), (1, 2 - i64::from(row + 1 == side / 2))]
        })
    };
    let helix = (0..side / 2).flat_map(|_| [(0, side), (1, 2)]);
    let walks: [Vec<(usize, i64)>; 4] = [
        spiral.collect(),
        snake().chain([(0, -1), (1, 1 - side), (0, 1)]).collect(),
        snake().chain([(1, 1)]).collect(),
        helix.collect(),
    ];
    for (legs, wraps) in walks.into_iter().zip([0, 0, 0b10, 0b11]) {
        let bonds = walk(side, legs);
        assert_eq!(flood_fill(&cell, &Grid::whole(&[256, 256]), &bonds, false).1.wraps, wraps);
        for cuts in [[2, 1, 1], [1, 3, 1], [2, 2, 1], [1, 7, 1], [4, 4, 1], [4, 16, 1]] {
            let grid = cut(&[256, 256], cuts);
            // The bonds, each axis there and back, and the tree up and down.
            let bound = 1 + 2 * 2 + 2 * u64::from(grid.ranks().next_power_of_two().ilog2());
            assert!(check(&cell, grid, &bonds, false) <= bound);
        }
    }
}

#[test]
fn coins_are_fair_and_neighbours_toss_their_own() {
    let flips =
        find(&Cell::hypercubic(2), Grid::whole(&[500, 400]), &|_, _| false, Detail::NONE).flips;
    for lag in [0, 1, 64, 500] {
        let hits = flips
            .iter()
            .zip(&flips[lag..])
            .filter(|(a, b)| if lag == 0 { **a } else { a == b })
            .count();
        crate::random::tests::assert_share(hits as u64, (flips.len() - lag) as u64, 0.5);
    }
}

#[test]
fn moments_stay_exact_beyond_32_bits() {
    // Two blocks of 2³¹ sites, each at a point, 2²⁰ cells apart and far from the origin.
    let point = super::mass::widened([1 << 31, 0, 0, 0, 0]);
    let mut mass = point.moved([1 << 30, 0, 0]);
    mass.absorb(point.moved([(1 << 30) + (1 << 20), 0, 0]));
    let mut tally = Tally::default();
    tally.add(&mass);
    assert_eq!(tally.bins[32], [1, 1 << 32, 1 << 64, 1 << (64 + 38)]);
}
