//! Keeping one job's variables out of another that is submitted from inside it.
//!
//! `sbatch` passes its whole environment on, and Slurm overwrites only what applies to the new job. `srun` would
//! take the rest for options.

use super::{PATIENCE, ask};
use locus_core::system::{number_in, variables_among};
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
    let settings = variables_among(&SETTINGS);
    variables_among(&SET_FOR_A_JOB).into_iter().filter(|name| !settings.contains(name)).collect()
}

/// In a job that was given to `sbatch` by hand, the variables that can be told to be those of the job around that call.
pub(super) fn left_by_another_job() -> Vec<OsString> {
    let mut stale = Vec::new();
    // A batch script is in no step.
    if env::var_os("SLURM_STEP_ID").is_some() {
        stale = variables_among(&["SLURM_STEP", "SLURM_CPU_BIND", "PMI_", "PMIX_RANK", "SLURM_MPI_TYPE"]);
    }
    // srun refuses two of these. With none, it takes the job's memory.
    let memory = variables_among(&["SLURM_MEM_PER_"]);
    if memory.len() > 1 {
        stale.extend(memory);
    }
    stale
}

/// The index of this task, if this job is part of an array. The variable may be that of another job, so Slurm is asked.
/// If it does not answer, an array is taken to be one that `is_expected`.
pub fn array_task(job: &str, is_expected: bool) -> Option<u32> {
    let index = number_in("SLURM_ARRAY_TASK_ID")?;
    let answer = ask("squeue", &["--noheader", "--format=%K", &format!("--jobs={job}")], PATIENCE);
    let is_array =
        answer.filter(|answer| !answer.is_empty()).map_or(is_expected, |answer| answer.trim() != "N/A");
    is_array.then_some(index)
}
