//! The Rust items of the release f9256d5.

use locus::formats::write::Output;
use locus::formats::{self, Format, Loaded, NameKind, ReadOptions, set};
use locus::generate::Model;
use locus::graph::{Adjacency, Dropped, Graph, NameIndex, Names, Node, csr_file};
use locus::solve::bpd::Beliefs;
use locus::solve::lc::{self, trace};
use locus::solve::{self, Algorithm, Cost, Solution, Workspace};
use locus::stream::{self, Stream};
use locus::theory::{self, Degrees};
use locus::{Allocator, Error, Result, Stop, limits};
use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::io::{Read, Write};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

type Links = Vec<(Node, Node)>;
type Settings = [(String, String)];

#[test]
fn graphs_of_f9256d5() {
    has_type! {
        Graph::from_links => fn(usize, Links) -> Result<Graph>;
        Graph::build => fn(usize, Links, Names) -> Result<(Graph, Dropped)>;
        Graph::adjacency => fn(&Graph) -> Adjacency;
        Graph::names => fn(&Graph) -> &Names;
        Graph::nodes => fn(&Graph) -> usize;
        Graph::edges => fn(&Graph) -> usize;
        Graph::degree_counts => fn(&Graph) -> Vec<u64>;
        Names::numbered => fn(u32) -> Names;
        Names::get => fn(&Names, Node) -> Cow<str>;
        Names::first_number => fn(&Names) -> Option<u64>;
        csr_file::write => fn(&Graph, &Path) -> Result<()>;
        csr_file::open => fn(&Path) -> Result<Graph>;
        csr_file::content_hash => fn(&Graph) -> String;
        (csr_file::MAGIC, csr_file::VERSION) => ([u8; 8], u32);
    }
    has_traits!(Graph, Names, Adjacency, Dropped: Debug + Send + Sync + UnwindSafe + RefUnwindSafe);
    has_traits!(Adjacency, Dropped: Copy + PartialEq);

    let (graph, dropped) =
        Graph::build(3, vec![(0, 1), (1, 2), (1, 1)], Names::listed(["a", "b", "c"])).unwrap();
    assert_eq!(dropped, Dropped { loops: 1, duplicates: 0 });
    assert_eq!(NameIndex::new(&graph).find("c"), Some(2u32));
    let links = graph.adjacency();
    let counts: [usize; 5] =
        [links.nodes(), links.arcs(), links.degree(0), links.max_degree(), links.degrees().len()];
    assert_eq!(counts, [3, 4, 1, 2, 3]);
    let (all, row, targets): (Range<Node>, &[Node], &[Node]) =
        (links.all_nodes(), links.neighbours(1), links.targets());
    assert_eq!((all, row, targets), (0..3, &[0, 2][..], &[1, 0, 2, 1][..]));
    assert_eq!(links.closed(1).collect::<Vec<Node>>(), [1, 0, 2]);
    assert_eq!(links.degrees().collect::<Vec<u32>>(), [1, 2, 1]);
    assert_eq!(links.links().collect::<Links>(), [(0, 1), (1, 2)]);
}

#[test]
fn formats_of_f9256d5() {
    has_type! {
        formats::read => fn(&Path, &ReadOptions) -> Result<Loaded>;
        formats::read_from => fn(&mut dyn Read, &str, &ReadOptions) -> Result<Loaded>;
        set::write => fn(&Graph, &[Node], &mut dyn Write) -> Result<()>;
        set::read => fn(&Path, &Graph) -> Result<Vec<Node>>;
        set::read_from => fn(&mut dyn Read, &Graph) -> Result<Vec<Node>>;
        Output::of => fn(&Path) -> Result<Output>;
        Output::write => fn(Output, &Graph, &Path) -> Result<()>;
    }
    has_traits!(Format, NameKind: Copy + Debug + PartialEq + clap::ValueEnum + serde::Serialize);
    has_traits!(Format: Display);
    has_traits!(Output: Copy + Debug + PartialEq);
    has_traits!(ReadOptions: Clone + Debug + PartialEq + clap::Args + serde::Serialize + Send + Sync);
    has_traits!(Loaded: Debug + Send + Sync);

    use Format::{Adjlist, Csr, Dimacs, Edges, Gml, Graphml, Konect, Metis, Mtx, Pace, Pajek};
    let formats = [Edges, Adjlist, Konect, Mtx, Metis, Dimacs, Pace, Pajek, Gml, Graphml, Csr];
    assert!(formats.iter().enumerate().all(|(index, &format)| format as usize == index));
    assert_eq!([NameKind::Id, NameKind::Text].map(|kind| kind as u8), [0, 1]);
    assert_eq!([Output::Csr, Output::EdgeList, Output::Pace].map(|output| output as u8), [0, 1, 2]);

    let mut options = ReadOptions::default();
    options.format = Some(Edges);
    options.header = Some(true);
    options.delimiter = Some(String::from(";"));
    options.columns = Some(String::from("2,3"));
    options.names = Some(NameKind::Text);
    options.member = None::<String>;
    options.encoding = Some(String::from("utf-8"));
    let Loaded { graph, format, dropped, notes, .. } =
        formats::read_from(&mut &b"w;p;q\n5;a;b\n"[..], "", &options).unwrap();
    has_type!(notes => Vec<String>;);
    assert_eq!((graph.edges(), format, dropped), (1, Edges, Dropped::default()));
}

#[test]
fn models_and_theory_of_f9256d5() {
    has_type! {
        Model::is_meant_by => fn(&str) -> bool;
        Model::name => fn(&Model) -> &str;
        Model::parameters => fn(&Model) -> &Settings;
        [Model::nodes, Model::edges, Model::peak_bytes] => [fn(&Model) -> u64; 3];
        Model::degrees => fn(&Model) -> Degrees;
        Model::generate => fn(&Model, u64, u64) -> Result<Graph>;
        theory::best_response => fn(&Degrees) -> f64;
    }
    has_traits!(Model: Clone + Debug + Display + FromStr<Err = Error> + Send + Sync);
    has_traits!(Degrees: Clone + Debug + Send + Sync + UnwindSafe);

    // The model's type is inferred from the parameter, so these may not become generic.
    assert_eq!(theory::closed_form(&"rr:n=10,c=1".parse().unwrap()), Some(0.5));
    assert_eq!(theory::replica_symmetric_minimum(&"rr:n=10,c=1".parse().unwrap()), Some(0.5));
    assert_eq!(Degrees::from_weights([0.0, 1.0, 0.0, 1.0]).mean(), 2.0);
    let model: Model = "sf:c=4,n=1e2".parse().unwrap();
    assert_eq!((model.name(), &*model.to_string()), ("sf", "sf:n=100,c=4,gamma=3"));
}

#[test]
fn mechanisms_of_f9256d5() {
    type SampleUntil = fn(&Algorithm, &Graph, &mut Stream, &mut Workspace, &Stop) -> Result<Option<Solution>>;
    has_type! {
        Algorithm::sample => fn(&Algorithm, &Graph, &mut Stream, &mut Workspace) -> Result<Solution>;
        Algorithm::sample_until => SampleUntil;
        Algorithm::canonical => fn(&Algorithm) -> &str;
        Algorithm::options => fn(&Algorithm) -> &Settings;
        Algorithm::is_anytime => fn(&Algorithm) -> bool;
        Algorithm::cost => fn(&Algorithm, u64, u64) -> Cost;
        solve::verify => fn(&Graph, &[Node]) -> Result<()>;
        lc::servers_in_order => fn(Adjacency, &mut Stream) -> Vec<Node>;
        trace::trace => fn(&Graph, &mut Stream) -> Result<Vec<trace::Step>>;
        (solve::RECORDS_PER_UNIT_TIME, trace::MOST_NODES) => (u64, usize);
        Beliefs::with_vectors => fn(bool) -> Beliefs;
        Beliefs::start => fn(&mut Beliefs, Adjacency, &[bool], f64, f64, &mut Stream);
        Beliefs::sweep => fn(&mut Beliefs);
        Beliefs::default().odds_against().next() => Option<(Node, f32)>;
        stream::for_instance => fn(u64, &str, u64) -> rand_xoshiro::Xoshiro256PlusPlus;
    }
    has_traits!(Algorithm: Clone + Debug + Display + FromStr<Err = Error> + Send + Sync);
    has_traits!(Solution: Clone + Debug + Default + PartialEq + Send + Sync + UnwindSafe);
    has_traits!(Cost, trace::Action: Copy + Debug + Send + Sync);
    has_traits!(trace::Step, trace::Action: Clone + Debug + serde::Serialize);
    has_traits!(Workspace: Default + Send);
    has_traits!(Beliefs: Send + Sync);

    let star = Graph::from_links(3, vec![(0, 1), (0, 2)]).unwrap();
    let mut stream = stream::for_sample(1u64, "star", 0u64, "any", 0u64);
    let mut sample = |text: &str| {
        text.parse::<Algorithm>().unwrap().sample(&star, &mut stream, &mut Workspace::default()).unwrap()
    };
    let Solution { servers, lower_bound, history, .. } = sample("search");
    assert_eq!((servers, lower_bound, history), (vec![0u32], Some(1u32), Vec::<u32>::new()));
    assert_eq!(sample("br:start=1,record=true").history.first(), Some(&3));
    let Cost { bytes, seconds, .. } = "lc".parse::<Algorithm>().unwrap().cost(10, 10);
    assert!(bytes > 0f64 && seconds > 0f64);

    let trace::Step { action, servers, unserved, impacts, candidates, chosen } =
        trace::trace(&star, &mut stream).unwrap().remove(0);
    match action {
        trace::Action::Serve => assert_eq!((impacts, chosen), (vec![3usize, 2, 2], Some(0u32))),
        trace::Action::Polish | trace::Action::Done => panic!("the first step serves"),
    }
    assert_eq!([servers, unserved, candidates], [vec![], vec![0u32, 1, 2], vec![0]]);
}

#[test]
fn errors_limits_and_stopping_of_f9256d5() {
    use limits::{JOB_BYTES, LINE_BYTES, LINKS, NAME_BYTES, NESTING, NODES, SAMPLES, SERIES, THREADS};
    has_type! {
        locus::cli::main => fn() -> ExitCode;
        [NODES, LINKS, limits::UNMENTIONED_NODES, JOB_BYTES, SAMPLES] => [u64; 5];
        [NAME_BYTES, LINE_BYTES, NESTING, limits::WRAPPINGS, SERIES, THREADS] => [usize; 6];
        [Error::Parameter, Error::Input, Error::Limit, Error::Run] => [fn(String) -> Error; 4];
        Error::Io => fn(std::io::Error) -> Error;
        Stop::on_signals => fn() -> Result<Stop>;
        &Allocator => &dyn std::alloc::GlobalAlloc;
    }
    has_traits!(Error: std::error::Error + From<std::io::Error> + From<hdf5::Error> + Send + Sync);
    has_traits!(Stop: Clone + Debug + Default + Send + Sync + UnwindSafe + RefUnwindSafe);

    let error = Error::Unserved { name: "a".into() }.at("here");
    assert!(
        matches!(&error, Error::At { place, cause } if place == "here" && cause.to_string().contains("node a"))
    );
    assert!(matches!(error.cause(), Error::Unserved { .. }));

    let stop = Stop::default().within(Some(Duration::from_secs(3600)));
    assert!(!stop.is_due() && stop.time_left() > Some(Duration::ZERO));
    assert_eq!(stop.race(|| 7).unwrap(), Some(7));
    stop.request();
    assert!(stop.is_due());
}
