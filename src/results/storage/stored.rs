//! What earlier runs left at an output: the result file, its journal, or both. Either alone is enough.

use super::h5::{ResultFile, write_result};
use super::{import::Import, journal::Contents};
use crate::job::Manifest;
use crate::results::{Journal, Ledger};
use locus_core::{Error, Result, Stop, fail, system::scratch_file::ScratchFile};
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Stored {
    output: PathBuf,
    result: Option<ResultFile>,
    pub journal: Option<Contents>,
    /// The first release kept the journal of a symbolic link beside the link. It is read, never written.
    journal_beside_link: Option<Contents>,
}

impl Stored {
    /// Reads the manifests, and no samples yet. It is an error if a file there is not a result or a journal of locus.
    pub fn open(output: &Path) -> Result<Stored> {
        let result = output.exists().then(|| ResultFile::open(output)).transpose()?;
        let journal = Contents::open(&Journal::path_for(output))?;
        let journal_beside_link =
            if output.is_symlink() { Contents::open(&Journal::path_beside(output))? } else { None };
        Ok(Stored { output: output.into(), result, journal, journal_beside_link })
    }

    /// The same, as if it lay at `output`.
    pub fn named(self, output: &Path) -> Stored {
        Stored { output: output.into(), ..self }
    }

    /// The manifests of the result file and of the journals.
    pub fn manifests(&self) -> impl Iterator<Item = &Manifest> {
        let of_journals = self.journals().filter_map(|journal| journal.manifest.as_ref());
        self.result.iter().map(|result| &result.manifest).chain(of_journals)
    }

    /// The job as it was last run. It is an error if nothing is stored.
    pub fn newest_manifest(&self) -> Result<Manifest> {
        if let Some(manifest) = self.manifests().reduce(Manifest::later) {
            return Ok(manifest.clone());
        }
        if self.journals().next().is_some() {
            fail!(Input, "{}: its run has recorded nothing yet", self.output.display());
        }
        Err(locus_input::formats::open(&self.output)
            .err()
            .unwrap_or_else(|| Error::Input("no results".into())))
    }

    /// The samples so far under `manifest`, which must have a place for every stored sample.
    pub fn resume(&self, manifest: Manifest, scratch_file: ScratchFile) -> Result<Ledger> {
        let mut import = self.start_import(manifest, scratch_file)?;
        let ledger = &mut import.ledger;
        let keeps_sets =
            ledger.scratch_file.is_keeping() && ledger.manifest.points.iter().any(|point| point.keep.sets);
        if let Some(journal) = self.journal.as_ref().filter(|_| keeps_sets) {
            journal.locate_sets(ledger)?;
        }
        self.continue_in(&mut import)?;
        Ok(import.ledger)
    }

    /// Gives a `shard` its own samples from this merged result, if both are of one job.
    pub fn lend_to(&self, shard: Ledger) -> Result<Ledger> {
        let mut whole = shard.manifest.whole();
        let mut import = Import::new(shard);
        if self
            .manifests()
            .all(|merged| whole.conflicts_with(merged).is_empty() && whole.inherit(merged).is_ok())
        {
            self.read_into(&mut import)?;
        }
        Ok(import.ledger)
    }

    /// An empty ledger for `manifest`, unless that conflicts with what is stored. [`Stored::continue_in`] must follow.
    pub fn start_import(&self, mut manifest: Manifest, scratch_file: ScratchFile) -> Result<Import> {
        for earlier in self.manifests() {
            if !manifest.conflicts_with(earlier).is_empty() {
                return Err(
                    self.refusal(&manifest, "A job may only grow, or shrink where nothing is drawn yet.")
                );
            }
            manifest.inherit(earlier)?;
        }
        Ledger::new(manifest, scratch_file).map(Import::new)
    }

    /// Adds all that is stored to `import`. It is an error if the job has no place for some stored sample.
    pub fn continue_in(&self, import: &mut Import) -> Result<()> {
        self.read_into(import)?;
        import.unplanned().map_or(Ok(()), |cause| Err(self.refusal(&import.ledger.manifest, &cause)))
    }

    fn refusal(&self, manifest: &Manifest, cause: &str) -> Error {
        let mut all_changes = self.manifests().map(|earlier| manifest.departures_from(earlier));
        let changes = all_changes.find(|changes| !changes.is_empty()).unwrap_or_default();
        let lines: String = changes.iter().map(|change| format!("\n  {change}")).collect();
        Error::Run(format!(
            "{} holds a different job:{lines}\n{cause}\nTo drop the samples of one algorithm, run it with --discard and its label. To start afresh, or to merge shards \
             that were drawn again, choose another -o, or move the old files away, as `locus run --fresh` does.",
            self.output.display()
        ))
    }

    /// Whether something is stored of a job that planned more than `manifest`.
    pub fn is_cut_by(&self, manifest: &Manifest) -> bool {
        self.manifests().any(|earlier| !manifest.departures_from(earlier).is_empty())
    }

    /// Stores the job of `ledger` in place of a larger one. Readers would otherwise take the larger job for the newer.
    pub fn restate(self, journal: &mut Journal, ledger: &Ledger, notes: &mut Vec<String>) -> Result<Stored> {
        journal.begin(self.journal.as_ref(), &ledger.manifest, None)?;
        journal.sync()?;
        if self.result.is_some() {
            notes.extend(write_result(ledger, journal, &self.output, &Stop::default())?);
        }
        Stored::open(&self.output)
    }

    /// A note on each journal that is torn or damaged.
    pub fn notes(&self) -> Vec<String> {
        let note = |journal: &Contents| {
            let place = journal.path.display();
            format!(
                "{place}: {} bytes are torn or damaged; samples lost with them are computed again",
                journal.damaged_bytes
            )
        };
        self.journals().filter(|journal| journal.damaged_bytes > 0).map(note).collect()
    }

    /// Whether the result file already says all that `ledger` does.
    pub fn is_up_to_date(&self, ledger: &Ledger) -> bool {
        self.result
            .as_ref()
            .is_some_and(|result| result.manifest == ledger.manifest && result.done == ledger.done())
    }

    /// Whether the result file plans and holds all the samples of `ledger`. The job's text and paths may differ.
    pub fn has_written_all(&self, ledger: &Ledger) -> bool {
        self.result.as_ref().is_some_and(|result| {
            result.manifest.departures_from(&ledger.manifest).is_empty() && result.done == ledger.done()
        })
    }

    /// Adds all that is stored.
    pub fn read_into(&self, import: &mut Import) -> Result<()> {
        // Parts that ran apart may well differ on a timed sample, so only the first part is compared with itself.
        let is_unchecked =
            import.ledger.done() == 0 && self.result.as_ref().is_some_and(|result| !result.has_checksums);
        if let Some(result) = &self.result {
            result.read_into(import)?;
        }
        self.journals().try_for_each(|journal| journal.read_into(import))?;
        if is_unchecked && import.has_contradiction {
            fail!(
                Input,
                "{} was changed, as it contradicts its journal; move it away and run the job again",
                self.output.display()
            );
        }
        Ok(())
    }

    pub fn has_begun_journal(&self) -> bool {
        self.journals().any(|journal| journal.manifest.is_some())
    }

    fn journals(&self) -> impl Iterator<Item = &Contents> {
        self.journal_beside_link.iter().chain(&self.journal)
    }
}
