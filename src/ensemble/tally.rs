//! What is kept of one graph's samples as they finish: their sizes and observables, and the best set.

use super::{Sample, Sampler};
use locus_core::graph::{Graph, Node};
use locus_core::{Result, system::memory};
use locus_solve::{Algorithm, LOWER_BOUND, Value};
use std::collections::BTreeMap;

/// For the user, if a tally has no set.
pub(crate) const STOPPED_WITHOUT_SET: &str =
    "stopped before any sample finished; allow more time. Only search and bpd can answer at any time";

pub(crate) struct Tally {
    /// By the sample's number.
    rows: BTreeMap<u64, Row>,
    best: Option<Sample>,
    keeps_series: bool,
    /// In how many samples each node serves, if that is wanted.
    pub counts: Vec<u32>,
}

struct Row {
    servers: usize,
    observables: Box<[(String, Value)]>,
}

impl Tally {
    /// For so many `samples`. It counts who serves if it is told the number of `nodes`.
    pub fn new(samples: u64, nodes: Option<usize>, keeps_series: bool) -> Result<Tally> {
        // A tree's nodes are at least half full.
        let bytes = 2 * samples * size_of::<(u64, Row)>() as u64;
        memory::require(bytes, &format!("recording {samples} samples"))?;
        Ok(Tally { rows: BTreeMap::new(), best: None, keeps_series, counts: vec![0; nodes.unwrap_or(0)] })
    }

    pub fn add(&mut self, mut sample: Sample) {
        if !self.counts.is_empty() {
            for &server in &sample.solution.servers {
                self.counts[server as usize] += 1;
            }
        }
        let mut observables = std::mem::take(&mut sample.solution.observables);
        observables
            .retain(|(_, value)| self.keeps_series || matches!(value, Value::Count(_) | Value::Real(_)));
        let standing = |sample: &Sample| (sample.solution.servers.len(), sample.number);
        let (servers, number) = standing(&sample);
        self.rows.insert(number, Row { servers, observables: observables.into() });
        if self.best.as_ref().is_none_or(|best| standing(&sample) < standing(best)) {
            self.best = Some(sample);
        }
    }

    pub fn samples(&self) -> usize {
        self.rows.len()
    }

    /// The first of the smallest sets.
    pub fn best(&self) -> Option<&[Node]> {
        self.best.as_ref().map(|best| &best.solution.servers[..])
    }

    pub fn servers(&self) -> impl Iterator<Item = usize> {
        self.rows.values().map(|row| row.servers)
    }

    pub fn mean_servers(&self) -> f64 {
        self.servers().sum::<usize>() as f64 / self.samples() as f64
    }

    /// Each sample's value of the observable `name`.
    pub fn values(&self, name: &str) -> impl Iterator<Item = Option<&Value>> {
        self.rows
            .values()
            .map(move |row| row.observables.iter().find(|found| found.0 == name).map(|found| &found.1))
    }

    pub fn lower_bound(&self) -> Option<usize> {
        self.values(LOWER_BOUND).flatten().filter_map(Value::last).map(|bound| bound as usize).max()
    }

    /// What the user must know before trusting these samples.
    pub fn warning(&self, algorithm: &Algorithm) -> Option<String> {
        algorithm.mechanism().warning(&|name| self.values(name).flatten().filter_map(Value::last).collect())
    }

    /// The summary that `solve --json` prints. `graph` is the network.
    pub fn to_json(&self, graph: &Graph, sampler: Sampler, seconds: f64) -> serde_json::Value {
        let Sampler { algorithm, seed, .. } = sampler;
        let sizes: Vec<usize> = self.servers().collect();
        let best = self.best().map(<[Node]>::len);
        let tax = self.mean_servers() / graph.nodes() as f64;
        let mut summary = serde_json::json!({
            "algorithm": algorithm.canonical(), "seed": seed, "nodes": graph.nodes(),
            "edges": graph.edges(), "servers": sizes, "best": best, "tax": tax, "subsidy": 1.0 - tax,
            "seconds": seconds, "observables": {},
        });
        for observable in algorithm.observables() {
            let values = self.values(&observable.name).map(|value| value.map(Value::to_json));
            summary["observables"][&observable.name] = values.collect();
        }
        if let Some(bound) = self.lower_bound() {
            summary["lower_bound"] = bound.into();
            summary["optimal"] = (Some(bound) == best).into();
        }
        summary
    }
}
