//! Making servers of the nodes that a round has chosen.

use super::beliefs::NODES_PER_PART;
use crate::{node_set::NodeSet, rows::for_each_fetched};
use locus_core::{graph::Adjacency, graph::Node, system::parallel};
use std::mem::replace;

const LISTS_PER_PART: usize = 128;
const END_OF_LIST: Node = Node::MAX;

/// The servers so far, and what they leave to do.
pub(super) struct Fixed<'g> {
    graph: Adjacency<'g>,
    pub servers: NodeSet,
    /// How many of them the rounds have fixed.
    pub count: usize,
    /// When each node was served, if it is.
    service: Vec<Service>,
    /// The sum of the degrees of the unserved nodes.
    pub unserved_arcs: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Service {
    None,
    FromThisRound,
    FromEarlier,
}

impl<'g> Fixed<'g> {
    pub fn new(graph: Adjacency<'g>, served: &[bool]) -> Fixed<'g> {
        let service =
            served.iter().map(|&is_served| if is_served { Service::FromEarlier } else { Service::None });
        let mut servers = NodeSet::of(graph.nodes(), []);
        let mut unserved_arcs = 0;
        for (node, degree) in (0..).zip(graph.degrees()).filter(|&(node, _)| !served[node as usize]) {
            unserved_arcs += degree as usize;
            if degree == 0 {
                servers.insert(node);
            }
        }
        Fixed { graph, servers, count: 0, service: service.collect(), unserved_arcs }
    }

    /// The share of links with an unserved end, if nodes were served at random. Counting them would take
    /// a pass over the links of each node that is served.
    pub fn live_share(&self) -> f64 {
        let unserved = self.unserved_arcs as f64 / self.graph.arcs() as f64;
        unserved * (2.0 - unserved)
    }

    /// Makes a server of each node that has an impact. One that is only `likely` waits if its impact has
    /// changed in this round. Returns the nodes that are newly served.
    pub fn next_round(&mut self, certain: &[Node], likely: &[Node]) -> Vec<Node> {
        let graph = self.graph;
        let mut newly_served = Vec::new();
        for (nodes, may_wait) in [(certain, false), (likely, true)] {
            // The order of the nodes matters, so the threads only find out whom each could serve.
            for lists in parallel::map(nodes.chunks(LISTS_PER_PART), |some| self.unserved_around(some)) {
                for list in lists.split(|&node| node == END_OF_LIST) {
                    let Some((&node, around)) = list.split_first() else { continue };
                    let is_unserved = |&near: &Node| self.service[near as usize] == Service::None;
                    let is_fixed = if may_wait {
                        around.iter().all(is_unserved)
                    } else {
                        around.iter().any(is_unserved)
                    };
                    if !is_fixed {
                        continue;
                    }
                    self.servers.insert(node);
                    self.count += 1;
                    for &near in around {
                        if replace(&mut self.service[near as usize], Service::FromThisRound) == Service::None
                        {
                            newly_served.push(near);
                        }
                    }
                }
            }
        }
        for &node in &newly_served {
            self.service[node as usize] = Service::FromEarlier;
        }
        let arcs_of = |some: &[Node]| some.iter().map(|&node| graph.degree(node)).sum::<usize>();
        self.unserved_arcs -=
            parallel::map(newly_served.chunks(NODES_PER_PART), arcs_of).iter().sum::<usize>();
        newly_served
    }

    /// For each of `nodes` that had an impact when the round began: itself, the nodes that make up that impact, and
    /// [`END_OF_LIST`].
    fn unserved_around(&self, nodes: &[Node]) -> Vec<Node> {
        let mut lists = Vec::new();
        for_each_fetched(self.graph, nodes, self.service.as_slice(), |node| {
            let mut around =
                self.graph.closed(node).filter(|&near| self.service[near as usize] != Service::FromEarlier);
            if let Some(first) = around.next() {
                lists.extend([node, first].into_iter().chain(around).chain([END_OF_LIST]));
            }
        });
        lists
    }
}
