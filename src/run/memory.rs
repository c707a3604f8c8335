//! How much memory a job needs, and how much there is.

use std::path::Path;

use super::worker::MOST_BACKLOG;
use crate::job::{Extra, Job};
use crate::lattice::{Block, Grid};
use crate::model::{Disorder, Shape};
use crate::moves::Move;
use crate::network::Network;
use crate::observe::Schema;
use crate::weights::{Choice, Ring, boltzmann};

/// The program, its libraries and MPI's buffers.
const BASE: f64 = (48 << 20) as f64;

/// An estimate of a rank's peak, in bytes. A coupling file is taken to hold any numbers.
pub fn memory_needed(job: &Job, grid: &Grid) -> f64 {
    let (model, schema, block) =
        (&job.lattice.model, Schema::new(job, |_| true), grid.largest_block());
    let cells = Block::pitch(grid, block[0]) as f64 * block[1] as f64 * block[2] as f64;
    let [basis, edges, temperatures, configurations] = [
        model.cell.sites.len(),
        model.cell.edges.len(),
        job.temperatures.len(),
        job.configurations(),
    ]
    .map(|count| count as f64);
    let by_site = matches!(model.disorder, Disorder::Gaussian | Disorder::File);
    let has_gaps = !model.periodic || model.disorder == Disorder::File;
    let when = f64::from;

    // In planes of a bit a cell. A checkpoint holds a second copy of the configurations.
    let mut planes = 3.0
        + basis
        + (2.0 + when(has_gaps)) * edges
        + 2.0 * basis * (1.0 + configurations * (1 + schema.lags.len()) as f64);
    // In bytes a cell.
    let mut bytes = when(by_site) * 8.0 * edges * (1.0 + when(model.disorder == Disorder::File));
    let mut scratch = basis;
    for (place, &each) in
        job.update.iter().enumerate().filter(|(place, each)| !job.update[..*place].contains(each))
    {
        match job.update[place] {
            Move::Units(kind) => {
                let tilings = model.cell.tilings(kind);
                for shape in tilings.iter().flat_map(|tiling| Shape::all_in(tiling, &model.cell)) {
                    let (slots, density) =
                        (shape.slots.len() as i32, shape.count(grid) as f64 / grid.cells() as f64);
                    let is_ring = slots == 4 && job.weights != Some(Choice::FewestMerges);
                    let table = if is_ring {
                        size_of::<Ring>() as f64
                    } else {
                        100.0 + 24.0 * 2f64.powi(slots)
                    };
                    let is_tabled = !by_site || model.disorder == Disorder::File && slots > 4;
                    bytes += when(!is_tabled) * density * temperatures * table;
                    planes += 1.0 + when(has_gaps);
                    scratch = scratch
                        .max(f64::from(slots) + 64.0 * when(!is_tabled) * 2.0 * f64::from(slots));
                }
                planes += edges
                    * tilings.len() as f64
                    * when(has_gaps || each != Move::Units(crate::model::UnitKind::Plaquette));
            }
            Move::Metropolis => {
                (planes, scratch) =
                    (planes + 2.0 * basis, scratch.max(8.0).max(2.0 * edges / basis));
                bytes += when(by_site || has_gaps) * 16.0 * edges;
            }
            _ => {}
        }
    }
    if job.update.iter().any(|&each| each.draws_bonds() || each == Move::Houdayer) {
        let (labels, names_sites) = (
            labels_per_site(job),
            job.observes(Extra::Correlations) || job.snapshot_every.is_some(),
        );
        let keeps_all = names_sites || model.cell.edges.iter().any(|edge| edge.axis().is_none());
        bytes += basis
            * (labels * (4.2 + 40.0 * when(job.observes(Extra::Clusters))) + 4.0 * when(keeps_all));
        bytes += basis * when(names_sites) * (32.0 + 8.0 * labels)
            + basis * when(job.snapshot_every.is_some()) * 18.0 * configurations;
        // The ring of labels, and the merge's lists for each face.
        let faces: f64 = (0..grid.dimension).map(|axis| 1.0 / block[axis] as f64).sum();
        bytes += faces * (100.0 + 200.0 * when(job.observes(Extra::Clusters)));
    }
    let totals: f64 = schema.totals.iter().map(|total| total.length() as f64).sum();
    let backlog = (8.0 * schema.row_length as f64 * job.rows() as f64 * job.samples as f64)
        .min(MOST_BACKLOG as f64);
    BASE + cells * ((planes + scratch) / 8.0 + bytes) + 16.0 * totals + 2.0 * backlog
}

/// The share of sites that get a label of their own, if bonds were independent and on the sparse side.
fn labels_per_site(job: &Job) -> f64 {
    let hottest = job.temperatures.iter().fold(0.0, |hottest: f64, &each| hottest.max(each));
    let open = 1.0 - 0.4 * (1.0 - boltzmann(2.0, hottest));
    let unlinked = open.powi(job.lattice.size.len() as i32 - 1);
    open * open * unlinked / (1.0 - (1.0 - open) * unlinked)
}

/// The first number after `label` in one of the kernel's files.
fn kernel_number(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The bytes that this machine has free, or that this process's control group allows.
fn free_memory() -> f64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits =
        groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[1..] {
            ["", group] => Some((format!("/sys/fs/cgroup{group}"), "memory.max")),
            ["memory", group] => {
                Some((format!("/sys/fs/cgroup/memory{group}"), "memory.limit_in_bytes"))
            }
            _ => None,
        });
    let limits = limits.flat_map(|(group, name)| {
        Path::new(&group)
            .ancestors()
            .filter_map(|folder| kernel_number(folder.join(name), ""))
            .collect::<Vec<_>>()
    });
    let available =
        kernel_number("/proc/meminfo", "MemAvailable:").map(|kibibytes| 1024.0 * kibibytes);
    limits.chain(available).fold(f64::INFINITY, f64::min)
}

/// Has each freed plane go back to the system. Left to itself, glibc keeps up to 32 MiB at a time.
pub fn return_freed_memory() {
    #[cfg(target_env = "gnu")]
    // SAFETY: the call has no conditions.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 << 20);
    }
}

/// The greatest resident set of this process so far.
pub fn peak_memory() -> u64 {
    1024 * kernel_number("/proc/self/status", "VmHWM:").unwrap_or(0.0) as u64
}

/// The memory that every rank can count on.
pub fn allowance(world: &dyn Network) -> f64 {
    let address_space =
        kernel_number("/proc/self/limits", "Max address space").unwrap_or(f64::INFINITY);
    let mut least = [!((free_memory() / world.ranks_on_node() as f64).min(address_space) as u64)];
    world.max(&mut least);
    !least[0] as f64
}
