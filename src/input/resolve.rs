//! Fills in the defaults that depend on other settings, and checks the settings against one another.

use super::lattice::Probe;
use super::{Input, Record, conditions, defaults, packing};
use crate::error::{Error, Result, refuse};
use crate::job::names::one_of;
use crate::job::{CAUTIOUS_TIES, Job, PackKind, Settings, Weights, ageing_times, stage_ends};
use crate::model::Disorder;
use crate::moves::{self, Role};
use crate::observe;
use crate::text::either;

impl Input {
    /// `begun` is the job in the output file. If this input began it, under the defaults and checks
    /// of any release, it continues it.
    pub fn job(&self, probe: &Probe, begun: Option<&Record>) -> Result<Job> {
        let job = self.by_todays_defaults(probe)?;
        if let Some(begun) = begun {
            let asked: Settings = self.read()?;
            let mut kept = job.settings.clone();
            if asked.pack == PackKind::Auto {
                kept.pack = if begun.is_packed() { PackKind::Samples } else { PackKind::Sites };
            }
            if asked.tie_acceptance.is_none() && begun.tie_acceptance() == CAUTIOUS_TIES {
                kept.tie_acceptance = Some(CAUTIOUS_TIES);
            }
            kept.strip_width = asked.strip_width.or(begun.strip_width()).or(job.strip_width);
            let mut updates = vec![job.update.clone()];
            if !self.has("update") {
                updates.extend(defaults::every_update(&job, self.wants_units(&asked)));
            }
            for update in updates {
                for seed in [job.seed].into_iter().chain(self.common_seed) {
                    let settings = Settings { update: update.clone(), seed, ..kept.clone() };
                    let earlier = Job { settings, awaits_strength: false, ..job.clone() };
                    // The weights of a coupling file are chosen once it has been read.
                    let differs = |key: &String| {
                        earlier.weights != Weights::Auto || !key.starts_with("weights")
                    };
                    if !Record::of(&earlier).differences(begun).iter().any(differs) {
                        return Ok(Job { old_flips: begun.has_old_flips(), ..earlier });
                    }
                }
            }
        }
        job.lattice.flaw().map_or(Ok(job), |flaw| Err(Error::Input(flaw)))
    }

    fn by_todays_defaults(&self, probe: &Probe) -> Result<Job> {
        let (lattice, mut settings) = (self.lattice(probe)?, self.read::<Settings>()?);
        if let Some(betas) = settings.beta.take() {
            settings.temperatures = betas.into_iter().map(f64::recip).collect();
        } else if self.schedule.is_none() {
            self.require("temperature")?;
        }
        let (names, words) = (moves::names(|_| true), observe::words());
        settings.update = self.own_names("update", &settings.update, &names)?;
        let asked = self.own_names("observe", &settings.observe, &words)?;
        settings.observe =
            words.into_iter().map(String::from).filter(|word| asked.contains(word)).collect();

        let schedule = self.stages(&mut settings)?;
        let ageing_times = match settings.observe.iter().any(|word| word == observe::AGEING) {
            true => ageing_times(
                stage_ends(schedule.iter().map(|stage| stage.sweeps))
                    .chain(settings.waiting_times.clone()),
            ),
            false => Vec::new(),
        };
        let awaits_strength = lattice.file.is_some()
            && ageing_times.is_empty()
            && !["update", "tie_acceptance", "strip_width"].iter().any(|key| self.has(key));
        let mut job = Job {
            lattice,
            settings,
            awaits_strength,
            old_flips: false,
            schedule,
            ageing_times,
            mean_file_strength: None,
            greatest_file_field: 0.0,
            start_checksum: 0,
        };
        job.settings.max_distance = job.max_distance.or(Some(defaults::max_distance(&job)));
        job.settings.tie_acceptance = job.tie_acceptance.or(Some(defaults::tie_acceptance(&job)));
        job.settings.strip_width = job.strip_width.or(Some(defaults::strip_width(&job)));
        if job.ages() && !self.has("update") && !self.has("strip_width") {
            // Any other move would change the dynamics.
            job.settings.update = vec!["metropolis".into()];
        } else if !self.has("update") {
            let wants_units = self.wants_units(&job);
            let is_packed_with = |update: &Vec<String>| {
                let settings = Settings { update: update.clone(), ..job.settings.clone() };
                packing::choose(&Job { settings, ..job.clone() }) == PackKind::Samples
            };
            let packed = defaults::packed_update(&job, wants_units).filter(is_packed_with);
            job.settings.update = packed.unwrap_or_else(|| defaults::update(&job, wants_units));
            let is_free = job.lattice.file.is_none() && !wants_units && !self.has("tie_acceptance");
            if self.has("strip_width") || is_free && defaults::regions_win(&job, None) {
                job.settings.update = defaults::region_update(&job, wants_units);
            }
        }
        check_update(&job)?;
        check_counts(&job)?;
        for condition in conditions::unmet(&job) {
            // That asks for nothing.
            if condition.key != "weights" || job.weights != Weights::Auto {
                self.forbid(condition.key, condition.words)?;
            }
        }
        observe::of(&job).try_for_each(|kind| (kind.check)(&job))?;
        if job.lattice.model.disorder != Disorder::File {
            job.choose_weights(job.lattice.model.disorder != Disorder::Gaussian);
        }
        job.settings.pack = packing::choose(&job);
        Ok(job)
    }

    /// The one of `names` that each word of a setting means.
    fn own_names(&self, key: &str, words: &[String], names: &[&str]) -> Result<Vec<String>> {
        let meant = |word: &String| match one_of(word, names) {
            Ok(place) => Ok(names[place].into()),
            Err(problem) => Err(self.refusal(key, &problem)),
        };
        words.iter().map(meant).collect()
    }

    /// Whether the user has said something about the weights of units.
    fn wants_units(&self, asked: &Settings) -> bool {
        asked.weights != Weights::Auto || self.has("distance_power")
    }
}

fn check_update(job: &Job) -> Result<()> {
    if !moves::of(job).any(|kind| kind.role.acts_alone()) {
        let names = moves::names(Role::acts_alone);
        refuse!(
            "--update needs a move that changes the energy of one replica alone: {}",
            either(&names)
        );
    }
    moves::of(job).try_for_each(|kind| (kind.check)(job))?;
    let (detail, watched) = (observe::detail(job), moves::watched(&job.update));
    if (detail.sites || detail.bonds) && !watched.is_some_and(|kind| kind.role.draws_bonds()) {
        let names = moves::names(Role::draws_bonds);
        refuse!("correlations and snapshots need {} in --update", either(&names));
    }
    if detail.is_any() && watched.is_none() {
        let names = moves::names(|role| role.draws_bonds() || role.pairs_replicas());
        refuse!("clusters need {} in --update", either(&names));
    }
    Ok(())
}

fn check_counts(job: &Job) -> Result<()> {
    if let Some(word) =
        ["correlations", observe::RELAXATION].into_iter().find(|word| job.observes(word))
        && !job.is_stationary()
    {
        refuse!(
            "--observe {word} averages over the whole run, and so suits neither ageing nor a [[schedule]]"
        );
    }
    for (name, every) in
        [("measure-every", Some(job.measure_every)), ("snapshot-every", job.snapshot_every)]
    {
        if let Some(every) = every.filter(|&every| every > job.sweeps) {
            refuse!(
                "--{name} {every} is more than --sweeps {}, so nothing would be stored",
                job.sweeps
            );
        }
    }
    let measurements = job.sweeps / job.measure_every;
    if !measurements.is_multiple_of(job.bin_size) {
        refuse!("--bin-size {} does not divide the {measurements} measurements", job.bin_size);
    }
    Ok(())
}
