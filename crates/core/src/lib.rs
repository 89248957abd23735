//! What every part of locus uses: errors, options, random streams, the operating system, graphs and mean-field theory.
//!
//! Programs should depend on the crate `locus`. Only what that re-exports is kept from release to release.

pub mod base;
pub mod graph;
pub mod system;
pub mod theory;

pub use base::error::{Error, ProgramFailure, Result};
pub use base::{limits, stop::Stop, stream};
