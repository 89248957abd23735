//! Placement problems: who needs service, who may serve, and whom each would reach.
//!
//! Before any mechanism runs, a problem is built into a [`Graph`](locus_core::graph::Graph) with two views. [`Placement`] is
//! what a user asks for, and `locus::ensemble::Network` poses it.

mod build;
mod paths;
mod placement;
mod rules;

pub use build::{build, with_refusers};
pub use paths::{Assigned, assignment, check_reach};
pub use placement::Placement;
pub use rules::Rules;
