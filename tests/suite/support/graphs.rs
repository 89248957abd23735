//! Graphs for tests, and samples on them through the library.

use super::seeded;
use locus::ensemble::{Instance, Sampler};
use locus::graph::{Graph, Node};
use locus::solve::{Algorithm, Solution, Workspace};
use locus::{Stop, generate::Model, stream::Stream};
use rand::RngExt;

pub fn model(text: &str) -> Graph {
    text.parse::<Model>().unwrap().generate(2016, 0).unwrap()
}

pub fn linked(nodes: u32, links: impl IntoIterator<Item = (Node, Node)>) -> Graph {
    Graph::from_links(nodes as usize, links.into_iter().collect()).unwrap()
}

/// Up to `most_nodes` nodes at any density; every other one has hubs.
pub fn random_graph(most_nodes: u32, stream: &mut Stream) -> Graph {
    let nodes = stream.random_range(1..=most_nodes);
    let per_node = [1, 2, 3, nodes / 2][stream.random_range(0..4)];
    let skew = if stream.random() { 1 } else { 4 };
    let link =
        |_| ((stream.random::<f64>().powi(skew) * f64::from(nodes)) as Node, stream.random_range(0..nodes));
    let links: Vec<_> = (0..nodes * per_node).map(link).collect();
    let kept = stream.random_range(links.len() / 2..=links.len());
    linked(nodes, links.into_iter().take(kept))
}

/// Endless verified samples, from one workspace.
pub fn samples<'g>(graph: &'g Graph, algorithm: &str) -> impl Iterator<Item = Solution> + use<'g> {
    let (mut stream, mut workspace) = (seeded(algorithm, 0), Workspace::default());
    let algorithm: Algorithm = algorithm.parse().unwrap();
    std::iter::repeat_with(move || algorithm.sample(graph, &mut stream, &mut workspace).unwrap())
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
        let instance = Instance::of_graph(linked(graph.nodes() as u32, graph.adjacency().links()));
        let mut drawn = Vec::new();
        let with_singles = (LANES + count.next_multiple_of(LANES)) as u64;
        Sampler::new(&instance, &algorithm.parse().unwrap(), 2016)
            .draw_many(with_singles, Some(1), &Stop::default(), |sample| drawn.push(sample))
            .unwrap();
        assert!(
            drawn[LANES..].iter().all(|sample| sample.group == LANES),
            "{algorithm} was not drawn in lanes"
        );
        drawn.drain(LANES..LANES + count).map(|sample| sample.solution).collect()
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
