//! A job of several sizes, as a job for each.

use std::path::Path;

use super::Settings;
use super::values::{self, list, whole};
use crate::error::{Result, refuse};
use crate::random::{Key, Purpose};

/// In `--output`, it stands for the size.
const PLACEHOLDER: &str = "{size}";

/// Sizes under one seed would share couplings and noise where they overlap, and fits take them to
/// be independent. These must never change, as they decide the couplings.
fn own_seed(seed: u64, size: &[u64]) -> u64 {
    let key = size.iter().fold(Key::new(seed, Purpose::Sizes), |key, &extent| key.with(extent));
    // Short enough for any reader of JSON.
    key.word(0) >> 16
}

impl Settings {
    /// One for each size, with its own output and seed.
    pub fn by_size(self) -> Result<Vec<Settings>> {
        let text = |name| self.get(name, |text| Ok(text.to_string()));
        let (output, sizes) =
            (text("output")?.unwrap_or_default(), self.get("size", values::sizes)?);
        let sizes = sizes.unwrap_or_default();
        if sizes.len() > 1 && self.has("couplings") {
            refuse!("a coupling file has one --size");
        }
        if sizes.len() > 1 && self.has("output") && !output.contains(PLACEHOLDER) {
            refuse!("several sizes need a file each: write --output 'glass-{PLACEHOLDER}.h5'");
        }
        if sizes.len() < 2 && (!output.contains(PLACEHOLDER) || Path::new(&output).exists()) {
            return Ok(vec![self]);
        }

        let typed = self.require("size", list(|text| Ok(text.to_string())))?;
        let seed = self.get("seed", whole(0..=u64::MAX))?.unwrap_or(super::DEFAULT_SEED);
        let each = typed.iter().zip(sizes).map(|(typed, size)| {
            let mut own = self.clone();
            own.set("size", typed);
            own.set("seed", own_seed(seed, &size).to_string());
            own.common_seed = Some(seed);
            if own.has("output") {
                own.set("output", output.replace(PLACEHOLDER, typed));
            }
            own
        });
        Ok(each.collect())
    }
}
