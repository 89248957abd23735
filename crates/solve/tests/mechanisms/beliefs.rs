//! Belief propagation against brute force, against the plain equations, and against itself.

use crate::support::sampling::{all_solutions, mean_tax, sample};
use crate::support::{assert_near, linked, model, seeded};
use locus_core::graph::{Graph, Node};
use locus_solve::{Algorithm, bpd::odds_against};
use rand::RngExt;
use std::collections::HashMap;

const HIGHEST_X: f64 = 40.0;

/// The odds of each node that has a link left, in order. No other list passes.
fn swept(graph: &Graph, served: &[bool], x: f64, sweeps: usize, vectors: bool) -> Vec<(Node, f32)> {
    let mut odds = odds_against(graph.adjacency(), served, x, sweeps, vectors, &mut seeded("beliefs", 0));
    odds.sort_by_key(|entry| entry.0);

    let links = graph.adjacency();
    let has_live_link = |&node: &Node| {
        links.neighbours(node).iter().any(|&other| !served[node as usize] || !served[other as usize])
    };
    assert!(odds.iter().map(|entry| entry.0).eq(links.all_nodes().filter(has_live_link)));
    odds
}

fn probability(odds_against: f32) -> f64 {
    1.0 / (1.0 + f64::from(odds_against))
}

#[test]
fn marginals_on_trees_equal_brute_force() {
    for index in 0..600 {
        let mut stream = seeded("trees", index);
        let nodes = stream.random_range(2..=12);
        let tree = linked(nodes, (1..nodes).map(|node| (node, stream.random_range(0..node))));
        let served: Vec<bool> = (0..nodes).map(|_| index % 2 == 1 && stream.random_bool(0.3)).collect();
        let x: f64 = [0.1, 1.0, 4.0, 10.0, 20.0, 30.0, HIGHEST_X][index as usize % 7];
        let weight = |set: u32| (-x * f64::from(set.count_ones())).exp();
        let total: f64 = all_solutions(&tree, &served).map(weight).sum();
        for (node, odds) in swept(&tree, &served, x, 300, true) {
            let serving: f64 =
                all_solutions(&tree, &served).filter(|set| set >> node & 1 == 1).map(weight).sum();
            assert_near(probability(odds), serving / total, 1e-4, format_args!("tree {index}, node {node}"));
        }
    }
}

/// The fixed point of the paper's three-valued messages: a server, served by another, or waiting.
fn literal_marginals(graph: &Graph, served: &[bool], x: f64) -> Vec<f64> {
    let links = graph.adjacency();
    let arcs: Vec<(Node, Node)> = links.links().flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    let mut messages: HashMap<_, [f64; 3]> = arcs.iter().map(|&arc| (arc, [1.0; 3])).collect();
    let update = |messages: &HashMap<_, [f64; 3]>, j: Node, except: Node| {
        let incoming = links.neighbours(j).iter().filter(|&&k| k != except).map(|&k| messages[&(k, j)]);
        let product = |of: fn([f64; 3]) -> f64| incoming.clone().map(of).product::<f64>();
        let (any, none) =
            (product(|[a, _, c]| a + c), if served[j as usize] { 0.0 } else { product(|[_, _, c]| c) });
        [(-x).exp() * product(|[a, b, _]| a + b), any, any - none]
    };
    for _ in 0..150 {
        for &(j, i) in &arcs {
            let new = update(&messages, j, i);
            let old = messages[&(j, i)];
            messages.insert((j, i), std::array::from_fn(|at| (old[at] + new[at] / (new[0] + new[2])) / 2.0));
        }
    }
    links.all_nodes().map(|node| update(&messages, node, node)).map(|[a, _, c]| a / (a + c)).collect()
}

#[test]
fn sweeps_reach_the_fixed_point_of_the_literal_equations() {
    let graph = model("sf:n=400,c=6,gamma=2.1");
    assert!(graph.adjacency().max_degree() > 100, "a hub takes the folded path");
    let served: Vec<bool> = (0..graph.nodes()).map(|node| node % 5 == 4).collect();
    let expected = literal_marginals(&graph, &served, 2.0);
    for (node, odds) in swept(&graph, &served, 2.0, 150, true) {
        assert_near(probability(odds), expected[node as usize], 1e-4, format_args!("node {node}"));
    }
}

#[test]
fn sweeps_give_the_same_bits_on_any_threads_and_without_vectors() {
    let graph = model("sf:n=40000,c=10,gamma=2.5");
    let bits = |threads, vectors| -> Vec<u32> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let odds = pool.install(|| swept(&graph, &vec![false; graph.nodes()], 10.0, 12, vectors));
        odds.iter().map(|odds| odds.1.to_bits()).collect()
    };
    let plain = bits(1, false);
    assert!(
        [(1, true), (2, true), (3, false), (7, true)]
            .iter()
            .all(|&(threads, vectors)| bits(threads, vectors) == plain)
    );
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_hub_of_a_million_links_overflows_at_no_x() {
    const LEAVES: u32 = 1_000_000;
    let star = linked(LEAVES + 1, (1..=LEAVES).map(|leaf| (0, leaf)));
    assert!(format!("bpd:x={}", HIGHEST_X + 0.01).parse::<Algorithm>().is_err());
    for x in [0.1, 10.0, 30.0, HIGHEST_X] {
        let odds = swept(&star, &vec![false; star.nodes()], x, 40, true);
        assert!(odds.iter().all(|(_, odds)| odds.is_finite() && *odds >= 0.0), "x = {x}");
        for (node, odds) in odds.into_iter().step_by(100_000) {
            let expected = if node == 0 { 1.0 } else { 1.0 / (1.0 + x.exp()) };
            assert_near(probability(odds), expected, 1e-4, format_args!("x = {x}, node {node}"));
        }
        assert_eq!(sample(&star, &format!("bpd:x={x}")).servers, [0]);
    }
}

/// The first two take the shortcuts, and the others must not.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_the_fast_schedule_finds_sets_as_small_as_the_plain_one() {
    const SIDE: u32 = 60;
    let ring = |node: u32| (1..=3).map(move |step| (node, (node + step + node % 37 / 36 * node) % 9000));
    let grid = (0..SIDE * SIDE)
        .flat_map(|at| [(at, (at + SIDE) % (SIDE * SIDE)), (at, at / SIDE * SIDE + (at + 1) % SIDE)]);
    let cases = [
        (model("er:n=10000,c=3"), 1.001),
        (model("sf:n=10000,c=5,gamma=2.5"), 1.001),
        (linked(9000, (0..9000).flat_map(ring)), 1.005),
        (linked(SIDE * SIDE, grid), 1.03),
    ];
    for (graph, allowed) in cases {
        let ratio = mean_tax(&graph, "bpd", 4) / mean_tax(&graph, "bpd:schedule=plain", 4);
        assert!(ratio <= allowed, "{ratio} on {} nodes", graph.nodes());
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_the_shortcuts_give_the_same_set_on_any_threads() {
    let graph = model("sf:n=150000,c=4,gamma=2.8");
    let set = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sample(&graph, "bpd").servers)
    };
    assert!(set(1) == set(3));
}

#[test]
fn bpd_ends_at_every_extreme_of_its_options() {
    for index in 0..60 {
        let graph = crate::support::random_graph(40, &mut seeded("extremes", index));
        for options in
            ["x=0", "x=40", "fraction=0", "fraction=1", "sweeps=1,warmup=0", "damping=0", "damping=0.99"]
        {
            assert!(!sample(&graph, &format!("bpd:{options}")).servers.is_empty());
        }
    }
}
