//! Single flips site by site, for any cell, couplings and extents.

use super::rule::{Rule, TIE};
use crate::cpu::{fastest, ones};
use crate::lattice::{Address, Block, Grid, Offset, Shifts, opposite};
use crate::model::{Cell, Disorder, Strengths};
use crate::moves::{Batch, Member};
use crate::random::{Barrier, Key};
use crate::system::{Spins, System};

/// One edge at a site, which another cell may hold.
struct Arm {
    edge: usize,
    /// From the cell that holds the edge to the site's.
    to_site: Offset,
    /// |J| at each bit of the site's plane. Empty where all have the strength `uniform`.
    strengths: Vec<f64>,
    uniform: f64,
    /// The greatest |J| in this block.
    strongest: f64,
}

pub struct General {
    /// For each colour, each site of the cell that has it anywhere, with its plane.
    colours: Vec<Vec<(usize, Vec<u64>)>>,
    /// For each site of the cell.
    arms: Vec<Vec<Arm>>,
    /// For each arm of each site in turn, from its edge to the site.
    to_sites: Shifts,
    /// 2/T.
    factors: Vec<f64>,
    barrier: Barrier,
    /// A tie is refused for all random words above this.
    last_tie: u64,
    /// Whether rounding can hide a tie. Whole couplings add up exactly, and Gaussian ones never tie.
    pub rounds_ties: bool,
}

/// The parity of a coordinate, or 2 for the last cell of an odd extent, whose neighbours have both.
fn class(grid: &Grid, axis: usize, at: u64) -> u8 {
    let extent = grid.extents[axis];
    if extent % 2 == 1 && extent > 1 && at + 1 == extent { 2 } else { (at % 2) as u8 }
}

/// Gives each site of the cell, in each class of cells, the first colour that no neighbour has.
fn colouring(cell: &Cell, grid: &Grid) -> Vec<(usize, [u8; 3], usize)> {
    let counts = grid.extents.map(|extent| extent.min(2 + extent % 2) as u8);
    let mut coloured: Vec<(usize, [u8; 3], usize)> = Vec::new();
    for site in 0..cell.sites.len() {
        for index in 0..counts.iter().product() {
            let classes =
                [index % counts[0], index / counts[0] % counts[1], index / counts[0] / counts[1]];
            let is_neighbour = |other: usize, theirs: [u8; 3]| {
                let mut edges = cell
                    .edges
                    .iter()
                    .filter(|e| [(site, other), (other, site)].contains(&(e.from, e.to)));
                edges.any(|edge| {
                    (0..3).all(|axis| (edge.offset[axis] == 0) == (classes[axis] == theirs[axis]))
                })
            };
            let taken: Vec<usize> = coloured
                .iter()
                .filter(|each| is_neighbour(each.0, each.1))
                .map(|each| each.2)
                .collect();
            coloured.push((
                site,
                classes,
                (0..).find(|colour| !taken.contains(colour)).unwrap_or_default(),
            ));
        }
    }
    coloured
}

impl General {
    pub fn new(rule: Rule, system: &System) -> General {
        let model = &system.couplings.model;
        let (block, sites) = (&system.domain.block, model.cell.sites.len());
        let coloured = colouring(&model.cell, &block.grid);
        let planes = |colour: usize| {
            let used = (0..sites)
                .filter(|&site| coloured.iter().any(|each| (each.0, each.2) == (site, colour)));
            let has_colour = |site, cell: [u64; 3]| {
                coloured.contains(&(
                    site,
                    [0, 1, 2].map(|axis| class(&block.grid, axis, cell[axis])),
                    colour,
                ))
            };
            used.map(|site| (site, block.own_pattern([2; 3], |cell| has_colour(site, cell))))
                .collect::<Vec<_>>()
        };
        let mut arms: Vec<Vec<Arm>> = (0..sites).map(|_| Vec::new()).collect();
        for (index, edge) in model.cell.edges.iter().enumerate() {
            for (site, to_site) in [(edge.to, [0; 3]), (edge.from, opposite(edge.offset))] {
                arms[site].push(Arm {
                    edge: index,
                    to_site,
                    strengths: Vec::new(),
                    uniform: 0.0,
                    strongest: 0.0,
                });
            }
        }
        General {
            colours: (0..).map(planes).take_while(|planes| !planes.is_empty()).collect(),
            to_sites: Shifts::new(block, arms.iter().flatten().map(|arm| arm.to_site)),
            arms,
            factors: Vec::new(),
            barrier: match rule {
                Rule::Metropolis => Barrier::exponential(),
                Rule::HeatBath => Barrier::logistic(),
            },
            last_tie: match rule {
                Rule::Metropolis => (TIE * 2f64.powi(64)) as u64 - 1,
                Rule::HeatBath => u64::MAX,
            },
            rounds_ties: system.couplings.energy_scale != 1.0
                && model.disorder != Disorder::Gaussian,
        }
    }

    pub fn set_temperatures(&mut self, temperatures: &[f64]) {
        self.factors = temperatures.iter().map(|temperature| 2.0 / temperature).collect();
    }

    pub fn set_couplings(&mut self, System { domain, couplings, .. }: &System) {
        for arm in self.arms.iter_mut().flatten() {
            match &couplings.strengths {
                Strengths::ByEdge(pairs)
                    if couplings.all_present() && pairs[arm.edge][0] == pairs[arm.edge][1] =>
                {
                    arm.uniform = pairs[arm.edge][0];
                }
                _ => {
                    arm.strengths = domain
                        .shifted_numbers(&couplings.at_bits(&domain.block, arm.edge), arm.to_site);
                    arm.strengths.iter_mut().for_each(|coupling| *coupling = coupling.abs());
                }
            }
            arm.strongest = arm.strengths.iter().copied().fold(arm.uniform, f64::max);
        }
    }

    pub fn sweep(&self, system: &mut System, spins: &mut [Spins], batch: &Batch) {
        let (most_arms, edge_words) =
            (self.arms.iter().map(Vec::len).max().unwrap_or(0), system.edge_words());
        for colour in &self.colours {
            system.find_satisfied(spins);
            let System { domain, edges, scratch, mail, .. } = system;
            let (block, satisfied) = (&domain.block, &*edges.take(batch.len() * edge_words));
            let plane = |member: usize, arm: &Arm| {
                &satisfied[member * edge_words + arm.edge * block.words..][..block.words]
            };
            let arm_at = |to: Address| {
                self.arms.iter().flatten().nth(to.offset).expect("each offset is an arm")
            };
            self.to_sites.share(domain, mail, batch.len(), |to| plane(to.member, arm_at(to)));
            let scratch = scratch.take(most_arms * block.words);
            for (member, (spins, Member { temperature, key })) in
                spins.iter_mut().zip(batch.members()).enumerate()
            {
                for (site, sites) in colour {
                    let (arms, first) =
                        (&self.arms[*site], self.arms[..*site].iter().map(Vec::len).sum::<usize>());
                    for (offset, (arm, target)) in
                        (first..).zip(arms.iter().zip(scratch.chunks_mut(block.words)))
                    {
                        self.to_sites.fill(
                            block,
                            mail,
                            Address { member, offset },
                            plane(member, arm),
                            &block.whole(),
                            target,
                        );
                    }
                    let (spins, key) = (&mut spins[site * block.words..], key.with(*site as u64));
                    self.flip(block, (arms, scratch), sites, spins, Member { temperature, key });
                }
            }
        }
    }

    /// Offers each of `sites` a flip. `satisfied` has a plane for each of their arms.
    fn flip(
        &self,
        block: &Block,
        (arms, satisfied): (&[Arm], &[u64]),
        sites: &[u64],
        spins: &mut [u64],
        member: Member,
    ) {
        let (factor, key): (f64, Key) = (self.factors[member.temperature], member.key);
        let most_rounding = rounding(arms, |arm| arm.strongest);
        let may_be_tie = |balance: f64| (balance != 0.0) & (balance.abs() <= most_rounding);
        fastest(
            #[inline(always)]
            |_| {
                let mut positions = block.positions();
                for (word, (spins, &sites)) in spins.iter_mut().zip(sites).enumerate() {
                    let position = 64 * positions.advance();
                    if sites == 0 {
                        continue;
                    }
                    let mut balances = balances(arms, word, satisfied.chunks(block.words));
                    if self.rounds_ties
                        && balances.iter().fold(false, |any, &balance| any | may_be_tie(balance))
                    {
                        find_ties(arms, word, &mut balances);
                    }
                    for lane in ones(sites) {
                        let flips =
                            self.accepts(balances[lane], factor, key.word(position + lane as u64));
                        *spins ^= u64::from(flips) << lane;
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn accepts(&self, balance: f64, factor: f64, random: u64) -> bool {
        let is_tie = balance == 0.0;
        let cost = std::hint::select_unpredictable(is_tie, 0.0, balance * factor);
        self.barrier.exceeds(random, cost) & (!is_tie | (random <= self.last_tie))
    }
}

/// For each lane, the strengths of the satisfied arms minus those of the others.
#[inline(always)]
fn balances<'a>(
    arms: &[Arm],
    word: usize,
    satisfied: impl Iterator<Item = &'a [u64]>,
) -> [f64; 64] {
    let mut balances = [0.0; 64];
    for (arm, plane) in arms.iter().zip(satisfied) {
        let unsatisfied = !plane[word];
        let signed = |strength: f64, lane: usize| {
            f64::from_bits(strength.to_bits() | unsatisfied >> lane << 63)
        };
        match arm.strengths.get(64 * word..).and_then(<[f64]>::first_chunk::<64>) {
            Some(strengths) => {
                (0..64).for_each(|lane| balances[lane] += signed(strengths[lane], lane))
            }
            None => (0..64).for_each(|lane| balances[lane] += signed(arm.uniform, lane)),
        }
    }
    balances
}

/// The most that rounding can add to a balance of these arms.
fn rounding(arms: &[Arm], strength: impl Fn(&Arm) -> f64) -> f64 {
    arms.len() as f64 * f64::EPSILON * arms.iter().map(strength).sum::<f64>()
}

/// What is within rounding of zero is zero: 0.1 + 0.2 − 0.3 is a tie, as 1 + 2 − 3 is.
#[inline(never)]
fn find_ties(arms: &[Arm], word: usize, balances: &mut [f64; 64]) {
    for (bit, balance) in (64 * word..).zip(balances) {
        if balance.abs() <= rounding(arms, |arm| *arm.strengths.get(bit).unwrap_or(&arm.uniform)) {
            *balance = 0.0;
        }
    }
}
