pub mod graphs;
pub mod process;
pub mod results;
mod sandbox;

pub use sandbox::{LOCUS, Sandbox};

use locus::stream::{self, Stream};
use std::path::{Path, PathBuf};

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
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

/// A job with one experiment, `e`.
pub fn job(graph: &str, samples: u32, algorithms: &[&str]) -> String {
    format!(
        "seed = 7\n[[experiment]]\nname = \"e\"\ngraph = {graph:?}\nsamples = {samples}\nalgorithms = {algorithms:?}\n"
    )
}

/// Every mechanism, a sweep with instances, and a file; quick enough to run many times.
pub const MIXED_JOB: &str = r#"seed = 11

[[experiment]]
name = "sweep"
graph = { model = ["er", "sf"], n = 300, c = [3, 6] }
instances = 3
samples = 4
algorithms = ["lc", "greedy", "br:start=0.5,record=true", "bpd:fraction=0.05", "search:steps=2000"]

[[experiment]]
name = "file"
graph = "towns.csv"
samples = 5
algorithms = ["lc", "br"]
"#;

/// The rows of a table with tabs and a header.
pub fn tsv(path: &Path) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, what: impl std::fmt::Display) {
    assert!((found - expected).abs() <= tolerance, "{what}: {found} is not within {tolerance} of {expected}");
}

/// The sum of the sizes, such as `1.5 MiB`, on the line of `printed` that begins with `start`.
pub fn printed_bytes(printed: &str, start: &str) -> f64 {
    let words: Vec<&str> = printed.lines().find(|line| line.starts_with(start)).unwrap().split(' ').collect();
    let size = |pair: &[&str]| {
        let power = ["B", "KiB", "MiB", "GiB"].iter().position(|unit| *unit == pair[1])?;
        Some(pair[0].parse::<f64>().unwrap() * 1024f64.powi(power as i32))
    };
    words.windows(2).filter_map(size).sum()
}
