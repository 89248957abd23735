//! A job file's text, with other counts for each graph.

use super::{graph_keys::COUNTS, problem_keys};
use crate::job::{Job, Point};
use indexmap::IndexMap;
use locus_core::{Error, Result};
use toml_edit::{Array, DocumentMut, InlineTable, Item, TableLike, Value};

impl Job {
    /// Gives each graph the counts of its point. A sweep over a model becomes one table for each graph. Graphs that must
    /// share a table get the highest counts of any.
    pub(crate) fn text_with_counts(&self, points: &[Point]) -> Result<String> {
        let mut document: DocumentMut =
            self.text.parse().map_err(|error| Error::Input(format!("{error}")))?;
        let tables: Vec<&mut dyn TableLike> = match entry(document.as_table_mut(), "experiment") {
            Item::ArrayOfTables(all) => all.iter_mut().map(|table| table as _).collect(),
            Item::Value(Value::Array(all)) => {
                all.iter_mut().flat_map(Value::as_inline_table_mut).map(|table| table as _).collect()
            }
            one => Vec::from_iter(one.as_table_like_mut()),
        };
        for (experiment, table) in self.experiments.values().zip(tables) {
            let mut by_table: IndexMap<_, Vec<&Point>> = IndexMap::new();
            for point in points.iter().filter(|point| point.experiment == experiment.name) {
                let (_, listing) = &experiment.graphs[&point.label];
                let model = point.model().map(ToString::to_string);
                by_table.entry((listing.item, model)).or_default().push(point);
            }
            if by_table.is_empty() {
                continue;
            }
            let graph = entry(table, "graph");
            let items = match graph.clone().into_value().expect("the job was read") {
                Value::Array(items) => Vec::from_iter(items),
                one => vec![one],
            };
            let mut list = Array::new();
            for ((item, _), points) in by_table {
                list.push_formatted(Value::from(counted(&items[item], &points)).decorated("\n    ", ""));
            }
            list.set_trailing_comma(true);
            list.set_trailing("\n");
            *graph = Item::Value(list.into());
        }
        Ok(document.to_string())
    }
}

/// Keys may be in any case.
fn entry<'t>(table: &'t mut dyn TableLike, name: &str) -> &'t mut Item {
    table.iter_mut().find(|(key, _)| key.eq_ignore_ascii_case(name)).expect("the job was read").1
}

fn counted(item: &Value, points: &[&Point]) -> InlineTable {
    let mut table = InlineTable::new();
    let model = points[0].model();
    if let Some(model) = model {
        table.insert("model", model.name().into());
        for (key, text) in model.parameters() {
            table.insert(key, text.parse().unwrap_or_else(|_| Value::from(text)));
        }
    } else if item.is_str() {
        table.insert("file", item.clone());
    }
    let is_among = |key: &str, keys: &[&str]| keys.contains(&&*key.to_lowercase());
    let is_kept =
        |key: &str| if model.is_some() { is_among(key, problem_keys::KEYS) } else { !is_among(key, &COUNTS) };
    let kept = item.as_inline_table().into_iter().flatten().filter(|(key, _)| is_kept(key));
    table.extend(kept.map(|(key, value)| (key, value.clone())));
    let most =
        |count: fn(&Point) -> u32| points.iter().map(|point| i64::from(count(point))).fold(1, i64::max);
    if points.iter().all(|point| point.is_drawn()) {
        table.insert("instances", most(|point| point.instances).into());
    }
    table.insert("samples", most(|point| point.samples).into());
    table.fmt();
    table
}
