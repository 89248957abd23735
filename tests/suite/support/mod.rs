#[path = "../../common/mod.rs"]
mod common;
pub mod process;
pub mod results;
#[path = "../../common/sampling.rs"]
pub mod sampling;
mod sandbox;

pub use common::*;
pub use sandbox::{LOCUS, Sandbox};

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

/// The sum of the sizes, such as `1.5 MiB`, on the line of `printed` that begins with `start`.
pub fn printed_bytes(printed: &str, start: &str) -> f64 {
    let words: Vec<&str> = printed.lines().find(|line| line.starts_with(start)).unwrap().split(' ').collect();
    let size = |pair: &[&str]| {
        let power = ["B", "KiB", "MiB", "GiB"].iter().position(|unit| *unit == pair[1])?;
        Some(pair[0].parse::<f64>().unwrap() * 1024f64.powi(power as i32))
    };
    words.windows(2).filter_map(size).sum()
}
