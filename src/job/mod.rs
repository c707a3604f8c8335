//! From what the user typed to a job in which every setting is checked and every default filled in.

mod defaults;
pub mod keys;
mod lattice;
mod names;
mod options;
mod record;
mod remarks;
mod settings;
mod sizes;
pub mod values;

pub use lattice::{Lattice, Probe};
pub use options::Options;
pub use record::Record;
pub use settings::Settings;

use crate::error::{Error, Result, refuse};
use crate::model::{Builtin, Disorder};
use crate::moves::Move;
use crate::weights::Choice;
use names::{name_of, one_of};
use values::{list, real, repeated, whole};

/// Counts of sweeps stay exact as floats below this.
const MOST_SWEEPS: u64 = 1 << 50;

const DEFAULT_SEED: u64 = 1;

const WEIGHTS: [(&str, Option<Choice>); 3] =
    [("auto", None), ("paper", Some(Choice::Paper)), ("fewest-merges", Some(Choice::FewestMerges))];

const STARTS: [(&str, bool); 2] = [("random", false), ("ordered", true)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extra {
    Clusters,
    Correlations,
    CorrelationLength,
    Relaxation,
}

const EXTRAS: [(&str, Extra); 4] = [
    ("clusters", Extra::Clusters),
    ("correlations", Extra::Correlations),
    ("correlation-length", Extra::CorrelationLength),
    ("relaxation", Extra::Relaxation),
];

/// Everything that decides the results of a simulation.
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) lattice: Lattice,
    pub(crate) temperatures: Vec<f64>,
    pub(crate) update: Vec<Move>,
    /// Whether `update` is a default that waits for the strength of a file's couplings.
    awaits_strength: bool,
    /// `None` stands for `auto` until the couplings are known.
    pub(crate) weights: Option<Choice>,
    pub(crate) distance_power: f64,
    pub(crate) thermalize: u64,
    pub(crate) sweeps: u64,
    pub(crate) samples: usize,
    pub(crate) replicas: usize,
    pub(crate) seed: u64,
    pub(crate) starts_ordered: bool,
    pub(crate) measure_every: u64,
    pub(crate) bin_size: u64,
    observe: Vec<Extra>,
    pub(crate) max_lag: u64,
    pub(crate) snapshot_every: Option<u64>,
}

impl Job {
    /// Reads the text of a job file. Keys that concern running, such as `output`, are refused.
    pub fn from_toml(text: &str) -> std::result::Result<Job, crate::Error> {
        let settings = Settings::from_toml(text)?;
        for key in keys::KEYS.iter().filter(|key| key.topic == keys::Topic::Running) {
            settings.only_if(key.name, false, "to the spinweld program")?;
        }
        Job::resolve(&settings, &crate::store::probe_couplings)
    }

    /// In the job's order.
    pub fn temperatures(&self) -> &[f64] {
        &self.temperatures
    }

    pub(crate) fn resolve(settings: &Settings, probe: &Probe) -> Result<Job> {
        Job::resolve_beside(settings, probe, None)
    }

    /// `begun` is the job in the output file. If these settings began it, under the defaults and checks
    /// of any release, they continue it.
    pub(crate) fn resolve_beside(
        settings: &Settings,
        probe: &Probe,
        begun: Option<&Record>,
    ) -> Result<Job> {
        let job = Job::by_todays_defaults(settings, probe)?;
        if let Some(begun) = begun {
            let mut updates = vec![job.update.clone()];
            if !settings.has("update") {
                updates.extend(defaults::every_update(&job, wants_units(settings)?));
            }
            for update in updates {
                for seed in [job.seed].into_iter().chain(settings.common_seed) {
                    let earlier =
                        Job { update: update.clone(), seed, awaits_strength: false, ..job.clone() };
                    // The weights of a coupling file are chosen once it has been read.
                    let differs =
                        |key: &String| earlier.weights.is_some() || !key.starts_with("weights");
                    if !earlier.record().differences(begun).iter().any(differs) {
                        return Ok(earlier);
                    }
                }
            }
        }
        job.lattice.flaw().map_or(Ok(job), |flaw| Err(Error::Input(flaw)))
    }

    fn by_todays_defaults(settings: &Settings, probe: &Probe) -> Result<Job> {
        let count = |name, least, most, default| {
            Ok(settings.get(name, whole(least..=most))?.unwrap_or(default))
        };
        let asked = settings.get("observe", list(one_of(&EXTRAS)))?.unwrap_or_default();
        let mut job = Job {
            lattice: Lattice::resolve(settings, probe)?,
            temperatures: match settings.get("beta", values::betas)? {
                Some(temperatures) => temperatures,
                None => settings.require("temperature", values::temperatures)?,
            },
            update: Vec::new(),
            awaits_strength: false,
            weights: settings.get("weights", one_of(&WEIGHTS))?.flatten(),
            distance_power: settings.get("distance_power", real(-20.0..=20.0))?.unwrap_or(0.0),
            thermalize: count("thermalize", 0, MOST_SWEEPS, 0)?,
            sweeps: count("sweeps", 1, MOST_SWEEPS, 1000)?,
            samples: count("samples", 1, 10_000_000, 1)? as usize,
            replicas: count("replicas", 1, 10_000, 1)? as usize,
            seed: count("seed", 0, u64::MAX, DEFAULT_SEED)?,
            starts_ordered: settings.get("start", one_of(&STARTS))?.unwrap_or(false),
            measure_every: count("measure_every", 1, MOST_SWEEPS, 1)?,
            bin_size: count("bin_size", 1, MOST_SWEEPS, 1)?,
            observe: EXTRAS
                .iter()
                .map(|&(_, extra)| extra)
                .filter(|extra| asked.contains(extra))
                .collect(),
            max_lag: count("max_lag", 1, MOST_SWEEPS, 1024)?,
            snapshot_every: settings.get("snapshot_every", whole(1..=MOST_SWEEPS))?,
        };
        job.update = match settings.get("update", list(repeated(one_of(&Move::NAMES))))? {
            Some(update) => update.concat(),
            None => defaults::update(&job, wants_units(settings)?),
        };
        job.awaits_strength = job.lattice.file.is_some() && !settings.has("update");
        job.check_update()?;
        job.check_counts()?;
        let condition = "to the moves plaquette, cube and block";
        settings.only_if("weights", job.uses_units() || job.weights.is_none(), condition)?;
        settings.only_if("distance_power", job.uses_units(), condition)?;
        settings.only_if(
            "max_lag",
            job.observes(Extra::Relaxation),
            "with --observe relaxation",
        )?;
        if !job.max_lag.is_power_of_two() {
            refuse!(
                "--max-lag must be a power of two, such as {}",
                job.max_lag.next_power_of_two()
            );
        }
        if job.lattice.model.disorder != Disorder::File {
            job.choose_weights(job.lattice.model.disorder != Disorder::Gaussian);
        }
        Ok(job)
    }

    /// Replaces `auto`. The couplings are `tabled` unless their strengths differ from site to site.
    pub(crate) fn choose_weights(&mut self, tabled: bool) {
        self.weights = self.weights.or(Some(defaults::weights(self, tabled)));
    }

    /// Completes the default moves, given the mean |J| of a coupling file.
    pub(crate) fn choose_flips(&mut self, strength: f64) {
        if std::mem::take(&mut self.awaits_strength) {
            self.update = defaults::with_flips(&self.update, defaults::flips(self, strength));
        }
    }

    fn check_update(&self) -> Result<()> {
        if self.update.iter().all(|each| each.exchanges()) {
            refuse!(
                "--update needs a move that changes the energy: bond, plaquette, cube, block, metropolis or heat-bath"
            );
        }
        for &each in &self.update {
            match each {
                Move::Units(kind) => self.lattice.check_units(kind)?,
                Move::Houdayer if self.replicas < 2 => {
                    refuse!("houdayer needs --replicas 2 or more")
                }
                Move::Tempering if !self.can_temper() => {
                    refuse!(
                        "tempering needs two or more temperatures above 0, in rising or falling order"
                    )
                }
                _ => {}
            }
        }
        if self.needs_bonds() && self.measured_move().is_none() {
            refuse!(
                "clusters, correlations and snapshots need bond, plaquette, cube or block in --update"
            );
        }
        Ok(())
    }

    fn check_counts(&self) -> Result<()> {
        for (name, every) in
            [("measure-every", Some(self.measure_every)), ("snapshot-every", self.snapshot_every)]
        {
            if let Some(every) = every.filter(|&every| every > self.sweeps) {
                refuse!(
                    "--{name} {every} is more than --sweeps {}, so nothing would be stored",
                    self.sweeps
                );
            }
        }
        let measurements = self.sweeps / self.measure_every;
        if !measurements.is_multiple_of(self.bin_size) {
            refuse!("--bin-size {} does not divide the {measurements} measurements", self.bin_size);
        }
        Ok(())
    }

    fn can_temper(&self) -> bool {
        let all = &self.temperatures;
        all.len() > 1 && !all.contains(&0.0) && (all.is_sorted() || all.iter().rev().is_sorted())
    }

    fn needs_bonds(&self) -> bool {
        self.observes(Extra::Clusters) || self.names_sites()
    }

    /// Whether it ever asks which cluster each site is in.
    pub(crate) fn names_sites(&self) -> bool {
        self.observes(Extra::Correlations) || self.snapshot_every.is_some()
    }

    pub(crate) fn uses_units(&self) -> bool {
        self.update.iter().any(|each| matches!(each, Move::Units(_)))
    }

    pub(crate) fn observes(&self, extra: Extra) -> bool {
        self.observe.contains(&extra)
            || extra == Extra::CorrelationLength && self.lattice.builtin == Some(Builtin::Ferro)
    }

    /// The place in the sweep of the move whose clusters are observed: the last that draws bonds.
    pub(crate) fn measured_move(&self) -> Option<usize> {
        self.update.iter().rposition(|each| each.draws_bonds())
    }

    pub(crate) fn update_text(&self) -> String {
        let runs = self.update.chunk_by(PartialEq::eq).map(|run| {
            match (name_of(&Move::NAMES, &run[0]), run.len()) {
                (name, 1) => name.into(),
                (name, count) => format!("{name}*{count}"),
            }
        });
        runs.collect::<Vec<_>>().join(",")
    }

    pub(crate) fn total_sweeps(&self) -> u64 {
        self.thermalize + self.sweeps
    }

    pub(crate) fn configurations(&self) -> usize {
        self.temperatures.len() * self.replicas
    }

    /// The pairs of replicas r and r + 1 whose overlaps are measured.
    pub(crate) fn pairs(&self) -> usize {
        if self.replicas > 2 { self.replicas } else { self.replicas - 1 }
    }

    /// The entries of each series in a finished sample.
    pub(crate) fn rows(&self) -> usize {
        (self.sweeps / self.measure_every / self.bin_size) as usize
    }

    pub(crate) fn snapshots(&self) -> usize {
        self.snapshot_every.map_or(0, |every| (self.sweeps / every) as usize)
    }
}

/// Whether the user has said something about the weights of units.
fn wants_units(settings: &Settings) -> Result<bool> {
    Ok(settings.get("weights", one_of(&WEIGHTS))?.flatten().is_some()
        || settings.has("distance_power"))
}
