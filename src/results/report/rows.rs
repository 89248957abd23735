//! The figures of each algorithm at each point.

use super::known;
use crate::results::statistics::{Statistics, shape, summary::Summary};
use crate::{job::Point, results::Ledger, results::samples::series::Series};
use serde::Serialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub(super) struct Row<'l> {
    pub point: &'l Point,
    pub algorithm: &'l str,
    pub series: &'l Series,
    pub summary: Summary,
    pub tax: Statistics,
    pub parameters: Vec<(String, Value)>,
    pub options: Vec<(String, Value)>,
    pub observables: BTreeMap<String, Observed>,
}

/// Of one observable; for a series, of its last value.
#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Observed {
    pub mean: Option<f64>,
    pub sd: Option<f64>,
    pub se: Option<f64>,
    pub is_series: bool,
}

pub(super) fn of(ledger: &Ledger) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for ((point, algorithm, series), summary) in ledger.all_series().zip(Summary::of_each_series(ledger)) {
        let mut observables = BTreeMap::new();
        for column in &series.columns {
            let Statistics { mean, deviation, error } = Statistics::of(point, |cell| column.last(cell));
            // Some are reported only in special cases.
            if mean.is_nan() && series.done > 0 {
                continue;
            }
            let is_series = column.observable.kind.is_series();
            let observed = Observed { mean: known(mean), sd: known(deviation), se: known(error), is_series };
            observables.insert(column.observable.name.clone(), observed);
        }
        rows.push(Row {
            point,
            algorithm,
            series,
            summary,
            tax: Statistics::of_tax(point, series),
            parameters: parameters(point),
            options: typed(&ledger.manifest.declarations[algorithm].options),
            observables,
        });
    }
    rows
}

/// Those of a point's model or files, and of its problem.
pub(super) fn parameters(point: &Point) -> Vec<(String, Value)> {
    let mut parameters = Vec::new();
    if let Some(model) = point.model() {
        parameters.push(("model".into(), json!(model.name())));
        parameters.extend(typed(model.parameters()));
    }
    parameters.extend(point.sweep.iter().flat_map(|sweep| typed(&sweep.parameters)));
    parameters.extend(typed(&point.settings));
    parameters
}

/// Numbers and truth values as such.
fn typed(settings: &[(String, String)]) -> Vec<(String, Value)> {
    let value = |text: &String| serde_json::from_str(text).unwrap_or_else(|_| json!(text));
    settings.iter().map(|(key, text)| (key.clone(), value(text))).collect()
}

impl Row<'_> {
    pub fn is_complete(&self) -> bool {
        self.series.done == self.point.cells()
    }

    /// As `12`, or as `12/16` if some are missing.
    pub fn samples_done(&self) -> String {
        let all = self.point.cells();
        if self.is_complete() { all.to_string() } else { format!("{}/{all}", self.series.done) }
    }

    /// The fields of the JSON and the first columns of the CSV. New ones go last.
    pub fn figures(&self) -> Vec<(&'static str, Value)> {
        let mut figures = vec![
            ("experiment", json!(self.point.experiment)),
            ("graph", json!(self.point.label)),
            ("algorithm", json!(self.algorithm)),
            ("nodes", json!(self.summary.nodes)),
            ("edges", json!(self.summary.edges)),
            ("instances", json!(self.point.instances)),
            ("samples", json!(self.point.samples)),
            ("done", json!(self.series.done)),
            ("complete", json!(self.is_complete())),
            ("n1_mean", json!(self.tax.mean)),
            ("n1_sd", json!(self.tax.deviation)),
            ("n1_se", json!(self.tax.error)),
            ("best", json!(self.summary.best)),
            ("seconds_mean", json!(self.summary.seconds_mean)),
            ("lower_bound", json!(self.summary.lower_bound)),
            ("gap", json!(known(self.summary.gap))),
            ("servers_mean", json!(self.summary.servers_mean)),
            ("best_mean", json!(self.summary.best_mean)),
        ];
        figures.extend(shape::of_tax(self.point, self.series).map(|(name, value)| (name, json!(value))));
        figures.push(("peak_bytes", json!(self.series.peak_bytes)));
        if !self.observables.contains_key("cpu_seconds") {
            figures.push(("cpu_seconds_mean", json!(self.summary.cpu_seconds_mean)));
        }
        figures.push(("failed", json!(self.summary.failed)));
        figures.push(("single_instance", json!(self.point.is_single_instance())));
        figures
    }
}
