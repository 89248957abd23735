use crate::job::{Job, Shard};
use crate::runner::{self, Ending, Request, estimate};
use crate::{Result, results::report};
use std::{io::Write, path::PathBuf, time::Duration};

/// Run a job file into an HDF5 result; the same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  locus run fig5.toml
  mpirun -n 4 --bind-to none locus run fig3.toml -o fig3.h5 --time-limit 2h
  locus run fig3.toml --shard 0/8")]
pub(super) struct Run {
    /// The job file
    job: PathBuf,
    /// The result file [default: the job's name with .h5, in the current folder]
    #[arg(short, long, value_name = "OUT.h5")]
    output: Option<PathBuf>,
    /// Threads for each rank [default: its share of the CPUs granted]
    #[arg(long, value_parser = super::thread_count)]
    threads: Option<usize>,
    /// Stop after this long with progress saved, such as 90s or 2h
    #[arg(long, value_parser = super::duration)]
    time_limit: Option<Duration>,
    /// Do only part I of N, counted from 0
    #[arg(long, value_name = "I/N", default_value_t = Shard::WHOLE)]
    shard: Shard,
    /// Run by itself even under a launcher, as when each task has its own --shard
    #[arg(long)]
    alone: bool,
    /// Check the job and estimate its time and memory, without running it
    #[arg(long)]
    dry_run: bool,
}

impl Run {
    pub fn run(self, out: &mut dyn Write) -> Result<Ending> {
        let Run { job, output, threads, time_limit, shard, alone, dry_run } = self;
        let output = output.unwrap_or_else(|| Job::default_output(&job, shard));
        let request = Request { job, output, shard, threads, time_limit, is_alone: alone };
        if !dry_run {
            // The results are safe by then, so a summary that cannot be printed is no failure.
            return runner::run(&request, |ledger| {
                _ = report::text(ledger, false, out).map(|()| out.flush())
            });
        }
        if alone || runner::is_first_rank() {
            estimate::describe(&request, &estimate::rehearse(&request)?, out)?;
        }
        Ok(Ending::Done)
    }
}
