//! Every setting, once. A field here is a flag, a key of the job file, a line of the help, a default,
//! and an entry of the output file's record of its job. Its `with` names its [form](super::forms).

use std::path::PathBuf;

use clap::ArgAction::Set;
use clap::ValueHint::FilePath;
use clap::{Args, ValueEnum};
use serde::{Deserialize, Serialize};

use super::forms::{
    Betas, Boundaries, Bytes, Count, Field, FileName, Form, Real, RepeatedWords, Seconds, Size,
    Start, Switch, Temperatures, Whole, Wholes, Word, WordOrFile, Words,
};
use crate::model::{Boundary, Builtin};

/// Counts of sweeps stay exact as floats below this.
pub const MOST_SWEEPS: u64 = 1 << 50;

/// Of a strip.
pub const MOST_WIDTH: usize = 12;

const MEASUREMENT: &str = "Measurement";

// With the seed, these decide a sample's couplings.
#[derive(Args, Clone, Debug, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Model")]
#[serde(default)]
pub struct ModelSettings {
    /// ferro, pm-j, gaussian (square or cubic); aff, fully-frustrated, decorated, triangular, kagome
    #[arg(id = "model", long = "model", value_name = "NAME")]
    #[serde(rename = "model", with = "Word::<Builtin>")]
    pub builtin: Option<Builtin>,

    /// The share of antiferromagnetic edges in pm-j
    #[arg(long, value_name = "P", default_value = "0.5")]
    #[serde(with = "Real::<0, 1>")]
    pub kappa: f64,

    /// The strength of aff's antiferromagnetic edges, 0 to 1
    #[arg(long, value_name = "X")]
    #[serde(with = "Real::<0, 1>")]
    pub x: Option<f64>,

    /// An edge list, matrix, NumPy array or HDF5 file, in place of a model
    #[arg(long, value_name = "FILE", value_hint = FilePath)]
    #[serde(with = "FileName")]
    pub couplings: Option<PathBuf>,

    /// Of an edge list: ferro-positive (H = -ΣJss) or max-cut (E = +Σwss)
    #[arg(long, value_name = "SIGN")]
    #[serde(with = "Word::<Convention>")]
    pub convention: Option<Convention>,

    /// The number of an edge list's first site [default: detected]
    #[arg(long, value_name = "0|1")]
    #[serde(with = "Whole::<0, 1>")]
    pub index_base: Option<u64>,

    /// The titles of an edge list's columns, such as w,i,j or i,j,other,w [default: the file's, or i,j,w]
    #[arg(long, value_name = "NAMES", action = Set)]
    #[serde(with = "Words")]
    pub columns: Option<Vec<String>>,

    /// Lines to pass over at the top of an edge list
    #[arg(long, value_name = "N", default_value = "0")]
    #[serde(with = "Whole::<0, { 1 << 32 }>", skip_serializing_if = "is_zero")]
    pub skip_lines: u64,

    /// The extents in cells, x first: 64x32, 16x16x16. A list 8x8,16x16 needs {size} in --output
    #[arg(long, value_name = "LxL[xL]", action = Set)]
    #[serde(with = "Size")]
    pub size: Vec<u64>,

    /// periodic, open or antiperiodic: one for all axes, or one for each, x first
    #[arg(long, value_name = "KIND", action = Set, default_value = "periodic")]
    #[serde(with = "Boundaries")]
    pub boundary: Vec<Boundary>,
}

// All else that decides the results.
#[derive(Args, Clone, Debug, Default, Deserialize, Serialize)]
#[command(next_help_heading = "Dynamics")]
#[serde(default)]
pub struct Settings {
    /// 1.4, a list 1.2,1.3,1.4, first:last:count, or first:last:count:geometric
    #[arg(id = "temperature", long = "temperature", value_name = "T", action = Set)]
    #[serde(rename = "temperature", with = "Temperatures")]
    pub temperatures: Vec<f64>,

    /// Inverse temperatures in place of --temperature, in the same forms
    #[arg(long, value_name = "B", action = Set)]
    #[serde(with = "Betas")]
    pub beta: Option<Vec<f64>>,

    /// A uniform field: H = -ΣJss - Σhs
    #[arg(long, value_name = "H", default_value = "0")]
    #[serde(with = "Field", skip_serializing_if = "is_zero")]
    pub field: f64,

    /// The moves of a sweep, in order: {moves}. metropolis*4 repeats a move, and (a,b)*4 several [default: the best for the model]
    #[arg(long, value_name = "MOVES", action = Set)]
    #[serde(with = "RepeatedWords")]
    pub update: Vec<String>,

    /// The chance that metropolis takes a flip that costs nothing [default: 1 in the 3-D ±J glass, else 0.75]
    #[arg(long, value_name = "P")]
    #[serde(with = "Real::<0, 1>")]
    pub tie_acceptance: Option<f64>,

    /// The rows that strip draws together, 1 to 12 [default: 8 for ±J, else 7]
    #[arg(long, value_name = "W")]
    #[serde(with = "Count::<{ MOST_WIDTH as u64 }>")]
    pub strip_width: Option<usize>,

    /// What shares a word: samples, sites or auto. A continued file keeps its own
    #[arg(long, value_name = "WHAT", value_enum, default_value_t)]
    #[serde(with = "Word::<PackKind>")]
    pub pack: PackKind,

    /// Of the units: auto, paper or fewest-merges
    #[arg(long, value_name = "CHOICE", value_enum, default_value_t)]
    #[serde(with = "Word::<Weights>")]
    pub weights: Weights,

    /// Weigh each pair in a unit by its distance to this power
    #[arg(long, value_name = "K", default_value = "0")]
    #[serde(with = "Real::<-20, 20>")]
    pub distance_power: f64,

    /// Sweeps to discard
    #[arg(long, value_name = "N", default_value = "0")]
    #[serde(with = "Whole::<0, MOST_SWEEPS>")]
    pub thermalize: u64,

    /// Sweeps after those. A job file with a [[schedule]] has its length for default
    #[arg(long, value_name = "N", default_value = "1000")]
    #[serde(with = "Whole::<1, MOST_SWEEPS>")]
    pub sweeps: u64,

    /// Independent runs, each with its own couplings if the model has disorder
    #[arg(long, value_name = "N", default_value = "1")]
    #[serde(with = "Count::<10_000_000>")]
    pub samples: usize,

    /// Copies of each sample; two or more give overlaps
    #[arg(long, value_name = "N", default_value = "1")]
    #[serde(with = "Count::<10_000>")]
    pub replicas: usize,

    /// Fixes the disorder and the dynamics
    #[arg(long, value_name = "N", default_value = "1")]
    #[serde(with = "Whole::<0, { u64::MAX }>")]
    pub seed: u64,

    /// random, ordered, the output file of an earlier run, or a .npy array of spins
    #[arg(long, value_name = "STATE", default_value = "random", value_hint = FilePath)]
    #[arg(value_parser = clap::value_parser!(String))]
    #[serde(with = "WordOrFile")]
    pub start: Start,

    /// Sweeps between measurements
    #[arg(long, value_name = "N", default_value = "1", help_heading = MEASUREMENT)]
    #[serde(with = "Whole::<1, MOST_SWEEPS>")]
    pub measure_every: u64,

    /// Store only the means of this many measurements
    #[arg(long, value_name = "N", default_value = "1", help_heading = MEASUREMENT)]
    #[serde(with = "Whole::<1, MOST_SWEEPS>")]
    pub bin_size: u64,

    /// Costly extras: {extras}
    #[arg(long, value_name = "EXTRAS", help_heading = MEASUREMENT)]
    #[serde(with = "Words")]
    pub observe: Vec<String>,

    /// The longest lag of relaxation, in sweeps
    #[arg(long, value_name = "N", default_value = "1024", help_heading = MEASUREMENT)]
    #[serde(with = "Whole::<1, MOST_SWEEPS>")]
    pub max_lag: u64,

    /// The greatest distance of ageing's C4, in cells [default: 32, or half the lattice]
    #[arg(long, value_name = "R", help_heading = MEASUREMENT)]
    #[serde(with = "Count::<100_000>")]
    pub max_distance: Option<usize>,

    /// The sweeps after which ageing keeps the spins, for C(t, t_w)
    #[arg(long, value_name = "N,N", action = Set, help_heading = MEASUREMENT)]
    #[serde(with = "Wholes::<MOST_SWEEPS>")]
    pub waiting_times: Vec<u64>,

    /// Store spins, bonds and cluster labels every N sweeps
    #[arg(long, value_name = "N", help_heading = MEASUREMENT)]
    #[serde(with = "Whole::<1, MOST_SWEEPS>")]
    pub snapshot_every: Option<u64>,
}

// Where and how the job runs. These never change its results, and are not recorded.
#[derive(Args, Default, Deserialize)]
#[command(next_help_heading = "Running")]
#[serde(default)]
pub struct Options {
    /// The HDF5 file. The same job continues it. With {size} in its name, each size gets a file and a seed of its own
    #[arg(long, short, value_name = "FILE", value_hint = FilePath)]
    #[serde(with = "FileName")]
    pub output: Option<PathBuf>,

    /// Replace the file if it holds another job. A damaged or longer run is set aside
    #[arg(long)]
    #[serde(with = "Switch")]
    pub overwrite: bool,

    /// The longest time between checkpoints: 30s, 10m, 1-12:00:00
    #[arg(long, value_name = "TIME", default_value = "10m")]
    #[serde(with = "Seconds")]
    pub checkpoint_every: f64,

    /// Stop with a checkpoint and status 75 before this time is up
    #[arg(long, value_name = "TIME")]
    #[serde(with = "Seconds")]
    pub walltime: Option<f64>,

    /// How many ranks share one lattice [default: the fastest that fits]
    #[arg(long, value_name = "N")]
    #[serde(with = "Count::<{ i32::MAX as u64 }>")]
    pub ranks_per_lattice: Option<usize>,

    /// Among how many groups of ranks packed samples divide their temperatures [default: the fastest]
    #[arg(long, value_name = "N")]
    #[serde(with = "Count::<{ i32::MAX as u64 }>")]
    pub temperature_groups: Option<usize>,

    /// The memory that each rank may use: 500M, 4G [default: what the machine has free]
    #[arg(long, value_name = "SIZE")]
    #[serde(with = "Bytes")]
    pub memory: Option<f64>,

    /// No setting, but the files that the job reads, which nothing may replace.
    #[arg(skip)]
    #[serde(skip)]
    pub inputs: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
pub enum Convention {
    FerroPositive,
    MaxCut,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
pub enum Weights {
    /// A job keeps this only until its couplings are known.
    #[default]
    Auto,
    Paper,
    FewestMerges,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
pub enum PackKind {
    /// No checked job has this.
    #[default]
    Auto,
    Samples,
    Sites,
}

fn is_zero<T: Default + PartialEq>(number: &T) -> bool {
    *number == T::default()
}
