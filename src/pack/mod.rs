//! A *pack*: up to 256 samples side by side, with sample k in lane k mod 256 of every word.
//!
//! A word holds one site of one configuration, so neighbours are whole words. Between checkpoints the
//! spins are here, and all else about a sample stays in its [`Sample`].

mod by_lane;
mod graph;
mod ladder;
mod tally;
mod transfer;
mod word;

pub use by_lane::ByLane;
pub use graph::{Graph, Run};
pub use ladder::{Ladder, home};
pub use tally::{Counts, Tally};
pub use word::{Word, copy_lanes, swap_lanes};

use crate::cpu::fastest;
use crate::job::{Job, LANES};
use crate::system::{ByName, Sample, State, System};

pub struct Pack {
    pub graph: Graph,
    pub ladder: Ladder,
    /// Its first sample is 256 times this.
    pub number: usize,
    /// The lanes that are being swept, and the sweeps that they have made.
    pub live: Word,
    pub sweeps: u64,
    /// The one |J|.
    pub strength: f64,
    /// For each arm of each site.
    pub negative: Vec<Word>,
    /// The configurations at this rank's temperatures, with their ghosts, and the number of the first.
    pub spins: Vec<Vec<Word>>,
    pub first_configuration: usize,
    /// Those of the declared state that go by temperature, likewise.
    pub saved: ByName<Vec<Word>>,
    /// The unsatisfied edges of all the job's configurations, or nothing if they are not known.
    pub unsatisfied: Vec<Counts>,
    lowest: Lowest,
    pub tally: Box<Tally>,
}

/// The lowest energy of each lane.
struct Lowest {
    unsatisfied: Counts,
    /// The group that has its spins, if it has fallen since the samples were loaded.
    holders: [Option<usize>; LANES],
    spins: Vec<Word>,
}

/// The lane of a sample.
#[inline]
pub fn lane_of(sample: &Sample) -> usize {
    sample.index % LANES
}

impl Pack {
    /// Without samples, until [`Pack::load`].
    pub fn new(job: &Job, system: &System, ladder: Ladder, state: &[State]) -> Pack {
        let (model, own) = (&job.lattice.model, ladder.own_temperatures());
        let graph = Graph::new(model, &system.domain);
        let configurations = |each: usize| vec![vec![Word::ZERO; graph.length]; own.len() * each];
        let saved = state
            .iter()
            .filter(|state| state.is_spins_by_temperature())
            .map(|state| (state.name, configurations(state.entries() / job.temperatures.len())));
        Pack {
            number: 0,
            live: Word::ZERO,
            sweeps: 0,
            strength: model.one_strength().expect("only such couplings are packed"),
            negative: vec![Word::ZERO; graph.neighbours().len()],
            spins: configurations(job.replicas),
            first_configuration: own.start * job.replicas,
            saved: ByName(saved.collect()),
            unsatisfied: Vec::new(),
            lowest: Lowest {
                unsatisfied: Counts([0; LANES]),
                holders: [None; LANES],
                spins: vec![Word::ZERO; graph.length],
            },
            tally: Tally::new(),
            graph,
            ladder,
        }
    }

    /// Those of some samples that are being swept.
    pub fn members<'a>(
        &self,
        samples: &'a mut [Sample],
    ) -> impl Iterator<Item = &'a mut Sample> + use<'a> {
        let live = self.live;
        samples.iter_mut().filter(move |sample| live.has(lane_of(sample)))
    }

    /// A move that may change an energy must call this.
    pub fn forget_energies(&mut self) {
        self.unsatisfied.clear();
    }

    /// H, with so many unsatisfied edges.
    #[inline]
    pub fn energy(&self, system: &System, unsatisfied: u32) -> f64 {
        self.strength * (2.0 * f64::from(unsatisfied) - system.edge_count as f64)
    }

    /// Fills `unsatisfied` if need be, and keeps the lowest yet. The whole team calls this together.
    pub fn find_energies(&mut self, system: &System) {
        if !self.unsatisfied.is_empty() {
            return;
        }
        let Pack { graph, negative, spins, tally, .. } = self;
        let count = |spins: &Vec<Word>| tally.count_links(graph, spins, Some(negative));
        let mut own: Vec<Counts> = spins.iter().map(count).collect();
        // No count overflows, so four can share an integer.
        system.domain.round(|network| {
            let mut sums: Vec<i128> = bytemuck::pod_collect_to_vec(&own);
            network.sum(&mut sums);
            own = bytemuck::pod_collect_to_vec(&sums);
        });
        self.unsatisfied = self.ladder.concatenate(&system.domain, own);
        self.keep_lowest(system.replicas);
    }

    fn keep_lowest(&mut self, replicas: usize) {
        let Pack { lowest, ladder, .. } = self;
        for (configuration, counts) in self.unsatisfied.iter().enumerate() {
            if counts
                .0
                .iter()
                .zip(&lowest.unsatisfied.0)
                .fold(false, |any, (now, least)| any | (now < least))
            {
                let (mut fallen, holder) = (Word::ZERO, ladder.group_at(configuration / replicas));
                for lane in 0..LANES {
                    if counts[lane] < lowest.unsatisfied[lane] {
                        lowest.unsatisfied.0[Counts::place(lane)] = counts[lane];
                        lowest.holders[lane] = Some(holder);
                        fallen.put(lane, true);
                    }
                }
                if holder == ladder.group {
                    let spins = &self.spins[configuration - self.first_configuration];
                    copy_lanes(fallen, bytemuck::cast_slice(spins), &mut lowest.spins);
                }
            }
        }
    }
}

/// Puts into `differing` the sites and ghosts at which two configurations differ.
pub fn compare(first: &[Word], second: &[Word], differing: &mut Vec<Word>) {
    differing.resize(first.len(), Word::ZERO);
    fastest(
        #[inline(always)]
        |cpu| {
            for (differing, (&first, &second)) in differing.iter_mut().zip(first.iter().zip(second))
            {
                *differing = (cpu.wide(first) ^ cpu.wide(second)).get();
            }
        },
    );
}
