//! A ledger as a table: for the terminal, or as JSON, CSV or Markdown. `docs/results.md` explains each column.

mod differences;
mod failures;
mod markdown;
mod rows;
mod sheet;
mod text;

pub use failures::{failure_counts, require_sets};
pub use markdown::{methods, table};
pub use sheet::{as_text, csv, differences_csv, write_csv};
pub use text::{histograms, note_if_partial, text};

use super::Ledger;
use serde_json::json;

pub fn json(ledger: &Ledger) -> serde_json::Value {
    let rows = rows::of(ledger);
    let whole = |row: &rows::Row| {
        let mut json: serde_json::Value = row.figures().into_iter().collect();
        json["observables"] = json!(row.observables);
        json["parameters"] = row.parameters.iter().cloned().collect();
        json["options"] = row.options.iter().cloned().collect();
        json
    };
    let differences = differences::by_point(ledger).flatten();
    json!({
        "seed": ledger.manifest.seed,
        "shard": ledger.manifest.shard.to_string(),
        "complete": rows.iter().all(rows::Row::is_complete),
        "samples_done": ledger.done(),
        "samples_planned": ledger.planned(),
        "results": rows.iter().map(whole).collect::<Vec<_>>(),
        "differences": differences.collect::<Vec<_>>(),
    })
}

fn known(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}
