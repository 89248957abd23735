//! Local consensus as a distributed protocol.
//!
//! In each round every candidate draws a random priority, and serves if that is the highest among the
//! candidates with which it shares an unserved node. Then all impacts are updated at once.
//!
//! A *message* is one value sent along one link. A round has five steps:
//!
//! 1. Each node tells its neighbours its impact, if that is news.
//! 2. Each unserved node tells its neighbours the highest impact around it, if that is news.
//! 3. Each candidate sends its priority to its unserved neighbours, and each answers whether it leads.
//! 4. Each new server tells its neighbours.
//! 5. Each newly served node tells its neighbours.
//!
//! Each step is shared among the threads. It reads only what earlier steps wrote, it combines by sums and
//! maxima, and a priority is a hash of the node and the round. So no order of the threads changes a bit.

use super::{MESSAGES, ROUNDS, Solution, Value, VotingRule};
use locus_core::graph::{Adjacency, Node};
use locus_core::{Stop, system::keep_awake::KeepAwake, system::parallel};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// Fewer nodes are not worth splitting between threads.
const GRAIN: usize = 2048;

/// Plays rounds until every node is served, or returns none if `stop` comes first. All randomness comes from `key`. If
/// `order` is given, the servers are appended to it round by round, the highest priority first.
pub(super) fn play(
    graph: Adjacency,
    rule: VotingRule,
    key: u64,
    mut order: Option<&mut Vec<Node>>,
    stop: &Stop,
) -> Option<Solution> {
    let protocol = Protocol::new(graph, rule);
    let mut servers = Vec::new();
    let mut rounds = 0;
    let mut messages = 0;
    let mut with_impact: Vec<Node> = graph.all_nodes().collect();
    let keep_awake = KeepAwake::new();
    let mut unserved = graph.nodes();
    while unserved > 0 {
        if stop.is_due() {
            return None;
        }
        if with_impact.len() >= 2 * GRAIN {
            keep_awake.call();
        }
        rounds += 1;
        messages += sum(&with_impact, |node| protocol.tell_impact(node));
        with_impact = those(&with_impact, |node| protocol.impact(node) > 0);
        messages += sum(&with_impact, |node| protocol.tell_highest(node));

        let priority = |node: Node| priority(key, rounds, node);
        let candidates = those(&with_impact, |node| protocol.is_candidate(node));
        let bids = sum(&candidates, |node| protocol.bid(node, priority(node)));
        let mut winners = those(&candidates, |node| protocol.leads(node, priority(node)));
        for_each(&candidates, |node| protocol.withdraw(node));

        unserved -= sum(&winners, |node| protocol.impact(node).into()) as usize;
        messages += bids + sum(&winners, |node| protocol.serve(node));
        if let Some(order) = &mut order {
            winners.sort_by_cached_key(|&node| priority(node));
            order.extend(winners.iter().rev());
        }
        servers.extend(winners);
    }
    servers.sort_unstable();
    Some(Solution::new(servers).with(ROUNDS, Value::Count(rounds)).with(MESSAGES, Value::Count(messages)))
}

/// A node's random priority in a round. It is never 0, and differs from that of every other node.
fn priority(key: u64, round: u64, node: Node) -> u64 {
    let hash = xxh3_64_with_seed(bytemuck::bytes_of(&[round.to_le(), u64::from(node).to_le()]), key);
    hash << Node::BITS | u64::from(node + 1)
}

fn for_each(nodes: &[Node], work: impl Fn(Node) + Sync) {
    parallel::for_each(nodes.chunks(GRAIN), |some| some.iter().for_each(|&node| work(node)));
}

fn sum(nodes: &[Node], value: impl Fn(Node) -> u64 + Sync) -> u64 {
    parallel::map(nodes.chunks(GRAIN), |some| some.iter().map(|&node| value(node)).sum::<u64>()).iter().sum()
}

fn those(nodes: &[Node], is_wanted: impl Fn(Node) -> bool + Sync) -> Vec<Node> {
    let wanted = |some: &[Node]| Vec::from_iter(some.iter().copied().filter(|&node| is_wanted(node)));
    parallel::map(nodes.chunks(GRAIN), wanted).concat()
}

/// What each node knows. The methods that send messages return how many they send.
struct Protocol<'g> {
    graph: Adjacency<'g>,
    rule: VotingRule,
    is_served: Vec<AtomicBool>,
    impacts: Vec<AtomicU32>,
    told_impacts: Vec<AtomicU32>,
    /// For an unserved node, the highest impact in N\[node\]. For a served node it is 0, which blocks no candidate.
    highest: Vec<AtomicU32>,
    /// For an unserved node, the highest priority that it has been sent in this round.
    best_bids: Vec<AtomicU64>,
}

impl Protocol<'_> {
    fn new(graph: Adjacency, rule: VotingRule) -> Protocol {
        fn zeros<T: Default>(graph: Adjacency) -> Vec<T> {
            graph.all_nodes().map(|_| T::default()).collect()
        }
        Protocol {
            graph,
            rule,
            is_served: zeros(graph),
            impacts: graph.degrees().map(|degree| (degree + 1).into()).collect(),
            told_impacts: zeros(graph),
            highest: zeros(graph),
            best_bids: zeros(graph),
        }
    }

    fn impact(&self, node: Node) -> u32 {
        self.impacts[node as usize].load(Relaxed)
    }

    fn is_unserved(&self, node: Node) -> bool {
        !self.is_served[node as usize].load(Relaxed)
    }

    fn unserved_around(&self, node: Node) -> impl Iterator<Item = Node> {
        self.graph.closed(node).filter(|&near| self.is_unserved(near))
    }

    fn highest_around(&self, node: Node) -> u32 {
        self.graph.closed(node).map(|near| self.impact(near)).fold(0, u32::max)
    }

    fn tell_if_news(&self, node: Node, told: &[AtomicU32], value: u32) -> u64 {
        if told[node as usize].load(Relaxed) == value {
            return 0;
        }
        told[node as usize].store(value, Relaxed);
        self.graph.degree(node) as u64
    }

    fn tell_impact(&self, node: Node) -> u64 {
        self.tell_if_news(node, &self.told_impacts, self.impact(node))
    }

    fn tell_highest(&self, node: Node) -> u64 {
        if self.is_unserved(node) {
            self.tell_if_news(node, &self.highest, self.highest_around(node))
        } else {
            0
        }
    }

    fn is_candidate(&self, node: Node) -> bool {
        let impact = self.impact(node);
        self.graph.closed(node).all(|voter| self.highest[voter as usize].load(Relaxed) <= impact)
            && (self.rule == VotingRule::Paper || self.highest_around(node) == impact)
    }

    fn bid(&self, candidate: Node, priority: u64) -> u64 {
        for voter in self.unserved_around(candidate) {
            self.best_bids[voter as usize].fetch_max(priority, Relaxed);
        }
        2 * u64::from(self.impact(candidate) - u32::from(self.is_unserved(candidate)))
    }

    fn leads(&self, candidate: Node, priority: u64) -> bool {
        self.unserved_around(candidate).all(|voter| self.best_bids[voter as usize].load(Relaxed) == priority)
    }

    fn withdraw(&self, candidate: Node) {
        for voter in self.unserved_around(candidate) {
            self.best_bids[voter as usize].store(0, Relaxed);
        }
    }

    /// Makes `winner` a server. No two winners share an unserved node, so only one thread marks each node as served.
    fn serve(&self, winner: Node) -> u64 {
        let mut messages = self.graph.degree(winner);
        for served in self.unserved_around(winner) {
            self.is_served[served as usize].store(true, Relaxed);
            self.highest[served as usize].store(0, Relaxed);
            for near in self.graph.closed(served) {
                self.impacts[near as usize].fetch_sub(1, Relaxed);
            }
            messages += self.graph.degree(served);
        }
        messages as u64
    }
}
