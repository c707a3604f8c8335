//! What every form of file comes to: entries, what it states about them, or a fault.

use std::fmt::Display;
use std::path::Path;

/// What the user has said about a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading {
    pub index_base: Option<u64>,
    /// Titles in the place of the file's own.
    pub columns: Option<Vec<String>>,
    pub skip_lines: u64,
    pub is_ferro_positive: bool,
}

/// An `i j w` line or an element of an array, with the sites numbered as in the file.
#[derive(Clone, Copy)]
pub struct Triple {
    /// In an array, the number of the element.
    pub line: u64,
    pub sites: [u64; 2],
    pub weight: f64,
}

pub type Visitor<'a> = &'a mut dyn FnMut(&Triple) -> Result<(), Defect>;

impl Triple {
    pub fn is_field(&self) -> bool {
        self.sites[0] == self.sites[1]
    }
}

/// The first line of numbers, if it is `N M`, `N` or `M`.
#[derive(Clone, Copy)]
pub struct Counts {
    pub line: u64,
    pub sites: u64,
    pub edges: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Arrangement {
    #[default]
    List,
    /// With the number of its first row.
    Matrix(u64),
    /// A weight for each site and axis.
    Lattice,
    /// Rows `x y direction w`, which may leave edges out.
    Directions,
}

#[derive(Default)]
pub struct Stated {
    pub form: Arrangement,
    pub header: Option<Counts>,
    /// How it was read, where that is not plain.
    pub manner: Option<String>,
    /// A warning about what its comments say.
    pub doubt: Option<String>,
}

impl Stated {
    pub fn new(form: Arrangement, manner: Option<String>) -> Stated {
        Stated { form, manner, ..Stated::default() }
    }
}

/// What the shape of a file says of its lattice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum StatedSize {
    Sites(u64),
    Extents(Vec<u64>),
}

/// What is wrong with a file. Only the rank that holds an edge sees it repeated, so ranks may find different faults.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Defect {
    /// Orders the faults of different ranks: the least is the one to report. A fault of the whole file has `u64::MAX`.
    pub line: u64,
    /// The first of the lines that it involves, if that may be part of a preamble, and otherwise `u64::MAX`.
    pub(super) first_line: u64,
    /// Given if the fault is that the file is for a lattice of another size.
    pub(super) stated_size: Option<StatedSize>,
    /// The complete message, with the file's name and the line.
    pub message: String,
}

impl Defect {
    pub(super) fn at(path: &Path, line: u64, problem: impl Display) -> Self {
        Self {
            line,
            first_line: line,
            stated_size: None,
            message: format!("{}, line {line}: {problem}", path.display()),
        }
    }

    pub(super) fn whole_file(path: &Path, problem: impl Display) -> Self {
        Self {
            line: u64::MAX,
            first_line: u64::MAX,
            stated_size: None,
            message: format!("{}: {problem}", path.display()),
        }
    }

    /// Marks a fault whose line matters to the model, so that the user is not advised to skip it.
    pub(super) fn in_body(self) -> Self {
        Self { first_line: u64::MAX, ..self }
    }

    pub(super) fn stating(self, stated_size: Option<StatedSize>) -> Self {
        Self { stated_size, ..self }
    }

    pub(super) fn unreadable(path: &Path, error: impl Display) -> Self {
        Self::whole_file(path, format!("cannot read the couplings: {error}"))
    }
}
