//! What a run tells the user, and how it ended.

use crate::network::Network;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Finished,
    /// With a checkpoint, from which the same command continues.
    Stopped,
}

/// Tells the user something, once.
pub fn say(world: &dyn Network, message: impl std::fmt::Display) {
    use std::io::Write;
    if world.rank() == 0 {
        // A log on a full disk is no reason to lose the run.
        writeln!(std::io::stderr(), "{message}").ok();
    }
}
