//! Where the graphs of locus come from: files, random graph models, and the placement problems that are posed on them.
//!
//! Programs should depend on the crate `locus`. Only what that re-exports is kept from release to release.

pub mod formats;
pub mod generate;
pub mod problem;
