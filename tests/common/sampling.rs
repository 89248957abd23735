//! Samples for tests, drawn without a job.

// Each crate's tests use only some of these.
#![allow(dead_code)]

use super::{fixture, linked, seeded};
use locus_core::Stop;
use locus_core::graph::{Graph, Node};
use locus_solve::{Algorithm, LOWER_BOUND, Outline, Solution, Workspace};
use std::collections::HashMap;

pub type Probabilities = HashMap<Vec<Node>, f64>;

/// Endless verified samples, from one workspace.
pub fn samples<'g>(graph: &'g Graph, algorithm: &str) -> impl Iterator<Item = Solution> + use<'g> {
    let (mut stream, mut workspace) = (seeded(algorithm, 0), Workspace::default());
    let algorithm: Algorithm = algorithm.parse().unwrap();
    std::iter::repeat_with(move || {
        algorithm.sample_until(graph, &mut stream, &mut workspace, &Stop::default()).unwrap().unwrap()
    })
}

#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    Single,
    Lanes,
}

impl Kernel {
    /// Those that draw `algorithm`.
    pub fn all_of(algorithm: &str) -> &'static [Kernel] {
        let has_lanes = ["lc", "greedy"].contains(&algorithm.split(':').next().unwrap())
            && !algorithm.contains("strict")
            && !algorithm.contains("rounds");
        if has_lanes { &[Kernel::Single, Kernel::Lanes] } else { &[Kernel::Single] }
    }

    /// So many verified samples. It fails unless this kernel drew them all.
    pub fn draw(self, graph: &Graph, algorithm: &str, count: usize) -> Vec<Solution> {
        const LANES: usize = 16;
        if let Kernel::Single = self {
            return samples(graph, algorithm).take(count).collect();
        }
        let built: Algorithm = algorithm.parse().unwrap();
        let grouping = built.grouping(Outline::of(graph.adjacency()));
        assert_eq!(grouping.unwrap().fitting(u64::MAX, u64::MAX).0, LANES, "{algorithm} has no lanes");
        let (prepared, mut workspace) = (built.mechanism().prepare(graph.adjacency()), Workspace::default());
        let mut streams = Vec::from_iter((0..count as u64).map(|number| seeded(algorithm, number)));
        let group = |streams| {
            built.sample_group(graph, &prepared, streams, &mut workspace, &Stop::default()).unwrap()
        };
        streams.chunks_mut(LANES).flat_map(group).collect()
    }
}

/// Each algorithm with each kernel that draws it.
pub fn with_kernels<'a>(algorithms: &[&'a str]) -> Vec<(&'a str, Kernel)> {
    let of = |&algorithm: &&'a str| Kernel::all_of(algorithm).iter().map(move |&kernel| (algorithm, kernel));
    algorithms.iter().flat_map(of).collect()
}

pub fn sample(graph: &Graph, algorithm: &str) -> Solution {
    samples(graph, algorithm).next().unwrap()
}

pub fn mean_tax(graph: &Graph, algorithm: &str, count: usize) -> f64 {
    let servers: usize = samples(graph, algorithm).take(count).map(|solution| solution.servers.len()).sum();
    servers as f64 / (count * graph.nodes()) as f64
}

/// Every set of nodes, as bits, that serves all but those `served` already.
pub fn all_solutions(graph: &Graph, served: &[bool]) -> impl Iterator<Item = u32> + use<> {
    let links = graph.adjacency();
    let unserved = links.all_nodes().filter(|&node| !served[node as usize]);
    let needs: Vec<u32> = unserved.map(|node| links.closed(node).map(|near| 1 << near).sum()).collect();
    (0..1 << graph.nodes()).filter(move |set| needs.iter().all(|need| need & set != 0))
}

pub fn optimum(graph: &Graph) -> usize {
    all_solutions(graph, &vec![false; graph.nodes()]).map(u32::count_ones).min().unwrap() as usize
}

pub fn lower_bound(solution: &Solution) -> usize {
    solution.observable(LOWER_BOUND).unwrap().last().unwrap() as usize
}

/// Pearson's test, at a level of about one in a million. An impossible set fails it outright.
pub fn fits(sets: impl Iterator<Item = Vec<Node>>, probabilities: &Probabilities) -> bool {
    let mut counts: HashMap<Vec<Node>, f64> = HashMap::new();
    sets.for_each(|set| *counts.entry(set).or_default() += 1.0);
    let total: f64 = counts.values().sum();
    assert!(total >= 1000.0 && !probabilities.is_empty(), "a test on so little decides nothing");
    let misfit =
        |(set, p): (&Vec<Node>, &f64)| (counts.get(set).unwrap_or(&0.0) - p * total).powi(2) / (p * total);
    let freedom = (probabilities.len() as f64 - 1.0).max(1.0);
    let spread = 2.0 / (9.0 * freedom);
    let wilson_hilferty = freedom * (1.0 - spread + 4.75 * spread.sqrt()).powi(3);
    counts.keys().all(|set| probabilities.contains_key(set))
        && probabilities.iter().map(misfit).sum::<f64>() < wilson_hilferty
}

/// Small graphs, each with the exact probability of every final set under `algorithm`.
pub fn exact(algorithm: &str) -> Vec<(Graph, Probabilities)> {
    #[derive(serde::Deserialize)]
    struct Case {
        nodes: u32,
        edges: Vec<(Node, Node)>,
        outcomes: HashMap<String, HashMap<String, String>>,
    }
    let outcome = |(set, fraction): (&String, &String)| {
        let (above, below) = fraction.split_once('/').unwrap_or((fraction, "1"));
        let set = set.split(' ').map(|node| node.parse().unwrap()).collect();
        (set, above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap())
    };
    let cases: Vec<Case> = serde_json::from_slice(&std::fs::read(fixture("exact.json")).unwrap()).unwrap();
    assert_eq!(cases.len(), 4);
    cases
        .into_iter()
        .map(|case| (linked(case.nodes, case.edges), case.outcomes[algorithm].iter().map(outcome).collect()))
        .collect()
}
