//! Single flips of whole words of sites, for couplings of one strength and for AFF.

use super::Rule;
use super::fused::Fused;
use super::logic::{
    Counted, Gapped, Inputs, Kernel, MOST_ARMS, MOST_CHANCES, Regular, Striped, kernel,
};
use super::stencil::{Colour, Stencil, View};
use crate::cpu::fastest;
use crate::lattice::{Positions, opposite};
use crate::model::Strengths;
use crate::moves::{Batch, Member};
use crate::random::{Chances, DRAWN_TOGETHER, Darts, Key, Stream};
use crate::system::{Spins, System};

/// On a smaller lattice the draws are little of a sweep, and so they stay those of stream version 1.
const LEAST_CELLS_FOR_DARTS: u64 = 1 << 14;

/// The slabs whose draws a wavefront holds at a time.
const WAVE_SLOTS: usize = 3;

/// Fills the planes of a slab's lucky lanes, as [`Chances::fill`] does.
type Draw = Box<dyn Fn(Key, Positions, usize, &mut [u64])>;

pub struct Signs {
    stencil: Stencil,
    rule: Rule,
    kernel: Kernel,
    fused: Option<Fused>,
    /// Of the flip that each chance is for.
    costs: Vec<f64>,
    /// By temperature.
    draws: Vec<Draw>,
    /// In a uniform field `draws` are for the spins that are up, and these for the others. Otherwise there are none.
    draws_down: Vec<Draw>,
    may_throw_darts: bool,
    throws_darts: bool,
    /// For each arm, if any edges are missing or the sites differ in their number.
    present: Option<Vec<Vec<u64>>>,
    /// A slab of zeros.
    nothing: Vec<u64>,
    /// Whether stream version 1 had this kernel for it.
    is_first_lattice: bool,
}

impl Signs {
    /// `None` for couplings that it cannot serve, or that an old file has had served site by site.
    pub fn new<const HEAT_BATH: bool>(
        rule: Rule,
        system: &System,
        old_flips: bool,
    ) -> Option<Signs> {
        let (grid, couplings) = (&system.domain.block.grid, &system.couplings);
        let Strengths::ByEdge(pairs) = &couplings.strengths else { return None };
        let (cell, [full, weak]) = (&couplings.model.cell, pairs[0]);
        let (arms, is_whole) = (cell.most_arms(), couplings.all_present());
        let is_even = grid.extents[..grid.dimension].iter().all(|extent| extent % 2 == 0);
        let is_first_lattice = cell.is_hypercubic() && is_whole && is_even;
        let is_served = pairs[1..].iter().all(|&pair| pair == [full; 2])
            && full > 0.0
            && arms <= MOST_ARMS
            && (weak == full || weak < full && is_whole)
            && (is_first_lattice || !old_flips);
        let is_regular = is_whole
            && [4, 6].contains(&arms)
            && (0..cell.sites.len()).all(|site| cell.arms(site).len() == arms);
        let fields = &couplings.fields;
        if !is_served
            || fields.greatest > 0.0 && !(is_regular && weak == full && fields.by_bit.is_none())
        {
            return None;
        }
        let steps = |last: usize, step: f64| (0..=last).map(|count| count as f64 * step).collect();
        let (kernel, balances): (Kernel, Vec<f64>) = match (is_regular, arms) {
            _ if weak < full => (
                kernel::<Striped<HEAT_BATH>>,
                vec![0.0, full, 2.0 * full, full + weak, full - weak, weak, -weak],
            ),
            (true, 4) => (kernel::<Regular<4, HEAT_BATH>>, steps(2, full)),
            (true, _) => (kernel::<Regular<6, HEAT_BATH>>, steps(3, full)),
            (false, ..=4) => (kernel::<Gapped<4, HEAT_BATH>>, steps(4, full / 2.0)),
            (false, _) => (kernel::<Gapped<6, HEAT_BATH>>, steps(6, full / 2.0)),
        };
        let stencil = Stencil::new(system);
        Some(Signs {
            rule,
            kernel,
            fused: Fused::new::<HEAT_BATH>(&system.domain.block)
                .filter(|_| is_first_lattice && weak == full),
            costs: balances.into_iter().map(|balance| 4.0 * balance).collect(),
            draws: Vec::new(),
            draws_down: Vec::new(),
            may_throw_darts: !old_flips && grid.cells() >= LEAST_CELLS_FOR_DARTS,
            present: (!is_regular).then(|| present_arms(&stencil, system)),
            nothing: vec![0; stencil.stride],
            throws_darts: false,
            is_first_lattice,
            stencil,
        })
    }

    /// Whether its series are those of stream version 1.
    pub fn has_first_streams(&self) -> bool {
        self.is_first_lattice && !self.throws_darts
    }

    /// With the uniform `field`.
    pub fn set_temperatures(&mut self, temperatures: &[f64], field: f64) {
        self.throws_darts = false;
        self.draws.clear();
        self.draws_down.clear();
        if field != 0.0 {
            [self.draws, self.draws_down] = [field, -field].map(|pull| {
                temperatures
                    .iter()
                    .map(|&temperature| self.draw_in_field(pull, temperature))
                    .collect()
            });
            return;
        }
        for &temperature in temperatures {
            let chances: Vec<f64> =
                self.costs.iter().map(|&cost| self.rule.acceptance(cost, temperature)).collect();
            let darts = self.may_throw_darts.then(|| Darts::new(&chances)).flatten();
            self.throws_darts |= darts.is_some();
            self.draws.push(match (darts, chances.len()) {
                (Some(darts), _) => {
                    Box::new(move |key, at, words, planes| darts.fill(key, at, words, planes))
                }
                (None, 3) => by_digits::<3>(&chances),
                (None, 4) => by_digits::<4>(&chances),
                (None, 5) => by_digits::<5>(&chances),
                (None, _) => by_digits::<MOST_CHANCES>(&chances),
            });
        }
    }

    /// For the spins that have h s = `pull`, by their unsatisfied edges.
    fn draw_in_field(&self, pull: f64, temperature: f64) -> Draw {
        let (arms, strength) = (self.arms(), self.costs[1] / 4.0);
        let chance = |unsatisfied: usize| {
            let balance = strength * (arms as f64 - 2.0 * unsatisfied as f64) + pull;
            // What is within rounding of zero is a tie.
            let cost =
                if balance.abs() <= 4.0 * f64::EPSILON * pull.abs() { 0.0 } else { 2.0 * balance };
            self.rule.acceptance(cost, temperature)
        };
        let chances: Vec<f64> = (0..=arms).map(chance).collect();
        if arms == 4 { by_digits::<5>(&chances) } else { by_digits::<MOST_CHANCES>(&chances) }
    }

    /// Those of every site, in a job with a field.
    fn arms(&self) -> usize {
        self.stencil.arms_of(0).len()
    }

    #[inline]
    fn is_in_field(&self) -> bool {
        !self.draws_down.is_empty()
    }

    /// The planes of lucky lanes that each site of the cell has.
    #[inline]
    fn chances(&self) -> usize {
        if self.is_in_field() { self.arms() + 1 } else { self.costs.len() }
    }

    pub fn set_couplings(&mut self, system: &System) {
        self.stencil.set_couplings(system);
        self.fused.iter_mut().for_each(|fused| fused.set_couplings(&self.stencil, system));
    }

    /// The colours use different lanes, so one draw serves them all.
    ///
    /// Where nothing is cut across the slabs, the second of two colours follows one slab behind the
    /// first, so that the lattice passes through the cache once. Only its outermost slabs must wait.
    pub fn sweep(&self, system: &mut System, spins: &mut [Spins], batch: &Batch) {
        let (Stencil { slabs, colours, stride, .. }, block) = (&self.stencil, &system.domain.block);
        let is_wave = colours.len() == 2
            && slabs.len() > WAVE_SLOTS
            && block.grid.cuts[block.line_axis] == block.grid.ranks();
        let slots = if is_wave { WAVE_SLOTS } else { slabs.len() };
        let slot_words = system.couplings.model.cell.sites.len() * self.chances() * stride;
        let mut all_lucky = std::mem::take(&mut system.edges);
        let lucky = all_lucky.take(batch.len() * slots * slot_words);
        for colour in 0..colours.len() {
            self.stencil.share(&system.domain, &mut system.mail, spins);
            for (place, spins) in spins.iter_mut().enumerate() {
                let slot = |slab: usize| {
                    let own = if is_wave && slab > 0 { 1 + slab % 2 } else { slab };
                    (place * slots + own) * slot_words..(place * slots + own + 1) * slot_words
                };
                for slab in 0..slabs.len() {
                    if colour == 0 {
                        self.draw(system, batch.member(place), spins, slab, &mut lucky[slot(slab)]);
                    }
                    let mut flip = |colour: usize, slab: usize| {
                        self.flip_colour(system, (place, spins), [colour, slab], &lucky[slot(slab)])
                    };
                    if !is_wave || colour == 0 || !self.stencil.is_inner(slab) {
                        flip(colour, slab);
                    }
                    if is_wave && colour == 0 && slab >= 2 {
                        flip(1, slab - 1);
                    }
                }
            }
        }
        system.edges = all_lucky;
    }

    fn flip_colour(
        &self,
        system: &mut System,
        (member, spins): (usize, &mut [u64]),
        [colour, slab]: [usize; 2],
        lucky: &[u64],
    ) {
        if let Some(fused) =
            self.fused.as_ref().filter(|_| self.stencil.is_inner(slab) && !self.is_in_field())
        {
            return fused.flip(&self.stencil, system, (member, spins), [colour, slab], lucky);
        }
        for sites in &self.stencil.colours[colour] {
            self.flip(system, (member, spins), sites, slab, lucky);
        }
    }

    #[inline(always)]
    fn draw(
        &self,
        system: &mut System,
        Member { temperature, noise }: Member,
        spins: &[u64],
        slab: usize,
        lucky: &mut [u64],
    ) {
        let (block, slab, stride) =
            (&system.domain.block, &self.stencil.slabs[slab], self.stencil.stride);
        debug_assert!(stride.is_multiple_of(DRAWN_TOGETHER));
        for (site, planes) in lucky.chunks_mut(self.chances() * stride).enumerate() {
            let key = noise.key(Stream::Acceptance { site });
            self.draws[temperature](key, block.positions_in(slab), slab.words.len(), planes);
            if let Some(draw_down) = self.draws_down.get(temperature) {
                // A spin stays as it is until its own turn, so its chances can be picked now.
                let (if_down, spins) = (
                    system.scratch.take(planes.len()),
                    &spins[site * block.words..][slab.words.clone()],
                );
                draw_down(key, block.positions_in(slab), slab.words.len(), if_down);
                for (plane, if_down) in planes.chunks_mut(stride).zip(if_down.chunks(stride)) {
                    for ((won, if_down), up) in plane.iter_mut().zip(if_down).zip(spins) {
                        *won = *won & up | if_down & !up;
                    }
                }
            }
        }
    }

    /// Offers a flip to the `sites` in one slab of one member of the batch.
    fn flip(
        &self,
        system: &mut System,
        (member, spins): (usize, &mut [u64]),
        sites: &Colour,
        slab: usize,
        lucky: &[u64],
    ) {
        let Some(colour) = &sites.slabs[slab] else { return };
        let System { domain, couplings, scratch, mail, .. } = system;
        let (stencil, block, nothing) = (&self.stencil, &domain.block, &self.nothing[..]);
        let (slab, stride) = (&stencil.slabs[slab], stencil.stride);
        let (first, length) = (slab.words.start, slab.words.len());
        let own = sites.site * block.words + first..sites.site * block.words + slab.words.end;
        let (new, mut scratch) = scratch.take((1 + MOST_ARMS) * stride).split_at_mut(stride);
        let mut inputs = Inputs {
            spins: &spins[own.clone()],
            colour,
            neighbours: [nothing; MOST_ARMS],
            negative: [nothing; MOST_ARMS],
            present: [nothing; MOST_ARMS],
            lucky: [nothing; MOST_CHANCES],
            odd_rows: couplings.odd_rows.as_ref().map_or(nothing, |rows| &rows[first..]),
        };
        let view = View { block, mail, member, spins, slab };
        fastest(
            #[inline(always)]
            |_| {
                for (place, arm) in stencil.arms_of(sites.site).enumerate() {
                    let room = scratch.split_off_mut(..stride).expect("each arm has its room");
                    inputs.neighbours[place] = stencil.neighbours(&view, arm, room);
                    inputs.negative[place] = &stencil.negative(couplings, arm)[first..];
                    inputs.present[place] =
                        self.present.as_ref().map_or(nothing, |all| &all[arm][first..]);
                }
            },
        );
        for chance in 0..self.chances() {
            inputs.lucky[chance] = &lucky[(sites.site * self.chances() + chance) * stride..];
        }
        let kernel = match self.is_in_field() {
            false => self.kernel,
            true if self.arms() == 4 => kernel::<Counted<4>>,
            true => kernel::<Counted<6>>,
        };
        kernel(&inputs, &mut new[..length]);
        spins[own].copy_from_slice(&new[..length]);
    }
}

fn by_digits<const K: usize>(chances: &[f64]) -> Draw {
    let chances = Chances::<K>::new(std::array::from_fn(|chance| chances[chance]));
    Box::new(move |key, positions, words, planes| chances.fill(key, positions, words, planes))
}

fn present_arms(stencil: &Stencil, System { domain, couplings, .. }: &System) -> Vec<Vec<u64>> {
    let planes = stencil.arms.iter().map(|arm| {
        let held = couplings.present(&domain.block, arm.edge);
        let mut plane = held.to_vec();
        if !arm.is_held {
            domain.shift(&held, opposite(arm.reach), &mut plane);
        }
        plane
    });
    planes.collect()
}
