//! Reading and checking a job file.

mod file_sweep;
mod graph_keys;
mod problem_keys;
mod recount;
mod sweep;
mod value;

use super::{Experiment, Job};
use crate::ensemble::DEFAULT_SEED;
use locus_core::base::error::{Error, Place, Result};
use locus_core::base::wording::{excerpt, unknown};
use locus_core::limits;
use locus_input::formats::text::read_whole;
use locus_solve::{Mechanisms, Program};
use std::path::{Path, PathBuf};
use toml::{Spanned, de::DeTable, de::DeValue};
use value::{Lines, TomlTable, Value};

impl Job {
    /// Reads a job file, which may name any of `mechanisms`.
    pub fn read(path: &Path, mechanisms: &Mechanisms) -> Result<Job> {
        let text = read_whole(path, limits::JOB_BYTES)?;
        let job = parse(&text, path.parent().unwrap_or(Path::new("")), mechanisms).in_file(path)?;
        Ok(Job { place: path.display().to_string(), text, ..job })
    }
}

fn parse(text: &str, folder: &Path, mechanisms: &Mechanisms) -> Result<Job> {
    let lines = Lines::of(text);
    let root = DeTable::parse(text).map_err(|error| syntax_error(&error, text, &lines))?;
    let root = Spanned::new(0..0, DeValue::Table(root.into_inner()));
    let keys = ["seed", "graph_folders", "programs", "experiment"];
    let root = Value { key: "", value: &root, lines: &lines }.table()?.only(&keys)?;
    let mechanisms = &match root.get("programs") {
        Some(programs) => with_programs(mechanisms.clone(), programs, folder)?,
        None => mechanisms.clone(),
    };
    let mut job = Job::new(root.get("seed").map_or(Ok(DEFAULT_SEED), |seed| seed.whole(0, u64::MAX))?);
    let folders: Vec<PathBuf> = match root.get("graph_folders") {
        Some(given) => given.texts()?.iter().map(|name| folder.join(name)).collect(),
        None => vec![folder.into()],
    };
    for value in root.require("experiment", "[[experiment]], as in `locus example fig5`")?.items()? {
        job = job.with(experiment(value, &folders, mechanisms)?).on_line(value.line())?;
    }
    Ok(job)
}

fn with_programs(mut mechanisms: Mechanisms, programs: Value, folder: &Path) -> Result<Mechanisms> {
    let Ok(folder) = std::path::absolute(Path::new(".").join(folder))?.into_os_string().into_string() else {
        return Err(programs.error("the path of the job's folder is not UTF-8; move the job"));
    };
    let mut shown = String::new();
    for entry in programs.table()?.entries {
        let command = entry.texts()?;
        if !entry.value.get_ref().is_array() || command[0].is_empty() {
            return Err(
                entry.error("no shell is used, so give a list of words, such as [\"python3\", \"mine.py\"]")
            );
        }
        // This form shows even the characters that a terminal would hide.
        shown += &format!("\n  {} = {command:?}", entry.key);
        let program = Program { command, folder: folder.clone() };
        mechanisms = mechanisms
            .with_program(&entry.key.to_lowercase(), program)
            .map_err(|error| entry.error(error))?;
    }
    if !mechanisms.allows_programs && !shown.is_empty() {
        return Err(programs.error(format_args!(
            "this job would run these commands:{shown}\nIf you trust them, give --allow-programs, or \
             allow_programs=True in Python"
        )));
    }
    Ok(mechanisms)
}

fn syntax_error(error: &toml::de::Error, text: &str, lines: &Lines) -> Error {
    let line = lines.at(error.span().map_or(0, |span| span.start));
    let shown = text.lines().nth(line as usize - 1).unwrap_or("");
    let advice = if shown.contains(['“', '”', '‘', '’']) {
        "use straight quotes"
    } else if shown.contains('\u{a0}') {
        "replace the no-break space, as copied from a web page, by a plain one"
    } else if shown.contains('\\') {
        "write paths with / or in single quotes"
    } else {
        "a job is TOML, with lines such as name = \"fig5\", and # before a remark"
    };
    Error::Input(format!("line {line}: {} in `{}`; {advice}", error.message().trim(), excerpt(shown)))
}

fn experiment(value: Value, folders: &[PathBuf], mechanisms: &Mechanisms) -> Result<Experiment> {
    let keys = [
        &["name", "graph", "samples", "instances", "algorithms", "keep", "optional"],
        graph_keys::READING_KEYS,
        problem_keys::KEYS,
    ]
    .concat();
    let table = value.table()?.only(&keys)?;
    let name = table.require("name", "name = \"fig5\"")?;
    let mut experiment = Experiment::new(&name.text()?)
        .map_err(|error| name.error(error))?
        .samples(count(&table, "samples")?.unwrap_or(1))
        .instances(count(&table, "instances")?.unwrap_or(1))
        .optional(table.get("optional").map_or(Ok(false), Value::truth)?);

    if let Some(list) = table.get("keep") {
        experiment = keeping(experiment, list)?;
    }
    experiment = graph_keys::add_to(experiment, &table, folders)?;
    for item in table.require("algorithms", "algorithms = [\"lc\", \"greedy\"]")?.items()? {
        for text in algorithm_texts(item, limits::SERIES.saturating_sub(experiment.algorithms.len()))? {
            let algorithm = mechanisms.algorithm(&text);
            experiment =
                algorithm.and_then(|found| experiment.algorithm(found)).map_err(|error| item.error(error))?;
        }
    }
    Ok(experiment)
}

fn count(table: &TomlTable, key: &str) -> Result<Option<u32>> {
    table.read(key, |count| Ok(count.whole(1, limits::SAMPLES)? as u32))
}

fn algorithm_texts(item: Value, most: usize) -> Result<Vec<String>> {
    if !item.is_table() {
        return Ok(vec![item.text()?]);
    }
    let table = item.table()?;
    sweep::spell(item, &table, table.require("name", "{ name = \"bpd\", x = [6, 8] }")?, most)
}

fn keeping(mut experiment: Experiment, list: Value) -> Result<Experiment> {
    for item in if list.is_empty_list() { Vec::new() } else { list.items()? } {
        match item.text()?.trim().to_lowercase().as_str() {
            "frequency" => experiment.keep.frequency = true,
            "sets" => experiment.keep.sets = true,
            "load" => experiment = experiment.keep_load(true),
            other => return Err(item.error(unknown("choice", other, &["frequency", "sets", "load"]))),
        }
    }
    Ok(experiment)
}
