//! A problem from Python, ready for the sampler. Nodes come and go as the bytes of `uint32`.

use super::call::{OnInterrupt, SMALL_GRAPH, at_once_if, exception, interruptibly};
use crate::ensemble::Problem;
use locus_core::graph::{Graph, NameIndex, Node, NodeLists, mark};
use locus_core::{Error, Result, system::memory};
use locus_solve::{Roles, verify};
use pyo3::{prelude::*, pybacked::PyBackedBytes, types::PyBytes};
use std::{sync::Arc, time::Duration};

#[pyclass(frozen, module = "locus._native")]
pub(super) struct Posed {
    pub problem: Arc<Problem>,
    #[pyo3(get)]
    pub notes: Vec<String>,
    pub threads: Option<usize>,
    /// What building the problem has left of the time limit.
    pub time_left: Option<Duration>,
}

#[pymethods]
impl Posed {
    /// A node that `servers` leave unserved, if there is one.
    fn unserved(&self, py: Python, servers: PyBackedBytes) -> PyResult<Option<Node>> {
        let problem = self.problem.clone();
        let is_quick = problem.graph().nodes() + problem.graph().edges() < SMALL_GRAPH;
        at_once_if(is_quick, py, move |_| match verify(problem.graph(), numbers(&servers)?) {
            Err(Error::Unserved { name }) => Ok(NameIndex::new(problem.graph()).find(&name).or(Some(0))),
            outcome => outcome.map(|()| None),
        })
    }

    /// Each need, its nearest server and their distance.
    fn assignment(&self, py: Python, servers: PyBackedBytes) -> PyResult<Vec<(Node, Node, f64)>> {
        let problem = self.problem.clone();
        interruptibly(py, OnInterrupt::Abandoned, move |_| {
            let assigned = problem.assignment(numbers(&servers)?)?;
            Ok(assigned.into_iter().map(|found| (found.need, found.server, found.distance)).collect())
        })
    }

    /// For each node, the needs that it reaches, as the offsets and targets of a CSR matrix. Then for each node whether
    /// it may serve, and whether it needs service, as bytes.
    fn reach<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyBytes>; 4]> {
        let rows = self.problem.graph().adjacency();
        let bytes = 4 * Graph::building_bytes(rows.nodes() as u64, rows.arcs() as u64 / 2);
        memory::require(bytes, "the matrix of the reach").map_err(exception)?;
        let mut lists = NodeLists::<usize>::empty(0);
        lists.targets.reserve(rows.arcs() + rows.nodes());
        for node in rows.all_nodes() {
            let start = lists.targets.len();
            lists.push(rows.closed(node).chain(rows.served_in_reach(node).iter().copied()));
            // This sort merges the ascending runs that it finds.
            lists.targets[start..].sort();
        }
        let [is_site, is_need] = [mark::FORBIDDEN, mark::NO_NEED]
            .map(|bit| Vec::from_iter(rows.all_nodes().map(|node| u8::from(rows.mark(node) & bit == 0))));
        let (offsets, targets) = (bytemuck::cast_slice(&lists.offsets), bytemuck::cast_slice(&lists.targets));
        Ok([offsets, targets, &is_site[..], &is_need[..]].map(|bytes| PyBytes::new(py, bytes)))
    }

    /// The links of the network from which the problem was built.
    fn links(&self) -> Vec<(Node, Node)> {
        self.problem.network().graph().adjacency().links().collect()
    }

    fn points(&self) -> Vec<(String, [f64; 2])> {
        self.problem.network().points().to_vec()
    }

    fn existing(&self) -> Vec<Node> {
        self.problem.graph().adjacency().existing().to_vec()
    }

    fn roles(&self, py: Python) -> PyResult<Vec<&'static str>> {
        let problem = self.problem.clone();
        let (threads, time_limit) = (self.threads, self.time_left);
        interruptibly(py, OnInterrupt::Abandoned, move |stop| {
            let roles = Roles::new(problem.graph());
            roles.prove(threads, &stop.within(time_limit))?;
            Ok(problem.graph().adjacency().all_nodes().map(|node| roles.of(node).name()).collect())
        })
    }
}

pub(super) fn numbers<T: bytemuck::Pod>(bytes: &[u8]) -> Result<&[T]> {
    bytemuck::try_cast_slice(bytes)
        .map_err(|error| Error::Input(format!("an array's bytes are amiss: {error}")))
}
