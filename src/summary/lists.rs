//! The temperatures and the samples that a warning names.

use std::collections::BTreeSet;

use super::rules::RULES;
use crate::text::rounded;

/// "T = 1, 1.5", or "9 temperatures from 1 to 2".
pub fn temperatures(temperatures: &[f64]) -> String {
    let shown = |temperature: f64| rounded(temperature, 7);
    if temperatures.len() > RULES.most_listed {
        let [least, greatest] = [f64::min, f64::max]
            .map(|pick| shown(temperatures.iter().copied().fold(f64::NAN, pick)));
        return format!("{} temperatures from {least} to {greatest}", temperatures.len());
    }
    format!("T = {}", temperatures.iter().copied().map(shown).collect::<Vec<_>>().join(", "))
}

/// "number 3", or "numbers 3, 8, … and 20 more".
pub fn numbers(samples: &BTreeSet<usize>) -> String {
    let listed = Vec::from_iter(samples.iter().take(RULES.most_numbered).map(usize::to_string));
    let noun = if samples.len() == 1 { "number" } else { "numbers" };
    match samples.len() - listed.len() {
        0 => format!("{noun} {}", listed.join(", ")),
        more => format!("{noun} {} and {more} more", listed.join(", ")),
    }
}

/// " in 2 of 40 samples (numbers 3, 8)", or nothing if there is only one `measured` sample.
pub fn samples(samples: &BTreeSet<usize>, measured: usize) -> String {
    match samples.len() {
        _ if measured == 1 => String::new(),
        count if count == measured => format!(" in all {count} samples"),
        count => format!(" in {count} of {measured} samples ({})", numbers(samples)),
    }
}
