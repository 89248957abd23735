//! Asking long work to stop: by a call, at a deadline or on a signal.

use crate::base::error::{Result, fail, no_thread};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub const SIGNALS: [i32; 3] = [SIGUSR1, SIGTERM, SIGINT];

/// A request to stop. Clones share it. The default never comes due by itself.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    deadline: Option<Instant>,
    /// See [`Stop::abandoning`].
    outer: Option<Arc<AtomicBool>>,
}

impl Stop {
    /// A time limit that stands for "until a signal comes".
    #[doc(hidden)]
    pub const OPEN_ENDED: Duration = Duration::from_secs(1 << 30);

    /// Comes due on USR1, TERM and Ctrl-C. Repeats do no more, as schedulers send TERM twice.
    pub fn on_signals() -> Result<Stop> {
        Stop::default().also_on(&SIGNALS)
    }

    #[doc(hidden)]
    pub fn also_on(self, signals: &[i32]) -> Result<Stop> {
        for &signal in signals {
            signal_hook::flag::register(signal, self.requested.clone())?;
        }
        Ok(self)
    }

    /// The same request, also due when `limit` has passed from now.
    pub fn within(&self, limit: Option<Duration>) -> Stop {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Stop { deadline: deadline.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// A request of its own, for work whose answer is not wanted after it. It follows this request, but not its deadline.
    #[doc(hidden)]
    pub fn abandoning(&self) -> Stop {
        Stop { outer: Some(self.requested.clone()), ..Stop::default() }
    }

    /// Whether work should stop without an answer.
    #[doc(hidden)]
    pub fn is_abandoned(&self) -> bool {
        self.outer.as_ref().is_some_and(|outer| outer.load(Relaxed) || self.requested.load(Relaxed))
    }

    /// Makes the request now.
    pub fn request(&self) {
        self.requested.store(true, Relaxed);
    }

    /// Whether work should stop.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.requested.load(Relaxed)
            || self.is_abandoned()
            || self.time_left().is_some_and(|left| left.is_zero())
    }

    /// The time until the deadline, if there is one.
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Runs `work` on a thread of its own, and abandons it if the request comes due first.
    pub fn run_until_due<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Option<T>> {
        self.run_with_grace(Duration::ZERO, work)
    }

    /// Like [`Stop::run_until_due`], but waits for `grace` longer.
    #[doc(hidden)]
    pub fn run_with_grace<T: Send + 'static>(
        &self,
        grace: Duration,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Option<T>> {
        use std::sync::mpsc::{RecvTimeoutError, channel};
        const LOOK_EVERY: Duration = Duration::from_millis(20);
        let (sender, receiver) = channel();
        std::thread::Builder::new().spawn(move || sender.send(work()).is_ok()).map_err(no_thread)?;
        loop {
            match receiver.recv_timeout(self.time_left().unwrap_or(LOOK_EVERY).min(LOOK_EVERY)) {
                Ok(value) => return Ok(Some(value)),
                Err(RecvTimeoutError::Timeout) if self.is_due() => {
                    return Ok(receiver.recv_timeout(grace).ok());
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => fail!(Run, "a thread panicked"),
            }
        }
    }
}
