//! What every layer speaks in: errors, limits, options, random streams and requests to stop.

pub mod bits;
pub mod ending;
pub mod error;
#[cfg(feature = "unit-tests")]
pub mod label_tests;
pub mod limits;
pub mod sorting;
pub mod spec;
pub mod stop;
pub mod stream;
pub mod ticks;
pub mod version;
pub mod wording;
