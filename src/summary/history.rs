//! Runs out of equilibrium, at one temperature of the job: averages over samples or replicas, time by time.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use super::coherence::coherence_length;
use super::estimate::{Estimate, mean};
use super::jackknife::{Groups, jackknife};
use super::lists;
use super::rules::{RULES, warning};
use super::{SampleData, Study};
use crate::observe::{
    C4, ENERGY, MAGNETIZATION, MEAN_OVERLAP, SCHEDULE_FIELD, SCHEDULE_TEMPERATURE, TWO_TIME_OVERLAP,
};

const SERIES: [&str; 7] = [
    ENERGY,
    MAGNETIZATION,
    SCHEDULE_TEMPERATURE,
    SCHEDULE_FIELD,
    MEAN_OVERLAP,
    C4,
    TWO_TIME_OVERLAP,
];

#[derive(Default, Serialize)]
pub struct History {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ageing: Vec<Age>,
    /// Of a job that does not observe ageing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub schedule: Vec<Window>,
}

/// What every time has. The temperature and the field are those of a schedule.
#[derive(Serialize)]
pub struct Basics {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub temperature: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<f64>,
    pub energy: Estimate,
    pub magnetization: Estimate,
}

#[derive(Serialize)]
pub struct Age {
    pub sweep: u64,
    #[serde(flatten)]
    pub basics: Basics,
    pub overlap: Estimate,
    pub xi_12: Estimate,
    /// The kinds of the warnings about `xi_12`.
    pub concerns: Vec<&'static str>,
    c4: Vec<AtDistance>,
    pub two_time_overlap: Vec<AfterWaiting>,
}

#[derive(Serialize)]
struct AtDistance {
    distance: usize,
    #[serde(flatten)]
    estimate: Estimate,
}

#[derive(Serialize)]
pub struct AfterWaiting {
    pub waiting_time: u64,
    lag: u64,
    #[serde(flatten)]
    pub estimate: Estimate,
}

/// Means over a part of a stage.
#[derive(Serialize)]
pub struct Window {
    /// From 1 on. What follows the schedule counts as one more.
    pub stage: usize,
    pub first_sweep: u64,
    pub last_sweep: u64,
    #[serde(flatten)]
    pub basics: Basics,
}

/// Some rows that are averaged, with the independent values of each series there.
struct Span {
    stage: usize,
    rows: Range<usize>,
    /// By series, and then by distance or waiting time.
    values: BTreeMap<&'static str, Vec<Groups>>,
}

pub struct HistorySums {
    spans: Vec<Span>,
    samples: usize,
}

impl HistorySums {
    pub fn new(study: &Study) -> HistorySums {
        let span = |stage, rows| Span { stage, rows, values: BTreeMap::new() };
        let mut spans = Vec::new();
        if study.ageing_times.is_empty() {
            let ends = study.stage_ends.iter().map(|end| (end / study.sweeps_per_row()) as usize);
            let mut start = 0;
            for (stage, end) in (1..).zip(ends.chain([study.planned_rows])) {
                let count = RULES.windows_in_stage.min(end.saturating_sub(start));
                let at = |window: usize| start + window * (end - start) / count;
                spans.extend((0..count).map(|window| span(stage, at(window)..at(window + 1))));
                start = end;
            }
        } else {
            spans.extend((0..study.most_rows()).map(|row| span(0, row..row + 1)));
        }
        HistorySums { spans, samples: 0 }
    }

    /// `rows` are those that the sample has.
    pub fn add(&mut self, study: &Study, data: &SampleData, temperature: usize, rows: usize) {
        let by_replicas = study.errors_are_from_replicas();
        for (name, chains) in
            SERIES.iter().filter_map(|&name| Some((name, &data.series.get(name)?[temperature])))
        {
            let each = study.values_in_row(name);
            for span in self.spans.iter_mut().filter(|span| span.rows.end <= rows) {
                let all = span
                    .values
                    .entry(name)
                    .or_insert_with(|| (0..each).map(|_| Groups::default()).collect());
                for (place, groups) in all.iter_mut().enumerate() {
                    let in_span = |chain: &Vec<f64>| {
                        mean(&Vec::from_iter(
                            span.rows.clone().map(|row| chain[row * each + place]),
                        ))
                    };
                    let replicas: Vec<f64> = chains.iter().map(in_span).collect();
                    let units = if by_replicas {
                        independent(name, replicas)
                    } else {
                        vec![mean(&replicas)]
                    };
                    for (unit, value) in (self.samples..).zip(units) {
                        groups.add(unit % RULES.most_groups, value, 1.0);
                    }
                }
            }
        }
        self.samples += 1;
    }

    pub fn finish(&self, study: &Study) -> History {
        let (spans, each) =
            (self.spans.iter().filter(|span| !span.values.is_empty()), study.sweeps_per_row());
        if !study.ageing_times.is_empty() {
            return History {
                ageing: spans.map(|span| span.age(study)).collect(),
                ..History::default()
            };
        }
        let window = |span: &Span| Window {
            stage: span.stage,
            first_sweep: span.rows.start as u64 * each + 1,
            last_sweep: span.rows.end as u64 * each,
            basics: span.basics(),
        };
        History { schedule: spans.map(window).collect(), ..History::default() }
    }
}

/// Values for the jackknife, from those of each replica of the only sample.
///
/// To leave out one of R replicas takes away R − 1 of their pairs. That shifts a mean over pairs further than
/// to leave out one of R independent values would, so these are spread by as much.
fn independent(series: &str, replicas: Vec<f64>) -> Vec<f64> {
    let (centre, count) = (mean(&replicas), replicas.len() as f64);
    match series {
        C4 | MEAN_OVERLAP if replicas.len() == 2 => vec![centre],
        C4 | MEAN_OVERLAP => replicas
            .iter()
            .map(|own| centre + (own - centre) * 2.0 * (count - 1.0) / (count - 2.0))
            .collect(),
        _ => replicas,
    }
}

impl Span {
    fn groups(&self, series: &str) -> &[Groups] {
        self.values.get(series).map_or(&[], Vec::as_slice)
    }

    fn estimates(&self, series: &str) -> impl Iterator<Item = Estimate> {
        self.groups(series).iter().map(|groups| jackknife([groups], |[mean]| mean))
    }

    fn estimate(&self, series: &str) -> Estimate {
        self.estimates(series).next().unwrap_or(Estimate::UNDEFINED)
    }

    fn basics(&self) -> Basics {
        let [temperature, field] = [SCHEDULE_TEMPERATURE, SCHEDULE_FIELD]
            .map(|series| self.estimates(series).next().map(|it| it.mean));
        Basics {
            temperature,
            field,
            energy: self.estimate(ENERGY),
            magnetization: self.estimate(MAGNETIZATION),
        }
    }

    fn age(&self, study: &Study) -> Age {
        let sweep = study.ageing_times[self.rows.start];
        // Where the replicas have something in common, C₄ falls to q² and not to 0.
        let overlap = self
            .groups(MEAN_OVERLAP)
            .first()
            .filter(|_| study.has_field || !study.starts_at_random);
        let xi_12 = coherence_length(self.groups(C4), overlap);
        let needed = RULES.least_reach_in_lengths * xi_12.mean;
        let (reach, extents) = (self.groups(C4).len() as u64, &study.extents);
        let concerns = [
            ("near_size", extents.iter().any(|&extent| extent as f64 / 2.0 < needed)),
            (
                "short_reach",
                (reach as f64) < needed && extents.iter().any(|extent| extent / 2 > reach),
            ),
        ];
        let on_site = (reach > 0).then_some(Estimate { mean: 1.0, error: 0.0 });
        let waited = study
            .axis("waiting_time")
            .iter()
            .map(|&time| time as u64)
            .take_while(|&time| time <= sweep);
        Age {
            sweep,
            basics: self.basics(),
            overlap: self.estimate(MEAN_OVERLAP),
            xi_12,
            concerns: concerns
                .into_iter()
                .filter_map(|(kind, holds)| holds.then_some(kind))
                .collect(),
            c4: (0..)
                .zip(on_site.into_iter().chain(self.estimates(C4)))
                .map(|(distance, estimate)| AtDistance { distance, estimate })
                .collect(),
            two_time_overlap: waited
                .zip(self.estimates(TWO_TIME_OVERLAP))
                .map(|(waiting_time, estimate)| AfterWaiting {
                    waiting_time,
                    lag: sweep - waiting_time,
                    estimate,
                })
                .collect(),
        }
    }
}

/// Each kind once, with the temperatures and the first sweep that it concerns.
pub fn warnings(histories: &[(f64, &History)]) -> Vec<String> {
    let about = |kind| {
        let first_at = |&(temperature, history): &(f64, &History)| {
            let age = history.ageing.iter().find(|age| age.concerns.contains(&kind))?;
            Some((temperature, age.sweep))
        };
        let (temperatures, sweeps): (Vec<f64>, Vec<u64>) =
            histories.iter().filter_map(first_at).unzip();
        let first = sweeps.iter().min()?;
        Some(warning(kind, &[("at", &lists::temperatures(&temperatures)), ("sweep", first)]))
    };
    ["near_size", "short_reach"].into_iter().filter_map(about).collect()
}
