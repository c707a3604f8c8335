//! A file of any form, as a stream of entries.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;

use super::entry::{Defect, Reading, Stated, Triple, Visitor};
use super::lines::{self, LineVisitor, look_at};
use super::table::{self, Layout};
use super::unpack::{self, Archive, ByteStream, peek};
use super::words::{number, words};
use super::{Geometry, arrays, declarations, matrix_market, records, spreadsheet};
use crate::numpy;
use crate::text::decoded;

/// A compressed file may expand to this, and then by so much for each edge, and for each element of
/// a full matrix of up to so many sites.
const BASE_BYTES: u64 = 16 << 20;
const BYTES_PER_EDGE: u64 = 512;
const BYTES_PER_ELEMENT: u64 = 32;
const MOST_MATRIX_SITES: u64 = 4096;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Text,
    Array,
    SparseMatrix,
    Spreadsheet,
}

/// What the lines of a text or a spreadsheet are.
enum Syntax {
    /// A list of edges, or the rows of a matrix.
    Records,
    MatrixMarket,
    Table(Layout),
}

pub struct Source<'a> {
    pub path: &'a Path,
    pub geometry: &'a Geometry<'a>,
    pub reading: &'a Reading,
    kind: Kind,
    syntax: Syntax,
    /// Whether it is a zip archive.
    is_archive: bool,
}

impl<'a> Source<'a> {
    pub fn open(
        path: &'a Path,
        geometry: &'a Geometry<'a>,
        reading: &'a Reading,
    ) -> Result<Self, Defect> {
        let (kind, syntax) = (Kind::Text, Syntax::Records);
        let mut source = Source { path, geometry, reading, kind, syntax, is_archive: false };
        source.identify().map_err(|error| match error.kind() {
            io::ErrorKind::Unsupported => Defect::whole_file(path, error),
            _ => Defect::unreadable(path, error),
        })?;
        if !source.is_text() && (reading.columns.is_some() || reading.skip_lines > 0) {
            return Err(Defect::whole_file(
                path,
                "--columns and --skip-lines apply only to text and spreadsheets",
            ));
        }
        if source.is_text() {
            source.syntax = source.find_syntax();
        }
        if reading.columns.is_some() && matches!(source.syntax, Syntax::MatrixMarket) {
            return Err(Defect::whole_file(
                path,
                "--columns does not apply to a Matrix Market file",
            ));
        }
        Ok(source)
    }

    fn find_syntax(&self) -> Syntax {
        let lines = |visit: LineVisitor| self.for_each_line(visit).map(drop);
        let mut has_banner = false;
        look_at(self.path, &lines, |_, text| {
            has_banner = matrix_market::is_banner(text);
            !has_banner && words(text).first().is_none_or(|first| number(first).is_none())
        });
        if has_banner {
            return Syntax::MatrixMarket;
        }
        Layout::of(self.path, self.geometry, self.reading, &lines)
            .map_or(Syntax::Records, Syntax::Table)
    }

    fn identify(&mut self) -> io::Result<()> {
        let unsupported =
            |problem: String| Err(io::Error::new(io::ErrorKind::Unsupported, problem));
        self.is_archive = unpack::is_archive(self.path)?;
        if self.is_archive {
            let archive = Archive::open(self.path, self.limit())?;
            let names = archive.names();
            let has = |name: &str| names.iter().any(|each| each == name);
            if has("xl/workbook.xml") || has("format.npy") {
                self.kind = if has("format.npy") { Kind::SparseMatrix } else { Kind::Spreadsheet };
                return archive.check_expansion();
            } else if has("content.xml") {
                return unsupported("this is an OpenDocument file, which cannot be read. Save the sheet as CSV or .xlsx".into());
            } else if names.len() != 1 {
                let shown = names[..names.len().min(5)].join(", ");
                return unsupported(format!(
                    "the archive holds {} files ({shown}); give the one with the couplings",
                    names.len()
                ));
            }
        }
        let start = self.with_content(|content| peek(content).map(|(start, _)| start))??;
        let mut as_text = Vec::new();
        decoded(&start[..])?.read_to_end(&mut as_text)?;
        self.kind = match unpack::foreign(&start).or_else(|| unpack::foreign(&as_text)) {
            Some(problem) => return unsupported(problem),
            None if start.starts_with(numpy::MARK) => Kind::Array,
            None => Kind::Text,
        };
        Ok(())
    }

    fn limit(&self) -> u64 {
        let elements = self.geometry.sites().min(MOST_MATRIX_SITES).pow(2);
        BASE_BYTES + BYTES_PER_EDGE * self.geometry.edges() + BYTES_PER_ELEMENT * elements
    }

    fn with_content<T>(&self, read: impl FnOnce(ByteStream) -> T) -> io::Result<T> {
        if !self.is_archive {
            return unpack::open(self.path, self.limit()).map(read);
        }
        let mut archive = Archive::open(self.path, self.limit())?;
        let name = archive.names().pop().unwrap_or_default();
        archive.member(&name).map(read)
    }

    /// Whether it has lines and columns that the user can speak of.
    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::Text | Kind::Spreadsheet)
    }

    pub fn may_have_preamble(&self) -> bool {
        self.is_text() && !matches!(self.syntax, Syntax::MatrixMarket)
    }

    /// Whether it is a table whose rows name their sites. Its entries count from 0 all the same.
    pub fn is_numbered_table(&self) -> bool {
        matches!(&self.syntax, Syntax::Table(layout) if layout.is_numbered())
    }

    /// Reads to the end, where compressed data have their checksum. Other archives were checked when they were opened.
    pub fn check_compression(&self) -> Result<(), Defect> {
        if !matches!(self.kind, Kind::Text | Kind::Array) {
            return Ok(());
        }
        let drained = self.with_content(|mut content| io::copy(&mut content, &mut io::sink()));
        drained.flatten().map(drop).map_err(|error| Defect::unreadable(self.path, error))
    }

    pub fn fault(&self, line: u64, problem: impl std::fmt::Display) -> Defect {
        match self.kind {
            Kind::Array | Kind::SparseMatrix => {
                Defect { line, ..Defect::whole_file(self.path, problem) }
            }
            _ => Defect::at(self.path, line, problem),
        }
    }

    /// Where the body begins, or the last line that there can be if it never does.
    pub fn first_entry_line(&self) -> u64 {
        let mut first = u64::MAX - 1;
        let stop = self.scan_unchecked(&mut |entry| {
            first = entry.line;
            Err(self.fault(first, ""))
        });
        stop.ok();
        first
    }

    /// Visits each entry, and returns what the file states.
    pub fn scan(
        &self,
        mut visit: impl FnMut(&Triple) -> Result<(), Defect>,
    ) -> Result<Stated, Defect> {
        self.scan_unchecked(&mut |entry| {
            let Triple { line, sites: [first, second], weight } = *entry;
            if !weight.is_finite() {
                return Err(self.fault(
                    line,
                    format!("the weight of {first} {second} is {weight}, not a finite number"),
                ));
            }
            visit(entry)
        })
    }

    fn scan_unchecked(&self, visit: Visitor) -> Result<Stated, Defect> {
        let Source { path, geometry, reading, .. } = *self;
        let unreadable = |error| Defect::unreadable(path, error);
        let doubt = Cell::new(None);
        let lines = |visit: LineVisitor| self.for_each_line(visit).map(|found| doubt.set(found));
        let stated = match (self.kind, &self.syntax) {
            (Kind::Array, _) => self
                .with_content(|bytes| arrays::scan(path, geometry, bytes, visit))
                .map_err(unreadable)?,
            (Kind::SparseMatrix, _) => {
                let mut archive = Archive::open(path, self.limit()).map_err(unreadable)?;
                arrays::scan_sparse(path, geometry, &mut archive, visit)
            }
            (_, Syntax::Records) => records::scan(path, geometry, reading, &lines, visit),
            (_, Syntax::MatrixMarket) => matrix_market::scan(path, geometry, &lines, visit),
            (_, Syntax::Table(layout)) => table::scan(path, geometry, layout, &lines, visit),
        }?;
        Ok(Stated { doubt: doubt.take(), ..stated })
    }

    /// Visits the lines that are not skipped, and returns the first warning about what any line declares.
    fn for_each_line(&self, visit: LineVisitor) -> Result<Option<String>, Defect> {
        let Source { path, reading, .. } = *self;
        let mut first_doubt = None;
        let each = &mut |line: u64, text: &str| {
            let doubt = declarations::check(path, reading, line, text)?;
            first_doubt = first_doubt.take().or(doubt);
            if line > reading.skip_lines { visit(line, text) } else { Ok(()) }
        };
        match self.kind {
            Kind::Spreadsheet => spreadsheet::for_each(path, each)?,
            _ => self
                .with_content(|text| lines::for_each(path, text, each))
                .map_err(|error| Defect::unreadable(path, error))??,
        }
        Ok(first_doubt)
    }
}
