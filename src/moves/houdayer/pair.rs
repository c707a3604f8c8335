//! Which replicas meet.

use crate::moves::Step;
use crate::random::Key;

/// Two replicas, by their places among all configurations.
pub struct Pair {
    pub configurations: [usize; 2],
    pub key: Key,
}

impl Pair {
    /// They are numbered by temperature. The partners move on by one replica each time.
    pub fn new(number: usize, replicas: usize, step: &Step) -> Pair {
        let (temperature, pair) = (number / (replicas / 2), number % (replicas / 2));
        let first = (step.count % replicas as u64) as usize + 2 * pair;
        let configurations = [0, 1].map(|side| temperature * replicas + (first + side) % replicas);
        Pair { configurations, key: step.key(configurations[0]) }
    }
}
