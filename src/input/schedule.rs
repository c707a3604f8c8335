//! The `[[schedule]]` of a job file, to its stages and back. See docs/ageing.md.

use toml::{Table, Value};

use super::Input;
use crate::error::{Error, Result, refuse};
use crate::job::forms::{Betas, Field, Form, Temperatures, Whole, Word};
use crate::job::names::{name_of, one_of};
use crate::job::values::{Parsed, text};
use crate::job::{Conditions, Job, MOST_SWEEPS, Settings, Spacing, Stage};
use crate::text::odd_character_note;

const KEYS: [&str; 6] = ["sweeps", "temperature", "beta", "field", "steps", "spacing"];

/// Each step of a ramp makes the moves' tables anew.
const USUAL_STEPS: u64 = 1000;

impl Input {
    /// Also gives the `settings` the schedule's first temperatures and its length, unless they have their own.
    pub(super) fn stages(&self, settings: &mut Settings) -> Result<Vec<Stage>> {
        let Some(schedule) = &self.schedule else { return Ok(Vec::new()) };
        let tables: Option<Vec<&Table>> =
            schedule.as_array().and_then(|list| list.iter().map(Value::as_table).collect());
        let Some(tables) = tables.filter(|tables| !tables.is_empty()) else {
            refuse!("a schedule is one or more stages, each under the heading [[schedule]]");
        };
        let mut conditions =
            Conditions { temperatures: settings.temperatures.clone(), field: settings.field };
        let tempers = settings.update.iter().any(|name| name == "tempering");
        let mut stages: Vec<Stage> = Vec::new();
        for (number, table) in (1..).zip(tables) {
            let located =
                |problem| Error::Input(format!("in stage {number} of the [[schedule]]: {problem}"));
            stages.push(stage(table, &conditions, tempers).map_err(located)?);
            conditions = stages[number - 1].to.clone();
        }

        let first = &stages[0].from;
        if settings.temperatures.is_empty() {
            settings.temperatures = first.temperatures.clone();
        }
        let overruled = [
            (
                if self.has("beta") { "beta" } else { "temperature" },
                settings.temperatures != first.temperatures,
            ),
            ("field", self.has("field") && settings.field != first.field),
        ];
        if let Some((key, _)) =
            overruled.iter().find(|(_, differs)| *differs && settings.thermalize == 0)
        {
            refuse!(
                "--{key} would never apply, since the [[schedule]] begins with its own, and there is no --thermalize"
            );
        }
        let length = stages.iter().fold(0, |sum: u64, stage| sum.saturating_add(stage.sweeps));
        if length > MOST_SWEEPS {
            refuse!("the [[schedule]] exceeds the limit of {MOST_SWEEPS} sweeps");
        } else if !self.has("sweeps") {
            settings.sweeps = length;
        } else if settings.sweeps < length {
            refuse!("--sweeps {} is less than the {length} of the [[schedule]]", settings.sweeps);
        }
        Ok(stages)
    }
}

/// What it does not state stays as it was `before`.
fn stage(table: &Table, before: &Conditions, tempers: bool) -> Parsed<Stage> {
    if let Some(key) = table.keys().find(|key| !KEYS.contains(&&key[..])) {
        let problem = one_of(key, &KEYS)
            .map_or_else(|problem| problem, |place| format!("write `{key}` as `{}`", KEYS[place]));
        Err(format!("{problem} (the job's own keys go above the first [[schedule]])"))?;
    }
    let sweeps =
        read(table, "sweeps", Whole::<1, MOST_SWEEPS>::read)?.ok_or("`sweeps` is missing")?;
    let has_beta = table.contains_key("beta");
    if has_beta && table.contains_key("temperature") {
        Err("`beta` takes the place of `temperature`; give one of them")?;
    }
    let inverted = |betas: Vec<f64>| betas.into_iter().map(f64::recip).collect();
    let of_betas = read(table, "beta", ends::<Betas>)?.map(|ends| ends.map(inverted));
    let [first, last] = match read(table, "temperature", ends::<Temperatures>)?.or(of_betas) {
        None if before.temperatures.is_empty() => {
            Err("`temperature` is missing, and the job has none")?
        }
        None => [before.temperatures.clone(), before.temperatures.clone()],
        Some(ends) => ends,
    };
    let count = if before.temperatures.is_empty() && tempers {
        first.len()
    } else {
        before.temperatures.len().max(1)
    };
    if let Some(wrong) = [first.len(), last.len()].into_iter().find(|&length| length != count) {
        Err(format!(
            "`{}` has {wrong} at a time, and the job has {count}. A ramp is written [first, last]",
            if has_beta { "beta" } else { "temperature" }
        ))?;
    }
    let fields = read(table, "field", ends::<Field>)?.unwrap_or([before.field; 2]);
    let (from, to) = (
        Conditions { temperatures: first, field: fields[0] },
        Conditions { temperatures: last, field: fields[1] },
    );

    let spacing = read(table, "spacing", Word::<Spacing>::read)?;
    match spacing {
        Some(_) if from.temperatures == to.temperatures => {
            Err("`spacing` applies only to a ramp of the temperature")?
        }
        Some(Spacing::Geometric | Spacing::Inverse)
            if [&from, &to].iter().any(|end| end.temperatures.contains(&0.0)) =>
        {
            Err("only a linear ramp can reach T = 0")?
        }
        _ => {}
    }
    let steps = match read(table, "steps", Whole::<2, MOST_SWEEPS>::read)? {
        Some(_) if from == to => Err("`steps` applies only to a ramp")?,
        Some(steps) if steps > sweeps => Err("`steps` is more than `sweeps`")?,
        Some(steps) => steps,
        None if from == to => 1,
        None if sweeps == 1 => Err("a ramp needs two or more sweeps")?,
        None => sweeps.min(USUAL_STEPS),
    };
    // A stage holds temperatures, and equal steps in β are equal steps in 1/T.
    let spacing = match spacing.unwrap_or(Spacing::Linear) {
        Spacing::Linear if has_beta => Spacing::Inverse,
        Spacing::Inverse if has_beta => Spacing::Linear,
        spacing => spacing,
    };
    Ok(Stage { sweeps, from, to, steps, spacing })
}

fn read<T>(table: &Table, key: &str, read: fn(&Value) -> Parsed<T>) -> Parsed<Option<T>> {
    table
        .get(key)
        .map(|given| {
            let note = odd_character_note(&text(given));
            read(given).map_err(|problem| format!("{key} = {given}{note}: {problem}"))
        })
        .transpose()
}

/// One value is held, and `[first, last]` or `"first:last"` is a ramp.
fn ends<F: Form>(given: &Value) -> Parsed<[F::Held; 2]> {
    let typed = text(given);
    match (given.as_array().map(Vec::as_slice), &typed.split(':').collect::<Vec<_>>()[..]) {
        (Some([first, last]), _) => Ok([F::read(first)?, F::read(last)?]),
        (None, &[first, last]) => Ok([F::read(&first.into())?, F::read(&last.into())?]),
        (None, _) if !given.is_table() => Ok([F::read(given)?, F::read(given)?]),
        _ => Err("expected one value to hold, or a ramp [first, last]".into()),
    }
}

/// As the record of a job has it, if the job has one. Every stage states the field, or none does.
pub fn written(job: &Job) -> Option<Value> {
    let has_field = job.greatest_uniform_field() > 0.0;
    let table = |Stage { sweeps, from, to, steps, spacing }: &Stage| {
        let pair = |first: Value, last: Value| {
            if first == last && !first.is_array() { first } else { vec![first, last].into() }
        };
        let temperatures = |end: &Conditions| match end.temperatures[..] {
            [one] => Value::from(one),
            _ => end.temperatures.clone().into(),
        };
        let entries = [
            ("sweeps", Some((*sweeps as i64).into())),
            ("temperature", Some(pair(temperatures(from), temperatures(to)))),
            ("field", has_field.then(|| pair(from.field.into(), to.field.into()))),
            ("steps", (from != to).then(|| (*steps as i64).into())),
            ("spacing", (from.temperatures != to.temperatures).then(|| name_of(spacing).into())),
        ];
        Value::Table(
            entries.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect(),
        )
    };
    (!job.schedule.is_empty()).then(|| Value::Array(job.schedule.iter().map(table).collect()))
}
