//! Placement problems in jobs.

use crate::support::{Sandbox, results::open};
use locus::results::Results;

const JOB: &str = r#"seed = 3

[[experiment]]
name = "model"
graph = { model = "er", n = 200, c = 4, hops = [1, 2], refusers = [0, 0.5] }
instances = 2
samples = 20
algorithms = ["lc", "greedy", "search:steps=2000"]
keep = ["frequency"]

[[experiment]]
name = "fixed"
graph = "er:n=200,c=4"
existing = "first.txt"
instances = 2
algorithms = ["lc"]

[[experiment]]
name = "file"
graph = { file = "arcs.csv", radius = [1, 20, 21], length = "metres" }
directed = true
refusers = 0.3
instances = 2
samples = 20
algorithms = ["lc"]

[[experiment]]
name = "nobody"
graph = { file = "arcs.csv", needs = "none.txt", label = "no needs" }
samples = 20
algorithms = ["lc", "search"]
keep = ["sets", "frequency"]
"#;

fn with_job(job: &str) -> Sandbox {
    let sandbox = Sandbox::with_job(job);
    let arcs = (0..60).map(|link| format!("n{},n{},{}\n", link % 29, link * 7 % 31, link % 3));
    sandbox.write("arcs.csv", format!("from,to,metres\n{}", String::from_iter(arcs)));
    sandbox.write("first.txt", "1\n5\n7\n");
    sandbox.write("none.txt", "node\n");
    sandbox
}

#[test]
fn a_job_draws_the_samples_of_solve_and_labels_only_what_differs_from_the_paper() {
    let sandbox = with_job(JOB);
    sandbox.locus("run job.toml").ok().says(&["`locus roles`"]);
    let results = Results::read(&sandbox.path("job.h5")).unwrap();
    let cases = [
        ("er:n=200,c=4", "er:n=200,c=4"),
        ("er:n=200,c=4 refusers=0.5", "er:n=200,c=4 --refusers 0.5"),
        ("er:n=200,c=4 hops=2", "er:n=200,c=4 --hops 2"),
        ("er:n=200,c=4 hops=2,refusers=0.5", "er:n=200,c=4 --hops 2 --refusers 0.5"),
        ("er:n=200,c=4 existing=first.txt", "er:n=200,c=4 --existing first.txt"),
        (
            "arcs.csv directed=true,radius=1,length=metres,refusers=0.3",
            "arcs.csv --directed --radius 1 --length metres --refusers 0.3",
        ),
    ];
    for (label, problem) in cases {
        let series = results.series().find(|series| series.graph_label() == label).expect(label);
        let call = format!("solve {problem} --seed 3 --instance 1 --samples {} --json", series.samples());
        let sizes = Vec::from_iter((0..series.samples()).map(|sample| series.servers(1, sample)));
        assert_eq!(sandbox.locus(&call).ok().json()["servers"], serde_json::json!(sizes), "{label}");
    }
    let file = open(&sandbox.path("job.h5"));
    let predicts =
        |label: &str| file.group(&format!("model/{label}")).unwrap().attr("best_response_theory").is_ok();
    assert!(predicts("er:n=200,c=4") && !predicts("er:n=200,c=4 hops=2"));
    sandbox.locus("report job.h5 --csv").ok().prints(&[",hops,refusers"]);
    sandbox.locus("convert arcs.csv --directed --radius 20 --length metres problem.csr").ok();
    let stored = sandbox.locus("info problem.csr --json").json();
    sandbox.locus("report job.h5 --methods").ok().prints(&["radius=20", stored["hash"].as_str().unwrap()]);
}

#[test]
fn samples_without_servers_are_finished_through_shards_merging_and_resuming() {
    let sandbox = with_job(JOB);
    for shard in 0..2 {
        sandbox.locus(&format!("run job.toml --shard {shard}/2 -o part{shard}.h5")).ok();
    }
    sandbox.locus("merge part0.h5 part1.h5 -o merged.h5").ok();
    assert_eq!(sandbox.samples("merged.h5"), sandbox.reference());
    sandbox.locus("run job.toml -o merged.h5").ok();
    let results = Results::read(&sandbox.path("merged.h5")).unwrap();
    assert_eq!(results.done(), results.planned());
    let series = results.series().last().unwrap();
    assert_eq!((series.graph_label(), series.servers(0, 19), series.tax().mean), ("no needs", Some(0), 0.0));
    assert_eq!((series.best().unwrap(), series.set(0, 19).unwrap()), (Some(Vec::new()), Some(Vec::new())));
    for flags in ["", "--json", "--table", "--differences"] {
        sandbox.locus(&format!("report merged.h5 {flags}")).ok();
    }
}

#[test]
fn a_file_without_refusers_is_one_instance_in_a_sweep_of_them() {
    let sandbox = with_job(
        "[[experiment]]\nname = 'e'\ngraph = 'arcs.csv'\nrefusers = [0, 0.5]\ninstances = 3\nalgorithms = ['lc']",
    );
    sandbox.locus("run job.toml").ok();
    let results = Results::read(&sandbox.path("job.h5")).unwrap();
    assert_eq!(Vec::from_iter(results.series().map(|series| series.instances())), [1, 3]);
}

#[test]
#[cfg_attr(not(feature = "mpi"), ignore = "needs MPI")]
fn ranks_draw_the_same_samples() {
    let sandbox = with_job(JOB);
    sandbox.run("mpirun -n 3 locus run job.toml -o ranks.h5").ok();
    assert_eq!(sandbox.samples("ranks.h5"), sandbox.reference());
}

#[test]
fn a_job_is_refused_before_any_computing_and_a_changed_list_is_another_problem() {
    let cases = [
        ("[\"lc\", \"search\"]", "[\"br\"]", "br is defined only where"),
        ("\"greedy\"", "\"bpd\"", "refusers=0.5: bpd is defined only where"),
        ("existing =", "refusers = 1\nforbidden =", "needs service that nobody may give"),
        ("existing =", "directed = true\nexisting =", "a model or a rewired graph has no directions"),
        ("hops = [1, 2]", "hops = [0]", "line 5: hops: 0 is impossible"),
        (", length = \"metres\"", "", "line 20: arcs.csv: --radius needs --length"),
    ];
    for (right, wrong, cause) in cases {
        let sandbox = with_job(&JOB.replace(right, wrong));
        sandbox.locus("run job.toml").fails(&[cause]);
        assert!(!sandbox.has("job.h5"));
    }
    for (list, nodes) in [("first.txt", "2\n"), ("none.txt", "n1\n")] {
        let sandbox = with_job(JOB);
        sandbox.locus("run job.toml").ok();
        sandbox.write(list, nodes);
        sandbox.locus("run job.toml").fails(&["the graph changed, or a list of nodes"]);
    }
}

/// Instance 0 is the only one that is built before the first sample.
#[test]
fn a_later_instance_that_cannot_be_served_is_named_and_the_finished_samples_are_kept() {
    let sandbox = Sandbox::with_job(
        "[[experiment]]\nname = 'e'\ngraph = 'er:n=200,c=4'\ninstances = 10000\nforbidden = 'one.txt'\nalgorithms = ['lc']",
    );
    sandbox.write("one.txt", "1\n");
    let solve =
        |instance| sandbox.locus(&format!("solve er:n=200,c=4 --forbidden one.txt --instance {instance}"));
    let failed =
        sandbox.locus("run job.toml --threads 1").fails(&["node 1 needs service that nobody may give"]);
    let named: u32 =
        failed.stderr.split_once(", instance ").unwrap().1.split_once(':').unwrap().0.parse().unwrap();
    solve(named).fails(&["nobody may give"]);
    assert!(named > 0 && Results::read(&sandbox.path("job.h5")).unwrap().done() == u64::from(named));
}
