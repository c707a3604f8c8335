//! What is simulated: a periodic cell, its units, and the couplings of one sample.
//!
//! H = −Σ J s s, so J > 0 is ferromagnetic. A spin's bit is 1 for s = +1.

mod builtin;
mod cell;
mod couplings;
mod export;
mod given;
mod hamiltonian;
mod neighbours;
mod shapes;
mod strengths;

pub use builtin::Builtin;
pub use cell::{Cell, Edge, Tiling, UnitKind};
pub use couplings::{Couplings, Shared, is_satisfied};
pub use given::{Given, Values};
pub use neighbours::{Arm, Colouring};
pub use shapes::{Shape, Slot};

pub use hamiltonian::{Disorder, Model};
pub use strengths::Strengths;
