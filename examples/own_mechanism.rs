//! A mechanism of your own, run on a graph of your own, over threads and ranks.
//!
//! `cargo run --release --example own_mechanism`, or start the built program under `mpirun`.

use locus::graph::{Adjacency, Graph};
use locus::job::{Experiment, Job, Source};
use locus::runner::{self, Request};
use locus::solve::{Kind, Mechanism, Mechanisms, Observable, Solution, Value, Workspace};
use locus::{Result, Stop, stream::Stream};
use rand::RngExt;
use std::sync::Arc;

/// With this, the result says how much memory each algorithm took.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: locus::Allocator = locus::Allocator;

/// Each node volunteers with probability `p`. Whoever is left unserved then serves itself.
#[derive(Debug)]
struct Volunteers {
    p: f64,
}

impl Mechanism for Volunteers {
    fn run(&self, graph: Adjacency, stream: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        let offers: Vec<bool> = graph.all_nodes().map(|_| stream.random_bool(self.p)).collect();
        let is_unserved = |node| !graph.closed(node).any(|near| offers[near as usize]);
        let left_out = graph.all_nodes().filter(|&node| is_unserved(node)).count();
        let servers = graph.all_nodes().filter(|&node| offers[node as usize] || is_unserved(node));
        Some(Solution::new(servers.collect()).with("left_out", Value::Count(left_out as u64)))
    }

    fn observables(&self) -> Vec<Observable> {
        vec![Observable::new("left_out", Kind::Count)]
    }
}

fn main() -> Result<()> {
    const NODES: u32 = 1000;
    let offsets: Vec<u32> = (0..=NODES).map(|node| 2 * node).collect();
    let targets: Vec<u32> = (0..NODES).flat_map(|v| [(v + NODES - 1) % NODES, (v + 1) % NODES]).collect();
    let mechanisms = Mechanisms::default().with("volunteers", &["p"], |options| {
        Ok(Arc::new(Volunteers { p: options.number("p", Some(0.5), 0.0..=1.0)? }))
    })?;
    let experiment = Experiment::new("own")?
        .graph(Source::graph("ring", Graph::from_csr(&offsets, &targets)?))?
        .algorithm(mechanisms.algorithm("volunteers:p=0.4")?)?
        .algorithm(mechanisms.algorithm("lc")?)?
        .samples(200);
    let request = Request::new(Job::new(2016).with(experiment)?, "own.h5");

    // Only rank 0 has the results. `Results::read` opens them again later.
    let Some(results) = runner::run(&request, &Stop::on_signals()?, &mut ())?.results else { return Ok(()) };
    for series in results.series() {
        let left_out = series.statistics("left_out").map(|found| found.mean);
        println!("{}: tax {:.4}, left out {left_out:.1?}", series.algorithm(), series.tax().mean);
    }
    Ok(())
}
