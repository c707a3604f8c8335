//! Parallel tempering: swaps of configurations between neighbouring temperatures.

use bytemuck::cast_slice;

use super::{Move, NewPacked, PackedMove, Role, Step};
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::lattice::Grid;
use crate::pack::{Counts, Pack, Word, copy_lanes, lane_of, swap_lanes};
use crate::random::{Barrier, Key, uniform};
use crate::system::{ByName, Dimension, Memory, Sample, State, System};

const SWAPS: &str = "swaps";
const ROUND_TRIPS: &str = "round_trips";
/// The [`Direction`] of each configuration.
const DIRECTIONS: &str = "headings";

/// Where a configuration is on its round trip. Until it has been at the first temperature it has none.
enum Direction {
    /// From the first temperature towards the last.
    Out = 1,
    Back = 2,
}

impl Direction {
    fn stored(self) -> f64 {
        (self as u8).into()
    }
}

pub struct Tempering;

pub fn swap_chance(temperatures: [f64; 2], energies: [f64; 2]) -> f64 {
    libm::exp(
        ((1.0 / temperatures[0] - 1.0 / temperatures[1]) * (energies[0] - energies[1])).min(0.0),
    )
}

impl Move for Tempering {
    const NAME: &str = "tempering";
    const ROLE: Role = Role::Tempering;

    fn check(job: &Job) -> Result<()> {
        if !job.can_temper() {
            refuse!("tempering needs two or more temperatures above 0, in rising or falling order");
        }
        Ok(())
    }

    fn memory(_: &Job, _: &Grid) -> Memory {
        Memory::NONE
    }

    fn state(job: &Job) -> Vec<State> {
        let count = job.temperatures.len();
        vec![
            State::totals(
                SWAPS,
                &[Dimension::new("temperature_gap", count - 1), Dimension::new("swap_count", 2)],
                "attempted and accepted swaps between temperatures i and i + 1, after thermalisation",
            ),
            State::totals(
                ROUND_TRIPS,
                &[Dimension::ONE],
                "journeys from the first temperature to the last and back that ended after thermalisation",
            ),
            State::totals(
                DIRECTIONS,
                &[Dimension::temperatures(job), Dimension::replicas(job)],
                "0 until a configuration has been at the first temperature, then 1, and 2 once it has reached the last",
            ),
        ]
    }

    fn new(_: &Job, _: &System) -> Result<Tempering> {
        Ok(Tempering)
    }

    fn set_temperatures(&mut self, _: &System) -> Result<()> {
        Ok(())
    }

    /// In each replica, tries each pair of neighbouring temperatures once, the even pairs first.
    fn apply(&mut self, system: &mut System, sample: &mut Sample, step: Step) {
        sample.set_energies(system.energies(&sample.spins), system.site_count);
        let (Sample { spins, energies, totals, .. }, temperatures) = (sample, &system.temperatures);
        let keys: Vec<Key> = (0..system.replicas).map(|replica| step.key(replica)).collect();
        keep_books(system, totals, &step, |gap, replica| {
            let [a, b] = [gap, gap + 1].map(|temperature| temperature * system.replicas + replica);
            let chance =
                swap_chance([temperatures[gap], temperatures[gap + 1]], [energies[a], energies[b]]);
            let swaps = uniform(keys[replica].word(gap as u64)) < chance;
            if swaps {
                spins.swap(a, b);
                energies.swap(a, b);
            }
            swaps
        });
    }

    fn packed(_: &Job) -> Option<NewPacked> {
        Some(|_, _, _| {
            Box::new(PackedTempering { barrier: Barrier::exponential(), taken: Vec::new() })
        })
    }
}

/// Asks `swaps` about each gap of each replica in their order, and counts the swaps and the round trips.
#[inline(always)]
fn keep_books(
    system: &System,
    totals: &mut ByName<f64>,
    step: &Step,
    mut swaps: impl FnMut(usize, usize) -> bool,
) {
    let [counts, round_trips, directions] = totals.several([SWAPS, ROUND_TRIPS, DIRECTIONS]);
    let (counts, counted) = (counts.as_chunks_mut().0, f64::from(!step.is_thermalizing));
    let gaps = system.temperatures.len() - 1;
    for replica in 0..system.replicas {
        let at = |temperature| temperature * system.replicas + replica;
        for parity in 0..2 {
            for gap in (parity..gaps).step_by(2) {
                let ([attempted, accepted], is_taken) = (&mut counts[gap], swaps(gap, replica));
                *attempted += counted;
                *accepted += counted * f64::from(is_taken);
                directions.swap(at(gap), at(gap + usize::from(is_taken)));
            }
        }

        let (first, last) = (at(0), at(gaps));
        if directions[last] == Direction::Out.stored() {
            directions[last] = Direction::Back.stored();
        }
        if directions[first] == Direction::Back.stored() {
            round_trips[0] += counted;
        }
        directions[first] = Direction::Out.stored();
    }
}

/// Every rank of a team knows all the energies, and so decides all the swaps alike.
struct PackedTempering {
    barrier: Barrier,
    /// The lanes that swap, by gap and then replica.
    taken: Vec<Word>,
}

impl PackedMove for PackedTempering {
    fn apply(&mut self, system: &System, pack: &mut Pack, samples: &mut [Sample], steps: &[Step]) {
        let (replicas, gaps) = (system.replicas, system.temperatures.len() - 1);
        self.taken.resize(gaps * replicas, Word::ZERO);
        pack.find_energies(system);
        for step in steps {
            for parity in 0..2 {
                for lower in (0..gaps * replicas).filter(|lower| lower / replicas % 2 == parity) {
                    self.taken[lower] = self.decide(system, pack, lower, step.key(lower));
                }
                self.swap_spins(system, pack, parity);
            }
            for sample in pack.members(samples) {
                let lane = lane_of(sample);
                keep_books(system, &mut sample.totals, step, |gap, replica| {
                    self.taken[gap * replicas + replica].has(lane)
                });
            }
        }
    }
}

impl PackedTempering {
    /// For one configuration and that at the next temperature. It swaps their energies.
    fn decide(&self, system: &System, pack: &mut Pack, lower: usize, key: Key) -> Word {
        let (temperatures, mut taken) =
            (&system.temperatures[lower / system.replicas..], Word::ZERO);
        let per_edge = 2.0 * pack.strength * (1.0 / temperatures[0] - 1.0 / temperatures[1]);
        let [first, second] = pack
            .unsatisfied
            .get_disjoint_mut([lower, lower + system.replicas])
            .expect("they differ");
        for lane in pack.live.lanes() {
            let (a, b) = (first[lane], second[lane]);
            let swaps = self
                .barrier
                .exceeds(key.word(lane as u64), per_edge * (f64::from(b) - f64::from(a)));
            let change = (a ^ b) * u32::from(swaps);
            (first.0[Counts::place(lane)], second.0[Counts::place(lane)]) =
                (a ^ change, b ^ change);
            taken.put(lane, swaps);
        }
        taken
    }

    /// Across the even or the odd gaps. Where a gap lies between two groups, each sends the other a copy.
    fn swap_spins(&self, system: &System, pack: &mut Pack, parity: usize) {
        let (Pack { spins, ladder, first_configuration, .. }, replicas) = (pack, system.replicas);
        let own = ladder.own_temperatures();
        for gap in (own.start..own.end - 1).filter(|gap| gap % 2 == parity) {
            for lower in gap * replicas..(gap + 1) * replicas {
                let (below, above) = spins.split_at_mut(lower - *first_configuration + 1);
                swap_lanes(
                    self.taken[lower],
                    &mut below[lower - *first_configuration],
                    &mut above[replicas - 1],
                );
            }
        }
        let below = (own.start > 0).then(|| Border {
            group: ladder.group - 1,
            gap: own.start - 1,
            first: 0,
        });
        let above = (ladder.group + 1 < ladder.groups).then(|| Border {
            group: ladder.group + 1,
            gap: own.end - 1,
            first: spins.len() - replicas,
        });
        let borders: Vec<Border> =
            below.into_iter().chain(above).filter(|it| it.gap % 2 == parity).collect();
        if borders.is_empty() {
            return;
        }
        let copy = |first: usize| {
            spins[first..][..replicas]
                .iter()
                .map(|words| cast_slice(words))
                .collect::<Vec<_>>()
                .concat()
        };
        let outgoing = borders.iter().map(|it| (it.group, copy(it.first))).collect();
        let groups: Vec<usize> = borders.iter().map(|it| it.group).collect();
        for (border, bytes) in
            borders.iter().zip(ladder.exchange(&system.domain, outgoing, &groups))
        {
            for (replica, theirs) in bytes.chunks(bytes.len() / replicas).enumerate() {
                copy_lanes(
                    self.taken[border.gap * replicas + replica],
                    theirs,
                    &mut spins[border.first + replica],
                );
            }
        }
    }
}

/// A gap between this group's temperatures and those of another.
struct Border {
    group: usize,
    gap: usize,
    /// The first of the configurations beside it, among this group's.
    first: usize,
}
