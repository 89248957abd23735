//! The file in which a run says how it ended, as a word and the number of samples drawn.
//!
//! A launcher's exit status is no guide. It may be 0 after a signal, or the status of a rank that the launcher killed.

use super::terminal;
use locus_core::base::error::{Result, fail};
use std::{fs, path::Path};

/// The word stays at this if rank 0 is killed.
pub(super) const RUNNING: &str = "running";
pub(super) const DONE: &str = "done";
pub(super) const STOPPED: &str = "stopped";
pub(super) const FAILED: &str = "failed";
/// A rank or the disk did not answer, so another run may succeed.
pub(super) const LOST: &str = "lost";

/// Refuses a file that holds something else.
pub(super) fn check(path: &Path) -> Result<()> {
    const LONGEST: u64 = 64;
    let is_blank = || fs::read_to_string(path).is_ok_and(|text| text.trim().is_empty());
    if path.metadata().is_ok_and(|found| found.len() > LONGEST || !(is_blank() || read(path).is_some())) {
        fail!(Parameter, "{} holds something else; choose another --ending-file", path.display());
    }
    Ok(())
}

pub(super) fn write(path: &Path, word: &str, drawn: u64) {
    if let Err(error) = fs::write(path, format!("{word} {drawn}\n")) {
        terminal::note(format_args!("cannot write {}: {error}", path.display()));
    }
}

/// None if no run has written it.
pub(super) fn read(path: &Path) -> Option<(&'static str, u64)> {
    let text = fs::read_to_string(path).ok()?;
    let mut words = text.split_whitespace();
    let first = words.next()?;
    let word = [RUNNING, DONE, STOPPED, FAILED, LOST].into_iter().find(|&word| word == first)?;
    Some((word, words.next().and_then(|drawn| drawn.parse().ok()).unwrap_or(0)))
}
