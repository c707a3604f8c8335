//! `spinweld plan`.

use std::fmt;
use std::time::{Duration, Instant};

use serde::{Serialize, Serializer};

use super::jobs::Task;
use crate::error::Result;
use crate::input::Record;
use crate::job::names::name_of;
use crate::job::values::size_text;
use crate::job::{Job, Start};
use crate::lattice::Grid;
use crate::library::Simulation;
use crate::model::Disorder;
use crate::run::Placement;
use crate::store::{Cost, Layout};
use crate::text::{bytes_text, duration_text};

/// The greatest extent of the trial lattice, in two and in three dimensions.
const TRIAL_EXTENTS: [u64; 2] = [256, 64];

const TRIAL_TIME: Duration = Duration::from_millis(200);

/// In bytes a second: what one rank packs, checksums and writes, and what a parallel file system takes.
const RANK_BANDWIDTH: f64 = (200 << 20) as f64;
const SYSTEM_BANDWIDTH: f64 = (10u64 << 30) as f64;

/// A smaller share of idle time is not worth a line.
const NOTABLE_IDLENESS: f64 = 0.05;

#[derive(Serialize)]
pub struct Plan {
    title: String,
    size: String,
    output: Option<String>,
    /// Over all samples, with thermalisation.
    planned_sweeps: f64,
    /// Whether the output surely holds this very job. Only a run can tell that of one that reads files.
    begun: bool,
    update: String,
    pack: String,
    ranks: usize,
    groups: usize,
    /// Those that share each pack of samples.
    temperature_groups: usize,
    ranks_per_lattice: usize,
    /// Ranks along each axis.
    decomposition: Vec<u64>,
    largest_block: Vec<u64>,
    /// Those that get no sample, and the share of all ranks' time that goes unused.
    idle_ranks: usize,
    idle_share: f64,
    memory_bytes_per_rank: f64,
    file_bytes: f64,
    /// Of all samples in progress, without new measurements. A restart reads half as much.
    checkpoint_bytes: f64,
    checkpoint_pieces_per_rank: f64,
    /// An assumption, from which the times of I/O follow.
    assumed_bytes_per_second: f64,
    /// With the reading back of all that it writes.
    checkpoint_seconds: f64,
    /// The part of that which is the reading back.
    read_back_seconds: f64,
    /// What a run reads, at most, to verify the file before it ends.
    final_check_bytes: f64,
    final_check_seconds: f64,
    /// At the job's end, when there is most to check.
    restart_seconds: f64,
    checkpoint_every: f64,
    /// Without I/O.
    estimated_seconds: f64,
    #[serde(skip)]
    placement: String,
    #[serde(skip)]
    understood: Vec<String>,
}

/// One for each size.
pub struct Plans(pub Vec<Plan>);

impl Plan {
    /// This machine's memory is not held against the job, which may be meant for another.
    pub fn new(Task { job, options, remarks, begun }: &Task, ranks: usize) -> Result<Plan> {
        let placement =
            Placement::choose(job, ranks, options.into(), options.memory.unwrap_or(f64::INFINITY))?;
        let (grid, lattice) = (&placement.grid, &job.lattice);
        let couplings = lattice
            .file
            .as_ref()
            .map_or(0.0, |_| 8.0 * lattice.sites() as f64 * grid.dimension as f64);
        let layout = Layout::new(job, None);
        let (cost, busy_teams) =
            (Cost::of(&layout, ranks, grid.ranks()), placement.teams().min(job.packs()));
        let checkpoint_bytes = 2.0 * cost.state_bytes * job.samples_in(0..busy_teams).len() as f64;
        let file_bytes = layout.bytes() + couplings;
        let restart_bytes = file_bytes - cost.state_bytes * job.samples as f64;
        let bandwidth =
            (RANK_BANDWIDTH * (busy_teams * placement.team_size()) as f64).min(SYSTEM_BANDWIDTH);
        let reads_files = lattice.file.is_some() || matches!(job.start, Start::File(_));
        let is_this_job = |stored: &Record| stored.to_string() == Record::of(job).to_string();
        Ok(Plan {
            title: lattice.title(),
            size: size_text(&lattice.size),
            output: options.output.as_ref().map(|path| path.display().to_string()),
            planned_sweeps: job.total_sweeps() as f64 * job.samples as f64,
            begun: !reads_files && begun.as_ref().is_some_and(is_this_job),
            update: job.update_text(),
            ranks,
            pack: name_of(&job.pack),
            groups: placement.groups,
            temperature_groups: placement.temperature_groups,
            ranks_per_lattice: grid.ranks(),
            decomposition: grid.cuts[..grid.dimension].iter().map(|&ranks| ranks as u64).collect(),
            largest_block: grid.largest_block()[..grid.dimension].into(),
            idle_ranks: placement.idle_ranks(job),
            idle_share: placement.idle_share(job),
            memory_bytes_per_rank: placement.memory(job).round(),
            file_bytes,
            checkpoint_bytes,
            checkpoint_pieces_per_rank: cost.pieces_per_rank
                * job.samples_in(0..1).len().div_ceil(placement.temperature_groups) as f64,
            assumed_bytes_per_second: bandwidth,
            checkpoint_seconds: 2.0 * checkpoint_bytes / bandwidth,
            read_back_seconds: checkpoint_bytes / bandwidth,
            final_check_bytes: file_bytes,
            final_check_seconds: file_bytes / bandwidth,
            restart_seconds: restart_bytes / bandwidth,
            checkpoint_every: options.checkpoint_every,
            estimated_seconds: seconds_per_cell(job)?
                * placement.cost(job)
                * job.total_sweeps() as f64,
            placement: placement.to_string(),
            understood: [&[job.understood()], &remarks[..]].concat(),
        })
    }
}

/// Times a small copy of the job, with three of its temperatures at most.
fn seconds_per_cell(job: &Job) -> Result<f64> {
    let mut trial = job.clone();
    let most = TRIAL_EXTENTS[job.lattice.size.len() - 2] / if job.is_packed() { 4 } else { 1 };
    // An extent keeps its remainder by 4, on which the tilings and the colouring depend.
    trial
        .lattice
        .settings
        .size
        .iter_mut()
        .filter(|extent| **extent > most)
        .for_each(|extent| *extent = most - (4 - *extent % 4) % 4);
    trial.settings.temperatures =
        job.temperatures.iter().copied().step_by(job.temperatures.len().div_ceil(3)).collect();
    (trial.settings.thermalize, trial.settings.replicas) = (0, job.replicas.min(4));
    (trial.settings.field, trial.settings.start) = (job.greatest_uniform_field(), Start::Random);
    trial.schedule.clear();
    // Ageing measures too seldom to count.
    if job.ages() {
        trial.ageing_times = vec![u64::MAX];
    }
    if trial.lattice.file.take().is_some() {
        trial.lattice.model.disorder = Disorder::Signs(0.5);
    }
    let mut simulation = Simulation::of_samples(&trial, trial.samples_in(0..1))?;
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

impl Serialize for Plans {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        match &self.0[..] {
            [plan] => plan.serialize(serializer),
            plans => plans.serialize(serializer),
        }
    }
}

impl fmt::Display for Plans {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|plan| writeln!(out, "{plan}"))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}, {}", self.title, self.update)?;
        self.understood.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        writeln!(
            out,
            "decomposition   {}, blocks of up to {} cells",
            self.placement,
            size_text(&self.largest_block)
        )?;
        let percent = 100.0 * self.idle_share;
        if self.idle_ranks > 0 {
            let (idle, busy) = (self.idle_ranks, self.ranks - self.idle_ranks);
            writeln!(
                out,
                "idle            {idle} ranks ({percent:.0}%) get no sample; {busy} would be as quick"
            )?;
        } else if self.idle_share > NOTABLE_IDLENESS {
            writeln!(
                out,
                "idle            {percent:.0}% of the time, since {} {} do not divide the {}",
                self.groups / self.temperature_groups,
                if self.temperature_groups > 1 { "teams" } else { "groups" },
                if self.pack == "samples" { "packs of 256 samples" } else { "samples" }
            )?;
        }
        writeln!(out, "memory a rank   about {}", bytes_text(self.memory_bytes_per_rank))?;
        writeln!(out, "file size       {}", bytes_text(self.file_bytes))?;
        writeln!(
            out,
            "checkpoint      up to {} and the new measurements, in at most {} pieces a rank",
            bytes_text(self.checkpoint_bytes),
            self.checkpoint_pieces_per_rank
        )?;
        writeln!(
            out,
            "I/O time        {} a checkpoint ({:.1}% at one in {}) and up to {} a restart, assuming {}/s",
            duration_text(self.checkpoint_seconds),
            100.0 * self.checkpoint_seconds / (self.checkpoint_seconds + self.checkpoint_every),
            duration_text(self.checkpoint_every),
            duration_text(self.restart_seconds),
            bytes_text(self.assumed_bytes_per_second)
        )?;
        writeln!(
            out,
            "verification    {} of each checkpoint reads it back, and a run ends by reading up to {} in {}",
            duration_text(self.read_back_seconds),
            bytes_text(self.final_check_bytes),
            duration_text(self.final_check_seconds)
        )?;
        writeln!(
            out,
            "time            about {}, projected from a small trial on this machine, without I/O",
            duration_text(self.estimated_seconds)
        )
    }
}
