//! What the manual shows keeps working: commands, flags, job keys, columns, JSON fields, and the library's front page.

use crate::support::{Sandbox, fixture, job, tsv};
use serde_json::{Value, json};

/// Whether `value` has the field at a dotted `path`, and it is not null unless `may_be_null`. In a list, any
/// item may have it.
fn has_field(value: &Value, path: &str, may_be_null: bool) -> bool {
    match (value, path.split_once('.')) {
        (Value::Array(items), _) => items.iter().any(|item| has_field(item, path, may_be_null)),
        (_, Some((first, rest))) => has_field(&value[first], rest, may_be_null),
        (_, None) => value.get(path).is_some_and(|field| may_be_null || !field.is_null()),
    }
}

/// Runs the release's job into `job.h5`, and then checks each call in the release's table. Each JSON field
/// must have a value, except for the `null_fields`.
fn check_calls(sandbox: &Sandbox, release: &str, null_fields: &[&str]) {
    sandbox.copy_fixture(&format!("released/{release}.toml"));
    sandbox.locus(&format!("run {release}.toml -o job.h5")).ok();
    for row in tsv(&fixture(&format!("released/{release}.tsv"))) {
        let printed = sandbox.locus(&row[0]).ok().stdout;
        let json = serde_json::from_str::<Value>(&printed);
        for expected in row[1].split(' ') {
            let is_there = match &json {
                Ok(json) => has_field(json, expected, null_fields.contains(&expected)),
                Err(_) => printed.split([' ', ',', '\n']).any(|word| word == expected),
            };
            assert!(is_there, "`locus {}` no longer has {expected}, or it is null", row[0]);
        }
    }
}

#[test]
fn calls_of_4a584de() {
    let sandbox = Sandbox::new();
    sandbox.write("links.csv", "w;p;q\n5;a;b\n");
    // This job has no shards, and too few samples for skewness and kurtosis. `d776bb3.tsv` has calls in which
    // these fields have values.
    let null_fields = [
        "shards",
        "results.n1_skewness",
        "results.n1_skewness_se",
        "results.n1_kurtosis",
        "results.n1_kurtosis_se",
    ];
    check_calls(&sandbox, "4a584de", &null_fields);
}

#[test]
fn calls_of_d776bb3() {
    let sandbox = Sandbox::new();
    sandbox.write("roads.csv", "source,target,metres,lanes\na,b,1,2\nb,c,1.5,2\nc,d,1,1\n");
    sandbox.write("existing.txt", "a\n");
    sandbox.write("forbidden.txt", "b\n");
    sandbox.write("needs.txt", "c\nd\n");
    sandbox.write("array.toml", job("er:n=30,c=3", 2, &["lc"]));
    sandbox.locus("run array.toml --shard 0/2").ok();
    check_calls(&sandbox, "d776bb3", &[]);
}

#[test]
fn a_null_field_counts_as_missing() {
    let report = json!({"results": [{"best": null, "gap": null}, {"best": 3, "gap": null}]});
    assert!(has_field(&report, "results.best", false));
    assert!(!has_field(&report, "results.gap", false));
    assert!(has_field(&report, "results.gap", true));
    assert!(!has_field(&report, "results.tax", true));
}

#[test]
fn the_library_goes_from_a_file_or_a_model_to_a_placement() -> locus::Result<()> {
    let sandbox = Sandbox::new();
    sandbox.write("path.txt", "1 2\n2 3\n3 4\n4 5\n");
    let read = locus::formats::read(&sandbox.path("path.txt"), &Default::default())?.graph;
    let generated = "lattice:side=5,d=1".parse::<locus::generate::Model>()?.generate(1, 0)?;
    let placement = locus::problem::Placement { hops: Some(2), ..Default::default() };
    for graph in [read, generated] {
        let problem = locus::ensemble::Network::of_graph(graph, 1, 0).pose(&placement, None)?;
        let mut sets = Vec::new();
        let keep = |sample: locus::ensemble::Sample| sets.push(sample.solution.servers);
        let algorithm = "search".parse()?;
        let sampler = locus::ensemble::Sampler::new(problem.instance(), &algorithm, 1);
        sampler.draw_many(1, None, &locus::Stop::default(), keep)?;
        assert_eq!(sets, [[2]]);
    }
    Ok(())
}
