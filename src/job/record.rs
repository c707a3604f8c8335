//! A resolved job as TOML, which the output file keeps and a later run compares itself with.

use toml::{Table, Value};

use super::lattice::{BOUNDARIES, CONVENTIONS};
use super::values::{name_of, size_text};
use super::{EXTRAS, Extra, Job, STARTS, Settings, WEIGHTS};
use crate::error::Result;
use crate::model::{Builtin, Disorder};
use crate::moves::Move;

/// These may change when a run continues: the first two may rise, and the couplings are compared
/// by their values.
const MAY_DIFFER: [&str; 5] = ["sweeps", "samples", "couplings", "convention", "index_base"];

impl Job {
    /// The job with all its defaults filled in, itself a valid job file.
    pub fn to_toml(&self) -> String {
        self.table().to_string()
    }

    /// Reads what [`Job::to_toml`] wrote, without looking at any other file.
    pub(crate) fn from_record(text: &str) -> Result<Job> {
        Job::resolve(&Settings::from_toml(text)?, &|_| Ok(None))
    }

    /// Each key that keeps this job from continuing a file of `stored`.
    pub(crate) fn differences(&self, stored: &Job) -> Vec<String> {
        let (now, then) = (self.table(), stored.table());
        let mut keys: Vec<&String> =
            now.keys().chain(then.keys().filter(|key| !now.contains_key(*key))).collect();
        keys.retain(|key| now.get(*key) != then.get(*key) && !MAY_DIFFER.contains(&key.as_str()));
        let shown = |value: Option<&Value>| value.map_or("not set".into(), Value::to_string);
        let described = keys.into_iter().map(|key| match key.as_str() {
            "cell" => "the [cell]".into(),
            _ => {
                format!("{key} ({} in the file, {} now)", shown(then.get(key)), shown(now.get(key)))
            }
        });
        let counts = [
            ("sweeps", stored.sweeps, self.sweeps),
            ("samples", stored.samples as u64, self.samples as u64),
        ];
        let fallen = counts.into_iter().filter(|(_, then, now)| now < then);
        described
            .chain(fallen.map(|(key, then, now)| {
                format!("{key} ({then} in the file, {now} now; it may only rise)")
            }))
            .collect()
    }

    fn table(&self) -> Table {
        let (lattice, model) = (&self.lattice, &self.lattice.model);
        // TOML's integers are signed, so the largest seeds become strings.
        let whole = |number: u64| {
            i64::try_from(number).map_or_else(|_| number.to_string().into(), Value::from)
        };
        let file = lattice.file.as_ref();
        let kappa =
            if let Disorder::Signs(kappa) = model.disorder { Some(kappa.into()) } else { None };
        let entries: [(&str, Option<Value>); 24] = [
            ("model", lattice.builtin.map(|builtin| name_of(&Builtin::NAMES, &builtin).into())),
            ("kappa", kappa),
            (
                "x",
                model
                    .odd_row_coupling
                    .filter(|_| lattice.builtin == Some(Builtin::Aff))
                    .map(|j| (-j).into()),
            ),
            ("couplings", file.map(|file| file.path.display().to_string().into())),
            ("convention", file.map(|file| name_of(&CONVENTIONS, &file.sign).into())),
            ("index_base", file.and_then(|file| file.index_base).map(whole)),
            ("size", Some(size_text(&lattice.size).into())),
            ("boundary", Some(name_of(&BOUNDARIES, &model.periodic).into())),
            ("temperature", Some(self.temperatures.clone().into())),
            (
                "update",
                Some(
                    self.update
                        .iter()
                        .map(|each| name_of(&Move::NAMES, each))
                        .collect::<Vec<_>>()
                        .into(),
                ),
            ),
            ("weights", self.uses_units().then(|| name_of(&WEIGHTS, &self.weights).into())),
            ("distance_power", self.uses_units().then(|| self.distance_power.into())),
            ("thermalize", Some(whole(self.thermalize))),
            ("sweeps", Some(whole(self.sweeps))),
            ("samples", Some(whole(self.samples as u64))),
            ("replicas", Some(whole(self.replicas as u64))),
            ("seed", Some(whole(self.seed))),
            ("start", Some(name_of(&STARTS, &self.starts_ordered).into())),
            ("measure_every", Some(whole(self.measure_every))),
            ("bin_size", Some(whole(self.bin_size))),
            (
                "observe",
                Some(
                    self.observe
                        .iter()
                        .map(|each| name_of(&EXTRAS, each))
                        .collect::<Vec<_>>()
                        .into(),
                ),
            ),
            ("max_lag", self.observes(Extra::Relaxation).then(|| whole(self.max_lag))),
            ("snapshot_every", self.snapshot_every.map(whole)),
            ("cell", lattice.own_cell.clone()),
        ];
        entries.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
    }
}
