//! The polish: in random order, drop each server on which no node, itself included, relies alone.

use super::{refill, rows::RowBuffer};
use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::seq::SliceRandom;

const SERVERS_AT_ONCE: usize = 1024;

#[derive(Default)]
pub(super) struct Polish {
    /// The number of servers in each node's closed neighbourhood.
    providers: Vec<u32>,
    rows: RowBuffer,
}

impl Polish {
    /// Removes the spare servers. `servers` must be ascending, and stays so.
    pub fn apply(&mut self, graph: Adjacency, servers: &mut Vec<Node>, stream: &mut Stream) {
        refill(&mut self.providers, graph.nodes(), 0);
        let providers = self.providers.as_mut_slice();
        for run in servers.chunks(SERVERS_AT_ONCE) {
            self.rows.for_each_closed(graph, run, |node| providers[node as usize] += 1);
        }
        let is_spare =
            |server: Node, providers: &[u32]| graph.closed(server).all(|v| providers[v as usize] > 1);

        // A needed server stays needed, so only the order of the spare ones matters.
        let mut dropped: Vec<Node> = servers.iter().copied().filter(|&s| is_spare(s, providers)).collect();
        dropped.shuffle(stream);
        dropped.retain(|&server| {
            let spare = is_spare(server, providers);
            if spare {
                for node in graph.closed(server) {
                    providers[node as usize] -= 1;
                }
            }
            spare
        });
        dropped.sort_unstable();
        let mut dropped = dropped.into_iter().peekable();
        servers.retain(|server| dropped.next_if_eq(server).is_none());
    }
}
