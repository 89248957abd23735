//! The extension module `locus._native`. The public Python API in `python/locus` wraps it.
//!
//! Arrays come and go as bytes, which no other thread can change while the GIL is released.

mod call;
mod graph;
mod links;
mod problem;

use crate::ensemble::{STOPPED_WITHOUT_SET, Sampler, Tally};
use crate::runner::{Observer, Request};
use crate::{cli, job::Shard, results::report};
use call::{OnInterrupt, at_once_if, exception, interruptibly};
use graph::Opened;
use locus_solve::{Algorithm, Mechanisms};
use problem::Posed;
use pyo3::exceptions::{PyTimeoutError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::time::{Duration, Instant};
use std::{ffi::OsString, path::PathBuf};

/// The wheel has no `main` that could choose the allocator.
#[global_allocator]
static ALLOCATOR: crate::Allocator = crate::Allocator;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::links::{ends_of_pairs, ends_of_rows, named_columns};
    #[pymodule_export]
    use super::{Opened, Posed, command, run, solve};
    #[pymodule_export]
    const VERSION: &str = crate::version::VERSION;
}

/// Reads an argument as the command reads its flag.
fn parsed<T, E: ToString>(name: &str, text: &str, parse: fn(&str) -> Result<T, E>) -> PyResult<T> {
    parse(text).map_err(|error| PyValueError::new_err(format!("{name}={text}: {}", error.to_string())))
}

fn effort(threads: Option<&str>, time_limit: Option<&str>) -> PyResult<(Option<usize>, Option<Duration>)> {
    let threads = threads.map(|text| parsed("threads", text, cli::thread_count)).transpose()?;
    Ok((threads, time_limit.map(|text| parsed("time_limit", text, cli::duration)).transpose()?))
}

/// Samples that are estimated to take less than this in all are drawn on the caller's thread.
const QUICK_SECONDS: f64 = 1e-3;

/// The JSON of `solve --json`, the best set, each node's count of samples, notes, and the note on those counts.
type Solved<'py> = (String, Bound<'py, PyBytes>, Bound<'py, PyBytes>, Vec<String>, Option<String>);

#[pyfunction]
fn solve<'py>(
    py: Python<'py>,
    posed: &Posed,
    algorithm: &str,
    samples: &str,
    seed: u64,
) -> PyResult<Solved<'py>> {
    let algorithm: Algorithm = algorithm.parse().map_err(exception)?;
    let samples = parsed("samples", samples, cli::sample_count)?;
    let (threads, time_limit) = (posed.threads, posed.time_left);
    let problem = posed.problem.clone();
    let note_on_frequencies = algorithm.note_on_frequencies();
    let graph = problem.graph();
    let seconds = samples as f64 * algorithm.cost(graph.nodes() as u64, graph.edges() as u64).seconds;
    let is_quick = seconds < QUICK_SECONDS && time_limit.is_none();
    let (tally, summary, warning) = at_once_if(is_quick, py, move |stop| {
        let started = Instant::now();
        let mut tally = Tally::new(samples, Some(problem.graph().nodes()), true)?;
        let sampler = Sampler::new(problem.instance(), &algorithm, seed);
        let keep = |sample| tally.add(sample);
        if is_quick {
            let numbers = Vec::from_iter(0..samples);
            sampler.draw_each(&numbers, usize::MAX, &mut Default::default(), stop, keep)?;
        } else {
            sampler.draw_many(samples, threads, &stop.within(time_limit), keep)?;
        }
        let summary = tally.to_json(problem.network().graph(), sampler, started.elapsed().as_secs_f64());
        let warning = tally.warning(&algorithm);
        Ok((tally, summary.to_string(), warning))
    })?;
    let best = tally.best().ok_or_else(|| PyTimeoutError::new_err(STOPPED_WITHOUT_SET))?;
    let stopped = ((tally.samples() as u64) < samples)
        .then(|| format!("stopped after {} of {samples} samples", tally.samples()));
    let bytes = |numbers: &[u32]| PyBytes::new(py, bytemuck::cast_slice(numbers));
    let notes = Vec::from_iter(stopped.into_iter().chain(warning));
    Ok((summary, bytes(best), bytes(&tally.counts), notes, note_on_frequencies))
}

struct Notes(Vec<String>);

impl Observer for Notes {
    fn note(&mut self, note: &str) {
        self.0.push(note.into());
    }
}

/// Returns the result file, whether it is complete, the JSON of `report --json` if there is any, and notes.
#[pyfunction]
fn run(
    py: Python,
    paths: (PathBuf, Option<PathBuf>),
    threads: Option<&str>,
    time_limit: Option<&str>,
    shard: Option<&str>,
    flags: (bool, bool, bool, Vec<String>),
) -> PyResult<(PathBuf, bool, Option<String>, Vec<String>)> {
    let (job, output) = paths;
    let (is_fresh, is_alone, allows_programs, discarded) = flags;
    let mechanisms = Mechanisms::default().allowing_programs(allows_programs);
    let shard = shard.map_or(Ok(Shard::WHOLE), |text| parsed("shard", text, str::parse))?;
    let output = output.unwrap_or_else(|| cli::run::default_output(&job, shard));
    let (threads, time_limit) = effort(threads, time_limit)?;
    // Another Python thread may change the working folder meanwhile.
    let mut request =
        Request::from_file(std::path::absolute(job)?, mechanisms, std::path::absolute(&output)?);
    request.shard = shard;
    request.threads = threads;
    request.is_fresh = is_fresh;
    request.is_alone = is_alone;
    request.discarded = discarded;
    interruptibly(py, OnInterrupt::Awaited, move |stop| {
        let mut notes = Notes(Vec::new());
        let outcome = crate::runner::run(&request, &stop.within(time_limit), &mut notes)?;
        notes.0.extend(
            (!outcome.is_complete).then(|| "stopped with progress saved; make the same call to go on".into()),
        );
        notes.0.extend(outcome.results.iter().flat_map(|results| report::failure_counts(&results.0)));
        let summary = outcome.results.map(|results| report::json(&results.0).to_string());
        Ok((output, outcome.is_complete, summary, notes.0))
    })
}

/// Runs the `locus` command, which takes over the process's signals, and returns its status.
#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    let script = arguments.first().map(PathBuf::from);
    py.detach(|| cli::execute(arguments, script) as u8)
}
