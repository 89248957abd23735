//! What is worked out once for a graph, and shared by all threads.
//!
//! Nodes are numbered anew. Hubs come first, largest first. The others come in balls that fit the cache. Within a
//! ball they are sorted by degree, so that the processor can foresee where each row ends.

use super::{certainties::Certainties, reach::HUB, reach::Reach};
use crate::rows::look_ahead;
use locus_core::graph::{Adjacency, Node};
use std::cmp::Reverse;

const BALL: usize = 2048;

/// A graph prepared for the lanes. Only `numbers` is indexed by the graph's own numbers. All else uses the new numbers.
pub(super) struct Preparation {
    pub reach: Reach,
    /// The new number of each node of the graph.
    pub numbers: Vec<Node>,
    /// Each node's impact at the start, up to 255.
    pub first_impacts: Vec<u8>,
    /// The highest level that each node can enter, up to 255.
    pub ceilings: Vec<u8>,
    /// The highest level that each hub can enter, without the limit of 255.
    pub hub_ceilings: Vec<u32>,
    /// The nodes that need no service.
    pub no_needs: Vec<Node>,
    /// See [`Certainties`].
    pub is_settled_server: Vec<bool>,
    pub is_settled_voter: Vec<bool>,
}

impl Preparation {
    pub fn of(graph: Adjacency) -> Preparation {
        let is_hub = |node: &Node| graph.reach(*node) > HUB as usize;
        let by_degree = |node: &Node| Reverse(graph.degree(*node) as u32);
        let mut hubs: Vec<Node> = graph.all_nodes().filter(is_hub).collect();
        hubs.sort_by_cached_key(by_degree);
        let mut order = in_balls(graph);
        order.retain(|node| !is_hub(node));
        for ball in order.chunks_mut(BALL) {
            ball.sort_by_cached_key(by_degree);
        }
        order.splice(..0, hubs.iter().copied());

        let mut numbers = vec![0; graph.nodes()];
        for (number, &node) in (0..).zip(&order) {
            numbers[node as usize] = number;
        }
        let reach = Reach::of(graph, &order, &numbers);
        let Certainties { ceilings, is_settled_server, is_settled_voter } = Certainties::of(reach.reaches());
        let no_needs = graph.all_nodes().filter(|&node| !graph.is_need(node));
        Preparation {
            no_needs: no_needs.map(|node| numbers[node as usize]).collect(),
            numbers,
            first_impacts: reach.reaches().all_rows().map(|row| byte(row.len() as u32)).collect(),
            ceilings: ceilings.iter().copied().map(byte).collect(),
            hub_ceilings: ceilings[..hubs.len()].to_vec(),
            is_settled_server,
            is_settled_voter,
            reach,
        }
    }
}

#[inline(always)]
pub(super) fn byte(level: u32) -> u8 {
    level.min(u8::MAX.into()) as u8
}

/// Lists every node once, ball after ball. Each ball is grown breadth first, from the rim of a recent one.
fn in_balls(graph: Adjacency) -> Vec<Node> {
    let mut order = Vec::with_capacity(graph.nodes());
    let mut is_met = vec![false; graph.nodes()];
    let mut rim = Vec::new();
    let mut ball = Vec::new();
    for root in graph.all_nodes() {
        if !std::mem::replace(&mut is_met[root as usize], true) {
            rim.push(root);
        }
        while let Some(centre) = rim.pop() {
            ball.push(centre);
            let mut inside = 0;
            while inside < ball.len().min(BALL) {
                look_ahead(graph, &ball, inside);
                for &near in graph.neighbours(ball[inside]) {
                    if !std::mem::replace(&mut is_met[near as usize], true) {
                        ball.push(near);
                    }
                }
                inside += 1;
            }
            order.extend(ball.drain(..inside));
            rim.append(&mut ball);
        }
    }
    order
}
