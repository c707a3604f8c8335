//! What a summary is made from.

use std::collections::BTreeMap;

use super::Hamiltonian;
use super::rules::RULES;
use crate::error::{Result, refuse};
use crate::observe::{self, C4, Quantity, Scales, TWO_TIME_OVERLAP};

/// The totals that are sums over measurements.
const SUMMED: [&str; 4] = ["overlap_histogram", "cluster_sizes", "correlations", "relaxation"];

/// What a file says about its job as a whole.
#[derive(Default)]
pub struct Study {
    pub title: String,
    pub temperatures: Vec<f64>,
    pub extents: Vec<u64>,
    pub sites: u64,
    pub edges: u64,
    pub replicas: usize,
    pub measure_every: u64,
    pub bin_size: u64,
    /// The first rows of each sample, which neither `planned_rows` nor `rows` count.
    pub discarded_rows: usize,
    pub planned_rows: usize,
    /// The valid rows of each sample. They may be 0 or unequal.
    pub rows: Vec<usize>,
    /// Whether the couplings are Gaussian with unit variance, and there is no field.
    pub gaussian: bool,
    pub has_field: bool,
    pub hamiltonian: Hamiltonian,
    pub starts_at_random: bool,
    /// The sweep of each row if it observes ageing, and otherwise none.
    pub ageing_times: Vec<u64>,
    /// The sweeps with which the stages of its schedule end.
    pub stage_ends: Vec<u64>,
    /// Whether the samples differ in their couplings.
    pub disordered: bool,
    /// Whether it has disorder or a coupling file.
    pub may_be_glass: bool,
    /// Whether the moves include `tempering`, one that pairs replicas, and one that reverses whole regions of one.
    pub tempers: bool,
    pub couples_replicas: bool,
    pub flips_clusters: bool,
    /// Whether its clusters span where others wrap.
    pub spans: bool,
    /// The kinds of the warnings that its settings call for.
    pub flaws: Vec<&'static str>,
    /// The move whose clusters were observed.
    pub measured_move: Option<String>,
    /// The file's `/axes`.
    pub axes: BTreeMap<String, Vec<f64>>,
}

impl Study {
    /// Without the rows that hold any of the first `sweeps` after thermalisation.
    pub fn discarding(mut self, sweeps: u64) -> Result<Study> {
        if sweeps > 0 && !self.is_stationary() {
            refuse!(
                "--discard applies only to averages in equilibrium, and not to ageing or a schedule"
            );
        }
        let (rows, held) = (sweeps.div_ceil(self.sweeps_per_row()) as usize, self.most_rows());
        if rows > 0 && rows >= held {
            refuse!(
                "--discard {sweeps} leaves nothing of the {} sweeps that were measured",
                held as u64 * self.sweeps_per_row()
            );
        }
        self.rows.iter_mut().for_each(|own| *own = own.saturating_sub(rows));
        Ok(Study { discarded_rows: rows, planned_rows: self.planned_rows - rows, ..self })
    }

    /// All that are known, in the order shown. Those whose moments a file lacks are left out of its summary.
    pub(super) fn quantities(&self, temperature: f64) -> Vec<Quantity> {
        observe::quantities(Scales {
            sites: self.sites as f64,
            extent: self.extents[0] as f64,
            beta: if temperature > 0.0 { temperature.recip() } else { f64::NAN },
            has_field: self.has_field,
        })
    }

    /// Whether its series may be averaged over time.
    pub(super) fn is_stationary(&self) -> bool {
        self.ageing_times.is_empty() && self.stage_ends.is_empty()
    }

    /// Out of equilibrium the errors of a lone sample come from its replicas, if no move ties these together.
    pub(super) fn errors_are_from_replicas(&self) -> bool {
        self.samples() == 1 && !self.couples_replicas
    }

    /// Those that its measurements span, in the sample that has got furthest.
    pub(super) fn sweeps(&self) -> u64 {
        let last_row = self.most_rows().checked_sub(1).and_then(|row| self.ageing_times.get(row));
        last_row.copied().unwrap_or(self.most_rows() as u64 * self.sweeps_per_row())
    }

    pub(super) fn sweeps_per_row(&self) -> u64 {
        self.measure_every * self.bin_size
    }

    /// Those that one replica has of a series.
    pub(super) fn values_in_row(&self, series: &str) -> usize {
        match series {
            C4 => self.axis("distance").len(),
            TWO_TIME_OVERLAP => self.axis("waiting_time").len(),
            _ => 1,
        }
    }

    pub(super) fn axis(&self, name: &str) -> &[f64] {
        self.axes.get(name).map_or(&[], Vec::as_slice)
    }

    /// The number of samples that hold measurements.
    pub(super) fn samples(&self) -> usize {
        self.rows.iter().filter(|&&rows| rows > 0).count()
    }

    /// The length that each sample needs, in autocorrelation times.
    pub(super) fn least_taus(&self) -> f64 {
        RULES.sample_in_taus.max(RULES.run_in_taus / self.samples() as f64)
    }

    pub(super) fn has_few_equal_samples(&self) -> bool {
        !self.disordered && self.rows.len() < RULES.fewest_samples
    }

    pub(super) fn most_rows(&self) -> usize {
        self.rows.iter().copied().max().unwrap_or(0)
    }
}

/// The measurements of one sample.
#[derive(Default)]
pub struct SampleData {
    /// By name, then `[temperature][replica or pair][row]`, valid rows only. Where a row has several values, they follow one another.
    pub series: BTreeMap<String, Vec<Vec<Vec<f64>>>>,
    /// The totals of `/state`, flattened row-major.
    pub totals: BTreeMap<String, Vec<f64>>,
    /// Those in the totals, which run ahead of the rows by the bin in progress.
    pub measurements: u64,
}

impl SampleData {
    pub(super) fn total(&self, name: &str) -> Option<f64> {
        self.totals.get(name)?.first().copied()
    }

    pub(super) fn check_shapes(&self, study: &Study, sample: usize) -> Result<()> {
        let rows = study.discarded_rows + study.rows[sample];
        for (name, series) in &self.series {
            let length = rows * study.values_in_row(name);
            let is_whole = |chains: &Vec<Vec<f64>>| {
                !chains.is_empty() && chains.iter().all(|chain| chain.len() == length)
            };
            if series.len() != study.temperatures.len() || !series.iter().all(is_whole) {
                refuse!(
                    "the file is damaged: the series {name} of sample {sample} does not have its {rows} rows"
                );
            }
        }
        Ok(())
    }

    /// Drops the discarded rows, and the totals that cannot be freed of them, whose names it returns.
    pub(super) fn discard(&mut self, study: &Study) -> Vec<&'static str> {
        if study.discarded_rows == 0 {
            return Vec::new();
        }
        self.series
            .values_mut()
            .flatten()
            .flatten()
            .for_each(|chain| drop(chain.drain(..study.discarded_rows)));
        let mut dropped: Vec<_> =
            SUMMED.into_iter().filter(|&name| self.totals.remove(name).is_some()).collect();
        if let Some(histogram) = self.overlap_histogram(study) {
            self.totals.insert(dropped.remove(0).into(), histogram);
        }
        dropped
    }

    /// Counted anew, if the series holds single measurements.
    fn overlap_histogram(&self, study: &Study) -> Option<Vec<f64>> {
        let series = self.series.get("overlap").filter(|_| study.bin_size == 1)?;
        let bins = study.axes.get("overlap")?.iter().zip(study.axes.get("overlap_width")?);
        let tops: Vec<f64> = bins.map(|(centre, width)| centre + width / 2.0).collect();
        let mut counts = vec![0.0; series.len() * tops.len()];
        for (counts, pairs) in counts.chunks_mut(tops.len()).zip(series) {
            pairs
                .iter()
                .flatten()
                .for_each(|q| counts[tops[..tops.len() - 1].partition_point(|top| top < q)] += 1.0);
        }
        Some(counts)
    }
}
