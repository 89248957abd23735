//! Files that appear whole or not at all.

use super::{open_stream::OpenStream, paths::folder_of, paths::through_links, privacy::restrict};
use crate::base::error::{Place, Result, fail};
use crate::stream::fingerprint;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, fs::File, sync::Mutex};
use tempfile::NamedTempFile;

const PREFIX: &str = ".locus-";
const SUFFIX: &str = ".partial";
const WORTH_SYNCING: u64 = 1 << 20;
const OWNER_MAY_READ_AND_WRITE: u32 = 0o600;
/// Less the umask.
const ALL_MAY_READ_AND_WRITE: u32 = 0o666;

/// Writes a temporary file beside `path`, syncs it and renames it. Whoever has the old file open or
/// mapped keeps reading the old one. A stream, such as a pipe or `/dev/stdout`, is written where it stands.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let outcome = match OpenStream::at(path) {
        Some(stream) => stream.open(path).map_err(Into::into).and_then(|file| buffered(&file, fill)),
        None => through_temporary(path, &[], rename, |temporary| locked_and_buffered(temporary, fill)),
    };
    outcome.at(format_args!("cannot write {}", path.display()))
}

/// Like [`write`], but a file that is there by then stays. On NFS, replacing a file breaks it for the
/// other hosts that have it open. A small one is not synced, so it must be one that can be checked and made again.
/// The file is as private as its `sources`.
pub fn publish(
    path: &Path,
    sources: &[&Path],
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    through_temporary(path, sources, rename_unless_taken, |temporary| locked_and_buffered(temporary, fill))
        .at(format_args!("cannot write {}", path.display()))
}

/// Like [`write`], for a library that opens the temporary file itself. The file is as private as its `source`.
pub fn replace(path: &Path, source: &Path, fill: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    through_temporary(path, &[source], rename, |temporary| fill(temporary.path()))
        .at(format_args!("cannot write {}", path.display()))
}

/// Fails now if [`write`] could not create `path` later.
pub fn check_writable(path: &Path) -> Result<()> {
    if !is_stream(path) {
        temporary_beside(&through_links(path)).at(format_args!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// Whether writing to `path` adds to a stream, and replaces nothing.
pub fn is_stream(path: &Path) -> bool {
    OpenStream::at(path).is_some()
}

fn buffered(file: &File, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut writer = BufWriter::with_capacity(super::BUFFER_BYTES, file);
    fill(&mut writer)?;
    Ok(writer.flush()?)
}

fn locked_and_buffered(
    temporary: &NamedTempFile,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    // Without locks, its age alone protects it from `remove_abandoned`.
    let _ = temporary.as_file().try_lock();
    buffered(temporary.as_file(), fill)
}

fn through_temporary(
    path: &Path,
    sources: &[&Path],
    finish: fn(NamedTempFile, &Path) -> io::Result<()>,
    fill: impl FnOnce(&NamedTempFile) -> Result<()>,
) -> Result<()> {
    // Renaming over a symbolic link would cut it.
    let path = &through_links(path);
    let temporary = temporary_beside(path)?;
    let old = fs::metadata(path).ok();
    let set_rights = |more| {
        old.iter().for_each(|old| take_after(old, temporary.as_file(), more));
        restrict(temporary.as_file(), sources);
    };
    // Before it has content, and for now with the owner's right to fill it.
    set_rights(OWNER_MAY_READ_AND_WRITE);
    fill(&temporary)?;
    set_rights(0);
    Ok(finish(temporary, path)?)
}

fn rename(temporary: NamedTempFile, path: &Path) -> io::Result<()> {
    temporary.as_file().sync_all()?;
    temporary.into_temp_path().persist(path)?;
    // Some network file systems cannot sync a folder; the rename stands all the same.
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    Ok(())
}

fn rename_unless_taken(temporary: NamedTempFile, path: &Path) -> io::Result<()> {
    if temporary.as_file().metadata()?.len() >= WORTH_SYNCING {
        temporary.as_file().sync_all()?;
    }
    let Err(failure) = temporary.persist_noclobber(path) else { return Ok(()) };
    // Some file systems have neither hard links nor a rename that refuses.
    if failure.error.kind() != io::ErrorKind::AlreadyExists && !path.exists() {
        failure.file.persist(path)?;
    }
    Ok(())
}

/// Gives `file` the owner, group and permissions of `old`, as far as the system allows, and `more`.
fn take_after(old: &fs::Metadata, file: &File, more: u32) {
    let _ = fchown(file, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(file, None, Some(old.gid())));
    let _ = file.set_permissions(fs::Permissions::from_mode(old.mode() | more));
}

fn temporary_beside(path: &Path) -> Result<NamedTempFile> {
    let folder = folder_of(path);
    if path.is_dir() {
        fail!(Run, "it is a folder; name a file in it");
    }
    if !folder.is_dir() {
        fail!(Run, "there is no folder {}; create it or choose another place", folder.display());
    }
    remove_abandoned(folder);
    let readable = fs::Permissions::from_mode(ALL_MAY_READ_AND_WRITE);
    match tempfile::Builder::new()
        .prefix(&prefix_for(path))
        .suffix(SUFFIX)
        .permissions(readable)
        .tempfile_in(folder)
    {
        Ok(temporary) => Ok(temporary),
        Err(error) => fail!(Run, "{} ({}); choose another place", error.kind(), folder.display()),
    }
}

/// Removes what killed writers of `path` left, however young. The caller must be the only one that may write it.
pub fn remove_leftovers(path: &Path) {
    let path = &through_links(path);
    for entry in temporaries_in(folder_of(path), &prefix_for(path)) {
        let _ = fs::remove_file(entry.path());
    }
}

fn temporaries_in(folder: &Path, prefix: &str) -> impl Iterator<Item = fs::DirEntry> {
    let is_temporary = move |name: &str| name.starts_with(prefix) && name.ends_with(SUFFIX);
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(move |entry| entry.file_name().to_str().is_some_and(is_temporary))
}

/// With a hash of the name, as that may be too long to add to.
fn prefix_for(path: &Path) -> String {
    format!("{PREFIX}{:016x}-", fingerprint(&[path.file_name().unwrap_or_default().as_encoded_bytes()]))
}

/// Clears away what killed writers of any file left. A live writer holds a lock; the age covers file systems
/// that have no locks, or whose locks do not reach other hosts.
fn remove_abandoned(folder: &Path) {
    const ABANDONED_AFTER: Duration = Duration::from_secs(600);
    /// On a network file system, a lock can outlive its host.
    const LOCK_OUTLIVED_AFTER: Duration = Duration::from_secs(24 * 3600);
    /// Searching at every write would make filling a folder quadratic.
    static LAST_SEARCH: Mutex<Option<(PathBuf, Instant)>> = Mutex::new(None);
    let mut last = super::locked(&LAST_SEARCH);
    if last.as_ref().is_some_and(|(searched, time)| searched == folder && time.elapsed() < ABANDONED_AFTER) {
        return;
    }
    *last = Some((folder.into(), Instant::now()));
    drop(last);
    for entry in temporaries_in(folder, PREFIX) {
        let age = entry.metadata().and_then(|file| file.modified()).ok().and_then(|time| time.elapsed().ok());
        let is_locked = || File::open(entry.path()).is_ok_and(|file| is_blocked(&file.try_lock_shared()));
        if age > Some(LOCK_OUTLIVED_AFTER) || (age > Some(ABANDONED_AFTER) && !is_locked()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Whether another process has the system's lock. It is false where the file system has no locks.
pub(super) fn is_blocked(attempt: &Result<(), fs::TryLockError>) -> bool {
    matches!(attempt, Err(fs::TryLockError::WouldBlock))
}
