//! The parts of the fast schedule against plainer ways to the same values.

use super::beliefs::Residual;
use super::message::{Narrow, Row, Wide};
use super::{fixed::Fixed, sweep::Sweep, winners};
use locus_core::{graph::Graph, graph::Node, stream};
use locus_input::generate::Model;
use rand::RngExt;
use std::collections::{BTreeMap, BTreeSet};

fn graph(model: &str) -> Graph {
    model.parse::<Model>().unwrap().generate(1, 0).unwrap()
}

fn started<R: Row>(graph: &Graph, x: f64) -> Residual<R> {
    let links = graph.adjacency();
    let nobody = vec![false; graph.nodes()];
    Residual::new(
        links,
        links.all_nodes(),
        &nobody,
        Sweep::new(x, 0.25),
        &mut stream::for_instance(1, "bpd", 0),
    )
}

fn odds_after<R: Row>(residual: &mut Residual<R>, sweeps: usize) -> BTreeMap<Node, f32> {
    for _ in 0..sweeps {
        residual.sweep();
    }
    residual.at_most(f32::INFINITY).into_iter().map(|node| (node, residual.odds_of(node))).collect()
}

#[test]
fn narrow_messages_reach_the_beliefs_of_wide_ones() {
    for (model, x) in [("sf:n=400,c=6,gamma=2.1", 2.0), ("er:n=400,c=0.9", 10.0), ("er:n=400,c=0.9", 40.0)] {
        let graph = graph(model);
        let wide = odds_after(&mut started::<Wide>(&graph, x), 400);
        let narrow = odds_after(&mut started::<Narrow>(&graph, x), 400);
        assert!(wide.len() > 200 && wide.keys().eq(narrow.keys()));
        for (wide, narrow) in wide.values().zip(narrow.values()) {
            assert!((1.0 / (1.0 + wide) - 1.0 / (1.0 + narrow)).abs() < 0.005, "{model}: {wide}, {narrow}");
        }
    }
}

#[test]
fn binning_changes_no_value_before_or_after_shrinking() {
    let graph = graph("sf:n=30000,c=10,gamma=2.4");
    let history = |is_binned: bool| {
        let mut residual = started::<Narrow>(&graph, 10.0);
        let mut history = Vec::new();
        for every in [7, 3, 2] {
            if is_binned {
                residual.bin();
            }
            let odds = odds_after(&mut residual, 3);
            residual.mark_served(&Vec::from_iter(odds.keys().copied().step_by(every)));
            residual.shrink();
            history.push(odds);
        }
        history
    };
    let plain = history(false);
    assert!(plain[2].len() < plain[0].len() && plain == history(true));
}

#[test]
fn winners_are_the_likeliest_within_their_radius() {
    for model in ["er:n=3000,c=2.5", "sf:n=3000,c=4,gamma=2.1"] {
        let graph = graph(model);
        let mut residual = started::<Narrow>(&graph, 4.0);
        let odds = odds_after(&mut residual, 10);
        let standing = |node: Node| (odds[&node].to_bits() >> 12, node);
        for radius in [1, 2, 5] {
            let wins = |&node: &Node| {
                let mut ball = BTreeSet::from([node]);
                for _ in 0..radius {
                    ball = ball.iter().flat_map(|&near| graph.adjacency().closed(near)).collect();
                    if ball.iter().any(|&near| standing(near) < standing(node)) {
                        return false;
                    }
                }
                true
            };
            let literal: Vec<Node> = odds.keys().copied().filter(wins).collect();
            let find = |wanted| winners::find(&residual, radius, wanted, |node| node << 20);
            let mut found = find(literal.len()).unwrap();
            found.sort_unstable();
            assert!(found == literal && !found.is_empty() && find(literal.len() + 1).is_none(), "{model}");
        }
    }
}

#[test]
fn the_likeliest_are_the_first_of_a_full_sort() {
    let graph = graph("er:n=100000,c=2");
    let mut residual = started::<Narrow>(&graph, 10.0);
    let mut sorted: Vec<(Node, f32)> = odds_after(&mut residual, 3).into_iter().collect();
    sorted.sort_by(|one, other| one.1.total_cmp(&other.1));
    for count in [1, 100, 30_000, 200_000] {
        let literal = sorted.iter().map(|entry| entry.0).filter(|node| node % 3 > 0).take(count);
        assert!(literal.eq(residual.likeliest(count, |node| (node % 3 > 0).then_some(node))));
    }
}

#[test]
fn a_round_fixes_what_taking_its_nodes_one_by_one_does() {
    let graph = graph("er:n=6000,c=3");
    let graph = graph.adjacency();
    let mut stream = stream::for_instance(1, "rounds", 0);
    let mut served: Vec<bool> =
        graph.degrees().map(|degree| degree == 0 || stream.random_bool(0.1)).collect();
    let mut fixed = Fixed::new(graph, &served);
    let mut servers = BTreeSet::new();
    for _ in 0..5 {
        let mut some_nodes = || Vec::from_iter((0..500).map(|_| stream.random_range(graph.all_nodes())));
        let certain = some_nodes();
        let likely = some_nodes();
        let before = served.clone();
        for (index, &node) in certain.iter().chain(&likely).enumerate() {
            let has_changed = graph.closed(node).any(|near| served[near as usize] != before[near as usize]);
            if graph.closed(node).any(|near| !served[near as usize])
                && (index < certain.len() || !has_changed)
            {
                servers.insert(node);
                graph.closed(node).for_each(|near| served[near as usize] = true);
            }
        }
        let mut newly_served = fixed.next_round(&certain, &likely);
        newly_served.sort_unstable();
        assert!(
            graph.all_nodes().filter(|&node| served[node as usize] != before[node as usize]).eq(newly_served)
        );
        assert!(servers.iter().eq(&fixed.servers.ascending()));
        let unserved = graph.all_nodes().filter(|&node| !served[node as usize]);
        assert_eq!(fixed.unserved_arcs, unserved.map(|node| graph.degree(node)).sum::<usize>());
    }
}
