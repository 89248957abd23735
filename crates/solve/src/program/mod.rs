//! Any program that speaks PACE's protocol, as a mechanism: a `.gr` on its standard input, and a set on its output.

mod answer;
mod command;

pub use command::Program;

use super::{Cost, Grouping, Mechanism, Outline, Prepared, Rates, Solution, Workspace};
use command::{SECONDS, SEED};
use locus_core::base::error::{Error, Place, ProgramFailure, Result, fail};
use locus_core::base::wording::shell_line;
use locus_core::system::child::{self, End, GRACE, MOST_OUTPUT};
use locus_core::system::{BUFFER_BYTES, stamp::Stamp};
use locus_core::{Stop, base::spec::Spec, graph::Adjacency, stream::Stream};
use rand::RngExt;
use std::io::{self, BufWriter, Write};
use std::os::{fd::AsRawFd, unix::process::ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::{fs::File, path::Path, path::PathBuf, sync::Arc, time::Duration};

/// Every language takes a seed below this.
const SEEDS: u32 = 1 << 31;
const STARTING_SECONDS: f64 = 0.02;
/// A guess, which the first sample corrects for the time.
const RATES: Rates =
    Rates { bytes_per_node: 200.0, bytes_per_arc: 30.0, seconds_per_node: 1e-6, seconds_per_arc: 1e-6 };

#[derive(Debug)]
struct Outside {
    /// With its options filled in.
    program: Program,
    seconds: Option<f64>,
    /// What is started, and the files that make up its version.
    executable: Option<PathBuf>,
    files: Vec<Stamp>,
}

pub(super) fn build(program: &Program, spec: &mut Spec) -> Result<(Program, Arc<dyn Mechanism>)> {
    let seconds =
        Some(spec.number(SECONDS, Some(0.0), 0.0..=super::MOST_SECONDS)?).filter(|&time| time > 0.0);
    let program = program.with_options(spec, seconds)?;
    let executable = program.on_path();
    let paths = program.named_files().into_iter().map(|file| file.1).chain(executable.clone());
    let files = paths.filter_map(|path| Stamp::of(&path)).collect();
    Ok((program.clone(), Arc::new(Outside { program, seconds, executable, files })))
}

impl Outside {
    /// `text` is the graph.
    fn sample(
        &self,
        graph: Adjacency,
        text: &File,
        stream: &mut Stream,
        stop: &Stop,
    ) -> Result<Option<Solution>> {
        let program = self.program.with(SEED, &stream.random_range(0..SEEDS).to_string());
        let messages = temporary_file()?;
        self.check_files()?;
        let outcome = self.call(&program, graph, text, &messages, stop);
        self.check_files()?;
        // Slurm signals the program too, so what it says to a stop of the run counts for nothing.
        if stop.is_abandoned() {
            return Ok(None);
        }
        outcome.map_err(|cause| {
            Error::Program(Box::new(ProgramFailure {
                cause: format!("{cause}{}", answer::end_of(&messages)),
                folder: shell_line(&[&program.folder]),
                command: shell_line(&program.command),
            }))
        })
    }

    fn check_files(&self) -> Result<()> {
        if let Some(file) = self.files.iter().find(|file| !file.holds()) {
            fail!(
                Run,
                "{} has changed during the run, so no later sample of its program counts",
                file.path.display()
            );
        }
        Ok(())
    }

    fn call(
        &self,
        program: &Program,
        graph: Adjacency,
        text: &File,
        messages: &File,
        stop: &Stop,
    ) -> Result<Option<Solution>> {
        let arguments = program.arguments();
        let folder = Path::new(&program.folder);
        let name = &arguments[0];
        let mut command = Command::new(if name.contains('/') {
            folder.join(name)
        } else {
            self.executable.clone().unwrap_or(name.into())
        });
        // Opened anew, so that each child reads from a position of its own.
        let input = File::open(format!("/proc/self/fd/{}", text.as_raw_fd()))?;
        command.args(&arguments[1..]).current_dir(folder).stdin(input);
        let output = temporary_file()?;
        let stop = stop.within(self.seconds.map(Duration::from_secs_f64));
        let (end, usage) = child::run(command, [&output, messages], &stop, self.is_anytime())?;
        let place = match end {
            End::Abandoned => return Ok(None),
            End::TooMuchOutput => fail!(Run, "the program printed more than {} MiB", MOST_OUTPUT >> 20),
            End::TooSlowAfterTerm => {
                fail!(Run, "the program did not end within {} s of TERM", GRACE.as_secs())
            }
            End::AfterTerm(status) if status.success() || is_from_term(status) => {
                "the program's output after TERM"
            }
            End::ByItself(status) if status.success() => "the program's output",
            End::ByItself(status) | End::AfterTerm(status) => fail!(Run, "the program failed ({status})"),
        };
        let servers = answer::read(&output, graph).at(place)?;
        Ok(Some(Solution { child_usage: Some(usage), ..Solution::new(servers) }))
    }
}

/// Handlers of TERM end by raising it again, with its number, or with a shell's status for it.
fn is_from_term(status: ExitStatus) -> bool {
    const SIGNALLED: i32 = 128;
    status.signal().or(status.code()).is_some_and(|number| number % SIGNALLED == libc::SIGTERM)
}

fn temporary_file() -> Result<File> {
    tempfile::tempfile().at("cannot write a temporary file; set TMPDIR to another folder")
}

fn as_text(graph: Adjacency) -> io::Result<File> {
    let mut file = BufWriter::with_capacity(BUFFER_BYTES, tempfile::tempfile()?);
    graph.write_pace(&mut file)?;
    file.flush()?;
    Ok(file.into_parts().0)
}

impl Mechanism for Outside {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        self.run_group(graph, &self.prepare(graph), std::slice::from_mut(stream), workspace, stop)?.pop()
    }

    /// Groups of one sample, so that samples share the text of the graph.
    fn grouping(&self, _: Outline) -> Option<Grouping> {
        Some(Grouping::new(1, Cost::new(0.0, 0.0)))
    }

    fn prepare(&self, graph: Adjacency) -> Prepared {
        Prepared::new(as_text(graph))
    }

    fn run_group(
        &self,
        graph: Adjacency,
        prepared: &Prepared,
        streams: &mut [Stream],
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Vec<Solution>> {
        let drawn = match prepared.get::<io::Result<File>>().expect("it comes from `prepare`") {
            Ok(text) => streams.iter_mut().map(|stream| self.sample(graph, text, stream, stop)).collect(),
            Err(error) => Err(Error::Run(format!(
                "cannot write the graph as text: {error}; set TMPDIR to another folder"
            ))),
        };
        drawn.map_err(|error| workspace.failure = Some(error)).ok()?
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        let guess = RATES.on(nodes, arcs);
        Cost::new(guess.bytes, STARTING_SECONDS + self.seconds.unwrap_or(guess.seconds))
    }

    fn is_anytime(&self) -> bool {
        self.seconds.is_some()
    }
}
