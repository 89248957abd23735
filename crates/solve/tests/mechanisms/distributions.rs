//! The fast kernels draw from the right distributions.

use super::literal::Game;
use crate::support::sampling::{Kernel, Probabilities, exact, fits, mean_tax, sample, samples, with_kernels};
use crate::support::{assert_near, linked, model, seeded};
use locus_core::graph::{Graph, Node};

fn kernel_fits(kernel: Kernel, graph: &Graph, algorithm: &str, probabilities: &Probabilities) -> bool {
    fits(kernel.draw(graph, algorithm, 100_000).into_iter().map(|solution| solution.servers), probabilities)
}

#[test]
fn final_sets_have_their_exact_frequencies() {
    for (algorithm, kernel) in with_kernels(&["lc", "lc:polish=false", "greedy", "greedy:polish=true", "br"])
    {
        for (index, (graph, probabilities)) in exact(algorithm).iter().enumerate() {
            assert!(
                kernel_fits(kernel, graph, algorithm, probabilities),
                "{kernel:?} {algorithm} on graph {index}"
            );
        }
    }
}

#[test]
fn the_same_test_rejects_polished_greedy_passed_off_as_lc() {
    for (graph, probabilities) in exact("lc") {
        for (algorithm, kernel) in with_kernels(&["greedy:polish=true"]) {
            assert!(!kernel_fits(kernel, &graph, algorithm, &probabilities));
        }
    }
}

#[test]
fn the_literal_twins_have_the_exact_frequencies_too() {
    for (algorithm, twin) in [("lc", "lc"), ("greedy", "greedy"), ("br", "br:start=0")] {
        for (graph, probabilities) in exact(algorithm) {
            let mut stream = seeded(twin, 0);
            let sets = (0..10_000).map(|_| Game::new(graph.adjacency()).play(twin, &mut stream));
            assert!(fits(sets, &probabilities), "{twin}");
        }
    }
}

/// Each node becomes a clique of twins, joined wherever their originals were.
pub(super) fn blown_up(graph: &Graph, twins: u32) -> Graph {
    let links = graph.adjacency();
    let pairs = links.links().chain(links.all_nodes().map(|node| (node, node)));
    let copies =
        |(a, b)| (0..twins * twins).map(move |pair| (a * twins + pair / twins, b * twins + pair % twins));
    linked(graph.nodes() as u32 * twins, pairs.flat_map(copies))
}

/// Twins multiply every impact alike and leave the outcome's law as it was, so the exact figures also
/// reach the kernels' paths for high impacts and long rows.
fn assert_twins_fit(algorithm: &str, twins: u32, draws: usize) {
    for (graph, probabilities) in exact(algorithm) {
        let large = blown_up(&graph, twins);
        for kernel in Kernel::all_of(algorithm) {
            let drawn = kernel.draw(&large, algorithm, draws);
            let originals = drawn.iter().map(|found| found.servers.iter().map(|twin| twin / twins).collect());
            assert!(fits(originals, &probabilities), "{kernel:?} {algorithm} with {twins} twins");
        }
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_exact_frequencies_hold_at_high_impacts() {
    for (algorithm, twins) in [("lc", 2), ("lc", 3), ("lc", 14), ("greedy", 14)] {
        assert_twins_fit(algorithm, twins, 10_000);
    }
}

/// Here the walk starts above the levels at which an impact is tracked in a byte, and ends below them.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_exact_frequencies_hold_where_impacts_outgrow_a_byte() {
    for algorithm in ["lc", "greedy"] {
        assert_twins_fit(algorithm, 52, 2000);
    }
}

/// Separate copies play independently, and fill the kernels' batches as a large graph does.
#[test]
fn exact_frequencies_hold_in_each_of_many_copies() {
    const COPIES: u32 = 5000;
    for (algorithm, kernel) in with_kernels(&["lc", "greedy"]) {
        for (graph, probabilities) in exact(algorithm) {
            let (nodes, links) = (graph.nodes() as u32, graph.adjacency());
            let copy = |at| links.links().map(move |(a, b)| (at * nodes + a, at * nodes + b));
            let many = linked(COPIES * nodes, (0..COPIES).flat_map(copy));
            let split = |servers: Vec<Node>| -> Vec<Vec<Node>> {
                servers
                    .chunk_by(|a, b| a / nodes == b / nodes)
                    .map(|set| set.iter().map(|v| v % nodes).collect())
                    .collect()
            };
            assert!(fits(
                kernel.draw(&many, algorithm, 40).into_iter().flat_map(|found| split(found.servers)),
                &probabilities
            ));
        }
    }
}

/// Many copies fill the batches and the later rounds of the one pass.
#[test]
fn best_response_has_its_exact_frequencies_in_many_copies_and_with_a_record() {
    const COPIES: u32 = 50_000;
    for (graph, probabilities) in exact("br") {
        assert!(fits(
            samples(&graph, "br:record=true").take(20_000).map(|found| found.servers),
            &probabilities
        ));
        let nodes = graph.nodes() as u32;
        let copy = |at| graph.adjacency().links().map(move |(a, b)| (at * nodes + a, at * nodes + b));
        let servers = sample(&linked(COPIES * nodes, (0..COPIES).flat_map(copy)), "br").servers;
        let sets = servers
            .chunk_by(|a, b| a / nodes == b / nodes)
            .map(|set| set.iter().map(|v| v % nodes).collect());
        assert!(fits(sets, &probabilities));
    }
}

#[test]
fn each_node_serves_as_often_as_under_the_literal_twin() {
    const DRAWS: usize = 4000;
    for text in ["er:n=60,c=4", "sf:n=90,c=6,gamma=2.2", "er:n=60,c=36"] {
        let graph = model(text);
        let shares = |sets: &mut dyn Iterator<Item = Vec<Node>>| {
            let mut shares = vec![0.0; graph.nodes()];
            sets.take(DRAWS).flatten().for_each(|server| shares[server as usize] += 1.0 / DRAWS as f64);
            shares
        };
        for algorithm in ["lc", "lc:polish=false", "greedy", "greedy:polish=true", "br:start=0.5"] {
            let mut stream = seeded("twin", 0);
            let slow = shares(&mut std::iter::repeat_with(|| {
                Game::new(graph.adjacency()).play(algorithm, &mut stream)
            }));
            let of_kernel = |kernel: &Kernel| {
                shares(
                    &mut kernel.draw(&graph, algorithm, DRAWS).into_iter().map(|solution| solution.servers),
                )
            };
            let fast = Kernel::all_of(algorithm).iter().flat_map(of_kernel);
            for (fast, (node, &slow)) in fast.zip(slow.iter().enumerate().cycle()) {
                let both: f64 = (fast + slow) / 2.0;
                let error = (2.0 * both * (1.0 - both).abs() / DRAWS as f64).sqrt();
                assert_near(
                    fast,
                    slow,
                    4.75 * error + 1e-9,
                    format_args!("{algorithm} on {text}, node {node}"),
                );
            }
        }
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_the_taxes_on_the_graph_of_figure_5() {
    let graph = model("er:n=100000,c=10");
    let expected = [
        ("lc", 0.1401),
        ("lc:polish=false", 0.1408),
        ("greedy", 0.1422),
        ("greedy:polish=true", 0.1414),
        ("br", 0.2398),
    ];
    for (algorithm, tax) in expected {
        assert_near(mean_tax(&graph, algorithm, 16), tax, 0.0005, algorithm);
    }
    assert!(mean_tax(&graph, "bpd", 1) <= 0.1215);
}
