//! The result file. `docs/results.md` gives the layout.

mod additions;
mod descriptions;
mod error;
mod kept;
mod lists;
mod read;
mod tiles;
mod values;
mod write;

pub use read::ResultFile;
pub use tiles::Tiling;
pub use write::write_result;

use hdf5::{File, plist::FileAccessBuilder};
use hdf5_sys::{h5f::H5Fget_vfd_handle, h5p::H5P_DEFAULT};

pub const SIGNATURE: [u8; 8] = *b"\x89HDF\r\n\x1a\n";
/// The `format` attribute that marks a result file as ours.
const FORMAT: &str = "locus results";
/// The result format that this release writes.
const FORMAT_VERSION: u32 = 2;
/// An attribute of each dataset of samples, from version 2 on: the CRC-32 of its values.
const CHECKSUM: &str = "crc32";
/// A dataset of each series. If a mechanism has an observable of this name, the dataset holds that observable.
const CPU_SECONDS: &str = "cpu_seconds";
/// An attribute of a series whose mechanism warns of its samples.
const WARNING: &str = "mechanism_warning";
/// An attribute of the file: the length of the journal when the file was written.
const JOURNAL_BYTES: &str = "journal_bytes";
/// The level of deflate. Higher ones would keep rank 0 busy for little gain.
const COMPRESSION: u8 = 1;
/// An attribute of the dataset `seconds`.
const PEAK_BYTES: &str = "peak_bytes";

/// Older system libraries can be kept from locking only through the environment, which is not a library's to set.
fn plain_access(access: &mut FileAccessBuilder) -> &mut FileAccessBuilder {
    #[cfg(feature = "bundled-hdf5")]
    access.file_locking(false);
    access.sec2()
}

fn open_plainly(path: &std::path::Path) -> hdf5::Result<File> {
    File::with_options().with_fapl(|access| plain_access(access)).open(path).map(unlocked)
}

/// Releases the lock that HDF5 takes, and that a file replaced by rename does not need. A child process
/// would inherit it, and then keep everyone from opening the result. `file` uses the sec2 driver.
fn unlocked(file: File) -> File {
    let mut handle = std::ptr::null_mut();
    // SAFETY: the file is open, and the handle of its driver points to its descriptor.
    hdf5::sync::sync(|| unsafe {
        if H5Fget_vfd_handle(file.id(), H5P_DEFAULT, &mut handle) >= 0 {
            libc::flock(*handle.cast::<libc::c_int>(), libc::LOCK_UN);
        }
    });
    file
}

/// A user's text as one HDF5 name: `/` would nest groups and `.` would name the parent.
fn h5_name(text: &str) -> String {
    if text == "." || text == ".." {
        return text.replace('.', "%2E");
    }
    text.replace('%', "%25").replace('/', "%2F").replace('\0', "%00")
}
