//! Placement problems: reach, directions, sides, fixed sites and refusers.

mod commands;
mod jobs;
mod literal;
mod load;
mod solving;
mod tables;
