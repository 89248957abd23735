//! Any program that speaks PACE's protocol, as a mechanism: a `.gr` on its standard input, and a set on its output.

mod answer;
mod child;
mod command;
mod failure;

pub use child::ChildUsage;
pub use command::Program;
pub use failure::{Failed, Fault};

use super::{Cost, Grouping, Mechanism, Outline, Prepared, Rates, Solution, Workspace};
use child::{End, Ended, MOST_OUTPUT};
use command::{GRACE, MEMORY, SECONDS, SEED};
use locus_core::base::error::{Error, Place, ProgramFailure, Result, fail};
use locus_core::base::wording::shell_line;
use locus_core::system::{BUFFER_BYTES, memory, pauses, stamp::Stamp};
use locus_core::{Stop, base::spec::Spec, graph::Adjacency, graph::Node, limits, stream::Stream};
use rand::RngExt;
use std::io::{self, BufWriter, Write};
use std::os::{fd::AsRawFd, unix::process::ExitStatusExt};
use std::{fs::File, path::Path, path::PathBuf, process::ExitStatus, sync::Arc};

/// By default a program has this share of its `seconds` to answer TERM, and at least so many seconds.
const GRACE_SHARE: f64 = 0.1;
const LEAST_GRACE: f64 = 5.0;
const OWN_CLOCK: &str = "Some solvers keep their own clock and answer no earlier TERM, as three of the four leaders of PACE 2025 \
                         do for about 300 s; raise `seconds` or `grace`";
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
    limits: Limits,
    /// What is started, and the files that make up its version.
    executable: PathBuf,
    files: Vec<Stamp>,
}

/// A limit of 0 is none.
#[derive(Clone, Copy, Debug)]
struct Limits {
    seconds: f64,
    grace: f64,
    bytes: u64,
    /// What a job sets aside for a sample. A limit may be past what this host has.
    reserved_bytes: u64,
}

pub(super) fn build(program: &Program, spec: &mut Spec) -> Result<(Program, Arc<dyn Mechanism>)> {
    let seconds = spec.number(SECONDS, Some(0.0), 0.0..=super::MOST_SECONDS)?;
    let (program, given) = program.with_options(spec, Some(seconds).filter(|&time| time > 0.0))?;
    let mut limits =
        Limits { seconds, grace: LEAST_GRACE.max(GRACE_SHARE * seconds), bytes: 0, reserved_bytes: 0 };
    if let Some(text) = given.get(GRACE) {
        let grace = text.parse().ok().filter(|time| (0.0..=super::MOST_SECONDS).contains(time));
        let Some(grace) = grace else {
            fail!(Parameter, "grace={text} is impossible: give a number of seconds")
        };
        limits.grace = grace;
    } else if seconds > 0.0 {
        spec.imply(GRACE, limits.grace);
    }
    if let Some(text) = given.get(MEMORY) {
        let bytes = memory::bytes_in(text).filter(|_| text.ends_with(char::is_alphabetic));
        let Some(bytes) = bytes else {
            fail!(Parameter, "memory={text} is impossible: give a size such as 8G or 500M")
        };
        limits.bytes = bytes;
        limits.reserved_bytes = bytes.min(memory::Allowance::of_this_process().bytes / 2);
    }
    let name = &program.arguments()[0];
    let with_path = || if name.contains('/') { Path::new(&program.folder).join(name) } else { name.into() };
    let paths = program.named_files().into_iter().map(|file| file.1).chain(program.on_path());
    let files = paths.filter_map(|path| Stamp::of(&path)).collect();
    let executable = program.on_path().unwrap_or_else(with_path);
    Ok((program.clone(), Arc::new(Outside { program, limits, executable, files })))
}

impl Outside {
    /// `text` is the graph. It gives none after a stop, or if it leaves a failure in the `workspace`.
    fn sample(
        &self,
        graph: Adjacency,
        text: &File,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Result<Option<Solution>> {
        let program = self.program.with(SEED, &stream.random_range(0..SEEDS).to_string());
        workspace.failed = None;
        self.check_files()?;
        let run = |_| {
            // Opened anew, so that each child reads from a position of its own.
            let input = File::open(format!("/proc/self/fd/{}", text.as_raw_fd()))?;
            child::run(&self.executable, &program, input, self.limits, stop)
        };
        let is_disturbed = |ended: &Result<Ended>| matches!(ended, Ok(Ended { end: End::Disturbed, .. }));
        let mut tries = (0..limits::DISTURBED_TRIES).map(run);
        let ended = tries
            .find(|ended| !is_disturbed(ended) || stop.is_due())
            .unwrap_or_else(|| Err(pauses::too_many()))?;
        if stop.is_abandoned() || matches!(ended.end, End::Disturbed) {
            return Ok(None);
        }
        self.check_files()?;
        match self.judge(&ended, graph) {
            Ok(servers) => Ok(Some(Solution { child_usage: Some(ended.usage), ..Solution::new(servers) })),
            Err((fault, cause)) => {
                let failure = ProgramFailure {
                    cause: cause + &answer::end_of(&ended.messages),
                    folder: shell_line(&[&program.folder]),
                    command: shell_line(&program.command),
                };
                workspace.failed = Some(Failed { fault, usage: ended.usage, failure });
                Ok(None)
            }
        }
    }

    fn judge(&self, ended: &Ended, graph: Adjacency) -> Result<Vec<Node>, (Fault, String)> {
        let read = |place| answer::read(&ended.output, graph).at(place).map_err(|error| error.to_string());
        Err(match ended.end {
            End::TooMuchOutput => {
                (Fault::Invalid, format!("the program printed more than {} MiB", MOST_OUTPUT >> 20))
            }
            End::TooMuchMemory => {
                (Fault::Memory, format!("the program took more than {} MiB", self.limits.bytes >> 20))
            }
            End::TooSlowAfterTerm | End::Disturbed => {
                (Fault::Timeout, format!("the program did not end in time after TERM. {OWN_CLOCK}"))
            }
            End::ByItself(status) if status.success() => {
                return read("the program's output").map_err(|cause| (Fault::Invalid, cause));
            }
            End::AfterTerm(status) if status.success() || is_from_term(status) => {
                match read("the program's output after TERM") {
                    Ok(servers) => return Ok(servers),
                    Err(cause) if status.success() && !cause.ends_with(answer::NO_SET) => {
                        (Fault::Invalid, cause)
                    }
                    Err(cause) => (Fault::Timeout, format!("{cause}. {OWN_CLOCK}")),
                }
            }
            End::ByItself(status) | End::AfterTerm(status) => {
                (Fault::Crash, format!("the program failed ({status})"))
            }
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
}

/// Handlers of TERM end by raising it again, with its number, or with a shell's status for it.
fn is_from_term(status: ExitStatus) -> bool {
    const SIGNALLED: i32 = 128;
    status.signal().or(status.code()).is_some_and(|number| number % SIGNALLED == libc::SIGTERM)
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
    fn grouping(&self, graph: Outline) -> Option<Grouping> {
        Some(Grouping::new(1, self.cost(graph.nodes, graph.arcs)))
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
            Ok(text) => {
                streams.iter_mut().map(|stream| self.sample(graph, text, stream, workspace, stop)).collect()
            }
            Err(error) => Err(Error::Run(format!(
                "cannot write the graph as text: {error}; set TMPDIR to another folder"
            ))),
        };
        drawn.map_err(|error| workspace.failure = Some(error)).ok()?
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        let guess = RATES.on(nodes, arcs);
        let Limits { seconds, grace, reserved_bytes: bytes, .. } = self.limits;
        let seconds = if self.is_anytime() { seconds + grace } else { guess.seconds };
        Cost::new(if bytes > 0 { bytes as f64 } else { guess.bytes }, STARTING_SECONDS + seconds)
    }

    fn is_anytime(&self) -> bool {
        self.limits.seconds > 0.0
    }
}
