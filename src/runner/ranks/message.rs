//! What ranks say to each other.

use super::participants::RankInfo;
use crate::results::{InstanceNodes, Record, Standing};
use crate::{job::Manifest, version};
use locus_core::base::error::Error;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

#[derive(Serialize, Deserialize)]
pub enum Message {
    /// To the root, first. It stays the first variant, so that every release can read it.
    Hello(RankInfo),
    Start {
        manifest: Manifest,
        threads: Threads,
    },
    /// Work for one thread.
    Batch(Batch),
    /// No batch is left, so idle threads may help with the samples still running.
    Drained,
    /// To the root.
    Report(Report),
    /// To the root: this rank was asked to stop.
    Stop,
    /// Send what is finished, now.
    Halt,
    /// Everything is written: whether the job is complete, or why it failed.
    Exit(Result<bool, String>),
    /// The answer to that.
    Goodbye,
    /// To the root: a sign of life.
    Ping,
    /// The answer to that.
    Pong,
    /// Never sent. It stands for what came from another build, with that build's name if it was a greeting.
    Foreign(Option<String>),
}

impl Message {
    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("messages are plain data")
    }

    pub fn decode(bytes: &[u8]) -> Message {
        const HELLO: u32 = 0;
        match postcard::from_bytes::<(u32, String)>(bytes) {
            Ok((HELLO, build)) if build != version::build() => Message::Foreign(Some(build)),
            _ => postcard::from_bytes(bytes).unwrap_or(Message::Foreign(None)),
        }
    }
}

/// For a rank that sent [`Message::Foreign`].
pub fn mixed_builds(rank: usize, build: Option<String>) -> Error {
    let build = build.map_or("another build of locus".into(), |build| format!("locus {build}"));
    Error::Run(format!(
        "rank {rank} runs {build}, and not {}; give every rank the same build",
        version::build()
    ))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Threads {
    pub all: usize,
    /// Those that take batches. Where memory is short, the others only help with sweeps.
    pub drawing: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    pub id: u64,
    pub point: usize,
    /// From `Point::index_of`.
    pub tasks: Vec<u32>,
    /// For each algorithm, the sample that a set must beat to be worth sending.
    pub to_beat: Vec<Option<Standing>>,
    /// For each algorithm, the most samples to draw in one call.
    pub group_sizes: Vec<usize>,
    /// The instances whose nodes the root has yet to hear of, ascending.
    pub nodes_wanted: Vec<u32>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub nodes: Vec<InstanceNodes>,
    pub records: Vec<SentRecord>,
    /// The batches whose last records have now been sent.
    pub finished: Vec<u64>,
    pub failure: Option<String>,
    /// The answer to [`Message::Halt`].
    pub is_last: bool,
}

impl Report {
    /// Whether the root should hear of it at once.
    pub fn is_urgent(&self) -> bool {
        !self.finished.is_empty() || self.failure.is_some()
    }
}

/// A record on its way to the root.
#[derive(Serialize, Deserialize)]
pub struct SentRecord {
    pub record: Record,
    /// Its field of this name, encoded. Every worker sends its best set, and the root decodes few of them.
    pub server_names: Option<ByteBuf>,
    /// Whether the usage is that of another program, to which the rank's own memory does not add.
    pub is_of_child: bool,
}
