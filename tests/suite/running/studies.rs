//! From a user's own files to differences: parameters in paths, the identity of problems, and the user's additions.

use crate::support::{Sandbox, job, results, rounds, seeded};
use rand::{RngExt, seq::IndexedRandom};
use serde_json::{Value, json};

fn with_files(paths: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (seed, path) in (10..).zip(paths) {
        sandbox.write(path, "");
        sandbox.locus(&format!("convert er:n=30,c=3 --seed {seed} '{path}'")).ok();
    }
    sandbox
}

fn rows(sandbox: &Sandbox, graph: &str) -> Vec<Value> {
    sandbox.write("job.toml", format!("[[experiment]]\nname = 'e'\ngraph = {graph}\nalgorithms = ['lc']"));
    sandbox.locus("run job.toml --fresh").ok();
    let report = sandbox.locus("report job.h5 --json").json();
    let row = |row: &Value| json!([row["graph"], row["instances"], row["parameters"]]);
    report["results"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn paths_carry_parameters() {
    let sandbox = with_files(&["g/mu=10/a_1.txt", "g/mu=2/a_1.txt", "g/mu=2/5_2.txt", "{x}/b.txt"]);
    let two = |label: &str| {
        [json!([label.replace('?', "2"), 2, {"mu": 2}]), json!([label.replace('?', "10"), 1, {"mu": 10}])]
    };
    assert_eq!(rows(&sandbox, "{ files = 'g/mu={mu}/*.txt' }"), two("g/mu=?/*.txt"));
    assert_eq!(rows(&sandbox, "{ files = './g/mu={mu}' }"), two("./g/mu=?"));
    assert_eq!(rows(&sandbox, "{ files = 'g/mu={mu}/*', label = 'g' }"), two("g:mu=?"));
    let absolute = format!("{{ files = '{}/mu={{mu}}/*', label = 'g{{mu}}' }}", sandbox.path("g").display());
    assert_eq!(rows(&sandbox, &absolute), two("g?"));
    let mixed = rows(&sandbox, "{ files = 'g/mu=2/{kind}_*.txt', hops = 2 }");
    assert_eq!(mixed[0], json!(["g/mu=2/5_*.txt hops=2", 1, {"kind": "5", "hops": 2}]));
    assert_eq!(rows(&sandbox, "{ files = '{x}/*' }"), [json!(["{x}/*", 1, {}])]);

    sandbox.write("h/0.1.txt", "1 2\n");
    for (pattern, cause) in [
        ("h/{mu}.*", "several ways"),
        ("h/{nodes}.txt", "rename {nodes}"),
        ("h/{mu}*", "unclear"),
        ("k/{mu}", "no file matches"),
    ] {
        sandbox.write(
            "job.toml",
            format!("[[experiment]]\nname = 'e'\ngraph = {{ files = '{pattern}' }}\nalgorithms = ['lc']"),
        );
        sandbox.locus("run job.toml --fresh").fails(&[cause]);
    }
}

#[test]
fn a_new_folder_extends_the_job_and_the_differences_have_its_parameter() {
    let sandbox = with_files(&["mu=0.3/a.txt"]);
    sandbox.write(
        "job.toml",
        "[[experiment]]\nname = 'e'\ngraph = { files = 'mu={mu}/*' }\nalgorithms = ['lc', 'br']",
    );
    assert!(!sandbox.locus("run job.toml").ok().stderr.contains("loops"));
    sandbox.write("mu=0.1/a.txt", "1 2 0.5\n2 4 1.5\n");
    sandbox.write("mu=0.1/b.txt", "1 3 0.5\n3 4 1.5\n");
    sandbox.locus("run job.toml").ok().says(&["resuming with 2 of 6", "a.txt and 1 more: "]);
    let table = sandbox.locus("report job.h5 --differences").ok().stdout;
    assert_eq!(
        Vec::from_iter(table.lines().map(|line| line.rsplit(',').next().unwrap())),
        ["mu", "0.1", "0.3"]
    );
}

#[test]
fn a_report_ends_with_its_means_and_differences_and_a_partial_one_says_so() {
    let sandbox = Sandbox::with_job(&job("er:n=300,c=3", 40, &["lc", "br"]));
    sandbox.locus("run job.toml --shard 0/2 -o part.h5").ok();
    sandbox.locus("report part.h5 --differences").ok().says(&["PARTIAL"]);
    let report = sandbox.locus("report part.h5").ok().stdout;
    assert!(report.rfind('█').unwrap() < report.find("± error").unwrap());
    assert!(report.lines().last().unwrap().contains("n1 of br − lc"));
}

#[test]
fn many_experiments_on_one_graph_are_compared_with_the_first_only() {
    let experiment = |number| {
        format!(
            "[[experiment]]\nname = 'e{number}'\ngraph = 'er:n=9,c=2'\nalgorithms = ['br:start=0.{number}1']\n"
        )
    };
    for (count, pairs) in [(64, 64 * 63 / 2), (65, 64)] {
        let sandbox = Sandbox::with_job(&String::from_iter((0..count).map(experiment)));
        sandbox.locus("run job.toml").ok();
        assert_eq!(sandbox.locus("report job.h5 --differences").ok().stdout.lines().count(), 1 + pairs);
    }
}

/// Each experiment has one algorithm, and only the first has `search`. All graphs have the same label where they can.
#[test]
fn series_are_paired_or_share_a_bound_only_on_the_same_problems() {
    let sandbox = with_files(&["a/g.txt", "b/g.txt"]);
    sandbox.write("a/ex", "1\n");
    sandbox.write("b/ex", "2\n");
    // Each network as a job names it, and as `info` does.
    let networks = [
        ("files = 'a/g.*', label = 'towns'", "a/g.txt"),
        ("files = 'b/g.*', label = 'towns'", "b/g.txt"),
        ("file = 'a/g.txt', label = 'towns'", "a/g.txt"),
        ("file = 'b/g.txt', label = 'towns', rewire = true", "b/g.txt --rewire"),
        ("model = 'er', n = 30, c = 3", "er:n=30,c=3"),
    ];
    let rules = [
        ("", ""),
        (", refusers = 0.3", "--refusers 0.3"),
        (", refusers = 0.6", "--refusers 0.6"),
        (", existing = 'a/ex'", "--existing a/ex"),
        (", existing = 'b/ex'", "--existing b/ex"),
        (", hops = 2", "--hops 2"),
    ];
    let mut pairs = 0;
    for round in rounds(25) {
        let mut stream = seeded("identity", round);
        let algorithms = ["search", "lc", "greedy", "lc:polish=false", "greedy:polish=true"];
        let (mut text, mut hashes) = (String::new(), Vec::new());
        let first_rule = stream.random_range(1..rules.len());
        for (number, algorithm) in algorithms.iter().enumerate() {
            let (network, rule) =
                (networks.choose(&mut stream).unwrap(), rules[first_rule - stream.random_range(0..2)]);
            text += &format!(
                "[[experiment]]\nname = '{number}'\ngraph = {{ {}{} }}\nalgorithms = ['{algorithm}']\n",
                network.0, rule.0
            );
            let info = sandbox.locus(&format!("info {} {} --json", network.1, rule.1)).json();
            hashes.push(info.get("problem").unwrap_or(&info)["hash"].clone());
        }
        sandbox.write("job.toml", &text);
        sandbox.locus(&format!("run job.toml -o {round}.h5")).ok();
        let report = sandbox.locus(&format!("report {round}.h5 --json")).json();
        let hash_of = |experiment: &Value| &hashes[experiment.as_str().unwrap().parse::<usize>().unwrap()];
        for row in report["differences"].as_array().unwrap() {
            assert_eq!(hash_of(&row["experiment"]), hash_of(&row["baseline_experiment"]), "{text}");
            pairs += 1;
        }
        let results = report["results"].as_array().unwrap();
        let table = sandbox.locus(&format!("report {round}.h5 --table")).ok().stdout;
        let name_of = |row: &Value| {
            let algorithm = format!(" | {} | ", row["algorithm"].as_str().unwrap());
            table.lines().find_map(|line| line.split_once(&algorithm)).unwrap().0
        };
        for row in results {
            assert_eq!(!row["lower_bound"].is_null(), *hash_of(&row["experiment"]) == hashes[0], "{text}");
            let is_other_problem =
                |other: &&Value| hash_of(&other["experiment"]) != hash_of(&row["experiment"]);
            assert!(
                results.iter().filter(is_other_problem).all(|other| name_of(other) != name_of(row)),
                "{table}"
            );
        }
    }
    assert!(pairs > 10);
}

#[test]
fn a_result_with_a_users_additions_is_kept_when_the_job_grows() {
    let series = "e/er:n=30,c=3/lc";
    let additions: [fn(&hdf5::Group); 4] = [
        |group| drop(group.new_dataset::<u8>().create("mine").unwrap()),
        |group| drop(group.new_attr::<u8>().create("mine").unwrap()),
        |group| drop(group.dataset("histogram/counts").unwrap().new_attr::<u8>().create("mine").unwrap()),
        |group| drop(group.create_group("/mine").unwrap()),
    ];
    let sandbox = Sandbox::new();
    let grow = |samples| {
        sandbox.write("job.toml", job("er:n=30,c=3", samples, &["lc", "br"]));
        sandbox.locus("run job.toml").ok()
    };
    grow(1);
    assert!(!grow(9).stderr.contains("kept") && !sandbox.has("job.old-1.h5"));
    for (number, add) in (1..).zip(additions) {
        results::edit(&sandbox.path("job.h5"), |file| add(&file.group(series).unwrap()));
        let edited = sandbox.read("job.h5");
        let kept = format!("job.old-{number}.h5");
        grow(9 + number).says(&["mine", &kept]);
        assert!(sandbox.read(&kept) == edited);
    }
}
