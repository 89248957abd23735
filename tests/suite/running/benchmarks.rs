//! What a result says of its cost, and the reports for a paper.

use super::sizes::peak;
use crate::support::{Sandbox, assert_near, job, results::open};
use hdf5::types::VarLenUnicode;
use serde_json::Value;

fn rows(sandbox: &Sandbox, result: &str) -> Vec<Value> {
    sandbox.locus(&format!("report {result} --json")).json()["results"].as_array().unwrap().clone()
}

fn experiment(name: &str, graph: &str, instances: u32, algorithms: &[&str]) -> String {
    format!(
        "[[experiment]]\nname = {name:?}\ngraph = {graph}\ninstances = {instances}\nsamples = 3\nalgorithms = {algorithms:?}\n"
    )
}

#[test]
fn cpu_time_and_memory_survive_in_the_journal_in_the_result_and_in_a_merge() {
    for keep in ["", "keep = ['sets']"] {
        let sandbox = Sandbox::with_job(&(job("er:n=3000,c=3", 20, &["lc", "br"]) + keep));
        sandbox.locus("run job.toml").ok();
        let costs = |result| -> Vec<_> {
            let of_row = |row: &Value| {
                (row["cpu_seconds_mean"].as_f64().unwrap(), row["peak_bytes"].as_u64().unwrap())
            };
            rows(&sandbox, result).iter().map(of_row).collect()
        };
        let first = costs("job.h5");
        assert!(first.iter().all(|&(seconds, bytes)| seconds > 0.0 && bytes > 1 << 20), "{first:?}");
        let stored = open(&sandbox.path("job.h5")).dataset("e/er:n=3000,c=3/lc/cpu_seconds").unwrap();
        assert_near(
            stored.read_raw::<f64>().unwrap().iter().sum::<f64>() / 20.0,
            first[0].0,
            1e-9,
            "the mean",
        );
        sandbox.run("mv job.h5 alone.h5 && locus merge alone.h5 -o merged.h5").ok();
        assert!(["job.h5", "alone.h5", "merged.h5"].iter().all(|result| costs(result) == first));
    }
}

#[derive(Debug)]
struct Sleeper;

impl locus::solve::Mechanism for Sleeper {
    fn run(
        &self,
        graph: locus::graph::Adjacency,
        _: &mut locus::stream::Stream,
        _: &mut locus::solve::Workspace,
        _: &locus::Stop,
    ) -> Option<locus::solve::Solution> {
        std::thread::sleep(std::time::Duration::from_millis(200));
        Some(locus::solve::Solution::new(graph.all_nodes().collect()))
    }
}

#[test]
fn waiting_is_no_cpu_time_and_another_allocator_gives_no_memory() {
    let sandbox = Sandbox::with_job(&job("er:n=10,c=2", 1, &["sleeper"]));
    let mechanisms =
        locus::solve::Mechanisms::default().with("sleeper", &[], |_| Ok(std::sync::Arc::new(Sleeper)));
    let request = locus::runner::Request::from_file(
        sandbox.path("job.toml"),
        mechanisms.unwrap(),
        sandbox.path("job.h5"),
    );
    let results = locus::runner::run(&request, &locus::Stop::default(), &mut ()).unwrap().results.unwrap();
    let series = results.series().next().unwrap();
    assert!(series.seconds(0, 0).unwrap() >= 0.2 && series.cpu_seconds(0, 0).unwrap() < 0.1);
    assert_eq!(series.peak_bytes(), None);
}

#[test]
fn memory_does_not_grow_with_the_number_of_samples() {
    let growth = |instances: u32| {
        let algorithms = ["lc:record=true", "br:record=true", "greedy"];
        let text =
            job("er:n=100,c=3", 20, &algorithms) + &format!("instances = {instances}\nkeep = ['sets']");
        let sandbox = Sandbox::with_job(&text);
        sandbox.locus("run job.toml --threads 2").ok();
        let peaks = rows(&sandbox, "job.h5").into_iter().map(|row| row["peak_bytes"].as_u64().unwrap());
        // What the program itself takes differs from run to run, and is the same for all series.
        peaks.clone().max().unwrap() - peaks.min().unwrap()
    };
    assert!(growth(400) < growth(2) + (1 << 19));
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_each_algorithm_of_a_job_has_the_memory_that_it_takes_alone() {
    let algorithms = ["br", "greedy", "lc", "bpd:fraction=0.1", "search:steps=1000"];
    let with = |algorithms: &[&str]| {
        let sandbox = Sandbox::with_job(&job("g.csr", 1, algorithms));
        sandbox.locus("convert geometric:n=500000,c=12 g.csr").ok();
        sandbox
    };
    let together = with(&algorithms);
    together.locus("run job.toml --threads 1").ok();
    for (algorithm, row) in algorithms.iter().zip(rows(&together, "job.h5")) {
        assert_near(row["peak_bytes"].as_f64().unwrap() / peak(&with(&[algorithm])), 1.0, 0.25, algorithm);
    }
}

#[test]
fn the_table_has_each_graph_in_one_place_and_names_stay_text() {
    let file = "{ file = 'cases/spider.txt', label = 'a|b_*c* d_e' }".replace("cases/", "");
    let text = experiment("local", &format!("[{file}, 'er:n=50,c=2']"), 1, &["greedy"])
        + &experiment("central", &file, 1, &["search"]);
    let sandbox = Sandbox::with_job(&text);
    sandbox.copy_fixture("cases/spider.txt");
    sandbox.locus("run job.toml").ok();
    let table = sandbox.locus("report job.h5 --table").ok().stdout;
    let lines: Vec<Vec<&str>> = table.lines().skip(2).map(|line| line[2..].split(" | ").collect()).collect();
    let label = r"a\|b\_\*c\* d_e";
    let expected = [
        [label, "greedy", "33.33%"],
        [label, "search", "0.00%"],
        ["er:n=50,c=2 (one instance)", "greedy", ""],
    ];
    assert!(lines.iter().map(|cells| [cells[0], cells[1], cells[8]]).eq(expected), "{table}");
    let row = &rows(&sandbox, "job.h5")[0];
    let number = |name: &str| row[name].as_f64().unwrap();
    assert_eq!(lines[0][5], format!("{:.1}", 1e9 * number("seconds_mean") / number("edges")));
    assert_eq!(lines[0][6], format!("{:.0} MB", number("peak_bytes") / 1e6));
    assert!(lines[0][7].starts_with(&format!("{:.6} ± ", number("n1_mean"))));
}

#[test]
fn the_methods_name_the_build_the_hardware_the_graphs_and_every_option() {
    let sandbox = Sandbox::with_mixed_job();
    sandbox.run("LOCUS_VECTORS=off locus run job.toml --threads 2").ok();
    let hash = sandbox.locus("info towns.csv --json").json()["hash"].take();
    let runs: VarLenUnicode = open(&sandbox.path("job.h5")).attr("runs").unwrap().read_scalar().unwrap();
    let processor = serde_json::from_str::<Value>(&runs).unwrap()[0]["processors"][0].take();
    assert!(processor.as_str().unwrap().len() > 3);
    sandbox.locus("report job.h5 --methods").ok().prints(&[
        env!("CARGO_PKG_VERSION"),
        env!("LOCUS_COMMIT"),
        "The seed was 11.",
        processor.as_str().unwrap(),
        &format!("Instruction set: {} baseline.", std::env::consts::ARCH),
        "threads each: 2",
        hash.as_str().unwrap(),
        "the model sf with n=300, c=6, gamma=3",
        "bpd:fraction=0.05: x=10, fraction=0.05, sweeps=3",
        "doi:10.1038/srep32502",
    ]);
}

#[test]
fn differences_pair_the_instances_that_two_experiments_share() {
    let differences = |text: String| {
        let sandbox = Sandbox::with_job(&text);
        sandbox.run("for n in 1 2 3; do locus convert er:n=90,c=$n $n.csr; done; cp 3.csr 0.csr").ok();
        sandbox.locus("run job.toml").ok();
        let all = sandbox.locus("report job.h5 --json").json()["differences"].take();
        let fields = ["algorithm", "baseline", "instances", "n1_difference", "n1_difference_se"];
        Vec::from_iter(
            all.as_array().unwrap().iter().map(|found| fields.map(|field| found[field].to_string())),
        )
    };
    let model = "'er:n=200,c=4'";
    let apart = experiment("a", model, 6, &["br"]) + &experiment("b", model, 4, &["lc"]);
    let together = differences(experiment("a", model, 4, &["br", "lc"]));
    assert_eq!(differences(apart + &experiment("c", "'er:n=200,c=5'", 4, &["greedy"])), together);
    assert_eq!(
        differences(experiment("a", model, 4, &["br", "lc"]) + &experiment("b", model, 4, &["lc"])),
        together
    );

    let of_files = |name, files: &str, algorithm| {
        experiment(name, &format!("{{ files = '[{files}].csr' }}"), 1, algorithm)
    };
    let shared = differences(of_files("a", "23", &["br"]) + &of_files("b", "01", &["lc"]));
    assert!(shared.len() == 1 && shared[0][2] == "1", "{shared:?}");
}
