//! Brings samples into a pack, and back to their homes. The whole team calls each method together.

use bytemuck::cast_slice;

use super::word::{join, split};
use super::{Counts, Graph, Ladder, Pack, Word, lane_of};
use crate::job::LANES;
use crate::lattice::{Domain, opposite};
use crate::system::{Sample, Spins, System};

/// Names one of a sample's lists of configurations: its spins, or those saved under a name.
type List = Option<&'static str>;

fn list(sample: &mut Sample, name: List) -> &mut [Spins] {
    match name {
        None => &mut sample.spins,
        Some(name) => &mut sample.saved[name],
    }
}

impl Pack {
    /// Takes up those samples of a pack that have made the fewest sweeps. `samples` are the ones whose
    /// home this is. Returns how many sweeps the next of the others has made.
    pub fn load(
        &mut self,
        system: &mut System,
        seed: u64,
        number: usize,
        samples: &mut [Sample],
    ) -> u64 {
        // The team takes the greatest, so these go as complements, and 0 is no sample.
        let (mut sweeps, mut lowest) = ([0; LANES], [0; LANES]);
        for sample in &*samples {
            sweeps[lane_of(sample)] = !sample.sweeps;
            let energy = sample.lowest_energy() * system.site_count as f64 / self.strength;
            lowest[lane_of(sample)] =
                (((energy + system.edge_count as f64) / 2.0).round() as u32).into();
        }
        self.ladder.team.max(&mut sweeps);
        self.ladder.team.max(&mut lowest);
        let sweeps = sweeps.map(|complement| !complement);
        (self.number, self.live) = (number, Word::ZERO);
        self.sweeps = sweeps.into_iter().fold(u64::MAX, u64::min);
        for lane in 0..LANES {
            self.live.put(lane, sweeps[lane] == self.sweeps);
            self.lowest.unsatisfied.0[Counts::place(lane)] =
                if self.live.has(lane) { lowest[lane] as u32 } else { 0 };
        }
        self.lowest.holders = [None; LANES];
        self.forget_energies();
        self.load_couplings(system, seed);

        let mut members: Vec<&mut Sample> = self.members(samples).collect();
        self.for_each_configuration(|graph, ladder, (name, index), holder, own| {
            let planes: Vec<_> = members
                .iter_mut()
                .map(|sample| (lane_of(sample), &list(sample, name)[index][..]))
                .collect();
            let mut words = vec![Word::ZERO; graph.length];
            join(&planes, 0..graph.sites.len() / 64, |bit, lanes| {
                graph.sites[bit].into_iter().for_each(|site| words[site as usize] = lanes)
            });
            let Some(own) = own else {
                ladder.exchange(&system.domain, vec![(holder, cast_slice(&words).into())], &[]);
                return;
            };
            let others: Vec<usize> = (0..ladder.groups).filter(|&group| group != holder).collect();
            for theirs in ladder.exchange(&system.domain, Vec::new(), &others) {
                bytemuck::cast_slice_mut::<_, u8>(&mut words)
                    .iter_mut()
                    .zip(theirs)
                    .for_each(|(own, theirs)| *own |= theirs);
            }
            *own = words;
        });
        self.graph.refresh_ghosts(&system.domain, &mut self.spins);
        sweeps.into_iter().filter(|&each| each > self.sweeps).fold(u64::MAX, u64::min)
    }

    fn load_couplings(&mut self, system: &mut System, seed: u64) {
        let System { domain, couplings, sample, .. } = system;
        let (cell, block, graph) = (couplings.model.cell.clone(), &domain.block, &self.graph);
        // For each lane and edge: its signs in the cells that hold it, and in those where it starts.
        let mut signs: Vec<(usize, Vec<[Vec<u64>; 2]>)> = Vec::new();
        for lane in self.live.lanes() {
            couplings.draw(block, seed, *sample.insert(self.number * LANES + lane) as u64);
            let both = cell.edges.iter().enumerate().map(|(index, edge)| {
                let mut ahead = vec![0; block.words];
                domain.shift(couplings.negative(index), opposite(edge.offset), &mut ahead);
                [couplings.negative(index).to_vec(), ahead]
            });
            signs.push((lane, both.collect()));
        }
        for basis in 0..cell.sites.len() {
            for (place, arm) in cell.arms(basis).into_iter().enumerate() {
                let planes: Vec<_> = signs
                    .iter()
                    .map(|(lane, all)| (*lane, &all[arm.edge][usize::from(!arm.is_held)][..]))
                    .collect();
                join(&planes, 0..block.words, |bit, lanes| {
                    if let Some(site) = graph.sites[64 * block.words * basis + bit] {
                        let at = site as usize * graph.arms + place;
                        self.negative[at] =
                            if graph.neighbours()[at] == site { Word::ZERO } else { lanes };
                    }
                });
            }
        }
    }

    /// Brings the spins and the lowest energies of `samples` up to date. The pack can go on.
    pub fn store(&mut self, system: &System, samples: &mut [Sample]) {
        let mut members: Vec<&mut Sample> = self.members(samples).collect();
        self.for_each_configuration(|graph, ladder, (name, index), holder, own| {
            let planes = members
                .iter_mut()
                .map(|sample| (lane_of(sample), &mut list(sample, name)[index][..]));
            hand_out(
                graph,
                ladder,
                &system.domain,
                holder,
                own.map(|own| &own[..]),
                planes.collect(),
            );
        });
        let Pack { graph, ladder, lowest, .. } = &*self;
        for holder in (0..ladder.groups).filter(|&group| lowest.holders.contains(&Some(group))) {
            let held =
                members.iter_mut().filter(|sample| lowest.holders[lane_of(sample)] == Some(holder));
            let planes = held.map(|sample| {
                let lane = lane_of(sample);
                (
                    lane,
                    &mut sample.set_lowest(
                        self.energy(system, lowest.unsatisfied[lane]) / system.site_count as f64,
                    )[..],
                )
            });
            let own = (holder == ladder.group).then_some(&lowest.spins[..]);
            hand_out(graph, ladder, &system.domain, holder, own, planes.collect());
        }
    }

    /// One lane of one of this rank's configurations.
    pub fn spins_of(&self, configuration: usize, lane: usize) -> Spins {
        let words = &self.spins[configuration - self.first_configuration];
        let mut spins = vec![0; self.graph.sites.len() / 64];
        split(&mut [(lane, &mut spins)], |bit| {
            self.graph.sites[bit].map_or(Word::ZERO, |site| words[site as usize])
        });
        spins
    }

    /// Shows `visit` the place of each of the job's configurations in a sample, the group that holds
    /// it, and its words if that is this group.
    fn for_each_configuration(
        &mut self,
        mut visit: impl FnMut(&Graph, &Ladder, (List, usize), usize, Option<&mut Vec<Word>>),
    ) {
        let Pack { graph, ladder, spins, saved, .. } = self;
        let saved = saved.0.iter_mut().map(|(name, spins)| (Some(*name), spins));
        for (name, own) in [(None, spins)].into_iter().chain(saved) {
            let (each, mut own) = (own.len() / ladder.own_temperatures().len(), own.iter_mut());
            for holder in 0..ladder.groups {
                let temperatures = ladder.temperatures_of(holder);
                for index in temperatures.start * each..temperatures.end * each {
                    let words = if holder == ladder.group { own.next() } else { None };
                    visit(graph, ladder, (name, index), holder, words);
                }
            }
        }
    }
}

/// Fills the `planes` of each group's lanes from a configuration that the `holder` has as its `own`.
fn hand_out(
    graph: &Graph,
    ladder: &Ladder,
    domain: &Domain,
    holder: usize,
    own: Option<&[Word]>,
    mut planes: Vec<(usize, &mut [u64])>,
) {
    let arrived: Vec<Word>;
    let words = match own {
        Some(own) => {
            let others = (0..ladder.groups).filter(|&group| group != holder);
            ladder.exchange(
                domain,
                others.map(|group| (group, cast_slice(own).into())).collect(),
                &[],
            );
            own
        }
        None => {
            arrived =
                bytemuck::pod_collect_to_vec(&ladder.exchange(domain, Vec::new(), &[holder])[0]);
            &arrived
        }
    };
    split(&mut planes, |bit| graph.sites[bit].map_or(Word::ZERO, |site| words[site as usize]));
}
