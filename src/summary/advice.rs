//! What to do about a warning. Only a longer run continues a file, so all other advice names a new one.

use super::Study;
use super::rules::{RULES, phrase};
use super::witnesses::Phase;
use crate::text::rounded;

/// The first sweeps that a run must leave out.
#[derive(Clone, Copy)]
pub enum Unsettled {
    None,
    /// Those of a transient, counted from the end of thermalisation.
    First(u64),
    /// All so far, and an unknown number more.
    All,
}

/// One longer run serves all the warnings of a summary, so that they quote the same numbers.
pub struct Advice<'a> {
    study: &'a Study,
    sweeps: u64,
    discard: u64,
    ladder_is_cold: bool,
}

/// Rounded up to one significant digit.
pub fn round_up(count: u64) -> u64 {
    count.next_multiple_of(10u64.pow(count.max(1).ilog10()))
}

impl<'a> Advice<'a> {
    /// `slowest` is the greatest τ, in sweeps.
    pub fn new(study: &'a Study, unsettled: Unsettled, slowest: f64, ladder_is_cold: bool) -> Self {
        let row = study.sweeps_per_row();
        let discarded = study.discarded_rows as u64 * row;
        let discard = match unsettled {
            Unsettled::None => discarded,
            Unsettled::First(sweeps) => sweeps,
            Unsettled::All => round_up(2 * (discarded + study.sweeps())),
        };
        // A short run underestimates τ, so the advice is twice what the limits ask for.
        let rows_for_tau = (2.0 * study.least_taus() * slowest / row as f64).round() as usize;
        let kept_rows =
            (RULES.lengthening * study.most_rows()).max(2 * RULES.fewest_rows).max(rows_for_tau);
        let sweeps = round_up(discard.div_ceil(row) + kept_rows as u64) * row;
        Self { study, sweeps, discard, ladder_is_cold }
    }

    pub fn run_longer(&self) -> String {
        let planned_rows = self.study.discarded_rows + self.study.planned_rows;
        if self.sweeps <= planned_rows as u64 * self.study.sweeps_per_row() {
            phrase("finish", &[])
        } else {
            phrase("lengthen", &[("sweeps", &self.sweeps)])
        }
    }

    fn run_longer_and_discard(&self) -> String {
        phrase("and_discard", &[("longer", &self.run_longer()), ("discard", &self.discard)])
    }

    /// Discarding is enough, unless it leaves too little.
    pub fn for_transient(&self) -> String {
        let rows = self.study.most_rows();
        let discarded_rows = self.discard.div_ceil(self.study.sweeps_per_row()) as usize;
        let kept_rows = (self.study.discarded_rows + rows).saturating_sub(discarded_rows);
        if kept_rows >= RULES.fewest_rows.max(rows / RULES.lengthening) {
            phrase("discard", &[("discard", &self.discard)])
        } else {
            self.run_longer_and_discard()
        }
    }

    /// No length of run may free spins that are stuck, so a ladder is offered too if the job lacks a warm one.
    pub fn for_disequilibrium(&self, is_stuck: bool) -> String {
        let longer = self.run_longer_and_discard();
        match self.ladder().filter(|_| is_stuck) {
            Some(ladder) => phrase("or_ladder", &[("longer", &longer), ("ladder", &ladder)]),
            None => longer,
        }
    }

    /// Why the replicas are no witnesses at the `coldest` unchecked temperature, and the job that would have some.
    pub fn for_unchecked(&self, coldest: &Phase) -> [String; 2] {
        let study = self.study;
        let lacks = [
            (study.replicas == 1, "one_replica", "two_replicas"),
            (coldest.may_keep_start(study), "shared_start", "random_start"),
            (study.couples_replicas, "partners", "no_partners"),
        ];
        let (reasons, changes): (Vec<String>, Vec<String>) = lacks
            .into_iter()
            .filter(|&(holds, ..)| holds)
            .map(|(_, reason, change)| (phrase(reason, &[]), phrase(change, &[])))
            .unzip();
        let changes = changes.join(" and ");
        // |e| falls as T rises, so the glass is warm at a T of its present |e|.
        let warm = rounded(coldest.coupling_energy, 2);
        let job = match self.ladder() {
            Some(ladder) => {
                phrase("ladder_or", &[("ladder", &ladder), ("warm", &warm), ("changes", &changes)])
            }
            None => changes,
        };
        [reasons.join(", and "), job]
    }

    /// The tempering that the job lacks and can have. Swaps are refused at T = 0, and spoil q(t).
    fn ladder(&self) -> Option<String> {
        let study = self.study;
        if study.tempers {
            self.ladder_is_cold.then(|| phrase("warmer_ladder", &[]))
        } else {
            let can_temper = !study.temperatures.contains(&0.0) && study.axis("lag").is_empty();
            can_temper.then(|| phrase("tempering", &[]))
        }
    }
}
