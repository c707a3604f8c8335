//! Which series and totals a job has, with their names and shapes. See docs/file-format.md.

use std::ops::{Index, IndexMut, Range};

use crate::job::{Extra, Job};
use crate::moves::Move;

const MOST_OVERLAP_BINS: u64 = 101;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Series {
    Energy,
    Magnetization,
    MagnetizationK,
    Overlap,
    LinkOverlap,
    OverlapK,
    WrapX,
    WrapY,
    WrapZ,
    WrapAny,
    WrapAll,
    ClusterCount,
    LargestCluster,
    MeanClusterSize,
    EnergySquared,
    AbsMagnetization,
    MagnetizationSquared,
    MagnetizationFourth,
    OverlapSquared,
    OverlapFourth,
}

const SERIES: usize = Series::OverlapFourth as usize + 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    LowestEnergy,
    OpenBin,
    OverlapHistogram,
    Swaps,
    RoundTrips,
    Headings,
    ClusterSizes,
    Correlations,
    Relaxation,
}

/// What a sample accumulates beside its series. Those that a job lacks are empty.
#[derive(Clone, Default)]
pub struct Totals([Vec<f64>; Total::Relaxation as usize + 1]);

impl Index<Total> for Totals {
    type Output = [f64];
    fn index(&self, total: Total) -> &[f64] {
        &self.0[total as usize]
    }
}

impl IndexMut<Total> for Totals {
    fn index_mut(&mut self, total: Total) -> &mut [f64] {
        &mut self.0[total as usize]
    }
}

/// A *row* holds one value of every series, by temperature, then series, then replica or pair.
#[derive(Clone)]
pub struct Schema {
    /// Each with its places among the values of one temperature.
    pub series: Vec<(&'static str, Range<usize>)>,
    firsts: [Option<usize>; SERIES],
    /// The values of one temperature.
    pub stride: usize,
    pub row_length: usize,
    pub totals: Vec<(Total, &'static str, Vec<usize>)>,
    pub distances: Vec<u64>,
    pub lags: Vec<u64>,
    pub size_bins: usize,
    pub overlap_bins: u64,
    sites: u64,
}

impl Schema {
    pub fn new(job: &Job) -> Schema {
        let (temperatures, dimension, sites) =
            (job.temperatures.len(), job.lattice.size.len(), job.lattice.sites());
        let (mut series, mut firsts, mut stride) = (Vec::new(), [None; SERIES], 0);
        for (each, name, width) in widths(job).into_iter().filter(|&(.., width)| width > 0) {
            series.push((name, stride..stride + width));
            firsts[each as usize] = Some(stride);
            stride += width;
        }
        let reach = job.lattice.size.iter().max().map_or(0, |longest| longest / 2);
        let distances =
            if job.observes(Extra::Correlations) { distances(reach) } else { Vec::new() };
        let lags = (0..=job.max_lag.ilog2())
            .map(|power| 1 << power)
            .filter(|_| job.observes(Extra::Relaxation));
        let lags: Vec<u64> = lags.collect();
        let size_bins = if job.observes(Extra::Clusters) { sites.ilog2() as usize + 1 } else { 0 };
        let overlap_bins = if job.pairs() > 0 { MOST_OVERLAP_BINS.min(sites + 1) } else { 0 };
        let tempers = usize::from(job.update.contains(&Move::Tempering));
        let mut totals = vec![
            (Total::LowestEnergy, "lowest_energy", vec![1]),
            (
                Total::OpenBin,
                "open_bin",
                vec![usize::from(job.bin_size > 1) * temperatures * stride],
            ),
            (
                Total::OverlapHistogram,
                "overlap_histogram",
                vec![temperatures, overlap_bins as usize],
            ),
            (Total::Swaps, "swaps", vec![tempers * (temperatures - 1), 2]),
            (Total::RoundTrips, "round_trips", vec![tempers]),
            (Total::Headings, "headings", vec![tempers * temperatures, job.replicas]),
            (Total::ClusterSizes, "cluster_sizes", vec![temperatures, size_bins, 4]),
            (
                Total::Correlations,
                "correlations",
                vec![temperatures, dimension, distances.len(), 4],
            ),
            (Total::Relaxation, "relaxation", vec![temperatures, lags.len(), 3]),
        ];
        totals.retain(|(.., shape)| !shape.contains(&0));
        let row_length = temperatures * stride;
        Schema {
            series,
            firsts,
            stride,
            row_length,
            totals,
            distances,
            lags,
            size_bins,
            overlap_bins,
            sites,
        }
    }

    pub fn empty_totals(&self) -> Totals {
        let mut totals = Totals::default();
        for (total, _, shape) in &self.totals {
            totals.0[*total as usize] = vec![0.0; shape.iter().product()];
        }
        totals[Total::LowestEnergy][0] = f64::INFINITY;
        totals
    }

    /// Sets a value in a row, if the job has that series.
    #[inline]
    pub fn set(
        &self,
        row: &mut [f64],
        series: Series,
        [temperature, replica]: [usize; 2],
        value: f64,
    ) {
        if let Some(first) = self.firsts[series as usize] {
            row[temperature * self.stride + first + replica] = value;
        }
    }

    /// The bin of P(q) for so many agreeing sites. The bins are symmetric about q = 0.
    pub fn overlap_bin(&self, agreeing: u64) -> usize {
        ((2 * agreeing + 1) * self.overlap_bins / (2 * self.sites + 2)) as usize
    }

    /// The datasets of `/axes`.
    pub fn axes(&self) -> Vec<(&'static str, Vec<f64>)> {
        let first_in = |bin: u64| (bin * (2 * self.sites + 2)).div_ceil(self.overlap_bins) / 2;
        let bins =
            || (0..self.overlap_bins).map(|bin| (first_in(bin) as f64, first_in(bin + 1) as f64));
        let floats = |values: &[u64]| values.iter().map(|&value| value as f64).collect();
        let sites = self.sites as f64;
        let mut axes: Vec<(&str, Vec<f64>)> = vec![
            ("overlap", bins().map(|(first, end)| (first + end - 1.0 - sites) / sites).collect()),
            ("overlap_width", bins().map(|(first, end)| 2.0 * (end - first) / sites).collect()),
            ("cluster_size", (0..self.size_bins).map(|bin| (1u64 << bin) as f64).collect()),
            ("distance", floats(&self.distances)),
            ("lag", floats(&self.lags)),
        ];
        axes.retain(|(_, values)| !values.is_empty());
        axes
    }
}

/// Each series with its name and the length of its third axis, which is 0 if the job lacks it.
fn widths(job: &Job) -> [(Series, &'static str, usize); SERIES] {
    let (replicas, pairs, binned) = (job.replicas, job.pairs(), usize::from(job.bin_size > 1));
    let with = |extra| replicas * usize::from(job.observes(extra));
    let clusters = with(Extra::Clusters);
    [
        (Series::Energy, "energy", replicas),
        (Series::Magnetization, "magnetization", replicas),
        (Series::MagnetizationK, "magnetization_k_squared", with(Extra::CorrelationLength)),
        (Series::Overlap, "overlap", pairs),
        (Series::LinkOverlap, "link_overlap", pairs),
        (Series::OverlapK, "overlap_k_squared", pairs),
        (Series::WrapX, "wrap_x", clusters),
        (Series::WrapY, "wrap_y", clusters),
        (Series::WrapZ, "wrap_z", clusters * (job.lattice.size.len() - 2)),
        (Series::WrapAny, "wrap_any", clusters),
        (Series::WrapAll, "wrap_all", clusters),
        (Series::ClusterCount, "cluster_count", clusters),
        (Series::LargestCluster, "largest_cluster", clusters),
        (Series::MeanClusterSize, "mean_cluster_size", clusters),
        (Series::EnergySquared, "energy_squared", binned * replicas),
        (Series::AbsMagnetization, "abs_magnetization", binned * replicas),
        (Series::MagnetizationSquared, "magnetization_squared", binned * replicas),
        (Series::MagnetizationFourth, "magnetization_fourth", binned * replicas),
        (Series::OverlapSquared, "overlap_squared", binned * pairs),
        (Series::OverlapFourth, "overlap_fourth", binned * pairs),
    ]
}

/// 1, 2, …, 8, then four to each doubling, and `reach` itself.
fn distances(reach: u64) -> Vec<u64> {
    let next = |&last: &u64| {
        (last < reach).then(|| reach.min(last + (1 << last.ilog2().saturating_sub(2))))
    };
    std::iter::successors(Some(1), next).collect()
}
