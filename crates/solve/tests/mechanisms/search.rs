//! The search as a whole. Its parts are tested beside their source.

use crate::support::sampling::{lower_bound, mean_tax, optimum, sample};
use crate::support::{linked, model, random_graph, seeded};
use locus_core::graph::Graph;

#[test]
fn the_optimum_lies_between_the_bound_and_the_result() {
    for index in 0..3000 {
        let graph = random_graph(14, &mut seeded("search", index));
        let (optimum, hasty, full) =
            (optimum(&graph), sample(&graph, "search:steps=0"), sample(&graph, "search"));
        assert!((lower_bound(&hasty)..=hasty.servers.len()).contains(&optimum), "graph {index}");
        assert_eq!((lower_bound(&full), full.servers.len()), (optimum, optimum), "graph {index}");
    }
}

fn grid(side: u32) -> Graph {
    let across = (0..side * side).filter(|node| node % side > 0).map(|node| (node - 1, node));
    linked(side * side, across.chain((side..side * side).map(|node| (node - side, node))))
}

#[test]
fn the_known_optima_of_square_grids_are_proved() {
    for (side, optimum) in [(4, 4), (5, 7), (6, 10), (7, 12), (8, 16), (9, 20), (10, 24), (11, 29), (12, 35)]
    {
        let found = sample(&grid(side), "search");
        assert_eq!((found.servers.len(), lower_bound(&found)), (optimum, optimum), "side {side}");
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_large_grid_crystallises() {
    // Gonçalves, Pinlou, Rao and Thomassé (2011) give the optimum.
    let optimum = 52 * 52 / 5 - 4;
    assert!(sample(&grid(50), "search:steps=4e6").servers.len() <= optimum + 1);
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_budget_of_steps_gives_one_result_on_any_threads_and_beats_bpd() {
    // One large component, many narrow ones, and a dense one.
    for name in ["rr:n=6000,c=3", "geometric:n=10000,c=8", "er:n=150,c=30"] {
        let graph = model(name);
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| sample(&graph, "search:steps=2e6"))
        };
        let alone = on(1);
        assert_eq!(on(3), alone, "{name}");
        let tax = alone.servers.len() as f64 / graph.nodes() as f64;
        assert!(tax < mean_tax(&graph, "bpd", 4), "{name}");
    }
}

#[test]
fn a_search_without_time_or_steps_for_more_is_as_good_as_local_consensus() {
    let graph = model("er:n=30000,c=10");
    let of_lc = mean_tax(&graph, "lc", 8);
    assert!(mean_tax(&graph, "search:steps=0", 8) < 1.003 * of_lc);
    assert!(mean_tax(&graph, "greedy:polish=true", 8) > 1.006 * of_lc);
}
