//! How the ranks form groups, one lattice to a group, how groups form teams, and the limits that a block must keep.

use std::fmt;
use std::ops::Range;

use super::memory::{memory_needed, pack_memory};
use crate::clusters::MAX_SITES;
use crate::error::{Result, refuse};
use crate::job::values::size_text;
use crate::job::{Job, Options};
use crate::lattice::Grid;
use crate::store::Layout;
use crate::text::{bytes_text, counted};
use crate::{observe, pack};

/// What sharing a lattice at all adds to a sweep, in the time of so many cells.
const LATENCY: f64 = 8000.0;

/// What talking to the other groups of a team adds to a sweep, in the time of so many temperatures.
const TEAM_COST: f64 = 0.2;

/// HDF5 and the file system count bytes in 63 bits, and this leaves room to spare.
const MOST_FILE_BYTES: f64 = (1u64 << 60) as f64;

pub struct Placement {
    /// Of each group.
    pub grid: Grid,
    pub groups: usize,
    /// The groups of a team, which share a pack of samples and divide its temperatures.
    pub temperature_groups: usize,
}

/// What the user has fixed of a placement.
#[derive(Clone, Copy)]
pub struct Wishes {
    pub ranks_per_lattice: Option<usize>,
    pub temperature_groups: Option<usize>,
}

impl From<&Options> for Wishes {
    fn from(&Options { ranks_per_lattice, temperature_groups, .. }: &Options) -> Wishes {
        Wishes { ranks_per_lattice, temperature_groups }
    }
}

impl Placement {
    /// The fastest grouping that keeps the limits. `memory` is what each rank may use.
    pub fn choose(
        job: &Job,
        ranks: usize,
        wishes @ Wishes { ranks_per_lattice, .. }: Wishes,
        memory: f64,
    ) -> Result<Placement> {
        let (size, team) = (&job.lattice.size, least_team(job, ranks, wishes)?);
        let sizes = match ranks_per_lattice {
            Some(each) if !ranks.is_multiple_of(each) => {
                refuse!("--ranks-per-lattice {each} does not divide the {}", counted(ranks, "rank"))
            }
            Some(each) => vec![each],
            None => Grid::group_sizes(ranks / team),
        };
        let placed = sizes.iter().filter_map(|&each| {
            Some(Placement {
                grid: Grid::divided(size, each)?,
                groups: ranks / each,
                temperature_groups: team,
            })
        });
        let mut placements: Vec<Placement> = placed.collect();
        if placements
            .last()
            .is_none_or(|widest| widest.teams() > job.samples && ranks_per_lattice.is_none())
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
        if job.is_packed() && wishes.temperature_groups.is_none() {
            let with_teams = |&Placement { grid, groups, .. }: &Placement| {
                let teams = Grid::group_sizes(groups)
                    .into_iter()
                    .filter(|&it| it <= job.temperatures.len());
                teams.map(move |temperature_groups| Placement { grid, groups, temperature_groups })
            };
            placements = placements.iter().flat_map(with_teams).collect();
        }
        let widest = placements[placements.len() - 1].check(job, memory);
        placements.retain(|each| each.check(job, memory).is_ok());
        match placements.into_iter().min_by(|a, b| a.cost(job).total_cmp(&b.cost(job))) {
            Some(fastest) => Ok(fastest),
            None => Err(widest.expect_err("the widest was refused too")),
        }
    }

    /// One rank with the whole lattice.
    pub fn alone(job: &Job) -> Placement {
        Placement { grid: Grid::whole(&job.lattice.size), groups: 1, temperature_groups: 1 }
    }

    /// Refuses a job whose largest block breaks a limit or needs more than `memory`.
    pub fn check(&self, job: &Job, memory: f64) -> Result<()> {
        check_block(job, &self.grid, self.memory(job), memory)
    }

    /// An estimate of each rank's peak, in bytes.
    pub fn memory(&self, job: &Job) -> f64 {
        let pack = if job.is_packed() {
            pack_memory(job, &self.grid, self.temperature_groups)
        } else {
            0.0
        };
        memory_needed(job, &self.grid, self.groups * self.grid.ranks()) + pack
    }

    pub fn teams(&self) -> usize {
        self.groups / self.temperature_groups
    }

    pub fn team_size(&self) -> usize {
        self.temperature_groups * self.grid.ranks()
    }

    /// The time for one sweep of every sample, in units of the time for one cell of a sample or a pack.
    pub fn cost(&self, job: &Job) -> f64 {
        // A pack's cell is slower, and all its configurations and steps share few rounds.
        let latency =
            LATENCY * (self.grid.ranks() as f64).log2() / if job.is_packed() { 10.0 } else { 1.0 };
        let (all, groups) = (job.temperatures.len(), self.temperature_groups);
        let own = all.div_ceil(groups) as f64 + TEAM_COST * (groups as f64).log2();
        job.packs().div_ceil(self.teams()) as f64 * (self.grid.cost() + latency) * own / all as f64
    }

    /// The ranks of the teams that get no sample.
    pub fn idle_ranks(&self, job: &Job) -> usize {
        self.teams().saturating_sub(job.packs()) * self.team_size()
    }

    /// The share of all ranks' time that goes unused, also while the last samples finish.
    pub fn idle_share(&self, job: &Job) -> f64 {
        1.0 - job.packs() as f64 / job.packs().next_multiple_of(self.teams()) as f64
    }

    /// The places in a list that belong to a rank's group.
    pub fn share(&self, rank: usize, count: usize) -> Range<usize> {
        part(count, self.groups, rank / self.grid.ranks())
    }

    /// Those that belong to its team.
    pub fn team_share(&self, rank: usize, count: usize) -> Range<usize> {
        part(count, self.teams(), rank / self.team_size())
    }

    /// The lanes of a pack whose home is a rank's group.
    pub fn home(&self, job: &Job, rank: usize) -> Range<usize> {
        pack::home(
            job.samples,
            self.temperature_groups,
            rank / self.grid.ranks() % self.temperature_groups,
        )
    }
}

/// It rounds up, so that a short list goes to the first ranks, which report on it.
fn part(count: usize, parts: usize, index: usize) -> Range<usize> {
    (index * count).div_ceil(parts)..((index + 1) * count).div_ceil(parts)
}

impl fmt::Display for Placement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.temperature_groups > 1 {
            let teams = counted(self.teams(), "team");
            write!(
                out,
                "{teams} with the temperatures divided among {} groups of ",
                self.temperature_groups
            )?;
        } else if self.groups > 1 {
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

/// The groups that a team must have.
fn least_team(job: &Job, ranks: usize, wishes: Wishes) -> Result<usize> {
    let Some(groups) = wishes.temperature_groups else { return Ok(1) };
    if groups > 1 && !job.is_packed() {
        refuse!("--temperature-groups applies only to a job whose samples are packed; see --pack");
    }
    if groups > job.temperatures.len() {
        refuse!(
            "--temperature-groups {groups} is more than the {}",
            counted(job.temperatures.len(), "temperature")
        );
    }
    let each = wishes.ranks_per_lattice.filter(|&each| ranks.is_multiple_of(each)).unwrap_or(1);
    if !(ranks / each).is_multiple_of(groups) {
        let noun = if each == 1 { "rank" } else { "group" };
        refuse!(
            "--temperature-groups {groups} does not divide the {}",
            counted(ranks / each, noun)
        );
    }
    Ok(groups)
}

fn check_block(job: &Job, grid: &Grid, needed: f64, memory: f64) -> Result<()> {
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
    if needed > memory {
        refuse!(
            "{described} needs about {} of memory, but each rank has {}; use more nodes, or set --memory if that figure is wrong",
            bytes_text(needed),
            bytes_text(memory)
        );
    }
    Ok(())
}
