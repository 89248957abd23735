//! What ranks say to each other.

use super::Ending;
use crate::job::Plan;
use crate::results::{Rank, Record};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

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
    /// The job, the output and the shard that it was told.
    pub call: String,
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
    pub samples: Vec<Sample>,
    pub batches_done: usize,
    pub failure: Option<String>,
    /// This rank has had a signal.
    pub wants_stop: bool,
    /// The answer to [`Message::Halt`].
    pub is_last: bool,
}

/// A record with its set still encoded. Every worker sends its best, and rank 0 wants few of them.
#[derive(Serialize, Deserialize)]
pub(super) struct Sample {
    pub record: Record,
    pub set: Option<ByteBuf>,
}

impl Sample {
    pub fn pack(mut record: Record) -> Sample {
        let set =
            record.members.take().map(|set| postcard::to_stdvec(&set).expect("a set is plain data").into());
        Sample { record, set }
    }

    pub fn unpack(self, with_set: bool) -> Record {
        let set = self.set.filter(|_| with_set);
        Record { members: set.map(|set| postcard::from_bytes(&set).expect("it was packed")), ..self.record }
    }
}
