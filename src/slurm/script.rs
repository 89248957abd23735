//! The batch script that `submit` writes: its `#SBATCH` lines, the user's set-up, and `locus turn`.

use super::Resources;
use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::{excerpt, shell_line};
use std::{path::Path, process::Command};

impl Resources {
    /// The paths are absolute, so the script may be submitted from anywhere.
    pub fn script(&self, locus: &Path, job: &Path, output: &Path, allows_programs: bool) -> Result<String> {
        let mut script = String::from("#!/bin/bash\n");
        for words in self.directives(job, output)?.0 {
            let words: Vec<String> = words.iter().map(|word| sbatch_word(word)).collect::<Result<_>>()?;
            script += &format!("#SBATCH {}\n", words.join(" "));
        }
        script += "\ntrap '' USR1 # Slurm's warning must not kill this shell before locus has started.\n";
        for line in &self.setup {
            let failure = shell_line(&[format!("error: the set-up failed: {line}")]);
            let step = format!("{line}\n(($? == 0)) || {{ echo {failure} >&2; exit 1; }}\n");
            check_syntax(&step).at(format_args!("--setup `{}`", excerpt(line)))?;
            script += &step;
        }
        script += &shell_line(&["exec", as_text(locus)?, "turn", as_text(job)?, "-o", as_text(output)?]);
        script += &self.array.map_or(" --no-array".into(), |shards| format!(" --shards {shards}"));
        for flag in self.launching.flags().chain(allows_programs.then(|| "--allow-programs".into())) {
            script += &format!(" {}", shell_line(&[flag]));
        }
        Ok(script + "\n")
    }
}

/// A slip should show now, not after hours in the queue. Nothing is run.
fn check_syntax(shell: &str) -> Result<()> {
    let checked = Command::new("bash")
        .args(["-n", "-c", "--", shell])
        .env("LC_ALL", "C")
        .output()
        .at("cannot run bash")?;
    // A here-document that is left open gives only a warning.
    if !checked.status.success() || String::from_utf8_lossy(&checked.stderr).contains("here-doc") {
        fail!(Parameter, "this is not a whole line of shell; is a quote left open?");
    }
    Ok(())
}

pub(super) fn as_text(path: &Path) -> Result<&str> {
    match path.to_str() {
        Some(text) if !text.contains(char::is_control) => Ok(text),
        _ => fail!(Parameter, "{path:?} cannot stand on one line of a script; rename it"),
    }
}

/// The shell skips a directive as a comment. sbatch has quoting rules of its own, and expands nothing.
fn sbatch_word(word: &str) -> Result<String> {
    if word.contains(char::is_control) {
        fail!(
            Parameter,
            "`{}` holds a line break or a control character, which no sbatch option may",
            excerpt(word)
        );
    }
    if word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_=:@%.,/+".contains(letter)) {
        return Ok(word.into());
    }
    let (name, value) =
        word.find('=').filter(|_| word.starts_with("--")).map_or(("", word), |at| word.split_at(at + 1));
    let is_plain_name = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-=".contains(letter));
    let (name, value) = if is_plain_name { (name, value) } else { ("", word) };
    Ok(format!("{name}\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\"")))
}
