//! The sweeps and measurements of one sample, which know nothing of files or of the command line.

mod engine;
mod observer;
mod sample;

pub use engine::Engine;
pub use sample::{Sample, Snapshot};
