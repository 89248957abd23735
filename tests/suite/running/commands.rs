//! The commands that need no job.

use crate::support::{Sandbox, assert_near, job, project};

#[test]
fn solve_prints_servers_tax_and_subsidy() {
    let sandbox = Sandbox::new();
    sandbox.write("star.txt", "hub a\nhub b\nhub c\n");
    sandbox.locus("solve star.txt").ok().prints(&[
        "servers      1",
        "tax          0.250000",
        "subsidy      0.750000",
    ]);
}

#[test]
fn solve_draws_the_samples_that_a_job_does() {
    let sandbox = Sandbox::with_job(&job("er:n=2000,c=6", 12, &["lc"]));
    let solved = sandbox.locus("solve er:n=2000,c=6 --samples 12 --seed 7 --threads 3 -o set --json").json();
    let sizes: Vec<String> = solved["servers"].as_array().unwrap().iter().map(ToString::to_string).collect();
    let samples = sandbox.reference();
    assert_eq!(sizes, samples["/e/er:n=2000,c=6/lc/servers"]);
    assert_eq!(sandbox.text("set").lines().skip(1).collect::<Vec<_>>(), samples["/e/er:n=2000,c=6/lc/best"]);
}

#[test]
fn solve_lists_the_observables_that_a_job_stores() {
    let sandbox = Sandbox::with_job(&job("er:n=200,c=6", 3, &["br:record=true", "search:steps=100"]));
    let stored = sandbox.reference();
    let observables = |algorithm: &str| {
        sandbox.locus(&format!("solve er:n=200,c=6 --samples 3 --seed 7 --json --algo {algorithm}")).json()["observables"].take()
    };
    let texts = |list: &serde_json::Value| {
        list.as_array().unwrap().iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    assert_eq!(
        texts(&observables("search:steps=100")["lower_bound"]),
        stored["/e/er:n=200,c=6/search:steps=100/lower_bound"]
    );
    let first_history = texts(&observables("br:record=true")["history"][0]);
    assert!(
        first_history.len() > 10
            && stored["/e/er:n=200,c=6/br:record=true/history"].starts_with(&first_history)
    );
    assert_eq!(observables("lc"), serde_json::json!({}));
}

/// On the clock alone it would run for a day.
#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_search_with_both_budgets_stops_on_its_steps_in_a_job_too() {
    let sandbox = Sandbox::with_job(&job("rr:n=700,c=3", 1, &["search:steps=3e7,seconds=86400"]));
    sandbox.locus("run job.toml").ok().prints(&["search:steps=30000000,seconds=86400"]);
}

#[test]
fn a_set_is_never_written_over_results() {
    let sandbox = Sandbox::with_job(&job("er:n=20,c=3", 1, &["lc"]));
    sandbox.locus("run job.toml").ok();
    for name in ["job.h5", "job.h5.journal"] {
        sandbox.locus(&format!("solve er:n=20,c=3 -o {name}")).exits(2).says(&["holds results"]);
    }
}

#[test]
fn verify_names_what_is_wrong_with_a_set() {
    let sandbox = Sandbox::new();
    sandbox.write("g.txt", "ann bo\nbo cy\ncy di\n");
    let faults = [
        ("1\nbo\n", "node di is unserved"),
        ("2\nbo\nbo\n", "line 3: node bo is listed twice"),
        ("2\nbo\ned\n", "line 3: the graph has no node named `ed`"),
        ("3\nbo\ncy\n", "3 servers were declared and 2 found"),
    ];
    for (set, cause) in faults {
        sandbox.write("set", set);
        sandbox.locus("verify g.txt set").fails(&[cause]);
    }
}

#[test]
fn every_output_of_convert_is_the_same_graph() {
    let sandbox = Sandbox::new();
    let info = |graph: &str| sandbox.locus(&format!("info {graph} --json")).json();
    let original = info("er:n=500,c=2");
    assert!(original["nodes"] == 500 && original["edges"] == 500 && original["isolated"].as_u64() > Some(0));
    for name in ["g.csr", "g.txt", "g.gr"] {
        sandbox.locus(&format!("convert er:n=500,c=2 {name}")).ok();
        assert_eq!(info(name)["hash"], original["hash"].as_str().unwrap(), "{name}");
    }
    sandbox.locus("convert g.txt g.txt").exits(2).says(&["is the input graph"]);
}

#[test]
fn theory_takes_a_model_or_a_file() {
    let sandbox = Sandbox::new();
    sandbox.locus("convert rr:n=100,c=10 g.gr").ok();
    for graph in ["rr:n=1e5,c=10", "g.gr"] {
        let theory = sandbox.locus(&format!("theory {graph} --json")).json();
        assert_near(theory["best_response"].as_f64().unwrap(), 0.21132, 1e-5, graph);
    }
}

#[test]
fn the_graph_of_figure_4_is_polished() {
    let trace = format!("trace '{}/jobs/fig4.txt'", project().display());
    Sandbox::new().locus(&trace).ok().prints(&["impacts", "candidates", "serves", "polished"]);
}

#[test]
fn a_wrong_call_exits_2() {
    let sandbox = Sandbox::new();
    sandbox.locus("solve er:n=10,c=2 --algo gredy").exits(2).says(&["did you mean `greedy`"]);
    sandbox.locus("solve rr:n=5,c=3").exits(2).says(&["even"]);
    sandbox.locus("run job.toml --shard 4/4").exits(2).says(&["counted from 0"]);
    sandbox.locus("example fig6").exits(2).says(&["fig5"]);
}

#[test]
fn every_command_has_help_with_an_example_and_a_completion() {
    let sandbox = Sandbox::new();
    let (help, completions) =
        (sandbox.locus("--help").ok().stdout, sandbox.locus("completions bash").ok().stdout);
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<&str> = listed
        .filter_map(|line| line[2..].split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() >= 14, "{help}");
    for command in commands {
        sandbox.locus(&format!("{command} --help")).ok().prints(&["Example", &format!("locus {command}")]);
        assert!(completions.contains(command));
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_every_shipped_job_is_an_example_that_plans() {
    let sandbox = Sandbox::new();
    sandbox
        .run(
            "mkdir data jobs && locus convert er:n=10,c=2 data/DBLP.csr && cp data/DBLP.csr data/YouTube.csr",
        )
        .ok();
    let jobs = std::fs::read_dir(project().join("jobs")).unwrap().map(|entry| entry.unwrap().path());
    let jobs: Vec<_> = jobs.filter(|path| path.extension().is_some_and(|ending| ending == "toml")).collect();
    assert_eq!(jobs.len(), sandbox.locus("example").ok().stdout.lines().count());
    assert!(!jobs.is_empty());
    for path in jobs {
        let printed = sandbox.locus(&format!("example {}", path.file_stem().unwrap().display())).ok().stdout;
        assert_eq!(printed, std::fs::read_to_string(&path).unwrap());
        sandbox.write("jobs/job.toml", printed);
        sandbox.locus("run jobs/job.toml --dry-run").ok().prints(&["core-hours", "memory per rank"]);
    }
    // As the README says, in the folder where `locus-data` made data/.
    sandbox
        .run("locus example table1 > table1.toml && locus run table1.toml")
        .ok()
        .prints(&["DBLP: DBLP.csr"]);
}
