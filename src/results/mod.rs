//! Samples once drawn: in memory, in the journal and in HDF5.

mod h5_read;
mod h5_write;
mod journal;
mod ledger;
mod merge;
mod record;
pub mod report;
mod statistics;
mod store;

pub use journal::Journal;
pub use ledger::Ledger;
pub use merge::{Gaps, merge};
pub use record::{Members, Rank, Record, Run};
pub use store::Stored;

/// The `format` attribute that marks a result file as ours.
const FORMAT: &str = "locus results";
/// The result format that this release writes.
const FORMAT_VERSION: u32 = 1;

/// A user's text as one HDF5 name: `/` would nest groups and `.` would name the parent.
fn h5_name(text: &str) -> String {
    if text == "." || text == ".." {
        return text.replace('.', "%2E");
    }
    text.replace('%', "%25").replace('/', "%2F").replace('\0', "%00")
}

/// Whether the file at `path` is HDF5 or a journal, which only a run may replace.
pub fn holds_results(path: &std::path::Path) -> bool {
    [h5_read::SIGNATURE, journal::MAGIC].iter().any(|magic| crate::formats::starts_with(path, magic))
}
