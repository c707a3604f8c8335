//! `spinweld plan`.

use std::fmt;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::error::Result;
use crate::job::values::size_text;
use crate::job::{Job, Options};
use crate::lattice::Grid;
use crate::library::Simulation;
use crate::model::Disorder;
use crate::run::{Placement, memory_needed};
use crate::store::Layout;
use crate::text::{bytes_text, duration_text};

/// The greatest extent of the trial lattice, in two and in three dimensions.
const TRIAL_EXTENTS: [u64; 2] = [256, 64];

const TRIAL_TIME: Duration = Duration::from_millis(200);

#[derive(Serialize)]
pub struct Plan {
    title: String,
    update: String,
    ranks: usize,
    groups: usize,
    ranks_per_lattice: usize,
    /// Ranks along each axis.
    decomposition: Vec<u64>,
    largest_block: Vec<u64>,
    memory_bytes_per_rank: f64,
    file_bytes: f64,
    estimated_seconds: f64,
    #[serde(skip)]
    placement: String,
}

impl Plan {
    /// This machine's memory is not held against the job, which may be meant for another.
    pub fn new(job: &Job, options: &Options, ranks: usize) -> Result<Plan> {
        let placement = Placement::choose(
            job,
            ranks,
            options.ranks_per_lattice,
            options.memory.unwrap_or(f64::INFINITY),
        )?;
        let (grid, lattice) = (&placement.grid, &job.lattice);
        let couplings = lattice
            .file
            .as_ref()
            .map_or(0.0, |_| 8.0 * lattice.sites() as f64 * grid.dimension as f64);
        Ok(Plan {
            title: lattice.title(),
            update: job.update_text(),
            ranks,
            groups: placement.groups,
            ranks_per_lattice: grid.ranks(),
            decomposition: grid.cuts[..grid.dimension].iter().map(|&ranks| ranks as u64).collect(),
            largest_block: grid.largest_block()[..grid.dimension].into(),
            memory_bytes_per_rank: memory_needed(job, grid).round(),
            file_bytes: Layout::new(job, None).bytes() + couplings,
            estimated_seconds: seconds_per_cell(job)?
                * placement.cost(job)
                * job.total_sweeps() as f64,
            placement: placement.to_string(),
        })
    }
}

/// Times a small copy of the job, with three of its temperatures at most.
fn seconds_per_cell(job: &Job) -> Result<f64> {
    let mut trial = job.clone();
    let most = TRIAL_EXTENTS[job.lattice.size.len() - 2];
    // An extent keeps its remainder by 4, on which the tilings and the colouring depend.
    trial
        .lattice
        .size
        .iter_mut()
        .filter(|extent| **extent > most)
        .for_each(|extent| *extent = most - (4 - *extent % 4) % 4);
    trial.temperatures =
        job.temperatures.iter().copied().step_by(job.temperatures.len().div_ceil(3)).collect();
    (trial.thermalize, trial.replicas) = (0, job.replicas.min(4));
    if trial.lattice.file.take().is_some() {
        trial.lattice.model.disorder = Disorder::Signs(0.5);
    }
    let mut simulation = Simulation::new(&trial, 0)?;
    let mut time_sweeps = || {
        let (start, mut sweeps) = (Instant::now(), 0.0);
        while start.elapsed() < TRIAL_TIME {
            simulation.sweep();
            sweeps += 1.0;
        }
        start.elapsed().as_secs_f64() / sweeps
    };
    let seconds = time_sweeps().min(time_sweeps());
    Ok(seconds / Grid::whole(&trial.lattice.size).cost() * job.configurations() as f64
        / trial.configurations() as f64)
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}, {}", self.title, self.update)?;
        writeln!(
            out,
            "decomposition   {}, blocks of up to {} cells",
            self.placement,
            size_text(&self.largest_block)
        )?;
        writeln!(out, "memory a rank   about {}", bytes_text(self.memory_bytes_per_rank))?;
        writeln!(out, "file size       {}", bytes_text(self.file_bytes))?;
        writeln!(
            out,
            "time            about {}, projected from a small trial on this machine, without I/O",
            duration_text(self.estimated_seconds)
        )
    }
}
