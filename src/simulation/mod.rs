//! The sweeps and measurements of one sample, which know nothing of files or of the command line.

mod engine;
mod observer;
mod schema;
mod streams;
#[cfg(test)]
mod tests;

pub use engine::Engine;
pub use schema::Schema;
pub use streams::{MENDED_STREAMS, may_share_draws};
