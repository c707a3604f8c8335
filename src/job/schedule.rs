//! The stages of a schedule, which hold or ramp the temperatures and the field.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct Conditions {
    pub temperatures: Vec<f64>,
    /// The uniform one.
    pub field: f64,
}

/// What changes by equal steps in a ramp: T, its logarithm, or 1/T. The field always does so itself.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, clap::ValueEnum)]
pub enum Spacing {
    Linear,
    Geometric,
    Inverse,
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub sweeps: u64,
    /// Those of its first sweep and of its last.
    pub from: Conditions,
    pub to: Conditions,
    /// The plateaus of a ramp, and otherwise 1.
    pub steps: u64,
    pub spacing: Spacing,
}

/// A stretch of equal conditions.
pub struct Plateau {
    /// By the sweeps that are done before each, thermalisation included.
    pub sweeps: Range<u64>,
    pub conditions: Conditions,
}

/// The sweeps after thermalisation with which stages of these lengths end.
pub fn stage_ends(lengths: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
    lengths.scan(0, |end, sweeps| {
        *end += sweeps;
        Some(*end)
    })
}

impl Spacing {
    fn between(self, first: f64, last: f64, share: f64) -> f64 {
        match self {
            _ if share == 1.0 => last,
            _ if share == 0.0 || first == last => first,
            Spacing::Linear => first * (1.0 - share) + last * share,
            Spacing::Geometric if (last / first).is_normal() => {
                first * libm::pow(last / first, share)
            }
            // The ratio of two far ends, or the inverse of a tiny one, would overflow.
            Spacing::Geometric => libm::pow(first, 1.0 - share) * libm::pow(last, share),
            Spacing::Inverse if first.min(last).is_subnormal() => {
                let least = first.min(last);
                least / Spacing::Linear.between(least / first, least / last, share)
            }
            Spacing::Inverse => Spacing::Linear.between(first.recip(), last.recip(), share).recip(),
        }
    }
}

impl Stage {
    /// `done` counts from the job's start, and the stage begins after `before` of those.
    pub(super) fn plateau(&self, before: u64, done: u64) -> Plateau {
        let (sweeps, steps) = (u128::from(self.sweeps), u128::from(self.steps));
        let step = u128::from(done - before) * steps / sweeps;
        let [start, end] =
            [step, step + 1].map(|step| before + (step * sweeps).div_ceil(steps) as u64);
        let share = step as f64 / (steps - 1).max(1) as f64;
        let ends = self.from.temperatures.iter().zip(&self.to.temperatures);
        let conditions = Conditions {
            temperatures: ends
                .map(|(&first, &last)| self.spacing.between(first, last, share))
                .collect(),
            field: Spacing::Linear.between(self.from.field, self.to.field, share),
        };
        Plateau { sweeps: start..end, conditions }
    }
}
