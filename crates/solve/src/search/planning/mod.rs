//! Which method works on which component next, and for how long.

mod gains;
pub mod part;
pub mod planner;
mod round;
pub mod state;
