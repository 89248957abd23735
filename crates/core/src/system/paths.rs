//! Where a path leads.

use std::{fs, path::Path, path::PathBuf};

/// The file that `path` names once symbolic links are followed. It need not exist yet.
pub fn through_links(path: &Path) -> PathBuf {
    links_from(path).last().expect("the first is the path itself")
}

/// `path`, and then each target while it is a symbolic link.
pub(super) fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    /// As in Linux, which then reports a loop.
    const MOST_LINKS: usize = 40;
    let target = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.into()), target).take(MOST_LINKS)
}

/// The folder that holds `path`.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
