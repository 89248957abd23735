//! A network, and the placement problems that are posed on it.

use super::Instance;
use locus_core::graph::{Graph, Node};
use locus_core::{Result, Stop, system::cpus};
use locus_input::formats::{Loaded, arcs::Arcs};
use locus_input::problem::{self, Assigned, Placement, Rules};
use locus_solve::verify;
use std::{sync::Arc, time::Duration};

/// For the user, if [`Network::pose_until`] gave up.
pub(crate) const STOPPED_IN_REACH: &str =
    "stopped while the reach was being built; allow more time, or give a smaller reach";

/// A graph as it was read or generated, with the directions and lengths that its reader kept.
///
/// ```
/// use locus::ensemble::{Network, Sampler};
/// use locus::{formats, problem::Placement};
///
/// let mut placement = Placement::default();
/// placement.directed = true;
/// let options = placement.reading(&Default::default());
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("arcs.txt");
/// std::fs::write(&path, "1 2\n3 2\n")?;
/// let network = Network::of_file(formats::read(&path, &options)?, 1, 0);
/// let problem = network.pose(&placement, None)?;
///
/// let mut servers = Vec::new();
/// Sampler::new(problem.instance(), &"search".parse()?, 1)
///     .draw_many(1, None, &locus::Stop::default(), |sample| servers = sample.solution.servers)?;
/// assert_eq!(servers.len(), 2);
/// # Ok::<(), locus::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    instance: Arc<Instance>,
    arcs: Option<Arc<Arcs>>,
    points: Arc<[(String, [f64; 2])]>,
    is_file: bool,
    /// They choose the refusers.
    seed: u64,
    number: u32,
}

/// A placement problem, ready for the sampler.
#[derive(Debug)]
pub struct Problem {
    network: Network,
    rules: Rules,
    instance: Arc<Instance>,
    /// What was assumed or left out, for the user to see.
    pub notes: Vec<String>,
}

impl Network {
    /// A file that was read with [`Placement::reading`]. Its refusers are those of instance `number` under `seed`.
    pub fn of_file(Loaded { graph, arcs, points, .. }: Loaded, seed: u64, number: u32) -> Network {
        Network { arcs: arcs.map(Arc::new), points: points.into(), ..Network::of_graph(graph, seed, number) }
    }

    /// The same for a program's graph.
    pub fn of_graph(graph: impl Into<Arc<Graph>>, seed: u64, number: u32) -> Network {
        Network { is_file: true, ..Network::of_instance(Instance::of_graph(graph), seed, number) }
    }

    /// Instance `number` under `seed` of a model, or of a file's shuffles.
    pub fn of_instance(instance: Instance, seed: u64, number: u32) -> Network {
        let instance = Arc::new(instance);
        Network { instance, arcs: None, points: Arc::default(), is_file: false, seed, number }
    }

    /// Its links, without directions.
    pub fn graph(&self) -> &Graph {
        self.instance.graph()
    }

    /// Where its file draws the nodes: see [`Loaded::points`].
    pub fn points(&self) -> &[(String, [f64; 2])] {
        &self.points
    }

    /// Builds the problem on `threads` threads, or on the CPUs granted.
    pub fn pose(&self, placement: &Placement, threads: Option<usize>) -> Result<Problem> {
        if self.arcs.is_none() {
            placement.check_without_file("this graph")?;
        }
        self.pose_rules(Rules::of(placement, self.graph())?, threads)
    }

    /// Calls `pose` on a thread of its own, and abandons it once `stop` is due. A small problem is still built, so that an
    /// anytime algorithm can answer.
    pub(crate) fn pose_until(
        &self,
        stop: &Stop,
        pose: impl FnOnce(Network) -> Result<Problem> + Send + 'static,
    ) -> Result<Option<Problem>> {
        const GRACE: Duration = Duration::from_millis(300);
        let network = self.clone();
        stop.run_with_grace(GRACE, move || pose(network))?.transpose()
    }

    /// A file's problem is named by its content, so it gives the same samples when it is stored as `.csr`. A model's is
    /// named by the model and the rules.
    pub(crate) fn pose_rules(&self, rules: Rules, threads: Option<usize>) -> Result<Problem> {
        let threads = threads.unwrap_or_else(cpus::default_threads);
        let (fixed, drawn) = if self.is_file { rules.parted() } else { (Rules::default(), rules.clone()) };
        if let Some(arcs) = &self.arcs {
            problem::check_reach(self.graph(), arcs, &rules)?;
        }
        let mut instance = self.instance.clone();
        if self.arcs.is_some() || !fixed.is_plain() {
            let graph = problem::build(self.graph(), self.arcs.as_deref(), &fixed, threads)?;
            instance = Arc::new(Instance::of_graph(graph));
        }
        if !drawn.is_plain() {
            instance = Arc::new(instance.placed(&drawn, self.seed, self.number, threads)?);
        }
        let notes = Vec::from_iter(rules.note_on_skipped(self.graph(), instance.graph()));
        Ok(Problem { network: self.clone(), rules, instance, notes })
    }
}

impl Problem {
    /// What the sampler draws on.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The problem's rows.
    pub fn graph(&self) -> &Graph {
        self.instance.graph()
    }

    /// What it was posed on.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// Whether it is the paper's problem on the network as it is.
    pub fn is_plain(&self) -> bool {
        Arc::ptr_eq(&self.instance, &self.network.instance) && !self.graph().adjacency().is_covering()
    }

    pub(crate) fn into_graph(self) -> Arc<Graph> {
        self.instance.graph.clone()
    }

    /// Verifies `servers`, and gives each need its nearest.
    pub fn assignment(&self, servers: &[Node]) -> Result<Vec<Assigned>> {
        verify(self.graph(), servers)?;
        self.nearest(servers, true)
    }

    /// Gives each need its nearest of `servers`, if there is a route to any. They need not be a solution.
    pub(crate) fn nearest(&self, servers: &[Node], is_within_reach: bool) -> Result<Vec<Assigned>> {
        let Network { instance, arcs, seed, number, .. } = &self.network;
        let refusing = self.rules.refusing(self.graph().nodes(), *seed, *number).unwrap_or_default();
        problem::assignment(
            instance.graph(),
            arcs.as_deref(),
            &self.rules,
            &refusing,
            servers,
            is_within_reach,
        )
    }
}
