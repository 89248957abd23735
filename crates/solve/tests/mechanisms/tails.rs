//! Ladders against laws that are known in another way.

use crate::support::sampling::{Kernel, exact, samples};
use crate::support::{assert_near, linked, model};
use locus_core::graph::Graph;
use locus_solve::{Solution, Value};
use std::collections::BTreeMap;

/// log10 P of each size that has an estimate.
fn law_of(ladder: &Solution) -> BTreeMap<usize, f64> {
    let Some(&Value::Count(smallest)) = ladder.observable("smallest_size") else { panic!("{ladder:?}") };
    let Some(Value::Reals(law)) = ladder.observable("log10_probability") else { panic!("{ladder:?}") };
    (smallest as usize..).zip(law.iter().copied()).filter(|size| !size.1.is_nan()).collect()
}

fn one_ladder(graph: &Graph, algorithm: &str) -> BTreeMap<usize, f64> {
    law_of(&samples(graph, algorithm).next().unwrap())
}

#[test]
fn on_disjoint_copies_the_law_is_the_exact_convolution_down_to_the_depth() {
    const COPIES: u32 = 80;
    for mechanism in ["lc", "greedy"] {
        let (small, sets) = exact(mechanism).swap_remove(0);
        let nodes = small.nodes() as u32;
        let copy = |at: u32| small.adjacency().links().map(move |(a, b)| (at * nodes + a, at * nodes + b));
        let mut law = BTreeMap::from([(0, 1.0)]);
        for _ in 0..COPIES {
            for (size, probability) in std::mem::take(&mut law) {
                for (set, own) in &sets {
                    *law.entry(size + set.len()).or_default() += probability * own;
                }
            }
        }
        let found = one_ladder(
            &linked(COPIES * nodes, (0..COPIES).flat_map(copy)),
            &format!("{mechanism}:tails=15000"),
        );
        assert!(law.values().any(|&probability| probability < 1e-20), "{mechanism} has no far tail here");
        for (size, probability) in law.into_iter().filter(|size| size.1 >= 1e-15) {
            assert_near(found[&size], f64::log10(probability), 0.5, format_args!("{mechanism} at {size}"));
        }
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_on_a_random_graph_the_law_is_that_of_direct_sampling() {
    const SAMPLES: usize = 40_000;
    let graph = model("er:n=1000,c=10");
    for mechanism in ["lc", "greedy"] {
        let mut counts: BTreeMap<usize, f64> = BTreeMap::new();
        for sample in Kernel::Lanes.draw(&graph, mechanism, SAMPLES) {
            *counts.entry(sample.servers.len()).or_default() += 1.0;
        }
        let found = one_ladder(&graph, &format!("{mechanism}:tails=10000,depth=8"));
        assert!(found.values().any(|&log10| log10 < -8.0));
        for (size, count) in counts.into_iter().filter(|size| size.1 >= 100.0) {
            assert_near(
                found[&size],
                (count / SAMPLES as f64).log10(),
                0.15,
                format_args!("{mechanism} at {size}"),
            );
        }
    }
}

#[test]
fn a_law_may_have_one_size() {
    assert_eq!(one_ladder(&linked(3, [(0, 1), (1, 2)]), "lc:tails=500"), BTreeMap::from([(1, 0.0)]));
}
