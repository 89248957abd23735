//! Splitting a job into parts that run apart.

use indexmap::IndexSet;
use locus_core::{Error, Result, fail, system::paths::folder_of};
use serde::{Deserialize, Serialize};
use std::{cmp::Reverse, ffi::OsStr, fmt, fs, path::Path, path::PathBuf, str::FromStr};

/// One of several disjoint parts of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Shard {
    /// Which part, counted from 0.
    pub index: u32,
    /// How many parts there are.
    pub count: u32,
}

impl Shard {
    /// The job unsplit.
    pub const WHOLE: Shard = Shard { index: 0, count: 1 };

    /// Where this part of the result `whole` goes.
    pub fn file_beside(self, whole: &Path) -> PathBuf {
        if self == Shard::WHOLE { whole.into() } else { self.file_named(whole) }
    }

    /// The name of this part of the result `whole`, even if it is the only part.
    pub(crate) fn file_named(self, whole: &Path) -> PathBuf {
        stem(whole).with_added_extension(format!("shard-{}-of-{}.h5", self.index, self.count))
    }

    /// The result whose part `file` is, if [`Shard::file_beside`] gives that name.
    pub(crate) fn whole_of(self, file: &Path) -> Option<PathBuf> {
        let whole = file.with_extension("").with_extension("h5");
        (self != Shard::WHOLE && self.file_beside(&whole) == file).then_some(whole)
    }

    /// The parts of the result `whole` that have a result or a journal beside it. The last that changed comes first.
    pub(crate) fn found_beside(whole: &Path) -> IndexSet<Shard> {
        let mut found = Vec::new();
        for entry in fs::read_dir(folder_of(whole)).into_iter().flatten().flatten() {
            if let Some(shard) = Shard::named_by(&entry.file_name(), whole) {
                found.push((Reverse(entry.metadata().and_then(|file| file.modified()).ok()), shard));
            }
        }
        found.sort_by_key(|&key| key);
        found.into_iter().map(|(_, shard)| shard).collect()
    }

    fn named_by(name: &OsStr, whole: &Path) -> Option<Shard> {
        let rest = name.as_encoded_bytes().strip_prefix(stem(whole).file_name()?.as_encoded_bytes())?;
        let rest = str::from_utf8(rest).ok()?.strip_prefix(".shard-")?;
        let numbers = rest.strip_suffix(".journal").unwrap_or(rest).strip_suffix(".h5")?;
        numbers.replace("-of-", "/").parse().ok().filter(|&shard| shard != Shard::WHOLE)
    }
}

fn stem(whole: &Path) -> PathBuf {
    if whole.extension() == Some("h5".as_ref()) { whole.with_extension("") } else { whole.into() }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Shard> {
        let numbers =
            text.split_once('/').and_then(|(i, n)| Some((i.trim().parse().ok()?, n.trim().parse().ok()?)));
        match numbers {
            Some((index, count)) if index < count => Ok(Shard { index, count }),
            _ => fail!(Parameter, "a shard is I/N with I counted from 0, so 0/4 to 3/4 for four"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.index, self.count)
    }
}
