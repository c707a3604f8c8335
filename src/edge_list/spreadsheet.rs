//! The rows of an Excel workbook, as lines of text.

use std::path::Path;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::entry::Defect;
use super::lines::LineVisitor;

pub fn for_each(path: &Path, visit: LineVisitor) -> Result<(), Defect> {
    let unreadable = |error: XlsxError| Defect::unreadable(path, error);
    let mut book: Xlsx<_> = calamine::open_workbook(path).map_err(unreadable)?;
    let mut filled: Option<String> = None;
    for name in book.sheet_names() {
        let mut cells = book.worksheet_cells_reader(&name).map_err(unreadable)?;
        let (mut text, mut latest) = (String::new(), (0, 0));
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let value = match cell.get_value() {
                DataRef::Empty => continue,
                DataRef::Int(value) => value.to_string(),
                DataRef::Float(value) => value.to_string(),
                DataRef::String(words) => format!("\"{}\"", words.replace('"', "")),
                DataRef::SharedString(words) => format!("\"{}\"", words.replace('"', "")),
                _ => "?".into(),
            };
            let first = filled.get_or_insert_with(|| name.clone());
            if *first != name {
                let problem = format!(
                    "the sheets {first} and {name} both hold something; save the one with the couplings alone"
                );
                return Err(Defect::whole_file(path, problem));
            }
            let (row, column) = cell.get_position();
            if row != latest.0 {
                visit(u64::from(latest.0) + 1, &padded(&mut text))?;
                latest = (row, 0);
            }
            text.extend((latest.1..column.min(MOST_COLUMNS)).map(|_| ';'));
            text += &value;
            latest.1 = column;
        }
        visit(u64::from(latest.0) + 1, &padded(&mut text))?;
    }
    Ok(())
}

/// Excel's own limit.
const MOST_COLUMNS: u32 = 1 << 14;

/// Takes a row away. A workbook leaves out the empty cells at its end, which may have titles.
fn padded(text: &mut String) -> String {
    std::mem::take(text) + &";".repeat(64)
}
