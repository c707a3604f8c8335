//! How the ranks form groups, one lattice to a group, and the limits that a block must keep.

use std::fmt;
use std::ops::Range;

use super::memory_needed;
use crate::clusters::MAX_SITES;
use crate::error::{Result, refuse};
use crate::job::Job;
use crate::job::values::size_text;
use crate::lattice::Grid;
use crate::observe;
use crate::store::Layout;
use crate::text::{bytes_text, counted};

/// What sharing a lattice at all adds to a sweep, in the time of so many cells.
const LATENCY: f64 = 8000.0;

/// HDF5 and the file system count bytes in 63 bits, and this leaves room to spare.
const MOST_FILE_BYTES: f64 = (1u64 << 60) as f64;

pub struct Placement {
    /// Of each group.
    pub grid: Grid,
    pub groups: usize,
}

impl Placement {
    /// The fastest grouping that keeps the limits. `memory` is what each rank may use.
    pub fn choose(
        job: &Job,
        ranks: usize,
        ranks_per_lattice: Option<usize>,
        memory: f64,
    ) -> Result<Placement> {
        let size = &job.lattice.size;
        let sizes = match ranks_per_lattice {
            Some(each) if !ranks.is_multiple_of(each) => {
                refuse!("--ranks-per-lattice {each} does not divide the {}", counted(ranks, "rank"))
            }
            Some(each) => vec![each],
            None => Grid::group_sizes(ranks),
        };
        let placed = sizes.iter().filter_map(|&each| {
            Some(Placement { grid: Grid::divided(size, each)?, groups: ranks / each })
        });
        let mut placements: Vec<Placement> = placed.collect();
        if placements
            .last()
            .is_none_or(|widest| widest.groups > job.samples && ranks_per_lattice.is_none())
        {
            let most = Grid::whole(size).most_ranks();
            refuse!(
                "{} of {} cannot feed {}: a block is at least one row, and a multiple of 64 cells \
                 along x, so a lattice has at most {most} blocks, in a whole grid. Use fewer ranks or more samples",
                counted(job.samples, "lattice"),
                size_text(size),
                counted(ranks_per_lattice.unwrap_or(ranks), "rank"),
            );
        }
        // A lone lattice gets all the ranks that were asked for, as a scaling study expects.
        if job.samples == 1 {
            placements.drain(..placements.len() - 1);
        }
        let widest = check_block(job, &placements[placements.len() - 1].grid, ranks, memory);
        placements.retain(|each| check_block(job, &each.grid, ranks, memory).is_ok());
        match placements.into_iter().min_by(|a, b| a.cost(job).total_cmp(&b.cost(job))) {
            Some(fastest) => Ok(fastest),
            None => Err(widest.expect_err("the widest was refused too")),
        }
    }

    /// The time for one sweep of every sample, in units of the time for one cell.
    pub fn cost(&self, job: &Job) -> f64 {
        let latency = LATENCY * (self.grid.ranks() as f64).log2();
        job.samples.div_ceil(self.groups) as f64 * (self.grid.cost() + latency)
    }

    /// The ranks of the groups that get no sample.
    pub fn idle_ranks(&self, job: &Job) -> usize {
        self.groups.saturating_sub(job.samples) * self.grid.ranks()
    }

    /// The share of all ranks' time that goes unused, also while the last samples finish.
    pub fn idle_share(&self, job: &Job) -> f64 {
        1.0 - job.samples as f64 / job.samples.next_multiple_of(self.groups) as f64
    }

    /// The places in a list of samples that belong to a rank's group.
    pub fn share(&self, rank: usize, samples: usize) -> Range<usize> {
        let group = rank / self.grid.ranks();
        (group * samples).div_ceil(self.groups)..((group + 1) * samples).div_ceil(self.groups)
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.groups > 1 {
            write!(out, "{} groups of ", self.groups)?;
        }
        write!(out, "{}", counted(self.grid.ranks(), "rank"))?;
        if self.grid.ranks() > 1 {
            write!(
                out,
                " ({})",
                size_text(&self.grid.cuts.map(|ranks| ranks as u64)[..self.grid.dimension])
            )?;
        }
        Ok(())
    }
}

/// Refuses a job whose largest block breaks a limit or needs more than `memory`, on so many `ranks` in all.
pub fn check_block(job: &Job, grid: &Grid, ranks: usize, memory: f64) -> Result<()> {
    let block = grid.largest_block();
    let (cells, basis) = (block.iter().product::<u64>(), job.lattice.model.cell.sites.len() as u64);
    let described = grid.block_text();
    if cells * basis > MAX_SITES {
        refuse!("{described} exceeds the limit of {MAX_SITES} sites for one rank; use more ranks");
    }
    observe::of(job).try_for_each(|kind| (kind.check_grid)(job, grid))?;
    let file = Layout::new(job, None).bytes();
    if file > MOST_FILE_BYTES {
        refuse!(
            "the file would exceed the limit of {}; use --bin-size or --measure-every",
            bytes_text(MOST_FILE_BYTES)
        );
    }
    let needed = memory_needed(job, grid, ranks);
    if needed > memory {
        refuse!(
            "{described} needs about {} of memory, but each rank has {}; use more nodes, or set --memory if that figure is wrong",
            bytes_text(needed),
            bytes_text(memory)
        );
    }
    Ok(())
}
