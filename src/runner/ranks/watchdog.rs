//! A way out of the MPI calls that wait for every rank, and that cannot be interrupted.

use super::patience::AwakeClock;
use crate::ending::Ending;
use locus_core::base::ticks::with_ticks;
use std::time::Duration;

const LOOK_EVERY: Duration = Duration::from_millis(50);

/// Makes `call`. Meanwhile `verdict` is told the time so far, and ends the process by giving a status.
pub(super) fn guard<T>(
    patience: Duration,
    mut verdict: impl FnMut(Duration) -> Option<Ending> + Send,
    call: impl FnOnce() -> T,
) -> T {
    let mut clock = AwakeClock::new(patience);
    let look = || {
        clock.tick();
        if let Some(ending) = verdict(clock.now) {
            // SAFETY: `_exit` takes a plain number. `exit` would run MPI's handlers, which wait too.
            unsafe { libc::_exit(ending as i32) }
        }
    };
    with_ticks(LOOK_EVERY, look, call)
}
