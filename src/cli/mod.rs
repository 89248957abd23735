//! The command line: one file for each subcommand.

mod beliefs;
mod completions;
mod convert;
mod dry_run;
mod ending_file;
mod example;
mod forecast;
mod info;
pub(crate) mod input;
mod merge;
mod node_csv;
mod pace;
mod refine;
mod report;
mod roles;
pub(crate) mod run;
mod solve;
mod status;
mod submit;
mod terminal;
mod theory;
mod trace;
mod turn;
mod verify;

use crate::version::{self, VERSION};
use crate::{ending::Ending, runner::mpi_library};
use clap::{CommandFactory, FromArgMatches, Parser};
use locus_core::{Error, Result, limits};
use std::io::{self, Write};
use std::{ffi::OsString, path::PathBuf, process::ExitCode, time::Duration};

const EXAMPLES: &str = "Terms:
  server    A chosen node. It serves itself and its neighbours
  tax, n1   The share of the nodes that are servers. The subsidy is 1 − n1
  instance  One graph: a file, or one draw from a model such as er:n=1e5,c=10
  sample    One run of an algorithm on one instance
  shard     A part of a job that runs by itself

Examples:
  locus solve er:n=1e5,c=10 --algo lc --samples 10
  locus solve network.txt.gz --algo search --time-limit 10s -o servers.txt
  locus example fig5 > fig5.toml && locus run fig5.toml && locus report fig5.h5

Exit status: 0 done, 1 failed, 2 wrong call, 75 stopped early with progress saved.";

/// Choose few servers in a network, so that every node is a server or is next to one
#[derive(Parser)]
#[command(name = "locus", after_help = EXAMPLES, max_term_width = 100)]
enum Command {
    Run(run::Run),
    Report(report::Report),
    Status(status::ShowStatus),
    Refine(refine::Refine),
    Merge(merge::Merge),
    Submit(submit::Submit),
    Turn(turn::Turn),
    Solve(Box<solve::Solve>),
    Roles(roles::ProveRoles),
    Verify(verify::Verify),
    Info(info::Info),
    Convert(convert::Convert),
    Theory(theory::Theory),
    Beliefs(beliefs::Beliefs),
    Trace(trace::Trace),
    Pace(pace::Pace),
    Example(example::Example),
    Completions(completions::Completions),
}

/// Runs the command in this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(execute(std::env::args_os().collect(), None) as u8)
}

/// `script` is the file that started an interpreter, if this process is one.
pub(crate) fn execute(arguments: Vec<OsString>, script: Option<PathBuf>) -> Ending {
    locus_core::system::memory::spare_address_space();
    explain_bus_errors();
    let command = Command::from_arg_matches(&grammar().get_matches_from(arguments))
        .unwrap_or_else(|error| error.exit());
    let out = &mut Stdout(io::BufWriter::new(io::stdout()));
    let ending = match command {
        Command::Run(command) => command.run(out),
        Command::Turn(command) => command.run(script, out),
        Command::Solve(command) => command.run(out),
        Command::Roles(command) => command.run(out),
        Command::Report(command) => command.run(out).map(done),
        Command::Status(command) => command.run(out).map(done),
        Command::Refine(command) => command.run(out).map(done),
        Command::Merge(command) => command.run(out).map(done),
        Command::Submit(command) => command.run(script, out).map(done),
        Command::Verify(command) => command.run(out).map(done),
        Command::Info(command) => command.run(out).map(done),
        Command::Convert(command) => command.run().map(done),
        Command::Theory(command) => command.run(out).map(done),
        Command::Beliefs(command) => command.run(out),
        Command::Trace(command) => command.run(out).map(done),
        Command::Pace(command) => command.run(out).map(done),
        Command::Example(command) => command.run(out).map(done),
        Command::Completions(command) => command.run(out).map(done),
    };
    ending.and_then(|ending| Ok(out.flush().map(|()| ending)?)).unwrap_or_else(|error| {
        terminal::say(format_args!("error: {error}"));
        // A parameter with a place came from a file; one without, from the call.
        if matches!(error, Error::Parameter(_)) { Ending::WrongCall } else { Ending::Failed }
    })
}

/// Reading past the end of a mapped file that has shrunk raises this signal.
fn explain_bus_errors() {
    let message = format!("error: a .csr file {}\n", locus_core::graph::OVERWRITTEN);
    // SAFETY: both calls are safe in a signal handler, and `message` lives as long as the handler.
    let _ = unsafe {
        signal_hook::low_level::register(libc::SIGBUS, move || {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(Ending::Failed as i32);
        })
    };
}

fn done((): ()) -> Ending {
    Ending::Done
}

fn grammar() -> clap::Command {
    let library = mpi_library().unwrap_or_else(|| "no MPI".into());
    let commit = version::commit().map(|commit| format!(", commit {commit}")).unwrap_or_default();
    Command::command().version(&*format!("{VERSION} ({library}){commit}").leak())
}

/// Standard output, on which a reader that has seen enough, such as `head`, is no error.
struct Stdout(io::BufWriter<io::Stdout>);

impl Stdout {
    fn unless_closed<T>(outcome: io::Result<T>, instead: T) -> io::Result<T> {
        outcome
            .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(instead) } else { Err(error) })
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Stdout::unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Stdout::unless_closed(self.0.flush(), ())
    }
}

fn print_json(value: &serde_json::Value, out: &mut dyn Write) -> Result<()> {
    Ok(writeln!(out, "{value:#}")?)
}

/// `90s`, `2h`, `1h30m`, `1:30:00`, or a number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = || Duration::try_from_secs_f64(text.parse().ok()?).ok();
    let clock = || crate::slurm::parse_time(text).filter(|_| text.contains(':'));
    seconds()
        .or_else(clock)
        .or_else(|| humantime::parse_duration(text).ok())
        .ok_or("give a time such as 90s, 10m, 2h or 1:30:00")
}

pub(crate) fn sample_count(text: &str) -> Result<u64, String> {
    let count = locus_core::base::spec::whole(text).filter(|count| (1..=limits::SAMPLES).contains(count));
    count.ok_or_else(|| {
        format!("give a whole number from 1 to the limit of {}, such as 960 or 1e3", limits::SAMPLES)
    })
}

pub(crate) fn thread_count(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=limits::THREADS).contains(count));
    count.ok_or_else(|| format!("give a number from 1 to the limit of {}", limits::THREADS))
}
