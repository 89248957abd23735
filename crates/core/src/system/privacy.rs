//! Keeping a derived file from those who may not read its sources.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const READING: u32 = 0o444;

/// What a command reads. They are sources of every file that it writes.
pub static INPUTS: OnceLock<Vec<PathBuf>> = OnceLock::new();

/// Takes all rights to `file` from its group, and from the others, unless they may read each of the `sources`.
pub fn restrict(file: &File, sources: &[&Path]) {
    let Ok(own) = file.metadata() else { return };
    let inputs = INPUTS.get().into_iter().flatten().map(PathBuf::as_path);
    let mut mode = own.mode();
    for source in inputs.chain(sources.iter().copied()).flat_map(fs::metadata).filter(fs::Metadata::is_file) {
        let its_own = if source.gid() == own.gid() { GROUP } else { OTHERS };
        for (class, in_source) in [(GROUP, its_own), (OTHERS, OTHERS)] {
            if source.mode() & in_source & READING == 0 {
                mode &= !class;
            }
        }
    }
    if mode != own.mode() {
        // Some file systems have no modes.
        let _ = file.set_permissions(Permissions::from_mode(mode));
    }
}
