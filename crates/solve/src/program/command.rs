//! A user's command line, with places such as `{seed}` for the values that locus fills in.

use crate::observable::check_name;
use indexmap::IndexSet;
use locus_core::base::error::{Result, fail};
use locus_core::base::spec::Spec;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::{collections::BTreeMap, env, fs::Metadata, os::unix::fs::MetadataExt};

pub(super) const SEED: &str = "seed";
pub(super) const SECONDS: &str = "seconds";
pub(super) const MEMORY: &str = "memory";
pub(super) const GRACE: &str = "grace";
const EXECUTING: u32 = 0o111;

/// A command as the user wrote it. Manifests store it as JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Program {
    pub command: Vec<String>,
    /// Where it is started.
    pub folder: String,
}

impl Program {
    /// The options of its algorithm: the places of the command, and its limits.
    pub fn options(&self) -> Vec<&str> {
        let places = self.command.iter().flat_map(|word| pieces(word)).filter_map(|piece| piece.place());
        Vec::from_iter(IndexSet::<&str>::from_iter(
            places.chain([SECONDS, MEMORY, GRACE]).filter(|&name| name != SEED),
        ))
    }

    /// The same program with the values of `spec` in its places. Only `{seed}` is left. Also gives those values.
    pub(super) fn with_options(
        &self,
        spec: &mut Spec,
        seconds: Option<f64>,
    ) -> Result<(Program, BTreeMap<&str, String>)> {
        let mut program = self.clone();
        let mut given = BTreeMap::new();
        for key in self.options() {
            let value =
                if key == SECONDS { seconds.map(|time| time.to_string()) } else { spec.text_if_given(key) };
            let filled = program.with(key, value.as_deref().unwrap_or_default());
            if value.is_none() && filled != program {
                fail!(
                    Parameter,
                    "{} needs {key}=…, as its command has {{{key}}}; for these braces themselves, write {{{{{key}}}}}",
                    spec.name
                );
            }
            program = filled;
            given.extend(value.map(|value| (key, value)));
        }
        Ok((program, given))
    }

    /// The same program with `value` in each place called `name`. The value stays text, whatever braces it has.
    pub(super) fn with(&self, name: &str, value: &str) -> Program {
        let escaped =
            |piece: Piece| if piece.braces > 0 { format!("{{{}}}", piece.text) } else { piece.text.into() };
        let value: String = pieces(value).into_iter().map(escaped).collect();
        let fill = |word: &String| {
            String::from_iter(
                pieces(word)
                    .iter()
                    .map(|piece| if piece.place() == Some(name) { &value } else { piece.text }),
            )
        };
        Program { command: self.command.iter().map(fill).collect(), folder: self.folder.clone() }
    }

    pub fn takes_seed(&self) -> bool {
        self.with(SEED, "") != *self
    }

    /// Each file that the command names, by that name.
    pub fn named_files(&self) -> Vec<(String, PathBuf)> {
        let arguments = self.arguments();
        let after_equals = arguments.iter().filter_map(|word| Some(word.split_once('=')?.1));
        let names = arguments.iter().map(String::as_str).chain(after_equals);
        // Such paths as /dev/stdin stand for another file in each process.
        let is_file = |path: &Path| path.is_file() && !path.starts_with("/dev") && !path.starts_with("/proc");
        let files = names.map(|name| (name.into(), Path::new(&self.folder).join(name)));
        files.filter(|file| is_file(&file.1)).collect()
    }

    /// What the first word starts, if that is found through `PATH`.
    pub fn on_path(&self) -> Option<PathBuf> {
        let name = self.arguments().into_iter().next().filter(|name| !name.contains('/'))?;
        let is_program = |file: Metadata| file.is_file() && file.mode() & EXECUTING != 0;
        let in_folder = |folder| Path::new(&self.folder).join(folder).join(&name);
        env::split_paths(&env::var_os("PATH")?)
            .map(in_folder)
            .find(|path| path.metadata().is_ok_and(is_program))
    }

    /// The words that the program gets: `{{name}}` becomes `{name}`.
    pub fn arguments(&self) -> Vec<String> {
        let unescaped = |word: &String| {
            String::from_iter(
                pieces(word).iter().map(|piece| if piece.braces > 1 { piece.inside(1) } else { piece.text }),
            )
        };
        self.command.iter().map(unescaped).collect()
    }
}

/// A name within so many pairs of `braces`, or other text with none.
#[derive(Clone, Copy)]
struct Piece<'w> {
    text: &'w str,
    braces: usize,
}

impl<'w> Piece<'w> {
    fn inside(self, braces: usize) -> &'w str {
        &self.text[braces..self.text.len() - braces]
    }

    fn place(self) -> Option<&'w str> {
        (self.braces == 1).then(|| self.inside(1))
    }
}

fn pieces(mut word: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some(first) = word.chars().next() {
        let opened = word.len() - word.trim_start_matches('{').len();
        let name = word[opened..].split('}').next().unwrap_or_default();
        let is_closed = word[opened + name.len()..].starts_with(&"}".repeat(opened));
        let braces = if is_closed && check_name("option", name).is_ok() { opened } else { 0 };
        let (text, rest) = word.split_at(if braces > 0 { name.len() + 2 * braces } else { first.len_utf8() });
        pieces.push(Piece { text, braces });
        word = rest;
    }
    pieces
}
