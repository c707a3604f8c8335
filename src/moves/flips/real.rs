//! Single flips for any couplings and fields. A [`Screen`] decides nearly all, and exact arithmetic the rest.

use bytemuck::cast;

use super::Rule;
use super::screen::{Screen, Verdict};
use super::stencil::{Colour, Stencil, View};
use crate::cpu::{Cpu, ones, widest};
use crate::lattice::{Block, opposite};
use crate::model::{Arm, Disorder, Strengths};
use crate::moves::Batch;
use crate::random::{Barrier, Generators, Key, Stream, uniform};
use crate::system::{Spins, System};

const EVEN_LANES: u64 = 0x5555_5555_5555_5555;

/// The pairs of lanes in 16 bits. The screen takes one pair of each 16 bits at a time, from the top.
const STEPS: usize = 8;

/// The |J| of one arm, or the |h| of a site.
#[derive(Default)]
struct Strength {
    /// At each bit of the site's plane. Empty where all have the strength `uniform`.
    by_bit: Vec<f64>,
    uniform: f64,
}

impl Strength {
    #[inline(always)]
    fn at(&self, bit: usize) -> f64 {
        *self.by_bit.get(bit).unwrap_or(&self.uniform)
    }
}

/// Sites in four successive words of a slab that move together, at most one in each pair of lanes.
struct Quad {
    /// In the slab.
    first: usize,
    lanes: [u64; 4],
    /// Twice the position of each word, and 1 more for the second sites of pairs that have two.
    streams: [u64; 4],
}

/// The sites of one [`Colour`] in one slab.
struct Patch {
    site: usize,
    slab: usize,
    quads: Vec<Quad>,
    /// The strengths in whole units: by quad, arm and step.
    rounded: Vec<[[i16; 16]; STEPS]>,
}

pub struct Real {
    stencil: Stencil,
    rule: Rule,
    /// By colour.
    patches: Vec<Vec<Patch>>,
    /// By site of the cell and arm. In a job with a field that is one more arm, the last.
    strengths: Vec<Vec<Strength>>,
    /// The spins at its far end, if there is one.
    favoured: Option<Vec<u64>>,
    /// The units in a strength of 1, and by how many a balance can be off. Ranks need not agree on them.
    scale: f64,
    rounding: u16,
    temperatures: Vec<f64>,
    /// By temperature.
    screens: Vec<Screen>,
    /// For the batch in hand: by colour, configuration and patch.
    leading_keys: Vec<Key>,
    barrier: Barrier,
    /// Whether rounding can hide a tie. Whole couplings add up exactly, and Gaussian ones never tie.
    pub rounds_ties: bool,
    /// Stream versions 1 and 2 have a whole random word for each site, and no use for the screen.
    pub is_screened: bool,
}

/// What decides the flips of one patch of one configuration.
struct Odds<'a> {
    screen: Screen,
    /// 2/T.
    factor: f64,
    /// The configuration, by its batch and its place there.
    batch: &'a Batch,
    place: usize,
    /// The key of the leading bits, which the screen works on.
    leading_key: Key,
}

impl Real {
    pub fn new(rule: Rule, system: &System, old_flips: bool) -> Real {
        let (stencil, couplings) = (Stencil::new(system), &system.couplings);
        let patches_of = |colours: &Vec<Colour>| {
            let by_slab = (0..stencil.slabs.len())
                .flat_map(|slab| colours.iter().map(move |sites| (sites, slab)));
            by_slab
                .filter_map(|(sites, slab)| Patch::new(&system.domain.block, &stencil, sites, slab))
                .collect()
        };
        Real {
            rule,
            patches: stencil.colours.iter().map(patches_of).collect(),
            strengths: Vec::new(),
            favoured: None,
            scale: 1.0,
            rounding: 0,
            temperatures: Vec::new(),
            screens: Vec::new(),
            leading_keys: Vec::new(),
            barrier: if rule == Rule::HeatBath {
                Barrier::logistic()
            } else {
                Barrier::exponential()
            },
            rounds_ties: couplings.energy_scale != 1.0
                && couplings.model.disorder != Disorder::Gaussian,
            is_screened: !old_flips,
            stencil,
        }
    }

    pub fn set_couplings(&mut self, system @ System { domain, couplings, .. }: &System) {
        self.stencil.set_couplings(system);
        self.strengths.clear();
        let strength = |arm: &Arm| match &couplings.strengths {
            Strengths::ByEdge(pairs)
                if couplings.all_present() && pairs[arm.edge][0] == pairs[arm.edge][1] =>
            {
                Strength { uniform: pairs[arm.edge][0], ..Strength::default() }
            }
            _ => {
                let mut by_bit = couplings.at_bits(&domain.block, arm.edge);
                by_bit.iter_mut().for_each(|coupling| *coupling = coupling.abs());
                if !arm.is_held {
                    by_bit = domain.shifted_numbers(&by_bit, opposite(arm.reach));
                }
                Strength { by_bit, ..Strength::default() }
            }
        };
        let of_site =
            |site| self.stencil.arms[self.stencil.arms_of(site)].iter().map(strength).collect();
        self.strengths = (0..couplings.model.cell.sites.len()).map(of_site).collect();
        self.set_field(system);
    }

    pub fn set_field(&mut self, system @ System { domain, couplings, .. }: &System) {
        let (fields, words) = (&couplings.fields, domain.block.words);
        if self.strengths.is_empty() {
            return;
        }
        if fields.greatest > 0.0 {
            for (site, arms) in self.strengths.iter_mut().enumerate() {
                let bits = 0..fields.by_bit.as_ref().map_or(0, Vec::len);
                arms.truncate(self.stencil.arms_of(site).len());
                arms.push(Strength {
                    by_bit: bits.map(|bit| fields.at(bit).abs()).collect(),
                    uniform: fields.uniform.abs(),
                });
            }
            self.favoured = Some((0..words).map(|word| fields.favoured(word)).collect());
        }
        if self.is_screened {
            self.round_strengths(system);
            self.build_screens();
        }
    }

    pub fn set_temperatures(&mut self, temperatures: &[f64]) {
        self.temperatures = temperatures.into();
        self.build_screens();
    }

    fn build_screens(&mut self) {
        let screen =
            |temperature| Screen::new(self.rule, 2.0 / temperature / self.scale, self.rounding);
        self.screens = self.temperatures.iter().map(screen).collect();
    }

    fn round_strengths(&mut self, System { domain, .. }: &System) {
        let Real { stencil, strengths, patches, .. } = self;
        let most_arms = strengths.iter().map(Vec::len).max().unwrap_or(0);
        let (mut greatest, mut is_exact) = (f64::MIN_POSITIVE, true);
        for arms in &*strengths {
            let total = |bit| arms.iter().map(|arm| arm.at(bit)).sum::<f64>();
            greatest = domain.block.bits().map(total).fold(greatest, f64::max);
        }
        // A power of two leaves whole couplings whole. The sum of a site's has room for their rounding.
        let room = f64::from(i16::MAX) - most_arms as f64;
        let scale = libm::scalbn(1.0, libm::ilogb((room / greatest).min(1e200)));
        for Patch { site, slab, quads, rounded } in patches.iter_mut().flatten() {
            let arms = &strengths[*site];
            rounded.resize(quads.len() * arms.len(), [[0; 16]; STEPS]);
            let with_arms = quads.iter().flat_map(|quad| arms.iter().map(move |arm| (quad, arm)));
            for ((quad, arm), rounded) in with_arms.zip(rounded) {
                let first = 64 * (stencil.slabs[*slab].words.start + quad.first);
                for bit in bits_of(quad.lanes) {
                    let ((step, lane), units) = (place_of(bit), arm.at(first + bit) * scale);
                    rounded[step][lane] = (units + 0.5) as i16;
                    is_exact &= f64::from(rounded[step][lane]) == units;
                }
            }
        }
        (self.scale, self.rounding) =
            (scale, if is_exact { 0 } else { most_arms.div_ceil(2) as u16 });
    }

    /// `HEAT_BATH` must agree with the rule.
    pub fn sweep<const HEAT_BATH: bool>(
        &mut self,
        system: &mut System,
        spins: &mut [Spins],
        batch: &Batch,
    ) {
        // Keys that are derived together take little longer than one.
        self.leading_keys.clear();
        for (colour, patches) in self.patches.iter().enumerate() {
            for place in 0..batch.len() {
                let noise = batch.member(place).noise;
                for patch in patches {
                    self.leading_keys
                        .push(noise.key(Stream::LeadingBits { site: patch.site, colour }));
                }
            }
        }
        let mut leading_keys = self.leading_keys.iter();
        let System { domain, couplings, scratch, mail, .. } = system;
        let (stencil, block, stride) = (&self.stencil, &domain.block, self.stencil.stride);
        for patches in &self.patches {
            stencil.share(domain, mail, spins);
            for (place, spins) in spins.iter_mut().enumerate() {
                let member = batch.member(place);
                let (factor, screen) =
                    (2.0 / self.temperatures[member.temperature], self.screens[member.temperature]);
                for (patch, &leading_key) in patches.iter().zip(&mut leading_keys) {
                    let (slab, arms) = (&stencil.slabs[patch.slab], stencil.arms_of(patch.site));
                    let (room, unsatisfied) =
                        scratch.take((2 + arms.len()) * stride).split_at_mut(stride);
                    let odds = Odds { screen, factor, batch, place, leading_key };
                    widest(
                        #[inline(always)]
                        |cpu| {
                            let view = View { block, mail, member: place, spins, slab };
                            let first = patch.site * block.words + slab.words.start;
                            if let Some(favoured) = &self.favoured {
                                let ends = favoured[slab.words.clone()].iter().zip(&spins[first..]);
                                for (edges, (far, near)) in
                                    unsatisfied[arms.len() * stride..].iter_mut().zip(ends)
                                {
                                    *edges = far ^ near;
                                }
                            }
                            for (index, arm) in arms.enumerate() {
                                let negative =
                                    &stencil.negative(couplings, arm)[slab.words.start..];
                                let ends = stencil
                                    .neighbours(&view, arm, room)
                                    .iter()
                                    .zip(&spins[first..]);
                                for ((edges, (far, near)), negative) in
                                    unsatisfied[index * stride..].iter_mut().zip(ends).zip(negative)
                                {
                                    *edges = far ^ near ^ negative;
                                }
                            }
                            self.flip::<HEAT_BATH>(
                                cpu,
                                patch,
                                &odds,
                                unsatisfied,
                                &mut spins[first..],
                            );
                        },
                    );
                }
            }
        }
    }

    /// `unsatisfied` has a plane of scratch for each arm, and `spins` begin with the patch's slab.
    #[inline(always)]
    fn flip<const HEAT_BATH: bool>(
        &self,
        cpu: Cpu,
        patch: &Patch,
        odds: &Odds,
        unsatisfied: &[u64],
        spins: &mut [u64],
    ) {
        let (arms, stride) = (self.strengths[patch.site].len(), self.stencil.stride);
        for (index, quad) in patch.quads.iter().enumerate() {
            let (lanes, zero) = (cpu.wide(quad.lanes), cpu.sixteen(0));
            let (mut flips, mut unclear, mut randoms) = (zero, lanes, [[0u16; 16]; STEPS]);
            if self.is_screened {
                let mut generators = Generators::new(odds.leading_key, quad.streams);
                let mut balances = [[0i16; 16]; STEPS];
                for (arm, rounded) in patch.rounded[index * arms..][..arms].iter().enumerate() {
                    let edges = lanes
                        & cpu.wide(unsatisfied[arm * stride + quad.first..].as_chunks::<4>().0[0]);
                    // Each pair's edge goes to its upper bit. The lower is set, since 0 has no sign.
                    let mut signs = edges | edges.left::<1>() | cpu.sixteen(EVEN_LANES as u16);
                    for (balance, &strengths) in balances.iter_mut().zip(rounded) {
                        *balance =
                            (cpu.wide(*balance) + cpu.wide(strengths).times_sign(signs)).get();
                        signs = signs.left::<2>();
                    }
                }
                let (mut pair, mut doubts) = (cpu.sixteen(0xc000), zero);
                for (&balance, random) in balances.iter().zip(&mut randoms) {
                    *random = cast(generators.next(cpu));
                    let Verdict { flips: taken, is_unclear } =
                        odds.screen.decide::<HEAT_BATH>(cpu, cpu.wide(balance), cpu.wide(*random));
                    (flips, doubts, pair) =
                        (flips | taken & pair, doubts | is_unclear & pair, pair.right::<2>());
                }
                (flips, unclear) = (flips & lanes & !doubts, lanes & doubts);
            }
            let mut flips: [u64; 4] = flips.get();
            if !unclear.is_zero() {
                let key = odds
                    .batch
                    .member(odds.place)
                    .noise
                    .key(Stream::TrailingBits { site: patch.site });
                for bit in bits_of(unclear.get()) {
                    let mut random = key.word(64 * (quad.streams[bit / 64] / 2) + bit as u64 % 64);
                    if self.is_screened {
                        let (step, lane) = place_of(bit);
                        random = u64::from(randoms[step][lane]) << 48 | random >> 16;
                    }
                    let balance = self.balance(patch, unsatisfied, 64 * quad.first + bit);
                    flips[bit / 64] |=
                        u64::from(self.accepts(balance, odds.factor, random)) << (bit % 64);
                }
            }
            spins[quad.first..].iter_mut().zip(flips).for_each(|(spins, flips)| *spins ^= flips);
        }
    }

    /// The strength of the satisfied edges at a bit of the patch's slab, less that of the others.
    #[inline(always)]
    fn balance(&self, patch: &Patch, unsatisfied: &[u64], bit: usize) -> f64 {
        let arms = &self.strengths[patch.site];
        let (first, mut balance, mut total) =
            (64 * self.stencil.slabs[patch.slab].words.start, 0.0, 0.0);
        for (index, arm) in arms.iter().enumerate() {
            let (strength, edges) =
                (arm.at(first + bit), unsatisfied[index * self.stencil.stride + bit / 64]);
            balance += f64::from_bits(strength.to_bits() | edges >> (bit % 64) << 63);
            total += strength;
        }
        // What is within rounding of zero is zero: 0.1 + 0.2 − 0.3 is a tie, as 1 + 2 − 3 is.
        let is_tie = self.rounds_ties && balance.abs() <= arms.len() as f64 * f64::EPSILON * total;
        if is_tie { 0.0 } else { balance }
    }

    #[inline(always)]
    fn accepts(&self, balance: f64, factor: f64, random: u64) -> bool {
        match self.rule {
            Rule::Metropolis { tie } if balance == 0.0 => uniform(random) < tie,
            _ => self.barrier.exceeds(random, if balance == 0.0 { 0.0 } else { balance * factor }),
        }
    }
}

impl Patch {
    fn new(block: &Block, stencil: &Stencil, sites: &Colour, slab: usize) -> Option<Patch> {
        let (mut positions, mut quads) = (block.positions_in(&stencil.slabs[slab]), Vec::new());
        for (index, words) in sites.slabs[slab].as_ref()?.chunks(4).enumerate() {
            let words: [u64; 4] = std::array::from_fn(|word| *words.get(word).unwrap_or(&0));
            let (seconds, positions) = (
                words.map(|word| word & (word & EVEN_LANES) << 1),
                [(); 4].map(|()| positions.advance()),
            );
            let firsts = std::array::from_fn(|word| words[word] ^ seconds[word]);
            for (lanes, turn) in [(firsts, 0), (seconds, 1)] {
                quads.extend((lanes != [0; 4]).then_some(Quad {
                    first: 4 * index,
                    lanes,
                    streams: positions.map(|position| 2 * position + turn),
                }));
            }
        }
        Some(Patch { site: sites.site, slab, quads, rounded: Vec::new() })
    }
}

#[inline(always)]
fn bits_of(words: [u64; 4]) -> impl Iterator<Item = usize> {
    (0..4).flat_map(move |word| ones(words[word]).map(move |lane| 64 * word + lane))
}

/// The step in which the screen sees a bit of a quad, and its lane there.
#[inline(always)]
fn place_of(bit: usize) -> (usize, usize) {
    (STEPS - 1 - bit % 16 / 2, bit / 16)
}
