//! An experiment's `graph` key: models, sweeps over their parameters, and files.

use super::value::{TomlTable, Value, locate};
use super::{file_sweep, problem_keys, sweep};
use crate::job::{Experiment, Source, experiment::Listing};
use clap::ValueEnum;
use locus_core::{Result, base::wording::unknown, limits};
use locus_input::{formats::ReadOptions, generate::Model, problem::Placement};
use std::path::PathBuf;

/// Keys that say how to read a file, in an experiment or in a `{ file = … }` table.
pub(super) const READING_KEYS: &[&str] = &[
    "format",
    "header",
    "delimiter",
    "columns",
    "names",
    "member",
    "encoding",
    "nodes",
    "weight",
    "min_weight",
    "skip",
    "decimal",
];

pub(super) const COUNTS: [&str; 2] = ["instances", "samples"];

/// Adds the graphs that `table` names.
pub(super) fn add_to(
    mut experiment: Experiment,
    table: &TomlTable,
    folders: &[PathBuf],
) -> Result<Experiment> {
    let options = reading_options(table, folders, &ReadOptions::default())?;
    for (at, item) in table.require("graph", "graph = \"er:n=100000,c=10\"")?.items()?.into_iter().enumerate()
    {
        let own = item.is_table().then(|| item.table()).transpose()?;
        let [instances, samples] =
            COUNTS.map(|key| own.as_ref().map_or(Ok(None), |own| super::count(own, key)));
        let place = format!("line {}", item.line());
        let listing = Listing { place, item: at, sweep: None, instances: instances?, samples: samples? };
        let placements = problem_keys::of(&Vec::from_iter(own.iter().chain([table])), folders)?;
        let keeps_label = placements.len() == 1 && own.as_ref().is_some_and(|own| own.get("label").is_some());
        let most = (limits::SERIES - experiment.graphs.len()) / placements.len();
        let networks = match own.and_then(|own| Some((own.get("files")?, own))) {
            Some((pattern, own)) => {
                let own =
                    own.only(&[&["files", "label"], &COUNTS[..], READING_KEYS, problem_keys::KEYS].concat())?;
                let label = own.read("label", Value::text)?;
                let options = reading_options(&own, folders, &options)?;
                file_sweep::ensembles(pattern, folders, label, &options)?
            }
            None => expand(item, folders, &options, most)?.into_iter().map(|source| (source, None)).collect(),
        };
        if networks.len() > most {
            return Err(sweep::too_many(item));
        }
        for (network, file_sweep) in networks {
            for placement in &placements {
                placement.check().map_err(|error| item.error(error))?;
                let (original, placement) = (network.clone(), placement.clone());
                let plain = Placement { undirected: placement.undirected, ..Placement::default() };
                let source = if placement == plain {
                    original
                } else if keeps_label {
                    Source::Placed { label: original.label(), original: Box::new(original), placement }
                } else {
                    original.placed(placement)
                };
                let listing = Listing { sweep: file_sweep.clone(), ..listing.clone() };
                experiment = experiment.listed_graph(source, listing).map_err(|error| item.error(error))?;
            }
        }
    }
    Ok(experiment)
}

/// The sources that one item of the list names. It is an error if they are more than `most`.
fn expand(item: Value, folders: &[PathBuf], options: &ReadOptions, most: usize) -> Result<Vec<Source>> {
    if !item.is_table() {
        let text = item.text()?;
        let is_model = Model::is_meant_by(&text) && !locate(&text, folders).exists();
        let source = if is_model { model(item, &text) } else { file(item, folders, None, options.clone()) };
        return Ok(vec![source?]);
    }
    let mut table = item.table()?;
    let label = table.read("label", Value::text)?;
    let Some(path) = table.get("file") else {
        let named = table
            .require("model", "graph = { model = \"er\", n = 100000, c = [4, 6] } or { file = \"…\" }")?;
        table.entries.retain(|entry| {
            !problem_keys::KEYS.iter().chain(&COUNTS).any(|key| key.eq_ignore_ascii_case(entry.key))
        });
        return sweep::spell(item, &table, named, most)?.iter().map(|text| model(item, text)).collect();
    };
    let table = table
        .only(&[&["file", "label", "rewire"], &COUNTS[..], READING_KEYS, problem_keys::KEYS].concat())?;
    let original = file(path, folders, label.clone(), reading_options(&table, folders, options)?)?;
    if !table.get("rewire").map_or(Ok(false), Value::truth)? {
        return Ok(vec![original]);
    }
    let label = label.unwrap_or_else(|| format!("{} rewired", original.label()));
    Ok(vec![Source::Rewired { label, original: Box::new(original) }])
}

fn model(item: Value, text: &str) -> Result<Source> {
    text.parse().map(Source::Model).map_err(|error| item.error(error))
}

fn file(item: Value, folders: &[PathBuf], label: Option<String>, options: ReadOptions) -> Result<Source> {
    let given = item.text()?;
    let path = locate(&given, folders);
    match label.or_else(|| Some(path.file_name()?.to_string_lossy().into())) {
        Some(label) if given != "-" => Ok(Source::File { path, label, options }),
        _ => Err(item.error("name a file; a job cannot read standard input")),
    }
}

/// The options of `table`. Where it has none, the `outer` ones hold.
fn reading_options(table: &TomlTable, folders: &[PathBuf], outer: &ReadOptions) -> Result<ReadOptions> {
    let mut options = outer.clone();
    let text = |key| table.read(key, Value::text);
    options.format = table.read("format", choice)?.or(options.format);
    options.names = table.read("names", choice)?.or(options.names);
    options.decimal = table.read("decimal", choice)?.or(options.decimal);
    options.skip = table.read("skip", |lines| lines.whole(0, u32::MAX.into()))?.or(options.skip);
    options.delimiter = text("delimiter")?.or(options.delimiter);
    options.member = text("member")?.or(options.member);
    options.encoding = text("encoding")?.or(options.encoding);
    options.nodes = text("nodes")?.map(|name| locate(&name, folders)).or(options.nodes);
    options.weight = text("weight")?.or(options.weight);
    options.min_weight = table.read("min_weight", Value::number)?.or(options.min_weight);
    options.columns = table.read("columns", Value::texts)?.map(|names| names.join(",")).or(options.columns);
    options.header = table.read("header", Value::truth)?.or(options.header);
    Ok(options)
}

fn choice<T: ValueEnum>(value: Value) -> Result<T> {
    let text = value.text()?;
    T::from_str(&text, true).map_err(|_| {
        let choices: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        let names = Vec::from_iter(choices.iter().map(|choice| choice.get_name()));
        value.error(unknown("choice", &text, &names))
    })
}
