//! What a result remembers of a program, so that no series mixes the samples of two versions of it.

use locus_core::{Result, base::error::Place, base::wording::shell_line, fail};
use locus_solve::Program;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fs::File, path::Path, path::PathBuf};

/// It is stored as JSON, so a new field needs a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProgramVersion {
    pub program: Program,
    /// The hash of each file that the command names.
    pub files: BTreeMap<String, String>,
    /// The hash of what `PATH` leads to. It is none for a program with a path, and in results before release 0.4.
    #[serde(default)]
    pub on_path: Option<String>,
}

impl ProgramVersion {
    /// `filled` has the options in their places, since an option may name a file too.
    pub(super) fn of([written, filled]: &[Program; 2]) -> Result<ProgramVersion> {
        let folder = Path::new(&written.folder);
        let arguments = filled.arguments();
        if arguments[0].contains('/') && !folder.join(&arguments[0]).is_file() {
            fail!(NotFound, "there is no program {} in {}", arguments[0], folder.display());
        }
        let hashed = |(name, path): (String, PathBuf)| Ok((name, hash(&path)?));
        let files = filled.named_files().into_iter().map(hashed).collect::<Result<_>>()?;
        let absent = || (!arguments[0].contains('/')).then(|| Ok("none".into()));
        let on_path = filled.on_path().as_deref().map(hash).or_else(absent).transpose()?;
        Ok(ProgramVersion { program: written.clone(), files, on_path })
    }

    /// The command, as a shell would take it.
    pub fn command(&self) -> String {
        shell_line(&self.program.command)
    }

    /// Equal for equal versions. The folder is no part of it, so a job may move.
    pub(super) fn identity(&self) -> String {
        serde_json::json!([self.program.command, self.files]).to_string()
            + self.on_path.as_deref().unwrap_or("")
    }

    pub(super) fn change_from(&self, was: &ProgramVersion) -> Option<String> {
        if self.program.command != was.program.command {
            return Some(format!("the command was `{}` and is now `{}`", was.command(), self.command()));
        }
        let mut names = was.files.keys().chain(self.files.keys());
        if let Some(name) = names.find(|&name| self.files.get(name) != was.files.get(name)) {
            return Some(format!("the file {name}, which the command names, has changed"));
        }
        (self.on_path != was.on_path).then(|| format!("PATH leads to another {}", self.program.command[0]))
    }

    /// Takes what `PATH` leads to for the same as it `was`, if that was not recorded or the `PATH` is not known yet.
    pub(super) fn assume_path(&mut self, was: &ProgramVersion, knows_path: bool) {
        let assumed = ProgramVersion { on_path: was.on_path.clone(), ..self.clone() };
        if (was.on_path.is_none() || !knows_path) && assumed.change_from(was).is_none() {
            *self = assumed;
        }
    }
}

fn hash(path: &Path) -> Result<String> {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    std::io::copy(&mut File::open(path).in_file(path)?, &mut hasher).in_file(path)?;
    Ok(format!("{:032x}", hasher.digest128()))
}
