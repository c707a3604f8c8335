//! The lines of a text file, whatever its encoding and line endings.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::Fault;

/// A file without line breaks must not fill the memory.
const LONGEST_LINE: usize = 1 << 20;

/// Visits each line with its number, from 1.
pub fn for_each(
    path: &Path,
    mut visit: impl FnMut(u64, &str) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let unreadable =
        |error: io::Error| Fault::whole_file(path, format!("cannot read the couplings: {error}"));
    let mut text = open(path).map_err(unreadable)?;
    let mut line = Vec::new();
    for number in 1.. {
        let is_last = !read_line(&mut text, &mut line).map_err(unreadable)?;
        if line.contains(&0) || line.len() > LONGEST_LINE {
            let problem = "this is not an edge list in UTF-8 or UTF-16 text. If the file is compressed, unpack it";
            return Err(Fault::at(path, number, problem));
        }
        // Bytes of a legacy code page do no harm in a comment, and are refused in a number.
        visit(number, &String::from_utf8_lossy(&line))?;
        if is_last {
            break;
        }
    }
    Ok(())
}

fn open(path: &Path) -> io::Result<impl BufRead> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other(
            "they are read more than once, so this must be a file, not a pipe or a directory",
        ));
    }
    let mut file = BufReader::new(File::open(path)?);
    // UTF-16 without a byte-order mark shows in the zero half of its first character.
    let missing_mark: &[u8] = match file.fill_buf()? {
        [1..=255, 0, ..] => &[0xff, 0xfe],
        [0, 1..=255, ..] => &[0xfe, 0xff],
        _ => &[],
    };
    let decoded = DecodeReaderBytesBuilder::new()
        .utf8_passthru(true)
        .strip_bom(true)
        .build(missing_mark.chain(file));
    Ok(BufReader::with_capacity(1 << 16, decoded))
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
