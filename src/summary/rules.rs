//! The limits and the words that the Python package shares. Their file gives the reason for each.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::LazyLock;

use serde::Deserialize;

pub static RULES: LazyLock<Rules> = LazyLock::new(|| {
    toml::from_str(include_str!("../../analysis/spinweld_analysis/rules.toml"))
        .expect("the rules are valid")
});

#[derive(Deserialize)]
pub struct Rules {
    pub window_in_taus: f64,
    pub most_values: usize,
    pub widest_window: usize,
    pub coarsening: usize,
    pub block_in_taus: f64,
    pub fewest_blocks: usize,
    pub most_blocks: usize,
    pub most_groups: usize,
    pub samples_for_tau: usize,
    pub fewest_rows: usize,
    pub fewest_samples: usize,
    pub run_in_taus: f64,
    pub sample_in_taus: f64,
    pub significance: f64,
    pub rounding: f64,
    pub disagreement: f64,
    pub least_discard_part: usize,
    pub lengthening: usize,
    pub ordered: f64,
    pub saturated: f64,
    pub weak_field: f64,
    pub nishimori_margin: f64,
    pub cold: f64,
    pub cut_off_in_lengths: f64,
    pub least_reach_in_lengths: f64,
    pub windows_in_stage: usize,
    pub bottleneck_acceptance: f64,
    pub fewest_attempts: u64,
    pub start_remembered: u64,
    pub most_listed: usize,
    pub most_numbered: usize,
    /// The brief and the full text of each.
    warnings: BTreeMap<String, [String; 2]>,
    phrases: BTreeMap<String, String>,
}

/// The text of a warning, with each `{field}` filled in.
pub fn warning(kind: &str, fields: &[(&str, &dyn Display)]) -> String {
    let [_, text] = &RULES.warnings[kind];
    filled(text, fields)
}

/// A reason or a piece of advice, from which a warning is put together.
pub fn phrase(name: &str, fields: &[(&str, &dyn Display)]) -> String {
    filled(&RULES.phrases[name], fields)
}

fn filled(text: &str, fields: &[(&str, &dyn Display)]) -> String {
    fields.iter().fold(text.into(), |text, (name, value)| {
        text.replace(&format!("{{{name}}}"), &value.to_string())
    })
}
