//! The operating system and the processor.

mod allocator;
pub mod appender;
pub mod atomic;
pub mod cpus;
pub mod keep_awake;
pub mod lock;
pub mod memory;
pub mod memory_account;
mod open_stream;
pub mod parallel;
pub mod paths;
pub mod pauses;
mod prefetch;
pub mod privacy;
pub mod scratch_file;
mod shared;
pub mod stamp;
pub mod stopwatch;
pub mod vectors;

pub use allocator::Allocator;
pub use prefetch::prefetch;
pub use shared::Shared;

use std::{ffi::OsString, sync::Mutex, sync::MutexGuard, sync::PoisonError};

/// For reading and writing large files.
pub const BUFFER_BYTES: usize = 1 << 18;

/// The number that an environment variable holds.
pub fn number_in<T: std::str::FromStr>(variable: &str) -> Option<T> {
    std::env::var(variable).ok()?.trim().parse().ok()
}

/// The variables that are set, and whose names begin with one of `starts`.
pub fn variables_among(starts: &[&str]) -> Vec<OsString> {
    let is_among =
        |name: &OsString| starts.iter().any(|start| name.as_encoded_bytes().starts_with(start.as_bytes()));
    std::env::vars_os().map(|(name, _)| name).filter(is_among).collect()
}

/// Locks `mutex` even after a thread panicked under it. The panic is reported where it is caught.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
