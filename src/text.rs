//! Numbers, times and file names as people read them, and text as they save it.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

/// Some Windows programs end a text file with it.
pub const END_OF_FILE_MARK: char = '\u{1a}';

pub fn bytes_text(bytes: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.1} {}", bytes / 1024f64.powi(power as i32), units[power])
}

pub fn duration_text(seconds: f64) -> String {
    let units =
        [("days", 86400.0), ("h", 3600.0), ("min", 60.0), ("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)];
    let (unit, length) =
        units.into_iter().find(|(_, length)| seconds >= 2.0 * length).unwrap_or(units[5]);
    format!("{:.1} {unit}", seconds / length)
}

/// "1 rank", "2 ranks".
pub fn counted(count: impl TryInto<u128>, noun: &str) -> String {
    let count = count.try_into().unwrap_or_default();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A number to so many significant digits, without trailing zeros, or a dash if it is undefined.
pub fn rounded(value: f64, digits: usize) -> String {
    match format!("{value:.*e}", digits - 1).parse::<f64>() {
        Ok(0.0) => "0".into(),
        Ok(short) if (1e-4..1e15).contains(&short.abs()) => short.to_string(),
        Ok(short) if short.is_finite() => format!("{short:e}"),
        _ => "-".into(),
    }
}

/// UTF-8 without a byte-order mark, from that or from UTF-16. Bytes of a legacy code page pass as they are.
pub fn decoded(mut source: impl BufRead) -> std::io::Result<impl Read> {
    // UTF-16 without a byte-order mark shows in the zero half of its first character.
    let missing_mark: &[u8] = match source.fill_buf()? {
        [1..=255, 0, ..] => &[0xff, 0xfe],
        [0, 1..=255, ..] => &[0xfe, 0xff],
        _ => &[],
    };
    let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    Ok(builder.utf8_passthru(true).strip_bom(true).build(missing_mark.chain(source)))
}

/// "a, b or c".
pub fn either(words: &[&str]) -> String {
    match words {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => words.concat(),
    }
}

/// Names a character that cannot be seen, or that looks like another. The × of sizes and the ± of ±J are meant.
pub fn odd_character(letter: char) -> Option<String> {
    let name = match letter {
        ' '..='~' | '\t' | '\n' | '×' | '±' => return None,
        char::REPLACEMENT_CHARACTER => return Some("a byte that is not UTF-8".into()),
        '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space".into(),
        '\u{feff}' => "a byte-order mark".into(),
        '\u{ad}' => "an invisible soft hyphen".into(),
        '\u{200b}' => "a zero-width space".into(),
        '\u{200c}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' => {
            "an invisible character".into()
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => format!("the typographic dash {letter}"),
        '\u{2018}'..='\u{201f}' => format!("the curly quote {letter}"),
        _ if letter.is_control() => "a control character".into(),
        _ if letter.is_whitespace() => "a typographic space".into(),
        _ => format!("the non-ASCII character {letter}"),
    };
    Some(format!("{name} (U+{:04X})", u32::from(letter)))
}

/// What a message adds after quoting a text that it refuses, if the text has an odd character.
pub fn odd_character_note(text: &str) -> String {
    text.chars().find_map(odd_character).map_or(String::new(), |name| format!(" [with {name}]"))
}
