//! Running a program under the keeper, whose source is `src/keeper`.

use super::{Limits, Program};
use locus_core::base::error::{Place, Result, fail};
use locus_core::{Stop, system::BUFFER_BYTES, system::variables_among};
use rustix::fs::{MemfdFlags, memfd_create};
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus, Stdio};
use std::{fs::File, num::NonZero, path::Path, sync::LazyLock};

/// The most that a program may print as its answer. A set of twenty million servers is shorter.
pub const MOST_OUTPUT: usize = 256 << 20;
const KEPT_MESSAGES: usize = 2000;
const LOOK_EVERY_MILLISECONDS: i32 = 20;
/// The starts of the variables that would make a child take itself for this rank.
const OF_A_RANK: &str = "OMPI_ ORTE_ OPAL_ PRTE_ PMI_ PMI2_ PMIX_ HYDRA_ HYDI_ MPIR_CVAR_ MPI_LOCAL I_MPI_ PALS_ \
                         SLURM_STEP SLURM_PROCID SLURM_PMI SLURM_MPI_TYPE";

static KEEPER: LazyLock<io::Result<File>> = LazyLock::new(|| {
    let mut file = File::from(memfd_create("keeper", MemfdFlags::CLOEXEC)?);
    file.write_all(include_bytes!(concat!(env!("OUT_DIR"), "/keeper"))).map(|()| file)
});

/// What a program took, with all its descendants.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ChildUsage {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: Option<NonZero<u64>>,
}

pub enum End {
    ByItself(ExitStatus),
    AfterTerm(ExitStatus),
    /// It was killed for one of these reasons.
    TooSlowAfterTerm,
    TooMuchMemory,
    TooMuchOutput,
    /// It was stopped, suspended or signalled from outside, so its time was not its own.
    Disturbed,
}

pub struct Ended {
    pub end: End,
    pub usage: ChildUsage,
    pub output: Vec<u8>,
    /// The end of its standard error.
    pub messages: String,
}

/// Once `stop` is due, a program with a time limit gets TERM, and any other is killed.
pub fn run(executable: &Path, program: &Program, input: File, limits: Limits, stop: &Stop) -> Result<Ended> {
    let words = program.arguments();
    let keeper =
        KEEPER.as_ref().map_err(|error| io::Error::other(error.to_string())).at("cannot make the keeper")?;
    // The keeper changes the folder. Here that could take a fork, which some MPI fabrics abort.
    let mut command = Command::new(format!("/proc/self/fd/{}", keeper.as_raw_fd()));
    let numbers = [std::process::id().into(), limits.seconds, limits.grace, limits.bytes as f64];
    command
        .arg0("keeper")
        .args(numbers.map(|number| number.to_string()))
        .arg(&program.folder)
        .arg(executable)
        .args(&words);
    for name in variables_among(&Vec::from_iter(OF_A_RANK.split(' '))) {
        command.env_remove(name);
    }
    let mut keeper = command
        .stdin(input)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .at("cannot start the keeper")?;
    let (mut stdout, mut stderr) = keeper.stdout.take().zip(keeper.stderr.take()).expect("both are pipes");
    let mut pipes = [stdout.as_raw_fd(), stderr.as_raw_fd()].map(|fd| libc::pollfd {
        fd,
        events: libc::POLLIN,
        revents: 0,
    });
    let [mut output, mut messages] = [Vec::new(), Vec::new()];
    let mut buffer = vec![0; BUFFER_BYTES];
    let mut signalled = None;
    let mut is_gone = false;
    while pipes.iter().any(|pipe| pipe.fd >= 0) {
        // SAFETY: `pipes` has the length that is given.
        let ready = unsafe { libc::poll(pipes.as_mut_ptr(), 2, LOOK_EVERY_MILLISECONDS) };
        let streams: [(&mut dyn Read, _); 2] = [(&mut stdout, &mut output), (&mut stderr, &mut messages)];
        for (pipe, (stream, bytes)) in
            pipes.iter_mut().zip(streams).filter(|(pipe, _)| ready > 0 && pipe.revents != 0)
        {
            let length = stream.read(&mut buffer)?;
            bytes.extend(&buffer[..length]);
            pipe.fd = if length == 0 || bytes.len() > MOST_OUTPUT { -1 } else { pipe.fd };
        }
        messages.drain(..messages.len().saturating_sub(KEPT_MESSAGES));
        // If the keeper was killed, a descendant may hold the pipes open.
        if is_gone && ready == 0 {
            break;
        }
        is_gone = keeper.try_wait()?.is_some();
        let is_unwanted =
            stop.is_abandoned() || stop.is_due() && limits.seconds == 0.0 || output.len() > MOST_OUTPUT;
        let wanted = if is_unwanted { Some(libc::SIGHUP) } else { stop.is_due().then_some(libc::SIGUSR2) };
        if let Some(signal) = wanted.filter(|_| wanted != signalled && !is_gone) {
            // SAFETY: `kill` takes plain numbers. The keeper has not been waited for, so the id is still its own.
            unsafe { libc::kill(keeper.id() as libc::pid_t, signal) };
            signalled = wanted;
        }
    }
    let keeper = keeper.wait()?;

    let messages = String::from_utf8_lossy(&messages);
    let (messages, report) = messages.rsplit_once('\n').unwrap_or_default();
    let (word, numbers) = report.split_once(' ').unwrap_or_default();
    let numbers = Vec::from_iter(numbers.split(' ').flat_map(str::parse::<f64>));
    let [status, seconds, cpu_seconds, bytes] = numbers.try_into().unwrap_or_default();
    let end = match word {
        _ if output.len() > MOST_OUTPUT => End::TooMuchOutput,
        _ if matches!(keeper.signal(), Some(libc::SIGHUP | libc::SIGINT | libc::SIGTERM | libc::SIGUSR2)) => {
            End::Disturbed
        }
        _ if !keeper.success() => fail!(Run, "the keeper of {} was ended ({keeper})", words[0]),
        "unstarted" => fail!(Run, "cannot start {}: {messages}", words[0]),
        "ended" => End::ByItself(ExitStatus::from_raw(status as i32)),
        "answered" => End::AfterTerm(ExitStatus::from_raw(status as i32)),
        "timeout" => End::TooSlowAfterTerm,
        "memory" => End::TooMuchMemory,
        _ => End::Disturbed,
    };
    let usage = ChildUsage { seconds, cpu_seconds, peak_bytes: NonZero::new(bytes as u64) };
    Ok(Ended { end, usage, output, messages: messages.into() })
}
