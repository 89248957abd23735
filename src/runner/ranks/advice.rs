//! What to tell a user whose launcher does not suit the MPI library.

use super::launch::is_set;

/// The `--mpi` of the Slurm step that this process is in.
pub(super) fn interface_in_use() -> Option<String> {
    if !is_set("SLURM_STEP_NUM_TASKS") {
        return None;
    }
    let shown = [("PMIX_RANK", "pmix"), ("PMI_FD", "pmi2")].into_iter().find(|sign| is_set(sign.0));
    shown.map(|sign| sign.1.into()).or_else(|| std::env::var("SLURM_MPI_TYPE").ok())
}

/// It leaves out the interface that has just `failed`.
pub(super) fn launchers_for(library: &str, failed: Option<String>) -> String {
    let (own, interfaces): (&str, &[&str]) = if library.contains("Open MPI") {
        ("Open MPI's mpirun (on Debian, mpirun.openmpi)", &["pmix"])
    } else if library.contains("CRAY") {
        ("Cray's mpiexec", &["cray_shasta"])
    } else if library.contains("Intel") {
        ("Intel's mpirun, or with I_MPI_PMI_LIBRARY set to the path of Slurm's libpmi2.so", &[])
    } else {
        ("that library's own mpiexec (on Debian, mpiexec.mpich)", &["pmi2", "pmix"])
    };
    let mut advice = own.to_string();
    for interface in interfaces {
        if !failed.as_ref().is_some_and(|failed| failed.starts_with(interface)) {
            advice += &format!(" or `srun --mpi={interface}`");
        }
    }
    if failed.is_some() {
        advice +=
            " (`locus submit` takes --launcher and --mpi, and `srun --mpi=list` shows what this site has)";
    }
    advice
}

#[cfg(test)]
mod tests {
    use super::launchers_for;

    #[test]
    fn the_flag_that_failed_is_not_advised() {
        for (library, failed, cure) in [
            ("MPICH Version: 4.2.0", "pmi2", "--mpi=pmix"),
            ("MPICH Version: 4.0.2", "pmix_v4", "--mpi=pmi2"),
            ("MPI VERSION : CRAY MPICH version 8.1.28", "pmi2", "--mpi=cray_shasta"),
            ("Intel(R) MPI Library 2021.9 for Linux* OS", "pmi2", "I_MPI_PMI_LIBRARY"),
            ("Open MPI v4.1.4", "pmix", "mpirun"),
        ] {
            let advice = launchers_for(library, Some(failed.into()));
            assert!(
                advice.contains(cure) && !advice.contains(&format!("--mpi={}", &failed[..4])),
                "{advice}"
            );
        }
    }
}
