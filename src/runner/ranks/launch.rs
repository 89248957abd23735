//! How this process was started.

use locus_core::system::number_in;
use std::fmt;

pub const HOW_TO_GET_MPI: &str =
    "For the MPI build, run `cargo install --locked --path .` in the source of locus; pip's wheel has none";

/// What a launcher has said of the ranks that it started.
#[derive(Clone, Copy)]
pub struct Launch {
    /// The variable that shows it.
    pub variable: &'static str,
    pub rank: usize,
    /// Some launchers leave it to MPI to say how many there are. There are then at least so many.
    pub ranks: usize,
    pub is_count_known: bool,
}

impl Launch {
    /// Inside a Slurm job, other launchers start their daemons as a step. So Slurm's variables count last. A plain
    /// batch shell has `SLURM_NTASKS` too, so that one proves nothing.
    pub fn of_this_process() -> Option<Launch> {
        let counted = |variable, rank| {
            let ranks = number_in(variable)?;
            Some(Launch { variable, rank: number_in(rank).unwrap_or(0), ranks, is_count_known: true })
        };
        let uncounted = |variable| {
            let rank: usize = number_in(variable)?;
            let ranks = number_in("MPI_LOCALNRANKS").unwrap_or(0).max(rank.saturating_add(1));
            Some(Launch { variable, rank, ranks, is_count_known: false })
        };
        let is_slurms_pmix = std::env::var("PMIX_NAMESPACE").is_ok_and(|name| name.starts_with("slurm."));
        counted("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK")
            .or_else(|| counted("PMI_SIZE", "PMI_RANK"))
            // Hydra with `-pmi-port`, and PRRTE's `prterun`.
            .or_else(|| uncounted("PMI_ID").filter(|_| is_set("PMI_PORT")))
            .or_else(|| uncounted("PMIX_RANK").filter(|_| !is_slurms_pmix))
            .or_else(|| counted("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"))
    }

    /// Whether MPI should be started.
    pub fn may_have_others(self) -> bool {
        self.ranks > 1 || (!self.is_count_known && cfg!(feature = "mpi"))
    }
}

impl fmt::Display for Launch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let or_more = if self.is_count_known { "" } else { " or more" };
        write!(out, "{} says {}{or_more} ranks", self.variable, self.ranks)
    }
}

pub fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some()
}

/// Whether this is rank 0 or alone, told without starting MPI.
pub fn is_first_rank() -> bool {
    Launch::of_this_process().is_none_or(|launch| launch.rank == 0)
}

/// The MPI library in this build, by name and version.  The choice of a launcher goes by it.
pub fn mpi_library() -> Option<String> {
    #[cfg(feature = "mpi")]
    {
        let version = mpi::environment::library_version().unwrap_or_default();
        let name = version.split([',', '\n', '\0']).next().unwrap_or("MPI");
        let name = name.split_whitespace().collect::<Vec<_>>().join(" ");
        // MPICH also lists how it was configured.
        let has_pmix = version.split_whitespace().any(|word| {
            let word = word.trim_matches('\'');
            word == "--with-pmi=pmix" || (word.starts_with("--with-pmix") && !word.ends_with("=no"))
        });
        Some(if has_pmix { name + " with PMIx" } else { name })
    }
    #[cfg(not(feature = "mpi"))]
    None
}
