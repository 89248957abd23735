//! Small files of kinds that are easy to misread.

use super::writers::{in_every_format, in_every_wrapping, read, tar};
use crate::support::{Sandbox, fixture, model, tsv};

fn with_case(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture(&format!("cases/{name}"));
    sandbox
}

#[test]
fn each_case_gives_its_counts_and_its_optimum_under_its_own_names() {
    let mut cases = tsv(&fixture("cases/EXPECTED.tsv"));
    cases.retain(|case| case[1].parse::<u32>().is_ok());
    assert_eq!(cases.len(), 10);
    for case in cases {
        let (name, sandbox) = (&case[0], with_case(&case[0]));
        let solved = sandbox.locus(&format!("solve {name} --algo search -o set --json")).json();
        assert_eq!(
            ["nodes", "edges", "lower_bound"].map(|key| solved[key].to_string()),
            case[1..4],
            "{name}"
        );
        sandbox.locus(&format!("verify {name} set")).ok();
        sandbox.run(&format!("locus convert {name} g.csr && locus verify g.csr set")).ok();
    }
}

#[test]
fn sets_come_out_under_the_names_of_the_input() {
    let sets = [
        ("sparse-ids.txt", "2\n20\n77\n"),
        ("one-percent.mtx", "2\n2\n4\n"),
        ("towns.csv", "1\nSão Bento\n"),
    ];
    for (name, set) in sets {
        assert_eq!(with_case(name).locus(&format!("solve {name} -o -")).ok().stdout, set);
    }
}

#[test]
fn the_cases_that_tell_mechanisms_apart() {
    let sizes =
        [("covered-gain.txt", "greedy", 2), ("covered-gain.txt", "lc", 2), ("spider.txt", "greedy", 4)];
    for (name, algorithm, size) in sizes {
        let solved =
            with_case(name).locus(&format!("solve {name} --algo {algorithm} --samples 200 --json")).json();
        assert_eq!(solved["servers"], serde_json::json!(vec![size; 200]), "{algorithm} on {name}");
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let faults: [(&str, &[&str]); 4] = [
        ("bad-token.txt", &["line 3"]),
        ("cut-short.gr", &["5 links were declared and 3 found"]),
        ("out-of-range.gr", &["line 3", "node 4"]),
        ("huge-claim.gr", &["limit"]),
    ];
    for (name, causes) in faults {
        with_case(name).locus(&format!("info {name}")).fails(causes).says(&[name]);
    }
}

#[test]
fn an_ambiguous_first_line_is_refused_and_can_be_settled() {
    let sandbox = with_case("count-line.txt");
    sandbox.locus("info count-line.txt").fails(&["line 1", "--header yes", "--header no"]);
    assert_eq!(sandbox.locus("info count-line.txt --json --header yes").json()["edges"], 3);
    assert_eq!(sandbox.locus("info count-line.txt --json --header no").json()["edges"], 4);
}

#[test]
fn what_is_dropped_or_ignored_is_said() {
    with_case("twice.gml").locus("info twice.gml").ok().says(&["0 loops and 1 duplicate"]);
    let notes = read(b"p sp 2 2\na 1 2 5\na 2 2 5\n", "").unwrap().notes.join("\n");
    assert!(["directions", "weights", "1 loops"].iter().all(|note| notes.contains(note)), "{notes}");
}

#[test]
fn a_name_in_another_form_is_the_same_node_and_in_another_case_a_doubt() {
    for (other, nodes) in [
        ("JOSÉ", None),
        ("José.", None),
        ("Ｊosé", None),
        ("Jose\u{301}", Some(2)),
        ("José\u{200b}", Some(2)),
        ("Josh", Some(3)),
    ] {
        let loaded = read(format!("from,to\nJosé,Ana\nAna,{other}\n").as_bytes(), "");
        assert_eq!(loaded.ok().map(|loaded| loaded.graph.nodes()), nodes, "{other}");
    }
}

#[test]
fn content_decides_before_the_name() {
    for file in in_every_format(&model("er:n=40,c=6")).iter().filter(|file| file.name != "g.adjlist") {
        let graph = read(file.text.as_bytes(), "download.csv")
            .unwrap_or_else(|error| panic!("{error}\n{}", file.text))
            .graph;
        assert_eq!(graph.edges(), 120, "{}", file.text);
    }
}

#[test]
fn flags_and_job_keys_override_detection() {
    let sandbox = Sandbox::with_job(
        "[[experiment]]\nname = 'e'\nalgorithms = ['lc']\n\
         graph = { file = 'g.txt', format = 'csv', delimiter = ':', columns = [2, 3], header = true }",
    );
    sandbox.write("g.txt", "when:who:whom\n1:a:b\n2:b:c\n3:c:a\n");
    let info = sandbox.locus("info g.txt --format csv --delimiter : --columns who,whom --json").json();
    assert!(info["nodes"] == 3 && info["edges"] == 3);
    sandbox.locus("run job.toml").ok().prints(&["3 nodes, 3 links"]);
}

#[test]
fn an_archive_of_two_graphs_needs_a_choice() {
    let sandbox = Sandbox::new();
    sandbox.write("two.tar", tar(&[("a.gr", b"p ds 2 1\n1 2\n"), ("b.gr", b"p ds 3 1\n1 2\n")]));
    sandbox.locus("info two.tar").fails(&["a.gr", "b.gr", "--member"]);
    assert_eq!(sandbox.locus("info - --member b.gr --json < two.tar").json()["nodes"], 3);
}

#[test]
fn a_download_cut_short_is_refused_as_such() {
    let files = in_every_format(&model("er:n=300,c=6"));
    let wrapped = in_every_wrapping("g.txt", files.last().unwrap().text.as_bytes());
    let counted = files.iter().filter(|file| {
        ["g.gr", "g.mtx", "out.g", "g.gml", "g.graphml", "g.gexf", "g.json"].contains(&file.name)
    });
    for (name, bytes) in
        wrapped.into_iter().chain(counted.map(|file| (file.name.into(), file.text.clone().into())))
    {
        let half = &bytes[..bytes.len() / 2];
        let whole_lines = half.iter().rposition(|&byte| byte == b'\n').filter(|_| !name.contains("txt"));
        let error = read(&half[..whole_lines.unwrap_or(half.len())], &name).unwrap_err().to_string();
        assert!(error.contains("cut short"), "{name}: {error}");
    }
}

#[test]
fn what_is_no_graph_is_refused_as_what_it_is() {
    let impostors = [
        ("<!DOCTYPE html>\n<html><body>404</body></html>", "HTML"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "Git LFS"),
        ("404: Not Found", "error message"),
        ("", "empty"),
        ("(0, 0) (1, 0) {}\n(0, 0) (0, 1) {}\n", "Any other format"),
        ("1,2,3,4\n2,3,5\n3,4\n", "--format adjlist"),
        ("Source Target Weight\nNew York Boston 3\n", "Any other format"),
        ("/* Created by igraph */\ngraph {\n  0 -- 1;\n}\n", "needs two nodes"),
        ("# only a remark\n", "no links"),
    ];
    for (text, cause) in impostors {
        let error = read(text.as_bytes(), "g.txt.gz").unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
