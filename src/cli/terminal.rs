//! Notes and progress, on standard error. A closed stream never ends a run.

use indicatif::{ProgressBar, ProgressStyle};
use locus_core::base::{ticks::with_ticks, wording::rough_time};
use locus_core::system::memory;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

/// One write for each line, so that the lines of several ranks do not mix.
pub fn say(message: impl Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}

pub fn note(message: impl Display) {
    say(format_args!("note: {message}"));
}

pub fn notes(notes: &[String]) {
    for message in notes {
        note(message);
    }
}

const FIRST_LINE_AFTER: Duration = Duration::from_secs(5);
const LONGEST_BETWEEN_LINES: Duration = Duration::from_secs(600);

/// A bar on a terminal, which clears itself when it is dropped; in a log, plain lines that grow sparser.
pub struct Progress {
    bar: Option<ProgressBar>,
    unit: &'static str,
    total: u64,
    /// While this is none, no time to go is shown.
    pub seconds_to_go: Option<f64>,
    started: Instant,
    next_line: Duration,
}

impl Progress {
    /// `done` of `total` things that are called `unit`.
    pub fn of(unit: &'static str, done: u64, total: u64) -> Progress {
        let bar = io::stderr().is_terminal().then(|| {
            let style =
                ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {{msg}}"));
            let bar =
                ProgressBar::new(total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.with_position(done)
        });
        let started = Instant::now();
        Progress { bar, unit, total, seconds_to_go: None, started, next_line: FIRST_LINE_AFTER }
    }

    /// Keeps the bar out of the way while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    /// For steps that all cost alike: sets the time to go from the pace so far.
    pub fn extrapolate(&mut self, done: u64) {
        let elapsed = self.started.elapsed().as_secs_f64();
        self.seconds_to_go = (done > 0).then(|| elapsed * (self.total - done) as f64 / done as f64);
    }

    /// Shows the progress, with a `remark` in place of the time to go.
    pub fn show(&mut self, done: u64, remark: Option<String>) {
        let elapsed = self.started.elapsed();
        let is_line_due = elapsed >= self.next_line;
        if self.bar.is_none() && !is_line_due {
            return;
        }
        let remark = remark.or(self.seconds_to_go.map(|seconds| format!("{} to go", rough_time(seconds))));
        if let Some(bar) = &self.bar {
            bar.set_position(done);
            bar.set_message(
                remark.unwrap_or_else(|| format!("{} so far", rough_time(elapsed.as_secs_f64()))),
            );
        } else if let Some(remark) = remark {
            say(format_args!("{done}/{} {}, {remark}", self.total, self.unit));
            self.next_line = elapsed + elapsed.min(LONGEST_BETWEEN_LINES);
        }
    }

    /// Does `work`, and meanwhile calls `show` now and then from another thread.
    pub fn during<T>(mut self, mut show: impl FnMut(&mut Progress) + Send, work: impl FnOnce() -> T) -> T {
        const SHOW_EVERY: Duration = Duration::from_millis(100);
        with_ticks(SHOW_EVERY, || show(&mut self), work)
    }
}

/// Does `work`, and shows how many of so many `bytes` it has read or written, which the system counts under `counter`.
pub fn with_bytes_shown<T>(unit: &'static str, counter: &str, bytes: u64, work: impl FnOnce() -> T) -> T {
    const MEGABYTE: u64 = 1_000_000;
    const WORTH_SHOWING: u64 = 20 * MEGABYTE;
    if bytes < WORTH_SHOWING {
        return work();
    }
    let count = || memory::number_after("/proc/self/io", counter).unwrap_or(0);
    let before = count();
    let show = |progress: &mut Progress| {
        let done = ((count() - before) / MEGABYTE).min(progress.total);
        progress.extrapolate(done);
        progress.show(done, (done == progress.total).then(|| "finishing".into()));
    };
    Progress::of(unit, 0, bytes / MEGABYTE).during(show, work)
}
