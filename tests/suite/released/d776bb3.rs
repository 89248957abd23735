//! The Rust items that the release d776bb3 added, and its cargo features.

use locus::ensemble::{Instance, Network, Problem, Sample, Sampler};
use locus::formats::{self, Loaded, ReadOptions};
use locus::graph::{Adjacency, Graph, Node, csr_file};
use locus::job::{Experiment, Job, Source};
use locus::problem::{Assigned, Placement};
use locus::results::SeriesView;
use locus::runner::{self, Observer, Request};
use locus::solve::{Algorithm, Cost, Grouping, Mechanism, Mechanisms, Outline, Prepared};
use locus::solve::{Role, Roles, Solution, Workspace};
use locus::{Error, Result, Stop, stream, stream::Stream};
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

/// Implements none of the new methods.
#[derive(Debug)]
struct Least;

impl Mechanism for Least {
    fn run(&self, graph: Adjacency, _: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        Some(Solution::new(graph.all_nodes().collect()))
    }
}

/// Implements all of the new methods.
#[derive(Debug)]
struct Most;

impl Mechanism for Most {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        work: &mut Workspace,
        stop: &Stop,
    ) -> Option<Solution> {
        Least.run(graph, stream, work, stop)
    }

    fn solves_coverings(&self) -> bool {
        true
    }

    fn grouping(&self, graph: Outline) -> Option<Grouping> {
        Some(Grouping::new(4, Cost::new(graph.nodes, graph.arcs * 1e-9)))
    }

    fn prepare(&self, graph: Adjacency) -> Prepared {
        Prepared::new(Vec::from_iter(graph.all_nodes()))
    }

    fn run_group(
        &self,
        _: Adjacency,
        prepared: &Prepared,
        streams: &mut [Stream],
        _: &mut Workspace,
        _: &Stop,
    ) -> Option<Vec<Solution>> {
        Some(vec![Solution::new(prepared.get::<Vec<Node>>()?.clone()); streams.len()])
    }
}

impl Observer for Most {
    fn time_to_go(&mut self, _: f64) {}
}

type Points = [(String, [f64; 2])];

fn star() -> Graph {
    Graph::from_links(3, vec![(0, 1), (0, 2)]).unwrap()
}

#[test]
fn placements() {
    has_type! {
        Placement::reading => fn(&Placement, &ReadOptions) -> ReadOptions;
        Network::of_file => fn(Loaded, u64, u32) -> Network;
        Network::of_instance => fn(Instance, u64, u32) -> Network;
        [Network::of_graph(star(), 1u64, 0u32), Network::of_graph(Arc::new(star()), 1, 0)] => [Network; 2];
        Network::graph => fn(&Network) -> &Graph;
        Network::points => fn(&Network) -> &Points;
        Network::pose => fn(&Network, &Placement, Option<usize>) -> Result<Problem>;
        Problem::instance => fn(&Problem) -> &Instance;
        Problem::graph => fn(&Problem) -> &Graph;
        Problem::network => fn(&Problem) -> &Network;
        Problem::is_plain => fn(&Problem) -> bool;
        Problem::assignment => fn(&Problem, &[Node]) -> Result<Vec<Assigned>>;
        ReadOptions::default().weight => Option<String>;
        ReadOptions::default().min_weight => Option<f64>;
        csr_file::COVERING_VERSION => u32;
    }
    has_traits!(Placement, Network, Problem, Assigned: Debug + Send + Sync + UnwindSafe + RefUnwindSafe);
    has_traits!(Placement: Clone + Default + PartialEq + clap::Args + clap::FromArgMatches);
    has_traits!(Network: Clone);
    has_traits!(Assigned: Copy + PartialEq);

    let mut placement = Placement::default();
    placement.directed = true;
    let Placement { directed, hops, radius, length, two_sided, existing, forbidden, needs, refusers, .. } =
        placement.clone();
    has_type! {
        [directed, two_sided] => [bool; 2];
        (hops, length) => (Option<u32>, Option<String>);
        [radius, refusers] => [Option<f64>; 2];
        [existing, forbidden, needs] => [Option<PathBuf>; 3];
    }

    let options = placement.reading(&ReadOptions::default());
    let loaded = formats::read_from(&mut &b"1 2\n1 3\n"[..], "", &options).unwrap();
    has_type!(&loaded.points => &Vec<(String, [f64; 2])>;);
    let problem = Network::of_file(loaded, 1, 0).pose(&placement, Some(1)).unwrap();
    has_type!(&problem.notes => &Vec<String>;);
    let Assigned { need, server, distance, .. } = problem.assignment(&[0]).unwrap()[2];
    assert_eq!((need, server, distance), (2u32, 0u32, 1f64));

    let rows = problem.graph().adjacency();
    let (reversed, existing): (Adjacency, &[Node]) = (rows.reversed(), rows.existing());
    assert!(rows.is_covering() && rows.is_need(0u32) && existing.is_empty());
    assert_eq!([rows.reach(0u32), reversed.reach(0u32)], [3usize, 1]);
}

#[test]
fn roles() {
    has_type!(Role::name => fn(Role) -> &'static str;);
    has_traits!(Role: Copy + Debug + Eq);
    has_traits!(Role, Roles: Send + Sync + UnwindSafe + RefUnwindSafe);
    let all = [Role::Always, Role::Sometimes, Role::Never, Role::Unknown];
    assert_eq!(all.map(|role| role as u8), [0, 1, 2, 3]);
    assert_eq!(all.map(Role::name), ["always", "sometimes", "never", "unknown"]);

    let star = star();
    let roles: Roles = Roles::new(&star);
    let proved: Result<()> = roles.prove(Some(1usize), &Stop::default());
    proved.unwrap();
    match roles.of(0u32) {
        Role::Always => assert_eq!(roles.count(Role::Never), 2usize),
        Role::Sometimes | Role::Never | Role::Unknown => panic!("the centre of a star always serves"),
    }
}

#[test]
fn groups() {
    has_type! {
        Outline::of => fn(Adjacency) -> Outline;
        Outline::mean_degree => fn(Outline) -> f64;
        Grouping::new => fn(usize, Cost) -> Grouping;
        Grouping::with_size => fn(Grouping, usize, Cost) -> Grouping;
        Prepared::get::<u8> => fn(&Prepared) -> Option<&u8>;
        Algorithm::grouping => fn(&Algorithm, Outline) -> Option<Grouping>;
    }
    has_traits!(Outline, Grouping: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe);
    has_traits!(Outline: Copy);
    has_traits!(Prepared: Send + Sync);

    let instance = Instance::of_graph(star());
    let rows = instance.graph().adjacency();
    let outline = Outline::of(rows);
    let Outline { nodes, arcs, degree_variance, .. } = outline;
    has_type!([nodes, arcs, degree_variance] => [f64; 3];);
    let Grouping { singles, preparing, .. } = Most.grouping(outline).unwrap();
    has_type!((singles, preparing) => (u64, Cost););

    assert!(!Least.solves_coverings() && Least.grouping(outline).is_none());
    let (mut work, stop) = (Workspace::default(), Stop::default());
    let mut streams = [0, 1].map(|sample| stream::for_sample(1, "star", 0, "least", sample));
    assert_eq!(Least.run_group(rows, &Least.prepare(rows), &mut streams, &mut work, &stop).unwrap().len(), 2);

    let own = Mechanisms::default().with("most", &[], |_| Ok(Arc::new(Most))).unwrap();
    let algorithm = own.algorithm("most").unwrap();
    let Sample { solution, cpu_seconds, parallel_seconds, group, .. } =
        Sampler::new(&instance, &algorithm, 1).draw(0, &mut work, &stop).unwrap().unwrap();
    has_type!((cpu_seconds, parallel_seconds, group) => (f64, f64, usize););
    assert_eq!(solution.servers, [0, 1, 2]);
}

#[test]
fn jobs_and_results() {
    let source = || Source::graph("star", star());
    has_type! {
        Source::Placed { label: String::new(), original: Box::new(source()), placement: Placement::default() } => Source;
        Source::placed => fn(Source, Placement) -> Source;
        Experiment::keep_load => fn(Experiment, bool) -> Experiment;
    }

    let folder = tempfile::tempdir().unwrap();
    let mut placement = Placement::default();
    placement.hops = Some(2);
    let experiment = Experiment::new("e").unwrap().keep_load(true).graph(source().placed(placement)).unwrap();
    let job = Job::new(1).with(experiment.algorithm("lc".parse().unwrap()).unwrap()).unwrap();
    let request = Request::new(job, folder.path().join("out.h5"));
    let results = runner::run(&request, &Stop::default(), &mut Most).unwrap().results.unwrap();
    let series: SeriesView = results.series().next().unwrap();
    has_type!((series.cpu_seconds(0u32, 0u32), series.peak_bytes()) => (Option<f64>, Option<u64>););
    assert_eq!(series.statistics("max_load").unwrap().mean, 3.0);
}

#[test]
fn errors_and_stopping() {
    has_type!([Error::Memory, Error::NotFound] => [fn(String) -> Error; 2];);
    let finished: Result<Option<u8>> = Stop::default().run_until_due(|| 7);
    assert_eq!(finished.unwrap(), Some(7));
}

#[test]
fn cargo_features() {
    let manifest: toml::Table = include_str!("../../../Cargo.toml").parse().unwrap();
    let features = &manifest["features"];
    for name in ["mpi", "python", "global-allocator", "bundled-hdf5"] {
        assert!(features.get(name).is_some(), "Cargo.toml no longer has the feature {name}");
    }
    assert!(features["default"].as_array().unwrap().contains(&"mpi".into()));
}
