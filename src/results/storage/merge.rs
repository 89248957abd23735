//! Joining the shards of a job into the result that one run would give.

use super::h5::write_result;
use crate::job::{Manifest, Shard};
use crate::results::{Journal, Ledger, Stored};
use locus_core::{Result, Stop, fail, system::atomic, system::scratch_file::ScratchFile};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// What to do about missing or unfinished shards.
#[derive(Clone, Copy, PartialEq)]
pub enum Gaps {
    Refuse,
    /// Write a partial result.
    Allow,
    /// Write nothing, and do not fail: a later shard will merge.
    Wait,
}

#[derive(Default)]
pub struct Merged {
    /// What was written, if anything.
    pub ledger: Option<Ledger>,
    pub notes: Vec<String>,
}

/// An input may be an earlier merge, and what `output` holds already counts too. `on_waiting` is called if another merge
/// keeps this one waiting.
pub fn merge(inputs: &[PathBuf], output: &Path, gaps: Gaps, on_waiting: impl FnOnce()) -> Result<Merged> {
    atomic::check_writable(output)?;
    if gaps == Gaps::Wait && inputs.iter().any(|path| !path.exists()) {
        return Ok(Merged::default());
    }
    let Some(first) = inputs.first() else { fail!(Parameter, "name the shards to merge") };
    let whole = Stored::open(first)?.newest_manifest()?.whole();
    let mut parts = Parts { whole, paths: Vec::new(), count: None, shards: BTreeMap::new() };
    for path in inputs {
        let changes = parts.add(path)?.join("\n  ");
        if !changes.is_empty() && gaps == Gaps::Wait {
            let note = format!("{} is of another version of the job:\n  {changes}", path.display());
            return Ok(Merged { ledger: None, notes: vec![note] });
        }
        if !changes.is_empty() {
            fail!(Input, "{} is foreign to the job in {}:\n  {changes}", path.display(), first.display());
        }
    }
    if inputs == [output] {
        // A shard that is written again from its own journal stays a shard.
        parts.whole.shard = Stored::open(output)?.newest_manifest()?.shard;
        parts.count = None;
    }
    // The claim waits until there is something to write. Otherwise a shard that finishes last could find
    // it held by one that is about to give up, and nobody would merge.
    if gaps == Gaps::Wait && !parts.gather(&Stored::open(output)?, ScratchFile::discarding)?.is_complete() {
        return Ok(Merged::default());
    }
    let mut claim =
        if gaps == Gaps::Wait { claim_in_turn(output, on_waiting)? } else { Journal::claim(output)? };
    for &input in &parts.paths {
        claim.restrict(&[input, &Journal::path_for(input)]);
    }
    let mut stored = Stored::open(output)?;
    let ledger = parts.gather(&stored, || ScratchFile::beside(output))?;
    ledger.check_releases(false)?;
    let lacking = parts.lacking(&ledger);
    if gaps != Gaps::Allow && !lacking.is_empty() {
        fail!(Input, "{}; run those shards, or merge what there is with --partial", lacking.join("; "));
    }
    let mut notes = [stored.notes(), lacking].concat();
    if stored.has_begun_journal() && stored.is_cut_by(&ledger.manifest) {
        stored = stored.restate(&mut claim, &ledger, &mut notes)?;
    }
    if gaps != Gaps::Wait || !stored.is_up_to_date(&ledger) {
        notes.extend(write_result(&ledger, &claim, output, &Stop::default())?);
    }
    Ok(Merged { ledger: Some(ledger), notes })
}

/// Waits for any other merge, which may have read the shards before they were finished.
fn claim_in_turn(output: &Path, on_waiting: impl FnOnce()) -> Result<Journal> {
    const LONGEST_WAIT: Duration = Duration::from_secs(600);
    let started = Instant::now();
    let mut on_waiting = Some(on_waiting);
    loop {
        match Journal::claim(output) {
            Err(_) if Journal::is_claimed(output) && started.elapsed() < LONGEST_WAIT => {
                if let Some(tell) = on_waiting.take() {
                    tell();
                }
            }
            // The holder may have let go just after the refusal.
            Err(_) => return Journal::claim(output),
            claim => return claim,
        }
    }
}

/// Results that are all of one job.
struct Parts<'p> {
    whole: Manifest,
    paths: Vec<&'p Path>,
    /// How many shards the job was split into, once a part says.
    count: Option<u32>,
    shards: BTreeMap<u32, &'p Path>,
}

impl<'p> Parts<'p> {
    /// Adds the result at `path`, or returns how its job differs.
    fn add(&mut self, path: &'p Path) -> Result<Vec<String>> {
        let manifest = Stored::open(path)?.newest_manifest()?;
        let Shard { index, count } = manifest.shard;
        let whole = manifest.whole();
        let mut changes = whole.departures_from(&self.whole);
        if changes.is_empty() && !self.whole.departures_from(&whole).is_empty() {
            changes.push("it plans more samples".into());
        }
        let is_shard = manifest.shard != Shard::WHOLE;
        if is_shard && *self.count.get_or_insert(count) != count {
            changes.push(format!("it is one of {count} shards, not of {}", self.count.unwrap_or(count)));
        }
        if !changes.is_empty() {
            return Ok(changes);
        }
        if is_shard && let Some(twin) = self.shards.insert(index, path) {
            let twin = twin.display();
            let path = path.display();
            fail!(Input, "{twin} and {path} overlap: both are shard {index}/{count}; give each shard once");
        }
        self.whole.inherit(&whole)?;
        self.paths.push(path);
        Ok(Vec::new())
    }

    /// All their samples, with those that are `stored` at the output.
    fn gather(&self, stored: &Stored, scratch_file: impl Fn() -> ScratchFile) -> Result<Ledger> {
        // A result file has only the sum of its samples' frequencies, which cannot be added to a part of itself.
        // Journals have each set. Without them, it matters which comes first: shards, or earlier merges.
        let (shards, merges): (Vec<&Path>, Vec<&Path>) =
            self.paths.iter().partition(|path| self.shards.values().any(|shard| shard == *path));
        for (before, after) in [(&shards[..], &merges[..]), (&[], &[&merges[..], &shards[..]].concat()[..])] {
            let mut import = stored.start_import(self.whole.clone(), scratch_file())?;
            for path in before {
                Stored::open(path)?.read_into(&mut import)?;
            }
            stored.continue_in(&mut import)?;
            for path in after {
                Stored::open(path)?.read_into(&mut import)?;
            }
            if import.is_whole() {
                return Ok(import.ledger);
            }
        }
        fail!(
            Input,
            "these results share some of their samples, and without their journals the frequencies cannot be \
             told apart; merge all the shards into a new file"
        )
    }

    /// Names the shards whose samples `ledger` lacks.
    fn lacking(&self, ledger: &Ledger) -> Vec<String> {
        const SHOWN: usize = 50;
        if ledger.is_complete() {
            return Vec::new();
        }
        let Some(count) = self.count else {
            return vec![format!("only {} of {} samples are done", ledger.done(), ledger.planned())];
        };
        let mut done_and_planned: BTreeMap<u32, (u64, u64)> = BTreeMap::new();
        for (point, _, series) in ledger.all_series() {
            let shard_of = point.shard_of(count);
            for instance in 0..point.instances {
                for sample in 0..point.samples {
                    let tally = done_and_planned.entry(shard_of(instance, sample)).or_default();
                    tally.0 += u64::from(series.has_outcome(point.cell(instance, sample)));
                    tally.1 += 1;
                }
            }
        }
        let describe = |(index, (done, planned))| match self.shards.get(&index) {
            Some(path) => format!("{} is unfinished, with {done} of {planned} samples", path.display()),
            None => format!("shard {index}/{count} is missing"),
        };
        done_and_planned.retain(|_, (done, planned)| done < planned);
        done_and_planned.into_iter().take(SHOWN).map(describe).collect()
    }
}
