//! Splits a line of text into words, and reads numbers from them.

use crate::text::END_OF_FILE_MARK;

fn is_space(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, ';' | END_OF_FILE_MARK)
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

/// A comma is a decimal mark if spaces or semicolons already part three words, and else a separator.
pub fn words(text: &str) -> Vec<&str> {
    let is_filled = |word: &&str| !word.is_empty();
    let spaced: Vec<&str> =
        cells(text, is_space).map(|word| word.trim_matches([',', '"'])).filter(is_filled).collect();
    if spaced.len() >= 3 && spaced.iter().all(|word| word.matches(',').count() < 2) {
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

/// Also reads Fortran's `1.5D-3`, the typographic minus and a decimal comma.
pub fn number(word: &str) -> Option<f64> {
    let plain = || word.replace(['D', 'd'], "e").replace('\u{2212}', "-").replace(',', ".");
    word.parse().or_else(|_| plain().parse()).ok()
}

/// Whether its comma may as well part thousands, as in `1,024`.
pub fn may_be_grouped(word: &str) -> bool {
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

pub fn weight(word: &str) -> Result<f64, String> {
    let value = number(word).filter(|value| value.is_finite());
    value.ok_or_else(|| format!("the weight {} is not a finite number", quoted(word)))
}

pub fn quoted(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let shown: String = letters.by_ref().take(60).collect();
    format!("`{shown}{}`", if letters.next().is_some() { "..." } else { "" })
}
