//! A job of several sizes, as a job for each.

use std::path::Path;

use super::Input;
use crate::error::{Result, refuse};
use crate::job::Settings;
use crate::job::values::{each_size, sizes, spelled};
use crate::random::{Chain, Purpose};

/// In `--output`, it stands for the size.
const PLACEHOLDER: &str = "{size}";

/// Sizes under one seed would share couplings and noise where they overlap, and fits take them to
/// be independent. These must never change, as they decide the couplings.
fn own_seed(seed: u64, size: &[u64]) -> u64 {
    let chain = size.iter().copied().fold(Chain::new(seed, Purpose::Sizes), Chain::with);
    // Short enough for any reader of JSON.
    chain.key().word(0) >> 16
}

impl Input {
    /// One for each size, with its own output and seed.
    pub fn by_size(self) -> Result<Vec<Input>> {
        let (output, given) = (self.text("output"), self.values.get("size"));
        let sizes = given.map_or(Ok(Vec::new()), sizes).map_err(|it| self.refusal("size", &it))?;
        if sizes.len() > 1 && self.has("couplings") {
            refuse!("a coupling file has one --size");
        }
        if sizes.len() > 1 && self.has("output") && !output.contains(PLACEHOLDER) {
            refuse!("several sizes need a file each: write --output 'glass-{PLACEHOLDER}.h5'");
        }
        if sizes.len() < 2 && (!output.contains(PLACEHOLDER) || Path::new(&output).exists()) {
            return Ok(vec![self]);
        }

        self.require("size")?;
        let seed = self.clone().couplings_only().read::<Settings>()?.seed;
        let each = given.into_iter().flat_map(each_size).zip(sizes).map(|(typed, size)| {
            let mut own = self.clone();
            if own.has("output") {
                own.set("output", output.replace(PLACEHOLDER, &spelled(&typed, "x")));
            }
            own.set("size", typed);
            own.set("seed", own_seed(seed, &size) as i64);
            own.common_seed = Some(seed);
            own
        });
        Ok(each.collect())
    }
}
