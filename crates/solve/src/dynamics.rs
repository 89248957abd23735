//! What `record=true` reports of a mechanism that adds one server after another: how the unserved nodes dwindle.

use super::{Kind, Observable, Value};
use locus_core::graph::{Adjacency, Node};

pub(super) const UNSERVED: &str = "unserved";
/// The curve has a point after each N/1000 servers, rounded down.
const STEPS: usize = 1000;
/// The attribute that says how far apart the points of a curve lie.
pub(super) const TAX_STEP: &str = "tax_step";

pub(super) fn observable() -> Observable {
    Observable::new(UNSERVED, Kind::Counts)
        .described("Unserved nodes after each tax_step × nodes servers", "nodes")
        .holding_last_value()
        .with_attribute(TAX_STEP, 1.0 / STEPS as f64)
}

/// The number of unserved nodes at each point of the curve, until it is 0. `order` lists the servers as they were
/// chosen. It may leave out those at the end that serve only one node each.
pub(super) fn unserved(graph: Adjacency, order: &[Node]) -> Value {
    let mut is_unserved = Vec::from_iter(graph.all_nodes().map(|node| graph.is_need(node)));
    let mut left = is_unserved.iter().filter(|&&is_unserved| is_unserved).count();
    let mut points = vec![left as u64];
    let mut chosen = 0;
    while left > 0 {
        while left > 0 && chosen < points.len() * graph.nodes() / STEPS {
            left -= match order.get(chosen) {
                Some(&server) => graph
                    .closed(server)
                    .filter(|&near| std::mem::take(&mut is_unserved[near as usize]))
                    .count(),
                None => 1,
            };
            chosen += 1;
        }
        points.push(left as u64);
    }
    Value::Counts(points)
}
