//! Splits a line of text into words, and reads numbers from them.

use std::path::Path;

use super::entry::Defect;
use crate::text::{END_OF_FILE_MARK, odd_character_note};

/// Joining two files with `cat` may leave a byte-order mark in the middle.
fn is_space(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, ';' | END_OF_FILE_MARK | '\u{feff}')
}

/// What a spreadsheet puts in a cell whose formula fails. These look like comments.
const CELL_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

/// What stands before a comment, and the comment without its marks. One starts only where a word does,
/// so that `1.#INF` and `5%` are not taken for numbers.
pub fn part_from_comment(text: &str) -> (&str, &str) {
    let starts_comment = |&(place, _): &(usize, &str)| {
        let is_whole_mark = !text[place..].starts_with('/') || text[place..].starts_with("//");
        is_whole_mark
            && !CELL_ERRORS.iter().any(|error| text[place..].starts_with(error))
            && text[..place]
                .chars()
                .next_back()
                .is_none_or(|last| is_space(last) || matches!(last, ',' | '"'))
    };
    let marks = ['#', '%', '!', '/'];
    match text.match_indices(marks).find(starts_comment) {
        Some((place, _)) => (&text[..place], text[place..].trim_start_matches(marks)),
        None => (text, ""),
    }
}

/// The parts between the separators that stand outside quotes, empty ones too.
pub fn cells(text: &str, is_separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let parts = text.split(move |letter| {
        is_quoted ^= letter == '"';
        !is_quoted && is_separator(letter)
    });
    parts.map(|cell| cell.trim_matches(|letter: char| letter == '"' || letter.is_whitespace()))
}

/// The words between spaces and semicolons, with any commas within them.
pub fn spaced_words(text: &str) -> Vec<&str> {
    let words = cells(text, is_space).map(|word| word.trim_matches([',', '"']));
    words.filter(|word| !word.is_empty()).collect()
}

/// A comma is a decimal mark if spaces already part three words, or semicolons two, and else a separator.
pub fn words(text: &str) -> Vec<&str> {
    let is_filled = |word: &&str| !word.is_empty();
    let spaced = spaced_words(text);
    let is_parted = spaced.len() >= 3 || spaced.len() == 2 && text.contains(';');
    if is_parted && spaced.iter().all(|word| word.matches(',').count() < 2) {
        return spaced;
    }
    let parted: Vec<&str> =
        cells(text, |letter| is_space(letter) || letter == ',').filter(is_filled).collect();
    match parted[..] {
        // A spreadsheet that took the whole line for one cell has quoted it.
        [line] if line.len() < text.trim().len() && line.contains([' ', '\t', ',', ';']) => {
            words(line)
        }
        _ => parted,
    }
}

/// Whether a line is titles or a sentence. A line that may be a mistyped edge is neither.
pub fn is_prose(words: &[&str]) -> bool {
    let numbers = words.iter().filter(|word| number(word).is_some()).count();
    words.first().is_some_and(|&first| first != "c" && number(first).is_none())
        && numbers < 3
        && (numbers < 2 || words.len() > 3)
}

/// Also reads Fortran's `1.5D-3`, the typographic minus and a decimal comma.
pub fn number(word: &str) -> Option<f64> {
    let plain = || word.replace(['D', 'd'], "e").replace('\u{2212}', "-").replace(',', ".");
    word.parse().or_else(|_| plain().parse()).ok()
}

/// Whether its comma may as well part thousands, as in `1,024`.
fn may_be_grouped(word: &str) -> bool {
    word.trim_start_matches(['-', '+', '\u{2212}']).split_once(',').is_some_and(
        |(before, after)| {
            before.len() <= 3
                && !before.starts_with('0')
                && after.len() == 3
                && after.bytes().all(|b| b.is_ascii_digit())
        },
    )
}

/// Also reads `1.2e+01`, which is how NumPy saves a site number.
pub fn whole_number(word: &str) -> Option<u64> {
    word.parse().ok().or_else(|| as_whole(number(word).filter(|_| !may_be_grouped(word))?))
}

pub fn as_whole(value: f64) -> Option<u64> {
    (value.fract() == 0.0 && (0.0..2f64.powi(53)).contains(&value)).then_some(value as u64)
}

pub fn site(word: &str) -> Result<u64, String> {
    whole_number(word)
        .ok_or_else(|| format!("{} is not a site number: a whole number, 0 or more", quoted(word)))
}

fn weight(word: &str) -> Result<f64, String> {
    let value = number(word).filter(|value| value.is_finite());
    value.ok_or_else(|| format!("the weight {} is not a finite number", quoted(word)))
}

pub fn quoted(text: &str) -> String {
    // The rows of a workbook end in empty cells.
    let text = text.trim_end_matches(';');
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let shown: String = letters.by_ref().take(60).collect();
    let ellipsis = if letters.next().is_some() { "..." } else { "" };
    format!("`{shown}{ellipsis}`{}", odd_character_note(&shown.replace('\u{2212}', "-")))
}

/// The first line on which each kind of weight was seen.
#[derive(Default)]
pub struct DecimalMarks {
    point: Option<u64>,
    comma: Option<u64>,
    comma_or_grouping: Option<u64>,
}

impl DecimalMarks {
    pub fn weight(&mut self, line: u64, word: &str) -> Result<f64, String> {
        if word.contains('.') {
            self.point.get_or_insert(line);
        } else if word.contains(',') {
            if may_be_grouped(word) { &mut self.comma_or_grouping } else { &mut self.comma }
                .get_or_insert(line);
        }
        weight(word)
    }

    /// Adds any decimal commas to the `manner` in which a file was read, and refuses commas that are in doubt.
    pub fn manner(&self, path: &Path, manner: Option<String>) -> Result<Option<String>, Defect> {
        let (line, problem) = match (self.point, self.comma, self.comma_or_grouping) {
            (Some(point), Some(line), _) | (Some(point), _, Some(line)) => {
                (line, format!("the weight has a comma, but that on line {point} has a point"))
            }
            (None, None, Some(line)) => {
                (line, "the weight's comma may part decimals or thousands".into())
            }
            (None, Some(_), _) => {
                let before = manner.map_or(String::new(), |manner| manner + ", ");
                return Ok(Some(before + "with decimal commas"));
            }
            (_, None, None) => return Ok(manner),
        };
        let advice = "write numbers with a decimal point and no grouping";
        Err(Defect::at(path, line, format!("{problem}; {advice}")).in_body())
    }
}
