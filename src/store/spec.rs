//! The type and shape of a dataset.

use hdf5::H5Type;
use hdf5::types::TypeDescriptor;

use super::region::Region;
use crate::lattice::Grid;
use crate::model::Values;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    Float,
    Word,
    /// Eight sites along x.
    Byte,
    Sign,
}

impl Element {
    /// HDF5 converts any other number to a float.
    pub fn of(datatype: &hdf5::Datatype) -> Element {
        match datatype {
            each if each.is::<u64>() => Element::Word,
            each if each.is::<u8>() => Element::Byte,
            each if each.is::<i8>() => Element::Sign,
            _ => Element::Float,
        }
    }

    pub fn of_couplings(values: &Values) -> Element {
        if matches!(values, Values::Signs(_)) { Element::Sign } else { Element::Float }
    }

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

    /// A rank's block as a box `[z, y, x]` of such elements. In two dimensions z is `0..1`.
    pub fn block(self, grid: &Grid, rank: usize) -> [std::ops::Range<usize>; 3] {
        let place = grid.place(rank);
        [2, 1, 0].map(|axis| {
            let cells = grid.range(axis, place[axis]);
            let packed = if axis == 0 && self == Element::Byte { 8 } else { 1 };
            (cells.start / packed) as usize..cells.end.div_ceil(packed) as usize
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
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

    /// A rank's part of a box whose last axes are the whole lattice.
    pub fn on_rank(&self, mut region: Region, grid: &Grid, rank: usize) -> Region {
        let first = region.len() - grid.dimension;
        region[first..].clone_from_slice(&self.element.block(grid, rank)[3 - grid.dimension..]);
        region
    }
}
