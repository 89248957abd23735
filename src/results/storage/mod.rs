//! Samples on disk. A run appends them to the `journal`, and at its end writes the `h5` result file from the ledger.

pub mod backup;
pub mod discard;
pub mod disk_use;
pub mod h5;
mod import;
pub mod journal;
pub mod merge;
pub mod status;
pub mod stored;

/// Whether the file at `path` is HDF5 or a journal, which only a run may replace.
pub fn holds_results(path: &std::path::Path) -> bool {
    [h5::SIGNATURE, journal::MAGIC].iter().any(|magic| locus_input::formats::starts_with(path, magic))
}
