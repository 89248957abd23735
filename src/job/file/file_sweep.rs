//! Ensembles of files, and the parameters that their paths carry, as in `lfr/mu={mu}/*.txt`.

use super::problem_keys;
use super::value::{Value, locate};
use crate::job::reserved_names::{FOR_PARAMETERS, is_reserved};
use crate::job::{FileSweep, Source};
use glob::{MatchOptions, Pattern};
use indexmap::IndexMap;
use locus_core::{Result, limits};
use locus_input::formats::ReadOptions;
use serde_json::json;
use std::path::{Path, PathBuf};

const MATCHING: MatchOptions =
    MatchOptions { case_sensitive: true, require_literal_separator: true, require_literal_leading_dot: true };

/// The name and the value of each parameter.
type Values<'p> = IndexMap<&'p str, String>;

/// One ensemble for each combination of values on the disk. Braces that a path really has stand for themselves.
pub(super) fn ensembles(
    item: Value,
    folders: &[PathBuf],
    label: Option<String>,
    options: &ReadOptions,
) -> Result<Vec<(Source, Option<FileSweep>)>> {
    let given = item.text()?;
    let name = label.clone().unwrap_or_else(|| given.clone());
    let files = |label, paths| Source::Files {
        pattern: folders[0].join(&given),
        label,
        paths,
        options: options.clone(),
    };
    let literal = matches(item, &given, folders)?.1;
    let mut found = Vec::new();
    // A pattern that finds no file may name folders.
    let in_folders = format!("{}/*", given.trim_end_matches('/'));
    for pattern in [&given, &in_folders] {
        if literal.is_empty() && found.is_empty() {
            found = by_values(item, pattern, folders)?;
        }
    }
    if found.is_empty() {
        return Ok(vec![(files(name, literal), None)]);
    }
    let number = |text: &String| text.parse::<f64>().ok().filter(|number| number.is_finite());
    let is_numeric =
        Vec::from_iter((0..found[0].0.len()).map(|at| found.iter().all(|one| number(&one.0[at]).is_some())));
    let mut ensembles = Vec::new();
    for (values, paths) in found {
        let mut own_label = name.clone();
        let mut parameters = Vec::new();
        let mut order = Vec::new();
        for ((key, text), &is_numeric) in values.iter().zip(&is_numeric) {
            let place = format!("{{{key}}}");
            own_label = match (name.contains(&place), own_label.contains(':')) {
                (true, _) => own_label.replace(&place, text),
                (false, has_some) => format!("{own_label}{}{key}={text}", if has_some { ',' } else { ':' }),
            };
            let number = number(text).filter(|_| is_numeric);
            parameters
                .push((key.to_string(), number.map_or(json!(text).to_string(), |number| number.to_string())));
            order.push((number, text.clone()));
        }
        ensembles
            .push((order, (files(own_label, paths), Some(FileSweep { name: name.clone(), parameters }))));
    }
    ensembles.sort_by(|one, other| one.0.partial_cmp(&other.0).expect("the numbers are finite"));
    Ok(ensembles.into_iter().map(|(_, ensemble)| ensemble).collect())
}

/// The files that match `given`, in groups of equal values. There are none if it has no parameter.
fn by_values<'p>(
    item: Value,
    given: &'p str,
    folders: &[PathBuf],
) -> Result<Vec<(Values<'p>, Vec<PathBuf>)>> {
    let mut wildcards = String::new();
    let mut rest = given;
    while let Some((before, name, after)) = first_place(rest) {
        if is_reserved(name, FOR_PARAMETERS) || problem_keys::KEYS.contains(&name) {
            return Err(item
                .error(format_args!("results give the name `{name}` to something else; rename {{{name}}}")));
        }
        if before.ends_with('*') || after.starts_with(['*', '{']) {
            return Err(item
                .error(format_args!("it is unclear where {{{name}}} starts and ends; put text around it")));
        }
        wildcards += &format!("{before}*");
        rest = after;
    }
    if wildcards.is_empty() {
        return Ok(Vec::new());
    }
    let (folder, paths) = matches(item, &(wildcards + rest), folders)?;
    // Found paths lack the `./` that the folder or the pattern may have.
    let pattern = Path::new(given).strip_prefix(".").map_or(given, |rest| rest.to_str().unwrap_or(given));
    let mut groups: IndexMap<Vec<String>, (Values, Vec<PathBuf>)> = IndexMap::new();
    for path in paths {
        let inside = [folder, folder.strip_prefix(".").unwrap_or(folder)]
            .into_iter()
            .find_map(|folder| path.strip_prefix(folder).ok());
        let inside = inside.filter(|_| Path::new(given).is_relative()).unwrap_or(&path);
        let mut readings =
            read_values(pattern, &inside.strip_prefix(".").unwrap_or(inside).to_string_lossy());
        if readings.len() > 1 {
            return Err(item.error(format_args!(
                "{} fits it in several ways, such as {:?} and {:?}; replace a * by text",
                path.display(),
                readings[0],
                readings[1]
            )));
        }
        let Some(values) = readings.pop() else { continue };
        groups.entry(values.values().cloned().collect()).or_insert((values, Vec::new())).1.push(path);
    }
    Ok(groups.into_values().collect())
}

/// What stands before the first `{name}`, that name, and what follows.
fn first_place(pattern: &str) -> Option<(&str, &str, &str)> {
    pattern.match_indices('{').find_map(|(at, _)| {
        let (name, after) = pattern[at + 1..].split_once('}')?;
        let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        is_name.then_some((&pattern[..at], name, after))
    })
}

/// Every way in which `path` fits `pattern`. A name that comes twice must have one value.
fn read_values<'p>(pattern: &'p str, path: &str) -> Vec<Values<'p>> {
    let fitting = |pattern| {
        let pattern = Pattern::new(pattern);
        move |text: &str| {
            pattern.as_ref().is_ok_and(|pattern| {
                pattern.matches_with(text, MatchOptions { require_literal_leading_dot: false, ..MATCHING })
            })
        }
    };
    let Some((before, name, after)) = first_place(pattern) else {
        return Vec::from_iter(fitting(pattern)(path).then(Values::new));
    };
    let fits_before = fitting(before);
    let mut readings = Vec::new();
    for (start, _) in path.char_indices().filter(|&(start, _)| fits_before(&path[..start])) {
        for (at, last) in path[start..].char_indices().take_while(|&(_, letter)| letter != '/') {
            let (value, rest) = path[start..].split_at(at + last.len_utf8());
            for later in read_values(after, rest)
                .into_iter()
                .filter(|later| later.get(name).is_none_or(|again| again == value))
            {
                let values = Values::from_iter([(name, value.into())].into_iter().chain(later));
                readings.extend((!readings.contains(&values)).then_some(values));
            }
        }
    }
    readings
}

/// The first of the `folders` in which `given` matches any file, and those files. A folder stands for all its files.
fn matches<'f>(item: Value, given: &str, folders: &'f [PathBuf]) -> Result<(&'f Path, Vec<PathBuf>)> {
    let wanted = if locate(given, folders).is_dir() {
        Path::new(&Pattern::escape(given)).join("*")
    } else {
        PathBuf::from(given)
    };
    let mut paths = Vec::new();
    for folder in folders {
        let pattern = Path::new(&Pattern::escape(&folder.to_string_lossy())).join(&wanted);
        for path in
            glob::glob_with(&pattern.to_string_lossy(), MATCHING).map_err(|error| item.error(error.msg))?
        {
            paths.extend(Some(path.map_err(|error| item.error(error))?).filter(|path| !path.is_dir()));
            if paths.len() > limits::FILES {
                return Err(
                    item.error(format_args!("it matches more than the limit of {} files", limits::FILES))
                );
            }
        }
        if !paths.is_empty() {
            paths.sort_by(Ord::cmp);
            return Ok((folder, paths));
        }
    }
    Ok((&folders[0], paths))
}
