//! What to run and where its result goes, and getting that ready to run.

use super::disk_check;
use crate::job::{Cache, Job, Manifest, Plan, Shard};
use crate::results::{DiskUse, Journal, Ledger, NodeTable, Remainder, ResultFile, Stored, back_up};
use locus_core::base::error::{Place, Result, fail};
use locus_core::system::{atomic, lock::Lock, paths, scratch_file::ScratchFile};
use locus_solve::{Algorithm, Mechanisms};
use std::{path::PathBuf, sync::Arc};

/// A job and its output. The fields say how to run it.
#[derive(Clone, Debug)]
pub struct Request {
    job: JobSource,
    /// The result file. Its journal goes beside it.
    pub output: PathBuf,
    /// The part of the job to run.
    pub shard: Shard,
    /// Worker threads in this rank. The default is its share of the CPUs granted.
    pub threads: Option<usize>,
    /// Whether to run as a single process even under a launcher.
    pub is_alone: bool,
    /// Whether to rename what is stored at the output as a backup, rather than go on from it.
    pub is_fresh: bool,
    /// The algorithms whose stored samples are dropped, by label or name, in which `*` stands for any text. The old
    /// files are kept as for a fresh start.
    pub discarded: Vec<String>,
    /// False in a rehearsal of a script whose set-up may change `PATH`.
    pub(crate) knows_path: bool,
    /// False if the caller can do without the samples of a job that was finished before.
    pub(crate) wants_results: bool,
}

#[derive(Clone, Debug)]
enum JobSource {
    Built(Arc<Job>),
    File(PathBuf, Mechanisms),
}

/// A job's plan, with what earlier runs have done of it.
pub(crate) struct Loaded {
    pub plan: Plan,
    pub stored: Stored,
    pub ledger: Ledger,
    /// If the job keeps anything.
    pub disk: Option<DiskUse>,
}

impl Loaded {
    /// What it takes of the disk to finish. A job that goes on unchanged was given its reserve at the start.
    pub fn disk_bytes_needed(&self) -> u64 {
        let Some(disk) = self.disk.filter(|_| !self.ledger.is_complete()) else { return 0 };
        let is_begun =
            self.stored.manifests().any(|earlier| earlier.departures_from(&self.ledger.manifest).is_empty());
        disk.needed().saturating_add(if is_begun { 0 } else { disk.reserve })
    }
}

impl Request {
    /// For a job that every rank has built alike.
    pub fn new(job: Job, output: impl Into<PathBuf>) -> Request {
        Request::of(JobSource::Built(Arc::new(job)), output.into())
    }

    /// For a job file, which may name any of `mechanisms`. Only rank 0 reads it.
    pub fn from_file(job: impl Into<PathBuf>, mechanisms: Mechanisms, output: impl Into<PathBuf>) -> Request {
        Request::of(JobSource::File(job.into(), mechanisms), output.into())
    }

    fn of(job: JobSource, output: PathBuf) -> Request {
        Request {
            job,
            output,
            shard: Shard::WHOLE,
            threads: None,
            is_alone: false,
            is_fresh: false,
            discarded: Vec::new(),
            knows_path: true,
            wants_results: true,
        }
    }

    pub(crate) fn keeps_stored(&self) -> bool {
        !self.is_fresh && self.discarded.is_empty()
    }

    /// Checks all that a run would check, and writes nothing.
    pub(crate) fn rehearse(&self) -> Result<Loaded> {
        self.load(&*self.checked_job()?, false)
    }

    /// The same but for the disk, which the shards of an array share.
    pub(crate) fn rehearse_as_part(&self) -> Result<Loaded> {
        self.read(&*self.checked_job()?, false)
    }

    /// The samples of a large job that is finished just as it is asked for. Reading them only to sum them up would take long.
    pub(super) fn large_and_finished(&self) -> Option<u64> {
        const LARGE: u64 = 2_000_000;
        let is_plain = !self.wants_results && self.keeps_stored();
        let result =
            is_plain.then(|| ResultFile::finished(&self.output))?.filter(|result| result.done > LARGE)?;
        let cache = &mut Cache::for_output(&self.output, false);
        let mut plan = Plan::of(&*self.job().ok()?, self.shard, cache).ok()?;
        plan.continue_from(&result.manifest, true, cache).ok()?;
        // Whether each program gave a set shows only in the samples.
        let has_programs = plan.manifest.declarations.values().any(|declared| declared.program.is_some());
        (plan.manifest == result.manifest && !has_programs).then_some(result.done)
    }

    /// Refuses another job before the claim would end a suspended run. Returns a finished job that is read-only.
    pub(super) fn check_before_claim(&self) -> Result<Option<Loaded>> {
        let is_writable = Journal::is_writable(&self.output);
        if !self.keeps_stored() || is_writable && !Lock::is_leased(&Journal::path_for(&self.output)) {
            return Ok(None);
        }
        let loaded = self.read(&*self.job()?, false)?;
        if is_writable || !loaded.ledger.is_complete() || !loaded.stored.has_written_all(&loaded.ledger) {
            return Ok(None);
        }
        let ledger = loaded.stored.resume(loaded.plan.manifest.clone(), ScratchFile::beside(&self.output))?;
        Ok(Some(Loaded { ledger, ..loaded }))
    }

    fn job(&self) -> Result<Arc<Job>> {
        match &self.job {
            JobSource::Built(job) => Ok(job.clone()),
            JobSource::File(path, mechanisms) => Job::read(path, mechanisms).map(Arc::new),
        }
    }

    /// The job, once it is known that its output can be written.
    pub(crate) fn checked_job(&self) -> Result<Arc<Job>> {
        let job = self.job()?;
        if self.shard.index >= self.shard.count {
            fail!(Parameter, "there is no shard {}; they are counted from 0", self.shard);
        }
        atomic::check_writable(&self.output)?;
        Ok(job)
    }

    pub(super) fn load(&self, job: &Job, may_write: bool) -> Result<Loaded> {
        let loaded = self.read(job, may_write)?;
        disk_check::require(loaded.disk_bytes_needed(), &self.output)?;
        Ok(loaded)
    }

    fn read(&self, job: &Job, may_write: bool) -> Result<Loaded> {
        let stored = match may_write {
            false if self.is_fresh => Stored::default(),
            // The file stays open, although its folder goes.
            false if !self.discarded.is_empty() => {
                Stored::open(&Remainder::of(&self.output, &self.discarded)?.path)?
            }
            _ => Stored::open(&self.output)?,
        }
        .named(&self.output);
        let cache = &mut Cache::for_output(&self.output, may_write);
        let mut plan = Plan::of(job, self.shard, cache)?;
        for earlier in self.of_whole_job(&plan).iter().chain(stored.manifests()) {
            plan.continue_from(earlier, self.knows_path, cache)?;
        }
        let scratch_file =
            if may_write { ScratchFile::beside(&self.output) } else { ScratchFile::discarding() };
        let mut ledger = stored.resume(plan.manifest.clone(), scratch_file)?;
        // A damaged leftover lends nothing.
        if let Some(Ok(merged)) = self.whole().filter(|_| may_write).map(|whole| Stored::open(&whole)) {
            ledger = merged.lend_to(ledger)?;
        }
        for (_, label, _) in ledger.all_series().filter(|(_, _, series)| series.left() > 0) {
            if let Some(change) = plan.closed.get(label) {
                fail!(
                    Run,
                    "{label} would stand for {change}, so {} can take no more samples of it; give --discard {label}",
                    self.output.display()
                );
            }
        }
        ledger.check_releases(true)?;
        for (at, inputs) in plan.inputs.iter().enumerate() {
            if may_write && plan.manifest.points[at].keep.is_any() {
                for (instance, file) in (0..).zip(&inputs.origin.files) {
                    ledger.add_node_table(at, instance, || Ok(NodeTable::of_file(file.graph())))?;
                }
            }
        }
        ledger.scratch_file.flush()?;
        let disk = DiskUse::of(&plan, &ledger);
        plan.notes.extend(stored.notes());
        Ok(Loaded { plan, stored, ledger, disk })
    }

    /// For a shard that carries on: where the merged result lies.
    fn whole(&self) -> Option<PathBuf> {
        self.shard.whole_of(&self.output).filter(|_| self.keeps_stored())
    }

    /// For a shard: the graphs of the merged result, or else of another shard. All parts must number their files alike.
    fn of_whole_job(&self, plan: &Plan) -> Option<Manifest> {
        let whole = self.whole()?;
        let has_files = plan.manifest.points.iter().any(|point| !point.instance_files.is_empty());
        let others = has_files.then(|| Shard::found_beside(&whole)).into_iter().flatten();
        let mut paths = [Shard::WHOLE].into_iter().chain(others).map(|shard| shard.file_beside(&whole));
        let manifest =
            paths.find_map(|path| Stored::open(&path).and_then(|stored| stored.newest_manifest()).ok())?;
        Some(Manifest { declarations: Default::default(), ..manifest })
    }

    /// If the start is fresh or discards anything, renames the old files once the job is known to be sound. Says where.
    pub(crate) fn clear_output(&self, job: &Job) -> Result<Option<String>> {
        if self.keeps_stored() {
            return Ok(None);
        }
        self.load(job, false)?;
        let remainder = (!self.is_fresh).then(|| Remainder::of(&self.output, &self.discarded)).transpose()?;
        let backup = back_up(&self.output, self.shard)?;
        if let Some(remainder) = remainder.filter(|remainder| remainder.path.exists()) {
            std::fs::rename(&remainder.path, paths::through_links(&self.output)).in_file(&self.output)?;
        }
        Ok(backup.map(|backup| format!("the old files are set aside as {}", backup.display())))
    }

    /// The algorithm that rank 0 means by `label`.
    pub(super) fn algorithm(&self, label: &str) -> Result<Algorithm> {
        match &self.job {
            JobSource::Built(job) => job.algorithm(label).cloned().map_or_else(|| label.parse(), Ok),
            JobSource::File(_, mechanisms) => mechanisms.algorithm(label),
        }
    }

    /// What all ranks of one run have in common.
    pub(super) fn call(&self) -> String {
        let job = match &self.job {
            JobSource::Built(_) => "a program's job".into(),
            JobSource::File(path, _) => path.display().to_string(),
        };
        format!("{job} -o {} --shard {}", self.output.display(), self.shard)
    }
}
