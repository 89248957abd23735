//! What the tests of all crates share.

// Each crate's tests use only some of these.
#![allow(dead_code)]

use locus_core::graph::{Graph, Node};
use locus_core::stream::{self, Stream};
use locus_input::generate::Model;
use rand::RngExt;
use std::path::{Path, PathBuf};

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .find(|folder| folder.join("Cargo.lock").exists())
        .unwrap()
}

pub fn fixture(name: &str) -> PathBuf {
    project().join("tests/fixtures").join(name)
}

pub fn seeded(purpose: &str, index: u64) -> Stream {
    stream::for_instance(2016, purpose, index)
}

/// `LOCUS_FUZZ_ROUNDS` multiplies the usual number.
pub fn rounds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("LOCUS_FUZZ_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

/// The rows of a table with tabs and a header.
pub fn tsv(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    assert!((found - expected).abs() <= tolerance, "{what}: {found} is not within {tolerance} of {expected}");
}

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
