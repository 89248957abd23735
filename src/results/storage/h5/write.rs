//! Writing a result file.
//!
//! HDF5 ignores a failure to write what it flushes on closing, as on a full disk. So its caches of raw
//! data are off, and the rest is flushed with a check before the file takes the result's name.

use super::additions::first_lacking;
use super::descriptions::{self as meaning, Meaning, SAMPLES, describe, describe_observable};
use super::error::Result;
use super::lists::{write_array, write_names};
use super::tiles::{AppendRow, Tiling};
use super::values::{check_time, write_number, write_text};
use super::{
    CPU_SECONDS, FORMAT, FORMAT_VERSION, JOURNAL_BYTES, PEAK_BYTES, WARNING, h5_name, kept, plain_access,
    unlocked,
};
use crate::job::{Declaration, NetworkId, Point};
use crate::results::samples::column::{Column, MISSING};
use crate::results::statistics::{Histogram, Statistics};
use crate::results::{Journal, Ledger, NodeNames, storage::backup::keep_copy};
use crate::results::{samples::series::Series, statistics::shape, statistics::summary::Summary};
use crate::version;
use bytemuck::Pod;
use hdf5::{Dataset, File, Group, H5Type, Location};
use locus_core::{Stop, system::atomic, system::scratch_file::ScratchFile, theory::best_response};
use locus_solve::{Fault, Value};
use std::{collections::BTreeSet, path::Path, time::SystemTime};

/// Replaces the file at `path`, whole or not at all. It is an error if `give_up` comes due first, or if the `claim` on
/// it is lost. If the old file has something that the new one lacks, it stays under another name, and a note says so.
pub fn write_result(
    ledger: &Ledger,
    claim: &Journal,
    path: &Path,
    give_up: &Stop,
) -> locus_core::Result<Option<String>> {
    let mut note = None;
    let mut fill = |temporary: &Path| -> Result<()> {
        let file = File::with_options()
            .with_fapl(|access| plain_access(access).chunk_cache(0, 0, 1.0).sieve_buf_size(0))
            .create(temporary)
            .map(unlocked)?;
        write_root(ledger, &file)?;
        write_number(&file, JOURNAL_BYTES, claim.path.metadata().map_or(0, |journal| journal.len()))?;
        for at in 0..ledger.manifest.points.len() {
            write_point(ledger, &file, at, give_up)?;
        }
        file.flush()?;
        // An old file that cannot be compared is kept too.
        let lacking = path
            .exists()
            .then(|| first_lacking(path, &file, give_up).unwrap_or(Some("what could not be read".into())));
        check_time(give_up)?;
        file.close()?;
        claim.check_claim()?;
        if let Some(lacking) = lacking.flatten() {
            let copy = keep_copy(path, ledger.manifest.shard)?;
            note =
                Some(format!("the new result lacks {lacking}, so the old one is kept as {}", copy.display()));
        }
        Ok(())
    };
    atomic::replace(path, &claim.path, |temporary| Ok(fill(temporary)?))?;
    Ok(note)
}

fn write_root(ledger: &Ledger, root: &File) -> Result<()> {
    let hosts: BTreeSet<&str> = ledger.runs.iter().flat_map(|run| &run.hosts).map(String::as_str).collect();
    write_text(root, "format", FORMAT)?;
    write_number(root, "format_version", FORMAT_VERSION)?;
    write_text(root, "program_version", version::VERSION)?;
    write_text(root, "program_commit", version::commit().unwrap_or_default())?;
    write_text(root, "job", &ledger.manifest.job_text)?;
    write_number(root, "seed", ledger.manifest.seed)?;
    write_text(root, "shard", &ledger.manifest.shard.to_string())?;
    write_text(root, "hosts", &Vec::from_iter(hosts).join(","))?;
    write_number(root, "ranks", ledger.runs.last().map_or(0, |run| run.ranks))?;
    write_number(root, "threads", ledger.runs.last().map_or(0, |run| run.threads))?;
    write_text(root, "started", ledger.runs.first().map_or("", |run| &run.started))?;
    write_text(root, "written", &humantime::format_rfc3339_seconds(SystemTime::now()).to_string())?;
    write_number(root, "wall_seconds", ledger.runs.iter().map(|run| run.seconds).sum::<f64>())?;
    progress(root, ledger.done(), ledger.planned(), ledger.manifest.tasks())?;
    write_text(root, "plan", &ledger.manifest.to_json())?;
    write_text(root, "summary", &serde_json::json!(Summary::of_each_series(ledger)).to_string())?;
    write_text(root, "runs", &serde_json::json!(ledger.runs).to_string())
}

fn write_point(ledger: &Ledger, file: &File, at: usize, give_up: &Stop) -> Result<()> {
    let point = &ledger.manifest.points[at];
    let name = h5_name(&point.experiment);
    let experiment =
        if file.link_exists(&name) { file.group(&name)? } else { named_group(file, &point.experiment)? };
    let graph = named_group(&experiment, &point.label)?;
    write_graph(&graph, point, ledger.series_at(at))?;
    let nodes = Vec::from_iter((0..point.instances as usize).map(|instance| point.nodes_of(instance) as i64));
    let mut shared_nodes: Option<String> = None;
    if point.keep.is_any() {
        kept::write_nodes(&graph, ledger, at, give_up)?;
    }
    for (label, series) in point.algorithms.iter().zip(ledger.series_at(at)) {
        let group = named_group(&graph, label)?;
        let writer = SeriesWriter { group, point, series, scratch_file: &ledger.scratch_file, give_up };
        if let Some((first, _)) = shared_nodes.as_ref().and_then(|path| path.rsplit_once('/')) {
            SAMPLES
                .iter()
                .try_for_each(|scale| writer.group.link_hard(&format!("{first}/{scale}"), scale))?;
        }
        writer.write(&ledger.manifest.declarations[label])?;
        // The algorithms share one dataset, unless one has an observable of that name.
        let name = meaning::INSTANCE_NODES.0;
        match &shared_nodes {
            _ if series.column(name).is_some() => {}
            Some(first) => writer.group.link_hard(first, name)?,
            None => shared_nodes = Some(write_array(&writer.group, &meaning::INSTANCE_NODES, &nodes)?.name()),
        }
    }
    Ok(())
}

/// A finished shard has done all that it planned, and is still not `complete`.
fn progress(place: &Location, done: u64, planned: u64, whole: u64) -> Result<()> {
    write_number(place, "samples_done", done)?;
    write_number(place, "samples_planned", planned)?;
    write_number(place, "complete", done == whole)
}

fn write_graph(group: &Group, point: &Point, series: &[Series]) -> Result<()> {
    let of_first_instance = series.iter().map(|series| u64::from(series.edges[0])).find(|&edges| edges > 0);
    write_number(group, "nodes", point.nodes)?;
    write_number(group, "edges", of_first_instance.unwrap_or(point.edges))?;
    settings(group, &point.settings)?;
    for parameter @ (key, json) in point.sweep.iter().flat_map(|sweep| &sweep.parameters) {
        match serde_json::from_str::<String>(json) {
            Ok(text) => write_text(group, key, &text)?,
            Err(_) => settings(group, std::slice::from_ref(parameter))?,
        }
    }
    let model = match point.graph.network() {
        NetworkId::Model(model) => model,
        NetworkId::File(hash) => return write_text(group, "hash", hash),
        NetworkId::Rewired(hash) => return write_text(group, "rewired_from", hash),
        NetworkId::Files => return Ok(()),
    };
    write_text(group, "model", model.name())?;
    settings(group, model.parameters())?;
    let Some(degrees) = model.mean_field_degrees().filter(|_| point.rules.is_plain()) else { return Ok(()) };
    let tax = best_response::closed_form(&degrees).unwrap_or_else(|| best_response::best_response(&degrees));
    write_number(group, "best_response_theory", tax)
}

pub(super) struct SeriesWriter<'w> {
    pub group: Group,
    pub point: &'w Point,
    pub series: &'w Series,
    pub scratch_file: &'w ScratchFile,
    pub give_up: &'w Stop,
}

impl SeriesWriter<'_> {
    fn write(&self, declaration: &Declaration) -> Result<()> {
        let SeriesWriter { group, point, series, .. } = self;
        check_time(self.give_up)?;
        settings(group, &declaration.options)?;
        if let Some(program) = &declaration.program {
            write_text(group, "program_command", &program.command())?;
        }
        series.warning.as_ref().map_or(Ok(()), |warning| write_text(group, WARNING, warning))?;
        statistics(group, "n1_", Statistics::of_tax(point, series))?;
        for (name, value) in shape::of_tax(point, series).into_iter().filter(|figure| figure.1.is_finite()) {
            write_number(group, name, value)?;
        }
        progress(group, series.done, series.planned, point.cells())?;

        let servers =
            self.write_each(&meaning::SERVERS, MISSING, |cell| series.size(cell).map_or(MISSING, i64::from))?;
        write_number(&servers, "missing_value", MISSING)?;
        let time = |cell| if series.has_outcome(cell) { series.seconds[cell] } else { f32::NAN };
        let seconds = self.write_each(&meaning::SECONDS, f32::NAN, time)?;
        series.peak_bytes.map_or(Ok(()), |bytes| write_number(&seconds, PEAK_BYTES, bytes))?;
        if series.column(CPU_SECONDS).is_none() && series.cpu_seconds.iter().any(|seconds| !seconds.is_nan())
        {
            self.write_each(&meaning::CPU_TIME, f32::NAN, |cell| series.cpu_seconds[cell])?;
        }
        let is_begun = (0..point.instances).map(|instance| series.is_begun(point, instance));
        let edges =
            is_begun.zip(&series.edges).map(|(begun, &edges)| if begun { edges.into() } else { MISSING });
        write_array(group, &meaning::INSTANCE_EDGES, &edges.collect::<Vec<i64>>())?;
        for column in &series.columns {
            self.write_observable(column)?;
        }
        kept::write_series(self)?;
        self.write_outcomes()?;
        self.write_histogram()?;
        self.write_best()
    }

    /// Only programs fail, and they have no observables that could have taken these names.
    fn write_outcomes(&self) -> Result<()> {
        let SeriesWriter { group, point, series, .. } = self;
        if series.column(meaning::OUTCOME.0).is_none() {
            let of_others = |cell| if series.has_outcome(cell) { 0 } else { MISSING as i8 };
            let code = |cell| {
                series.failures.get(&cell).map_or_else(|| of_others(cell), |failure| failure.outcome as i8)
            };
            let dataset = self.write_each(&meaning::OUTCOME, MISSING as i8, code)?;
            write_text(&dataset, "flag_meanings", &Fault::OUTCOMES.join(" "))?;
        }
        if !series.failures.is_empty() {
            let samples = point.samples as usize;
            let texts = series.failures.iter().map(|(cell, failure)| {
                serde_json::json!([cell / samples, cell % samples, failure]).to_string()
            });
            write_names(group, &meaning::FAILURES, &NodeNames::Texts(texts.collect()))?;
        }
        Ok(())
    }

    fn write_observable(&self, column: &Column) -> Result<()> {
        let summary = Statistics::of(self.point, |cell| column.last(cell));
        if summary.mean.is_nan() {
            return Ok(());
        }
        let dataset = if column.observable.kind.is_whole() {
            self.write_rows(column, MISSING, |value, row| match value {
                Value::Count(count) => row.push(count as i64),
                Value::Counts(counts) => row.extend(counts.into_iter().map(|count| count as i64)),
                Value::Real(_) | Value::Reals(_) => {}
            })?
        } else {
            self.write_rows(column, f64::NAN, |value, row| match value {
                Value::Real(real) => row.push(real),
                Value::Reals(reals) => row.extend(reals),
                Value::Count(_) | Value::Counts(_) => {}
            })?
        };
        for (name, value) in &column.observable.attributes {
            write_number(&dataset, name, *value)?;
        }
        describe_observable(&self.group, &dataset, &column.observable)?;
        statistics(&dataset, "", summary)
    }

    /// Gives each cell a row as long as the longest. `append` adds a value's numbers to the rows so far.
    fn write_rows<T: H5Type + Pod>(
        &self,
        column: &Column,
        missing: T,
        append: fn(Value, &mut Vec<T>),
    ) -> Result<Dataset> {
        let width = column.longest.unwrap_or(1);
        self.write_tiled(&column.observable.name, column.longest, missing, &mut |instance, sample, rows| {
            let start = rows.len();
            if let Some(value) = column.get(self.point.cell(instance, sample), self.scratch_file)? {
                append(value, rows);
            }
            let held = rows[start..].last().copied().filter(|_| column.observable.holds_last_value);
            rows.resize(start + width, held.unwrap_or(missing));
            Ok(())
        })
    }

    /// Writes a dataset with one number for each sample. `value` gives that of a cell.
    fn write_each<T: H5Type + Pod>(
        &self,
        meaning: &Meaning,
        missing: T,
        value: impl Fn(usize) -> T,
    ) -> Result<Dataset> {
        let dataset = self.write_tiled(meaning.0, None, missing, &mut |instance, sample, rows| {
            rows.push(value(self.point.cell(instance, sample)));
            Ok(())
        })?;
        describe(&self.group, &dataset, meaning).map(|()| dataset)
    }

    fn write_tiled<T: H5Type + Pod>(
        &self,
        name: &str,
        width: Option<usize>,
        missing: T,
        row: AppendRow<T>,
    ) -> Result<Dataset> {
        let tiling = Tiling::of_samples(self.point, width);
        let dataset = tiling.create::<T>(&self.group, name, width.is_some())?;
        tiling.write_checked(&dataset, missing, self.give_up, row).map(|()| dataset)
    }

    fn write_histogram(&self) -> Result<()> {
        let Some(histogram) = Histogram::of(self.point, self.series) else { return Ok(()) };
        let group = self.group.create_group("histogram")?;
        write_number(&group, "sizes_per_bin", histogram.width)?;
        write_array(&group, &meaning::BIN_EDGES, &histogram.edges(self.point.nodes))?;
        write_array(&group, &meaning::BIN_COUNTS, &histogram.counts)?;
        write_array(&group, &meaning::DENSITY, &histogram.density(self.point.nodes))?;
        Ok(())
    }

    fn write_best(&self) -> Result<()> {
        let Some((standing, span)) = self.series.best else { return Ok(()) };
        let Some(members) = self.scratch_file.get(span)? else { return Ok(()) };
        let dataset = write_names(&self.group, &meaning::BEST, &members)?;
        write_number(&dataset, "instance", standing.instance)?;
        write_number(&dataset, "sample", standing.sample)
    }
}

fn named_group(parent: &Group, name: &str) -> Result<Group> {
    let group = parent.create_group(&h5_name(name))?;
    write_text(&group, "name", name)?;
    Ok(group)
}

fn statistics(place: &Location, prefix: &str, statistics: Statistics) -> Result<()> {
    write_number(place, &format!("{prefix}mean"), statistics.mean)?;
    write_number(place, &format!("{prefix}sd"), statistics.deviation)?;
    write_number(place, &format!("{prefix}se"), statistics.error)
}

fn settings(place: &Location, settings: &[(String, String)]) -> Result<()> {
    for (key, value) in settings {
        match (value.parse::<bool>(), value.parse::<f64>()) {
            (Ok(truth), _) => write_number(place, key, truth)?,
            (_, Ok(value)) => write_number(place, key, value)?,
            _ => write_text(place, key, value)?,
        }
    }
    Ok(())
}
