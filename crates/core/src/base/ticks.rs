//! Keeping watch over long work from another thread.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Does `work` on this thread, and meanwhile calls `tick` from another. If no thread can start, nothing ticks.
pub fn with_ticks<T>(every: Duration, mut tick: impl FnMut() + Send, work: impl FnOnce() -> T) -> T {
    std::thread::scope(move |scope| {
        // Dropping the sender, as `work` returns, ends the ticks.
        let (_working, watched) = channel::<()>();
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            while watched.recv_timeout(every) == Err(RecvTimeoutError::Timeout) {
                tick();
            }
        });
        work()
    })
}
