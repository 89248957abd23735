//! The integration tests, in one binary so that they link once.
//!
//! Those marked `ignore` need other people's data, root or a further build. `make test` and its
//! sister targets run them when they can.

mod data;
mod hosts;
mod install;
mod library;
mod manual;
mod mechanisms;
mod placement;
mod reading;
mod running;
mod slurm;
mod support;
