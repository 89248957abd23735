//! One graph, with what names it in its samples' random streams.

use locus_core::graph::{Graph, csr_file};
use locus_core::stream::{self, Stream};
use locus_core::{Result, system::Shared};
use locus_input::problem::{self, Rules};
use locus_input::{generate::Model, generate::rewire};
use locus_solve::{Algorithm, Outline, Prepared};
use std::sync::{Arc, OnceLock};

/// In the key of a shuffled graph, this stands before the key of the original.
pub(crate) const REWIRED: &str = "rewired:";
/// In a key, this separates the graph from the rules of its problem.
pub(crate) const BEFORE_RULES: &str = " | ";

/// A graph to draw samples on: an instance of a model, or a graph that stands for itself.
#[derive(Debug)]
pub struct Instance {
    pub(super) graph: Arc<Graph>,
    /// Hashing a large graph takes a while, so it waits until it is needed.
    key: OnceLock<String>,
    number: u32,
    outline: OnceLock<Outline>,
    /// By the label of the algorithm that prepared it.
    prepared: Shared<String, Prepared>,
}

impl Instance {
    fn new(graph: Arc<Graph>, key: OnceLock<String>, number: u32) -> Instance {
        Instance { graph, key, number, outline: OnceLock::new(), prepared: Shared::default() }
    }

    /// Instance `number` of `model` under `seed`.
    pub fn of_model(model: &Model, seed: u64, number: u32) -> Result<Instance> {
        let graph = Arc::new(model.generate(seed, number.into())?);
        Ok(Instance::new(graph, model.to_string().into(), number))
    }

    /// A graph from a file or from a program. The same links and names give the same samples.
    pub fn of_graph(graph: impl Into<Arc<Graph>>) -> Instance {
        Instance::new(graph.into(), OnceLock::new(), 0)
    }

    /// Shuffle `number` of this graph under `seed`, in which each node keeps its name and its degree.
    pub fn rewired(&self, seed: u64, number: u32) -> Result<Instance> {
        self.graph.require_plain("rewiring")?;
        let key = format!("{REWIRED}{}", self.key());
        let graph = rewire(&self.graph, &mut stream::for_instance(seed, &key, number.into()))?;
        self.graph.check_file()?;
        Ok(Instance::new(Arc::new(graph), key.into(), number))
    }

    /// The problem that `rules` pose on this graph, with the refusers of instance `number` under `seed`.
    pub(crate) fn placed(&self, rules: &Rules, seed: u64, number: u32, threads: usize) -> Result<Instance> {
        let mut graph = self.graph.clone();
        let (fixed, _) = rules.parted();
        if !fixed.is_plain() {
            graph = Arc::new(problem::build(&graph, None, &fixed, threads)?);
        }
        if let Some(refusing) = rules.refusing(graph.nodes(), seed, number) {
            graph = Arc::new(problem::with_refusers(&graph, &refusing, rules.skips_unreachable)?);
        }
        self.graph.check_file()?;
        Ok(Instance::new(graph, format!("{}{BEFORE_RULES}{}", self.key(), rules.key()).into(), number))
    }

    /// The same graph with other random streams, for its `number`-th repeat in one ensemble.
    pub(crate) fn repeated(&self, number: u32) -> Instance {
        Instance::new(self.graph.clone(), self.key().to_string().into(), number)
    }

    /// The graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// A model's label, or a hash of the graph's links and names.
    pub fn key(&self) -> &str {
        self.key.get_or_init(|| csr_file::content_hash(&self.graph))
    }

    pub(crate) fn outline(&self) -> Outline {
        *self.outline.get_or_init(|| Outline::of(self.graph.adjacency()))
    }

    /// What `algorithm` prepares for this graph. `held` keeps it for the next call, in place of what it had.
    pub(crate) fn prepared(
        &self,
        algorithm: &Algorithm,
        held: &mut Option<Arc<Prepared>>,
    ) -> Result<Arc<Prepared>> {
        algorithm.check_problem(self.graph.adjacency().is_covering())?;
        // All programs read the same text of the graph.
        let label = if algorithm.program.is_some() { "" } else { algorithm.canonical() };
        let prepared = self.prepared.get_or_make(label.into(), || {
            *held = None;
            Ok(Arc::new(algorithm.mechanism().prepare(self.graph.adjacency())))
        })?;
        Ok(held.insert(prepared).clone())
    }

    /// The stream of one sample by the algorithm that is labelled `label`.
    pub(crate) fn stream(&self, seed: u64, label: &str, sample: u64) -> Stream {
        stream::for_sample(seed, self.key(), self.number.into(), label, sample)
    }
}
