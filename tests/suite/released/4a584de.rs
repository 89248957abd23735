//! The Rust items that the release 4a584de added.

use locus::ensemble::{self, Instance, Sample, Sampler};
use locus::formats::{Format, NameKind, ReadOptions};
use locus::generate::Model;
use locus::graph::{self, Adjacency, Graph, Node};
use locus::job::{Experiment, Job, Keep, Shard, Source};
use locus::results::{Results, SeriesView, Statistics};
use locus::runner::{self, Observer, Outcome, Request, Start};
use locus::solve::{self, Algorithm, Cost, Kind, Mechanism, Mechanisms, Observable};
use locus::solve::{Solution, Spec, Value, Watch, Workspace};
use locus::{Error, Result, Stop, limits, stream::Stream, theory};
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::{str::FromStr, sync::Arc};

/// Implements only what was required.
#[derive(Debug)]
struct Least;

impl Mechanism for Least {
    fn run(&self, graph: Adjacency, _: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        Some(Solution::new(graph.all_nodes().collect()))
    }
}

/// Implements all that could be.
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
        *work.get::<u64>() += 1;
        work.watch().announce(graph.nodes(), 1);
        Some(Least.run(graph, stream, work, stop)?.with(solve::LOWER_BOUND, Value::Count(1)))
    }

    fn observables(&self) -> Vec<Observable> {
        vec![Observable::new(solve::LOWER_BOUND, Kind::Count)]
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        Cost::new(nodes, arcs * 1e-9)
    }

    fn is_anytime(&self) -> bool {
        true
    }
}

impl Observer for Most {
    fn note(&mut self, _: &str) {}
    fn started(&mut self, Start { done, planned, ranks, threads, .. }: Start) {
        has_type!((done, planned, ranks, threads) => (u64, u64, usize, usize););
    }
    fn progress(&mut self, _: u64) {}
    fn lost(&mut self, _: &str, _: &[usize]) {}
    fn drew(&mut self, _: u64, _: f64) {}
    fn ended(&mut self, _: &Outcome) {}
    fn failed(&mut self, _: &Error) {}
}

impl Observer for Least {}

type Build = fn(&mut Spec) -> Result<Arc<dyn Mechanism>>;
type Word = &'static str;

fn star() -> Graph {
    Graph::from_csr(&[0u8, 2, 2, 2], &[1i64, 2]).unwrap()
}

#[test]
fn mechanisms() {
    has_type! {
        Mechanisms::with => fn(Mechanisms, Word, &'static [Word], Build) -> Result<Mechanisms>;
        Mechanisms::algorithm => fn(&Mechanisms, &str) -> Result<Algorithm>;
        Algorithm::name => fn(&Algorithm) -> &str;
        Algorithm::observables => fn(&Algorithm) -> &[Observable];
        Spec::flag => fn(&mut Spec, Word, bool) -> Result<bool>;
        Spec::word => fn(&mut Spec, Word, &[Word]) -> Result<Word>;
        Spec::number => fn(&mut Spec, Word, Option<f64>, RangeInclusive<f64>) -> Result<f64>;
        Spec::count => fn(&mut Spec, Word, Option<u64>, RangeInclusive<u64>) -> Result<u64>;
        Spec::count_if_given => fn(&mut Spec, Word, RangeInclusive<u64>) -> Result<Option<u64>>;
        Solution::new => fn(Vec<Node>) -> Solution;
        Solution::with => fn(Solution, &str, Value) -> Solution;
        Solution::observable => for<'s> fn(&'s Solution, &str) -> Option<&'s Value>;
        Solution::default().observables => Vec<(String, Value)>;
        Observable::holding_last_value => fn(Observable) -> Observable;
        Observable::with_attribute => fn(Observable, &str, f64) -> Observable;
        [Kind::is_series, Kind::is_whole] => [fn(Kind) -> bool; 2];
        [Kind::Count, Kind::Real, Kind::Counts, Kind::Reals] => [Kind; 4];
        [Value::Count(0u64), Value::Real(0f64), Value::Counts(vec![0u64]), Value::Reals(vec![0f64])] => [Value; 4];
        Value::last => fn(&Value) -> Option<f64>;
        Workspace::watched_by => fn(&Watch) -> Workspace;
        Watch::best => fn(&Watch) -> Option<(usize, usize)>;
    }
    has_traits!(Mechanisms, Watch: Clone + Debug + Default + Send + Sync);
    has_traits!(Observable, Kind, Value: Clone + Debug + PartialEq + Serialize + DeserializeOwned);
    has_traits!(Kind: Copy);

    let Observable { name, kind, holds_last_value, attributes, .. } = Most.observables().remove(0);
    has_type!((name, kind, holds_last_value, attributes) => (String, Kind, bool, Vec<(String, f64)>););
    assert!(Least.observables().is_empty() && !Least.is_anytime() && Least.cost(9.0, 9.0).seconds > 0.0);
}

#[test]
fn ensembles() {
    has_type! {
        Instance::of_model => fn(&Model, u64, u32) -> Result<Instance>;
        Instance::of_graph(Arc::new(star())) => Instance;
        Instance::rewired => fn(&Instance, u64, u32) -> Result<Instance>;
        Instance::graph => fn(&Instance) -> &Graph;
        Instance::key => fn(&Instance) -> &str;
        ensemble::DEFAULT_SEED => u64;
    }
    has_traits!(Instance: Debug + Send + Sync + UnwindSafe + RefUnwindSafe);
    has_traits!(Sampler: Copy + Debug + Send + Sync);
    has_traits!(Sample: Clone + Debug + Send + Sync);

    let instance = Instance::of_graph(star());
    let own = Mechanisms::default().with("most", &[], |_| Ok(Arc::new(Most))).unwrap();
    let (algorithm, watch) = (own.algorithm("most").unwrap(), Watch::default());
    let sampler = Sampler::new(&instance, &algorithm, 1u64).watched_by(&watch);
    let Sample { number, solution, seconds, .. } =
        sampler.draw(40u64, &mut Workspace::default(), &Stop::default()).unwrap().unwrap();
    assert!(number == 40u64 && solution.servers == [0, 1, 2] && seconds >= 0f64);
    let mut drawn = 0;
    sampler.draw_many(40u64, Some(2usize), &Stop::default(), |_: Sample| drawn += 1).unwrap();
    assert_eq!((drawn, watch.best()), (40, Some((3, 1))));
}

#[test]
fn graphs_formats_and_theory() {
    has_type! {
        ReadOptions::default().nodes => Option<PathBuf>;
        Model::mean_field_degrees => fn(&Model) -> Option<graph::Degrees>;
        theory::best_response_of_model => fn(&Model) -> Option<f64>;
        Error::Unreachable => fn(String) -> Error;
        limits::FILES => usize;
    }
    let formats = [Format::Sif, Format::Matrix, Format::Gexf, Format::Json, Format::Npz];
    assert_eq!((formats.map(|format| format as u8), NameKind::Name as u8), ([11, 12, 13, 14, 15], 2));
}

#[test]
fn jobs() {
    let (path, label, options) = (PathBuf::new, String::new, ReadOptions::default);
    has_type! {
        Job::new => fn(u64) -> Job;
        Job::with => fn(Job, Experiment) -> Result<Job>;
        Experiment::new => fn(&str) -> Result<Experiment>;
        Experiment::graph => fn(Experiment, Source) -> Result<Experiment>;
        Experiment::algorithm => fn(Experiment, Algorithm) -> Result<Experiment>;
        [Experiment::instances, Experiment::samples] => [fn(Experiment, u32) -> Experiment; 2];
        Experiment::keep => fn(Experiment, Keep) -> Experiment;
        Experiment::optional => fn(Experiment, bool) -> Experiment;
        Source::Model => fn(Model) -> Source;
        Source::File { path: path(), label: label(), options: options() } => Source;
        Source::Graph { label: label(), graph: Arc::new(star()) } => Source;
        Source::Rewired { label: label(), original: Box::new(Source::graph("star", star())) } => Source;
        Source::Files { label: label(), pattern: path(), paths: vec![path()], options: options() } => Source;
        Source::label => fn(&Source) -> String;
        Keep { frequency: true, sets: true } => Keep;
        Shard::file_beside => fn(Shard, &Path) -> PathBuf;
    }
    has_traits!(Job, Experiment, Source: Clone + Debug + Send + Sync);
    has_traits!(Keep, Shard: Copy + Debug + PartialEq + Serialize + DeserializeOwned);
    has_traits!(Keep: Default);
    has_traits!(Shard: Ord + Display + FromStr<Err = Error>);
    assert_eq!(Shard::WHOLE, Shard { index: 0u32, count: 1u32 });
}

#[test]
fn runs_and_results() {
    has_type! {
        runner::run => fn(&Request, &Stop, &mut dyn Observer) -> Result<Outcome>;
        Request::from_file("job.toml", Mechanisms::default(), "job.h5") => Request;
        Results::read => fn(&Path) -> Result<Results>;
        [Results::seed, Results::done, Results::planned] => [fn(&Results) -> u64; 3];
        &mut () => &mut dyn Observer;
        &mut Least => &mut dyn Observer;
    }
    has_traits!(Request, Start, Statistics: Clone + Debug + Send + Sync);
    has_traits!(Start, Statistics, SeriesView: Copy);
    has_traits!(Results, Outcome: Send);

    let folder = tempfile::tempdir().unwrap();
    let experiment = Experiment::new("e").unwrap().graph(Source::graph("star", star())).unwrap();
    let job = Job::new(1).with(experiment.algorithm("lc".parse().unwrap()).unwrap()).unwrap();
    let request = Request::new(job, folder.path().join("out.h5"));
    let Request { output, shard, threads, is_alone, is_fresh, .. } = request.clone();
    has_type!((output, shard, threads, is_alone, is_fresh) => (PathBuf, Shard, Option<usize>, bool, bool););
    let Outcome { is_complete, results, .. } = runner::run(&request, &Stop::default(), &mut Most).unwrap();
    let results: Results = results.unwrap();
    let series: SeriesView = results.series().next().unwrap();
    has_type! {
        [series.experiment(), series.graph_label(), series.algorithm()] => [&str; 3];
        (series.nodes(), series.instances(), series.samples()) => (u64, u32, u32);
        (series.servers(0u32, 0u32), series.seconds(0u32, 0u32)) => (Option<u32>, Option<f64>);
        series.best() => Result<Option<Vec<String>>>;
        series.frequency(0u32) => Option<&[u32]>;
        series.set(0u32, 0u32) => Result<Option<Vec<Node>>>;
        series.observables().next() => Option<&Observable>;
        series.value("any", 0u32, 0u32) => Result<Option<Value>>;
        series.statistics("any") => Option<Statistics>;
    }
    let Statistics { mean, deviation, error, .. } = series.tax();
    has_type!([deviation, error] => [f64; 2];);
    assert!(is_complete && mean == 1.0 / 3.0);
}
