//! The limits that `docs/limits.md` states.

/// Nodes in a graph.
pub const NODES: u64 = 2_000_000_000;
/// Links in a graph or entries in a file. Both arcs of each, with BPD's padding, have 32-bit positions.
pub const LINKS: u64 = 1_850_000_000;
/// Nodes that a header may declare beyond those that the file's links could mention.
pub const UNMENTIONED_NODES: u64 = 100_000_000;
/// Bytes in a node's name.
pub const NAME_BYTES: usize = 4096;
/// Bytes in a line, a CSV record, a GML token or an XML tag.
pub const LINE_BYTES: usize = 64 << 20;
/// Depth of GML lists, XML elements and JSON values.
pub const NESTING: usize = 100;
/// Layers of compression and archives around a graph.
pub const WRAPPINGS: usize = 4;
/// Bytes in a job file.
pub const JOB_BYTES: u64 = 4 << 20;
/// Pairs of graph and algorithm in a job.
pub const SERIES: usize = 100_000;
/// Samples in a job.
pub const SAMPLES: u64 = 1_000_000_000;
/// Threads in a process.
pub const THREADS: usize = 4096;
/// Files in one ensemble. Each takes one of the mappings that the system allows a process.
pub const FILES: usize = 20_000;
/// Tries at one sample whose clock was not its own.
pub const DISTURBED_TRIES: usize = 5;
