//! The readers and the models, without the command.

mod evidence;
mod forms;
mod models;
mod mutations;
mod round_trip;
mod support;

#[path = "../../../../tests/common/mutating.rs"]
mod mutating;
#[path = "../../../../tests/common/writers.rs"]
mod writers;
