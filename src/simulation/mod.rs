//! The sweeps and measurements of one sample, which know nothing of files or of the command line.

mod engine;
mod keys;
mod observer;
mod sample;
#[cfg(test)]
mod tests;

pub use engine::{Engine, batch_length};
pub use keys::{MENDED_STREAMS, may_share_draws};
pub use sample::{Sample, Snapshot};
