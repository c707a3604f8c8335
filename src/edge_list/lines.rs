//! The lines of a text file, whatever its encoding and line endings.

use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::entry::Defect;
use crate::text::decoded;

/// A file without line breaks must not fill the memory.
const LONGEST_LINE: usize = 1 << 20;

/// It gets each line with its number, from 1.
pub type LineVisitor<'a> = &'a mut dyn FnMut(u64, &str) -> Result<(), Defect>;

/// Makes one pass over the lines of a file.
pub type Lines<'a> = &'a dyn Fn(LineVisitor) -> Result<(), Defect>;

/// Shows `wants_more` the first lines. Any fault is left for a whole pass to report.
pub fn look_at(path: &Path, lines: Lines, mut wants_more: impl FnMut(u64, &str) -> bool) {
    let enough = || Defect::whole_file(path, "");
    lines(&mut |line, text| wants_more(line, text).then_some(()).ok_or_else(enough)).ok();
}

pub fn for_each(path: &Path, bytes: impl BufRead, visit: LineVisitor) -> Result<(), Defect> {
    let unreadable = |error| Defect::unreadable(path, error);
    let mut text = BufReader::with_capacity(1 << 16, decoded(bytes).map_err(unreadable)?);
    let mut line = Vec::new();
    for number in 1.. {
        let is_last = !read_line(&mut text, &mut line).map_err(unreadable)?;
        if line.contains(&0) || line.len() > LONGEST_LINE {
            let problem = "this is not an edge list in UTF-8 or UTF-16 text, nor any binary form that is known";
            return Err(Defect::at(path, number, problem));
        }
        // Bytes of a legacy code page do no harm in a comment, and are refused in a number.
        visit(number, &String::from_utf8_lossy(&line))?;
        if is_last {
            break;
        }
    }
    Ok(())
}

/// Reads up to an LF, a CRLF or a lone CR, and says whether one was found.
fn read_line(text: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    loop {
        let buffer = text.fill_buf()?;
        if buffer.is_empty() || line.len() > LONGEST_LINE {
            return Ok(false);
        }
        let length =
            buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(buffer.len());
        line.extend_from_slice(&buffer[..length]);
        let ending = buffer.get(length).copied();
        text.consume(length + usize::from(ending.is_some()));
        if ending == Some(b'\r') && text.fill_buf()?.first() == Some(&b'\n') {
            text.consume(1);
        }
        if ending.is_some() {
            return Ok(true);
        }
    }
}
