//! Awkward tables with their right values. Each is read rightly, or refused with advice that leads to the right graph.

use crate::support::{Sandbox, fixture, job, tsv};

/// For each file that is refused: words of the refusal, and what a user does then. Flags must be among those words.
/// Anything else is a line of shell that mends the file. With neither, the file holds no graph that locus can read.
const REFUSALS: &[(&str, &str, &str)] = &[
    ("oneway-plain.csv", "--undirected", "--directed"),
    ("unequal-ways.csv", "--undirected", "--directed"),
    ("total-row-bits.csv", "`Total` looks like sums", "sed -i '$d' $FILE"),
    ("mean-row-dist.csv", "`Average` looks like sums", "sed -i '$d' $FILE"),
    ("total-links.csv", "line 5: `Total`", "sed -i 5d $FILE"),
    ("footer-links.csv", "line 6: `Source: survey 2024`", "sed -i 6d $FILE"),
    ("nodes-total.csv", "line 7: `Total`", "sed -i 7d nodes-total.list.csv"),
    ("header-mentor.csv", "line 1: `Mentor Student`", "--header yes"),
    ("title-header.csv", "--skip 1 if it is a title", "--skip 1 --header yes"),
    ("title-noheader.csv", "line 1: `Friends`", "--skip 1"),
    ("numbered-sides2.csv", "may name the places", "--header yes"),
    ("counts-small2.txt", "--header no if it is a link, or --header yes", ""),
    ("snap-count.txt", "list all nodes with --nodes", "seq 10 10 60 > all; echo --nodes all"),
    ("shuffled-id.txt", "3 1 2\n  6 1 3", "--columns 2,3"),
    ("latlon.csv", "points", ""),
    ("chained-trips.csv", "--hops any", "--hops 1"),
    ("dist-square-no-radius.csv", "--radius", ""),
    ("thousands-point.csv", "`1.200`", "--decimal comma"),
    ("zero-one-column.csv", "--weight none", "--weight linked --min-weight 1"),
    ("yes-no-column.csv", "--weight none", "--weight linked --min-weight 1"),
    ("min-weight-column.csv", "--weight year", "--weight minutes"),
    ("letter-case.csv", "`Ann` and `ann`", "--names folded"),
    ("leading-zero.csv", "`1` and `01`", "--names folded"),
    ("na-lower.csv", "leave the target empty", "sed -i s,n/a,, $FILE"),
    ("ragged-head.csv", "name friend1", "--format adjlist --header yes"),
    ("path9.txt", "the heading `node`", "sed -i 1s/.*/node/ path9.set"),
    ("matrix-label-case2.csv", "`B` and `b`", "--names folded"),
    ("empty-needs.txt", "lists no node", ""),
    ("sectioned-matrix-a.dat_10_10_0", "--format matrix", "tail -n 10 $FILE > rows; mv rows $FILE"),
    ("binary-dimacs-a.clq.b", "binary DIMACS", ""),
    ("lgl-a.lgl", "LGL", ""),
    ("leda-a.gw", "LEDA", ""),
    ("commented-row.csv", "put a space after", "sed -i 's/^#/# /' $FILE"),
    ("unequal-ways-a.csv", "--undirected", "--directed"),
    ("chained-trips-a.csv", "--hops any", "--hops 1"),
    ("points-a.csv", "points", ""),
];

fn with_fixtures(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("cp {:?}/* .", fixture(folder))).ok();
    sandbox
}

#[test]
fn each_table_gives_its_optimum_at_once_or_after_the_advice_of_its_refusal() {
    for (folder, count, outcome) in [("tables", 47, 4), ("planners", 12, 3)] {
        let (sandbox, rows) = (with_fixtures(folder), tsv(&fixture(folder).join("EXPECTED.tsv")));
        assert_eq!(rows.len(), count);
        for row in rows {
            let file = &row[0];
            let solve =
                |more: &str| sandbox.locus(&format!("solve {file} {} {more} --algo search --json", row[1]));
            let mut flags = String::new();
            if let Some(&(_, words, remedy)) = REFUSALS.iter().find(|refusal| refusal.0 == file) {
                assert_ne!(row[outcome], "right", "{file} must be read");
                let refusal = solve("").fails(&[words]);
                assert!(
                    file == "snap-count.txt"
                        || !refusal.stderr.contains("--nodes") && !refusal.stderr.contains("damaged")
                );
                if remedy.is_empty() {
                    continue;
                } else if remedy.starts_with("--") {
                    refusal.says(&[if remedy.starts_with("--columns") {
                        "--columns"
                    } else {
                        remedy.split(" --header").next().unwrap()
                    }]);
                    flags = remedy.into();
                } else {
                    flags = sandbox.run(&format!("FILE={file}; {remedy}")).ok().stdout.trim().into();
                }
            }
            let solved = solve(&flags).ok().json();
            assert_eq!(solved["best"].to_string(), row[2], "{file}");
            assert!(
                folder != "tables" || row[3].is_empty() || solved["nodes"].as_u64() == row[3].parse().ok(),
                "{file}"
            );
        }
    }
}

#[test]
fn exports_of_pandas_and_r_are_read_rightly_at_once_or_after_the_advice() {
    const SIDES: &str = "--two-sided --radius 10";
    const LONG: &str = "--min-weight 8 --weight";
    // The rows, the problem, words of the refusal, what the user adds, and the nodes and the optimum.
    let cases = [
        ("0,1,2,3/5,20,30,4/20,5,3,40", SIDES, "may name the places", "--header yes", [6, 2]),
        ("site,x,y,z/1,5,20,30/2,20,5,8", SIDES, "", "", [5, 2]),
        (",site_id,x,y,z/0,1,20,20,30/1,12,5,5,5", SIDES, "", "", [5, 1]),
        (
            "north,east,south/5,20,30/20,5,8",
            "--two-sided --radius 10 --format matrix",
            "head it `site`",
            "--names text",
            [5, 2],
        ),
        (
            ",A,B,C,D/A,0,50,90,5/B,0,0,60,52/C,0,0,0,88/D,0,0,0,0",
            "--radius 10",
            "half or more",
            "--min-weight 1e-300 --undirected",
            [4, 3],
        ),
        ("from,to,km/A,B,5,2020/B,C,7,2021/C,D,9,2020", &format!("{LONG} km"), "by its number", "", [0, 0]),
        ("from,to,km/A,B,5,2020/B,C,7,2021/C,D,9,2020", &format!("{LONG} 3"), "", "", [4, 3]),
        ("node,neighbors/1,2 3/2,1 4/3,1/4,2", "", "", "", [4, 2]),
        ("source,target/A,B;C/B,A;D/C,A/D,B", "", "", "", [4, 2]),
        ("county,beside/A,B C/B,A D/C,A/D,B", "", "a node or a header", "--header yes", [4, 2]),
        ("a,B,C,D,E/A,1,0,0,0/B,0,1,0,0/C,0,0,1,0/D,0,0,0,1", "", "the same labels", "", [0, 0]),
        (",P1,P2,P3/S1,0,1,1/S2,1,0,0/S3,1,1,0", "", "--two-sided", "--two-sided", [6, 2]),
        ("wave,student,friend/1,1,2/1,2,3/1,3,4/1,4,5/1,5,6", "", "--columns", "--columns 2,3", [6, 2]),
        ("employee,mentor,from,to/A,B,2001,2005/B,C,2003,2005", "", "or times", "--columns 1,2", [3, 1]),
        ("0,1,{'weight': 3}/1,2,{'weight': 3}/2,3,{'weight': 9}", "", "", "", [4, 2]),
        ("Router_1,Router_2/Router_2,Switch_1/Switch_1,PC_1/Switch_1,PC_2", "", "", "", [5, 2]),
        ("user2,user1/user3,user1/user4,user2/user9,", "", "", "", [5, 3]),
        (",student,friend/0,1,2/0,1,3/1,2,4/2,3,1", "", "--columns", "--columns 2,3", [4, 2]),
        (",node,neighbors/0,1,\"[2, 3]\"/1,2,[1]/2,3,[1]", "", "lists of neighbours", "", [0, 0]),
        ("source,target/Ann,Bob;Dee/Bob,Ann;Eve/Cy,Ann", "", "--format adjlist", "--format adjlist", [5, 2]),
        ("Depot,Mill,Park/1.5,9.1,9.5/9.2,1.5,2.5", "--two-sided --radius 3 --format matrix", "", "", [5, 2]),
    ];
    let sandbox = Sandbox::new();
    for (rows, problem, refusal, remedy, right) in cases {
        sandbox.write("g.csv", rows.replace('/', "\n") + "\n");
        let solve = |more| sandbox.locus(&format!("solve g.csv {problem} {more} --algo search --json"));
        if !refusal.is_empty() {
            solve("").fails(&[refusal]);
        }
        if right != [0, 0] {
            let solved = solve(remedy).ok().json();
            assert_eq!(
                [&solved["nodes"], &solved["best"]],
                right.map(serde_json::Value::from).each_ref(),
                "{rows}"
            );
        }
    }
}

#[test]
fn a_number_below_the_heading_of_a_plan_is_a_server() {
    let sandbox = with_fixtures("tables");
    sandbox.write("plan", "node\n2\n5\n8\n");
    sandbox.locus("verify path9.txt plan").ok().prints(&["3 servers"]);
}

/// The hashes are those of the graphs that 0.3.0 read without these flags.
#[test]
fn a_flag_that_the_refusal_names_gives_the_graph_that_was_read_before() {
    let sandbox = with_fixtures("tables");
    for row in tsv(&fixture("stored/table-hashes.tsv")) {
        let [problem, flag, hash] = &row[..] else { panic!("{row:?}") };
        sandbox.locus(&format!("info {problem}")).fails(&[if flag.starts_with("--columns") {
            "--columns"
        } else {
            flag
        }]);
        assert_eq!(
            sandbox.locus(&format!("info {problem} {flag} --json")).ok().json()["hash"],
            **hash,
            "{problem}"
        );
    }
}

#[test]
fn a_job_that_gains_a_settling_key_stays_the_same_job() {
    let sandbox = with_fixtures("tables");
    let write = |samples, keys: &str| {
        let problem = "radius = 10\nlength = 'minutes'\n";
        sandbox.write("job.toml", job("trips.csv", samples, &["lc"]) + problem + keys);
    };
    sandbox.write("trips.csv", "from,to,minutes\na,b,4\nb,c,4\nc,d,4\n");
    write(2, "");
    sandbox.locus("run job.toml").ok();
    write(
        3,
        "undirected = true\nhops = 'any'\nweight = 'none'\nnames = 'folded'\ndecimal = 'point'\nskip = 0",
    );
    sandbox.locus("run job.toml").ok().says(&["resuming with 2 of 3"]);

    // A graph that a key let into the cache is refused again without that key.
    sandbox.run("cp chained-trips.csv trips.csv").ok();
    write(1, "hops = 'any'");
    sandbox.locus("run job.toml --fresh").ok();
    write(1, "");
    sandbox.locus("run job.toml").fails(&["trips.csv", "--hops any"]);
}

#[test]
fn a_cached_graph_says_its_notes_again() {
    let sandbox = Sandbox::with_job(&job("g.txt", 1, &["lc"]));
    sandbox.write("g.txt", "1 2\n2 2\n");
    for _ in 0..2 {
        sandbox.locus("run job.toml").ok().says(&["g.txt: dropped 1 loops"]);
    }
}

#[test]
fn a_document_or_a_script_in_a_folder_of_graphs_is_refused_by_name() {
    for (name, text) in
        [("README", "two graphs\nmade today\ntwo more\n"), ("make.py", "import os\nimport sys\n")]
    {
        let sandbox = Sandbox::with_job(
            "[[experiment]]\nname = 'e'\ngraph = { files = 'graphs' }\nalgorithms = ['lc']",
        );
        sandbox.write("graphs/a.txt", "1 2\n");
        sandbox.write(&format!("graphs/{name}"), text);
        sandbox.locus("run job.toml").fails(&[name, "a document or a script"]);
    }
}

#[test]
fn text_that_is_not_utf_8_is_refused_with_its_line_until_its_encoding_is_named() {
    let sandbox = Sandbox::new();
    let text = format!("from,to\n{}Évora,b\n", "a,b\n".repeat(100_000));
    sandbox.write("old.csv", encoding_rs::WINDOWS_1252.encode(&text).0);
    sandbox.write("bare.csv", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    for (file, line, encoding) in
        [("old.csv", "line 100002 ", "windows-1252"), ("bare.csv", "line 1 ", "utf-16le")]
    {
        sandbox.locus(&format!("info {file}")).fails(&[line, "--encoding", encoding]);
        sandbox
            .run(&format!("locus convert {file} g.txt --encoding {encoding} && cat g.txt && rm g.txt"))
            .ok()
            .prints(&["Évora"]);
    }
    sandbox.write("odd.csv", b"from,to\na,\x81\n");
    sandbox.locus("info odd.csv --encoding shift_jis").fails(&["line 2", "not in the encoding"]);
}
