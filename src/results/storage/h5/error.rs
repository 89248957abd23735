//! Turning the errors of the HDF5 library into those of locus.

use locus_core::Error;
use std::io;

pub(super) type Result<T> = std::result::Result<T, H5Error>;

/// An [`Error`] that `?` can also make from an error of HDF5.
pub(super) struct H5Error(Error);

impl From<hdf5::Error> for H5Error {
    fn from(error: hdf5::Error) -> H5Error {
        H5Error(match system_error_in(&error) {
            Some(code) => Error::Io(io::Error::from_raw_os_error(code)),
            None => Error::Input(format!("HDF5: {error}")),
        })
    }
}

impl From<Error> for H5Error {
    fn from(error: Error) -> H5Error {
        H5Error(error)
    }
}

impl From<H5Error> for Error {
    fn from(error: H5Error) -> Error {
        error.0
    }
}

/// The error for a file that does not hold what it should.
pub(super) fn invalid(cause: impl ToString) -> H5Error {
    H5Error(Error::Input(cause.to_string()))
}

/// HDF5 gives the system's error, such as a full disk, only in the text of a frame deep in its stack.
fn system_error_in(error: &hdf5::Error) -> Option<i32> {
    let stack = error.stack()?;
    let after_label = stack.iter().find_map(|frame| frame.desc().split_once("errno = "))?.1;
    after_label.split(',').next()?.parse().ok()
}
