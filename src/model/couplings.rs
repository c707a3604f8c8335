//! The couplings of one sample on one block, and what follows from them and the spins alone.
//!
//! Spins are one plane for each site of the cell. Edges are one plane for each edge of the cell,
//! with an edge's bit in the cell where it ends. On the square lattice:
//!
//! ```text
//!             x − 1         x
//!   y − 1       o           o          plane 0, along x:  bit (x, y) is the edge a
//!                           | b        plane 1, along y:  bit (x, y) is the edge b
//!   y           o ----a---- *          the spin plane:    bit (x, y) is the site *
//! ```
//!
//! So the spins at the far ends of a plane's edges are the spin plane shifted by the edge's offset.

use std::borrow::Cow;

use super::boundaries::{inside, twist};
use super::{Disorder, Edge, Fields, Given, Model, Strengths};
use crate::cpu::{count_combined, count_ones, fastest, ones};
use crate::lattice::{Address, Block, Domain, Mail, Shifts, Slab};
use crate::random::{Chain, Chances, Purpose};

/// No normal number that `Key::normal` makes is larger.
const GREATEST_NORMAL: f64 = 9.0;

/// Site planes whose halo is in the mail, after [`Couplings::share`].
pub struct Shared<'a> {
    pub block: &'a Block,
    pub mail: &'a Mail,
    pub member: usize,
    pub sites: &'a [u64],
}

/// From the spins at the two ends of some edges, and their signs.
#[inline(always)]
pub fn is_satisfied(from: u64, to: u64, negative: u64) -> u64 {
    !(from ^ to ^ negative)
}

pub struct Couplings {
    /// For each edge, from the site where it starts to the cell that holds it.
    pub shifts: Shifts,
    pub model: Model,
    words: usize,
    negative: Vec<u64>,
    /// `None` if every cell has all its edges.
    present: Option<Vec<u64>>,
    /// That of all the block's edges.
    total_weight: i128,
    pub strengths: Strengths,
    /// No |J| in the whole lattice is greater.
    pub greatest: f64,
    pub fields: Fields,
    /// The plane of the rows of odd y, if couplings depend on the row.
    pub odd_rows: Option<Vec<u64>>,
    /// Energies are sums of integers, J times this power of two, so their order does not matter.
    pub energy_scale: f64,
}

impl Couplings {
    /// `given` is for a model of [`Disorder::File`]. Other disorder needs [`Couplings::draw`].
    pub fn new(model: &Model, block: &Block, given: Option<Given>) -> Couplings {
        let Given { negative, mut present, strengths, greatest, fields } =
            given.unwrap_or_else(|| without_disorder(model, block));
        if let Some(inside) = inside(model, block) {
            let present = present.get_or_insert_with(|| inside.clone());
            present.iter_mut().zip(inside).for_each(|(word, inside)| *word &= inside);
        }
        let mut couplings = Couplings {
            shifts: Shifts::new(block, model.cell.edges.iter().map(|edge| edge.offset)),
            model: model.clone(),
            words: block.words,
            negative,
            present,
            total_weight: 0,
            energy_scale: energy_scale(&strengths, greatest),
            strengths,
            greatest,
            fields,
            odd_rows: model.odd_row_coupling.map(|_| odd_rows(block)),
        };
        couplings.weigh_all(block);
        couplings
    }

    /// Makes room in the energies for the file's fields, and for a uniform one of up to this strength.
    pub fn allow_field(&mut self, block: &Block, uniform: f64) {
        self.fields.greatest += uniform;
        if self.fields.greatest > 0.0 {
            self.energy_scale = finest_scale(self.greatest.max(self.fields.greatest));
            self.weigh_all(block);
        }
    }

    /// Draws the disorder of one sample.
    pub fn draw(&mut self, block: &Block, seed: u64, sample: u64) {
        let chain = Chain::new(seed, Purpose::Couplings).with(sample);
        let planes = self.model.cell.edges.iter().zip(self.negative.chunks_mut(self.words));
        for (index, (edge, negative)) in planes.enumerate() {
            let (key, mut positions) = (chain.with(index as u64).key(), block.positions());
            let given_sign = if edge.coupling < 0.0 { !0 } else { 0 };

            match (self.model.disorder, &mut self.strengths) {
                (Disorder::Signs(kappa), _) => {
                    let emit =
                        |word: usize, [reversed]: [u64; 1]| negative[word] = given_sign ^ reversed;
                    Chances::new([kappa]).draw(key, block, emit);
                }
                (Disorder::Gaussian, Strengths::BySite(by_edge)) => {
                    let cells = block.cells();
                    let words = negative.iter_mut().zip(&*cells);
                    for ((negative, &cells), values) in words.zip(by_edge[index].chunks_mut(64)) {
                        let position = 64 * positions.advance();
                        *negative = 0;
                        for lane in ones(cells) {
                            let coupling = edge.coupling * key.normal(position + lane as u64);
                            *negative |= u64::from(coupling < 0.0) << lane;
                            values[lane] = coupling.abs();
                        }
                    }
                }
                _ => return,
            }
        }
        twist(&self.model, block, &mut self.negative);
        self.weigh_all(block);
    }

    pub fn edges(&self) -> &[Edge] {
        &self.model.cell.edges
    }

    /// The edges of this block.
    pub fn count(&self, block: &Block) -> u64 {
        (0..self.edges().len()).map(|edge| count_ones(&self.present(block, edge))).sum()
    }

    /// The mean |J| over the whole lattice. If all edges have one strength it is exactly that, and so equals `greatest`.
    pub fn mean_strength(&self, domain: &Domain) -> f64 {
        if let Some(strength) = self.uniform_strength() {
            return strength;
        }
        let mut sums = [self.total_weight, self.count(&domain.block).into()];
        domain.network.sum(&mut sums);
        sums[0] as f64 / self.energy_scale / sums[1] as f64
    }

    pub fn all_present(&self) -> bool {
        self.present.is_none()
    }

    pub fn present<'a>(&'a self, block: &'a Block, edge: usize) -> Cow<'a, [u64]> {
        self.present
            .as_ref()
            .map_or_else(|| block.cells(), |all| all[edge * self.words..][..self.words].into())
    }

    pub fn negative(&self, edge: usize) -> &[u64] {
        &self.negative[edge * self.words..][..self.words]
    }

    /// The one |J| of all edges, if they have one.
    pub fn uniform_strength(&self) -> Option<f64> {
        let Strengths::ByEdge(pairs) = &self.strengths else { return None };
        pairs.as_flattened().iter().all(|&each| each == pairs[0][0]).then_some(pairs[0][0])
    }

    /// An edge's J at every bit of its plane, and 0 where it is absent.
    pub fn at_bits(&self, block: &Block, edge: usize) -> Vec<f64> {
        let mut values = vec![0.0; 64 * self.words];
        for (word, &present) in self.present(block, edge).iter().enumerate() {
            let odd = self.odd_rows.as_ref().map_or(0, |plane| plane[word]);
            for lane in ones(present) {
                let strength = match &self.strengths {
                    Strengths::ByEdge(pairs) => pairs[edge][(odd >> lane & 1) as usize],
                    Strengths::BySite(by_edge) => by_edge[edge][64 * word + lane],
                };
                let is_negative = self.negative(edge)[word] >> lane & 1 == 1;
                values[64 * word + lane] = if is_negative { -strength } else { strength };
            }
        }
        values
    }

    /// The plane of the site where an edge starts, which is the one at that offset of the shifts.
    #[inline]
    pub fn start_plane<'a>(&self, sites: &'a [u64], to: Address) -> &'a [u64] {
        &sites[self.edges()[to.offset].from * self.words..][..self.words]
    }

    /// Tells the neighbouring ranks what their edges need of each member's site planes.
    #[inline]
    pub fn share<'a>(
        &self,
        domain: &Domain,
        mail: &mut Mail,
        members: usize,
        sites: impl Fn(usize) -> &'a [u64],
    ) {
        self.shifts.share(domain, mail, members, |to| self.start_plane(sites(to.member), to));
    }

    /// Sets each present edge of a slab to `rule` of the bits of its two sites and of its sign.
    #[inline(always)]
    fn map_slab(
        &self,
        shared: &Shared,
        edge: usize,
        slab: &Slab,
        plane: &mut [u64],
        rule: impl Fn(u64, u64, u64) -> u64,
    ) {
        let (Shared { block, mail, sites, .. }, to) =
            (shared, Address { member: shared.member, offset: edge });
        self.shifts.fill(block, mail, to, self.start_plane(sites, to), slab, plane);
        let first = |index: usize| index * self.words + slab.words.start;
        let present = self.present.as_ref().map_or(block.cells_in(slab), |all| &all[first(edge)..]);
        let others = sites[first(self.edges()[edge].to)..]
            .iter()
            .zip(&self.negative[first(edge)..])
            .zip(present);
        for (word, ((&to, &negative), present)) in plane.iter_mut().zip(others) {
            *word = rule(*word, to, negative) & present;
        }
    }

    /// Sets each present edge to `rule` of the bits of its two sites and of its sign.
    #[inline(always)]
    pub fn map_edges(
        &self,
        shared: &Shared,
        edges: &mut [u64],
        rule: impl Fn(u64, u64, u64) -> u64,
    ) {
        fastest(
            #[inline(always)]
            |_| {
                for slab in shared.block.slabs() {
                    for edge in 0..self.edges().len() {
                        self.map_slab(
                            shared,
                            edge,
                            &slab,
                            &mut edges[edge * self.words..][slab.words.clone()],
                            &rule,
                        );
                    }
                }
            },
        );
    }

    /// As [`Couplings::map_edges`], but only shows `visit` each slab of each edge, in `scratch`.
    #[inline(always)]
    pub fn visit_edges(
        &self,
        shared: &Shared,
        scratch: &mut [u64],
        rule: impl Fn(u64, u64, u64) -> u64,
        mut visit: impl FnMut(usize, &Slab, &[u64]),
    ) {
        fastest(
            #[inline(always)]
            |_| {
                for slab in shared.block.slabs() {
                    for edge in 0..self.edges().len() {
                        let plane = &mut scratch[..slab.words.len()];
                        self.map_slab(shared, edge, &slab, plane, &rule);
                        visit(edge, &slab, plane);
                    }
                }
            },
        );
    }

    /// The energy of this block's edges and sites, times `energy_scale`. `scratch` is a slab long.
    pub fn energy(&self, spins: &Shared, scratch: &mut [u64]) -> i128 {
        let mut satisfied = 0;
        self.visit_edges(spins, scratch, is_satisfied, |edge, slab, plane| {
            satisfied += self.weight(edge, slab, plane)
        });
        let of_fields = match self.fields.act() {
            true => self.fields.energy(spins.block, spins.sites, self.energy_scale),
            false => 0,
        };
        self.total_weight - 2 * satisfied + of_fields
    }

    fn weigh_all(&mut self, block: &Block) {
        self.total_weight = (0..self.edges().len())
            .map(|edge| self.weight(edge, &block.whole(), &self.present(block, edge)))
            .sum();
    }

    /// Σ |J| over the set bits in a slab of an edge's plane, times `energy_scale`.
    fn weight(&self, edge: usize, slab: &Slab, plane: &[u64]) -> i128 {
        // Adding 2⁵² rounds to an integer, which then stands in the low bits. This vectorises.
        let (scale, shift) = (self.energy_scale, 2f64.powi(52));
        let fixed = |strength: f64| (strength * scale + shift).to_bits() - shift.to_bits();
        match &self.strengths {
            Strengths::ByEdge(pairs) => {
                let [even, odd] = pairs[edge].map(|strength| i128::from(fixed(strength)));
                let in_odd_rows =
                    self.odd_rows.as_ref().filter(|_| odd != even).map_or(0, |rows| {
                        count_combined(plane, &rows[slab.words.clone()], |a, b| a & b)
                    });
                even * i128::from(count_ones(plane)) + (odd - even) * i128::from(in_odd_rows)
            }
            Strengths::BySite(by_edge) => fastest(
                #[inline(always)]
                |_| {
                    let mut weight = 0;
                    for (bits, values) in
                        plane.iter().zip(&by_edge[edge].as_chunks::<64>().0[slab.words.clone()])
                    {
                        let mut sum = 0;
                        for (lane, &strength) in values.iter().enumerate() {
                            sum += fixed(strength) & (bits >> lane & 1).wrapping_neg();
                        }
                        weight += i128::from(sum);
                    }
                    weight
                },
            ),
        }
    }
}

fn odd_rows(block: &Block) -> Vec<u64> {
    block.pattern([1, 2, 1], |[_, y, _]| y % 2 == 1)
}

fn without_disorder(model: &Model, block: &Block) -> Given {
    let pairs: Vec<_> = (0..model.cell.edges.len()).map(|e| model.couplings_by_parity(e)).collect();
    let mut negative = vec![0; pairs.len() * block.words];
    for (pair, plane) in pairs.iter().zip(negative.chunks_mut(block.words)) {
        // Planes that stay 0 are never touched, and take no memory.
        if pair.iter().any(|coupling| coupling.is_sign_negative()) {
            plane.copy_from_slice(
                &block.pattern([1, 2, 1], |[_, y, _]| pair[y as usize % 2].is_sign_negative()),
            );
        }
    }
    twist(model, block, &mut negative);
    let greatest = pairs.as_flattened().iter().fold(0.0, |most: f64, each| most.max(each.abs()));
    let (strengths, greatest) = match model.disorder {
        Disorder::Gaussian => (
            Strengths::BySite(vec![vec![0.0; 64 * block.words]; pairs.len()]),
            greatest * GREATEST_NORMAL,
        ),
        _ => (Strengths::ByEdge(pairs.iter().map(|pair| pair.map(f64::abs)).collect()), greatest),
    };
    Given { negative, present: None, strengths, greatest, fields: Fields::default() }
}

/// As much as keeps the greatest term below 2⁵².
fn finest_scale(greatest: f64) -> f64 {
    libm::scalbn(1.0, 51 - libm::ilogb(greatest))
}

/// 1 for whole couplings, and otherwise the finest.
fn energy_scale(strengths: &Strengths, greatest: f64) -> f64 {
    let finest = finest_scale(greatest);
    match strengths {
        Strengths::ByEdge(pairs) if pairs.as_flattened().iter().all(|each| each.fract() == 0.0) => {
            finest.min(1.0)
        }
        _ => finest,
    }
}
