//! The sweeps and measurements of the samples in hand, which know nothing of files or of the command line.

mod engine;
#[cfg(test)]
mod key_tests;
mod observer;
mod packed;
mod places;
mod running;
mod schema;
mod streams;
#[cfg(test)]
pub mod tests;

pub use engine::Engine;
pub use running::Running;
pub use schema::Schema;
pub use streams::{PHILOX_STREAMS, StreamFaults};
