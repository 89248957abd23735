//! Real networks and public sample files, in `graphs/`, `formats/`, `hard/` and `placement/` under `LOCUS_DATA`.

use crate::support::sampling::{lower_bound, mean_tax, sample};
use crate::support::{Sandbox, assert_near, job, tsv};
use locus::formats::{ReadOptions, read};
use locus::graph::Graph;
use std::path::PathBuf;

/// Each of the paper's networks that is at hand, with its LC column and its proved optimum.
const NETWORKS: [(&str, f64, usize); 6] = [
    ("facebook_combined.txt.xz", 0.00248, 10),
    ("out.opsahl-powergrid", 0.310, 1481),
    ("CA-CondMat.txt.xz", 0.158, 3576),
    ("p2p-Gnutella31.txt.xz", 0.202, 12582),
    ("gowalla.txt.gz", 0.214, 41613),
    ("dblp.csv.gz", 0.147, 46138),
];

fn data(name: &str) -> PathBuf {
    std::path::absolute(std::env::var_os("LOCUS_DATA").expect("set LOCUS_DATA")).unwrap().join(name)
}

fn network(name: &str) -> Graph {
    read(&data("graphs").join(name), &ReadOptions::default()).unwrap().graph
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn every_file_gives_its_counts_and_a_set_that_verifies() {
    let sandbox = Sandbox::new();
    for folder in ["formats", "graphs"].map(data) {
        let index = tsv(&folder.join("INDEX.tsv"));
        assert!(index.len() > 10);
        for row in index {
            let path = shlex::try_quote(folder.join(&row[0]).to_str().unwrap()).unwrap().into_owned();
            let info = sandbox.locus(&format!("info {path} --json")).json();
            assert_eq!(
                ["nodes", "edges", "max_degree"].map(|key| info[key].to_string()),
                row[1..4],
                "{path}"
            );
            sandbox.run(&format!("locus solve {path} -o set && locus verify {path} set && rm set")).ok();
        }
    }
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn table_1_and_its_optima() {
    for (name, lc, optimum) in NETWORKS {
        let graph = network(name);
        assert_near(mean_tax(&graph, "lc", 16), lc, 0.001, name);
        assert!(sample(&graph, "bpd").servers.len() as f64 <= 1.002 * optimum as f64, "bpd on {name}");
        let found = sample(&graph, "search");
        assert_eq!((found.servers.len(), lower_bound(&found)), (optimum, optimum), "{name}");
    }
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn the_planners_on_roads_and_on_a_pace_instance() {
    assert!(mean_tax(&network("FLA.gr.xz"), "bpd", 1) <= 0.3225);
    let found = sample(&network("exact_051.gr"), "search:steps=3e6");
    assert_eq!((found.servers.len(), lower_bound(&found)), (849, 849));
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn hard_graphs_keep_their_known_optima_within_the_bounds_and_narrow_ones_are_proved() {
    let index = tsv(&data("hard/INDEX.tsv"));
    assert!(index.iter().any(|row| row[3] == "narrow"));
    for row in index {
        let Ok(optimum) = row[4].parse::<usize>() else { continue };
        let graph = read(&data("hard").join(&row[0]), &ReadOptions::default()).unwrap().graph;
        let found = sample(&graph, "search:steps=5e6");
        let interval = lower_bound(&found)..=found.servers.len();
        assert!(interval.contains(&optimum), "{}: {interval:?}", row[0]);
        assert!(row[3] != "narrow" || interval == (optimum..=optimum), "{}: {interval:?}", row[0]);
    }
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn million_node_networks_under_mpirun() {
    for (name, tax) in [("FLA.gr.xz", 0.3480), ("cnr-2000.txt.xz", 0.0682)] {
        let sandbox =
            Sandbox::with_job(&job(data("graphs").join(name).to_str().unwrap(), 4, &["lc", "greedy"]));
        sandbox.run("mpirun -n 2 locus run job.toml").ok().says(&["ranks: 2"]);
        let report = sandbox.locus("report job.h5 --json").json();
        assert_near(report["results"][0]["n1_mean"].as_f64().unwrap(), tax, 0.0003, name);
    }
}

/// A sandbox that holds the placement problems, whose flags name other files beside them.
fn placement_problems() -> Sandbox {
    let sandbox = Sandbox::new();
    for entry in std::fs::read_dir(data("placement")).unwrap().map(Result::unwrap) {
        std::os::unix::fs::symlink(entry.path(), sandbox.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    sandbox
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn every_placement_optimum_is_proved() {
    let sandbox = placement_problems();
    let index = tsv(&data("placement/INDEX.tsv"));
    assert!(index.len() >= 8);
    for row in index {
        let mut problem = format!("{} {}", row[0], row[1]);
        if problem.ends_with(".xz --radius 400 --length length") {
            // The town has one-way streets.
            sandbox.locus(&format!("solve {problem}")).fails(&["--undirected"]);
            problem += " --undirected";
        }
        let found = sandbox.locus(&format!("solve {problem} --algo search -o set --json")).ok().json();
        assert_eq!(["best", "lower_bound"].map(|key| found[key].to_string()), [&*row[2]; 2], "{problem}");
        sandbox.run(&format!("locus verify {problem} set && rm set")).ok();
    }
}

#[test]
#[ignore = "needs LOCUS_DATA"]
fn roles_in_gene_and_protein_networks_are_those_of_integer_programming() {
    let sandbox = placement_problems();
    let cases = [
        ("trrust.tsv.xz", [208, 493, 2161]),
        ("trrust.tsv.xz --directed", [511, 182, 2169]),
        ("BRCA.txt.xz", [612, 2286, 7343]),
    ];
    for (problem, counts) in cases {
        sandbox.locus(&format!("roles {problem} -o roles.csv")).ok();
        let table = sandbox.text("roles.csv");
        assert_eq!([",always\n", ",sometimes\n", ",never\n"].map(|role| table.matches(role).count()), counts);
    }
}
