//! Congestion. Each need divides one unit equally among the servers that reach it, and a server's *load* is the sum of
//! its shares.

use super::{Kind, Observable, Value};
use locus_core::graph::{Adjacency, Node};

const NAMES: [&str; 2] = ["max_load", "load_sd"];

pub fn observables() -> [Observable; 2] {
    let load = |name, description| Observable::new(name, Kind::Real).described(description, "needs");
    [
        load(NAMES[0], "The highest load on a server"),
        load(NAMES[1], "The standard deviation of the servers' loads"),
    ]
}

/// The highest load, and the standard deviation of the loads of the `servers`. A set without servers has neither.
pub fn measure(graph: Adjacency, servers: &[Node]) -> Vec<(String, Value)> {
    if servers.is_empty() {
        return Vec::new();
    }
    let needs_of = |&server: &Node| graph.closed(server).chain(graph.served_in_reach(server).iter().copied());
    let mut providers = vec![0u32; graph.nodes()];
    for need in servers.iter().flat_map(needs_of) {
        providers[need as usize] += 1;
    }
    let load_of =
        |server| needs_of(server).fold(0.0, |load, need| load + 1.0 / f64::from(providers[need as usize]));
    let loads: Vec<f64> = servers.iter().map(load_of).collect();
    let mean = loads.iter().sum::<f64>() / loads.len() as f64;
    let variance = loads.iter().map(|load| (load - mean) * (load - mean)).sum::<f64>() / loads.len() as f64;
    let figures = [loads.into_iter().fold(0.0, f64::max), variance.sqrt()];
    NAMES.into_iter().zip(figures).map(|(name, figure)| (name.into(), Value::Real(figure))).collect()
}
