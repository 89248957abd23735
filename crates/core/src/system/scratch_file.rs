//! A place on disk for values that can be far larger than memory, such as all the sets of a job.

use crate::base::error::{Place, Result, fail};
use crate::system::appender::Appender;
use crate::system::paths::folder_of;
use serde::{Serialize, de::DeserializeOwned};
use std::path::{Path, PathBuf};
use std::{fs::File, io, os::unix::fs::FileExt};

/// Values go to disk in pieces of this size, so a small job makes no file.
const PIECE_BYTES: usize = 1 << 20;
/// Places from this one on are those of the journal.
const IN_JOURNAL: u64 = 1 << 63;

/// An unnamed scratch file, and its last piece in memory.
pub struct ScratchFile {
    /// None if the values are not kept at all.
    folder: Option<PathBuf>,
    disk: Option<io::Result<Appender>>,
    bytes_on_disk: u64,
    piece: Vec<u8>,
    /// What the journal has is not stored again.
    journal: Option<File>,
}

/// Where one value lies. The default is that of no value.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u64,
    length: u64,
}

impl Span {
    pub fn in_journal(start: u64, length: usize) -> Span {
        Span { start: IN_JOURNAL + start, length: length as u64 }
    }

    pub fn is_empty(self) -> bool {
        self.length == 0
    }
}

impl ScratchFile {
    /// For a reader that needs no set, and no more of a series than its last number.
    pub fn discarding() -> ScratchFile {
        ScratchFile { folder: None, disk: None, bytes_on_disk: 0, piece: Vec::new(), journal: None }
    }

    /// Beside `output`, since on many clusters the temporary folder is memory too.
    pub fn beside(output: &Path) -> ScratchFile {
        ScratchFile { folder: Some(folder_of(output).into()), ..ScratchFile::discarding() }
    }

    /// Lets spans lie in this journal. It must be written out before they are read.
    pub fn read_from_journal(&mut self, path: &Path) -> Result<()> {
        self.journal = Some(File::open(path).in_file(path)?);
        Ok(())
    }

    pub fn is_keeping(&self) -> bool {
        self.folder.is_some()
    }

    /// A failure to store it shows in [`ScratchFile::check`].
    pub fn keep(&mut self, value: &impl Serialize) -> Span {
        self.append(|piece| {
            postcard::to_io(value, piece).expect("a value is plain data");
        })
    }

    /// The same of a value that postcard has encoded.
    pub fn keep_encoded(&mut self, bytes: &[u8]) -> Span {
        self.append(|piece| piece.extend_from_slice(bytes))
    }

    fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Span {
        let Some(folder) = &self.folder else { return Span::default() };
        let start = self.piece.len();
        write(&mut self.piece);
        let length = (self.piece.len() - start) as u64;
        let span = Span { start: self.bytes_on_disk + start as u64, length };
        if self.piece.len() >= PIECE_BYTES {
            self.bytes_on_disk += self.piece.len() as u64;
            let piece = std::mem::take(&mut self.piece);
            if let Ok(appender) = self.disk.get_or_insert_with(|| create(folder)) {
                appender.append(piece);
            }
        }
        span
    }

    pub fn get<T: DeserializeOwned>(&self, span: Span) -> Result<Option<T>> {
        if span.is_empty() {
            return Ok(None);
        }
        let mut bytes = vec![0; span.length as usize];
        if let Some((start, journal)) = span.start.checked_sub(IN_JOURNAL).zip(self.journal.as_ref()) {
            journal.read_exact_at(&mut bytes, start).at("cannot read a set back from the journal")?;
        } else if let Some(start) = span.start.checked_sub(self.bytes_on_disk) {
            bytes.copy_from_slice(&self.piece[start as usize..][..span.length as usize]);
        } else {
            self.on_disk(|appender| appender.read_back(&mut bytes, span.start))?;
        }
        match postcard::from_bytes(&bytes) {
            Ok(value) => Ok(Some(value)),
            Err(error) => {
                fail!(Run, "a scratch file came back changed ({error}); run the same command again")
            }
        }
    }

    /// The bytes that still wait for the disk.
    pub fn backlog(&self) -> usize {
        self.disk.iter().flatten().map(Appender::backlog).sum()
    }

    /// Waits for the disk if it has fallen behind.
    pub fn catch_up(&self) -> Result<()> {
        const MOST_PIECES_BEHIND: usize = 8;
        if self.backlog() <= MOST_PIECES_BEHIND * PIECE_BYTES {
            return Ok(());
        }
        self.flush()
    }

    pub fn flush(&self) -> Result<()> {
        self.on_disk(Appender::flush)
    }

    pub fn check(&self) -> Result<()> {
        self.on_disk(Appender::check)
    }

    fn on_disk(&self, operation: impl FnOnce(&Appender) -> io::Result<()>) -> Result<()> {
        let (Some(folder), Some(disk)) = (&self.folder, &self.disk) else { return Ok(()) };
        let outcome = match disk {
            Ok(appender) => operation(appender),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        };
        outcome.at(format_args!("cannot write a scratch file in {}", folder.display()))
    }
}

/// A reader of someone else's result may not write beside it.
fn create(folder: &Path) -> io::Result<Appender> {
    let file = tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?;
    Appender::start(file, None)
}
