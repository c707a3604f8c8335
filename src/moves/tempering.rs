//! Parallel tempering: swaps of configurations between neighbouring temperatures.

use super::{Move, Role, Step};
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::lattice::Grid;
use crate::random::uniform;
use crate::system::{Dimension, Memory, Sample, State, System};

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
        let Sample { spins, energies, totals, .. } = sample;
        let [swaps, round_trips, directions] = totals.several([SWAPS, ROUND_TRIPS, DIRECTIONS]);
        let (temperatures, counted) = (&system.temperatures, f64::from(!step.is_thermalizing));
        let (swaps, gaps) = (swaps.as_chunks_mut().0, temperatures.len() - 1);
        for replica in 0..system.replicas {
            let (key, at) =
                (step.key(replica), |temperature| temperature * system.replicas + replica);
            for gap in (0..gaps).step_by(2).chain((1..gaps).step_by(2)) {
                let ([attempted, accepted], a, b) = (&mut swaps[gap], at(gap), at(gap + 1));
                *attempted += counted;
                let chance = swap_chance(
                    [temperatures[gap], temperatures[gap + 1]],
                    [energies[a], energies[b]],
                );
                if uniform(key.word(gap as u64)) < chance {
                    spins.swap(a, b);
                    energies.swap(a, b);
                    directions.swap(a, b);
                    *accepted += counted;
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
}
