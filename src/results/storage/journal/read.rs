//! Reading a journal of any released version.

use super::frames::{self, Frames, HEADER_BYTES, MAGIC};
use super::{
    MANIFEST, NODES, RUN, SAMPLES, SAMPLES_OF_VERSION_1, SAMPLES_WITH_SETS, VERSION, locate_sets, samples,
};
use crate::results::{Ledger, Run};
use crate::{job::Manifest, results::storage::import::Import};
use locus_core::base::error::{Place, Result, fail};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

/// A journal as it stood when it was opened.
pub struct Contents {
    file: File,
    pub path: PathBuf,
    /// The last one, which holds.
    pub manifest: Option<Manifest>,
    /// Bytes that belong to no sound frame.
    pub damaged_bytes: u64,
    /// Where the last sound frame ends.
    pub sound_end: u64,
    pub version: Option<u32>,
}

impl Contents {
    /// None if there is no such file.
    pub fn open(path: &Path) -> Result<Option<Contents>> {
        match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            file => Contents::scan(file.in_file(path)?, path).map(Some).in_file(path),
        }
    }

    fn scan(file: File, path: &Path) -> Result<Contents> {
        let length = file.metadata()?.len();
        let mut start = Vec::new();
        from_start(&file, HEADER_BYTES as u64)?.read_to_end(&mut start)?;
        let version = frames::stated_version(&start);
        if let Some(version) = version.filter(|&version| version > VERSION) {
            fail!(
                Input,
                "journal format version {version} is past the {VERSION} of this release; upgrade locus"
            );
        }
        let mut frames = Frames::new(from_start(&file, length)?);
        let mut last_manifest = None;
        while let Some((letter, body)) = frames.next()? {
            if letter == MANIFEST {
                last_manifest = Some(body.to_vec());
            }
        }
        let Frames { sound_bytes, sound_end, .. } = frames;
        drop(frames);
        // A crash can leave a new file cut anywhere, or filled with zeros.
        let starts_as_ours = start.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic);
        if sound_bytes == 0 && !starts_as_ours && !is_all_zeros(from_start(&file, length)?)? {
            fail!(Input, "this is not a locus journal; move it away or choose another -o");
        }
        let header_bytes = if version.is_some() { HEADER_BYTES as u64 } else { 0 };
        let damaged_bytes = (length - sound_bytes).saturating_sub(header_bytes);
        let manifest = last_manifest.map(|json| Manifest::from_json(&json)).transpose()?;
        Ok(Contents { file, path: path.into(), manifest, damaged_bytes, sound_end, version })
    }

    /// Tells `ledger` where the sets lie, so that it need not keep a copy of them.
    pub fn locate_sets(&self, ledger: &mut Ledger) -> Result<()> {
        ledger.scratch_file.read_from_journal(&self.path)?;
        let mut frames = Frames::new(from_start(&self.file, self.sound_end).in_file(&self.path)?);
        while let Some((letter, body)) = frames.next().in_file(&self.path)? {
            let length = body.len() as u64;
            if letter == SAMPLES_WITH_SETS
                && let Some((_, records, places)) = samples::decode(body, true)
            {
                locate_sets(&records, places, frames.sound_end - length, ledger);
            }
        }
        Ok(())
    }

    /// Adds every run and sample.
    pub fn read_into(&self, import: &mut Import) -> Result<()> {
        let mut frames = Frames::new(from_start(&self.file, self.sound_end).in_file(&self.path)?);
        let mut runs: Vec<Run> = Vec::new();
        while let Some((letter, body)) = frames.next().in_file(&self.path)? {
            if letter == RUN {
                runs.extend(serde_json::from_slice(body).ok());
            }
            if letter == NODES
                && let Ok(nodes) = postcard::from_bytes(body)
            {
                import.ledger.add_instance_nodes(&nodes);
                import.ledger.scratch_file.catch_up()?;
            }
            let decoded = match letter {
                SAMPLES | SAMPLES_WITH_SETS => samples::decode(body, letter == SAMPLES_WITH_SETS),
                SAMPLES_OF_VERSION_1 => samples::decode_version_1(body),
                _ => None,
            };
            let Some((seconds, records, _)) = decoded else { continue };
            if let Some(run) = runs.last_mut() {
                run.add(&records, seconds);
            }
            for record in records {
                import.add(record);
            }
            import.ledger.scratch_file.catch_up()?;
        }
        for run in runs {
            import.ledger.add_run(run);
        }
        Ok(())
    }
}

fn from_start(mut file: &File, length: u64) -> io::Result<impl Read> {
    file.rewind()?;
    Ok(file.take(length))
}

fn is_all_zeros(source: impl Read) -> io::Result<bool> {
    for byte in BufReader::new(source).bytes() {
        if byte? != 0 {
            return Ok(false);
        }
    }
    Ok(true)
}
