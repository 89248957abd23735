//! The journal: checksummed frames, only ever appended. `docs/storage.md` gives the layout.
//!
//! Its lock is also the lock on the output.

mod frames;
mod read;
mod samples;

pub use frames::MAGIC;
pub use read::Contents;

use crate::job::Manifest;
use crate::results::{InstanceNodes, Ledger, Record, Run};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::system::appender::Appender;
use locus_core::system::{BUFFER_BYTES, atomic, lock::Lock, paths, privacy, scratch_file::Span};
use std::io::ErrorKind::{PermissionDenied, ReadOnlyFilesystem};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs::File, io};

const VERSION: u32 = 3;

const MANIFEST: u8 = b'P';
const RUN: u8 = b'R';
const SAMPLES: u8 = b'O';
const SAMPLES_WITH_SETS: u8 = b'K';
const NODES: u8 = b'D';
const SAMPLES_OF_VERSION_1: u8 = b'S';

/// Small frames keep small what one damaged byte costs.
const RECORDS_PER_FRAME: usize = 64;
const SET_BYTES_PER_FRAME: usize = 1 << 20;
const WRITE_EVERY: Duration = Duration::from_millis(200);
const SYNC_EVERY: Duration = Duration::from_secs(2);

/// An open, locked journal. Only [`Journal::begin`] and [`Journal::sync`] wait for the disk.
pub struct Journal {
    appender: Appender,
    lock: Lock,
    pub path: PathBuf,
    /// The bytes before those that are `waiting`.
    passed_on: u64,
    waiting: Vec<u8>,
    written_at: Instant,
}

impl Journal {
    /// Beside the file itself, so that every name of an output leads to one lock.
    pub fn path_for(output: &Path) -> PathBuf {
        Journal::path_beside(&paths::through_links(output))
    }

    pub fn path_beside(name: &Path) -> PathBuf {
        name.with_added_extension("journal")
    }

    /// Claims `output` for this process. An earlier writer that was only frozen loses its temporary file, so that it cannot
    /// replace the result when it wakes.
    pub fn claim(output: &Path) -> Result<Journal> {
        let path = Journal::path_for(output);
        if !Journal::is_writable(output) {
            fail!(
                Run,
                "{} is read-only, so its job cannot go on; allow writing, or choose another -o",
                path.display()
            );
        }
        let Some(lock) = Lock::take(&path)? else {
            let output = output.display();
            fail!(
                Run,
                "another run is writing {output}; watch it with `locus status {output}`, or choose another -o"
            );
        };
        atomic::remove_leftovers(output);
        privacy::restrict(lock.file(), &[output]);
        let appender = Appender::start(lock.file().try_clone()?, Some(SYNC_EVERY))?;
        Ok(Journal { appender, lock, path, passed_on: 0, waiting: Vec::new(), written_at: Instant::now() })
    }

    /// Whether the journal of `output` is absent, or may be added to.
    pub fn is_writable(output: &Path) -> bool {
        let opened = File::options().append(true).open(Journal::path_for(output));
        !opened.is_err_and(|error| matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem))
    }

    /// Makes the journal as private as the `sources` of its samples. The result follows the journal.
    pub fn restrict(&self, sources: &[&Path]) {
        privacy::restrict(self.lock.file(), sources);
    }

    /// Whether a live process has claimed `output`.
    pub fn is_claimed(output: &Path) -> bool {
        Lock::is_held(&Journal::path_for(output))
    }

    /// States the job, and opens its `run` if there is one, after what is sound of the `contents`, which drops a torn tail.
    pub fn begin(
        &mut self,
        contents: Option<&Contents>,
        manifest: &Manifest,
        run: Option<&Run>,
    ) -> Result<()> {
        let sound_end = contents.map_or(0, |contents| contents.sound_end);
        self.lock.file().set_len(sound_end).in_file(&self.path)?;
        self.passed_on = sound_end;
        if sound_end == 0 {
            self.waiting.extend(frames::header(VERSION));
        } else if contents.and_then(|contents| contents.version).is_some_and(|version| version < VERSION) {
            // The old frames are valid as they stand. The header keeps old releases from missing the new.
            let file = File::options().write(true).open(&self.path);
            file.and_then(|file| file.write_all_at(&frames::header(VERSION), 0)).in_file(&self.path)?;
        }
        if contents.and_then(|contents| contents.manifest.as_ref()) != Some(manifest) {
            frames::append_frame(&mut self.waiting, MANIFEST, manifest.to_json().as_bytes());
        }
        if let Some(run) = run {
            frames::append_frame(&mut self.waiting, RUN, serde_json::json!(run).to_string().as_bytes());
        }
        self.write();
        Ok(())
    }

    /// `seconds` is the time since the run began. `ledger` is told where the sets lie.
    pub fn append(&mut self, seconds: f64, records: &[Record], ledger: &mut Ledger) {
        let set_bytes = records.iter().flat_map(|record| &record.server_bits).map(|set| set.0.len()).max();
        let per_frame = (SET_BYTES_PER_FRAME / set_bytes.unwrap_or(1)).clamp(1, RECORDS_PER_FRAME);
        for some in records.chunks(per_frame) {
            let (body, places) = samples::encode(seconds, some, set_bytes.is_some());
            let letter = if set_bytes.is_some() { SAMPLES_WITH_SETS } else { SAMPLES };
            frames::append_frame(&mut self.waiting, letter, &body);
            locate_sets(some, places, self.passed_on + (self.waiting.len() - body.len()) as u64, ledger);
        }
    }

    pub fn append_nodes(&mut self, nodes: &InstanceNodes) {
        let body = postcard::to_stdvec(nodes).expect("a table is plain data");
        frames::append_frame(&mut self.waiting, NODES, &body);
    }

    /// Passes on what has gathered when it is time to, and reports an earlier failure.
    pub fn tend(&mut self) -> Result<()> {
        if self.written_at.elapsed() > WRITE_EVERY || self.waiting.len() > BUFFER_BYTES {
            self.write();
        }
        if self.lock.is_lost() {
            return Err(self.taken_over());
        }
        self.appender.check().map_err(|error| self.cannot_write(&error))
    }

    /// Passes on what has gathered now.
    pub fn write(&mut self) {
        self.written_at = Instant::now();
        let waiting = std::mem::take(&mut self.waiting);
        self.passed_on += waiting.len() as u64;
        if !waiting.is_empty() && !self.lock.is_lost() {
            self.appender.append(waiting);
        }
    }

    /// Returns once everything is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.write();
        self.appender.flush().map_err(|error| self.cannot_write(&error))
    }

    /// Fails if the output is no longer this process's to write.
    pub fn check_claim(&self) -> Result<()> {
        if self.lock.is_lost_now() { Err(self.taken_over()) } else { Ok(()) }
    }

    /// The bytes that still wait for the disk.
    pub fn backlog(&self) -> usize {
        self.appender.backlog()
    }

    fn cannot_write(&self, error: &io::Error) -> Error {
        Error::Run(format!(
            "cannot write {}: {error}; once that is mended the same command resumes",
            self.path.display()
        ))
    }

    fn taken_over(&self) -> Error {
        Error::Run(format!(
            "the lock on {} was removed, or another run took it over; this one ends",
            self.path.display()
        ))
    }
}

/// For the records of a frame whose body starts at `body_start`.
fn locate_sets(records: &[Record], places: samples::Places, body_start: u64, ledger: &mut Ledger) {
    for (record, place) in records.iter().zip(places) {
        ledger.locate_set(record, Span::in_journal(body_start + place.start as u64, place.len()));
    }
}
