use super::ending_file::{self, DONE, LOST, RUNNING, STOPPED};
use super::{Ending, merge::merge_and_report, run::default_output, terminal};
use crate::results::{Gaps, Journal, Status};
use crate::slurm::{self, Launching};
use crate::{job::Shard, runner::mpi_library};
use locus_core::base::error::{Place, Result, fail};
use locus_core::system::{number_in, paths::folder_of, scratch_file::ScratchFile, variables_among};
use signal_hook::consts::{SIGTERM, SIGUSR1};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, fs, io::Write, os::unix::process::ExitStatusExt, sync::Arc};

const DEFAULT_RETRIES: u32 = 3;
const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Once the run has ended, a launcher that still waits for a sick host is killed after this long.
const TIME_TO_PART: Duration = Duration::from_secs(10);
/// A launcher or a shell passes on a death by a signal as this status plus the signal's number.
const SIGNALLED: i32 = 128;

/// In a Slurm script: start a job's ranks, and requeue the script until the job is done
#[derive(clap::Args)]
#[command(
    after_help = "The script is requeued after a stop with progress, and up to LOCUS_RETRIES times in a row (3) after the loss of a rank. \
In an array, each task runs one shard, and the last to finish merges them.

Example, as the last line of a script:
  exec locus turn fig3.toml -o fig3.h5"
)]
pub(super) struct Turn {
    /// The job file
    job: PathBuf,

    /// The result file [default: the job's name with .h5, in the current folder]
    #[arg(short, long, value_name = "OUT.h5")]
    output: Option<PathBuf>,

    /// The number of shards in an array [default: LOCUS_SHARDS, or its number of tasks]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    shards: Option<u32>,

    /// The script is no array, so the variables of an array come from a job around it
    #[arg(long, conflicts_with = "shards")]
    no_array: bool,

    /// Let the job file run the commands of its [programs]
    #[arg(long)]
    allow_programs: bool,

    #[command(flatten)]
    launching: Launching,

    /// Time one unbroken run on this many of the ranks. A finished run is kept, and an unfinished one starts again
    #[arg(long, value_name = "RANKS")]
    timed_ranks: Option<u32>,
}

/// This job or task of an array, with its part of the work.
struct Task {
    id: String,
    shard: Option<Shard>,
    result: PathBuf,
}

impl Turn {
    /// `script` is the file that started an interpreter, if this process is one.
    pub fn run(self, script: Option<PathBuf>, out: &mut dyn Write) -> Result<Ending> {
        let is_warned = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGUSR1, is_warned.clone())?;
        // After `scancel`, this process lives on to remove its files.
        let is_cancelled = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register(SIGTERM, is_cancelled.clone())?;
        signal_hook::flag::register(SIGTERM, is_warned.clone())?;
        let output = self.output.clone().unwrap_or_else(|| default_output(&self.job, Shard::WHOLE));
        fs::create_dir_all(folder_of(&output)).in_file(folder_of(&output))?;
        let task = self.task(&output)?;
        let is_finished = |status: Status| status.ledger.is_complete() && status.is_written;
        if self.timed_ranks.is_some()
            && Status::of(&task.result, ScratchFile::discarding()).is_ok_and(is_finished)
        {
            return Ok(Ending::Done);
        }
        let restarts: u32 = number_in("SLURM_RESTART_COUNT").unwrap_or(0);
        let _ = fs::remove_file(task.ending_file(restarts.saturating_sub(1)));
        let ending_file = task.ending_file(restarts);
        let launcher = self.launcher(script, &task, &ending_file)?;
        fs::write(&ending_file, "").in_file(&ending_file)?;
        let status = supervise(launcher, &ending_file, &is_warned);
        let ending = ending_file::read(&ending_file);
        let _ = fs::remove_file(&ending_file);
        let status = status?;
        if is_cancelled.load(Relaxed) && !matches!(ending, Some((DONE, _))) {
            let _ = fs::remove_file(task.file("losses"));
            return Ok(Ending::Stopped);
        }

        // Without a word from the run it never started, unless a signal ended it first.
        let was_killed = status.signal().is_some() || status.code() > Some(SIGNALLED);
        if ending.map_or(was_killed, |(word, _)| word == RUNNING || word == LOST) {
            return task.retry().map(|()| Ending::Failed);
        }
        let _ = fs::remove_file(task.file("losses"));
        match (ending, task.shard) {
            (Some((STOPPED, 0)), _) => {
                terminal::say("no sample finished in this turn, so it is not requeued; ask for more time")
            }
            (Some((STOPPED, _)), _) => {
                task.requeue(&format!("stopped with progress saved; requeueing {}", task.id))?
            }
            (Some((DONE, _)), Some(Shard { count, .. })) if task.result != output => {
                let shards =
                    Vec::from_iter((0..count).map(|index| Shard { index, count }.file_named(&output)));
                return merge_and_report(&shards, &output, Gaps::Wait, out).map(|()| Ending::Done);
            }
            (Some((DONE, _)), _) => return Ok(Ending::Done),
            _ => return Ok(Ending::Failed),
        }
        Ok(Ending::Stopped)
    }

    fn task(&self, output: &Path) -> Result<Task> {
        let Ok(job) = env::var("SLURM_JOB_ID") else {
            fail!(
                Parameter,
                "`locus turn` belongs in a Slurm script; here, use `locus run` or `locus submit`"
            )
        };
        let Some(index) = slurm::array_task(&job, !self.no_array) else {
            return Ok(Task { id: job, shard: None, result: output.into() });
        };
        let count =
            self.shards.or(number_in("LOCUS_SHARDS")).or(number_in("SLURM_ARRAY_TASK_COUNT")).unwrap_or(1);
        let shard = Shard { index, count };
        // A lone shard is the whole job, unless it was begun under a shard's name.
        let named = shard.file_named(output);
        let result = if Journal::path_for(&named).exists() { named } else { shard.file_beside(output) };
        let array = env::var("SLURM_ARRAY_JOB_ID").unwrap_or(job);
        Ok(Task { id: format!("{array}_{index}"), shard: Some(shard), result })
    }

    /// The launcher, with the `locus run` that it starts. Each rank runs `script`, or else this executable.
    fn launcher(&self, script: Option<PathBuf>, task: &Task, ending_file: &Path) -> Result<Command> {
        let library = mpi_library().unwrap_or_default();
        // The tests' way to try other libraries; release builds do not have it.
        #[cfg(debug_assertions)]
        let library = env::var("LOCUS_TEST_LIBRARY").unwrap_or(library);
        let (mut command, note) = self.launching.command(&library);
        terminal::notes(note.as_slice());
        if let Some(ranks) = self.timed_ranks {
            command.args(["-n", &ranks.to_string()]);
        }
        command.arg(script.map_or_else(env::current_exe, Ok)?).arg("run");
        command.args(self.allow_programs.then_some("--allow-programs"));
        if self.timed_ranks.is_some() {
            command
                .args(["--fresh", &format!("--threads={}", number_in("SLURM_CPUS_PER_TASK").unwrap_or(1))]);
        }
        if let Some(shard) = task.shard {
            command.arg(format!("--shard={shard}"));
        } else {
            for name in variables_among(&["SLURM_ARRAY_"]) {
                command.env_remove(name);
            }
        }
        // A path that starts with `./` or `/` cannot be taken for a flag.
        let [job, result, ending_file] =
            [&self.job, &task.result, ending_file].map(|path| Path::new(".").join(path));
        command.arg(job).arg("-o").arg(result).arg("--ending-file").arg(ending_file);
        Ok(command)
    }
}

/// Runs the `launcher` to its end, and passes Slurm's warning on to it.
fn supervise(mut launcher: Command, ending_file: &Path, is_warned: &AtomicBool) -> Result<ExitStatus> {
    // A launcher that is still starting would die of an earlier warning. The run stops by its end time all the same.
    is_warned.store(false, Relaxed);
    let name = launcher.get_program().to_owned();
    let mut child = launcher.spawn().at(format_args!("cannot run {}", name.display()))?;
    let mut ended_at = None;
    loop {
        std::thread::sleep(LOOK_EVERY);
        if let Some(status) = child.try_wait()? {
            return Ok(status);
        }
        if is_warned.swap(false, Relaxed) {
            // SAFETY: `kill` takes plain numbers. The child has not been waited for, so the id is still its own.
            unsafe { libc::kill(child.id() as libc::pid_t, SIGUSR1) };
        }
        let has_ended = || ending_file::read(ending_file).is_some_and(|(word, _)| word != RUNNING);
        ended_at = ended_at.or_else(|| has_ended().then(Instant::now));
        if ended_at.is_some_and(|time| time.elapsed() > TIME_TO_PART) {
            child.kill()?;
        }
    }
}

impl Task {
    /// A file of this task's own, beside its result.
    fn file(&self, kind: &str) -> PathBuf {
        self.result.with_added_extension(format!("{}.{kind}", self.id))
    }

    /// Each turn has its own, as a frozen rank of an earlier turn may still write when it wakes.
    fn ending_file(&self, restarts: u32) -> PathBuf {
        if restarts == 0 { self.file("ending") } else { self.file(&format!("{restarts}.ending")) }
    }

    /// Requeues the task after the loss of a rank, unless that has happened too often in a row.
    fn retry(&self) -> Result<()> {
        let retries = number_in("LOCUS_RETRIES").unwrap_or(DEFAULT_RETRIES) as usize;
        let path = self.file("losses");
        let losses = fs::read_to_string(&path).unwrap_or_default() + "a rank was lost\n";
        let count = losses.lines().count();
        if count <= retries {
            fs::write(&path, losses).in_file(&path)?;
            return self.requeue(&format!(
                "a rank died or fell silent; requeueing {}, retry {count} of {retries}",
                self.id
            ));
        }
        let _ = fs::remove_file(path);
        fail!(Run, "a rank was lost again after {retries} retries, so it is not requeued; is memory short?")
    }

    fn requeue(&self, reason: &str) -> Result<()> {
        if slurm::handles_preemption_of(&self.id) {
            terminal::say(
                "preempted with progress saved; if this partition does not requeue the job, submit it again",
            );
            return Ok(());
        }
        // Said first, as requeueing ends this process.
        terminal::say(reason);
        if !Command::new("scontrol").args(["requeue", &self.id]).status().at("cannot run scontrol")?.success()
        {
            terminal::note("Slurm did not requeue the job; submit it again to go on");
        }
        Ok(())
    }
}
