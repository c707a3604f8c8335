//! The sweep: the job's moves in order, on every configuration, and then the measurements.

use std::ops::Range;

use super::keys::{MENDED_STREAMS, Numbering, may_share_draws};
use super::observer::Observer;
use super::sample::Sample;
use crate::clock::Phase;
use crate::clusters::{Bonds, Clusters, Detail, MOST_MEMBERS};
use crate::error::Result;
use crate::job::{Extra, Job};
use crate::lattice::{Domain, Grid};
use crate::model::{Couplings, Given, Strengths};
use crate::moves::{Flips, Member, Move, Pair, Rule, Singles, Stage, Units, houdayer, swaps};
use crate::observe::{Series, Total};
use crate::random::{Key, Purpose};
use crate::weights::Choice;

/// Below so many cells, reading the clock in every sweep would slow it down.
const SMALL_BLOCK: usize = 1 << 14;

/// Small blocks are timed in one sweep of this many, a prime so as to meet every tiling.
const TIMED_EVERY: u64 = 17;

/// The most cells in a batch, and in one whose clusters are named site by site. A batch of that
/// size is a second's work, beside which its rounds of messages are nothing.
const BATCH_CELLS: u64 = 1 << 28;
const NAMED_BATCH_CELLS: u64 = 1 << 24;

/// How many configurations share their messages. Alone, a rank keeps one at a time in its cache.
pub fn batch_length(job: &Job, grid: &Grid) -> usize {
    let most = if job.names_sites() { NAMED_BATCH_CELLS } else { BATCH_CELLS };
    let fitting = (most / grid.largest_block().iter().product::<u64>()) as usize;
    if grid.ranks() == 1 { 1 } else { fitting.clamp(1, MOST_MEMBERS.min(job.configurations())) }
}

/// All that one rank needs to sweep the samples of a job, one at a time.
pub struct Engine {
    pub job: Job,
    pub stage: Stage,
    pub observer: Observer,
    pub clusters: Clusters,
    pub numbering: Numbering,
    /// For each move of a sweep, how often it comes in the sweep, and how often before.
    repeats: Vec<[u64; 2]>,
    singles: Singles,
    /// By kind of unit.
    units: [Option<Units>; 3],
    /// By rule.
    flips: [Option<Flips>; 2],
    /// The batch in hand.
    members: Vec<Member>,
    pairs: Vec<Pair>,
    /// The sample whose couplings are on the stage.
    staged: Option<usize>,
    /// Sweeps by this engine, over all samples.
    pub sweeps: u64,
}

impl Engine {
    pub fn new(mut job: Job, domain: Domain, given: Option<Given>) -> Result<Engine> {
        let couplings = Couplings::new(&job.lattice.model, &domain.block, given);
        job.choose_weights(matches!(couplings.strengths, Strengths::ByEdge(_)));
        if job.lattice.file.is_some() {
            job.choose_flips(couplings.mean_strength(&domain));
        }
        let batch_length = batch_length(&job, &domain.block.grid);
        let (stage, model) = (Stage::new(domain, couplings, batch_length), &job.lattice.model);
        let mut units: [Option<Units>; 3] = Default::default();
        for &each in &job.update {
            if let Move::Units(kind) = each
                && units[kind as usize].is_none()
            {
                let weights = (job.weights.unwrap_or(Choice::Paper), job.distance_power);
                units[kind as usize] =
                    Some(Units::new(model, kind, &stage, &job.temperatures, weights)?);
            }
        }
        let count = |each: Move, end: usize| {
            job.update[..end].iter().filter(|&&other| other == each).count() as u64
        };
        let repeats = |(place, &each)| [count(each, job.update.len()), count(each, place)];
        Ok(Engine {
            numbering: Numbering {
                replicas: job.replicas,
                keeps_apart: may_share_draws(&job.update, job.replicas, model.cell.sites.len()),
            },
            repeats: job.update.iter().enumerate().map(repeats).collect(),
            observer: Observer::new(&job, &stage),
            clusters: Clusters::new(&stage.domain, &model.cell, job.names_sites()),
            singles: Singles::new(&stage.couplings, &job.temperatures),
            flips: [Rule::Metropolis, Rule::HeatBath].map(|rule| {
                let is_used = job.update.contains(&Move::Flips(rule));
                is_used.then(|| Flips::new(rule, model, &stage, &job.temperatures))
            }),
            units,
            stage,
            job,
            members: Vec::new(),
            pairs: Vec::new(),
            staged: None,
            sweeps: 0,
        })
    }

    /// The version in which this job's series last changed. Give a job a new one whenever the same
    /// seed would give other series.
    pub fn stream_version(&self) -> u64 {
        let rounds_ties = matches!(&self.flips[Rule::Metropolis as usize], Some(Flips::General(it)) if it.rounds_ties);
        if rounds_ties || self.numbering.keeps_apart { MENDED_STREAMS } else { 1 }
    }

    /// Puts a sample's couplings on the stage. An error may be this rank's alone.
    pub fn stage_sample(&mut self, index: usize) -> Result<()> {
        let is_first = self.staged.is_none();
        if self.staged.replace(index) == Some(index)
            || !(is_first || self.job.lattice.model.disorder.varies())
        {
            return Ok(());
        }
        self.stage.couplings.draw(&self.stage.domain.block, self.job.seed, index as u64);
        self.flips.iter_mut().flatten().for_each(|flips| flips.adapt(&self.stage));
        // Every kind takes its turn at the exchanges, even after an error.
        let results = self
            .units
            .iter_mut()
            .flatten()
            .map(|units| units.adapt(&self.job.lattice.model, &self.stage));
        results.fold(Ok(()), Result::and)
    }

    /// A sample before its first sweep.
    pub fn new_sample(&self, index: usize) -> Sample {
        let (job, block) = (&self.job, &self.stage.domain.block);
        let sites = job.lattice.model.cell.sites.len();
        let start = |configuration: usize| {
            let key = self
                .numbering
                .key(Key::new(job.seed, Purpose::Start).with(index as u64), configuration);
            let mut spins = block.cells().repeat(sites);
            for (site, plane) in
                (0..).zip(spins.chunks_mut(block.words)).filter(|_| !job.starts_ordered)
            {
                let (key, mut positions) = (key.with(site), block.positions());
                plane.iter_mut().for_each(|word| *word &= key.word(positions.advance()));
            }
            spins
        };
        Sample {
            index,
            sweeps: 0,
            spins: (0..job.configurations()).map(start).collect(),
            lowest_spins: vec![0; sites * block.words],
            reference_spins: vec![
                vec![0; sites * block.words];
                job.configurations() * self.observer.schema.lags.len()
            ],
            totals: self.observer.schema.empty_totals(),
            new_rows: Vec::new(),
            new_snapshots: Vec::new(),
        }
    }

    /// The sample must be staged.
    pub fn sweep(&mut self, sample: &mut Sample) {
        let timed_every =
            if self.stage.domain.block.volume() < SMALL_BLOCK && self.sweeps >= TIMED_EVERY {
                TIMED_EVERY
            } else {
                1
            };
        self.stage.domain.clock.start(if self.sweeps.is_multiple_of(timed_every) {
            timed_every as f64
        } else {
            0.0
        });
        // The sweep's number after thermalisation, from 1.
        let number = (sample.sweeps + 1).saturating_sub(self.job.thermalize);
        let is_due = |every: u64| number > 0 && number.is_multiple_of(every);
        let (measures, snaps) =
            (is_due(self.job.measure_every), self.job.snapshot_every.is_some_and(is_due));
        if number == 1 {
            self.observer.begin_relaxation(sample);
        }

        let key =
            Key::new(self.job.seed, Purpose::Moves).with(sample.index as u64).with(sample.sweeps);
        let mut knows_energies = false;
        for place in 0..self.job.update.len() {
            let (each, key) = (self.job.update[place], key.with(place as u64));
            let [per_sweep, earlier] = self.repeats[place];
            // How often this move has been made before, which rotates tilings and pairs.
            let turn = sample.sweeps * per_sweep + earlier;
            match each {
                Move::Bond | Move::Units(_) => {
                    let is_observed = self.job.measured_move() == Some(place);
                    self.flip_clusters(
                        sample,
                        each,
                        turn,
                        key,
                        [measures && is_observed, snaps && is_observed],
                    );
                }
                Move::Flips(rule) => self.flip_spins(sample, rule, key),
                Move::Houdayer => self.exchange_clusters(sample, turn, key),
                Move::Tempering => self.temper(sample, key, number > 0),
            }
            knows_energies = each == Move::Tempering;
        }

        self.stage.domain.clock.enter(Phase::Measurement);
        if measures {
            self.observer.measure(
                &mut self.stage,
                sample,
                knows_energies,
                number / self.job.measure_every,
            );
        }
        self.observer.relax(&self.stage, sample, number);
        self.stage.domain.clock.stop();
        sample.sweeps += 1;
        self.sweeps += 1;
    }

    fn flip_clusters(
        &mut self,
        sample: &mut Sample,
        each: Move,
        turn: u64,
        key: Key,
        [measures, snaps]: [bool; 2],
    ) {
        let correlates = measures && self.job.observes(Extra::Correlations);
        let detail = Detail {
            tally: measures && self.job.observes(Extra::Clusters),
            spans: measures && self.observer.schema.has(Series::SpanningClusters),
            sites: correlates || snaps,
        };
        for batch in self.stage.batches(sample.spins.len()) {
            self.take_up(batch.clone(), key);
            let Engine { stage, clusters, observer, members, singles, .. } = self;
            stage.domain.clock.enter(Phase::Bonds);
            stage.find_satisfied(&sample.spins[batch.clone()]);
            match each {
                Move::Units(kind) => {
                    let units =
                        self.units[kind as usize].as_ref().expect("the job's units are built");
                    units.draw(stage, singles, members, turn);
                }
                _ => singles.draw(stage, members),
            }
            let packed = snaps.then(|| stage.packed_edges(members.len()));

            let words = members.len() * stage.edge_words();
            let bonds = stage.edges.take(words);
            let coins = members.iter().map(Member::coin_key);
            clusters.find(&stage.domain, bonds, None, coins, detail);
            if detail.tally || detail.sites {
                stage.domain.clock.during(Phase::Measurement, || {
                    observer.observe_clusters(
                        &stage.domain,
                        clusters,
                        sample,
                        batch.clone(),
                        correlates,
                        packed,
                    );
                });
            }
            for (member, spins) in sample.spins[batch].iter_mut().enumerate() {
                clusters.flip(
                    &Bonds { block: &stage.domain.block, bonds, players: None, member },
                    spins,
                );
            }
        }
    }

    fn take_up(&mut self, batch: Range<usize>, key: Key) {
        self.members.clear();
        for configuration in batch {
            let key = self.numbering.key(key, configuration);
            self.members.push(Member { temperature: configuration / self.job.replicas, key });
        }
    }

    fn flip_spins(&mut self, sample: &mut Sample, rule: Rule, key: Key) {
        self.stage.domain.clock.enter(Phase::Metropolis);
        for batch in self.stage.batches(sample.spins.len()) {
            self.take_up(batch.clone(), key);
            let flips = self.flips[rule as usize].as_ref().expect("the job's moves are built");
            flips.sweep(&mut self.stage, &mut sample.spins[batch], &self.members);
        }
    }

    fn exchange_clusters(&mut self, sample: &mut Sample, turn: u64, key: Key) {
        let (replicas, pairs) = (self.job.replicas, self.job.replicas / 2);
        for batch in self.stage.batches(self.job.temperatures.len() * pairs) {
            self.pairs.clear();
            for (temperature, pair) in batch.map(|index| (index / pairs, index % pairs)) {
                let configurations = [0, 1].map(|side| {
                    temperature * replicas
                        + (2 * pair + side + (turn % replicas as u64) as usize) % replicas
                });
                self.pairs
                    .push(Pair { configurations, key: self.numbering.key(key, configurations[0]) });
            }
            houdayer(&mut self.stage, &mut self.clusters, &mut sample.spins, &self.pairs);
        }
    }

    /// `counts` is false during thermalisation.
    fn temper(&mut self, sample: &mut Sample, key: Key, counts: bool) {
        self.stage.domain.clock.enter(Phase::Measurement);
        self.observer.find_energies(&mut self.stage, sample);
        let (replicas, temperatures, counts) =
            (self.job.replicas, &self.job.temperatures, f64::from(counts));
        for replica in 0..replicas {
            let at = |temperature: usize| temperature * replicas + replica;
            let mut state = (&mut self.observer.energies, &mut *sample);
            swaps(
                temperatures,
                self.numbering.key(key, replica),
                &mut state,
                |(energies, _), temperature| energies[at(temperature)],
                |(energies, sample), lower| {
                    energies.swap(at(lower), at(lower + 1));
                    sample.spins.swap(at(lower), at(lower + 1));
                    sample.totals[Total::Headings].swap(at(lower), at(lower + 1));
                    sample.totals[Total::Swaps][2 * lower + 1] += counts;
                },
            );
            sample.totals[Total::Swaps]
                .iter_mut()
                .step_by(2)
                .for_each(|attempts| *attempts += counts);
            // A heading is 1 since the first temperature, and 2 once the last has followed it.
            let headings = &mut sample.totals[Total::Headings];
            let last = &mut headings[at(temperatures.len() - 1)];
            *last = (*last * 2.0).min(2.0);
            if std::mem::replace(&mut headings[at(0)], 1.0) == 2.0 {
                sample.totals[Total::RoundTrips][0] += counts;
            }
        }
    }
}
