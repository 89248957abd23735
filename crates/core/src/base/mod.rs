//! What every layer speaks in: errors, limits, options, random streams and requests to stop.

pub mod bits;
pub mod error;
pub mod limits;
pub mod spec;
pub mod stop;
pub mod stream;
pub mod ticks;
pub mod wording;
