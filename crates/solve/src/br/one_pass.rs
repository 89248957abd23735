//! Best response from a start without servers.
//!
//! A node then only ever changes by becoming a server, when it is drawn while unserved. Draws of served
//! nodes change nothing, so it is enough to draw among any list that holds all the unserved.

use crate::{node_set::NodeSet, refill, rows::for_each_padded, rows::keep_if, scan::find_all};
use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::RngExt;

/// Draws that are made together, so that their cache misses overlap.
const BATCH: usize = 256;

#[derive(Default)]
pub(super) struct OnePass {
    /// 1 for an unserved node.
    unserved: Vec<u8>,
    servers: NodeSet,
    listed: Vec<Node>,
}

impl OnePass {
    pub fn choose(&mut self, graph: Adjacency, stream: &mut Stream) -> Vec<Node> {
        refill(&mut self.unserved, graph.nodes(), 1);
        self.servers.reset(graph.nodes());
        self.draw(graph, graph.nodes(), || stream.random_range(graph.all_nodes()));

        let mut listed = std::mem::take(&mut self.listed);
        find_all(&self.unserved, 1, 0, &mut listed);
        while !listed.is_empty() {
            self.draw(graph, listed.len(), || listed[stream.random_range(0..listed.len() as u32) as usize]);
            let left = keep_if(&mut listed, |node| self.unserved[node as usize] != 0).len();
            listed.truncate(left);
        }
        self.listed = listed;
        self.servers.ascending()
    }

    fn draw(&mut self, graph: Adjacency, draws: usize, mut any_node: impl FnMut() -> Node) {
        let unserved = self.unserved.as_mut_slice();
        let mut batch = [0; BATCH];
        for done in (0..draws).step_by(BATCH) {
            let batch = &mut batch[..BATCH.min(draws - done)];
            batch.fill_with(&mut any_node);
            let batch = &*keep_if(batch, |node| unserved[node as usize] != 0);
            for &node in batch {
                graph.prefetch_span(node);
            }
            for &node in batch {
                graph.prefetch_row(node);
            }
            for &node in batch {
                if unserved[node as usize] != 0 {
                    self.servers.insert(node);
                    for_each_padded(graph, node, node, |near| unserved[near as usize] = 0);
                }
            }
        }
    }
}
