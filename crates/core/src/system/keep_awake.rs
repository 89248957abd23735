//! Keeping a pool's idle threads awake between parallel steps that follow closely.
//!
//! Rayon puts an idle thread to sleep within microseconds. Waking it can take longer than a whole step, above
//! all in a virtual machine.

use super::memory_account::uncounted;
use std::{cell::Cell, sync::Arc, time::Duration, time::Instant};

/// A thread polls until it has found no work for this long. That also bounds any delay that it causes.
const PATIENCE: Duration = Duration::from_millis(2);

thread_local! {
    /// Whether this thread is polling, or has work of its own that must not wait.
    static IS_ENGAGED: Cell<bool> = const { Cell::new(false) };
}

/// The thread that starts the parallel steps holds this.
pub struct KeepAwake {
    /// Each thread that has been called holds a clone, until it leaves.
    called: Arc<()>,
    was_engaged: bool,
}

impl KeepAwake {
    #[expect(clippy::new_without_default, reason = "it belongs to the thread that makes it")]
    pub fn new() -> KeepAwake {
        KeepAwake { called: Arc::new(()), was_engaged: IS_ENGAGED.replace(true) }
    }

    /// Makes the pool's other threads poll for work, unless they still do so after an earlier call.
    pub fn call(&self) {
        for _ in Arc::strong_count(&self.called)..super::parallel::threads() {
            let called = self.called.clone();
            let task = move || {
                poll_for_work();
                drop(called);
            };
            // Another thread frees the task, so it goes on no account.
            uncounted(|| rayon::spawn(task));
        }
    }
}

impl Drop for KeepAwake {
    fn drop(&mut self) {
        IS_ENGAGED.set(self.was_engaged);
    }
}

fn poll_for_work() {
    if IS_ENGAGED.replace(true) {
        return;
    }
    let mut worked_at = Instant::now();
    while worked_at.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => worked_at = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    IS_ENGAGED.set(false);
}
