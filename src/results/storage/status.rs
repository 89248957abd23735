//! All that is known of an output, be its run live, dead or finished, and one run or an array of shards.

use super::import::Import;
use crate::job::{Manifest, Shard};
use crate::results::{Journal, Ledger, Run, Stored};
use locus_core::{Result, system::scratch_file::ScratchFile};
use std::path::{Path, PathBuf};

pub struct Status {
    pub ledger: Ledger,
    /// Whether the result file says all that the ledger does.
    pub is_written: bool,
    /// How many processes are writing to the output or to its shards.
    pub live: usize,
    /// If shards beside the output were read, how many the job is split into.
    pub shards: Option<u32>,
    /// The last run that drew anything: of the output, or of each shard. While some are live, of those only.
    pub last_runs: Vec<Run>,
    /// The outputs that were read.
    pub parts: Vec<PathBuf>,
}

impl Status {
    pub fn of(output: &Path, scratch_file: ScratchFile) -> Result<Status> {
        // Asked first, so that a run that ends meanwhile is not taken for one that stopped.
        let is_live = Journal::is_claimed(output);
        let stored = Stored::open(output)?;
        // A plain run does not read shards. A merge holds the journal too, but writes nothing to it.
        let is_plain_run = is_live && stored.has_begun_journal();
        let own = stored.manifests().reduce(Manifest::later);
        let array = if is_plain_run { None } else { Array::beside(output, own)? };
        let manifest = match &array {
            Some(array) => array.manifest.clone(),
            None => stored.newest_manifest()?,
        };
        let mut import = Import::new(Ledger::new(manifest, scratch_file)?);
        let mut last_runs = vec![(is_live, read_part(&stored, &mut import)?)];
        let mut shards = None;
        let mut parts = vec![output.into()];
        if let Some(array) = array.filter(|_| !import.ledger.is_complete()) {
            last_runs[0].1 = None;
            for path in &array.paths {
                last_runs.push((Journal::is_claimed(path), read_part(&Stored::open(path)?, &mut import)?));
            }
            shards = Some(array.count);
            parts.extend(array.paths);
        }
        let live = last_runs.iter().filter(|(is_live, _)| *is_live).count();
        let last_runs =
            last_runs.into_iter().filter(|(is_live, _)| *is_live || live == 0).filter_map(|(_, run)| run);
        Ok(Status {
            is_written: stored.has_written_all(&import.ledger),
            ledger: import.ledger,
            live,
            parts,
            shards,
            last_runs: last_runs.collect(),
        })
    }
}

/// Adds `part`, and returns its last run that drew anything.
fn read_part(part: &Stored, import: &mut Import) -> Result<Option<Run>> {
    let known = std::mem::take(&mut import.ledger.runs);
    part.read_into(import)?;
    let own = std::mem::replace(&mut import.ledger.runs, known);
    let last = own.iter().rfind(|run| run.samples > 0 && run.seconds > 0.0).cloned();
    for run in own {
        import.ledger.add_run(run);
    }
    Ok(last)
}

/// The shards that have begun, of one job.
struct Array {
    /// Of the whole job, as far as any part has extended it.
    manifest: Manifest,
    count: u32,
    paths: Vec<PathBuf>,
}

impl Array {
    /// Shards of another job than what is `merged`, or than the one that ran last, are left out.
    fn beside(output: &Path, merged: Option<&Manifest>) -> Result<Option<Array>> {
        let latest_first = Shard::found_beside(output);
        let Some(count) = latest_first.first().map(|shard| shard.count) else { return Ok(None) };

        let mut manifest = merged.cloned();
        let mut paths = Vec::new();
        for shard in latest_first.into_iter().filter(|shard| shard.count == count) {
            let path = shard.file_beside(output);
            let stored = match Stored::open(&path) {
                // A damaged leftover must not hide a good result.
                Err(_) if merged.is_some() => continue,
                stored => stored?,
            };
            let Some(of_shard) = stored.manifests().reduce(Manifest::later).map(Manifest::whole) else {
                continue;
            };
            let so_far = manifest.get_or_insert_with(|| of_shard.clone());
            let mut later = of_shard.later(so_far).clone();
            if later.departures_from(so_far).is_empty() && later.departures_from(&of_shard).is_empty() {
                later.inherit(so_far)?;
                later.inherit(&of_shard)?;
                *so_far = later;
                paths.push(path);
            }
        }
        Ok(manifest.filter(|_| !paths.is_empty()).map(|manifest| Array { manifest, count, paths }))
    }
}
