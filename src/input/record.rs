//! A resolved job as TOML, which the output file keeps and a later run compares itself with.

use std::fmt;

use clap::ValueEnum;
use serde::Deserialize;
use toml::{Table, Value};

use super::defaults::has_room_for_ties;
use super::{conditions, schedule};
use crate::job::{
    CAUTIOUS_TIES, Conditions, Job, Spacing, Stage, ageing_times, has_odd_rows, stage_ends, title,
};
use crate::model::Disorder;
use crate::{moves, observe};

/// These may change when a run continues: the first two may rise, and the couplings are compared
/// by their values.
const MAY_DIFFER: [&str; 7] =
    ["sweeps", "samples", "couplings", "convention", "index_base", "columns", "skip_lines"];

/// What a file that was begun before there were these keys has in their place.
fn unstated(key: &str) -> Option<Value> {
    match key {
        "pack" => Some("sites".into()),
        "tie_acceptance" => Some(CAUTIOUS_TIES.into()),
        _ => None,
    }
}

/// A job as a file states it. It ran once, so it is not held to today's checks, and may have keys
/// and values that today's program does not know.
#[derive(Clone)]
pub struct Record {
    table: Table,
    keys: KnownKeys,
}

/// The keys that readers need.
#[derive(Clone, Deserialize)]
struct KnownKeys {
    model: Option<String>,
    kappa: Option<f64>,
    x: Option<f64>,
    couplings: Option<String>,
    size: String,
    boundary: String,
    temperature: Vec<f64>,
    update: Vec<String>,
    tie_acceptance: Option<f64>,
    strip_width: Option<usize>,
    pack: Option<String>,
    observe: Vec<String>,
    thermalize: u64,
    sweeps: u64,
    samples: usize,
    replicas: usize,
    measure_every: u64,
    bin_size: u64,
    start: Option<String>,
    field: Option<f64>,
    #[serde(default)]
    waiting_times: Vec<u64>,
    #[serde(default)]
    schedule: Vec<KnownStage>,
}

#[derive(Clone, Deserialize)]
struct KnownStage {
    sweeps: u64,
    temperature: Option<Value>,
    field: Option<Value>,
    steps: Option<u64>,
    spacing: Option<String>,
}

impl KnownStage {
    /// Without its field. `None` if it is not in the form that [`schedule::written`] gives it.
    fn stage(&self) -> Option<Stage> {
        let given = self.temperature.as_ref()?;
        let conditions = |end: &Value| {
            let all = end.as_array().map_or(std::slice::from_ref(end), Vec::as_slice);
            let temperatures = all.iter().map(Value::as_float).collect::<Option<_>>()?;
            Some(Conditions { temperatures, field: 0.0 })
        };
        let (first, last) = match given.as_array().map(Vec::as_slice) {
            Some([first, last]) => (first, last),
            _ => (given, given),
        };
        Some(Stage {
            sweeps: self.sweeps,
            from: conditions(first)?,
            to: conditions(last)?,
            steps: self.steps.unwrap_or(1),
            spacing: match &self.spacing {
                Some(name) => Spacing::from_str(name, false).ok()?,
                None => Spacing::Linear,
            },
        })
    }
}

impl Record {
    /// With all defaults filled in, and itself a valid job file.
    pub fn of(job: &Job) -> Record {
        let groups = [Table::try_from(&job.lattice.settings), Table::try_from(&job.settings)];
        let mut table: Table = groups
            .into_iter()
            .flat_map(|group| group.expect("every form can be written"))
            .collect();
        conditions::unmet(job).for_each(|condition| drop(table.remove(condition.key)));
        table.retain(|key, _| !job.old_flips || unstated(key).is_none());
        table.extend(job.lattice.own_cell.clone().map(|cell| ("cell".into(), cell)));
        table.extend(schedule::written(job).map(|stages| ("schedule".into(), stages)));
        Record::parse(&table.to_string()).expect("a job states every key of a record")
    }

    pub fn parse(text: &str) -> Result<Record, toml::de::Error> {
        Ok(Record { table: text.parse()?, keys: toml::from_str(text)? })
    }

    pub fn title(&self) -> String {
        let KnownKeys { model, kappa, x, couplings, size, boundary, .. } = &self.keys;
        let name = model.as_deref().or(couplings.as_deref());
        title(name, *kappa, *x, size, boundary)
    }

    pub fn temperatures(&self) -> &[f64] {
        &self.keys.temperature
    }

    /// Another job with this one's thermalisation, temperatures and schedule, to tell the temperatures of
    /// its sweeps. `None` if this release cannot read the schedule.
    pub fn with_own_temperatures(&self, mut job: Job) -> Option<Job> {
        job.schedule = self.keys.schedule.iter().map(KnownStage::stage).collect::<Option<_>>()?;
        job.settings.thermalize = self.keys.thermalize;
        job.settings.temperatures = self.keys.temperature.clone();
        Some(job)
    }

    /// Those after thermalisation.
    pub fn sweeps(&self) -> u64 {
        self.keys.sweeps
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
        self.is_disordered() || self.keys.couplings.is_some()
    }

    pub fn has_odd_rows(&self, ly: u64) -> bool {
        let is_open_in_y = self.keys.boundary.split(',').cycle().nth(1) == Some("open");
        self.keys.model.as_ref().is_some_and(|model| has_odd_rows(model, is_open_in_y, ly))
    }

    pub fn is_open(&self) -> bool {
        self.keys.boundary == "open"
    }

    /// Whether it has a uniform one at any time.
    pub fn has_field(&self) -> bool {
        self.keys.field.is_some() || self.keys.schedule.iter().any(|stage| stage.field.is_some())
    }

    pub fn starts_at_random(&self) -> bool {
        self.keys.start.as_ref().is_none_or(|start| start == "random")
    }

    fn starts_from_file(&self) -> bool {
        self.keys.start.as_ref().is_some_and(|start| start.contains(['.', '/']))
    }

    pub fn stage_ends(&self) -> Vec<u64> {
        stage_ends(self.keys.schedule.iter().map(|stage| stage.sweeps)).collect()
    }

    /// See [`Job::ageing_times`].
    pub fn ageing_times(&self) -> Vec<u64> {
        match self.keys.observe.iter().any(|word| word == observe::AGEING) {
            true => ageing_times([self.stage_ends(), self.keys.waiting_times.clone()].concat()),
            false => Vec::new(),
        }
    }

    pub fn update(&self) -> &[String] {
        &self.keys.update
    }

    pub fn tie_acceptance(&self) -> f64 {
        self.keys.tie_acceptance.unwrap_or(CAUTIOUS_TIES)
    }

    pub fn strip_width(&self) -> Option<usize> {
        self.keys.strip_width
    }

    /// Whether ties are taken so that some states that matter may be out of reach. docs/moves.md has the evidence.
    pub fn may_miss_states(&self, size: &[u64]) -> bool {
        let is_roomy = matches!(self.keys.model.as_deref(), Some("pm-j" | "ferro"))
            && !self.table.contains_key("cell")
            && has_room_for_ties(size);
        let only_metropolis = moves::known(self.update())
            .all(|kind| kind.name == "metropolis" || !kind.role.acts_alone());
        let tie = self.tie_acceptance();
        only_metropolis && !self.is_gaussian() && (tie == 0.0 || tie == 1.0 && !is_roomy)
    }

    pub fn is_packed(&self) -> bool {
        self.keys.pack.as_deref() == Some("samples")
    }

    /// See [`Job::old_flips`].
    pub fn has_old_flips(&self) -> bool {
        self.keys.pack.is_none()
    }

    /// The move whose clusters were observed, if any were.
    pub fn measured_move(&self) -> Option<String> {
        let last = moves::watched(self.update())?;
        let is_asked = |word: &str| self.keys.observe.iter().any(|each| each == word);
        let mut asked = observe::kinds().filter(|kind| kind.word.is_some_and(is_asked));
        asked.any(|kind| kind.detail.is_any()).then(|| last.name.into())
    }

    /// Whether both give each sample the same couplings, by all that they state.
    pub fn has_samples_of(&self, other: &Record) -> bool {
        let mut keys = ["model", "kappa", "x", "cell"]
            .into_iter()
            .chain(self.is_disordered().then_some("seed"));
        self.has_couplings_of(other) && keys.all(|key| self.table.get(key) == other.table.get(key))
    }

    /// Whether both name the same coupling file, and read it alike.
    pub fn has_couplings_of(&self, other: &Record) -> bool {
        let keys =
            ["couplings", "convention", "index_base", "columns", "skip_lines", "size", "boundary"];
        keys.into_iter().all(|key| self.table.get(key) == other.table.get(key))
    }

    /// Each key that makes this another job than `stored`, whatever their lengths.
    pub fn differences(&self, stored: &Record) -> Vec<String> {
        let (now, then) = (&self.table, &stored.table);
        let mut keys: Vec<&String> =
            now.keys().chain(then.keys().filter(|key| !now.contains_key(*key))).collect();
        let value = |table: &Table, key: &str| table.get(key).cloned().or_else(|| unstated(key));
        // Files are compared by their spins.
        keys.retain(|&key| {
            key != "start" || !self.starts_from_file() || !stored.starts_from_file()
        });
        keys.retain(|key| {
            value(now, key) != value(then, key) && !MAY_DIFFER.contains(&key.as_str())
        });
        let shown = |table, key| value(table, key).map_or("not set".into(), |it| it.to_string());
        let described = keys.into_iter().map(|key| match key.as_str() {
            "cell" => "the [cell]".into(),
            "schedule" => "the [[schedule]]".into(),
            _ => {
                format!("{key} ({} in the file, {} now)", shown(then, key), shown(now, key))
            }
        });
        described.collect()
    }

    /// The same for all jobs between which there are no [`Record::differences`].
    pub fn identity(&self) -> String {
        let mut table = self.table.clone();
        table.retain(|key, value| {
            let is_start_file = key == "start" && self.starts_from_file();
            !MAY_DIFFER.contains(&key) && !is_start_file && unstated(key).as_ref() != Some(value)
        });
        let mut lines: Vec<_> =
            table.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
        lines.sort();
        lines.concat()
    }

    /// The name of the file that it starts from, without its folder.
    pub fn start_name(&self) -> Option<&std::ffi::OsStr> {
        std::path::Path::new(self.keys.start.as_ref()?).file_name()
    }

    /// If this job differs from `stored` only by a longer thermalisation: how to get its averages from that file.
    pub fn instead_of_thermalizing(&self, stored: &Record) -> Option<String> {
        let (now, then) = (&self.keys, &stored.keys);
        // Thermalisation decides when a schedule begins.
        if now.thermalize <= then.thermalize
            || !now.schedule.is_empty()
            || self.differences(stored).len() > 1
            || now.samples < then.samples
        {
            return None;
        }
        let discard =
            (now.thermalize - then.thermalize).next_multiple_of(now.measure_every * now.bin_size);
        let sweeps = (discard + now.sweeps).max(then.sweeps);
        Some(format!(
            "To keep its results, run it with --thermalize {} --sweeps {sweeps}, and give `summary` and the analysis --discard {discard}",
            then.thermalize
        ))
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
