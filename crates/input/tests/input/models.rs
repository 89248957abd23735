use crate::support::{assert_near, fixture, model, tsv};
use locus_core::{graph::Graph, graph::csr_file, stream};
use locus_input::generate::Model;
use rand::Rng;
use std::collections::{HashMap, HashSet};

fn instances(text: &str, count: u64) -> impl Iterator<Item = Graph> + use<> {
    let model: Model = text.parse().unwrap();
    (0..count).map(move |instance| model.generate(1, instance).unwrap())
}

/// How often each labelled graph comes up, as a multiple of an even share.
fn shares(text: &str, count: u64) -> Vec<f64> {
    let mut counts: HashMap<Vec<_>, f64> = HashMap::new();
    instances(text, count)
        .for_each(|graph| *counts.entry(graph.adjacency().links().collect()).or_default() += 1.0);
    counts.values().map(|found| found * counts.len() as f64 / count as f64).collect()
}

#[test]
fn er_and_sf_have_exactly_their_links_at_any_density() {
    for name in ["er", "sf"] {
        for (nodes, mean_degree, links) in
            [(1, 0.0, 0), (1001, 3.3, 1652), (50, 20.0, 500), (50, 40.0, 1000), (50, 49.0, 1225)]
        {
            let graph = model(&format!("{name}:n={nodes},c={mean_degree}"));
            assert_eq!((graph.nodes(), graph.edges()), (nodes, links), "{name}");
        }
    }
}

/// A resumed result would otherwise mix graphs. The rows reach each branch of each generator.
#[test]
fn a_model_a_seed_and_an_instance_name_one_graph_for_ever() {
    let pinned = tsv(&fixture("stored/graphs.tsv"));
    assert!(pinned.len() >= 46);
    for row in pinned {
        let model: Model = row[0].parse().unwrap();
        let graph = model.generate(row[1].parse().unwrap(), row[2].parse().unwrap()).unwrap();
        assert_eq!(csr_file::content_hash(&graph), row[3], "{row:?}");
    }
}

#[test]
fn er_is_uniform() {
    for (text, graphs) in [("er:n=4,c=1", 15), ("er:n=4,c=2", 15), ("er:n=5,c=1.2", 120)] {
        let shares = shares(text, 2000 * graphs);
        assert_eq!(shares.len() as u64, graphs);
        shares.iter().for_each(|&share| assert_near(share, 1.0, 0.1, text));
    }
}

#[test]
fn rr_is_exactly_regular_at_every_possible_size() {
    let small = (1..=16).flat_map(|nodes| (0..nodes).map(move |degree| (nodes, degree)));
    for (nodes, degree) in
        small.chain([(50, 48), (50, 25), (50, 24), (2000, 10)]).filter(|(n, c)| n * c % 2 == 0)
    {
        for graph in instances(&format!("rr:n={nodes},c={degree}"), 3) {
            assert!(
                graph.nodes() == nodes && graph.adjacency().degrees().all(|found| found as usize == degree)
            );
        }
    }
}

#[test]
fn rr_is_near_uniform() {
    let shares = shares("rr:n=6,c=2", 140_000);
    assert_eq!(shares.len(), 70);
    shares.iter().for_each(|&share| assert_near(share, 1.0, 0.1, "a labelled graph's share"));

    // In a large uniform regular graph, triangles are Poisson with mean (c − 1)³ / 6.
    let triangles = |graph: Graph| {
        let links = graph.adjacency();
        let common =
            |(a, b)| links.neighbours(a).iter().filter(|third| links.neighbours(b).contains(third)).count();
        links.links().map(common).sum::<usize>() as f64 / 3.0
    };
    assert_near(instances("rr:n=500,c=8", 200).map(triangles).sum::<f64>() / 200.0, 57.2, 2.0, "triangles");
}

#[test]
fn sf_degrees_follow_the_weights() {
    let graph = model("sf:n=100000,c=10,gamma=3");
    let weight = |nodes: std::ops::Range<u32>| nodes.map(|node| f64::from(node + 1).powf(-0.5)).sum::<f64>();
    for nodes in [0..100, 1000..3000, 90_000..100_000] {
        let ends: usize = nodes.clone().map(|node| graph.adjacency().degree(node)).sum();
        assert_near(
            ends as f64 / (1e6 * weight(nodes) / weight(0..100_000)),
            1.0,
            0.03,
            "a share of the ends",
        );
    }
}

#[test]
fn exp_degrees_are_geometric() {
    let counts = model("exp:n=200000,c=4").adjacency().degree_counts();
    for (degree, &count) in (0..10).zip(&counts) {
        assert_near(count as f64 / 2e5, 4f64.powi(degree) / 5f64.powi(degree + 1), 0.003, degree);
    }
}

#[test]
fn impossible_parameters_are_refused() {
    let refusals = [
        ("rr:n=5,c=3", "even"),
        ("rr:n=10,c=2.5", "whole"),
        ("er:n=10,c=10", "more links than fit"),
        ("er:n=10,c=9.5", "more links than fit"),
        ("exp:n=10,c=12", "more links than fit"),
        ("sf:n=100,c=4,gamma=2", "above 2"),
        ("sf:n=100,c=4,gamma=1.5", "gamma=1.5 is impossible"),
        ("er:n=0,c=0", "n=0 is impossible"),
        ("er:n=100,c=nan", "c=nan is impossible"),
        ("er:n=1e9,c=1000", "limit"),
        ("er:n=100", "needs c"),
        ("sf:n=100,c=4,gama=3", "did you mean `gamma`"),
    ];
    for (text, cause) in refusals {
        let error = text.parse::<Model>().unwrap_err().to_string();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn every_spelling_of_a_model_is_the_same_graph() {
    assert!(model("SF: c=4.0, n=1e3").adjacency() == model("sf:n=1_000,c=4,gamma=3").adjacency());
}

#[test]
fn seeds_1_and_2_share_no_stream() {
    let mut seen = HashSet::new();
    for (seed, instance) in [1, 2].into_iter().flat_map(|seed| (0..40).map(move |instance| (seed, instance)))
    {
        let of_samples = (0..100).flat_map(|sample| {
            ["lc", "br"].map(|name| stream::for_sample(seed, "g", instance, name, sample))
        });
        for mut stream in of_samples.chain([stream::for_instance(seed, "g", instance)]) {
            assert!((0..8).all(|_| seen.insert(stream.next_u64())), "seed {seed}, instance {instance}");
        }
    }
}

#[test]
fn the_structured_models_have_their_links_at_every_small_size() {
    let mut texts = Vec::new();
    for nodes in 1..=12 {
        texts.extend((1..nodes).map(|m| format!("ba:n={nodes},m={m}")));
        for p in [0.0, 0.5, 1.0] {
            texts.extend((0..nodes).step_by(2).map(|c| format!("ws:n={nodes},c={c},p={p}")));
        }
        texts.extend(
            (1..=3).flat_map(|d| [true, false].map(|is| format!("lattice:side={nodes},d={d},periodic={is}"))),
        );
    }
    for text in texts {
        let model: Model = text.parse().unwrap();
        assert!(
            instances(&text, 5)
                .all(|graph| (graph.nodes() as u64, graph.edges() as u64) == (model.nodes(), model.edges())),
            "{text}"
        );
        if !text.starts_with("ba") {
            assert_near(
                model.degrees().mean(),
                2.0 * model.edges() as f64 / model.nodes() as f64,
                1e-9,
                &text,
            );
        }
    }
    assert_eq!(["geometric:n=1,c=0", "geometric:n=50,c=0"].map(|text| model(text).edges()), [0, 0]);
    let refused = [
        "ba:n=3,m=3",
        "ws:n=9,c=3,p=0",
        "ws:n=9,c=2",
        "geometric:n=9,c=7",
        "lattice:side=1e5,d=3",
        "ba:n=2e9,m=9",
    ];
    assert!(refused.iter().all(|text| text.parse::<Model>().is_err()));
}
