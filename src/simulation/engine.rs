//! The sweep: the job's moves in order, on every configuration, and then the measurements.

use std::ops::Range;

use super::observer::Observer;
use super::places::{Place, places};
use super::schema::Schema;
use super::streams;
use crate::error::Result;
use crate::job::{Conditions, Job, Plateau, Start};
use crate::lattice::Domain;
use crate::model::{Couplings, Given, Strengths};
use crate::moves::{self, AnyMove, Step, Watcher};
use crate::observe::{self, Row, Sweep};
use crate::random::Stream;
use crate::system::{Labelled, Sample, Spins, State, System};

/// Below so many cells, reading the clock in every sweep would slow it down.
const SMALL_BLOCK: usize = 1 << 14;

/// Small blocks are timed in one sweep of this many, a prime so as to meet every tiling.
const TIMED_EVERY: u64 = 17;

/// All that one rank needs to sweep the samples of a job, one at a time.
pub struct Engine {
    pub job: Job,
    pub system: System,
    pub observer: Observer,
    /// Each of the job's moves once, and the places in a sweep at which they are made.
    moves: Vec<Box<dyn AnyMove>>,
    pub(super) places: Vec<Place>,
    pub(super) state: Vec<State>,
    /// The sweeps of a sample that have the system's present temperatures and field.
    plateau: Range<u64>,
    /// Sweeps by this engine, over all samples.
    pub sweeps: u64,
}

impl Engine {
    pub fn new(mut job: Job, domain: Domain, given: Option<Given>) -> Result<Engine> {
        let mut couplings = Couplings::new(&job.lattice.model, &domain.block, given);
        job.greatest_file_field = couplings.fields.greatest;
        if job.lattice.file.is_some() {
            job.choose_flips(couplings.mean_strength(&domain), couplings.greatest);
        }
        couplings.allow_field(&domain.block, job.greatest_uniform_field());
        couplings.fields.uniform = job.field;
        job.choose_weights(matches!(couplings.strengths, Strengths::ByEdge(_)));
        let system = System::new(&job, domain, couplings, observe::detail(&job).sites);
        let Schema { columns, state, .. } = Schema::new(&job, |_| true);
        let mut engine = Engine {
            observer: Observer::new(&job, &system, columns),
            // Packed samples have their own.
            moves: moves::distinct(&job)
                .filter(|_| !job.is_packed())
                .map(|kind| (kind.new)(&job, &system))
                .collect::<Result<_>>()?,
            places: places(&job),
            plateau: 0..if job.schedule.is_empty() { u64::MAX } else { 0 },
            state,
            system,
            job,
            sweeps: 0,
        };
        engine.set_temperatures(engine.job.temperatures.clone())?;
        Ok(engine)
    }

    /// Measures only the series that a file was begun with. It must come before the first sample.
    pub fn restrict(&mut self, schema: Schema) {
        (self.observer.row, self.state) = (Row::new(schema.columns), schema.state);
    }

    /// Goes on with the random streams of a file that records this version. It must come before the first sample.
    pub fn continue_streams(&mut self, stored_version: u64) {
        self.system.seeds.derivation = streams::derivation(&self.job, stored_version);
    }

    /// The version that this job's series have when it goes on with a file of `stored_version`.
    pub fn stream_version(&self, stored_version: u64) -> u64 {
        let of_moves = self.moves.iter().map(|each| each.stream_version());
        of_moves.fold(streams::version(&self.job, stored_version), u64::max)
    }

    /// There must be as many as before. An error may be this rank's alone.
    pub fn set_temperatures(&mut self, temperatures: Vec<f64>) -> Result<()> {
        assert_eq!(temperatures.len(), self.system.temperatures.len());
        self.system.temperatures = temperatures;
        self.tell_moves(|each, system| each.set_temperatures(system))
    }

    fn set_conditions(&mut self, Conditions { temperatures, field }: Conditions) -> Result<()> {
        if std::mem::replace(&mut self.system.couplings.fields.uniform, field) != field {
            self.moves.iter_mut().for_each(|each| each.set_field(&self.system));
        }
        if temperatures == self.system.temperatures {
            return Ok(());
        }
        let told = self.set_temperatures(temperatures);
        self.system.domain.network.agree(told)
    }

    /// Lets the moves refuse a stage before any sweep is made. It needs a sample's couplings.
    pub fn rehearse_schedule(&mut self) -> Result<()> {
        let all: Vec<Conditions> = self.job.turning_points().collect();
        all.into_iter().rev().try_for_each(|conditions| self.set_conditions(conditions))
    }

    /// Takes up the temperatures and the field of a sample's next sweep.
    #[inline]
    pub fn follow_schedule(&mut self, sample: &mut Sample) -> Result<()> {
        if !self.plateau.contains(&sample.sweeps) {
            let Plateau { sweeps, conditions } = self.job.plateau(sample.sweeps);
            self.set_conditions(conditions)?;
            self.plateau = sweeps;
        }
        if sample.sweeps == self.plateau.start
            && sample.sweeps > 0
            && self.job.plateau(sample.sweeps - 1).conditions.field
                != self.system.couplings.fields.uniform
        {
            sample.forget_lowest();
        }
        Ok(())
    }

    /// Takes up a sample's couplings. An error may be this rank's alone.
    pub fn set_couplings(&mut self, sample: usize) -> Result<()> {
        let varies = self.job.lattice.model.disorder.varies();
        if self.system.sample.replace(sample).is_some_and(|before| before == sample || !varies) {
            return Ok(());
        }
        self.system.couplings.draw(&self.system.domain.block, self.job.seed, sample as u64);
        self.tell_moves(|each, system| each.set_couplings(system))
    }

    /// Every move takes its turn at the exchanges between ranks, even after an error.
    fn tell_moves(&mut self, tell: fn(&mut dyn AnyMove, &System) -> Result<()>) -> Result<()> {
        self.moves.iter_mut().map(|each| tell(&mut **each, &self.system)).fold(Ok(()), Result::and)
    }

    /// A sample before its first sweep. The spins of a start file are for the caller to put in.
    pub fn new_sample(&self, index: usize) -> Sample {
        let (job, block) = (&self.job, &self.system.domain.block);
        let seeds = self.system.seeds;
        let start = |configuration: usize| -> Spins {
            let noise = seeds.of_start(index);
            let noise =
                noise.of_configuration(configuration / job.replicas, configuration % job.replicas);
            let mut spins = block.cells().repeat(job.lattice.model.cell.sites.len());
            if job.start == Start::Random {
                for (site, plane) in (0..).zip(spins.chunks_mut(block.words)) {
                    let key = noise.key(Stream::Start { site });
                    let mut positions = block.positions();
                    plane.iter_mut().for_each(|word| *word &= key.word(positions.advance()));
                }
            }
            spins
        };
        let spins = (0..job.configurations()).map(start).collect();
        Sample::new(index, seeds.of_sample(index), spins, &self.state)
    }

    /// The couplings must be the sample's, and the schedule must have been followed.
    pub fn sweep(&mut self, sample: &mut Sample) -> Sweep {
        self.start_clock();
        let Engine { job, system, observer, moves, places, .. } = self;
        let sweep = Sweep::after(sample.sweeps, job);
        let noise = sample.noise.at_sweep(sample.sweeps);

        observer.before_sweep(sample, sweep);
        for (number, place) in (0..).zip(&*places) {
            let detail = place.is_watched.then(|| observer.detail(sweep)).filter(|it| it.is_any());
            let show = &mut |it: &Labelled, sample: &mut Sample| observer.watch(it, sample, sweep);
            let step = Step {
                noise: noise.at_place(number),
                replicas: system.replicas,
                count: place.count(sample.sweeps),
                is_thermalizing: sweep.number == 0,
                watcher: detail.map(|detail| Watcher { detail, show }),
            };
            system.domain.clock.enter(place.phase);
            sample.energies.clear();
            moves[place.index].apply(system, sample, step);
        }
        observer.after_sweep(system, sample, sweep);

        system.domain.clock.stop();
        sample.sweeps += 1;
        self.sweeps += 1;
        sweep
    }

    fn start_clock(&self) {
        let Domain { block, clock, .. } = &self.system.domain;
        let is_rarely_timed = block.volume() < SMALL_BLOCK && self.sweeps >= TIMED_EVERY;
        clock.start(match is_rarely_timed {
            true if self.sweeps.is_multiple_of(TIMED_EVERY) => TIMED_EVERY as f64,
            true => 0.0,
            false => 1.0,
        });
    }
}
