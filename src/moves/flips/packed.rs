//! Single flips of one site in all the samples of a pack.

use super::Rule;
use super::logic::{MOST_ARMS, add_up};
use super::pool::{Pool, Shuffle};
use crate::cpu::{Wide, widest};
use crate::job::Job;
use crate::moves::{PackedMove, Step};
use crate::pack::{Graph, Pack, Run, Word};
use crate::random::Key;
use crate::system::{Sample, System};

/// The demons of so many sites are found ahead of their flips, which then need not wait for them.
const CHUNK: usize = 64;

pub struct PackedFlips {
    /// For each of this rank's temperatures, by the number of a site's edges.
    pools: Vec<[Option<Pool>; MOST_ARMS + 1]>,
    /// For the configurations in hand, by step. All colours draw from the same ones.
    keys: Vec<Key>,
}

/// Those of a flip with 0, 1, 2, … unsatisfied edges.
fn chances(rule: Rule, edges: usize, strength: f64, temperature: f64) -> Vec<f64> {
    let cost = |unsatisfied: usize| 2.0 * strength * (edges as f64 - 2.0 * unsatisfied as f64);
    (0..=edges).map(|unsatisfied| rule.acceptance(cost(unsatisfied), temperature)).collect()
}

impl PackedFlips {
    /// A demon that pays for a flip pays for any cheaper one, so a tie must be no rarer than a flip uphill.
    pub fn serves(rule: Rule, job: &Job) -> bool {
        job.lattice.model.one_strength().is_some_and(|strength| {
            job.temperatures
                .iter()
                .all(|&temperature| chances(rule, MOST_ARMS, strength, temperature).is_sorted())
        })
    }

    pub fn new(rule: Rule, system: &System, pack: &Pack) -> PackedFlips {
        let shuffle = Shuffle::new(system.seeds.of_shuffle(pack.number));
        let pools_at = |&temperature: &f64| {
            std::array::from_fn(|edges| {
                let is_needed = pack.graph.colours.iter().flatten().any(|run| run.edges == edges);
                is_needed
                    .then(|| Pool::new(&shuffle, &chances(rule, edges, pack.strength, temperature)))
            })
        };
        PackedFlips {
            pools: system.temperatures[pack.ladder.own_temperatures()]
                .iter()
                .map(pools_at)
                .collect(),
            keys: Vec::new(),
        }
    }
}

impl PackedMove for PackedFlips {
    fn apply(&mut self, system: &System, pack: &mut Pack, _: &mut [Sample], steps: &[Step]) {
        let (first, replicas) = (pack.first_configuration, system.replicas);
        let Pack { graph, negative, spins, .. } = pack;
        // Alone, a rank makes all the steps at one temperature while its pool is in the cache.
        let together = if system.domain.is_cut() { spins.len() } else { replicas };
        for (batch, spins) in spins.chunks_mut(together).enumerate() {
            let own = batch * together..batch * together + spins.len();
            self.keys.clear();
            for step in steps {
                self.keys.extend(own.clone().map(|own| step.key(first + own)));
            }
            for (keys, runs) in self
                .keys
                .chunks(spins.len())
                .flat_map(|keys| graph.colours.iter().map(move |runs| (keys, runs)))
            {
                for ((own, spins), &key) in own.clone().zip(spins.iter_mut()).zip(keys) {
                    let pools = &self.pools[own / replicas];
                    for run in runs {
                        let pool = pools[run.edges].as_ref().expect("each run has its pool");
                        let flip = match (graph.arms, pool.has_top_digit) {
                            (4, true) => flip::<4, 2>,
                            (4, false) => flip::<4, 3>,
                            (_, true) => flip::<6, 2>,
                            (_, false) => flip::<6, 3>,
                        };
                        flip(graph, negative, run, pool, key, spins);
                    }
                }
                graph.refresh_ghosts(&system.domain, spins);
            }
        }
        pack.forget_energies();
    }
}

/// With `DIGITS` at 2, the top digit of every demon is 1.
fn flip<const ARMS: usize, const DIGITS: usize>(
    graph: &Graph,
    negative: &[Word],
    run: &Run,
    pool: &Pool,
    key: Key,
    spins: &mut [Word],
) {
    assert_eq!(spins.len(), graph.length);
    let (neighbours, negative) =
        (graph.neighbours().as_chunks::<ARMS>().0, negative.as_chunks::<ARMS>().0);
    let all = spins.as_mut_ptr();
    widest(
        #[inline(always)]
        move |cpu| {
            let (mut randoms, mut demons) = ([0; CHUNK], [pool.demons(0); CHUNK]);
            for first in run.sites.clone().step_by(CHUNK) {
                let sites = first..run.sites.end.min(first + CHUNK);
                for (random, &number) in randoms.iter_mut().zip(&graph.numbers[sites.clone()]) {
                    *random = key.word(number);
                }
                for (demons, &random) in demons.iter_mut().zip(&randoms[..sites.len()]) {
                    *demons = pool.demons(random);
                    (0..DIGITS).for_each(|digit| demons.prefetch(cpu, digit));
                }
                let arms = neighbours[sites.clone()].iter().zip(&negative[sites.clone()]);
                for ((site, (neighbours, negative)), demons) in sites.zip(arms).zip(&demons) {
                    // SAFETY: a graph's sites and neighbours are below its length, which is that of the spins.
                    let (own, read) =
                        unsafe { (cpu.wide(*all.add(site)), |far: u32| *all.add(far as usize)) };
                    // Each arm votes for the spin that would satisfy it, and a missing one for the spin as it is.
                    let mut votes = [own; MOST_ARMS];
                    for arm in 0..ARMS {
                        votes[arm] = cpu.wide(read(neighbours[arm])) ^ cpu.wide(negative[arm]);
                    }
                    // A spin that is down flips where the votes and the demon add up to 7. Adders keep their
                    // form when all bits are reversed, so the reversed demon serves a spin that is up.
                    let demon = |digit: usize| {
                        if digit < DIGITS { own ^ cpu.wide(demons.digit(digit)) } else { !own }
                    };
                    let [ones, twos, fours] = add_up(votes, demon(0));
                    let new = majority(fours, demon(2), majority(twos, demon(1), ones));
                    // SAFETY: as above.
                    unsafe { *all.add(site) = new.get() };
                }
            }
        },
    );
}

#[inline(always)]
fn majority(a: Wide, b: Wide, c: Wide) -> Wide {
    a & b | c & (a | b)
}
