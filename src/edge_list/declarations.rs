//! What a text file says of its own model, in comments and headers. The numbers of a problem in 0/1 variables
//! look just like those of spins, so only these lines can tell.

use std::path::Path;

use super::entry::{Defect, Reading};
use super::words::{number, quoted};

/// The headers of dimod, qbsolv, bqpjson and QOBLIB's `.qs` files, and what people write by hand.
const BINARY_PHRASES: [&str; 24] = [
    "vartype binary",
    "vartype 0 1",
    "var type binary",
    "variable type binary",
    "variables binary",
    "variables are binary",
    "variables 0 1",
    "variables in 0 1",
    "binary variables",
    "boolean variables",
    "0 1 variables",
    "domain binary",
    "domain bool",
    "domain boolean",
    "x in 0 1",
    "x i in 0 1",
    "p qubo",
    "type qubo",
    "format qubo",
    "problem qubo",
    "model qubo",
    "objectiveoffset",
    "vars non zeros",
    "quadratic unconstrained binary",
];

/// A line with one of these tells where the file came from, and not what it is now.
const CONVERTED: [&str; 5] = ["ising", "spin", "spins", "converted", "cut"];

/// An offset of one of these is not one of the energy.
const NOT_ENERGIES: [&str; 10] =
    ["index", "indices", "site", "node", "vertex", "label", "seed", "x", "y", "z"];

/// The words of a line in lower case, and its numbers, without any punctuation.
pub fn tokens(line: &str) -> Vec<String> {
    fn split(text: &str, separators: &[fn(char) -> bool], tokens: &mut Vec<String>) {
        match separators {
            [first, finer @ ..] if number(text).is_none() => {
                text.split(first).for_each(|part| split(part, finer, tokens))
            }
            _ if text.is_empty() => {}
            _ => tokens.push(text.to_lowercase()),
        }
    }
    let separators: [fn(char) -> bool; 3] = [
        |letter| !letter.is_alphanumeric() && !"+-\u{2212}.,".contains(letter),
        |letter| letter == ',',
        |letter| !letter.is_alphanumeric(),
    ];
    let mut tokens = Vec::new();
    split(line, &separators, &mut tokens);
    tokens
}

/// Refuses a line that declares another model than spinweld would run, and returns a warning for a doubtful one.
pub fn check(
    path: &Path,
    reading: &Reading,
    line: u64,
    text: &str,
) -> Result<Option<String>, Defect> {
    // A line of numbers has few letters.
    if text.bytes().filter(u8::is_ascii_alphabetic).nth(3).is_none() {
        return Ok(None);
    }
    let tokens = tokens(text);
    let tokens: Vec<&str> = tokens.iter().map(String::as_str).collect();
    // DIMACS files begin a comment with the word `c`.
    let tokens = tokens.strip_prefix(&["c"]).unwrap_or(&tokens);
    let spaced = format!(" {} ", tokens.join(" ").replace(',', " "));
    let says = |phrase: &str| spaced.contains(&format!(" {phrase} "));
    let is_converted = CONVERTED.into_iter().any(says);
    let shown = quoted(text.trim());
    let refusal = |problem: String| Err(Defect::at(path, line, problem).in_body());
    let warning =
        |doubt| Ok(Some(format!("warning: {}, line {line}: {shown} {doubt}", path.display())));

    let is_binary = tokens.first() == Some(&"qubo") || BINARY_PHRASES.into_iter().any(says);
    if says("vartype binary") || is_binary && !is_converted {
        return refusal(format!(
            "{shown} declares 0/1 variables, but spins are -1 or 1. Convert the file with x = (1 + s) / 2, as dimod's \
             change_vartype('SPIN') does: a site's field becomes half of it plus a quarter of the weights of its edges, \
             each weight becomes a quarter of it, and all energies shift by a constant. Then remove this line"
        ));
    }
    if let Some(offset) = energy_offset(tokens).filter(|_| line > reading.skip_lines) {
        return refusal(format!(
            "{shown} declares an energy offset, which spinweld's energies would lack. Remove this line, or skip it with \
             --skip-lines if it is at the top, and add {offset} to each total energy yourself"
        ));
    }
    if says("qubo") && !is_converted {
        return warning("speaks of a QUBO, but the variables are taken to be spins, -1 or 1");
    }
    if says("vartype spin") && reading.is_ferro_positive {
        return warning("is dimod's header, and dimod's E = +Σwss is --convention max-cut");
    }
    Ok(None)
}

/// The constant that a line adds to the energy, unless it is 0.
fn energy_offset(tokens: &[&str]) -> Option<f64> {
    let stated_at = |place: usize| {
        let before = place.checked_sub(1).map(|before| tokens[before]);
        let is_of_energy = matches!(before, Some("energy" | "objective" | "additive"));
        let is_key = match tokens[place] {
            "offset" => before.is_none_or(|word| !NOT_ENERGIES.contains(&word)),
            "energyoffset" | "objectiveoffset" => true,
            "constant" | "const" => before.is_none() || is_of_energy,
            "shift" => is_of_energy,
            _ => false,
        };
        let fillers = ["term", "energy", "is", "of"];
        let value = tokens[place + 1..].iter().find(|word| !is_key || !fillers.contains(word))?;
        number(value).filter(|&offset| is_key && offset != 0.0)
    };
    (0..tokens.len()).find_map(stated_at)
}
