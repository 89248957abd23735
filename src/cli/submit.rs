use super::{forecast, run::default_output, terminal};
use crate::runner::{HOW_TO_GET_MPI, Request, disk_check, estimate::Estimate, mpi_library};
use crate::slurm::{self, Allocation, Resources, Settings};
use crate::{job::Shard, results::Journal, results::Status};
use locus_core::base::error::{Place, Result, fail};
use locus_core::system::{atomic, scratch_file::ScratchFile};
use locus_solve::Mechanisms;
use std::path::{Path, PathBuf, absolute};
use std::{io::Write, process::Command};

/// Write a Slurm script for a job and submit it; it requeues itself until done
#[derive(clap::Args)]
#[command(after_help = "Examples:
  locus submit fig3.toml --nodes 2 --ntasks-per-node 2 --cpus-per-task 32 --time 1:00:00
  locus submit fig3.toml --array 16 --time 30m --setup 'module load openmpi hdf5' --dry-run -- --qos=long")]
pub(super) struct Submit {
    /// The job file
    job: PathBuf,
    /// The result file; the script and the log go beside it [default: the job's name with .h5]
    #[arg(short, long, value_name = "OUT.h5")]
    output: Option<PathBuf>,
    /// Start again. Any old result, with its journal and shards, is renamed now
    #[arg(long)]
    fresh: bool,
    /// Drop the stored samples of this algorithm, and keep the rest. It takes *, and may be repeated. The old result is kept as with --fresh
    #[arg(long, value_name = "ALGORITHM", conflicts_with = "fresh")]
    discard: Vec<String>,
    /// Let the job file run the commands of its [programs]
    #[arg(long)]
    allow_programs: bool,
    /// Print the script and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resources: Resources,
}

impl Submit {
    /// `program` is what the batch script starts, if not this executable.
    pub fn run(self, program: Option<PathBuf>, out: &mut dyn Write) -> Result<()> {
        let output =
            absolute(self.output.clone().unwrap_or_else(|| default_output(&self.job, Shard::WHOLE)))?;
        let job = absolute(&self.job)?;
        let program = program.map_or_else(std::env::current_exe, absolute)?;
        let script = self.resources.script(&program, &job, &output, self.allow_programs)?;
        let directives = self.resources.directives(&job, &output)?;
        let cluster = Settings::of_cluster();
        let allocation = Allocation::of(&self.resources, &directives, &cluster);
        if allocation.ranks > 1 && mpi_library().is_none() {
            fail!(
                Parameter,
                "this locus is built without MPI, so it cannot use several tasks; give --array instead. {HOW_TO_GET_MPI}"
            );
        }
        if let Some(shards) = self.resources.array
            && let Some((most, setting)) =
                cluster.largest_array().filter(|&(most, _)| u64::from(shards) > most)
        {
            fail!(
                Parameter,
                "this site allows at most {most} tasks in an array ({setting}), not {shards}; give fewer \
                 shards, each with more CPUs or time"
            );
        }
        if !self.rehearse(&output, &allocation)? {
            terminal::say(format_args!(
                "nothing is left to do: {} has every sample of this job",
                output.display()
            ));
            return Ok(());
        }
        if self.dry_run {
            return Ok(out.write_all(script.as_bytes())?);
        }
        let request = self.request(&output);
        terminal::notes(request.clear_output(&*request.checked_job()?)?.as_slice());
        let path = output.with_added_extension("sbatch");
        atomic::write(&path, |file| Ok(file.write_all(script.as_bytes())?))?;
        terminal::say(format_args!("the script is {}", path.display()));
        let mut sbatch = Command::new("sbatch");
        for variable in slurm::inherited_variables() {
            sbatch.env_remove(variable);
        }
        let status = sbatch
            .args(directives.arguments())
            .arg(&path)
            .status()
            .at("cannot run sbatch; is this a Slurm login node?")?;
        if !status.success() {
            fail!(Run, "sbatch failed ({status})");
        }
        Ok(())
    }

    fn request(&self, output: &Path) -> Request {
        let mechanisms = Mechanisms::default().allowing_programs(self.allow_programs);
        let mut request = Request::from_file(&self.job, mechanisms, output);
        request.is_fresh = self.fresh;
        request.discarded.clone_from(&self.discard);
        request.knows_path = self.resources.setup.is_empty();
        request
    }

    /// A fault should show now, not after hours in the queue. Tells whether anything is left to do.
    fn rehearse(&self, output: &Path, allocation: &Allocation) -> Result<bool> {
        let request = self.request(output);
        let loaded = request.rehearse_as_part()?;
        terminal::notes(&loaded.plan.notes);
        if loaded.ledger.is_complete()
            && loaded.stored.has_written_all(&loaded.ledger)
            && self.discard.is_empty()
        {
            return Ok(false);
        }
        // An array that has begun has its samples in its shards.
        let may_have_shards = self.resources.array.is_some() && request.keeps_stored();
        let status = may_have_shards.then(|| Status::of(output, ScratchFile::discarding()).ok()).flatten();
        let ledger = match &status {
            Some(Status { ledger, .. }) if ledger.manifest.points == loaded.ledger.manifest.points => ledger,
            _ => &loaded.ledger,
        };
        if !ledger.is_complete() {
            let shards = self.resources.array.unwrap_or(1);
            forecast::tell(allocation, shards.into(), &Estimate::of(&loaded.plan, ledger));
        }
        let needed = match self.resources.array.filter(|&count| count > 1) {
            None => loaded.disk_bytes_needed(),
            Some(count) => {
                // The merge has the result, and a copy of its sets in a scratch file.
                let merging = loaded.disk.map_or(0, |disk| disk.whole_result.saturating_mul(2));
                rehearse_shards(request, count)?.saturating_add(merging)
            }
        };
        disk_check::require(needed, output).map(|()| true)
    }
}

/// Returns what they need of the disk together. One shard that has not begun stands for all such.
fn rehearse_shards(mut request: Request, count: u32) -> Result<u64> {
    let whole = request.output.clone();
    request.is_fresh |= !request.discarded.is_empty();
    let mut needed: u64 = 0;
    let mut of_new_shard = None;
    for index in 0..count {
        request.shard = Shard { index, count };
        request.output = request.shard.file_beside(&whole);
        let is_begun = request.output.exists() || Journal::path_for(&request.output).exists();
        if let Some(bytes) = of_new_shard.filter(|_| !is_begun) {
            needed = needed.saturating_add(bytes);
            continue;
        }
        let loaded = request.rehearse_as_part()?;
        let own = loaded.disk_bytes_needed();
        // A shard without samples stands for no other.
        if !is_begun && (own > 0 || loaded.disk.is_none()) {
            of_new_shard = Some(own);
        }
        needed = needed.saturating_add(own);
    }
    Ok(needed)
}
