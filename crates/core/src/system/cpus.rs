//! The CPUs that this process was granted, and threads to run on them.

use crate::{Error, Result, limits};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Whether this process has started a pool of several threads.
pub(super) static HAS_THREADS: AtomicBool = AtomicBool::new(false);

/// The CPUs that binding, the control group and Slurm leave this process.
pub fn default_threads() -> usize {
    let usable = std::thread::available_parallelism().map_or(1, usize::from);
    usable.min(slurm_grant().unwrap_or(usize::MAX))
}

/// The CPUs that all the job's processes on this host have between them.
pub fn on_host() -> usize {
    // SAFETY: `sysconf` takes and returns plain numbers.
    let online = unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as usize;
    slurm_grant().unwrap_or(online)
}

/// Slurm's word counts even at sites where it does not bind.
fn slurm_grant() -> Option<usize> {
    super::number_in("SLURM_CPUS_ON_NODE").filter(|&cpus| cpus > 0)
}

/// The processor's model. Some ARM processors give only their maker's and their own number.
pub fn model() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        let (_, value) =
            info.lines().filter_map(|line| line.split_once(':')).find(|(key, _)| key.trim() == name)?;
        Some(value.trim().to_string())
    };
    let by_numbers =
        || Some(format!("implementer {}, part {}", field("CPU implementer")?, field("CPU part")?));
    field("model name").or_else(|| field("cpu")).or_else(by_numbers).unwrap_or_else(|| "unknown".into())
}

pub fn check_threads(threads: usize) -> Result<()> {
    if (1..=limits::THREADS).contains(&threads) {
        return Ok(());
    }
    Err(Error::Parameter(format!("give from 1 to the limit of {} threads, not {threads}", limits::THREADS)))
}

/// A pool of exactly `threads` threads.
pub fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    HAS_THREADS.fetch_or(threads > 1, Relaxed);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::Run(format!("cannot start {threads} threads: {error}; lower --threads")))
}
