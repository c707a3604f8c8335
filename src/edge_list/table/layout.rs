//! Tells from the top of a text file whether it is a table by site, and what its columns are.

use std::path::Path;

use crate::edge_list::columns::{ColumnOrder, WEIGHTS, bare, titles};
use crate::edge_list::entry::{Defect, Reading};
use crate::edge_list::geometry::Geometry;
use crate::edge_list::lines::{Lines, look_at};
use crate::edge_list::words::{
    as_whole, is_prose, number, part_from_comment, quoted, spaced_words, whole_number, words,
};

/// So many rows decide what a file is.
const SAMPLED_ROWS: usize = 64;

/// A longer row is that of a matrix.
const LONGEST_ROW: usize = 1000;

/// The titles of the weights along x, y and z, and those of the coordinates.
const ALONG: [&[&str]; 3] = [
    &["jx", "wx", "right", "jright", "east", "horizontal", "jhorizontal"],
    &["jy", "wy", "down", "jdown", "south", "vertical", "jvertical"],
    &["jz", "wz"],
];
const COORDINATES: [&[&str]; 3] = [&["x"], &["y"], &["z"]];
const SITE: &[&str] = &["site", "i", "node", "index", "id"];
const FIELD: &[&str] = &["h", "hi", "field"];
const DIRECTION: &[&str] = &["direction", "dir", "axis", "d"];

const FORWARD: [&[&str]; 3] =
    [&["e", "east", "right", "x", "+x"], &["s", "south", "down", "y", "+y"], &["z", "+z"]];

/// Whether north is +y or −y differs from author to author, and the two give different samples.
const OTHER_DIRECTIONS: [&str; 6] = ["n", "north", "up", "w", "west", "left"];

pub struct Layout {
    pub(super) width: usize,
    pub(super) place: Place,
    pub(super) weights: Weights,
    pub(super) field: Option<usize>,
    pub(super) header: Option<Header>,
    /// The least coordinate or site number.
    pub(super) base: u64,
    /// How far the rows reach along each of the columns in `place`.
    pub(super) spans: Vec<u64>,
    /// The line of titles, after which every line with a number is a row.
    titles_line: Option<u64>,
    /// Whether commas are decimal marks even in a row of two cells.
    is_spaced: bool,
}

/// The columns that say which site a row is about.
pub enum Place {
    RowOrder,
    Site(usize),
    Coordinates(Vec<usize>),
}

pub enum Weights {
    ByAxis(Vec<usize>),
    ByDirection { direction: usize, weight: usize },
}

pub struct Header {
    pub line: u64,
    numbers: Vec<u64>,
}

impl Header {
    /// It may give the extents, the one extent of all axes, or the number of sites.
    pub fn suits(&self, geometry: &Geometry) -> bool {
        match self.numbers[..] {
            [one] => one == geometry.sites() || geometry.extents.iter().all(|&each| each == one),
            _ => self.numbers == geometry.extents,
        }
    }
}

/// The titles and the first rows of a file.
#[derive(Default)]
struct Top {
    titles: Vec<String>,
    titles_line: Option<u64>,
    has_titles_of_list: bool,
    rows: Vec<(u64, String)>,
}

impl Top {
    fn of(path: &Path, reading: &Reading, lines: Lines) -> Top {
        let mut top = Top::default();
        look_at(path, lines, |line, text| {
            let (content, comment) = part_from_comment(text);
            let words = words(content);
            let has_number = words.iter().any(|word| number(word).is_some());
            let is_row = match words.first() {
                None | Some(&"c") => false,
                Some(_) if top.titles_line.is_some() => has_number,
                Some(first) => number(first).is_some(),
            };
            if is_row {
                top.rows.push((line, content.into()));
            } else if top.rows.len() < 2 {
                let text = if words.is_empty() { comment } else { content };
                top.has_titles_of_list |= ColumnOrder::of_line(text, words.is_empty()).is_some();
                let names_axes = |names: &Vec<String>| {
                    by_axis(names, &ALONG).or(by_axis(names, &COORDINATES)).is_some()
                };
                // In `columns: Jy, Jx` the first cell holds more than a title.
                let readings = [bare_names(&titles(text)), bare_names(&spaced_words(text))];
                if let Some(names) = readings.into_iter().find(names_axes) {
                    top.titles = names;
                    top.titles_line = (!words.is_empty() && !has_number).then_some(line);
                }
            }
            top.rows.len() < SAMPLED_ROWS && (words.is_empty() || content.len() < LONGEST_ROW)
        });
        if let Some(columns) = &reading.columns {
            top.has_titles_of_list = ColumnOrder::named(columns, false).is_some();
            top.titles = bare_names(columns);
        }
        top
    }
}

fn bare_names(titles: &[impl AsRef<str>]) -> Vec<String> {
    titles.iter().map(|title| bare(title.as_ref())).filter(|name| !name.is_empty()).collect()
}

fn column_of(names: &[String], known: &[&str]) -> Option<usize> {
    names.iter().position(|name| known.contains(&&name[..]))
}

/// The columns for x and y, and for z if there is one.
fn by_axis(names: &[String], known: &[&[&str]; 3]) -> Option<Vec<usize>> {
    let columns: Vec<usize> = known.iter().map_while(|known| column_of(names, known)).collect();
    (columns.len() >= 2).then_some(columns)
}

/// Whether a column of numbers may be the sites of a list, mistyped ones and all. Weights are fractions or
/// negative, or else just 0 and 1.
pub fn may_be_sites(column: &[f64]) -> bool {
    let sites: Vec<u64> = column.iter().copied().filter_map(as_whole).collect();
    4 * sites.len() > 3 * column.len() && sites.iter().any(|&site| site > 1)
}

fn is_direction(word: &str) -> bool {
    let word = word.to_lowercase();
    FORWARD.into_iter().flatten().chain(&OTHER_DIRECTIONS).any(|known| *known == word)
}

pub fn axis_of_direction(word: &str, dimension: usize) -> Result<usize, String> {
    let lowered = word.to_lowercase();
    FORWARD[..dimension].iter().position(|known| known.contains(&&lowered[..])).ok_or_else(|| {
        format!(
            "the direction {} is none of E or x, S or y{}, which lead to the site with the next higher coordinate",
            quoted(word),
            if dimension == 3 { ", and z" } else { "" }
        )
    })
}

impl Layout {
    /// `None` for a list of edges or a matrix.
    pub fn of(path: &Path, geometry: &Geometry, reading: &Reading, lines: Lines) -> Option<Layout> {
        let top = Top::of(path, reading, lines);
        // The first row may be a header.
        let [(first_line, first), later @ ..] = &top.rows[..] else { return None };
        if top.has_titles_of_list {
            return None;
        }
        let later: Vec<&str> = later.iter().map(|(_, text)| &text[..]).collect();
        let row = later.first()?;
        let mut layout = match Layout::of_titles(&top, row) {
            None if reading.columns.is_none() => Layout::of_directions(&top.titles, row)
                .or_else(|| Layout::of_numbers(geometry.extents.len(), &top.titles, &later)),
            titled => titled,
        }?;
        layout.titles_line = top.titles_line;

        let numbers: Option<Vec<u64>> = layout.cells(first).into_iter().map(whole_number).collect();
        let is_header = |numbers: &Vec<u64>| {
            numbers.len() < layout.width && numbers.iter().all(|&number| number > 1)
                || numbers == geometry.extents && matches!(layout.place, Place::RowOrder)
        };
        layout.header =
            numbers.filter(is_header).map(|numbers| Header { line: *first_line, numbers });
        layout.find_numbering(reading.index_base, lines);
        Some(layout)
    }

    fn new(width: usize, place: Place, weights: Weights) -> Layout {
        let spans = Vec::new();
        Layout {
            width,
            place,
            weights,
            field: None,
            header: None,
            base: 0,
            spans,
            titles_line: None,
            is_spaced: false,
        }
    }

    fn of_directions(titles: &[String], row: &str) -> Option<Layout> {
        let cells = words(row);
        let dimension = cells.len().checked_sub(2).filter(|axes| (2..=3).contains(axes))?;
        let titled = titles.get(..dimension).and_then(|names| by_axis(names, &COORDINATES));
        let coordinates = titled.filter(|columns| columns.len() == dimension);
        let place = Place::Coordinates(coordinates.unwrap_or_else(|| (0..dimension).collect()));
        let weights = Weights::ByDirection { direction: dimension, weight: dimension + 1 };
        is_direction(cells[dimension]).then(|| Layout::new(cells.len(), place, weights))
    }

    fn of_titles(Top { titles, titles_line, .. }: &Top, row: &str) -> Option<Layout> {
        let is_spaced = spaced_words(row).len() == titles.len();
        let width = if is_spaced { titles.len() } else { words(row).len() };
        let names = match width.checked_sub(titles.len())? {
            0 => titles.to_vec(),
            // R and pandas number the rows in a first column without a title.
            1 if titles_line.is_some() => [&["index".into()], &titles[..]].concat(),
            _ => return None,
        };
        // A sentence above a list may speak of Jx and Jy too.
        let known = [&ALONG.concat()[..], SITE, FIELD].concat();
        if width <= 3 && !names.iter().all(|name| known.contains(&&name[..])) {
            return None;
        }
        if let Some(direction) = column_of(&names, DIRECTION) {
            let weights = Weights::ByDirection { direction, weight: column_of(&names, &WEIGHTS)? };
            let place = Place::Coordinates(by_axis(&names, &COORDINATES)?);
            return Some(Layout { is_spaced, ..Layout::new(width, place, weights) });
        }
        let weights = by_axis(&names, &ALONG)?;
        let site = SITE.iter().find_map(|name| column_of(&names, &[name]));
        let place = match by_axis(&names, &COORDINATES) {
            Some(columns) if columns.len() == weights.len() => Place::Coordinates(columns),
            Some(_) => return None,
            None => site.map_or(Place::RowOrder, Place::Site),
        };
        let layout = Layout::new(width, place, Weights::ByAxis(weights));
        Some(Layout { field: column_of(&names, FIELD), is_spaced, ..layout })
    }

    /// Each row must be one number for each axis, and no column may be that of a list's sites. A `remark` that is
    /// not quite titles may still give the order of the axes, as `columns: Jy, Jx` and `y x` do.
    fn of_numbers(dimension: usize, remark: &[String], rows: &[&str]) -> Option<Layout> {
        let count_with = |width: usize| rows.iter().filter(|row| words(row).len() == width).count();
        let is_spaced = 2 * count_with(dimension) <= rows.len() && count_with(3) < rows.len();
        let letters = by_axis(remark, &COORDINATES).filter(|_| remark.len() == dimension);
        let named = by_axis(remark, &ALONG).or(letters).filter(|places| places.len() == dimension);
        let places = named.unwrap_or_else(|| (0..dimension).collect());
        let column = |place: &usize| places.iter().filter(|&other| other < place).count();
        let weights = Weights::ByAxis(places.iter().map(column).collect());
        let layout = Layout { is_spaced, ..Layout::new(dimension, Place::RowOrder, weights) };
        let numbers = |row: &&str| layout.cells(row).into_iter().map(number).collect();
        let mut table: Vec<Vec<f64>> = rows.iter().filter_map(numbers).collect();
        table.retain(|row| row.len() == dimension);
        let has_sites = (0..dimension)
            .any(|axis| may_be_sites(&table.iter().map(|row| row[axis]).collect::<Vec<_>>()));
        let fewest_sites = 1 << dimension;
        (table.len() + 1 >= fewest_sites && 4 * table.len() > 3 * rows.len() && !has_sites)
            .then_some(layout)
    }

    /// The rows count from 1 if none has a 0. Any fault is left for the pass that reads the weights.
    fn find_numbering(&mut self, index_base: Option<u64>, lines: Lines) {
        let columns = match &self.place {
            Place::RowOrder => return,
            &Place::Site(column) => vec![column],
            Place::Coordinates(columns) => columns.clone(),
        };
        let mut least = 1;
        let mut highest = vec![0; columns.len()];
        let pass = self.for_each_row(lines, |_, _, cells| {
            for (highest, &column) in highest.iter_mut().zip(&columns) {
                if let Some(value) = cells.get(column).and_then(|cell| whole_number(cell)) {
                    least = least.min(value);
                    *highest = value.max(*highest);
                }
            }
            Ok(())
        });
        pass.ok();
        self.base = index_base.unwrap_or(least);
        let span = |highest: u64| highest.saturating_add(1).saturating_sub(self.base);
        self.spans = highest.into_iter().map(span).collect();
    }

    /// Whether its rows number the sites, so that `--index-base` has a meaning.
    pub fn is_numbered(&self) -> bool {
        !matches!(self.place, Place::RowOrder)
    }

    pub(super) fn dimension(&self) -> usize {
        match &self.weights {
            Weights::ByAxis(columns) => columns.len(),
            Weights::ByDirection { .. } => self.spans.len(),
        }
    }

    fn cells<'a>(&self, row: &'a str) -> Vec<&'a str> {
        if self.is_spaced { spaced_words(row) } else { words(row) }
    }

    /// Shows `visit` the number, the text and the cells of each line after the preamble and the header.
    pub(super) fn for_each_row(
        &self,
        lines: Lines,
        mut visit: impl FnMut(u64, &str, &[&str]) -> Result<(), Defect>,
    ) -> Result<(), Defect> {
        let mut has_begun = false;
        lines(&mut |line, text| {
            let text = part_from_comment(text).0;
            let cells = self.cells(text);
            let is_header = self.header.as_ref().is_some_and(|header| header.line == line);
            let is_title = !has_begun && is_prose(&cells) && self.may_be_title(line, &cells);
            if matches!(cells[..], [] | ["c", ..]) || is_header || is_title {
                return Ok(());
            }
            has_begun = true;
            visit(line, text, &cells)
        })
    }

    /// A row whose first coordinate is mistyped looks like prose, but for its direction and its weight.
    fn may_be_title(&self, line: u64, cells: &[&str]) -> bool {
        let has_number = cells.iter().any(|cell| number(cell).is_some());
        (!has_number || self.titles_line.is_none_or(|titles| line <= titles))
            && !matches!(cells, [.., direction, weight] if is_direction(direction) && number(weight).is_some())
    }
}
