//! Houdayer's move in all the samples of a pack, without labels.
//!
//! Each sample floods the region around one site at which its two replicas differ, and exchanges what
//! is reached. The choice looks only at where they differ, which the exchange leaves as it is.

use bytemuck::{cast_slice, cast_slice_mut};

use crate::cpu::fastest;
use crate::moves::pairs::Pair;
use crate::moves::{PackedMove, Step};
use crate::pack::{Graph, Pack, Word, compare};
use crate::random::{Key, Stream};
use crate::system::{Sample, System};

/// A sample starts at the first of so many random sites at which its replicas differ.
const TRIES: usize = 16;

pub struct Flood {
    /// The sites row by row, along which a flood runs far in one pass.
    order: Vec<u32>,
    /// The same, by their numbers in the whole lattice.
    numbers: Vec<u64>,
    /// For each pair of the batch in hand.
    differing: Vec<Vec<Word>>,
    reached: Vec<Vec<Word>>,
}

impl Flood {
    pub fn new(Pack { graph, .. }: &Pack) -> Flood {
        let order: Vec<u32> = graph.sites.iter().copied().flatten().collect();
        let numbers = order.iter().map(|&site| graph.numbers[site as usize]).collect();
        Flood { order, numbers, differing: Vec::new(), reached: Vec::new() }
    }

    fn seed(&mut self, system: &System, live: Word, pairs: &[Pair]) {
        let keys: Vec<Key> = pairs.iter().map(|pair| pair.noise.key(Stream::Main)).collect();
        let own_site = |key: &Key, attempt: usize| {
            let number = key.word(attempt as u64) % system.site_count;
            self.numbers.binary_search(&number).ok().map(|place| self.order[place] as usize)
        };
        let tries = || {
            keys.iter().enumerate().flat_map(|key| (0..TRIES).map(move |attempt| (key, attempt)))
        };
        let sites: Vec<Option<usize>> =
            tries().map(|((_, key), attempt)| own_site(key, attempt)).collect();
        let found = tries().zip(&sites).map(|(((member, _), _), site)| {
            site.map_or(Word::ZERO, |site| self.differing[member][site])
        });
        let mut found: Vec<Word> = found.collect();
        // Only one rank has each site.
        system.domain.round(|network| network.max(cast_slice_mut(&mut found)));
        for (reached, (sites, found)) in
            self.reached.iter_mut().zip(sites.chunks(TRIES).zip(found.chunks(TRIES)))
        {
            let mut waiting = live.0;
            for (site, found) in sites.iter().zip(found) {
                for (part, waiting) in waiting.iter_mut().enumerate() {
                    site.iter().for_each(|&site| reached[site].0[part] |= *waiting & found.0[part]);
                    *waiting &= !found.0[part];
                }
            }
        }
    }
}

impl PackedMove for Flood {
    fn apply(&mut self, system: &System, pack: &mut Pack, _: &mut [Sample], steps: &[Step]) {
        let (own, each) = (pack.ladder.own_temperatures(), system.replicas / 2);
        for step in steps {
            let all: Vec<Pair> = (own.start * each..own.end * each)
                .map(|pair| Pair::new(pair, system.replicas, step))
                .collect();
            let Pack { graph, spins, first_configuration, .. } = pack;
            for pairs in all.chunks(if system.domain.is_cut() { all.len() } else { 1 }) {
                self.differing.resize(pairs.len(), Vec::new());
                self.reached.resize(pairs.len(), Vec::new());
                for (member, pair) in pairs.iter().enumerate() {
                    let [first, second] =
                        pair.configurations.map(|each| &spins[each - *first_configuration]);
                    compare(first, second, &mut self.differing[member]);
                    self.reached[member].clear();
                    self.reached[member].resize(graph.length, Word::ZERO);
                }
                self.seed(system, pack.live, pairs);
                loop {
                    graph.refresh_ghosts(&system.domain, &mut self.reached);
                    let mut has_spread = false;
                    for (differing, reached) in self.differing.iter().zip(&mut self.reached) {
                        let spread = if graph.arms == 4 { spread::<4> } else { spread::<6> };
                        has_spread |= spread(graph, &self.order, differing, reached);
                    }
                    if !system.domain.is_cut() || !system.domain.network.any(has_spread) {
                        break;
                    }
                }
                for (pair, reached) in pairs.iter().zip(&self.reached) {
                    for configuration in pair.configurations {
                        let spins: &mut [u64] =
                            cast_slice_mut(&mut spins[configuration - *first_configuration]);
                        spins
                            .iter_mut()
                            .zip(cast_slice::<_, u64>(reached))
                            .for_each(|(spins, reached)| *spins ^= reached);
                    }
                }
            }
        }
        pack.forget_energies();
    }
}

/// Goes forth and back through the block until the flood stands. Returns whether it has spread at all.
fn spread<const ARMS: usize>(
    graph: &Graph,
    order: &[u32],
    differing: &[Word],
    reached: &mut [Word],
) -> bool {
    let neighbours = graph.neighbours().as_chunks::<ARMS>().0;
    fastest(
        #[inline(always)]
        move |cpu| {
            let mut passes = 0;
            loop {
                let mut changes = cpu.sixteen(0);
                for place in 0..order.len() {
                    let site = order[if passes % 2 == 0 { place } else { order.len() - 1 - place }]
                        as usize;
                    let (before, mut near) = (cpu.wide(reached[site]), cpu.sixteen(0));
                    for far in neighbours[site] {
                        near = near | cpu.wide(reached[far as usize]);
                    }
                    let after = before | near & cpu.wide(differing[site]);
                    (reached[site], changes) = (after.get(), changes | after ^ before);
                }
                if changes.is_zero() {
                    return passes > 0;
                }
                passes += 1;
            }
        },
    )
}
