//! A result without the samples of some algorithms.

use super::{h5::write_result, import::Import};
use crate::job::Shard;
use crate::results::{Journal, Ledger, Status, Stored};
use locus_core::system::{paths, scratch_file::ScratchFile};
use locus_core::{Result, Stop, base::error::Place, fail};
use std::{collections::BTreeSet, path::Path, path::PathBuf};
use tempfile::TempDir;

/// A result file in a hidden folder, which goes when this is dropped.
pub struct Remainder {
    pub path: PathBuf,
    _folder: TempDir,
}

impl Remainder {
    /// What `output` and its shards hold, less the algorithms whose label or name matches one of `patterns`. The file is
    /// absent if nothing is left.
    pub fn of(output: &Path, patterns: &[String]) -> Result<Remainder> {
        let target = paths::through_links(output);
        let folder = tempfile::Builder::new()
            .prefix(".locus-")
            .tempdir_in(paths::folder_of(&target))
            .in_file(output)?;
        let remainder = Remainder { path: folder.path().join("rest.h5"), _folder: folder };
        let shards = Shard::found_beside(output);
        if Stored::open(output)?.manifests().next().is_none() && shards.is_empty() {
            return Ok(remainder);
        }
        let Status { ledger, parts, .. } = Status::of(output, ScratchFile::discarding())?;
        let mut manifest = ledger.manifest;
        let labels = BTreeSet::from_iter(manifest.declarations.keys().cloned());
        for pattern in patterns {
            let is_meant =
                |label: &String| matches(pattern, label) || label.split(':').next() == Some(pattern);
            if !labels.iter().any(is_meant) {
                fail!(
                    Parameter,
                    "{} has no algorithm {pattern}; choose among {}",
                    output.display(),
                    Vec::from_iter(labels).join("; ")
                );
            }
            manifest.declarations.retain(|label, _| !is_meant(label));
        }
        manifest.points.retain_mut(|point| {
            point.algorithms.retain(|label| manifest.declarations.contains_key(label));
            !point.algorithms.is_empty()
        });
        if !manifest.points.is_empty() {
            let mut import = Import::new(Ledger::new(manifest, ScratchFile::beside(output))?);
            let claim = Journal::claim(&remainder.path)?;
            for part in parts {
                claim.restrict(&[&part, &Journal::path_for(&part)]);
                Stored::open(&part)?.read_into(&mut import)?;
            }
            write_result(&import.ledger, &claim, &remainder.path, &Stop::default())?;
        }
        Ok(remainder)
    }
}

/// In `pattern`, `*` stands for any text.
fn matches(pattern: &str, label: &str) -> bool {
    let pieces = Vec::from_iter(pattern.split('*').map(glob::Pattern::escape));
    glob::Pattern::new(&pieces.join("*")).is_ok_and(|pattern| pattern.matches(label))
}
