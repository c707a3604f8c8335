//! Turns the configurations of a sample into a row of its series, and adds to its totals.

use std::ops::Range;

use super::sample::{Sample, Snapshot};
use crate::clusters::{Clusters, Tally};
use crate::cpu::{count_combined, count_ones};
use crate::job::{Extra, Job};
use crate::lattice::Domain;
use crate::moves::Stage;
use crate::observe::{Fourier, Schema, Series, Total, count_pairs, to_float};

pub struct Observer {
    pub schema: Schema,
    /// The latest measurement.
    pub row: Vec<f64>,
    /// Of each configuration, in total, as of the latest measurement or tempering step.
    pub energies: Vec<f64>,
    /// In the whole lattice.
    pub edges: u64,
    sites: f64,
    replicas: usize,
    pairs: usize,
    bin_size: u64,
    periodic: bool,
    transforms_spins: bool,
    fourier: Fourier,
    /// Integers on their way through a reduction.
    sums: Vec<i128>,
}

fn add_up(domain: &Domain, sums: &mut [i128]) {
    domain.round(|network| network.sum(sums));
}

impl Observer {
    pub fn new(job: &Job, stage: &Stage) -> Observer {
        let (schema, mut edges) =
            (Schema::new(job, |_| true), [stage.couplings.count(&stage.domain.block).into()]);
        add_up(&stage.domain, &mut edges);
        Observer {
            row: vec![f64::NAN; schema.row_length],
            schema,
            energies: vec![0.0; job.configurations()],
            edges: edges[0] as u64,
            sites: job.lattice.sites() as f64,
            replicas: job.replicas,
            pairs: job.pairs(),
            bin_size: job.bin_size,
            periodic: job.lattice.model.periodic,
            transforms_spins: job.observes(Extra::CorrelationLength),
            fourier: Fourier::new(&stage.domain.block),
            sums: Vec::new(),
        }
    }

    /// Measures only the series of `schema`, which must come before the first sample.
    pub fn restrict(&mut self, schema: Schema) {
        self.row = vec![f64::NAN; schema.row_length];
        self.schema = schema;
    }

    pub fn find_energies(&mut self, stage: &mut Stage, sample: &mut Sample) {
        self.sums.clear();
        self.push_energies(stage, sample);
        add_up(&stage.domain, &mut self.sums);
        self.take_energies(stage, sample);
    }

    fn push_energies(&mut self, stage: &mut Stage, sample: &Sample) {
        for batch in stage.batches(sample.spins.len()) {
            stage.find_energies(&sample.spins[batch], |energy| self.sums.push(energy));
        }
    }

    /// Takes the energies off the end of the sums, and keeps the lowest configuration yet.
    fn take_energies(&mut self, stage: &Stage, sample: &mut Sample) {
        let sums = self.sums.drain(self.sums.len() - self.energies.len()..);
        for ((energy, sum), spins) in self.energies.iter_mut().zip(sums).zip(&sample.spins) {
            *energy = to_float(sum) / stage.couplings.energy_scale;
            let lowest = &mut sample.totals[Total::LowestEnergy][0];
            if *energy / self.sites < *lowest {
                *lowest = *energy / self.sites;
                sample.lowest_spins.copy_from_slice(spins);
            }
        }
    }

    /// Takes measurement `number`, counted from 1, with a single reduction.
    pub fn measure(
        &mut self,
        stage: &mut Stage,
        sample: &mut Sample,
        knows_energies: bool,
        number: u64,
    ) {
        self.sums.clear();
        for spins in &sample.spins {
            self.sums.push(count_ones(spins).into());
            if self.transforms_spins {
                self.sums.extend(self.fourier.sums(&stage.domain.block, spins));
            }
        }
        self.push_overlaps(stage, sample);
        if !knows_energies {
            self.push_energies(stage, sample);
        }
        add_up(&stage.domain, &mut self.sums);
        if !knows_energies {
            self.take_energies(stage, sample);
        }
        self.fill_row(sample);
        self.record_row(sample, number);
    }

    fn push_overlaps(&mut self, stage: &mut Stage, sample: &Sample) {
        let Observer { sums, fourier, replicas, pairs, .. } = self;
        for batch in stage.batches(sample.spins.len() / *replicas * *pairs) {
            let pair = |member: usize| {
                let (temperature, pair) =
                    ((batch.start + member) / *pairs, (batch.start + member) % *pairs);
                [pair, (pair + 1) % *replicas].map(|replica| temperature * *replicas + replica)
            };
            stage.compare(batch.len(), pair, &sample.spins, |domain, differing, links| {
                sums.extend([count_ones(differing), links].map(i128::from));
                sums.extend(fourier.sums(&domain.block, differing));
            });
        }
    }

    fn fill_row(&mut self, sample: &mut Sample) {
        let (schema, row, sites) = (&self.schema, &mut self.row, self.sites);
        let width = if self.transforms_spins { 7 } else { 1 };
        let (of_spins, of_pairs) = self.sums.split_at(width * self.energies.len());
        let places = |width: usize| {
            (0..).flat_map(move |temperature| (0..width).map(move |each| [temperature, each]))
        };
        for ((sums, energy), at) in
            of_spins.chunks(width).zip(&self.energies).zip(places(self.replicas))
        {
            let (energy, m) = (energy / sites, (2.0 * to_float(sums[0]) - sites) / sites);
            schema.set(row, Series::Energy, at, energy);
            schema.set(row, Series::EnergySquared, at, energy * energy);
            schema.set(row, Series::Magnetization, at, m);
            schema.set(row, Series::AbsMagnetization, at, m.abs());
            schema.set(row, Series::MagnetizationSquared, at, m * m);
            schema.set(row, Series::MagnetizationFourth, at, (m * m) * (m * m));
            if self.transforms_spins {
                schema.set(
                    row,
                    Series::MagnetizationK,
                    at,
                    self.fourier.intensity(&sums[1..], sites),
                );
            }
        }
        for (sums, at) in of_pairs.chunks(8).zip(places(self.pairs)) {
            let (q, edges) = ((sites - 2.0 * to_float(sums[0])) / sites, self.edges as f64);
            schema.set(row, Series::Overlap, at, q);
            schema.set(row, Series::OverlapSquared, at, q * q);
            schema.set(row, Series::OverlapFourth, at, (q * q) * (q * q));
            schema.set(row, Series::LinkOverlap, at, (edges - 2.0 * to_float(sums[1])) / edges);
            schema.set(row, Series::OverlapK, at, self.fourier.intensity(&sums[2..], sites));
            let bin = schema.overlap_bin(sites as u64 - sums[0] as u64);
            sample.totals[Total::OverlapHistogram][at[0] * schema.overlap_bins as usize + bin] +=
                1.0;
        }
    }

    fn record_row(&self, sample: &mut Sample, number: u64) {
        if self.bin_size == 1 {
            return sample.new_rows.extend_from_slice(&self.row);
        }
        let bin = &mut sample.totals[Total::OpenBin];
        bin.iter_mut().zip(&self.row).for_each(|(sum, value)| *sum += value);
        if number.is_multiple_of(self.bin_size) {
            sample
                .new_rows
                .extend(bin.iter_mut().map(|sum| std::mem::take(sum) / self.bin_size as f64));
        }
    }

    /// Looks at a batch's clusters before they flip. `bonds` ask for a snapshot of each member.
    pub fn observe_clusters(
        &mut self,
        domain: &Domain,
        clusters: &Clusters,
        sample: &mut Sample,
        batch: Range<usize>,
        correlates: bool,
        bonds: Option<Vec<Vec<u8>>>,
    ) {
        if !clusters.tallies.is_empty() {
            self.add_tallies(
                domain,
                &clusters.tallies,
                &mut sample.totals[Total::ClusterSizes],
                batch.clone(),
            );
        }
        let spins = &sample.spins[batch.clone()];
        if correlates {
            let mut counts = count_pairs(
                domain,
                self.periodic,
                spins,
                &clusters.least_sites,
                &self.schema.distances,
            );
            add_up(domain, &mut counts);
            for (configuration, counts) in batch.zip(counts.chunks(counts.len() / spins.len())) {
                accumulate(
                    &mut sample.totals[Total::Correlations],
                    configuration / self.replicas,
                    counts,
                );
            }
        }
        let sites = clusters.least_sites.len() / spins.len();
        for (member, bonds) in bonds.into_iter().flatten().enumerate() {
            let labels = clusters.least_sites[member * sites..][..sites].into();
            let mut snapshot = Snapshot { spins: Vec::new(), bonds, labels };
            domain.block.pack(&spins[member], &mut snapshot.spins);
            sample.new_snapshots.push(snapshot);
        }
    }

    fn add_tallies(
        &mut self,
        domain: &Domain,
        tallies: &[Tally],
        sizes: &mut [f64],
        batch: Range<usize>,
    ) {
        let mut sums = std::mem::take(&mut self.sums);
        sums.clear();
        for tally in tallies {
            sums.push(tally.wrapping.into());
            sums.extend_from_slice(tally.bins[..self.schema.size_bins].as_flattened());
        }
        add_up(domain, &mut sums);
        let extremes = |tally: &Tally| {
            [tally.wraps & 1, tally.wraps >> 1 & 1, tally.wraps >> 2, tally.largest]
        };
        let mut greatest: Vec<[u64; 4]> = tallies.iter().map(extremes).collect();
        domain.round(|network| network.max(greatest.as_flattened_mut()));
        for ((configuration, sums), greatest) in
            batch.zip(sums.chunks(sums.len() / tallies.len())).zip(greatest)
        {
            let at = [configuration / self.replicas, configuration % self.replicas];
            accumulate(sizes, at[0], &sums[1..]);
            self.set_cluster_series(at, sums, greatest, domain.block.grid.dimension);
        }
        self.sums = sums;
    }

    /// `sums` are the wrapping clusters and then the bins, and `greatest` the three wraps and the largest size.
    fn set_cluster_series(
        &mut self,
        at: [usize; 2],
        sums: &[i128],
        greatest: [u64; 4],
        dimension: usize,
    ) {
        let moment = |power: usize| sums[1 + power..].iter().step_by(4).sum::<i128>();
        let wraps = &greatest[..dimension];
        let values = [
            (Series::WrapX, greatest[0] as f64),
            (Series::WrapY, greatest[1] as f64),
            (Series::WrapZ, greatest[2] as f64),
            (Series::WrapAny, wraps.contains(&1).into()),
            (Series::WrapAll, (!wraps.contains(&0)).into()),
            (Series::SpanningClusters, to_float(sums[0])),
            (Series::ClusterCount, to_float(sums[0] + moment(0)) / self.sites),
            (Series::LargestCluster, greatest[3] as f64 / self.sites),
            (Series::MeanClusterSize, to_float(moment(2)) / self.sites),
        ];
        values
            .into_iter()
            .for_each(|(series, value)| self.schema.set(&mut self.row, series, at, value));
    }

    pub fn begin_relaxation(&self, sample: &mut Sample) {
        for (index, reference) in sample.reference_spins.iter_mut().enumerate() {
            reference.copy_from_slice(&sample.spins[index / self.schema.lags.len()]);
        }
    }

    /// After sweep `number`, compares each configuration with itself at every lag that divides it.
    pub fn relax(&mut self, stage: &Stage, sample: &mut Sample, number: u64) {
        let lags = self.schema.lags.len();
        let due = lags.min(number.trailing_zeros() as usize + 1);
        if number == 0 || due == 0 {
            return;
        }
        self.sums.clear();
        for (spins, references) in sample.spins.iter().zip(sample.reference_spins.chunks_mut(lags))
        {
            for reference in &mut references[..due] {
                self.sums.push(count_combined(spins, reference, |a, b| a ^ b).into());
                reference.copy_from_slice(spins);
            }
        }
        add_up(&stage.domain, &mut self.sums);
        for (configuration, sums) in self.sums.chunks(due).enumerate() {
            let totals =
                &mut sample.totals[Total::Relaxation][configuration / self.replicas * lags * 3..];
            for (totals, &differing) in totals.chunks_mut(3).zip(sums) {
                let q = (self.sites - 2.0 * to_float(differing)) / self.sites;
                totals.iter_mut().zip([1.0, q, q * q]).for_each(|(total, term)| *total += term);
            }
        }
    }
}

/// Adds to the part of a total that belongs to one temperature.
fn accumulate(total: &mut [f64], temperature: usize, terms: &[i128]) {
    total[temperature * terms.len()..]
        .iter_mut()
        .zip(terms)
        .for_each(|(sum, &term)| *sum += to_float(term));
}
