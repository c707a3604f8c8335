//! Every setting, once. Each is both a flag and a key of the job file.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Model,
    Dynamics,
    Measurement,
    /// Where and how the job runs. These never change its results.
    Running,
}

pub struct Key {
    pub name: &'static str,
    /// What the help shows in place of the value. Empty for a switch.
    pub value: &'static str,
    pub topic: Topic,
    pub help: &'static str,
}

const fn key(topic: Topic, name: &'static str, value: &'static str, help: &'static str) -> Key {
    Key { name, value, topic, help }
}

use Topic::{Dynamics, Measurement, Model, Running};

#[rustfmt::skip]
pub const KEYS: [Key; 32] = [
    key(Model, "model", "NAME", "ferro, pm-j, gaussian (square or cubic); aff, fully-frustrated, decorated, triangular, kagome"),
    key(Model, "kappa", "P", "The share of antiferromagnetic edges in pm-j [default: 0.5]"),
    key(Model, "x", "X", "The strength of aff's antiferromagnetic edges, 0 to 1"),
    key(Model, "couplings", "FILE", "An edge list, matrix, NumPy array or HDF5 file, in place of a model"),
    key(Model, "convention", "SIGN", "Of an edge list: ferro-positive (H = -ΣJss) or max-cut (E = +Σwss)"),
    key(Model, "index_base", "0|1", "The number of an edge list's first site [default: detected]"),
    key(Model, "columns", "NAMES", "The titles of an edge list's columns, such as w,i,j or i,j,other,w [default: the file's, or i,j,w]"),
    key(Model, "skip_lines", "N", "Lines to pass over at the top of an edge list [default: 0]"),
    key(Model, "size", "LxL[xL]", "The extents in cells, x first: 64x32, 16x16x16. A list 8x8,16x16 needs {size} in --output"),
    key(Model, "boundary", "KIND", "periodic or open [default: periodic]"),
    key(Dynamics, "temperature", "T", "1.4, a list 1.2,1.3,1.4, first:last:count, or first:last:count:geometric"),
    key(Dynamics, "beta", "B", "Inverse temperatures in place of --temperature, in the same forms"),
    key(Dynamics, "update", "MOVES", "The moves of a sweep, in order: bond, plaquette, cube, block, metropolis, heat-bath, houdayer, tempering. metropolis*4 repeats a move [default: the best for the model]"),
    key(Dynamics, "weights", "CHOICE", "Of the units: auto, paper or fewest-merges [default: auto]"),
    key(Dynamics, "distance_power", "K", "Weigh each pair in a unit by its distance to this power [default: 0]"),
    key(Dynamics, "thermalize", "N", "Sweeps to discard [default: 0]"),
    key(Dynamics, "sweeps", "N", "Sweeps after those [default: 1000]"),
    key(Dynamics, "samples", "N", "Disorder samples [default: 1]"),
    key(Dynamics, "replicas", "N", "Copies of each sample; two or more give overlaps [default: 1]"),
    key(Dynamics, "seed", "N", "Fixes the disorder and the dynamics [default: 1]"),
    key(Dynamics, "start", "STATE", "random or ordered [default: random]"),
    key(Measurement, "measure_every", "N", "Sweeps between measurements [default: 1]"),
    key(Measurement, "bin_size", "N", "Store only the means of this many measurements [default: 1]"),
    key(Measurement, "observe", "EXTRAS", "Costly extras: clusters, correlations, correlation-length, relaxation"),
    key(Measurement, "max_lag", "N", "The longest lag of relaxation, in sweeps [default: 1024]"),
    key(Measurement, "snapshot_every", "N", "Store spins, bonds and cluster labels every N sweeps"),
    key(Running, "output", "FILE", "The HDF5 file. The same job continues it. With {size} in its name, each size gets a file and a seed of its own"),
    key(Running, "overwrite", "", "Replace the file if it holds another job. A damaged or longer run is set aside"),
    key(Running, "checkpoint_every", "TIME", "The longest time between checkpoints: 30s, 10m, 1-12:00:00 [default: 10m]"),
    key(Running, "walltime", "TIME", "Stop with a checkpoint and status 75 before this time is up"),
    key(Running, "ranks_per_lattice", "N", "How many ranks share one lattice [default: the fastest that fits]"),
    key(Running, "memory", "SIZE", "The memory that each rank may use: 500M, 4G [default: what the machine has free]"),
];

/// How a key is written on the command line, without its dashes.
pub fn flag(name: &str) -> String {
    name.replace('_', "-")
}
