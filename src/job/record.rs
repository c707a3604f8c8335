//! A resolved job as TOML, which the output file keeps and a later run compares itself with.

use std::fmt;

use serde::Deserialize;
use toml::{Table, Value};

use super::lattice::{BOUNDARIES, CONVENTIONS};
use super::names::{name_of, one_of};
use super::values::size_text;
use super::{EXTRAS, Extra, Job, STARTS, WEIGHTS};
use crate::model::{Builtin, Disorder};
use crate::moves::Move;

/// These may change when a run continues: the first two may rise, and the couplings are compared
/// by their values.
const MAY_DIFFER: [&str; 7] =
    ["sweeps", "samples", "couplings", "convention", "index_base", "columns", "skip_lines"];

/// A job as a file states it. It ran once, so it is not held to today's checks, and may have keys
/// and values that today's program does not know.
#[derive(Clone)]
pub struct Record {
    table: Table,
    keys: Keys,
}

/// The keys that readers need.
#[derive(Clone, Deserialize)]
struct Keys {
    model: Option<String>,
    kappa: Option<f64>,
    x: Option<f64>,
    couplings: Option<String>,
    size: String,
    boundary: String,
    temperature: Vec<f64>,
    update: Vec<String>,
    observe: Vec<String>,
    thermalize: u64,
    sweeps: u64,
    samples: usize,
    replicas: usize,
    measure_every: u64,
    bin_size: u64,
}

impl Record {
    pub fn parse(text: &str) -> Result<Record, toml::de::Error> {
        Ok(Record { table: text.parse()?, keys: toml::from_str(text)? })
    }

    pub fn title(&self) -> String {
        let Keys { model, kappa, x, couplings, size, boundary, .. } = &self.keys;
        let name = model.as_deref().or(couplings.as_deref());
        super::lattice::title(name, *kappa, *x, size, boundary)
    }

    pub fn temperatures(&self) -> &[f64] {
        &self.keys.temperature
    }

    /// Of each sample, thermalisation included.
    pub fn total_sweeps(&self) -> u64 {
        self.keys.thermalize + self.keys.sweeps
    }

    /// Those of a sample that has made so many sweeps.
    pub fn measurements(&self, sweeps: u64) -> u64 {
        sweeps.saturating_sub(self.keys.thermalize) / self.keys.measure_every
    }

    pub fn samples(&self) -> usize {
        self.keys.samples
    }

    pub fn replicas(&self) -> usize {
        self.keys.replicas
    }

    pub fn measure_every(&self) -> u64 {
        self.keys.measure_every
    }

    pub fn bin_size(&self) -> u64 {
        self.keys.bin_size
    }

    fn is_gaussian(&self) -> bool {
        self.keys.model.as_deref() == Some("gaussian")
    }

    /// Whether the couplings are Gaussian with unit variance.
    pub fn is_standard_gaussian(&self) -> bool {
        let edges = self.table.get("cell").and_then(|cell| cell.get("edges")?.as_array());
        let strength = |edge: &Value| edge.get("coupling")?.clone().try_into().ok().map(f64::abs);
        self.is_gaussian() && edges.into_iter().flatten().all(|edge| strength(edge) == Some(1.0))
    }

    /// Whether samples differ in their couplings.
    pub fn is_disordered(&self) -> bool {
        self.is_gaussian() || self.keys.kappa.is_some_and(|kappa| Disorder::Signs(kappa).varies())
    }

    /// Whether the couplings can make a spin glass.
    pub fn may_be_glass(&self) -> bool {
        let share = self.keys.kappa.map_or(0.0, |kappa| kappa.min(1.0 - kappa));
        self.is_gaussian() || self.keys.couplings.is_some() || share > 0.0
    }

    /// Whether it is `aff` or `fully-frustrated` on a torus that its rows do not fit.
    pub fn has_odd_rows(&self) -> bool {
        let Keys { model, boundary, size, .. } = &self.keys;
        matches!(model.as_deref(), Some("aff" | "fully-frustrated"))
            && boundary == "periodic"
            && size.ends_with(['1', '3', '5', '7', '9'])
    }

    pub fn is_open(&self) -> bool {
        self.keys.boundary == "open"
    }

    /// Those that this release knows.
    pub fn update(&self) -> Vec<Move> {
        self.keys.update.iter().filter_map(|name| one_of(&Move::NAMES)(name).ok()).collect()
    }

    /// The move whose clusters were observed, if any were.
    pub fn measured_move(&self) -> Option<String> {
        let observes =
            |extra| self.keys.observe.iter().any(|name| name == name_of(&EXTRAS, &extra));
        let last = self.update().into_iter().rfind(|each| each.draws_bonds())?;
        (observes(Extra::Clusters) || observes(Extra::Correlations))
            .then(|| name_of(&Move::NAMES, &last).into())
    }

    /// Whether both name the same coupling file, and read it alike.
    pub fn has_couplings_of(&self, other: &Record) -> bool {
        let keys = ["couplings", "convention", "index_base", "columns", "skip_lines", "size"];
        keys.into_iter().all(|key| self.table.get(key) == other.table.get(key))
    }

    /// Each key that makes this another job than `stored`, whatever their lengths.
    pub fn differences(&self, stored: &Record) -> Vec<String> {
        let (now, then) = (&self.table, &stored.table);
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
        described.collect()
    }

    /// Each count in which this job is shorter than `stored`.
    pub fn shortfalls(&self, Record { keys: then, .. }: &Record) -> Vec<String> {
        let counts = [
            ("sweeps", then.sweeps, self.keys.sweeps),
            ("samples", then.samples as u64, self.keys.samples as u64),
        ];
        let fallen = counts.into_iter().filter(|(_, then, now)| now < then);
        fallen
            .map(|(key, then, now)| {
                format!("{key} ({then} in the file, {now} now; it may only rise)")
            })
            .collect()
    }
}

impl fmt::Display for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(out)
    }
}

impl Job {
    /// The job with all its defaults filled in, itself a valid job file.
    pub fn to_toml(&self) -> String {
        self.table().to_string()
    }

    pub(crate) fn record(&self) -> Record {
        Record::parse(&self.to_toml()).expect("a job states every key of a record")
    }

    fn table(&self) -> Table {
        let (lattice, model) = (&self.lattice, &self.lattice.model);
        // TOML's integers are signed, so the largest seeds become strings.
        let whole = |number: u64| {
            i64::try_from(number).map_or_else(|_| number.to_string().into(), Value::from)
        };
        let file = lattice.file.as_ref();
        let reading = file.map(|file| &file.reading);
        let entries: [(&str, Option<Value>); 26] = [
            ("model", lattice.builtin.map(|builtin| name_of(&Builtin::NAMES, &builtin).into())),
            ("kappa", lattice.kappa().map(Value::from)),
            ("x", lattice.x().map(Value::from)),
            ("couplings", file.map(|file| file.path.display().to_string().into())),
            ("convention", file.map(|file| name_of(&CONVENTIONS, &file.sign).into())),
            ("index_base", reading.and_then(|reading| reading.index_base).map(whole)),
            ("columns", reading.and_then(|reading| reading.columns.clone()).map(Value::from)),
            (
                "skip_lines",
                reading.map(|reading| reading.skip_lines).filter(|&lines| lines > 0).map(whole),
            ),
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
