//! The keeper's system calls. It is compiled without crates, so it declares them itself, as 64-bit Linux has them.

use std::{io, ptr::null_mut, time::Duration};

pub const KIB: u64 = 1024;
const HUP: i32 = 1;
const INT: i32 = 2;
pub const KILL: i32 = 9;
const USR1: i32 = 10;
pub const USR2: i32 = 12;
pub const TERM: i32 = 15;
pub const CHLD: i32 = 17;
pub const CONT: i32 = 18;
const SIG_SETMASK: i32 = 2;
const SIG_DFL: usize = 0;
const PR_SET_PDEATHSIG: i32 = 1;
const PR_SET_CHILD_SUBREAPER: i32 = 36;
const WNOHANG: i32 = 1;
const RUSAGE_CHILDREN: i32 = -1;

type Signals = [u64; 16];

unsafe extern "C" {
    safe fn setsid() -> i32;
    safe fn kill(process: i32, signal: i32) -> i32;
    safe fn sigprocmask(how: i32, signals: &Signals, old: Option<&mut Signals>) -> i32;
    safe fn waitpid(process: i32, status: &mut i32, options: i32) -> i32;
    safe fn getrusage(whose: i32, usage: &mut [i64; 18]) -> i32;
    fn sigtimedwait(signals: &Signals, info: *mut u8, seconds_and_nanoseconds: &[i64; 2]) -> i32;
    fn prctl(option: i32, ...) -> i32;
    #[link_name = "signal"]
    fn set_handler(signal: i32, handler: usize) -> usize;
}

fn awaited() -> Signals {
    let mut signals = Signals::default();
    signals[0] = [HUP, INT, USR1, USR2, TERM, CHLD, CONT].iter().map(|signal| 1 << (signal - 1)).sum();
    signals
}

pub fn become_keeper() {
    sigprocmask(SIG_SETMASK, &awaited(), None);
    setsid();
    // SAFETY: both take plain numbers. If CHLD were ignored, no child could be waited for.
    unsafe {
        set_handler(CHLD, SIG_DFL);
        prctl(PR_SET_CHILD_SUBREAPER, 1u64);
    }
}

/// In a session of its own, a program has no terminal, and its signals to its group miss the keeper.
pub fn become_program() -> io::Result<()> {
    sigprocmask(SIG_SETMASK, &Signals::default(), None);
    setsid();
    // SAFETY: it takes plain numbers.
    unsafe { prctl(PR_SET_PDEATHSIG, KILL as u64) };
    Ok(())
}

/// Whether it was sent.
pub fn signal(process: i32, signal: i32) -> bool {
    kill(process, signal) == 0
}

pub fn next_signal(within: Duration) -> Option<i32> {
    // SAFETY: the details of the signal may be left out.
    let signal = unsafe {
        sigtimedwait(&awaited(), null_mut(), &[within.as_secs() as i64, within.subsec_nanos().into()])
    };
    (signal > 0).then_some(signal)
}

/// A child that has ended, and its status.
pub fn reap() -> Option<(i32, i32)> {
    let mut status = 0;
    Some((waitpid(-1, &mut status, WNOHANG), status)).filter(|ended| ended.0 > 0)
}

/// The CPU seconds of all that were reaped, and the peak memory of the largest.
pub fn usage_of_children() -> (f64, u64) {
    let mut usage = [0; 18];
    getrusage(RUSAGE_CHILDREN, &mut usage);
    let [user, user_micros, system, system_micros, peak, ..] = usage;
    ((user + system) as f64 + 1e-6 * (user_micros + system_micros) as f64, KIB * peak as u64)
}
