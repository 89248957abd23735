//! Degree-preserving shuffles of a graph, as a null model: the switching chain of Maslov and Sneppen.
//!
//! Two uniform links a–b and c–d become a–d and c–b, unless that makes a loop or a repeat. A refused switch
//! counts as a step too, which makes all graphs of these degrees equally likely in the long run.

use super::{LINK_BYTES, Links, ordered, simplified};
use locus_core::{Result, graph::Graph, stream::Stream, system::memory};
use rand::RngExt;

const STEPS_PER_LINK: u64 = 20;
/// A tiny graph needs more steps for each link, because most of its switches are refused.
const FEWEST_STEPS: u64 = 1000;

/// Shuffles the links. Each node keeps its name and degree. The same stream must give the same graph in every release.
pub fn rewire(graph: &Graph, stream: &mut Stream) -> Result<Graph> {
    let count = graph.edges() as u64;
    memory::require(rewiring_bytes(graph.nodes() as u64, count), "rewiring the graph")?;
    let mut links = Links::with_capacity(graph.edges());
    links.extend(graph.adjacency().links());
    let mut present: foldhash::HashSet<_> = links.iter().copied().collect();
    let steps = if count < 2 { 0 } else { FEWEST_STEPS.max(STEPS_PER_LINK * count) };
    for _ in 0..steps {
        let one = stream.random_range(0..count) as usize;
        let other = stream.random_range(0..count) as usize;
        let (a, b) = links[one];
        let (c, d) = if stream.random() { links[other] } else { (links[other].1, links[other].0) };
        let new = [ordered(a, d), ordered(c, b)];
        if new.iter().all(|link| link.0 != link.1 && !present.contains(link)) {
            present.remove(&links[one]);
            present.remove(&links[other]);
            present.extend(new);
            [links[one], links[other]] = new;
        }
    }
    drop(present);
    Ok(Graph::from_link_set(simplified(graph.nodes() as u32, &links), graph.names().clone()))
}

pub fn rewiring_bytes(nodes: u64, links: u64) -> u64 {
    /// The peak memory as a multiple of the list of links. It covers that list, and a hash set that may double once.
    const COPIES: u64 = 6;
    (COPIES * LINK_BYTES * links).max(Graph::building_bytes(nodes, links))
}

pub fn rewiring_seconds(links: u64) -> f64 {
    const PER_STEP: f64 = 80e-9;
    PER_STEP * FEWEST_STEPS.max(STEPS_PER_LINK * links) as f64
}
