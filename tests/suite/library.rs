//! Another program's use of the crate: its own graph, mechanism and observables, through a whole job.

use crate::support::{LOCUS, Sandbox, assert_near, linked};
use locus::ensemble::{Instance, Sampler};
use locus::graph::{Adjacency, Graph};
use locus::job::{Experiment, Job, Shard, Source};
use locus::results::Results;
use locus::runner::{self, Observer, Request, Start};
use locus::solve::{Algorithm, Kind, Mechanism, Mechanisms, Observable, Solution, Value, Workspace};
use locus::{Stop, stream::Stream};
use rand::RngExt;
use std::{path::Path, sync::Arc};

/// Everyone serves. It reports one observable of each kind, or makes mistake number `fault`.
#[derive(Debug)]
struct Everyone {
    fault: u64,
}

impl Mechanism for Everyone {
    fn run(&self, graph: Adjacency, stream: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        let solution = Solution::new(graph.all_nodes().rev().collect());
        let length = stream.random_range(1..200);
        Some(match self.fault {
            0 if length % 10 == 0 => solution,
            0 => solution
                .with("count", Value::Count(stream.random::<u64>() >> 1))
                .with("real", Value::Real(-stream.random::<f64>()))
                .with("counts", Value::Counts((0..length).collect()))
                .with("reals", Value::Reals((0..length / 2 + 1).map(|_| stream.random()).collect())),
            1 => Solution::new(vec![0]),
            2 => solution.with("secret", Value::Count(1)),
            3 => solution.with("count", Value::Real(1.0)),
            4 => solution.with("real", Value::Real(f64::NAN)),
            _ => return None,
        })
    }

    fn observables(&self) -> Vec<Observable> {
        let kinds =
            [("count", Kind::Count), ("real", Kind::Real), ("counts", Kind::Counts), ("reals", Kind::Reals)];
        kinds.map(|(name, kind)| Observable::new(name, kind).with_attribute("unit", 0.5)).into()
    }
}

/// Declares one observable, which differs from one version of its program to the next.
#[derive(Debug)]
struct Declaring(&'static str, Kind);

impl Mechanism for Declaring {
    fn run(&self, graph: Adjacency, _: &mut Stream, _: &mut Workspace, _: &Stop) -> Option<Solution> {
        Some(Solution::new(graph.all_nodes().collect()).with(self.0, Value::Count(7)))
    }

    fn observables(&self) -> Vec<Observable> {
        vec![Observable::new(self.0, self.1)]
    }

    fn warning(&self, last_values: &dyn Fn(&str) -> Vec<f64>) -> Option<String> {
        Some(format!("these add up to {}", last_values(self.0).iter().sum::<f64>()))
    }

    fn plot(&self) -> Option<&'static str> {
        (self.0 == "curve").then_some("dynamics")
    }
}

fn own_mechanisms() -> Mechanisms {
    let build = |options: &mut locus::solve::Spec| -> locus::Result<Arc<dyn Mechanism>> {
        Ok(Arc::new(Everyone { fault: options.count("fault", Some(0), 0..=5)? }))
    };
    Mechanisms::default().with("everyone", &["fault"], build).unwrap()
}

fn path_graph() -> Graph {
    linked(5, (1..5).map(|node| (node - 1, node)))
}

fn request(algorithm: Algorithm, samples: u32, output: &Path) -> Request {
    let experiment = Experiment::new("e").unwrap().graph(Source::graph("path", path_graph())).unwrap();
    Request::new(Job::new(3).with(experiment.algorithm(algorithm).unwrap().samples(samples)).unwrap(), output)
}

fn run(request: &Request) -> locus::Result<Results> {
    runner::run(request, &Stop::default(), &mut ()).map(|outcome| outcome.results.unwrap())
}

#[test]
fn observables_of_every_kind_come_back_whole_from_every_store() {
    // Enough for several tiles of the arrays, and for the series to spill to disk.
    const SAMPLES: u32 = 4000;
    let sandbox = Sandbox::new();
    let algorithm = own_mechanisms().algorithm("everyone").unwrap();
    let mut expected = Vec::new();
    let instance = Instance::of_graph(path_graph());
    let sampler = Sampler::new(&instance, &algorithm, 3);
    sampler.draw_many(SAMPLES.into(), Some(3), &Stop::default(), |sample| expected.push(sample)).unwrap();
    assert_eq!(expected.len(), SAMPLES as usize);
    let check = |results: Results| {
        let series = results.series().next().unwrap();
        assert_eq!((series.experiment(), series.graph_label()), ("e", "path"));
        assert_eq!(
            (series.algorithm(), series.best().unwrap().unwrap().len(), series.tax().mean),
            ("everyone", 5, 1.0)
        );
        for sample in &expected {
            for name in ["count", "real", "counts", "reals"] {
                let found = series.value(name, 0, sample.number as u32).unwrap();
                assert_eq!(
                    found.as_ref(),
                    sample.solution.observable(name),
                    "{name} of sample {}",
                    sample.number
                );
            }
        }
    };
    let output = sandbox.path("out.h5");
    run(&request(algorithm.clone(), SAMPLES / 2, &output)).unwrap();
    check(run(&request(algorithm.clone(), SAMPLES, &output)).unwrap());
    sandbox.run("mv out.h5.journal alone.h5.journal").ok();
    check(Results::read(&output).unwrap());
    check(Results::read(&sandbox.path("alone.h5")).unwrap());

    // The command has never heard of this mechanism.
    for index in 0..2 {
        let mut shard = request(algorithm.clone(), SAMPLES, &sandbox.path(&format!("{index}.h5")));
        shard.shard = Shard { index, count: 2 };
        run(&shard).unwrap();
    }
    sandbox
        .locus("merge 0.h5 1.h5 -o merged.h5")
        .ok()
        .prints(&["real of everyone: -0.", "last of counts of everyone"]);
    check(Results::read(&sandbox.path("merged.h5")).unwrap());
    let reals: Vec<f64> =
        expected.iter().filter_map(|sample| sample.solution.observable("real")?.last()).collect();
    let mean =
        sandbox.locus("report merged.h5 --json").json()["results"][0]["observables"]["real"]["mean"].clone();
    assert_near(mean.as_f64().unwrap(), reals.iter().sum::<f64>() / reals.len() as f64, 1e-12, "the mean");

    let csv = sandbox.locus("report merged.h5 --csv").ok().stdout;
    let mut table = csv::Reader::from_reader(csv.as_bytes());
    let row: std::collections::HashMap<String, String> = table.deserialize().next().unwrap().unwrap();
    assert_near(row["real_mean"].parse().unwrap(), mean.as_f64().unwrap(), 1e-12, "the mean in the CSV");
    assert_eq!([&row["samples"], &row["best"], &row["n1_mean"]], ["4000", "5", "1.0"]);
}

#[test]
fn a_mechanism_that_breaks_its_contract_fails_the_run() {
    let causes = ["is unserved", "does not declare", "another kind", "another kind or range", "gave up"];
    for (fault, cause) in (1..).zip(causes) {
        let sandbox = Sandbox::new();
        let algorithm = own_mechanisms().algorithm(&format!("everyone:fault={fault}")).unwrap();
        let error = run(&request(algorithm, 2, &sandbox.path("out.h5"))).err().unwrap().to_string();
        assert!(error.contains(cause) && error.contains("everyone:fault="), "{error}");
    }
}

#[test]
fn a_result_keeps_its_observables_when_the_mechanism_changes_them() {
    type Build = fn(&mut locus::solve::Spec) -> locus::Result<Arc<dyn Mechanism>>;
    let sandbox = Sandbox::new();
    let run_with = |build: Build, samples| {
        let algorithm = Mechanisms::default().with("mine", &[], build)?.algorithm("mine")?;
        run(&request(algorithm, samples, &sandbox.path("out.h5")))
    };
    run_with(|_| Ok(Arc::new(Declaring("old", Kind::Count))), 1).unwrap();
    run_with(|_| Ok(Arc::new(Declaring("new", Kind::Count))), 2).unwrap();
    sandbox.remove("out.h5.journal");
    let results = Results::read(&sandbox.path("out.h5")).unwrap();
    let values = |name| [0, 1].map(|sample| results.series().next().unwrap().value(name, 0, sample).unwrap());
    assert_eq!(
        [values("old"), values("new")],
        [[Some(Value::Count(7)), None], [None, Some(Value::Count(7))]]
    );

    let refusals: [(Build, &str); 3] = [
        (|_| Ok(Arc::new(Declaring("new", Kind::Real))), "give it a new name"),
        (|_| Ok(Arc::new(Declaring("servers", Kind::Count))), "give to something else"),
        (|_| Ok(Arc::new(Declaring("a/b", Kind::Count))), "lower-case letter"),
    ];
    for (build, cause) in refusals {
        let error = run_with(build, 3).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_report_shows_the_plot_and_the_warning_of_a_mechanism_that_the_command_does_not_know() -> locus::Result<()>
{
    let mechanisms = Mechanisms::default()
        .with("drawn", &[], |_| Ok(Arc::new(Declaring("curve", Kind::Count))))?
        .with("plain", &[], |_| Ok(Arc::new(Declaring("number", Kind::Count))))?;
    let sandbox = Sandbox::new();
    for samples in [2, 3] {
        sandbox.write("job.toml", crate::support::job("er:n=9,c=2", samples, &["drawn", "plain"]));
        run(&Request::from_file(sandbox.path("job.toml"), mechanisms.clone(), sandbox.path("out.h5")))?;
    }
    sandbox.locus("merge out.h5 -o merged.h5").ok();
    for result in ["out.h5", "merged.h5"] {
        let report = sandbox.locus(&format!("report {result}")).ok().prints(&[
            "`locus-plot dynamics` draws the dynamics of drawn, but these add up to 21\n  these add up to 21\n",
            "number of plain: 7",
        ]);
        assert!(!report.stdout.contains("curve of"), "{}", report.stdout);
    }
    Ok(())
}

#[test]
fn a_job_file_names_a_programs_mechanisms_and_an_observer_hears_the_run() {
    #[derive(Default)]
    struct Listener(Vec<String>);
    impl Observer for Listener {
        fn note(&mut self, note: &str) {
            self.0.push(note.rsplit(": ").next().unwrap().into());
        }

        fn started(&mut self, start: Start) {
            self.0.push(format!("{} on {}", start.planned, start.threads));
        }

        fn ended(&mut self, outcome: &runner::Outcome) {
            self.0.push(format!("complete: {}", outcome.is_complete));
        }
    }
    let sandbox = Sandbox::with_job(&crate::support::job("g.txt", 3, &["everyone", "lc"]));
    sandbox.write("g.txt", "1 2\n2 2\n");
    let mut request = Request::from_file(sandbox.path("job.toml"), own_mechanisms(), sandbox.path("out.h5"));
    request.threads = Some(2);
    let mut listener = Listener::default();
    runner::run(&request, &Stop::default(), &mut listener).unwrap();
    assert_eq!(listener.0, ["dropped 1 loops and 0 duplicate or reversed links", "6 on 2", "complete: true"]);
}

#[test]
fn csr_arrays_are_checked_and_may_list_a_link_once_or_twice() {
    let twice = Graph::from_csr(&[0i64, 1, 3, 5, 7, 8], &[1i32, 2, 0, 1, 3, 2, 4, 3]).unwrap();
    let once = Graph::from_csr(&[0usize, 1, 2, 3, 4, 5], &[1u32, 2, 3, 4, 4]).unwrap();
    assert!(twice.adjacency() == path_graph().adjacency() && once.adjacency() == twice.adjacency());
    let faults: [(&[i32], &[i32], &str); 6] = [
        (&[], &[], "offsets"),
        (&[0], &[], "no nodes"),
        (&[0, 2, 1], &[1], "offsets"),
        (&[0, 1, 1], &[1, 0], "offsets"),
        (&[0, 1, 2], &[1, 2], "row 1"),
        (&[0, 1, 2], &[-1, 0], "row 0"),
    ];
    for (offsets, targets, cause) in faults {
        let error = Graph::from_csr(offsets, targets).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_example_gives_its_exact_means_on_any_layout() {
    let example = Path::new(LOCUS).with_file_name("examples/own_mechanism");
    assert!(example.exists(), "a plain `cargo test` builds the examples");
    assert!(include_str!("../../examples/own_mechanism.rs").lines().count() < 60);
    let alone = Sandbox::new();
    alone.run(&format!("{example:?}")).ok().prints(&["volunteers:p=0.4: tax 0.61", "lc: tax 0.3"]);
    let row = &alone.locus("report own.h5 --json").json()["results"][0];
    // A node of a ring is left out when it and both its neighbours keep quiet.
    assert_near(
        row["observables"]["left_out"]["mean"].as_f64().unwrap(),
        1000.0 * 0.6f64.powi(3),
        6.0,
        "left out",
    );
    if cfg!(feature = "mpi") {
        let ranks = Sandbox::new();
        assert_eq!(ranks.run(&format!("mpirun -n 3 {example:?}")).ok().stdout.lines().count(), 2);
        ranks.locus("status own.h5").ok().prints(&["ranks: 3"]);
        assert!(ranks.samples("own.h5") == alone.samples("own.h5"));
    }
}
