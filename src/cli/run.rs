use super::Ending;
use super::ending_file::{self, DONE, FAILED, LOST, RUNNING, STOPPED};
use super::terminal::{self, Progress};
use crate::runner::{self, Observer, Outcome, Request, Start};
use crate::{job::Shard, results::report};
use locus_core::{Error, Result, Stop, base::wording::rough_time};
use locus_solve::Mechanisms;
use std::path::{Path, PathBuf};
use std::{io::Write, time::Duration};

/// Run a job file into an HDF5 result; the same command resumes it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  locus run fig5.toml
  mpirun -n 4 --bind-to none locus run fig3.toml -o fig3.h5 --time-limit 2h
  locus run fig3.toml --shard 0/8")]
pub(super) struct Run {
    #[command(flatten)]
    job: JobFlags,
    /// Threads for each rank [default: its share of the CPUs granted]
    #[arg(long, value_parser = super::thread_count)]
    threads: Option<usize>,
    /// Stop after this long with progress saved, such as 90s or 2h
    #[arg(long, value_parser = super::duration)]
    time_limit: Option<Duration>,
    /// Do only part I of N, counted from 0
    #[arg(long, value_name = "I/N", default_value_t = Shard::WHOLE)]
    shard: Shard,
    /// Do not use MPI, even under mpirun or srun. Use it when each task has its own --shard
    #[arg(long)]
    alone: bool,
    /// Check the job and estimate its time and memory, without running it
    #[arg(long)]
    dry_run: bool,
    /// Write to this file how the run ended. Use it where the exit status of the MPI launcher is unreliable
    #[arg(long, value_name = "FILE")]
    ending_file: Option<PathBuf>,
}

/// The job, and what becomes of its result. `submit` has these flags too.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct JobFlags {
    /// The job file
    pub job: PathBuf,
    /// The result file [default: the job's name with .h5, in the current folder]
    #[arg(short, long, value_name = "OUT.h5")]
    output: Option<PathBuf>,
    /// Start again. Any old result, with its journal and shards, is renamed to OUT.old-N.h5
    #[arg(long)]
    fresh: bool,
    /// Drop the stored samples of this algorithm, and keep the rest. It takes *, and may be repeated. The old result is kept as with --fresh
    #[arg(long, value_name = "ALGORITHM", conflicts_with = "fresh")]
    discard: Vec<String>,
    /// Let the job file run the commands of its [programs]
    #[arg(long)]
    pub allow_programs: bool,
}

impl JobFlags {
    pub fn request(&self, shard: Shard) -> Request {
        let output = self.output.clone().unwrap_or_else(|| default_output(&self.job, shard));
        let mechanisms = Mechanisms::default().allowing_programs(self.allow_programs);
        let mut request = Request::from_file(&self.job, mechanisms, output);
        request.shard = shard;
        request.is_fresh = self.fresh;
        request.discarded.clone_from(&self.discard);
        request
    }
}

impl Run {
    pub fn run(self, out: &mut (dyn Write + Send)) -> Result<Ending> {
        let mut request = self.job.request(self.shard);
        request.threads = self.threads;
        request.is_alone = self.alone;
        request.wants_results = false;
        let is_first = self.alone || runner::is_first_rank();
        if self.dry_run {
            if is_first {
                super::dry_run::print(&request, out)?;
            }
            return Ok(Ending::Done);
        }
        let stop = Stop::on_signals()?.within(self.time_limit);
        let ending_file = self.ending_file.as_deref().filter(|_| is_first);
        if let Some(path) = ending_file {
            ending_file::check(path)?;
        }
        let output = &request.output;
        let mut narrator =
            Narrator { output, out, ending_file, progress: None, drawn: 0, has_lost_ranks: false };
        narrator.leave_word(RUNNING);
        // After a failure, the narrator of one rank has said why.
        Ok(runner::ending_of(&runner::run(&request, &stop, &mut narrator)))
    }
}

/// Where results go if the user does not say: beside the user, under the job's name.
pub(crate) fn default_output(job: &Path, shard: Shard) -> PathBuf {
    let mut name = job.file_stem().unwrap_or("results".as_ref()).to_owned();
    name.push(".h5");
    shard.file_beside(name.as_ref())
}

/// Tells the user of a run.
struct Narrator<'n> {
    output: &'n Path,
    out: &'n mut (dyn Write + Send),
    ending_file: Option<&'n Path>,
    progress: Option<Progress>,
    drawn: u64,
    has_lost_ranks: bool,
}

impl Narrator<'_> {
    fn leave_word(&self, word: &str) {
        if let Some(path) = self.ending_file {
            ending_file::write(path, word, self.drawn);
        }
    }
}

impl Observer for Narrator<'_> {
    fn note(&mut self, note: &str) {
        match &self.progress {
            Some(progress) => progress.suspend(|| terminal::note(note)),
            None => terminal::note(note),
        }
    }

    fn started(&mut self, Start { done, planned, ranks, threads }: Start) {
        let resuming = if done > 0 { format!("resuming with {done} of ") } else { String::new() };
        terminal::say(format_args!("{resuming}{planned} samples; ranks: {ranks}, threads in all: {threads}"));
        self.progress = Some(Progress::of("samples", done, planned));
    }

    fn progress(&mut self, done: u64) {
        if let Some(progress) = &mut self.progress {
            progress.show(done, None);
        }
    }

    fn time_to_go(&mut self, seconds: f64) {
        if let Some(progress) = &mut self.progress {
            progress.seconds_to_go = Some(seconds);
        }
    }

    fn lost(&mut self, host: &str, ranks: &[usize]) {
        let ranks = Vec::from_iter(ranks.iter().map(usize::to_string)).join(", ");
        self.note(&format!("no answer from rank {ranks} on {host}; the job will be ended by force"));
        self.has_lost_ranks = true;
    }

    fn drew(&mut self, samples: u64, seconds: f64) {
        self.progress = None;
        self.drawn = samples;
        terminal::say(format_args!("drew {samples} samples in {}", rough_time(seconds)));
    }

    fn ended(&mut self, outcome: &Outcome) {
        const GO_ON: &str = "run the same command to go on";
        // When a rank dies, its launcher stops the others with a signal like any other.
        let unfinished = if self.has_lost_ranks { LOST } else { STOPPED };
        self.leave_word(if outcome.is_complete { DONE } else { unfinished });
        let Some(results) = &outcome.results else {
            return if !outcome.is_complete {
                terminal::say(format_args!("stopped; {GO_ON}"))
            };
        };
        // The results are safe by now, so a summary that cannot be printed is no failure.
        let _ = report::text(&results.0, false, self.out).map(|()| self.out.flush());
        report::failure_counts(&results.0).iter().for_each(terminal::say);
        if outcome.is_complete {
            terminal::say(format_args!("results are in {}", self.output.display()));
        } else {
            let (done, planned) = (results.done(), results.planned());
            terminal::say(format_args!("stopped with {done} of {planned} samples saved; {GO_ON}"));
        }
    }

    fn failed(&mut self, error: &Error) {
        self.progress = None;
        terminal::say(format_args!("error: {error}"));
        self.leave_word(if matches!(error.cause(), Error::Unreachable(_)) { LOST } else { FAILED });
    }
}
