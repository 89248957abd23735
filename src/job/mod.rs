//! What to draw: a job, read from a file or built in a program.
//!
//! ```
//! use locus::job::{Experiment, Job, Source};
//!
//! let experiment = Experiment::new("fig5")?
//!     .graph(Source::Model("er:n=100000,c=10".parse()?))?
//!     .algorithm("lc".parse()?)?
//!     .samples(960);
//! let job = Job::new(2016).with(experiment)?;
//! # Ok::<(), locus::Error>(())
//! ```
//!
//! [`runner::run`](crate::runner::run) runs it.

mod cache;
mod compare;
mod describe;
mod experiment;
mod file;
mod first_release;
mod identity;
mod manifest;
mod origin;
mod plan;
mod point;
mod programs;
pub(crate) mod reserved_names;
mod shard;

pub use experiment::{Experiment, Source};
pub use point::Keep;
pub use shard::Shard;

pub(crate) use cache::Cache;
pub(crate) use identity::{NetworkId, ProblemId};
pub(crate) use manifest::{Declaration, Manifest};
pub(crate) use origin::{Origin, map_file};
pub(crate) use plan::Plan;
pub(crate) use point::{FileSweep, InstanceFile, Point, Task};

use indexmap::IndexMap;
use locus_core::{Result, fail, limits};
use locus_solve::Algorithm;

/// A seed and some experiments, checked against the limits.
#[derive(Clone, Debug)]
pub struct Job {
    seed: u64,
    /// By their names.
    experiments: IndexMap<String, Experiment>,
    /// The path and the text of the job file, if there is one.
    place: String,
    text: String,
    series: usize,
    samples: u64,
}

impl Job {
    /// A job without experiments. The seed keys every random stream.
    pub fn new(seed: u64) -> Job {
        Job {
            seed,
            experiments: IndexMap::new(),
            place: "the job".into(),
            text: String::new(),
            series: 0,
            samples: 0,
        }
    }

    /// Adds an experiment.
    pub fn with(mut self, experiment: Experiment) -> Result<Job> {
        experiment.check()?;
        if self.experiments.contains_key(&experiment.name) {
            fail!(Input, "the name `{}` is taken; give each experiment its own", experiment.name);
        }
        let series = experiment.graphs.len() * experiment.algorithms.len();
        let cells = experiment.graphs.values().map(|(source, listing)| {
            u64::from(experiment.instances_of(source, listing)) * u64::from(experiment.samples_of(listing))
        });
        let cells = cells.fold(0, u64::saturating_add);
        self.series += series;
        self.samples = self.samples.saturating_add(cells.saturating_mul(experiment.algorithms.len() as u64));
        if self.series > limits::SERIES || self.samples > limits::SAMPLES {
            fail!(
                Limit,
                "past the limit of {} pairs of graph and algorithm or {} samples; split the job",
                limits::SERIES,
                limits::SAMPLES
            );
        }
        self.experiments.insert(experiment.name.clone(), experiment);
        Ok(self)
    }

    /// The job's algorithm of this label.
    pub(crate) fn algorithm(&self, label: &str) -> Option<&Algorithm> {
        self.experiments.values().find_map(|experiment| experiment.algorithms.get(label))
    }
}
