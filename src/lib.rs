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

mod base;
pub mod cli;
pub mod ensemble;
pub mod formats;
pub mod generate;
pub mod graph;
pub mod job;
pub mod problem;
#[cfg(feature = "python")]
mod python;
pub mod results;
pub mod runner;
mod slurm;
pub mod solve;
mod system;
#[cfg(feature = "unit-tests")]
#[doc(hidden)]
pub mod unit_tests;

/// Mean-field predictions for large random graphs.
// The equations know only degrees. The calls that take a model join them here, from a later layer.
pub mod theory {
    pub(crate) mod best_response;
    pub(crate) mod bethe;
    pub(crate) mod replica;

    pub use crate::ensemble::predictions::{best_response_of_model, closed_form, replica_symmetric_minimum};
    pub use crate::graph::Degrees;
    pub use best_response::best_response;
    pub(crate) use best_response::unserved_shares;
}

pub use base::error::{Error, ProgramFailure, Result};
pub use base::{limits, stop::Stop, stream};
pub use system::Allocator;
