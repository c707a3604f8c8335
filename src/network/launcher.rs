//! What the environment says about the launcher that started this process.

use crate::error::Error;

/// The user's word on whether to start MPI, which outranks every sign of a launcher.
const CHOICE: &str = "SPINWELD_MPI";

const SLURM_SIZE: &str = "SLURM_STEP_NUM_TASKS";

/// The variables for the number of ranks and for this rank. Inner launchers come first, since
/// `mpirun` inside a Slurm job passes Slurm's variables on.
const VARIABLES: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    (SLURM_SIZE, "SLURM_PROCID"),
];

/// Signs of launchers that do not state the number of ranks.
const HINTS: [&str; 4] = ["PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "PALS_RANKID"];

const FARM_ADVICE: &str = "If each task is a job of its own, set SPINWELD_MPI=0";

fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some()
}

fn choice() -> Option<bool> {
    let value = std::env::var(CHOICE).ok()?.to_lowercase();
    Some(!["0", "no", "off", "false"].contains(&value.trim()))
}

pub struct Launch {
    variable: &'static str,
    pub size: usize,
    pub rank: usize,
}

impl Launch {
    pub fn detect() -> Option<Launch> {
        let number = |name| std::env::var(name).ok()?.parse().ok();
        let mut stated = VARIABLES.into_iter().filter(|_| choice() != Some(false));
        stated.find_map(|(variable, rank)| {
            Some(Launch { variable, size: number(variable)?, rank: number(rank).unwrap_or(0) })
        })
    }

    /// Whether the first rank surely runs the same command. The tasks of `srun` often do not.
    pub fn is_echo(&self) -> bool {
        self.rank > 0 && (self.variable == VARIABLES[0].0 || !is_set("SLURM_PROCID"))
    }

    /// What to say before MPI starts, where it is likely to die with words of its own.
    pub fn advice(&self) -> Option<String> {
        let is_bare = self.variable == SLURM_SIZE && !HINTS.into_iter().any(is_set);
        (is_bare && self.rank == 0 && choice().is_none()).then(|| {
            format!("notice: srun started {} tasks without an MPI plugin. {FARM_ADVICE}", self.size)
        })
    }

    pub fn mismatch(&self) -> Error {
        Error::Input(format!(
            "the launcher started {} processes ({}), but each is alone in MPI: the launcher belongs \
             to another MPI than the one spinweld was built with. Use that MPI's mpirun, or srun \
             with --mpi=pmix for Open MPI and --mpi=pmi2 for MPICH. {FARM_ADVICE}",
            self.size, self.variable
        ))
    }
}

/// A lone process leaves MPI alone, which may not even start on a login node.
pub fn needs_mpi() -> bool {
    choice().unwrap_or_else(|| match Launch::detect() {
        Some(launch) => launch.size > 1,
        None => HINTS.into_iter().any(is_set),
    })
}
