//! The syntax of an edge list: an optional header, then `i j w` lines.

use std::path::Path;

use super::{Fault, lines};

/// Some Windows programs end a text file with it.
const END_OF_FILE_MARK: char = '\u{1a}';

/// The first line of numbers, if it is `N` or `N M`.
#[derive(Clone, Copy)]
pub struct Header {
    pub line: u64,
    pub sites: u64,
    pub edges: Option<u64>,
}

/// An `i j w` line, with the sites numbered as in the file.
pub struct Entry {
    pub line: u64,
    pub sites: [u64; 2],
    pub weight: f64,
}

impl Entry {
    pub fn is_field(&self) -> bool {
        self.sites[0] == self.sites[1]
    }
}

/// Visits each entry, and returns the header.
pub fn scan(
    path: &Path,
    mut visit: impl FnMut(&Entry) -> Result<(), Fault>,
) -> Result<Option<Header>, Fault> {
    let (mut header, mut in_body) = (None, false);
    lines::for_each(path, |line, text| {
        let fault = |problem: String| Fault::at(path, line, problem);
        let mut words = words(text);
        match [(); 4].map(|()| words.next()) {
            [None | Some("c"), ..] => {}
            _ if !in_body && is_title(text) => {}
            [Some(sites), edges, None, _] if !in_body && header.is_none() => {
                let count = |word| {
                    whole_number(word)
                        .ok_or_else(|| fault(unexpected("a header `N M` or `N`", text)))
                };
                header = Some(Header {
                    line,
                    sites: count(sites)?,
                    edges: edges.map(count).transpose()?,
                });
            }
            [Some(first), Some(second), Some(weight), None] => {
                in_body = true;
                visit(&entry(line, [first, second], weight).map_err(fault)?)?;
            }
            _ => return Err(fault(unexpected("two sites and a weight, `i j w`", text))),
        }
        Ok(())
    })?;
    Ok(header)
}

/// A comment starts only where a word does, so that `1.#INF` and `5%` are not taken for numbers.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_separator = |letter: char| {
        letter.is_whitespace() || matches!(letter, ',' | ';' | '"' | END_OF_FILE_MARK)
    };
    let starts_comment = |word: &str| word.starts_with(['#', '%', '!']) || word.starts_with("//");
    text.split(is_separator)
        .filter(|word| !word.is_empty())
        .take_while(move |word| !starts_comment(word))
}

/// A line such as `source,target,weight`. One that holds a number may be a mistyped edge, and is never skipped.
fn is_title(text: &str) -> bool {
    words(text).all(|word| number(word).is_none())
}

fn entry(line: u64, [first, second]: [&str; 2], weight: &str) -> Result<Entry, String> {
    let site = |word| {
        whole_number(word).ok_or_else(|| {
            format!("{} is not a site number: a whole number, 0 or more", quoted(word))
        })
    };
    let sites = [site(first)?, site(second)?];
    let Some(value) = number(weight).filter(|value| value.is_finite()) else {
        return Err(format!("the weight {} is not a finite number", quoted(weight)));
    };
    let entry = Entry { line, sites, weight: value };
    if entry.is_field() && value != 0.0 {
        return Err(format!(
            "site {} has a field of {weight}, but only zero fields are supported",
            sites[0]
        ));
    }
    Ok(entry)
}

/// Also reads Fortran's `1.5D-3` and the typographic minus.
fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(['D', 'd'], "e").replace('\u{2212}', "-").parse()).ok()
}

/// Also reads `1.2e+01`, which is how NumPy saves a site number.
fn whole_number(word: &str) -> Option<u64> {
    let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..2f64.powi(53)).contains(value);
    word.parse().ok().or_else(|| number(word).filter(is_whole).map(|value| value as u64))
}

fn unexpected(expected: &str, text: &str) -> String {
    let advice = if words(text).next().and_then(number).is_none() {
        ". Start a comment with #"
    } else if words(text).count() > 3
        && words(text).all(|word| number(word).is_some())
        && text.contains(',')
    {
        ". Commas separate columns, so write numbers with a decimal point and no grouping"
    } else {
        ""
    };
    format!("expected {expected}, but found {}{advice}", quoted(text.trim()))
}

fn quoted(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let shown: String = letters.by_ref().take(60).collect();
    format!("`{shown}{}`", if letters.next().is_some() { "..." } else { "" })
}
