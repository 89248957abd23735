//! Running another program to its end, measuring it, and leaving none of its processes behind.

use super::{memory, variables_among};
use crate::base::error::{Place, Result, no_thread};
use crate::{Stop, base::wording::excerpt};
use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};
use std::{fs, fs::File, num::NonZero};

/// How long a program may take to answer TERM.
pub const GRACE: Duration = Duration::from_secs(5);
/// The most that a program may print on either stream. A set of twenty million servers is shorter.
pub const MOST_OUTPUT: u64 = 256 << 20;
/// The pause between two looks at a program grows with its age, within these limits.
const PAUSES: [Duration; 2] = [Duration::from_millis(1), Duration::from_millis(20)];
const LOOKS_PER_AGE: u32 = 16;

/// The starts of the variables that would make a child take itself for this rank.
const OF_A_RANK: &str = "OMPI_ ORTE_ OPAL_ PRTE_ PMI_ PMI2_ PMIX_ HYDRA_ HYDI_ MPIR_CVAR_ MPI_LOCAL I_MPI_ PALS_ \
                         SLURM_STEP SLURM_PROCID SLURM_PMI SLURM_MPI_TYPE";

/// Waits for a line or for the end of its input. Then it kills each process that has its mark in the environment,
/// which finds those that left the group, and last its own process group. Further passes catch what forked meanwhile.
const GUARD: &str = r#"trap '' HUP INT TERM USR1
read -r line
for pass in 1 2 3; do
    marked=$(grep -lsF "LOCUS_GUARD_$$=" /proc/[0-9]*/environ)
    [ -n "$marked" ] || break
    for file in $marked; do folder=${file%/*}; kill -s KILL "${folder##*/}"; done
done
kill -s KILL 0"#;

/// What a program took, with those of its children that it waited for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChildUsage {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_bytes: Option<NonZero<u64>>,
}

/// How a program ended.
pub enum End {
    /// Without a signal from here.
    ByItself(ExitStatus),
    AfterTerm(ExitStatus),
    /// It was killed for one of these three reasons.
    Abandoned,
    TooSlowAfterTerm,
    TooMuchOutput,
}

/// A shell that leads the program's process group. Its input ends even if this process is killed.
struct Guard(Child);

impl Guard {
    fn start() -> Result<Guard> {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", GUARD]).env("LC_ALL", "C").process_group(0);
        shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        shell.spawn().map(Guard).at("cannot start /bin/sh")
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        // A fork of this process may hold the pipe open, so closing it is not enough.
        let _ = self.0.stdin.take().map(|mut input| input.write_all(b"\n"));
        let _ = self.0.wait();
    }
}

/// Runs `command` with its standard output and error in `outputs`. Once `stop` is due, it gets TERM if it
/// `answers_term`, and is otherwise killed.
pub fn run(
    mut command: Command,
    outputs: [&File; 2],
    stop: &Stop,
    answers_term: bool,
) -> Result<(End, ChildUsage)> {
    let guard = Guard::start()?;
    for name in variables_among(&Vec::from_iter(OF_A_RANK.split(' '))) {
        command.env_remove(name);
    }
    command.env(format!("LOCUS_GUARD_{}", guard.0.id()), "1").process_group(guard.0.id() as i32);
    command.stdout(outputs[0].try_clone()?).stderr(outputs[1].try_clone()?);
    let name = excerpt(command.get_program().as_encoded_bytes());
    let started = Instant::now();
    let id = command.spawn().at(format_args!("cannot start {name}"))?.id() as libc::pid_t;
    // A child starts with its parent's peak, so the system's figure counts only if it is higher.
    let inherited_peak = memory::peak_of("self").unwrap_or(u64::MAX);
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || sender.send(wait(id, started)).is_ok()).map_err(no_thread)?;

    let mut term_at: Option<Instant> = None;
    let mut killed_for = None;
    let mut seen_peak = 0;
    let (status, mut usage) = loop {
        match receiver.recv_timeout((started.elapsed() / LOOKS_PER_AGE).clamp(PAUSES[0], PAUSES[1])) {
            Err(RecvTimeoutError::Timeout) => {
                seen_peak = seen_peak.max(peak_with_descendants(&id.to_string()))
            }
            ended => break ended.map_err(io::Error::other)??,
        }
        if outputs.iter().any(|file| file.metadata().is_ok_and(|file| file.len() > MOST_OUTPUT)) {
            killed_for = Some(End::TooMuchOutput);
        } else if term_at.is_some_and(|time| time.elapsed() > GRACE) {
            killed_for = Some(End::TooSlowAfterTerm);
        } else if stop.is_abandoned() || stop.is_due() && !answers_term {
            killed_for = Some(End::Abandoned);
        } else if stop.is_due() && term_at.is_none() {
            signal(id, libc::SIGTERM);
            term_at = Some(Instant::now());
        }
        if killed_for.is_some() {
            signal(id, libc::SIGKILL);
        }
    };
    usage.peak_bytes =
        usage.peak_bytes.filter(|peak| peak.get() > inherited_peak).max(NonZero::new(seen_peak));
    let end = if term_at.is_some() { End::AfterTerm(status) } else { End::ByItself(status) };
    Ok((killed_for.unwrap_or(end), usage))
}

fn signal(process: libc::pid_t, signal: i32) {
    // SAFETY: `kill` takes plain numbers.
    unsafe { libc::kill(process, signal) };
}

fn wait(process: libc::pid_t, started: Instant) -> io::Result<(ExitStatus, ChildUsage)> {
    let mut status = 0;
    // SAFETY: `rusage` is plain numbers.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: `status` and `usage` outlive the call, which only writes to them.
    while unsafe { libc::wait4(process, &mut status, 0, &mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    let seconds = |time: libc::timeval| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64;
    let usage = ChildUsage {
        seconds: started.elapsed().as_secs_f64(),
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        peak_bytes: NonZero::new(usage.ru_maxrss as u64 * memory::KIB),
    };
    Ok((ExitStatus::from_raw(status), usage))
}

/// The sum of the peaks of a running process and of all that descend from it.
fn peak_with_descendants(process: &str) -> u64 {
    let children = fs::read_to_string(format!("/proc/{process}/task/{process}/children")).unwrap_or_default();
    memory::peak_of(process).unwrap_or(0)
        + children.split_whitespace().map(peak_with_descendants).sum::<u64>()
}
