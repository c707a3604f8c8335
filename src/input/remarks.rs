//! What a job was understood to be, and where that may not be what was meant.

use super::{Input, Record, defaults, packing};
use crate::job::names::plain;
use crate::job::{Job, stage_ends};
use crate::model::{Builtin, Disorder};
use crate::moves::Role;
use crate::summary::{RULES, warning};
use crate::text::{counted, rounded};
use crate::{moves, observe};

/// Temperatures that are all this many times above or below the couplings were probably given in other units.
const OUT_OF_SCALE: f64 = 100.0;

impl Job {
    /// Such as "2 temperatures (2, 269), 1 sample, 1 replica, seed 1". A second line follows if the temperatures
    /// are out of scale, since that is known only once a coupling file has been read.
    pub fn understood(&self) -> String {
        let shown = |&temperature: &f64| rounded(temperature, 7);
        let mut all: Vec<String> = self.temperatures.iter().map(shown).collect();
        if all.len() > RULES.most_listed {
            all.splice(2..all.len() - 1, ["...".into()]);
        }
        let field =
            if self.field == 0.0 { String::new() } else { format!(", field {}", self.field) };
        let schedule = match self.schedule.len() {
            0 => String::new(),
            stages => format!(" and then a schedule of {}", counted(stages, "stage")),
        };
        format!(
            "{} ({}){field}, {}{}, {}, seed {}, {} to thermalise{schedule}{}",
            counted(self.temperatures.len(), "temperature"),
            all.join(", "),
            counted(self.samples, "sample"),
            if self.is_packed() { " side by side" } else { "" },
            counted(self.replicas, "replica"),
            self.seed,
            counted(self.thermalize, "sweep"),
            self.remark_on_scale().map_or(String::new(), |remark| format!("\n{remark}"))
        )
    }

    fn remark_on_scale(&self) -> Option<String> {
        let of_cell = self.lattice.own_cell.as_ref().map(|_| defaults::mean_strength(self));
        let strength = self.mean_file_strength.or(of_cell)?;
        let mut reduced = defaults::reduced_temperatures(self, strength);
        // T = 0 is the same in all units.
        reduced.retain(|&reduced| reduced > 0.0);
        let coldest = reduced.iter().copied().reduce(f64::min)?;
        let hottest = reduced.iter().copied().reduce(f64::max)?;
        let (bound, ratio, effect) = match () {
            () if hottest < OUT_OF_SCALE.recip() => ("at most", hottest, "frozen"),
            () if coldest > OUT_OF_SCALE => ("at least", coldest, "nearly free"),
            () => return None,
        };
        Some(format!(
            "notice: T is {bound} {} times the scale of the couplings, which is {}, so the spins are {effect}. \
             Temperatures are in the units of the couplings",
            rounded(ratio, 2),
            rounded(strength, 3)
        ))
    }

    /// Lines for the user, about settings that are valid but often mistaken.
    pub fn remarks(&self, input: &Input) -> Vec<String> {
        let mut remarks = Vec::new();
        for name in ["temperature", "beta"] {
            if let Some((whole, fraction)) = input.text(name).split_once(',')
                && [whole, fraction].iter().all(|part| part.bytes().all(|b| b.is_ascii_digit()))
                && fraction.len() > whole.len()
            {
                remarks.push(format!(
                    "notice: --{name} {whole},{fraction} is two temperatures; for one, write {whole}.{fraction}"
                ));
            }
        }
        if ["ea", "edwards-anderson"].contains(&&plain(&input.text("model"))[..]) {
            remarks.push(
                "notice: the Edwards-Anderson model is taken to be pm-j; the other one is --model gaussian"
                    .into(),
            );
        }
        if plain(&input.text("pack")) == "samples"
            && let Some(obstacle) = packing::obstacle(self)
        {
            remarks.push(format!("notice: this job runs as with --pack sites, since {obstacle}"));
        }
        if self.has_move("block")
            && self.lattice.own_cell.is_none()
            && self.lattice.builtin != Some(Builtin::Ferro)
        {
            remarks.push(
                "notice: block leaves a quarter of the edges to single bonds. With frustration its clusters \
                 percolate further from T_c than those of plaquette, and it decorrelates more slowly"
                    .into(),
            );
        }
        if Record::of(self).may_miss_states(&self.lattice.size) {
            remarks.push(format!("warning: {}", warning("ties", &[])));
        }
        if self.observes(observe::RELAXATION) && moves::of(self).any(|kind| kind.role.exchanges()) {
            remarks.push(format!("warning: {}", warning("exchanged", &[])));
        }
        if self.ages() {
            remarks.extend(self.remarks_on_ageing());
        } else {
            remarks.extend(self.remarks_on_stages());
        }
        remarks.extend(self.lattice.flaw().map(|flaw| format!("warning: {flaw}")));
        remarks
    }

    /// Measurements and bins count sweeps from the start of the schedule, and take no notice of its stages.
    fn remarks_on_stages(&self) -> impl Iterator<Item = String> {
        let (every, bin) = (self.measure_every, self.bin_size);
        let (mut unmeasured, mut mixed) = (Vec::new(), Vec::new());
        let mut measured_before = 0;
        for (stage, end) in (1..).zip(stage_ends(self.schedule.iter().map(|stage| stage.sweeps))) {
            let measured = end / every;
            if measured == measured_before {
                unmeasured.push(stage);
            } else if !measured.is_multiple_of(bin) {
                mixed.push(stage);
            }
            measured_before = measured;
        }
        let named = |stages: &[usize]| {
            let shown: Vec<String> =
                stages.iter().take(RULES.most_listed).map(usize::to_string).collect();
            let more = if stages.len() > shown.len() { ", ..." } else { "" };
            format!(
                "{} {}{more}",
                if stages.len() == 1 { "stage" } else { "stages" },
                shown.join(", ")
            )
        };
        let all = [
            (!unmeasured.is_empty()).then(|| {
                format!(
                    "notice: nothing is measured in {} of the [[schedule]], which the summary will lack, since no \
                     multiple of --measure-every {every} falls there",
                    named(&unmeasured)
                )
            }),
            (!mixed.is_empty()).then(|| {
                format!(
                    "notice: a bin mixes the end of {} of the [[schedule]] with what follows, and the summary counts it \
                     to the stage in which it ends. A bin is {} long",
                    named(&mixed),
                    counted(every * bin, "sweep")
                )
            }),
        ];
        all.into_iter().flatten()
    }

    fn remarks_on_ageing(&self) -> impl Iterator<Item = String> {
        let last = self.sweeps_at_row(self.rows() - 1);
        let has_ties =
            self.has_move("metropolis") && self.lattice.model.disorder != Disorder::Gaussian;
        let switches_field =
            self.greatest_uniform_field() > 0.0 && self.turning_points().any(|it| it.field == 0.0);
        let all = [
            (has_ties && switches_field && self.tie_acceptance != Some(1.0)).then(|| {
                "notice: any field ends the ties that metropolis may refuse, and so speeds up the dynamics; \
                 for a response use --update heat-bath".into()
            }),
            (self.replicas == 1)
                .then(|| "notice: C4 and the coherence length need --replicas 2 or more".into()),
            (last < self.sweeps).then(|| {
                format!(
                    "notice: ageing last measures at sweep {last}; its next time would be {}",
                    self.sweeps_at_row(self.rows())
                )
            }),
            moves::of(self)
                .any(|kind| kind.role != Role::Flips)
                .then(|| format!("warning: {}", warning("dynamics", &[]))),
        ];
        all.into_iter().flatten()
    }
}
