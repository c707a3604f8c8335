//! Which replicas meet.

use std::ops::Range;

use super::Step;
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::random::Noise;
use crate::system::{Spins, System};

pub fn need_pairs(name: &str, job: &Job) -> Result<()> {
    if job.replicas < 2 {
        refuse!("{name} needs --replicas 2 or more");
    }
    Ok(())
}

/// The numbers of all pairs that meet in one step, a batch at a time.
pub fn batches_of_pairs(system: &System) -> impl Iterator<Item = Range<usize>> + use<> {
    system.batches(system.temperatures.len() * (system.replicas / 2))
}

/// Two replicas, by their places among all configurations.
pub struct Pair {
    pub configurations: [usize; 2],
    pub noise: Noise,
}

impl Pair {
    /// They are numbered by temperature. The partners move on by one replica each time.
    pub fn new(number: usize, replicas: usize, step: &Step) -> Pair {
        let (temperature, pair) = (number / (replicas / 2), number % (replicas / 2));
        let first = (step.count % replicas as u64) as usize + 2 * pair;
        let configurations = [0, 1].map(|side| temperature * replicas + (first + side) % replicas);
        Pair { configurations, noise: step.noise_of(configurations[0]) }
    }

    pub fn spins<'a>(&self, all: &'a mut [Spins]) -> [&'a mut Spins; 2] {
        all.get_disjoint_mut(self.configurations).expect("a pair is two replicas")
    }
}
