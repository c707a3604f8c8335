//! The rows of an Excel workbook, as lines of text.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::entry::Defect;
use super::lines::LineVisitor;
use super::words::{number, words};

type Book = Xlsx<BufReader<File>>;

pub fn for_each(path: &Path, visit: LineVisitor) -> Result<(), Defect> {
    let unreadable = |error: XlsxError| Defect::unreadable(path, error);
    let mut book: Book = calamine::open_workbook(path).map_err(unreadable)?;
    let mut sheets = Vec::new();
    for name in book.sheet_names() {
        if has_numbers(&mut book, &name).map_err(unreadable)? {
            sheets.push(name);
        }
    }
    let name = match &sheets[..] {
        [] => return Ok(()),
        [name] => name,
        [first, second, ..] => {
            let problem = format!(
                "the sheets {first} and {second} both hold numbers; save the one with the couplings alone"
            );
            return Err(Defect::whole_file(path, problem));
        }
    };

    let mut cells = book.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut text = String::new();
    let (mut latest_row, mut latest_column) = (0, 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let Some(value) = text_of(cell.get_value()) else { continue };
        let (row, column) = cell.get_position();
        if row != latest_row {
            visit(u64::from(latest_row) + 1, &padded(&mut text))?;
            (latest_row, latest_column) = (row, 0);
        }
        text.extend((latest_column..column.min(MOST_COLUMNS)).map(|_| ';'));
        text += &value;
        latest_column = column;
    }
    visit(u64::from(latest_row) + 1, &padded(&mut text))
}

/// `None` for an empty cell.
fn text_of(value: &DataRef) -> Option<String> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => value.to_string(),
        DataRef::String(words) => format!("\"{}\"", words.replace('"', "")),
        DataRef::SharedString(words) => format!("\"{}\"", words.replace('"', "")),
        _ => "?".into(),
    })
}

/// Whether any cell begins with a number. A sheet of notes has none.
fn has_numbers(book: &mut Book, sheet: &str) -> Result<bool, XlsxError> {
    let mut cells = book.worksheet_cells_reader(sheet)?;
    while let Some(cell) = cells.next_cell()? {
        let text = text_of(cell.get_value()).unwrap_or_default();
        if words(&text).first().is_some_and(|first| number(first).is_some()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Excel's own limit.
const MOST_COLUMNS: u32 = 1 << 14;

/// Takes a row away. A workbook leaves out the empty cells at its end, which may have titles.
fn padded(text: &mut String) -> String {
    std::mem::take(text) + &";".repeat(64)
}
