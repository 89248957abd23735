//! The interface that every mechanism implements.

use super::program::{ChildUsage, Failed};
use super::{Grouping, Observable, Outline, Prepared, Value, Watch};
use locus_core::graph::{Adjacency, Node};
use locus_core::{Error, Stop, stream::Stream};
use std::{any::Any, fmt, sync::Arc};

/// A way to choose servers. `examples/own_mechanism.rs` defines one and runs a job with it.
pub trait Mechanism: fmt::Debug + Send + Sync {
    /// One sample, or none if it gave up because `stop` came due. All randomness comes from `stream`.
    /// The caller verifies the set.
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution>;

    /// Whether the mechanism is defined for every placement problem. If not, it is given only graphs in which every
    /// node needs service and may serve, and reach is mutual. See [`Adjacency::reversed`]. The caller adds the existing
    /// servers to each set.
    fn solves_coverings(&self) -> bool {
        false
    }

    /// What the mechanism's solutions report beside their sets.
    fn observables(&self) -> Vec<Observable> {
        Vec::new()
    }

    /// What one sample takes. The default is high on purpose: slow samples are dealt first, and few at
    /// a time, which suits any speed.
    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        Rates { bytes_per_node: 32.0, bytes_per_arc: 0.0, seconds_per_node: 1e-6, seconds_per_arc: 1e-6 }
            .on(nodes, arcs)
    }

    /// The memory of one sample. Give it here if it depends on more than the graph's size.
    fn bytes_on(&self, graph: Outline) -> f64 {
        self.cost(graph.nodes, graph.arcs).bytes
    }

    /// What the user must know before trusting some samples. `last_values` gives each sample's value of an observable,
    /// or the last of its series.
    fn warning(&self, _last_values: &dyn Fn(&str) -> Vec<f64>) -> Option<String> {
        None
    }

    /// The kind of `locus-plot` that draws its observables, if their means would mislead. Reports then leave those out.
    fn plot(&self) -> Option<&'static str> {
        None
    }

    /// Whether the mechanism returns its best set so far when it is stopped. Its cost is then an upper limit.
    fn is_anytime(&self) -> bool {
        false
    }

    /// How the mechanism draws groups of samples on such a graph. With the default, none, every sample comes from
    /// [`Mechanism::run`], and [`Mechanism::prepare`] and [`Mechanism::run_group`] are never called.
    fn grouping(&self, _graph: Outline) -> Option<Grouping> {
        None
    }

    /// Works out what all samples on `graph` share. The threads of a rank use one copy.
    fn prepare(&self, _graph: Adjacency) -> Prepared {
        Prepared::new(())
    }

    /// One sample for each of `streams`, in their order, or none if it gave up because `stop` came due. A sample may
    /// depend on its own stream, but not on the others or on how many there are.
    fn run_group(
        &self,
        graph: Adjacency,
        _prepared: &Prepared,
        streams: &mut [Stream],
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Option<Vec<Solution>> {
        streams.iter_mut().map(|stream| self.run(graph, stream, workspace, stop)).collect()
    }
}

/// A rough estimate for one sample on one thread of a current server processor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cost {
    /// Memory beyond the graph.
    pub bytes: f64,
    /// The running time.
    pub seconds: f64,
}

impl Cost {
    /// An estimate of memory and time.
    pub fn new(bytes: f64, seconds: f64) -> Cost {
        Cost { bytes, seconds }
    }
}

/// A cost that grows in step with the graph.
pub(super) struct Rates {
    pub bytes_per_node: f64,
    pub bytes_per_arc: f64,
    pub seconds_per_node: f64,
    pub seconds_per_arc: f64,
}

impl Rates {
    pub fn on(&self, nodes: f64, arcs: f64) -> Cost {
        Cost::new(
            self.bytes_per_node * nodes + self.bytes_per_arc * arcs,
            self.seconds_per_node * nodes + self.seconds_per_arc * arcs,
        )
    }
}

/// One sample's outcome.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The servers. An [`Algorithm`](super::Algorithm) returns them in ascending order.
    pub servers: Vec<Node>,
    /// Values of the mechanism's observables, by name.
    pub observables: Vec<(String, Value)>,
    /// What it took, if another program drew it.
    #[doc(hidden)]
    pub child_usage: Option<ChildUsage>,
}

impl Solution {
    /// A set of servers, in any order.
    pub fn new(servers: Vec<Node>) -> Solution {
        Solution { servers, ..Solution::default() }
    }

    /// Adds the value of an observable that the mechanism declares.
    pub fn with(mut self, name: &str, value: Value) -> Solution {
        self.observables.push((name.into(), value));
        self
    }

    /// The value of the observable `name`.
    pub fn observable(&self, name: &str) -> Option<&Value> {
        self.observables.iter().find(|(known, _)| known == name).map(|(_, value)| value)
    }
}

/// The arrays that mechanisms keep between samples. Give each thread its own.
#[derive(Default)]
pub struct Workspace {
    parts: Vec<Box<dyn Any + Send>>,
    watch: Watch,
    /// Whether a worse set at the deadline is better than none.
    #[doc(hidden)]
    pub may_hurry: bool,
    /// The prepared graph of the last group. This reference keeps it alive for the next group.
    #[doc(hidden)]
    pub prepared: Option<Arc<Prepared>>,
    /// Why the mechanism has just given no sample, if it was not for a stop.
    pub(super) failure: Option<Error>,
    /// The same for a program that ran and gave no valid set. A job stores that, and goes on.
    #[doc(hidden)]
    pub failed: Option<Failed>,
}

impl Workspace {
    /// A workspace whose mechanisms report to `watch`.
    pub fn watched_by(watch: &Watch) -> Workspace {
        Workspace { watch: watch.clone(), ..Workspace::default() }
    }

    /// Where a long sample says how far it has come.
    pub fn watch(&self) -> &Watch {
        &self.watch
    }

    /// The one `T` of this workspace, as the last sample left it. No sample may depend on what was left in it.
    pub fn get<T: Any + Send + Default>(&mut self) -> &mut T {
        if !self.parts.iter().any(|part| part.is::<T>()) {
            self.parts.push(Box::new(T::default()));
        }
        self.parts.iter_mut().find_map(|part| part.downcast_mut()).expect("it was just added")
    }

    /// Like [`Workspace::get`], for a large `T`. If it is new, all other arrays are freed first.
    pub(super) fn only<T: Any + Send + Default>(&mut self) -> &mut T {
        if !self.parts.iter().any(|part| part.is::<T>()) {
            self.parts.clear();
        }
        self.get()
    }
}
