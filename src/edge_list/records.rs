//! The syntax of a text file: a preamble, an optional header, and then lines `i j w` and `i h`, or the rows of a matrix.

use std::path::Path;

use super::Geometry;
use super::columns::ColumnOrder;
use super::entry::{Arrangement, Counts, Defect, Reading, Stated, StatedSize, Triple, Visitor};
use super::lines::Lines;
use super::words::{
    DecimalMarks, is_prose, number, part_from_comment, quoted, site, whole_number, words,
};

/// A row of more numbers than this, without titles, is taken for that of a matrix.
const MOST_COLUMNS: usize = 5;

enum Body {
    List(ColumnOrder),
    /// With the rows so far.
    Matrix(u64),
}

struct Parser<'a> {
    path: &'a Path,
    geometry: &'a Geometry<'a>,
    /// From the user, or else from the latest titles.
    titled: Option<ColumnOrder>,
    is_told: bool,
    header: Option<Counts>,
    body: Option<Body>,
    marks: DecimalMarks,
    short_lines: ShortLines,
}

/// The lines `i h`. An edge that has lost a column looks the same, so they must be several, and stand apart from the edges.
#[derive(Default)]
struct ShortLines {
    count: u64,
    /// The first whose h is not 0, with its text, and the first such after an edge.
    first: Option<(u64, String)>,
    after_edges: Option<(u64, String)>,
    /// The lines that are two neighbours and an empty cell, which is how pandas saves a NaN, and the first of them.
    gaps: u64,
    first_gap: Option<(u64, String)>,
}

impl ShortLines {
    /// Some lines of a list of fields may look like edges without weights, but not all.
    fn check_gaps(&self, path: &Path) -> Result<(), Defect> {
        let Some((line, text)) = self.first_gap.as_ref().filter(|_| self.gaps == self.count) else {
            return Ok(());
        };
        let problem = format!(
            "the edge {} has no weight. If it is a field, write it as `i i h`",
            quoted(text.trim())
        );
        Err(Defect::at(path, *line, problem).in_body())
    }
}

fn stray(path: &Path, (line, text): &(u64, String)) -> Defect {
    let rule = ". Fields are lines `i i h`, or a list of `i h` before or after all edges";
    Defect::at(path, *line, unexpected("two sites and a weight, `i j w`", text) + rule)
}

pub fn scan(
    path: &Path,
    geometry: &Geometry,
    reading: &Reading,
    lines: Lines,
    visit: Visitor,
) -> Result<Stated, Defect> {
    let unnamed = || {
        Defect::whole_file(
            path,
            "--columns must name each of i, j and w once, as in i,j,other,w, or the columns of a table by site, as in x,y,Jx,Jy",
        )
    };
    let titled = reading
        .columns
        .as_ref()
        .map(|titles| ColumnOrder::named(titles, false).ok_or_else(unnamed))
        .transpose()?;
    let (is_told, (marks, short_lines)) = (titled.is_some(), Default::default());
    let mut parser =
        Parser { path, geometry, titled, is_told, header: None, body: None, marks, short_lines };
    lines(&mut |line, text| parser.take(line, text, visit))?;
    parser.finish()
}

impl Parser<'_> {
    fn take(&mut self, line: u64, text: &str, visit: Visitor) -> Result<(), Defect> {
        let path = self.path;
        let fault = |problem: String| Defect::at(path, line, problem);
        let (text, comment) = part_from_comment(text);
        let words = words(text);
        if self.body.is_none() {
            let is_title = self.is_title(text, &words);
            if !self.is_told && (is_title || words.is_empty()) {
                let found = if is_title {
                    ColumnOrder::of_line(text, false)
                } else {
                    ColumnOrder::of_line(comment, true)
                };
                self.titled = found.or(self.titled.take());
            }
            if is_title {
                return Ok(());
            }
        }
        match words[..] {
            [] | ["c", ..] => return Ok(()),
            [first, field] if self.is_field(first, field) => {
                let site = site(first).map_err(fault)?;
                let weight = self.weight(line, [site; 2], field)?;
                let is_gap = text.trim_end_matches([' ', '"']).ends_with([',', ';', '\t'])
                    && whole_number(field)
                        .is_some_and(|other| other != site && self.suits_lattice([site, other]));
                let ShortLines { count, first, after_edges, gaps, first_gap } =
                    &mut self.short_lines;
                *count += 1;
                if is_gap {
                    *gaps += 1;
                    first_gap.get_or_insert_with(|| (line, text.into()));
                }
                if weight != 0.0 {
                    first.get_or_insert_with(|| (line, text.into()));
                    if self.body.is_some() {
                        after_edges.get_or_insert_with(|| (line, text.into()));
                    }
                }
                return visit(&Triple { line, sites: [site; 2], weight });
            }
            [_] | [_, _] if self.body.is_none() && self.header.is_none() => {
                let expected = || fault(unexpected("a header `N M` or `N`", text));
                let count = |word: &&str| whole_number(word).ok_or_else(expected);
                let (sites, edges) = (count(&words[0])?, words.get(1).map(count).transpose()?);
                self.header = Some(Counts { line, sites, edges });
                return Ok(());
            }
            _ => {}
        }

        if let Some(line) = &self.short_lines.after_edges {
            self.short_lines.check_gaps(path)?;
            return Err(stray(path, line));
        }
        let mut body = self.body.take().map_or_else(|| self.begin(line, text, &words), Ok)?;
        match &mut body {
            Body::List(columns) => {
                let expected = || match columns.titles.len() {
                    3 => unexpected("two sites and a weight, `i j w`", text),
                    count => unexpected(&format!("{count} columns"), text),
                };
                let [first, second, value] =
                    columns.pick(text, &words).ok_or_else(|| fault(expected()))?;
                let sites = [site(first).map_err(fault)?, site(second).map_err(fault)?];
                visit(&Triple { line, sites, weight: self.weight(line, sites, value)? })?;
            }
            Body::Matrix(rows) => {
                let sites = self.geometry.sites();
                // There may be a label before the row.
                let labels = (words.len() as u64).checked_sub(sites).filter(|&labels| labels < 2);
                let labels = labels
                    .ok_or_else(|| fault(unexpected(&format!("a row of {sites} numbers"), text)))?;
                for (column, word) in (0..).zip(&words[labels as usize..]) {
                    let weight = self.marks.weight(line, word).map_err(fault)?;
                    if weight != 0.0 {
                        visit(&Triple { line, sites: [*rows, column], weight })?;
                    }
                }
                *rows += 1;
            }
        }
        self.body = Some(body);
        Ok(())
    }

    /// A line whose sites suit the lattice is no preamble, whatever is wrong with its weight.
    fn weight(&mut self, line: u64, sites: [u64; 2], word: &str) -> Result<f64, Defect> {
        self.marks.weight(line, word).map_err(|problem| {
            let fault = Defect::at(self.path, line, problem);
            if self.suits_lattice(sites) { fault.in_body() } else { fault }
        })
    }

    fn suits_lattice(&self, sites: [u64; 2]) -> bool {
        (0..2).any(|base| self.geometry.admits(sites, base))
    }

    /// Whether two words are `i h`. At the top they are rather the header `N M`, if they can be.
    fn is_field(&self, first: &str, second: &str) -> bool {
        let is_top = self.body.is_none() && self.header.is_none() && self.short_lines.count == 0;
        let may_be_header = is_top
            && whole_number(first).is_none_or(|sites| sites > 1)
            && whole_number(second).is_some();
        let counts_sites = may_be_header && whole_number(first) == Some(self.geometry.sites());
        number(second).is_some_and(|field| {
            field == 0.0 && !counts_sites || !may_be_header && whole_number(first).is_some()
        })
    }

    /// Titles, prose, or the numbers of a table's columns. What may be a mistyped edge is never one.
    fn is_title(&self, text: &str, words: &[&str]) -> bool {
        let counts_from =
            |first: u64| words.iter().zip(first..).all(|(word, place)| word.parse() == Ok(place));
        let is_over_matrix = words.len() > MOST_COLUMNS && (counts_from(0) || counts_from(1));
        is_prose(words)
            || is_over_matrix
            || words.len() == 3 && counts_from(0) && text.starts_with([',', ';'])
    }

    /// Tells from the first row what the rows are.
    fn begin(&self, line: u64, text: &str, words: &[&str]) -> Result<Body, Defect> {
        let fault = |problem: String| Defect::at(self.path, line, problem);
        let (count, geometry) = (words.len(), self.geometry);
        let titled =
            self.titled.iter().flat_map(|columns| [columns.clone(), columns.after_index()]);
        let mut fitting = titled
            .take(if self.is_told { 1 } else { 2 })
            .filter(|columns| columns.pick(text, words).is_some());
        match (fitting.next(), &self.titled) {
            (Some(columns), _) => Ok(Body::List(columns)),
            (None, Some(columns)) if self.is_told => Ok(Body::List(columns.clone())),
            _ if count <= 3 => Ok(Body::List(ColumnOrder::plain())),
            _ if count > MOST_COLUMNS
                && (count as u64)
                    .checked_sub(geometry.sites())
                    .is_some_and(|labels| labels < 2) =>
            {
                Ok(Body::Matrix(0))
            }
            _ if count > MOST_COLUMNS
                && words.iter().skip(1).all(|word| number(word).is_some()) =>
            {
                let problem = format!(
                    "the row has {count} columns, but a matrix for --size {geometry} has {}. For a list of edges, name the \
                     columns, as in --columns i,j,other,w",
                    geometry.sites()
                );
                Err(fault(problem).stating(Some(StatedSize::Sites(count as u64))))
            }
            _ => Err(fault(
                unexpected("two sites and a weight, `i j w`", text)
                    + ". If there are further columns, name them all, as in --columns i,j,w,other or x,y,Jx,Jy",
            )),
        }
    }

    fn finish(self) -> Result<Stated, Defect> {
        let Parser { path, geometry, header, marks, short_lines, .. } = self;
        short_lines.check_gaps(path)?;
        if let (None, Some((line, text))) = (&self.body, &short_lines.first) {
            let advice = ". In a file of fields alone, write each as `i i h`. In a table by site, title the columns `Jx Jy`";
            let problem = unexpected("two sites and a weight, `i j w`", text) + advice;
            return Err(Defect::at(path, *line, problem).in_body());
        }
        if let Some(line) = short_lines.first.filter(|_| short_lines.count == 1) {
            return Err(stray(path, &line));
        }
        let (form, header, manner) = match self.body {
            Some(Body::Matrix(rows)) if rows != geometry.sites() => {
                let problem = format!(
                    "the matrix has {rows} rows, but --size {geometry} has {} sites",
                    geometry.sites()
                );
                return Err(Defect::whole_file(path, problem));
            }
            Some(Body::Matrix(_)) => (Arrangement::Matrix(0), None, Some("as a matrix".into())),
            Some(Body::List(columns)) => (Arrangement::List, header, columns.manner()),
            None => (Arrangement::List, header, None),
        };
        Ok(Stated { header, ..Stated::new(form, marks.manner(path, manner)?) })
    }
}

fn unexpected(expected: &str, text: &str) -> String {
    let words = words(text);
    let are_numbers = words.iter().all(|word| number(word).is_some());
    let advice = match words[..] {
        [first, ..] if number(first).is_none() => ". Start a comment with #",
        [_, _, _, _, ..] if are_numbers && text.contains(',') => {
            ". Where commas separate columns, write numbers with a decimal point and no grouping"
        }
        _ => "",
    };
    format!("expected {expected}, but found {}{advice}", quoted(text.trim()))
}
