//! What ranks say to each other.

use super::Ending;
use crate::job::Plan;
use crate::results::{Rank, Record};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) enum Message {
    /// To rank 0, first.
    Hello(Seat),
    Start {
        plan: Plan,
        threads: usize,
    },
    /// Work for one thread.
    Batch(Batch),
    /// No batch follows, so idle threads may help with the samples still running.
    NoMore,
    /// To rank 0.
    Report(Report),
    /// Send what is finished, now.
    Halt,
    /// Everything is written.
    Exit(Ending),
}

/// Where a rank runs.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Seat {
    pub program_version: String,
    pub host: String,
    /// Equal for ranks that may use the same CPUs of a host.
    pub cpu_list: String,
    pub cpus: usize,
    pub cpus_on_host: usize,
    pub threads_asked: Option<usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Batch {
    pub point: usize,
    pub tasks: Vec<u64>,
    /// For each algorithm, the sample that a set must beat to be worth sending.
    pub to_beat: Vec<Option<Rank>>,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Report {
    pub records: Vec<Record>,
    pub batches_done: usize,
    pub failure: Option<String>,
    /// This rank has had a signal.
    pub wants_stop: bool,
    /// The answer to [`Message::Halt`].
    pub is_last: bool,
}
