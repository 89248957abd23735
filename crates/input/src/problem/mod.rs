//! Placement problems: who needs service, who may serve, and whom each would reach.
//!
//! Before any mechanism runs, a problem is built into a [`Graph`](crate::graph::Graph) with two views. [`Placement`] is
//! what a user asks for, and [`crate::ensemble::Network`] poses it.

mod build;
mod paths;
mod placement;
mod rules;

pub use paths::Assigned;
pub use placement::Placement;

pub(crate) use build::{build, with_refusers};
pub(crate) use paths::{assignment, note_on_chains};
pub(crate) use rules::Rules;
