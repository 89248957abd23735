//! Renaming an old result, so that a fresh start loses nothing.

use crate::job::Shard;
use crate::results::{Journal, holds_results};
use locus_core::{Result, base::error::Place, fail, system::paths::through_links};
use std::fs;
use std::path::{Path, PathBuf};

/// Renames the result `output`, its journal and any shards beside it, so that together they are another
/// result. Returns the name of that, unless there was nothing. `output` itself holds the given `shard`.
pub fn back_up(output: &Path, shard: Shard) -> Result<Option<PathBuf>> {
    let mut parts = Shard::found_beside(output);
    parts.insert(Shard::WHOLE);
    let files = |whole: &Path, part: Shard| {
        let result = part.file_beside(whole);
        [through_links(&result), Journal::path_for(&result), Journal::path_beside(&result)]
    };
    let has_content = |path: &Path| path.metadata().is_ok_and(|file| file.len() > 0);
    let is_used =
        |whole: &Path| parts.iter().flat_map(|&part| files(whole, part)).any(|path| has_content(&path));
    if !is_used(output) {
        return Ok(None);
    }
    for &part in &parts {
        let result = part.file_beside(output);
        // Refuses while a run is live.
        drop(Journal::claim(&result)?);
        if result.exists() && !holds_results(&result) {
            fail!(
                Input,
                "{} is not a locus result file, so it is left alone; name another",
                result.display()
            );
        }
    }

    let backup = new_name(output, shard, is_used);
    for &part in &parts {
        let _claim = Journal::claim(&part.file_beside(output))?;
        for (from, to) in files(output, part).iter().zip(files(&backup, part)) {
            if has_content(from) {
                // The first release kept a second journal beside a link.
                let to = if to.exists() { to.with_added_extension("2") } else { to };
                fs::rename(from, &to).at(format_args!(
                    "cannot rename {} to {}",
                    from.display(),
                    to.display()
                ))?;
            }
        }
    }
    Ok(Some(backup))
}

/// Gives the result file `output` a second name, and returns that.
pub(super) fn keep_copy(output: &Path, shard: Shard) -> Result<PathBuf> {
    let copy = new_name(output, shard, |name| Journal::path_for(name).exists());
    let target = through_links(output);
    // Some file systems have no hard links.
    fs::hard_link(&target, &copy).or_else(|_| fs::copy(&target, &copy).map(drop)).in_file(&copy)?;
    Ok(copy)
}

/// Beside a link's target, which may be on another file system. A shard's new name must not match `OUT.shard-*`.
fn new_name(output: &Path, shard: Shard, is_used: impl Fn(&Path) -> bool) -> PathBuf {
    let target = through_links(output);
    let name = |number: u32| match shard.whole_of(&target) {
        Some(whole) => shard.file_beside(&whole.with_extension(format!("old-{number}.h5"))),
        None => target.with_extension(format!("old-{number}.h5")),
    };
    (1..).map(name).find(|name| !is_used(name) && !name.exists()).expect("the numbers do not end")
}
