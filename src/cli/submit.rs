use super::{forecast, run::JobFlags, terminal};
use crate::runner::{HOW_TO_GET_MPI, Request, disk_check, estimate::Estimate, mpi_library};
use crate::slurm::{self, Allocation, Resources, Settings};
use crate::{job::Shard, results::Journal, results::Status};
use locus_core::base::error::{Place, Result, fail};
use locus_core::system::{atomic, scratch_file::ScratchFile};
use std::path::{PathBuf, absolute};
use std::{io::Write, process::Command};

/// Write a Slurm script for a job and submit it; it requeues itself until done
#[derive(clap::Args)]
#[command(after_help = "The script and the log go beside the result.

Examples:
  locus submit fig3.toml --nodes 2 --ntasks-per-node 2 --cpus-per-task 32 --time 1:00:00
  locus submit fig3.toml --array 16 --time 30m --setup 'module load openmpi hdf5' --dry-run -- --qos=long")]
pub(super) struct Submit {
    #[command(flatten)]
    job: JobFlags,
    /// Print the script and submit nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    resources: Resources,
}

impl Submit {
    /// `program` is what the batch script starts, if not this executable.
    pub fn run(self, program: Option<PathBuf>, out: &mut dyn Write) -> Result<()> {
        let mut request = self.job.request(Shard::WHOLE);
        request.knows_path = self.resources.setup.is_empty();
        let (job, output) = (absolute(&self.job.job)?, absolute(&request.output)?);
        let program = program.map_or_else(std::env::current_exe, absolute)?;
        let script = self.resources.script(&program, &job, &output, self.job.allow_programs)?;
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
        if !self.rehearse(&request, &allocation)? {
            terminal::say(format_args!(
                "nothing is left to do: {} has every sample of this job",
                output.display()
            ));
            return Ok(());
        }
        if self.dry_run {
            return Ok(out.write_all(script.as_bytes())?);
        }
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

    /// A fault should show now, not after hours in the queue. Tells whether anything is left to do.
    fn rehearse(&self, request: &Request, allocation: &Allocation) -> Result<bool> {
        let output = &request.output;
        let loaded = request.rehearse_as_part()?;
        terminal::notes(&loaded.plan.notes);
        if loaded.ledger.is_complete()
            && loaded.stored.has_written_all(&loaded.ledger)
            && request.discarded.is_empty()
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
                rehearse_shards(request.clone(), count)?.saturating_add(merging)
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
