#[path = "../../../../tests/common/mod.rs"]
mod common;
#[path = "../../../../tests/common/sampling.rs"]
pub mod sampling;

pub use common::*;
