//! Timing a thread's work: by the wall clock, in CPU time, and within its parallel steps.

use std::{cell::Cell, time::Duration, time::Instant};

/// Asking the system for CPU time takes as long as a tiny sample. So for this long after an answer, the thread is
/// taken to have run without a break.
const ANSWER_LASTS: Duration = Duration::from_micros(200);

thread_local! {
    static LAST_ANSWER: Cell<Option<Answer>> = const { Cell::new(None) };
    /// The CPU seconds that other threads spent for this one, less those that it spent for them.
    static BORROWED_SECONDS: Cell<f64> = const { Cell::new(0.0) };
    static PARALLEL_SECONDS: Cell<f64> = const { Cell::new(0.0) };
}

/// The CPU seconds that the system has counted for this thread.
#[derive(Clone, Copy)]
struct Answer {
    seconds: f64,
    lasts_until: Instant,
}

impl Answer {
    #[inline]
    fn at(now: Instant) -> Answer {
        LAST_ANSWER.get().filter(|answer| now < answer.lasts_until).unwrap_or_else(|| {
            let answer = Answer { seconds: ask_the_system(), lasts_until: now + ANSWER_LASTS };
            LAST_ANSWER.set(Some(answer));
            answer
        })
    }

    /// The seconds for which the thread did not run, since an `earlier` answer.
    #[inline]
    fn idle_seconds_since(self, earlier: Answer) -> f64 {
        if self.lasts_until == earlier.lasts_until {
            return 0.0;
        }
        (self.lasts_until - earlier.lasts_until).as_secs_f64() - (self.seconds - earlier.seconds)
    }
}

/// In seconds.
#[derive(Clone, Copy)]
pub struct Times {
    pub wall: f64,
    /// Of this thread, and of others on its behalf.
    pub cpu: f64,
    /// The part of the wall time that lay in parallel steps.
    pub parallel: f64,
}

/// It is read on the thread that started it.
pub struct Stopwatch {
    started: Instant,
    answer: Answer,
    borrowed: f64,
    parallel: f64,
}

impl Stopwatch {
    #[inline]
    pub fn start() -> Stopwatch {
        let started = Instant::now();
        Stopwatch {
            started,
            answer: Answer::at(started),
            borrowed: BORROWED_SECONDS.get(),
            parallel: PARALLEL_SECONDS.get(),
        }
    }

    #[inline]
    pub fn read(&self) -> Times {
        let now = Instant::now();
        let wall = (now - self.started).as_secs_f64();
        let own_cpu = (wall - Answer::at(now).idle_seconds_since(self.answer)).clamp(0.0, wall);
        Times {
            wall,
            cpu: (own_cpu + BORROWED_SECONDS.get() - self.borrowed).max(0.0),
            parallel: PARALLEL_SECONDS.get() - self.parallel,
        }
    }

    /// Counts all the time since the start as one parallel step, whatever steps it had inside.
    pub(super) fn end_parallel_step(self) {
        PARALLEL_SECONDS.set(self.parallel + self.started.elapsed().as_secs_f64());
    }
}

/// Adds to this thread's CPU time what another spent for it. It is negative for what this one spent for another.
pub(super) fn borrow_cpu_seconds(seconds: f64) {
    BORROWED_SECONDS.set(BORROWED_SECONDS.get() + seconds);
}

pub(super) fn ask_the_system() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32).as_secs_f64()
}
