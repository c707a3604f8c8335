//! What a job was understood to be, and where that may not be what was meant.

use super::{Input, Record, packing};
use crate::job::Job;
use crate::job::names::plain;
use crate::summary::{RULES, warning};
use crate::text::counted;
use crate::{moves, observe};

impl Job {
    /// Such as "2 temperatures (2, 269), 1 sample, 1 replica, seed 1".
    pub fn understood(&self) -> String {
        let shown = |&temperature: &f64| crate::text::rounded(temperature, 7);
        let mut all: Vec<String> = self.temperatures.iter().map(shown).collect();
        if all.len() > RULES.most_listed {
            all.splice(2..all.len() - 1, ["...".into()]);
        }
        format!(
            "{} ({}), {}{}, {}, seed {}, {} to thermalise",
            counted(self.temperatures.len(), "temperature"),
            all.join(", "),
            counted(self.samples, "sample"),
            if self.is_packed() { " side by side" } else { "" },
            counted(self.replicas, "replica"),
            self.seed,
            counted(self.thermalize, "sweep")
        )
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
        if Record::of(self).may_miss_states(&self.lattice.size) {
            remarks.push(format!("warning: {}", warning("ties", &[])));
        }
        if self.observes(observe::RELAXATION) && moves::of(self).any(|kind| kind.role.exchanges()) {
            remarks.push(format!("warning: {}", warning("exchanged", &[])));
        }
        remarks.extend(self.lattice.flaw().map(|flaw| format!("warning: {flaw}")));
        remarks
    }
}
