//! Noticing that a file was written to.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// A file as it was at some moment.
#[derive(Clone, Debug)]
pub struct Stamp {
    pub path: PathBuf,
    inode: u64,
    content: (u64, SystemTime),
}

impl Stamp {
    /// None if the file cannot be opened. NFS gives cached attributes unless it is.
    pub fn of(path: &Path) -> Option<Stamp> {
        let file = std::fs::File::open(path).ok()?.metadata().ok()?;
        let content = (file.len(), file.modified().ok()?);
        Some(Stamp { path: std::path::absolute(path).ok()?, inode: file.ino(), content })
    }

    /// Whether the path still leads to the same content.
    pub fn holds(&self) -> bool {
        Stamp::of(&self.path).is_some_and(|now| now.content == self.content)
    }

    /// Whether this very file has changed. One that was replaced by rename has not.
    pub fn is_overwritten(&self) -> bool {
        Stamp::of(&self.path).is_some_and(|now| now.inode == self.inode && now.content != self.content)
    }
}
