//! The kinds of doubt about the results at one temperature.

use std::collections::BTreeSet;

use serde::{Serialize, Serializer};

/// A reason to doubt the results at one temperature.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Transient,
    FewRows,
    ShortRun,
    ShortSamples,
    Frozen,
    ReplicasDisagree,
    OneValley,
    Metastable,
    Unchecked,
    GaussianIdentity,
    Drift(&'static str),
}

impl Concern {
    pub fn kind(self) -> &'static str {
        match self {
            Self::Transient => "transient",
            Self::FewRows => "few_rows",
            Self::ShortRun => "short_run",
            Self::ShortSamples => "short_samples",
            Self::Frozen => "frozen",
            Self::ReplicasDisagree => "replicas_disagree",
            Self::OneValley => "one_valley",
            Self::Metastable => "metastable",
            Self::Unchecked => "unchecked",
            Self::GaussianIdentity => "gaussian_identity",
            Self::Drift(_) => "drift",
        }
    }

    pub fn is_sticking(self) -> bool {
        matches!(self, Self::ReplicasDisagree | Self::OneValley | Self::Metastable)
    }

    /// Whether it shows that the run is not in equilibrium. All these make one warning.
    pub fn is_disequilibrium(self) -> bool {
        self.is_sticking()
            || matches!(self, Self::Transient | Self::GaussianIdentity | Self::Drift(_))
    }
}

/// Those of one temperature. In JSON they are a list of their kinds.
#[derive(Default)]
pub struct Concerns(pub BTreeSet<Concern>);

impl Serialize for Concerns {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|concern| concern.kind()).collect::<BTreeSet<_>>())
    }
}
