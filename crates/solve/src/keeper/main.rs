//! The keeper: a small process that runs one program, holds it to its limits, measures it and leaves nothing of it behind.
//!
//! Its arguments are `PARENT SECONDS GRACE BYTES FOLDER EXECUTABLE WORD...`, and a limit of 0 is none. The program gets its
//! three streams. USR2 asks for TERM now. Its last line on standard error is `END STATUS SECONDS CPU_SECONDS PEAK_BYTES`.
//!
//! It has its own session, so it keeps time while a terminal stops locus. It is a subreaper, so every descendant stays its own.

mod system;
mod tree;

use std::os::unix::process::{CommandExt, parent_id};
use std::time::{Duration, Instant};
use std::{env, ffi::OsString, process::Command};
use system::{CHLD, CONT, KILL, TERM, USR2};

/// The pause between two looks at a program grows with its age, within these limits.
const PAUSES: [f64; 2] = [0.001, 0.02];
const LOOKS_PER_AGE: f64 = 16.0;
/// A longer time between two looks means that the job was suspended or frozen.
const LONGEST_GAP: f64 = 0.25;
/// A program with a time limit may lose this share of it in such gaps.
const HARMLESS_SHARE: f64 = 0.02;
/// A user who presses Ctrl-C waits no longer than this.
const GRACE_ON_REQUEST: f64 = 5.0;
/// A scheduler signals processes in no set order. So the keeper waits for its own TERM, within these limits.
const LINGERING: [f64; 2] = [0.05, 1.0];

fn main() {
    let arguments = Vec::from_iter(env::args_os().skip(1));
    let number = |at: usize| arguments[at].to_string_lossy().parse::<f64>().expect("locus gives numbers");
    let limit = |at| if number(at) > 0.0 { number(at) } else { f64::INFINITY };
    system::become_keeper();
    let started = Instant::now();
    let program = match start(&arguments[4..]) {
        Ok(program) => program,
        Err(error) => return eprint!("{error}\nunstarted 0 0 0 0"),
    };
    let mut watch =
        Watch { program, started, lost_seconds: 0.0, peak_bytes: 0, status: None, catches_term: false };
    let mut end = watch.until_end(number(0) as u32, limit(1), number(2), limit(3));
    let seconds =
        started.elapsed().as_secs_f64() - if limit(1).is_finite() { 0.0 } else { watch.lost_seconds };
    tree::kill_all(program);
    let (cpu_seconds, largest_bytes) = system::usage_of_children();
    let status = watch.status.unwrap_or(KILL);
    if end == "ended" && (watch.catches_term || status != 0) {
        let until =
            Instant::now() + Duration::from_secs_f64((seconds / 2.0).clamp(LINGERING[0], LINGERING[1]));
        while let Some(left) = until.checked_duration_since(Instant::now()).filter(|_| end == "ended") {
            if !matches!(system::next_signal(left), None | Some(CHLD | CONT | USR2)) {
                end = "disturbed";
            }
        }
    }
    if largest_bytes as f64 > limit(3) && end != "disturbed" {
        end = "memory";
    }
    eprint!("\n{end} {status} {seconds} {cpu_seconds} {}", watch.peak_bytes.max(largest_bytes));
}

fn start(words: &[OsString]) -> std::io::Result<i32> {
    let mut command = Command::new(&words[1]);
    command.current_dir(&words[0]).arg0(&words[2]).args(&words[3..]);
    // SAFETY: this process has one thread, and the closure only makes system calls.
    unsafe { command.pre_exec(system::become_program) };
    command.spawn().map(|child| child.id() as i32)
}

struct Watch {
    program: i32,
    started: Instant,
    lost_seconds: f64,
    peak_bytes: u64,
    /// As `wait` gives it.
    status: Option<i32>,
    catches_term: bool,
}

impl Watch {
    /// Returns the word for how the program ended, or for why it must.
    fn until_end(&mut self, parent: u32, limit: f64, mut grace: f64, most_bytes: f64) -> &'static str {
        let mut term_at = limit;
        let mut has_term = false;
        let mut age = 0.0;
        loop {
            let pause = (age / LOOKS_PER_AGE).clamp(PAUSES[0], PAUSES[1]);
            let pause = if has_term { pause } else { pause.min(term_at - age).max(0.0) };
            let signal = system::next_signal(Duration::from_secs_f64(pause));
            let gap = self.started.elapsed().as_secs_f64() - age;
            age += gap;
            self.lost_seconds += if gap > LONGEST_GAP { gap } else { 0.0 };
            match signal {
                None | Some(CHLD) => {}
                Some(USR2) => (term_at, grace) = (term_at.min(age), grace.min(GRACE_ON_REQUEST)),
                Some(CONT) if limit.is_infinite() => {}
                Some(_) => return "disturbed",
            }
            if parent_id() != parent || self.lost_seconds > HARMLESS_SHARE * limit {
                return "disturbed";
            }
            while let Some((process, status)) = system::reap() {
                self.status = self.status.or((process == self.program).then_some(status));
            }
            if self.status.is_some() {
                return if has_term { "answered" } else { "ended" };
            }
            self.catches_term |= tree::catches(self.program, TERM);
            let bytes = tree::bytes(most_bytes);
            self.peak_bytes = self.peak_bytes.max(bytes);
            if bytes as f64 > most_bytes {
                return "memory";
            } else if age > term_at + grace && has_term {
                return "timeout";
            } else if age >= term_at && !has_term {
                system::signal(self.program, TERM);
                has_term = true;
            }
        }
    }
}
