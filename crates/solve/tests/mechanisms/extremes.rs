//! Degenerate graphs, and hubs on which a quadratic kernel would never finish.

use crate::support::linked;
use crate::support::sampling::{Kernel, sample};
use locus_core::graph::Graph;

const MINIMISERS: [&str; 6] =
    ["lc", "lc:rule=strict,record=true", "lc:updates=rounds", "greedy:polish=true", "bpd", "search"];
const MILLION: u32 = 1_000_000;
const LEGS: u32 = 300_000;

#[track_caller]
fn assert_servers(graph: &Graph, algorithms: &[&str], expected: usize) {
    for algorithm in algorithms {
        assert_eq!(sample(graph, algorithm).servers.len(), expected, "{algorithm}");
    }
}

#[track_caller]
fn assert_servers_in_lanes(graph: &Graph, expected: usize) {
    for algorithm in ["lc:record=true", "greedy:polish=true"] {
        let sizes = Kernel::Lanes.draw(graph, algorithm, 16).into_iter().map(|found| found.servers.len());
        assert!(sizes.eq([expected; 16]), "{algorithm}");
    }
}

fn star() -> Graph {
    linked(MILLION + 1, (0..MILLION).map(|leaf| (leaf, MILLION)))
}

fn two_hubs() -> Graph {
    linked(MILLION + 2, (2..MILLION + 2).flat_map(|shared| [(0, shared), (1, shared)]))
}

/// The hub's impact falls one at a time, and each of its neighbours has to ask about it.
fn spider() -> Graph {
    let leg = |at: u32| [(0, 3 * at + 1), (3 * at + 1, 3 * at + 2), (3 * at + 2, 3 * at + 3)];
    linked(3 * LEGS + 1, (0..LEGS).flat_map(leg))
}

#[test]
fn isolated_nodes_serve_themselves() {
    let all = [&MINIMISERS[..], &["br", "br:start=1"]].concat();
    for (graph, expected) in [(linked(1, []), 1), (linked(100, []), 100), (linked(5, [(1, 3)]), 4)] {
        assert_servers(&graph, &all, expected);
        assert_servers_in_lanes(&graph, expected);
    }
}

#[test]
fn a_clique_needs_one_server() {
    let clique = linked(400, (0..400).flat_map(|a| (0..a).map(move |b| (a, b))));
    assert_servers(&clique, &[&MINIMISERS[..], &["br:start=1"]].concat(), 1);
    assert_servers_in_lanes(&clique, 1);
}

#[test]
fn a_star_with_a_million_leaves() {
    let star = star();
    assert_servers(&star, &MINIMISERS, 1);
    assert_servers(&star, &["br"], MILLION as usize);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_two_hubs_that_share_a_million_neighbours() {
    let graph = two_hubs();
    assert_servers(&graph, &MINIMISERS, 2);
    assert_servers(&graph, &["br"], MILLION as usize);
}

#[test]
fn a_hub_with_long_legs() {
    let algorithms = ["lc", "lc:rule=strict", "lc:updates=rounds", "greedy", "search"];
    assert_servers(&spider(), &algorithms, LEGS as usize + 1);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_the_largest_hubs_in_lanes() {
    assert_servers_in_lanes(&star(), 1);
    assert_servers_in_lanes(&two_hubs(), 2);
    assert_servers_in_lanes(&spider(), LEGS as usize + 1);
}
