//! A graph from Python.

use super::call::{OnInterrupt, SMALL_GRAPH, at_once_if, exception, interruptibly};
use super::problem::{Posed, numbers};
use crate::cli::input;
use crate::ensemble::{Network, STOPPED_IN_REACH};
use clap::{Args, FromArgMatches};
use locus_core::graph::{Graph, Node};
use locus_core::{Error, Result, system::memory};
use locus_input::formats::in_memory::{self, Listed, SparseRows};
use locus_input::formats::{Loaded, ReadOptions};
use locus_input::problem::{Placement, Rules};
use pyo3::{exceptions::PyTimeoutError, prelude::*, pybacked::PyBackedBytes, types::PyBytes};
use std::{ffi::OsString, sync::Arc, time::Instant};

/// A graph as it was read, before its lists of nodes are known.
#[pyclass(frozen, module = "locus._native")]
pub(super) struct Opened {
    network: Network,
    placement: Placement,
    #[pyo3(get)]
    notes: Vec<String>,
}

/// The keywords that a graph in memory takes.
#[derive(Args, Default)]
struct Keywords {
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 0)]
    instance: u32,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    placement: Placement,
}

impl Keywords {
    fn of(arguments: Vec<OsString>) -> Result<Keywords> {
        // Making the grammar takes longer than solving a small graph.
        let keywords: Keywords = if arguments.is_empty() { Keywords::default() } else { parsed(arguments)? };
        keywords.placement.check()?;
        keywords.reading.check()?;
        Ok(Keywords { reading: keywords.placement.reading(&keywords.reading), ..keywords })
    }

    fn opened(self, mut loaded: Loaded) -> Opened {
        let notes = std::mem::take(&mut loaded.notes);
        let network = Network::of_file(loaded, self.seed, self.instance);
        Opened { network, placement: self.placement, notes }
    }
}

/// Reads `arguments` as the command reads its flags.
fn parsed<T: Args + FromArgMatches>(arguments: Vec<OsString>) -> Result<T> {
    let grammar = T::augment_args(clap::Command::new("locus").no_binary_name(true).disable_help_flag(true));
    let parsed = grammar.try_get_matches_from(arguments).and_then(|matches| T::from_arg_matches(&matches));
    parsed.map_err(|error| {
        let message = error.to_string();
        let first_paragraph = message.trim_start_matches("error: ").split("\n\n").next();
        Error::Parameter(first_paragraph.unwrap_or_default().into())
    })
}

/// Fails early if the graph would not fit, because running out of memory would end the interpreter.
fn require_memory(nodes: u64, links: usize) -> Result<()> {
    memory::require(2 * Graph::building_bytes(nodes, links as u64), &format!("a graph of {links} links"))
}

#[pymethods]
impl Opened {
    /// Opens a file or a model. `arguments` are as on the command line.
    #[staticmethod]
    fn of_arguments(py: Python, arguments: Vec<OsString>) -> PyResult<Opened> {
        let input::Posed { input, placement } = parsed(arguments).map_err(exception)?;
        interruptibly(py, OnInterrupt::Abandoned, move |_| {
            let input::Opened { network, notes, .. } = input.open_quietly(&placement)?;
            Ok(Opened { network, placement, notes })
        })
    }

    /// Opens a CSR matrix. `offsets` and `targets` are `uint32`. `values` are `float64`, or empty if all are 1.
    #[staticmethod]
    fn of_matrix(
        py: Python,
        shape: (u64, u64),
        offsets: PyBackedBytes,
        targets: PyBackedBytes,
        values: PyBackedBytes,
        labels: Option<[Vec<String>; 2]>,
        arguments: Vec<OsString>,
    ) -> PyResult<Opened> {
        interruptibly(py, OnInterrupt::Abandoned, move |_| {
            let (rows, columns) = shape;
            let matrix = SparseRows {
                rows,
                columns,
                offsets: numbers(&offsets)?,
                targets: numbers(&targets)?,
                values: numbers(&values)?,
                labels,
            };
            require_memory(rows, matrix.targets.len())?;
            let keywords = Keywords::of(arguments)?;
            in_memory::of_matrix(matrix, &keywords.reading).map(|loaded| keywords.opened(loaded))
        })
    }

    /// Opens a list of links, which are pairs of `int64` node numbers.
    #[staticmethod]
    fn of_numbers(py: Python, links: PyBackedBytes, arguments: Vec<OsString>) -> PyResult<Opened> {
        interruptibly(py, OnInterrupt::Abandoned, move |_| {
            let links = numbers(&links)?;
            require_memory(links.len() as u64, links.len())?;
            let keywords = Keywords::of(arguments)?;
            in_memory::of_numbers(links, &keywords.reading).map(|loaded| keywords.opened(loaded))
        })
    }

    /// Opens a list of nodes and its `links`, which are pairs of `uint32` indices into it. `values` are `float64`. Also
    /// returns each node's index in the list. `nodes` has their number, and the indices of those that are known to be places.
    #[staticmethod]
    fn of_list<'py>(
        py: Python<'py>,
        nodes: (usize, Vec<Node>),
        names: Option<Vec<String>>,
        links: PyBackedBytes,
        is_directed: Option<bool>,
        values: Vec<(String, PyBackedBytes)>,
        arguments: Vec<OsString>,
    ) -> PyResult<(Opened, Bound<'py, PyBytes>)> {
        let (nodes, known_places) = nodes;
        let (opened, places) =
            at_once_if(nodes + links.len() / size_of::<[Node; 2]>() < SMALL_GRAPH, py, move |_| {
                let links = numbers::<[Node; 2]>(&links)?;
                require_memory(nodes as u64, links.len())?;
                let links = links.iter().map(|&[a, b]| (a, b)).collect();
                let column = |(name, bytes): (String, PyBackedBytes)| Ok((name, numbers(&bytes)?.to_vec()));
                let values = values.into_iter().map(column).collect::<Result<_>>()?;
                let keywords = Keywords::of(arguments)?;
                let listed = Listed { nodes, names, links, is_directed, values, known_places };
                let (loaded, places) = in_memory::of_list(listed, &keywords.reading)?;
                Ok((keywords.opened(loaded), places))
            })?;
        Ok((opened, PyBytes::new(py, bytemuck::cast_slice(&places))))
    }

    /// The first name and the number of nodes, if the names are consecutive numbers.
    fn numbering(&self) -> Option<(u64, usize)> {
        let graph = self.network.graph();
        graph.names().first_number().map(|first| (first, graph.nodes()))
    }

    fn names(&self) -> Vec<String> {
        let graph = self.network.graph();
        graph.adjacency().all_nodes().map(|node| graph.names().get(node).into()).collect()
    }

    /// Builds the problem. `lists` are the existing servers, forbidden nodes and needs, as `uint32`. Each list that is
    /// given replaces the file for it.
    fn pose(
        &self,
        py: Python,
        lists: [Option<PyBackedBytes>; 3],
        threads: Option<&str>,
        time_limit: Option<&str>,
    ) -> PyResult<Posed> {
        let (network, placement) = (self.network.clone(), self.placement.clone());
        let (threads, time_limit) = super::effort(threads, time_limit)?;
        let started = Instant::now();
        let is_plain = placement == Placement::default() && lists.iter().all(Option::is_none);
        let is_quick = is_plain && network.graph().nodes() + network.graph().edges() < SMALL_GRAPH;
        let problem = at_once_if(is_quick, py, move |stop| {
            let mut rules = Rules::of(&placement, network.graph())?;
            let [existing, forbidden, needs] =
                lists.map(|list| list.map(|list| numbers(&list).map(<[Node]>::to_vec)));
            rules.existing = existing.unwrap_or(Ok(rules.existing))?;
            rules.forbidden = forbidden.unwrap_or(Ok(rules.forbidden))?;
            rules.needs = needs.transpose()?.or(rules.needs);
            if is_quick {
                return network.pose_rules(rules, Some(1)).map(Some);
            }
            let pose = move |network: Network| network.pose_rules(rules, threads);
            network.pose_until(&stop.within(time_limit), pose)
        })?;
        let problem = problem.ok_or_else(|| PyTimeoutError::new_err(STOPPED_IN_REACH))?;
        let time_left = time_limit.map(|limit| limit.saturating_sub(started.elapsed()));
        Ok(Posed { notes: problem.notes.clone(), problem: Arc::new(problem), threads, time_left })
    }
}
