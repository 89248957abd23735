//! Outputs that are written where they stand: devices, pipes and this process's own descriptors.

use super::paths::{folder_of, links_from};
use std::fs::{self, File};
use std::io;
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub(super) enum OpenStream {
    /// A descriptor that this process has open. Opening it again would lose its position, or empty it.
    Descriptor(RawFd),
    DeviceOrPipe,
}

impl OpenStream {
    pub fn at(path: &Path) -> Option<OpenStream> {
        let found = fs::metadata(path).ok()?;
        let own = fs::canonicalize("/dev/fd").ok();
        let is_own = |link: &PathBuf| own.is_some() && fs::canonicalize(folder_of(link)).ok() == own;
        let named = links_from(path).find(is_own).and_then(|link| link.file_name()?.to_str()?.parse().ok());
        let is_this_file = |descriptor: &RawFd| {
            let open = duplicate(*descriptor).and_then(|file| file.metadata());
            open.is_ok_and(|open| (open.dev(), open.ino()) == (found.dev(), found.ino()))
        };
        match named.or_else(|| [libc::STDOUT_FILENO, libc::STDERR_FILENO].into_iter().find(is_this_file)) {
            Some(descriptor) => Some(OpenStream::Descriptor(descriptor)),
            None => (!found.is_file() && !found.is_dir()).then_some(OpenStream::DeviceOrPipe),
        }
    }

    pub fn open(self, path: &Path) -> io::Result<File> {
        match self {
            OpenStream::Descriptor(descriptor) => duplicate(descriptor),
            OpenStream::DeviceOrPipe => File::create(path),
        }
    }
}

fn duplicate(descriptor: RawFd) -> io::Result<File> {
    // SAFETY: the descriptor is only copied, and that fails if it is not open.
    unsafe { BorrowedFd::borrow_raw(descriptor) }.try_clone_to_owned().map(File::from)
}
