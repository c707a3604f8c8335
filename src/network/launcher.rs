//! What the environment says about the launcher that started this process.

use crate::error::Error;

/// The variables for the number of ranks and for this rank. Inner launchers come first, since
/// `mpirun` inside a Slurm job passes Slurm's variables on.
const VARIABLES: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// Signs of launchers that do not state the number of ranks.
const HINTS: [&str; 5] = ["PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "PALS_RANKID", "SPINWELD_MPI"];

pub struct Launch {
    variable: &'static str,
    pub size: usize,
    pub rank: usize,
}

impl Launch {
    pub fn detect() -> Option<Launch> {
        let number = |name| std::env::var(name).ok()?.parse().ok();
        VARIABLES.into_iter().find_map(|(variable, rank)| {
            Some(Launch { variable, size: number(variable)?, rank: number(rank).unwrap_or(0) })
        })
    }

    pub fn mismatch(&self) -> Error {
        Error::Input(format!(
            "the launcher started {} processes ({}), but each is alone in MPI: the launcher belongs \
             to another MPI than the one spinweld was built with. Use that MPI's mpirun, or srun \
             with --mpi=pmix for Open MPI and --mpi=pmi2 for MPICH",
            self.size, self.variable
        ))
    }
}

/// A lone process leaves MPI alone, which may not even start on a login node.
pub fn needs_mpi() -> bool {
    match Launch::detect() {
        Some(launch) => launch.size > 1,
        None => HINTS.iter().any(|name| std::env::var_os(name).is_some()),
    }
}
