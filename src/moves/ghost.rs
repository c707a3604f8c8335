//! Clusters in a field. The field is a coupling to one more spin, the *ghost*, which is always up.
//!
//! A site that follows its field gets a bond to the ghost as a satisfied edge would, and its cluster then does not flip.

use std::sync::LazyLock;

use super::singles::bond_chance;
use crate::cpu::ones;
use crate::random::{Barrier, Chances, Noise, Stream};
use crate::system::System;

static EXPONENTIAL: LazyLock<Barrier> = LazyLock::new(Barrier::exponential);

/// The sites of a batch that have a bond to the ghost, in the planes of each member's spins.
#[derive(Default)]
pub struct GhostBonds(Vec<u64>);

impl GhostBonds {
    /// Adds those of the next member, whose clusters flip in all its `replicas` together. Without a field it does nothing.
    #[inline]
    pub fn draw(
        &mut self,
        system: &System,
        replicas: &[&[u64]],
        temperature: usize,
        noise: &Noise,
    ) {
        if system.couplings.fields.act() {
            self.draw_in_field(
                system,
                replicas,
                system.temperatures[temperature] / replicas.len() as f64,
                noise,
            );
        }
    }

    fn draw_in_field(
        &mut self,
        system: &System,
        replicas: &[&[u64]],
        temperature: f64,
        noise: &Noise,
    ) {
        let (block, fields, first) = (&system.domain.block, &system.couplings.fields, self.0.len());
        self.0.extend(block.cells().iter().cycle().zip(0..replicas[0].len()).map(
            |(&cells, word)| {
                let favoured = fields.favoured(word);
                replicas
                    .iter()
                    .fold(cells, |following, spins| following & !(spins[word] ^ favoured))
            },
        ));
        for (site, plane) in (0..).zip(self.0[first..].chunks_mut(block.words)) {
            let key = noise.key(Stream::FieldBonds { site });
            let mut positions = block.positions();
            if fields.by_bit.is_none() {
                let chance = Chances::new([bond_chance(fields.uniform.abs(), temperature)]);
                chance.draw(key, block, |word, [won]| plane[word] &= won);
                continue;
            }
            for (word, bonds) in plane.iter_mut().enumerate() {
                let position = 64 * positions.advance();
                for lane in ones(*bonds) {
                    let strength = fields.at(64 * word + lane).abs();
                    let stays_free = strength == 0.0
                        || EXPONENTIAL.exceeds(
                            key.word(position + lane as u64),
                            2.0 * strength / temperature,
                        );
                    *bonds ^= u64::from(stays_free) << lane;
                }
            }
        }
    }

    /// `None` without a field.
    #[inline]
    pub fn planes(&self) -> Option<&[u64]> {
        (!self.0.is_empty()).then_some(&self.0)
    }
}
