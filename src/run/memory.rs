//! How much memory a job needs.

use crate::clusters::tile_lines;
use crate::job::{Extra, Job};
use crate::lattice::{Block, Grid};
use crate::model::{Disorder, Shape, UnitKind};
use crate::moves::Move;
use crate::simulation::batch_length;
use crate::store::{Cost, Layout};
use crate::weights::{Choice, Ring, boltzmann};

/// The program, its libraries and MPI's buffers.
const BASE: f64 = (48 << 20) as f64;

/// More bytes than this, waiting to be stored, bring on a checkpoint.
pub const MOST_BACKLOG: usize = 32 << 20;

/// An estimate of the peak of each of so many `ranks`, in bytes. A coupling file is taken to hold
/// any numbers.
pub fn memory_needed(job: &Job, grid: &Grid, ranks: usize) -> f64 {
    let (model, layout, block) = (&job.lattice.model, Layout::new(job, None), grid.largest_block());
    let cells = Block::pitch(grid, block[0]) as f64 * block[1] as f64 * block[2] as f64;
    let [basis, edges, temperatures, configurations, batch] = [
        model.cell.sites.len(),
        model.cell.edges.len(),
        job.temperatures.len(),
        job.configurations(),
        batch_length(job, grid),
    ]
    .map(|count| count as f64);
    let by_site = matches!(model.disorder, Disorder::Gaussian | Disorder::File);
    let has_gaps = !model.periodic || model.disorder == Disorder::File;
    let (when, schema) = (f64::from, &layout.schema);
    // The shares of the block that a line is, and that its faces are.
    let line = 1.0 / block[Block::line_axis(grid)] as f64;
    let faces: f64 = (0..grid.dimension).map(|axis| 1.0 / block[axis] as f64).sum();

    // In planes of a bit a cell. A checkpoint holds a second copy of the configurations.
    let mut planes = 1.0
        + (1.0 + when(has_gaps)) * edges
        + 2.0 * basis * (1.0 + configurations * (1 + schema.lags.len()) as f64);
    // The planes that moves work in: for each member of a batch, and once.
    let (mut held, mut scratch) = (edges, basis);
    // In bytes a cell, beginning with the halos.
    let mut bytes = when(grid.ranks() > 1) * batch * faces * 2.0 * edges
        + when(by_site) * 8.0 * edges * (1.0 + when(model.disorder == Disorder::File));
    for (_, &each) in
        job.update.iter().enumerate().filter(|(place, each)| !job.update[..*place].contains(each))
    {
        match each {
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
                    planes += when(has_gaps) + (4.0 * line).min(1.0);
                    scratch =
                        scratch.max(f64::from(slots) * (2.0 * line + 128.0 * when(!is_tabled)));
                }
                let is_even = grid.extents[..grid.dimension].iter().all(|extent| extent % 2 == 0);
                planes += edges
                    * tilings.len() as f64
                    * when(has_gaps || !is_even || kind == UnitKind::Block);
            }
            Move::Flips(_) => {
                planes += 2.0 * basis + edges;
                held = held.max(if model.odd_row_coupling.is_some() { 7.0 } else { 4.0 });
                scratch = scratch.max(2.0 * edges / basis);
                bytes += when(by_site || has_gaps) * 16.0 * edges;
            }
            Move::Houdayer => scratch = scratch.max(basis * batch),
            Move::Bond | Move::Tempering => {}
        }
    }
    if job.update.iter().any(|&each| each.draws_bonds() || each == Move::Houdayer) {
        let (labels, tallies) = (labels_per_site(job), when(job.observes(Extra::Clusters)));
        // Two tiles have labels at a time, and each member of a batch keeps its labels' coins.
        let tile = tile_lines(grid, &model.cell, job.names_sites()) as f64 * line;
        bytes += basis
            * ((2.0 * tile).min(1.0) * (0.5 + labels * (4.2 + 40.0 * tallies))
                + batch * labels * 0.7);
        let keeps_all =
            job.names_sites() || model.cell.edges.iter().any(|edge| edge.axis().is_none());
        bytes += basis * 4.0 * when(keeps_all);
        bytes += basis * when(job.names_sites()) * (32.0 * batch + 8.0 * labels)
            + basis * when(job.snapshot_every.is_some()) * 18.0 * configurations;
        // The ring of labels, and the merge's lists for each face.
        bytes += faces * (30.0 + batch * (50.0 + 200.0 * tallies));
    }
    let totals: f64 = schema.totals.iter().map(|total| total.length() as f64).sum();
    let cost = Cost::of(&layout, ranks, grid.ranks());
    // Finished samples and rows wait to be written, and samples that have been read wait their turn.
    let rows = 8.0 * schema.row_length as f64 * job.rows() as f64;
    let states = (job.samples - 1) as f64 * (rows + cost.state_bytes);
    let waiting = 2.0 * (rows + states).min(MOST_BACKLOG as f64);
    BASE + cells * ((planes + batch * held + scratch) / 8.0 + bytes)
        + 16.0 * totals
        + waiting
        + cost.buffer_bytes
}

/// The share of sites that get a label of their own, if bonds were independent and on the sparse side.
fn labels_per_site(job: &Job) -> f64 {
    let hottest = job.temperatures.iter().fold(0.0, |hottest: f64, &each| hottest.max(each));
    let open = 1.0 - 0.4 * (1.0 - boltzmann(2.0, hottest));
    let unlinked = open.powi(job.lattice.size.len() as i32 - 1);
    open * open * unlinked / (1.0 - (1.0 - open) * unlinked)
}
