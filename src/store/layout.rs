//! The datasets of a job's file, and the boxes of them that belong to a sample and a block.

use std::ops::Range;

use hdf5::H5Type;
use hdf5::types::TypeDescriptor;

use super::performance::Performance;
use super::progress::{Copy, RECORD_WORDS};
use crate::job::Job;
use crate::lattice::Block;
use crate::observe::{Schema, Total};

/// A box in a dataset: a range along each axis.
pub type Region = Vec<Range<usize>>;

pub fn volume(region: &Region) -> usize {
    region.iter().map(Range::len).product()
}

/// Cuts a box into pieces of a few megabytes, in order.
pub fn slabs(region: Region) -> Box<dyn Iterator<Item = Region>> {
    const MOST: usize = 1 << 22;
    let Some(axis) =
        region.iter().position(|range| range.len() > 1).filter(|_| volume(&region) > MOST)
    else {
        return Box::new(std::iter::once(region));
    };
    let (range, step) =
        (region[axis].clone(), (MOST / (volume(&region) / region[axis].len())).max(1));
    Box::new(range.clone().step_by(step).flat_map(move |start| {
        let mut slab = region.clone();
        slab[axis] = start..range.end.min(start + step);
        slabs(slab)
    }))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Element {
    Float,
    Word,
    Byte,
    Sign,
}

impl Element {
    pub fn descriptor(self) -> TypeDescriptor {
        match self {
            Element::Float => f64::type_descriptor(),
            Element::Word => u64::type_descriptor(),
            Element::Byte => u8::type_descriptor(),
            Element::Sign => i8::type_descriptor(),
        }
    }

    pub fn size(self) -> usize {
        if matches!(self, Element::Float | Element::Word) { 8 } else { 1 }
    }
}

#[derive(Clone)]
pub struct Spec {
    pub path: String,
    pub element: Element,
    pub shape: Vec<usize>,
}

impl Spec {
    pub fn whole(&self) -> Region {
        self.shape.iter().map(|&length| 0..length).collect()
    }

    /// A float, so that no shape can overflow it.
    pub fn bytes(&self) -> f64 {
        self.shape.iter().map(|&length| length as f64).product::<f64>() * self.element.size() as f64
    }

    /// The box of a block in a dataset whose last axes are the lattice's. The others are whole.
    pub fn of_block(&self, block: &Block) -> Region {
        let mut region = self.whole();
        for (axis, range) in region.iter_mut().rev().take(block.grid.dimension).enumerate() {
            let (start, cells) = (block.start[axis] as usize, block.extent[axis]);
            let is_packed = axis == 0 && self.element == Element::Byte;
            *range = if is_packed {
                start / 8..(start + cells).div_ceil(8)
            } else {
                start..start + cells
            };
        }
        region
    }
}

/// The axes `[z, y, x]` of a lattice.
pub fn lattice_axes(size: &[u64], element: Element) -> Vec<usize> {
    let length = |(axis, &cells): (usize, &u64)| {
        if axis == 0 && element == Element::Byte { cells.div_ceil(8) } else { cells }
    };
    size.iter().enumerate().map(length).rev().map(|length| length as usize).collect()
}

/// What a dataset of samples holds.
#[derive(Clone, PartialEq)]
pub enum Content {
    Total(Total),
    Spins,
    LowestSpins,
    ReferenceSpins,
    /// With its places among the values of one temperature.
    Series(Range<usize>),
    SnapshotSpins,
    SnapshotBonds,
    SnapshotLabels,
}

/// The parts of a sample that have a checksum each.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Totals,
    Configurations,
    Series,
    Snapshots,
}

/// A dataset whose first axis is the sample.
pub struct Entry {
    pub content: Content,
    /// For totals and configurations the path lacks the group, as both copies have one.
    pub spec: Spec,
}

/// The axis of a series' rows, and of the snapshots.
const GROWING_AXIS: usize = 3;

impl Entry {
    pub fn part(&self) -> Part {
        match self.content {
            Content::Total(_) => Part::Totals,
            Content::Spins | Content::LowestSpins | Content::ReferenceSpins => Part::Configurations,
            Content::Series(_) => Part::Series,
            _ => Part::Snapshots,
        }
    }

    /// Whether each checkpoint writes it anew, rather than adding to it.
    pub fn is_state(&self) -> bool {
        matches!(self.part(), Part::Totals | Part::Configurations)
    }

    /// Whether each rank has a share of it, rather than all having the whole.
    pub fn is_distributed(&self) -> bool {
        matches!(self.part(), Part::Configurations | Part::Snapshots)
    }

    pub fn path(&self, copy: Copy) -> String {
        if self.is_state() {
            format!("{}/{}", copy.group(), self.spec.path)
        } else {
            self.spec.path.clone()
        }
    }

    /// The box of one sample. `grown` has the ranges of rows and of snapshots.
    pub fn region(
        &self,
        sample: usize,
        block: Option<&Block>,
        grown: &[Range<usize>; 2],
    ) -> Region {
        let block = block.filter(|_| self.is_distributed());
        let mut region = block.map_or_else(|| self.spec.whole(), |block| self.spec.of_block(block));
        region[0] = sample..sample + 1;
        if !self.is_state() {
            region[GROWING_AXIS] = grown[usize::from(self.part() == Part::Snapshots)].clone();
        }
        region
    }
}

pub struct Layout {
    pub schema: Schema,
    pub entries: Vec<Entry>,
    /// The datasets that never change, with their values.
    pub constants: Vec<(Spec, Vec<f64>)>,
    pub couplings: Option<Spec>,
    pub samples: usize,
}

impl Layout {
    /// `couplings` is the type of the stored couplings, in a run on a coupling file.
    pub fn new(job: &Job, couplings: Option<Element>) -> Layout {
        let (schema, cell, size) = (Schema::new(job), &job.lattice.model.cell, &job.lattice.size);
        let (temperatures, replicas) = (job.temperatures.len(), job.replicas);
        let basis: Vec<usize> =
            Some(cell.sites.len()).filter(|&sites| sites > 1).into_iter().collect();
        let [bits, grid] =
            [Element::Byte, Element::Word].map(|element| lattice_axes(size, element));
        let snapshots = [temperatures, replicas, job.snapshots()];

        let mut entries = Vec::new();
        let mut add = |content, path: &str, element, axes: &[&[usize]]| {
            let shape = [&[job.samples], &axes.concat()[..]].concat();
            if !shape.contains(&0) {
                entries.push(Entry { content, spec: Spec { path: path.into(), element, shape } });
            }
        };
        for (name, places) in &schema.series {
            add(
                Content::Series(places.clone()),
                &format!("series/{name}"),
                Element::Float,
                &[&[temperatures, places.len(), job.rows()]],
            );
        }
        add(Content::SnapshotSpins, "snapshots/spins", Element::Byte, &[&snapshots, &basis, &bits]);
        add(
            Content::SnapshotBonds,
            "snapshots/bonds",
            Element::Byte,
            &[&snapshots, &[cell.edges.len()], &bits],
        );
        add(
            Content::SnapshotLabels,
            "snapshots/labels",
            Element::Word,
            &[&snapshots, &basis, &grid],
        );
        for (total, name, shape) in &schema.totals {
            add(Content::Total(*total), name, Element::Float, &[shape]);
        }
        add(Content::Spins, "spins", Element::Byte, &[&[temperatures, replicas], &basis, &bits]);
        add(Content::LowestSpins, "lowest_spins", Element::Byte, &[&basis, &bits]);
        add(
            Content::ReferenceSpins,
            "reference_spins",
            Element::Byte,
            &[&[temperatures, replicas, schema.lags.len()], &basis, &bits],
        );

        let axes = schema.axes().into_iter().map(|(name, values)| (format!("axes/{name}"), values));
        let constant = |(path, values): (String, Vec<f64>)| {
            (Spec { path, element: Element::Float, shape: vec![values.len()] }, values)
        };
        Layout {
            constants: axes
                .chain([("temperatures".into(), job.temperatures.clone())])
                .map(constant)
                .collect(),
            couplings: couplings.map(|element| super::couplings::spec(size, element)),
            samples: job.samples,
            schema,
            entries,
        }
    }

    pub fn progress(&self, copy: Copy) -> Spec {
        Spec {
            path: format!("{}/progress", copy.group()),
            element: Element::Word,
            shape: vec![self.samples, RECORD_WORDS],
        }
    }

    /// Every dataset of the file.
    pub fn specs(&self) -> Vec<Spec> {
        let mut specs: Vec<Spec> = self.constants.iter().map(|(spec, _)| spec.clone()).collect();
        specs.extend(Performance::specs().chain(Copy::BOTH.map(|copy| self.progress(copy))));
        for entry in &self.entries {
            let copies = Copy::BOTH.into_iter().take(1 + usize::from(entry.is_state()));
            specs.extend(copies.map(|copy| Spec { path: entry.path(copy), ..entry.spec.clone() }));
        }
        specs.extend(self.couplings.clone());
        specs
    }

    /// The size of the file, within a few kilobytes.
    pub fn bytes(&self) -> f64 {
        self.specs().iter().map(|spec| spec.bytes() + 512.0).sum::<f64>() + 8192.0
    }
}
