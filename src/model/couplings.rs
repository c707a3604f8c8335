//! The couplings of one sample on one block, and what follows from them and the spins alone.
//!
//! Spins are one plane for each site of the cell. Edges are one plane for each edge of the cell.

use super::{Disorder, Edge, Given, Model};
use crate::cpu::{count_ones, fastest, ones};
use crate::lattice::{Block, Domain};
use crate::random::{Chances, Key, Purpose};

/// No normal number that [`Key::normal`] makes is larger.
const GREATEST_NORMAL: f64 = 9.0;

/// The |J| of the edges that are present.
pub enum Strengths {
    /// For each edge of the cell, in even and in odd rows.
    ByEdge(Vec<[f64; 2]>),
    /// For each edge of the cell, at each bit of its plane.
    BySite(Vec<Vec<f64>>),
}

pub struct Couplings {
    model: Model,
    words: usize,
    negative: Vec<u64>,
    /// `None` if every cell has all its edges.
    present: Option<Vec<u64>>,
    present_counts: Vec<u64>,
    pub strengths: Strengths,
    /// The plane of the rows of odd y, if couplings depend on the row.
    pub odd_rows: Option<Vec<u64>>,
    /// Energies are sums of integers, J times this power of two, so their order does not matter.
    pub energy_scale: f64,
}

impl Couplings {
    /// `given` is for a model of [`Disorder::File`]. Other disorder needs [`Couplings::draw`].
    pub fn new(model: &Model, block: &Block, given: Option<Given>) -> Couplings {
        let Given { negative, present, strengths, greatest } =
            given.unwrap_or_else(|| without_disorder(model, block));
        let mut present = present;
        if !model.periodic {
            let inside = inside_planes(model, block);
            let present = present.get_or_insert_with(|| inside.clone());
            present.iter_mut().zip(inside).for_each(|(word, inside)| *word &= inside);
        }
        let mut couplings = Couplings {
            model: model.clone(),
            words: block.words,
            negative,
            present,
            present_counts: Vec::new(),
            energy_scale: energy_scale(&strengths, greatest),
            strengths,
            odd_rows: model.odd_row_coupling.map(|_| odd_rows(block)),
        };
        let counts = (0..model.cell.edges.len()).map(|e| count_ones(couplings.present(block, e)));
        couplings.present_counts = counts.collect();
        couplings
    }

    /// Draws the disorder of one sample.
    pub fn draw(&mut self, block: &Block, seed: u64, sample: u64) {
        let key = Key::new(seed, Purpose::Couplings).with(sample);
        let planes = self.model.cell.edges.iter().zip(self.negative.chunks_mut(self.words));
        for (index, (edge, negative)) in planes.enumerate() {
            let (key, mut positions) = (key.with(index as u64), block.positions());
            let given_sign = if edge.coupling < 0.0 { !0 } else { 0 };
            let words = negative.iter_mut().zip(&block.cells);
            match (self.model.disorder, &mut self.strengths) {
                (Disorder::Signs(kappa), _) => {
                    let chance = Chances::new([kappa]);
                    for (negative, &cells) in words {
                        *negative = given_sign ^ chance.draw(key, positions.advance(), cells)[0];
                    }
                }
                (Disorder::Gaussian, Strengths::BySite(fields)) => {
                    for ((negative, &cells), field) in words.zip(fields[index].chunks_mut(64)) {
                        let position = 64 * positions.advance();
                        *negative = 0;
                        for lane in ones(cells) {
                            let coupling = edge.coupling * key.normal(position + lane as u64);
                            *negative |= u64::from(coupling < 0.0) << lane;
                            field[lane] = coupling.abs();
                        }
                    }
                }
                _ => {}
            }
        }
    }

    pub fn edges(&self) -> &[Edge] {
        &self.model.cell.edges
    }

    /// The edges of this block.
    pub fn count(&self) -> u64 {
        self.present_counts.iter().sum()
    }

    pub fn all_present(&self) -> bool {
        self.present.is_none()
    }

    pub fn present<'a>(&'a self, block: &'a Block, edge: usize) -> &'a [u64] {
        self.present.as_ref().map_or(&block.cells, |all| &all[edge * self.words..][..self.words])
    }

    pub(super) fn negative(&self, edge: usize) -> &[u64] {
        &self.negative[edge * self.words..][..self.words]
    }

    /// The one |J| of all edges, if they have one.
    pub fn uniform_strength(&self) -> Option<f64> {
        let Strengths::ByEdge(pairs) = &self.strengths else { return None };
        pairs.as_flattened().iter().all(|&each| each == pairs[0][0]).then_some(pairs[0][0])
    }

    /// An edge's J at every bit of its plane, and 0 where it is absent.
    pub fn field(&self, block: &Block, edge: usize) -> Vec<f64> {
        let mut field = vec![0.0; 64 * self.words];
        for (word, &present) in self.present(block, edge).iter().enumerate() {
            let odd = self.odd_rows.as_ref().map_or(0, |plane| plane[word]);
            for lane in ones(present) {
                let strength = match &self.strengths {
                    Strengths::ByEdge(pairs) => pairs[edge][(odd >> lane & 1) as usize],
                    Strengths::BySite(fields) => fields[edge][64 * word + lane],
                };
                let is_negative = self.negative(edge)[word] >> lane & 1 == 1;
                field[64 * word + lane] = if is_negative { -strength } else { strength };
            }
        }
        field
    }

    /// Sets each present edge to `rule` of the bits of its two sites and of its sign.
    #[inline(always)]
    pub fn map_edges(
        &self,
        domain: &Domain,
        sites: &[u64],
        edges: &mut [u64],
        rule: impl Fn(u64, u64, u64) -> u64,
    ) {
        let site = |index: usize| &sites[index * self.words..][..self.words];
        for (index, (edge, plane)) in
            self.edges().iter().zip(edges.chunks_mut(self.words)).enumerate()
        {
            domain.shift(site(edge.from), edge.offset, plane);
            let (to, negative) = (site(edge.to), self.negative(index));
            let present = self.present(&domain.block, index);
            fastest(
                #[inline(always)]
                |_| {
                    for (((word, &to), &negative), present) in
                        plane.iter_mut().zip(to).zip(negative).zip(present)
                    {
                        *word = rule(*word, to, negative) & present;
                    }
                },
            );
        }
    }

    pub fn find_satisfied(&self, domain: &Domain, spins: &[u64], satisfied: &mut [u64]) {
        self.map_edges(domain, spins, satisfied, |from, to, negative| !(from ^ to ^ negative));
    }

    /// The energy of this block's edges, times `energy_scale`.
    pub fn energy(&self, block: &Block, satisfied: &[u64]) -> i128 {
        let fixed = |strength: f64| (strength * self.energy_scale) as i64;
        let mut energy = 0;
        for (edge, satisfied) in satisfied.chunks(self.words).enumerate() {
            let present = self.present(block, edge);
            match &self.strengths {
                Strengths::ByEdge(pairs) => {
                    let [even, odd] = pairs[edge].map(|strength| i128::from(fixed(strength)));
                    let balance =
                        |all: u64, satisfied: u64| i128::from(all) - 2 * i128::from(satisfied);
                    energy += even * balance(self.present_counts[edge], count_ones(satisfied));
                    if let Some(rows) = self.odd_rows.as_ref().filter(|_| odd != even) {
                        let [all, satisfied] =
                            [present, satisfied].map(|plane| count_both(plane, rows));
                        energy += (odd - even) * balance(all, satisfied);
                    }
                }
                Strengths::BySite(fields) => {
                    let words = present.iter().zip(satisfied).zip(fields[edge].chunks(64));
                    for ((&present, &satisfied), field) in words {
                        let sign = |lane: usize| 1 - 2 * (satisfied >> lane & 1) as i64;
                        let terms = ones(present).map(|lane| sign(lane) * fixed(field[lane]));
                        energy += i128::from(terms.sum::<i64>());
                    }
                }
            }
        }
        energy
    }
}

fn count_both(first: &[u64], second: &[u64]) -> u64 {
    fastest(
        #[inline(always)]
        |_| {
            first
                .iter()
                .zip(second)
                .fold(0, |count, (a, b)| count + u64::from((a & b).count_ones()))
        },
    )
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
    let greatest = pairs.as_flattened().iter().fold(0.0, |most: f64, each| most.max(each.abs()));
    if model.disorder == Disorder::Gaussian {
        let strengths = Strengths::BySite(vec![vec![0.0; 64 * block.words]; pairs.len()]);
        return Given { negative, present: None, strengths, greatest: greatest * GREATEST_NORMAL };
    }
    let strengths = Strengths::ByEdge(pairs.iter().map(|pair| pair.map(f64::abs)).collect());
    Given { negative, present: None, strengths, greatest }
}

/// The edges that do not cross the lattice's boundary.
fn inside_planes(model: &Model, block: &Block) -> Vec<u64> {
    let inside = |edge: &Edge| {
        block.own_pattern([1; 3], |holder| {
            let start = |axis: usize| holder[axis].checked_add_signed((-edge.offset[axis]).into());
            (0..3).all(|axis| start(axis).is_some_and(|at| at < block.grid.extents[axis]))
        })
    };
    model.cell.edges.iter().flat_map(inside).collect()
}

/// 1 for whole couplings. Otherwise as much as lets the 64 terms of a word add up in an `i64`.
fn energy_scale(strengths: &Strengths, greatest: f64) -> f64 {
    let finest = libm::scalbn(1.0, 55 - libm::ilogb(greatest));
    match strengths {
        Strengths::ByEdge(pairs) if pairs.as_flattened().iter().all(|each| each.fract() == 0.0) => {
            finest.min(1.0)
        }
        _ => finest,
    }
}
