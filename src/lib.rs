//! Dominating sets by the mechanisms of the public service location game (Sun and Zhou, 2016).
//!
//! | To | See |
//! | --- | --- |
//! | Build, read or generate a graph | [`graph::Graph`], [`formats::read`], [`generate::Model`] |
//! | Pose a placement problem on it | [`problem::Placement`], [`ensemble::Network`] |
//! | Draw samples on it | [`ensemble::Sampler`] |
//! | Define a mechanism | [`solve::Mechanism`], and `examples/own_mechanism.rs` |
//! | Run a job over threads and ranks | [`job::Job`], [`runner::run`] |
//! | Read its result | [`results::Results`] |
//!
//! ```
//! use locus::ensemble::{Instance, Sampler};
//! use locus::{Stop, graph::Graph};
//!
//! let star = Instance::of_graph(Graph::from_links(4, vec![(0, 1), (0, 2), (0, 3)])?);
//! let mut sets = Vec::new();
//! Sampler::new(&star, &"lc".parse()?, 2016)
//!     .draw_many(3, None, &Stop::default(), |sample| sets.push(sample.solution.servers))?;
//!
//! assert_eq!(sets, [[0], [0], [0]]);
//! # Ok::<(), locus::Error>(())
//! ```
//!
//! Only [`cli::main`], the `locus` command, prints anything.

#![warn(missing_docs)]

pub mod cli;
mod ending;
pub mod ensemble;
pub mod job;
#[cfg(feature = "python")]
mod python;
pub mod results;
pub mod runner;
mod slurm;
mod version;

pub use locus_core::{Error, ProgramFailure, Result, Stop, system::Allocator};

/// Reading graph files.
pub mod formats {
    pub use locus_input::formats::{Decimal, Format, Loaded, NameKind, ReadOptions, read};
}

/// Random graph models.
pub mod generate {
    pub use locus_input::generate::Model;
}

/// Graphs in compressed sparse rows, with their nodes' names.
pub mod graph {
    pub use locus_core::graph::{Adjacency, Dropped, Graph, Names, Node};
}

/// Who needs service, who may serve and whom each reaches.
pub mod problem {
    pub use locus_input::problem::{Assigned, Placement};
}

/// The mechanisms that choose servers, and how to add one.
pub mod solve {
    pub use locus_core::base::spec::Spec;
    pub use locus_solve::{Algorithm, Cost, Grouping, Kind, Mechanism, Mechanisms, Observable, Outline};
    pub use locus_solve::{Prepared, Solution, Value, Watch, Workspace};
}

/// Random streams.
pub mod stream {
    pub use locus_core::stream::Stream;
}
