//! Local consensus one step at a time, with all that each step saw: the data behind the paper's Fig. 4.

use crate::verify;
use locus_core::base::error::{Result, fail};
use locus_core::graph::{Adjacency, Graph, Node};
use locus_core::stream::Stream;
use rand::seq::IndexedRandom;
use serde::Serialize;

/// The largest graph that is traced. A trace grows as the square of the graph.
pub const MOST_NODES: usize = 1000;

/// What a step does.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Action {
    /// A candidate becomes a server.
    Serve,
    /// A server of zero impact becomes a consumer.
    Polish,
    /// Nothing is left to do.
    Done,
}

/// The state before one step, and the step.
#[derive(Clone, Debug, Serialize)]
pub struct Step {
    /// What the step does.
    pub action: Action,
    /// The servers so far.
    pub servers: Vec<Node>,
    /// The nodes with no server in reach.
    pub unserved: Vec<Node>,
    /// Each node's impact. That of a server is the number of nodes that rely on it alone.
    pub impacts: Vec<usize>,
    /// The nodes among which the step draws.
    pub candidates: Vec<Node>,
    /// The candidate that was drawn, or none in the last step.
    pub chosen: Option<Node>,
}

/// Every step of one sample, the polish included.
pub fn trace(graph: &Graph, stream: &mut Stream) -> Result<Vec<Step>> {
    if graph.nodes() > MOST_NODES {
        fail!(
            Limit,
            "a trace is limited to {MOST_NODES} nodes, and this graph has {}; use `solve`",
            graph.nodes()
        );
    }
    let mut is_server = vec![false; graph.nodes()];
    let mut steps = Vec::new();
    loop {
        let step = next_step(graph.adjacency(), &is_server, stream);
        let Some(chosen) = step.chosen else {
            verify(graph, &step.servers)?;
            steps.push(step);
            return Ok(steps);
        };
        is_server[chosen as usize] = step.action == Action::Serve;
        steps.push(step);
    }
}

fn next_step(graph: Adjacency, is_server: &[bool], stream: &mut Stream) -> Step {
    let all_where =
        |holds: &dyn Fn(Node) -> bool| graph.all_nodes().filter(|&v| holds(v)).collect::<Vec<_>>();
    let serves = |v: Node| is_server[v as usize];
    let providers: Vec<usize> =
        graph.all_nodes().map(|v| graph.closed(v).filter(|&u| serves(u)).count()).collect();
    let is_unserved = |v: Node| providers[v as usize] == 0;
    let impact_of = |v| graph.closed(v).filter(|&u| providers[u as usize] == usize::from(serves(v))).count();
    let impacts: Vec<usize> = graph.all_nodes().map(impact_of).collect();
    let f = |v: Node| impacts[v as usize];
    let highest_near: Vec<usize> =
        graph.all_nodes().map(|u| graph.closed(u).map(f).fold(0, usize::max)).collect();

    let unserved = all_where(&is_unserved);
    let (action, candidates) = if unserved.is_empty() {
        let spare = all_where(&|k| serves(k) && f(k) == 0);
        (if spare.is_empty() { Action::Done } else { Action::Polish }, spare)
    } else {
        let is_agreed =
            |k| graph.closed(k).filter(|&u| is_unserved(u)).all(|u| highest_near[u as usize] <= f(k));
        (Action::Serve, all_where(&|k| !serves(k) && f(k) > 0 && is_agreed(k)))
    };
    let chosen = candidates.choose(stream).copied();
    Step { action, servers: all_where(&serves), unserved, impacts, candidates, chosen }
}
