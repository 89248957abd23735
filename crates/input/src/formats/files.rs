//! Opening an input file, and looking at its first bytes.

use locus_core::{Error, Result, base::wording::nearest, fail, graph::csr_file, system::paths::folder_of};
use std::io::{self, Read, Seek};
use std::{fs, fs::File, path::Path};

/// Whether `path` is a `.csr` file that can be mapped where it lies.
pub fn is_csr(path: &Path) -> bool {
    starts_with(path, &csr_file::MAGIC)
}

pub fn starts_with(path: &Path, magic: &[u8; 8]) -> bool {
    let mut start = [0; 8];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *magic
}

/// Copies a stream to a temporary file, which can be mapped or read in any order.
pub(super) fn temporary_copy(source: &mut dyn Read) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    io::copy(source, &mut copy)?;
    copy.rewind()?;
    Ok(copy)
}

/// Opens an input file. If it is missing, the error suggests a similar name in the same folder.
pub fn open(path: &Path) -> Result<File> {
    const MOST_COMPARED: usize = 10_000;
    if path.is_dir() {
        fail!(Input, "{} is a folder; name a file in it", path.display());
    }
    File::open(path).map_err(|error| {
        if error.kind() != io::ErrorKind::NotFound {
            return Error::from(error).at(path.display());
        }
        let wanted = path.file_name().unwrap_or_default().to_string_lossy();
        let entries = fs::read_dir(folder_of(path)).into_iter().flatten().flatten().take(MOST_COMPARED);
        let names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        let longer = || names.iter().map(String::as_str).filter(|name| name.starts_with(&*wanted)).min();
        let advice = match nearest(&wanted, names.iter().map(String::as_str)).or_else(longer) {
            Some(name) => format!("did you mean {name}?"),
            None => "check the path".into(),
        };
        Error::NotFound(format!("{}: no such file; {advice}", path.display()))
    })
}
