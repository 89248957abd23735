//! Reports as CSV.

use super::differences;
use super::rows::{self, Row};
use crate::job::reserved_names::{FOR_COLUMNS, is_reserved};
use crate::results::Ledger;
use indexmap::{IndexMap, IndexSet};
use locus_core::{Result, base::wording::FORMULA_STARTS};
use serde::Serialize;
use serde_json::{Value, json};
use std::io::{self, Write};

const OF_DIFFERENCES: &str = "experiment,graph,algorithm,baseline,instances,n1_difference,n1_difference_se,baseline_experiment,failed,baseline_failed,single_instance";

pub fn csv(ledger: &Ledger, out: &mut dyn Write) -> Result<()> {
    let rows = rows::of(ledger);
    let mut columns: IndexSet<_> = rows.iter().flat_map(cells).map(|(column, _)| column).collect();
    columns.sort_by_key(|&(group, _)| group);
    let heading = |(group, name): &(Group, String)| {
        let is_taken = is_reserved(name, FOR_COLUMNS)
            || rows.iter().any(|row| row.observables.contains_key(name))
            || columns.iter().any(|other| other.0 != *group && other.1 == *name);
        if *group == Group::Options && is_taken { format!("option_{name}") } else { as_text(name.clone()) }
    };

    let record = |row: &Row| {
        let cells = cells(row);
        Vec::from_iter(columns.iter().map(|column| cells.get(column).map(as_cell).unwrap_or_default()))
    };
    write_csv(columns.iter().map(heading), rows.iter().map(record), out)
}

/// In the order of the columns.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Group {
    Figures,
    Observables,
    Parameters,
    Options,
}

/// The values of a row, by their columns.
fn cells(row: &Row) -> IndexMap<(Group, String), Value> {
    let mut cells = IndexMap::new();
    cells.extend(row.figures().into_iter().map(|(name, value)| ((Group::Figures, name.into()), value)));
    for (name, of) in &row.observables {
        for (figure, value) in [("mean", of.mean), ("sd", of.sd), ("se", of.se)] {
            cells.insert((Group::Observables, format!("{name}_{figure}")), json!(value));
        }
    }
    for (group, settings) in [(Group::Parameters, &row.parameters), (Group::Options, &row.options)] {
        cells.extend(settings.iter().map(|(name, value)| ((group, name.clone()), value.clone())));
    }
    cells
}

pub fn differences_csv(ledger: &Ledger, out: &mut dyn Write) -> Result<()> {
    let parameters = ledger.manifest.points.iter().flat_map(rows::parameters);
    let parameters: IndexSet<String> = parameters.map(|(name, _)| name).collect();
    let records =
        ledger.manifest.points.iter().zip(differences::by_point(ledger)).flat_map(|(point, all)| {
            let own: Value = rows::parameters(point).into_iter().collect();
            let of_graph = Vec::from_iter(parameters.iter().map(|name| own[name].clone()));
            all.into_iter().map(move |found| {
                let fields = json!(found);
                Vec::from_iter(
                    OF_DIFFERENCES.split(',').map(|name| &fields[name]).chain(&of_graph).map(as_cell),
                )
            })
        });
    let headings = OF_DIFFERENCES.split(',').chain(parameters.iter().map(String::as_str));
    write_csv(headings, records, out)
}

fn as_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text.clone()),
        other => other.to_string(),
    }
}

/// Users' text in the `rows` must have passed [`as_text`].
pub fn write_csv(
    headings: impl Iterator<Item: AsRef<[u8]>>,
    rows: impl Iterator<Item: Serialize>,
    out: &mut dyn Write,
) -> Result<()> {
    let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    table.write_record(headings).map_err(io::Error::from)?;
    for row in rows {
        table.serialize(row).map_err(io::Error::from)?;
    }
    Ok(table.flush()?)
}

/// A spreadsheet would run a cell that starts like a formula.
pub fn as_text(cell: String) -> String {
    if cell.trim_start().starts_with(FORMULA_STARTS) { format!("'{cell}") } else { cell }
}
