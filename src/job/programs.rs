//! What a result remembers of a program, so that no series mixes the samples of two versions of it.

use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::shell_line;
use locus_solve::Program;
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, fs::File, path::Path};

/// It is stored as JSON, so a new field needs a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProgramVersion {
    pub program: Program,
    /// The hash of each file that the command names.
    pub files: BTreeMap<String, String>,
}

impl ProgramVersion {
    /// `filled` has the options in their places, since an option may name a file too.
    pub(super) fn of([written, filled]: &[Program; 2]) -> Result<ProgramVersion> {
        let folder = Path::new(&written.folder);
        let arguments = filled.arguments();
        if arguments[0].contains('/') && !folder.join(&arguments[0]).is_file() {
            fail!(NotFound, "there is no program {} in {}", arguments[0], folder.display());
        }
        let after_equals = arguments.iter().filter_map(|word| Some(word.split_once('=')?.1));
        let mut files = BTreeMap::new();
        for name in arguments.iter().map(String::as_str).chain(after_equals) {
            let path = folder.join(name);
            // Such paths as /dev/stdin stand for another file in each process.
            if path.is_file() && !path.starts_with("/dev") && !path.starts_with("/proc") {
                let mut hasher = xxhash_rust::xxh3::Xxh3::new();
                std::io::copy(&mut File::open(&path).in_file(&path)?, &mut hasher).in_file(&path)?;
                files.insert(name.into(), format!("{:032x}", hasher.digest128()));
            }
        }
        Ok(ProgramVersion { program: written.clone(), files })
    }

    /// The command, as a shell would take it.
    pub fn command(&self) -> String {
        shell_line(&self.program.command)
    }

    /// Equal for equal versions. The folder is no part of it, so a job may move.
    pub(super) fn identity(&self) -> String {
        serde_json::json!([self.program.command, self.files]).to_string()
    }

    pub(super) fn change_from(&self, was: &ProgramVersion) -> Option<String> {
        if self.program.command != was.program.command {
            return Some(format!("the command was `{}` and is now `{}`", was.command(), self.command()));
        }
        let mut names = was.files.keys().chain(self.files.keys());
        let name = names.find(|&name| self.files.get(name) != was.files.get(name))?;
        Some(format!("the file {name}, which the command names, has changed"))
    }
}
