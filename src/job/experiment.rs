//! One part of a job: every algorithm on every graph.

use super::{FileSweep, Keep};
use indexmap::IndexMap;
use locus_core::{Result, fail, graph::Graph, limits};
use locus_input::{formats::ReadOptions, generate::Model, problem::Placement};
use locus_solve::Algorithm;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Graphs, algorithms, and how many samples of each on each.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(super) name: String,
    /// Both are by their labels.
    pub(super) graphs: IndexMap<String, (Source, Listing)>,
    pub(super) algorithms: IndexMap<String, Algorithm>,
    pub(super) instances: u32,
    pub(super) samples: u32,
    pub(super) keep: Keep,
    pub(super) keeps_load: bool,
    pub(super) is_optional: bool,
}

/// Where a job names a graph, and what it says of that graph alone.
#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    pub place: String,
    /// Which item of a job file's list it comes from.
    pub item: usize,
    pub sweep: Option<FileSweep>,
    pub instances: Option<u32>,
    pub samples: Option<u32>,
}

/// Where a graph comes from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Source {
    /// Each instance is drawn from the model.
    Model(Model),
    /// A file in any supported format.
    File {
        /// Where it is.
        path: PathBuf,
        /// Its name in the result.
        label: String,
        /// How to read it.
        options: ReadOptions,
    },
    /// A graph in memory. A run stores rank 0's in the cache, where the other ranks map it.
    Graph {
        /// Its name in the result.
        label: String,
        /// The graph.
        graph: Arc<Graph>,
    },
    /// Each instance is a shuffle of a file or a graph, in which every node keeps its degree.
    Rewired {
        /// Its name in the result.
        label: String,
        /// What is shuffled.
        original: Box<Source>,
    },
    /// Each file is one instance. They may differ in size.
    Files {
        /// Its name in the result.
        label: String,
        /// What the files were found by, for messages.
        pattern: PathBuf,
        /// In the order of their instances.
        paths: Vec<PathBuf>,
        /// How to read each.
        options: ReadOptions,
    },
    /// A placement problem on any of the others. With refusers, each instance has its own.
    Placed {
        /// Its name in the result.
        label: String,
        /// The network.
        original: Box<Source>,
        /// The problem.
        placement: Placement,
    },
}

impl Source {
    /// A graph in memory, under a label.
    pub fn graph(label: &str, graph: impl Into<Arc<Graph>>) -> Source {
        Source::Graph { label: label.into(), graph: graph.into() }
    }

    /// The problem that `placement` poses on this source. The label says how it differs from the paper's.
    pub fn placed(self, placement: Placement) -> Source {
        let label = format!("{} {}", self.label(), placement.label()).trim_end().into();
        Source::Placed { label, original: Box::new(self), placement }
    }

    /// Its name in the result.
    pub fn label(&self) -> String {
        match self {
            Source::Model(model) => model.to_string(),
            Source::File { label, .. }
            | Source::Graph { label, .. }
            | Source::Rewired { label, .. }
            | Source::Placed { label, .. }
            | Source::Files { label, .. } => label.clone(),
        }
    }

    pub(super) fn absent_file(&self) -> Option<&Path> {
        match self {
            Source::File { path, .. } if !path.exists() => Some(path),
            Source::Files { pattern, paths, .. } if paths.is_empty() => Some(pattern),
            Source::Rewired { original, .. } | Source::Placed { original, .. } => original.absent_file(),
            _ => None,
        }
    }

    fn is_random(&self) -> bool {
        match self {
            Source::Placed { original, placement, .. } => {
                original.is_random()
                    || placement.refusers > Some(0.0) && !matches!(**original, Source::Files { .. })
            }
            _ => matches!(self, Source::Model(_) | Source::Rewired { .. }),
        }
    }
}

impl Experiment {
    /// An experiment of one instance and one sample, as yet without graphs and algorithms.
    pub fn new(name: &str) -> Result<Experiment> {
        if name.trim().is_empty() || name.len() > limits::NAME_BYTES || name.contains(char::is_control) {
            fail!(Input, "a name is one line of text, up to the limit of {} bytes", limits::NAME_BYTES);
        }
        Ok(Experiment {
            name: name.into(),
            graphs: IndexMap::new(),
            algorithms: IndexMap::new(),
            instances: 1,
            samples: 1,
            keep: Keep::default(),
            keeps_load: false,
            is_optional: false,
        })
    }

    /// Adds a graph, or an ensemble of them.
    pub fn graph(self, source: Source) -> Result<Experiment> {
        let place = format!("experiment {}", self.name);
        self.listed_graph(source, Listing { place, ..Listing::default() })
    }

    pub(super) fn listed_graph(mut self, source: Source, listing: Listing) -> Result<Experiment> {
        let label = source.label();
        if label.is_empty() || label.contains('\0') {
            fail!(Input, "a graph's label may not be empty, nor hold a zero character");
        }
        if self.graphs.insert(label.clone(), (source, listing)).is_some() {
            fail!(
                Input,
                "{label} is listed twice; keep one, or tell files apart with {{ file = \"…\", label = \"…\" }}"
            );
        }
        Ok(self)
    }

    /// Adds an algorithm. All see the same instances.
    pub fn algorithm(mut self, algorithm: Algorithm) -> Result<Experiment> {
        if let Some(twin) = self.algorithms.insert(algorithm.to_string(), algorithm) {
            fail!(Input, "{twin} is listed twice; keep one");
        }
        Ok(self)
    }

    /// Sets how many graphs are drawn from each model, and how many shuffles of each rewired file.
    pub fn instances(self, instances: u32) -> Experiment {
        Experiment { instances, ..self }
    }

    /// Sets how often each algorithm runs on each instance.
    pub fn samples(self, samples: u32) -> Experiment {
        Experiment { samples, ..self }
    }

    /// Sets what is kept of the sets.
    pub fn keep(self, keep: Keep) -> Experiment {
        Experiment { keep, ..self }
    }

    /// Sets whether each sample reports the load on its servers, as the observables `max_load` and `load_sd`.
    pub fn keep_load(self, keeps_load: bool) -> Experiment {
        Experiment { keeps_load, ..self }
    }

    /// Sets whether a missing graph file leaves the experiment out, rather than refusing the job.
    pub fn optional(self, is_optional: bool) -> Experiment {
        Experiment { is_optional, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.graphs.is_empty() || self.algorithms.is_empty() || self.instances == 0 || self.samples == 0 {
            fail!(Input, "{} needs at least one graph, algorithm, instance and sample", self.name);
        }
        let graphs = || self.graphs.values();
        if self.instances > 1 && !graphs().any(|(source, _)| source.is_random())
            || graphs().any(|(source, listing)| listing.instances > Some(1) && !source.is_random())
        {
            fail!(
                Input,
                "a graph file is one instance; raise `samples` instead of `instances`, or give rewire = true"
            );
        }
        Ok(())
    }

    pub(super) fn samples_of(&self, listing: &Listing) -> u32 {
        listing.samples.unwrap_or(self.samples)
    }

    pub(super) fn instances_of(&self, source: &Source, listing: &Listing) -> u32 {
        match source {
            Source::Files { paths, .. } => paths.len() as u32,
            _ if source.is_random() => listing.instances.unwrap_or(self.instances),
            Source::Placed { original, .. } => self.instances_of(original, listing),
            _ => 1,
        }
    }
}
