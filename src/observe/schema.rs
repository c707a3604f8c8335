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
    SpanningClusters,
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

/// An axis of a dataset: its name and its length.
#[derive(Clone, Copy)]
pub struct Dimension(pub &'static str, pub usize);

impl Dimension {
    pub const ONE: Dimension = Dimension("one", 1);
}

#[derive(Clone)]
pub struct SeriesSpec {
    pub name: &'static str,
    pub description: &'static str,
    /// The replicas, or their pairs.
    pub dimension: Dimension,
    /// Among the values of one temperature.
    pub places: Range<usize>,
}

#[derive(Clone)]
pub struct TotalSpec {
    pub total: Total,
    pub name: &'static str,
    pub dimensions: Vec<Dimension>,
    pub description: &'static str,
}

impl TotalSpec {
    pub fn length(&self) -> usize {
        self.dimensions.iter().map(|&Dimension(_, length)| length).product()
    }
}

/// The values along a dimension of some totals.
pub struct Axis {
    pub name: &'static str,
    pub dimension: &'static str,
    pub values: Vec<f64>,
    pub description: &'static str,
}

/// A *row* holds one value of every series, by temperature, then series, then replica or pair.
#[derive(Clone)]
pub struct Schema {
    pub series: Vec<SeriesSpec>,
    firsts: [Option<usize>; SERIES],
    /// The values of one temperature.
    pub stride: usize,
    pub row_length: usize,
    pub totals: Vec<TotalSpec>,
    pub distances: Vec<u64>,
    pub lags: Vec<u64>,
    pub size_bins: usize,
    pub overlap_bins: u64,
    sites: u64,
}

impl Schema {
    /// Of the job's series it has those whose names pass `is_kept`.
    pub fn new(job: &Job, is_kept: impl Fn(&str) -> bool) -> Schema {
        let sites = job.lattice.sites();
        let (mut series, mut firsts, mut stride) = (Vec::new(), [None; SERIES], 0);
        for (each, name, is_measured, dimension @ Dimension(_, width), description) in
            all_series(job)
        {
            if is_measured && width > 0 && is_kept(name) {
                series.push(SeriesSpec {
                    name,
                    description,
                    dimension,
                    places: stride..stride + width,
                });
                firsts[each as usize] = Some(stride);
                stride += width;
            }
        }
        let reach = job.lattice.size.iter().max().map_or(0, |longest| longest / 2);
        let lags = (0..=job.max_lag.ilog2()).map(|power| 1 << power);
        let mut schema = Schema {
            series,
            firsts,
            stride,
            row_length: job.temperatures.len() * stride,
            totals: Vec::new(),
            distances: if job.observes(Extra::Correlations) {
                distances(reach)
            } else {
                Vec::new()
            },
            lags: lags.filter(|_| job.observes(Extra::Relaxation)).collect(),
            size_bins: if job.observes(Extra::Clusters) { sites.ilog2() as usize + 1 } else { 0 },
            overlap_bins: if job.pairs() > 0 { MOST_OVERLAP_BINS.min(sites + 1) } else { 0 },
            sites,
        };
        schema.totals = schema
            .all_totals(job)
            .into_iter()
            .flatten()
            .filter(|total| total.length() > 0)
            .collect();
        schema
    }

    #[rustfmt::skip]
    fn all_totals(&self, job: &Job) -> [Option<TotalSpec>; 9] {
        let total = |total, name, is_kept: bool, dimensions: &[Dimension], description| {
            is_kept.then(|| TotalSpec { total, name, dimensions: dimensions.into(), description })
        };
        let (count, tempers) = (job.temperatures.len(), job.update.contains(&Move::Tempering));
        let temperatures = Dimension("temperature", count);
        [
            total(Total::LowestEnergy, "lowest_energy", true, &[Dimension::ONE],
                "the least energy per spin at any measurement or tempering step"),
            total(Total::OpenBin, "open_bin", job.bin_size > 1, &[Dimension("bin_value", self.row_length)],
                "sums of the bin in progress: by temperature, then series as in series_names, then replica"),
            total(Total::OverlapHistogram, "overlap_histogram", true, &[temperatures, Dimension("overlap_bin", self.overlap_bins as usize)],
                "counts of the overlap q, in the bins of /axes/overlap"),
            total(Total::Swaps, "swaps", tempers, &[Dimension("temperature_gap", count - 1), Dimension("swap_count", 2)],
                "attempted and accepted swaps between temperatures i and i + 1, after thermalisation"),
            total(Total::RoundTrips, "round_trips", tempers, &[Dimension::ONE],
                "journeys from the first temperature to the last and back that ended after thermalisation"),
            total(Total::Headings, "headings", tempers, &[temperatures, Dimension("replica", job.replicas)],
                "0 until a configuration has been at the first temperature, then 1, and 2 once it has reached the last"),
            total(Total::ClusterSizes, "cluster_sizes", true, &[temperatures, Dimension("size_bin", self.size_bins), Dimension("size_moment", 4)],
                "over the clusters that neither wrap nor span: their number, and the sums of s, s^2 and s^2 R^2"),
            total(Total::Correlations, "correlations", true, &[temperatures, Dimension("axis", job.lattice.size.len()), Dimension("distance", self.distances.len()), Dimension("pair_count", 4)],
                "pairs of sites: all; parallel; connected and parallel; connected and antiparallel"),
            total(Total::Relaxation, "relaxation", true, &[temperatures, Dimension("lag", self.lags.len()), Dimension("relaxation_sum", 3)],
                "the number of comparisons, and the sums of q(t) and q(t)^2"),
        ]
    }

    pub fn empty_totals(&self) -> Totals {
        let mut totals = Totals::default();
        for spec in &self.totals {
            totals.0[spec.total as usize] = vec![0.0; spec.length()];
        }
        totals[Total::LowestEnergy][0] = f64::INFINITY;
        totals
    }

    pub fn has(&self, series: Series) -> bool {
        self.firsts[series as usize].is_some()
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
    pub fn axes(&self) -> Vec<Axis> {
        let first_in = |bin: u64| (bin * (2 * self.sites + 2)).div_ceil(self.overlap_bins) / 2;
        let bins =
            || (0..self.overlap_bins).map(|bin| (first_in(bin) as f64, first_in(bin + 1) as f64));
        let floats = |values: &[u64]| values.iter().map(|&value| value as f64).collect();
        let sites = self.sites as f64;
        let axis =
            |name, dimension, values, description| Axis { name, dimension, values, description };
        let centres = bins().map(|(first, end)| (first + end - 1.0 - sites) / sites);
        let widths = bins().map(|(first, end)| 2.0 * (end - first) / sites);
        let sizes = (0..self.size_bins).map(|bin| (1u64 << bin) as f64);
        let mut axes = vec![
            axis("overlap", "overlap_bin", centres.collect(), "the centre in q of each bin"),
            axis("overlap_width", "overlap_bin", widths.collect(), "the width in q of each bin"),
            axis("cluster_size", "size_bin", sizes.collect(), "the least size in each bin"),
            axis("distance", "distance", floats(&self.distances), "in cells"),
            axis("lag", "lag", floats(&self.lags), "in sweeps"),
        ];
        axes.retain(|axis| !axis.values.is_empty());
        axes
    }
}

/// Each series with its name, whether the job measures it, its third axis and its description.
#[rustfmt::skip]
fn all_series(job: &Job) -> [(Series, &'static str, bool, Dimension, &'static str); SERIES] {
    let (replicas, pairs) = (Dimension("replica", job.replicas), Dimension("pair", job.pairs()));
    let (clusters, binned) = (job.observes(Extra::Clusters), job.bin_size > 1);
    let (transforms, is_cubic) = (job.observes(Extra::CorrelationLength), job.lattice.size.len() == 3);
    [
        (Series::Energy, "energy", true, replicas, "energy per spin"),
        (Series::Magnetization, "magnetization", true, replicas, "magnetisation per spin"),
        (Series::MagnetizationK, "magnetization_k_squared", transforms, replicas, "|m(k)|^2 at |k| = 2 pi / Lx"),
        (Series::Overlap, "overlap", true, pairs, "overlap q of replicas r and r + 1"),
        (Series::LinkOverlap, "link_overlap", true, pairs, "link overlap of replicas r and r + 1, per edge"),
        (Series::OverlapK, "overlap_k_squared", true, pairs, "|q(k)|^2 at |k| = 2 pi / Lx"),
        (Series::WrapX, "wrap_x", clusters, replicas, "1 if a cluster winds around x, or with open boundaries spans it"),
        (Series::WrapY, "wrap_y", clusters, replicas, "1 if a cluster winds around y, or with open boundaries spans it"),
        (Series::WrapZ, "wrap_z", clusters && is_cubic, replicas, "1 if a cluster winds around z, or with open boundaries spans it"),
        (Series::WrapAny, "wrap_any", clusters, replicas, "1 if any axis is wound around or spanned"),
        (Series::WrapAll, "wrap_all", clusters, replicas, "1 if every axis is wound around or spanned"),
        (Series::SpanningClusters, "spanning_clusters", clusters && !job.lattice.model.periodic, replicas, "the number of clusters that join two opposite faces"),
        (Series::ClusterCount, "cluster_count", clusters, replicas, "clusters per spin"),
        (Series::LargestCluster, "largest_cluster", clusters, replicas, "share of the spins in the largest cluster"),
        (Series::MeanClusterSize, "mean_cluster_size", clusters, replicas, "sum of s^2 / N over the clusters that neither wrap nor span"),
        (Series::EnergySquared, "energy_squared", binned, replicas, "mean of e^2 in each bin"),
        (Series::AbsMagnetization, "abs_magnetization", binned, replicas, "mean of |m| in each bin"),
        (Series::MagnetizationSquared, "magnetization_squared", binned, replicas, "mean of m^2 in each bin"),
        (Series::MagnetizationFourth, "magnetization_fourth", binned, replicas, "mean of m^4 in each bin"),
        (Series::OverlapSquared, "overlap_squared", binned, pairs, "mean of q^2 in each bin"),
        (Series::OverlapFourth, "overlap_fourth", binned, pairs, "mean of q^4 in each bin"),
    ]
}

/// 1, 2, …, 8, then four to each doubling, and `reach` itself.
fn distances(reach: u64) -> Vec<u64> {
    let next = |&last: &u64| {
        (last < reach).then(|| reach.min(last + (1 << last.ilog2().saturating_sub(2))))
    };
    std::iter::successors(Some(1), next).collect()
}
