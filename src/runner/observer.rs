//! How a run tells its caller what is going on. The runner itself prints nothing.

use super::Outcome;
use locus_core::Error;

/// Hears of a run's progress, on rank 0. Each method does nothing by default, and `()` is the observer
/// that keeps it so.
///
/// All but [`Observer::ended`] are called on the thread that deals tasks, and should return at once.
#[allow(unused_variables)]
pub trait Observer: Send {
    /// Something was assumed, left out or worked around, such as a silent rank.
    fn note(&mut self, note: &str) {}

    /// Tasks are about to be dealt.
    fn started(&mut self, start: Start) {}

    /// So many samples are done, those of earlier runs included. It is called many times a second.
    fn progress(&mut self, done: u64) {}

    /// The job will take about so many more seconds. It is called once a second, from the first finished sample.
    fn time_to_go(&mut self, seconds: f64) {}

    /// These ranks on `host` did not answer when the run ended.
    fn lost(&mut self, host: &str, ranks: &[usize]) {}

    /// Drawing is over, and writing comes next.
    fn drew(&mut self, samples: u64, seconds: f64) {}

    /// The run is complete or stopped, and all that it drew is saved.
    fn ended(&mut self, outcome: &Outcome) {}

    /// The run failed. A rank that cannot tell rank 0 of a failure calls this itself.
    fn failed(&mut self, error: &Error) {}
}

impl Observer for () {}

/// What a run sets out to do, and with what.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Start {
    /// The samples of earlier runs.
    pub done: u64,
    /// The samples of the job, or of its shard.
    pub planned: u64,
    /// Processes.
    pub ranks: usize,
    /// Worker threads in all of them.
    pub threads: usize,
}
