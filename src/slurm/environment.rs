//! Keeping one job's variables out of another that is submitted from inside it.
//!
//! `sbatch` passes its whole environment on, and Slurm overwrites only what applies to the new job. `srun` would
//! take the rest for options.

use std::{env, ffi::OsString};

/// What Slurm and MPI's launchers set.
const SET_FOR_A_JOB: [&str; 10] = [
    "SLURM_",
    "SLURMD_",
    "SRUN_",
    "PMIX_",
    "OMPI_COMM_WORLD_",
    "PMI_FD",
    "PMI_RANK",
    "PMI_SIZE",
    "PMI_PORT",
    "PMI_ID",
];
/// Among those, what the site or the user sets.
const SETTINGS: [&str; 5] = ["SLURM_CONF", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_PMIX_FENCE", "PMIX_MCA_"];

/// The variables that describe the job around this process. Outside a job, they are all the user's own.
pub fn inherited_variables() -> Vec<OsString> {
    if ["SLURM_JOB_ID", "SLURM_ARRAY_TASK_ID"].iter().all(|name| env::var_os(name).is_none()) {
        return Vec::new();
    }
    let is_among = |name: &OsString, starts: &[&str]| {
        starts.iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()))
    };
    let names = env::vars_os().map(|(name, _)| name);
    names.filter(|name| is_among(name, &SET_FOR_A_JOB) && !is_among(name, &SETTINGS)).collect()
}
