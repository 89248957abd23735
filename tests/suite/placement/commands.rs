//! Placement problems through the command.

use crate::support::{Sandbox, fixture};

const STREETS: &str = "from,to,metres\nA,B,100\nB,C,0.1\nC,=D,0.2\n=D,E,300\nF,E,50\n";

fn town() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("town.csv", STREETS);
    for (name, nodes) in [
        ("a.txt", "A\n"),
        ("af.txt", "node\n\"A\",\n# a remark\nF\n"),
        ("x.txt", "A\nX\n"),
        ("none.txt", "node\n"),
    ] {
        sandbox.write(name, nodes);
    }
    sandbox
}

fn optimum(sandbox: &Sandbox, arguments: &str) -> u64 {
    let found = sandbox.locus(&format!("solve {arguments} --algo search --json")).ok().json();
    assert_eq!(found["optimal"], true);
    found["best"].as_u64().unwrap()
}

#[test]
fn an_assignment_gives_each_need_its_nearest_server_and_names_stay_text() {
    let sandbox = town();
    let problem = "town.csv --directed --radius 0.3 --length metres --existing af.txt";
    sandbox.locus(&format!("solve {problem} --algo search --assignment near.csv -o set.txt")).ok().prints(&[
        "servers      4",
        "6 needs, 4 sites to choose from",
        "2 existing servers serve 2 needs",
    ]);
    let rows = "node,server,distance\nA,A,0\nB,B,0\nC,B,0.1\n'=D,B,0.30000000000000004\nE,E,0\nF,F,0\n";
    assert_eq!(sandbox.text("near.csv"), rows);
    sandbox.locus(&format!("verify {problem} set.txt")).ok();
    sandbox.locus("verify town.csv --forbidden a.txt set.txt").fails(&["node A may not serve"]);
    sandbox.write("set.txt", "2\nB\nE\n");
    sandbox.locus("verify town.csv set.txt").ok();
    sandbox.locus("verify town.csv --directed set.txt").fails(&["node A is unserved"]);
    sandbox.locus("verify town.csv --existing a.txt set.txt").fails(&["node A is an existing server"]);
    sandbox
        .locus("solve town.csv --assignment set.txt")
        .exits(2)
        .says(&["something else than an assignment"]);
    sandbox
        .locus("solve town.csv --needs a.txt -o a.txt --force")
        .exits(2)
        .says(&["one of the problem's lists"]);
}

#[test]
fn roles_are_a_table_and_frequencies_from_search_point_to_them() {
    let sandbox = town();
    let roles = "node,role\nA,always\nB,sometimes\nC,sometimes\n'=D,sometimes\nE,never\nF,always\n";
    sandbox.locus("roles town.csv --directed").ok().says(&["3 nodes always serve"]);
    sandbox.locus("roles town.csv --directed --needs none.txt").ok().says(&["and 6 never"]);
    sandbox.write("more.csv", format!("{STREETS}B,=D,1\n=D,C,1\n"));
    sandbox.locus("roles more.csv --directed -o roles.csv").ok();
    assert_eq!(sandbox.text("roles.csv"), roles);
    sandbox.locus("roles er:n=2000,c=10 --time-limit 0.2").exits(75).prints(&["2000,unknown"]);
    sandbox.locus("solve town.csv --algo search --frequency -").ok().says(&["`locus roles`"]);
}

#[test]
fn each_format_keeps_its_own_directions_and_lengths() {
    // Node 1 leads to 2 and 3 leads to 2, each 5 far. Only without directions does one server do.
    let graphml = |default: &str, own: &str| {
        let edge = |from| format!("<edge source='{from}' target='2' {own}><data key='k'>5</data></edge>");
        format!(
            "<graphml><key id='k' for='edge' attr.name='length'/><graph edgedefault='{default}'>\
             <node id='1'/><node id='2'/><node id='3'/>{}{}</graph></graphml>",
            edge(1),
            edge(3)
        )
    };
    let gexf = |default: &str| {
        format!(
            "<gexf><graph {default}><nodes><node id='1'/><node id='2'/><node id='3'/></nodes><edges>\
             <edge source='1' target='2' weight='5'/><edge source='3' target='2' weight='5'/></edges></graph></gexf>"
        )
    };
    let gml = |directed| {
        format!(
            "graph [ directed {directed} node [ id 1 ] node [ id 2 ] node [ id 3 ] \
             edge [ source 1 target 2 length 5 ] edge [ source 3 target 2 length 5 ] ]"
        )
    };
    let json = |directed| {
        let links = [1, 3].map(|from| serde_json::json!({ "source": from, "target": 2, "length": 5 }));
        serde_json::json!({ "directed": directed, "nodes": [{"id": 1}, {"id": 2}, {"id": 3}], "edges": links }).to_string()
    };
    let cases = [
        (graphml("directed", ""), "length", 2),
        (graphml("undirected", ""), "length", 1),
        (graphml("directed", "directed='false'"), "length", 1),
        (graphml("undirected", "directed='true'"), "length", 2),
        (gexf("defaultedgetype='directed'"), "weight", 2),
        (gexf(""), "weight", 1),
        (gml(1), "length", 2),
        (gml(0), "length", 1),
        (json(true), "length", 2),
        (json(false), "length", 1),
        ("*Vertices 3\n*Arcs\n1 2 5\n3 2 5\n".into(), "length", 2),
        ("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n3 2 5\n*Arcs\n2 1 5\n".into(), "length", 1),
        ("p sp 3 2\na 1 2 5\na 3 2 5\n".into(), "length", 2),
        ("p edge 3 2\ne 1 2 5\ne 3 2 5\n".into(), "length", 1),
        ("% asym posweighted\n% 2 3 3\n1 2 5\n3 2 5\n".into(), "length", 2),
        ("% sym posweighted\n1 2 5\n3 2 5\n".into(), "length", 1),
        ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 5\n3 2 5\n".into(), "value", 2),
        ("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 5\n3 2 5\n".into(), "value", 1),
        (",a,b,c\na,0,5,0\nb,0,0,0\nc,0,5,0\n".into(), "value", 2),
        ("1 2 {'length': 5}\n3 2 {'length': 5}\n".into(), "length", 2),
        ("1 2 5\n3 2 5\n".into(), "3", 2),
    ];
    let sandbox = Sandbox::new();
    for (text, length, directed) in cases {
        sandbox.write("graph", &text);
        // The matrix is mostly zeros, which must be said to be no links.
        let zeros = if text.starts_with(",a") { "--min-weight 1e-300" } else { "" };
        let graph = if text == "1 2 5\n3 2 5\n" { "graph --columns 1,2" } else { "graph" };
        let reach = |radius| format!("{graph} --radius {radius} --length {length} {zeros}");
        let problems =
            [format!("{graph} --directed"), reach(5) + " --directed", reach(5) + " --undirected", reach(4)];
        assert_eq!(problems.map(|problem| optimum(&sandbox, &problem)), [directed, directed, 1, 3], "{text}");
    }
    sandbox.write("graph", gml(1));
    sandbox.locus("info graph").ok().says(&["directions were ignored", "--directed"]);
    sandbox.locus("info graph --radius 5 --length length").fails(&["--directed", "--undirected"]);
    sandbox.write("graph", ",a,b,c\na,0,5,0\nb,0,0,0\nc,0,5,0\n");
    sandbox.locus("info graph --radius 5").fails(&["--min-weight 1e-300", "--weight none"]);
}

#[test]
fn thresholds_node_lists_and_sides_combine_with_lengths() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "from,to,trust,metres\n5,7,1,1\n5,9,0,\n5,11,1,2\n5,11,1,9\n");
    sandbox.write("nodes.txt", "id\n1\n5\n6\n7\n9\n11\n");
    let problem = "t.csv --columns from,to --weight trust --min-weight 1 --radius 2 --length metres";
    sandbox
        .locus(&format!("roles {problem} --directed --nodes nodes.txt"))
        .ok()
        .prints(&["5,always\n6,always\n7,never\n9,always\n11,never"]);
    sandbox
        .locus(&format!("solve {problem} --two-sided"))
        .fails(&["node place:9 needs service that nobody may give"]);
    sandbox.write("needs.txt", "7\nplace:11\n");
    sandbox
        .locus(&format!("solve {problem} --two-sided --needs needs.txt --assignment -"))
        .ok()
        .prints(&["place:11,site:5,2"]);
    sandbox.write("m.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 2\n2 3\n");
    sandbox.locus("roles m.mtx --two-sided").ok().prints(&["site:1,always\nsite:2,always\nplace:1,never"]);
    sandbox.write("m.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n2 1\n");
    sandbox.locus("roles m.mtx --two-sided").fails(&["place:2 needs service"]);
}

#[test]
fn a_mark_between_thousands_is_never_taken_for_a_decimal_one() {
    let sandbox = Sandbox::new();
    let problem = "t.csv --radius 2 --length metres";
    let write = |first: &str, second: &str| {
        sandbox.write("t.csv", format!("from;to;metres\nA;B;{first}\nB;C;{second}\n"))
    };
    for (first, second, cause) in [
        ("1,200", "1", "thousands or decimals"),
        ("1,200", "0.5", "mix"),
        ("1.200", "0,5", "mix"),
        ("1.200", "1", "thousands or decimals"),
    ] {
        write(first, second);
        sandbox.locus(&format!("solve {problem}")).fails(&[first, cause]);
    }
    for (first, second) in [("1,200", "0,5"), ("1,200", "0,500"), ("1.200", "0.5")] {
        write(first, second);
        assert_eq!(optimum(&sandbox, problem), 1);
    }
}

#[test]
fn lengths_are_checked_in_matrices_and_in_pajek_too() {
    let sandbox = Sandbox::new();
    let solve = |text: &str| {
        sandbox.write("graph", text);
        sandbox.locus("solve graph --radius 100 --length m")
    };
    solve(";A;B;C\nA;0;1,200;950\nB;1,200;0;9\nC;950;9;0\n").fails(&["thousands or decimals"]);
    solve("*Vertices 3\n*Edges\n1 2 1,200\n2 3 900\n").fails(&["thousands or decimals"]);
    solve("*Vertices 3\n*Edges\n1 2 NA\n2 3 900\n").ok().says(&["1 links have an empty"]);
    solve("*Vertices 3\n*Edges\n1 2 inf\n2 3 900\n").ok().prints(&["servers      3"]);
    solve("*Vertices 3\n*Edges\n1 2 c Blue\n2 3 1.0\n").ok().prints(&["servers      1"]);
    let links = r#"[{"source": 0, "target": 1, "M": 500, "m": 5}, {"source": 1, "target": 2, "m": 5}]"#;
    sandbox.write("graph", format!(r#"{{"nodes": [{{}}, {{}}, {{}}], "links": {links}}}"#));
    let optima = ["m", "M"].map(|name| optimum(&sandbox, &format!("graph --radius 100 --length {name}")));
    assert_eq!(optima, [1, 2]);
}

#[test]
fn sides_follow_their_headings_and_a_site_is_at_its_own_place() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "metres,place,site\n5,h1,A\n7,h2,A\n");
    sandbox.locus("roles t.csv --two-sided").ok().prints(&["site:A,always"]);
    sandbox.write("m.csv", ",A,B,C\nA,0,100,100\nB,100,0,150\nC,100,150,0\n");
    let optima =
        [50, 120].map(|radius| optimum(&sandbox, &format!("m.csv --two-sided --radius {radius} --length m")));
    assert_eq!(optima, [3, 1]);
    sandbox.write("g.gml", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 ] ]");
    sandbox.locus("info g.gml --two-sided").fails(&["--columns 1,2"]);
    sandbox.locus("roles g.gml --two-sided --columns 1,2").ok().prints(&["site:2,always"]);
}

#[test]
fn a_list_may_come_from_pandas_or_from_r() {
    let sandbox = Sandbox::new();
    sandbox.write("path.txt", "0 1\n1 2\n2 3\n3 4\n");
    let info = |list: &str| {
        sandbox.write("list.txt", list);
        sandbox.locus("info path.txt --existing list.txt")
    };
    info("\"x\"\n1.0\n4.0\n").ok().prints(&["2 existing servers serve 5"]);
    info("0\n4\n").ok().prints(&["2 existing servers"]);
    info("1\n4\n").fails(&["the size of a set"]);
    info("Clinics of 2024\n\nnode\n1\n4\n").ok().prints(&["2 existing servers"]);
    info("clinic\n4\n").fails(&["under no heading but `node`"]);
}

#[test]
fn bad_problems_are_refused_with_their_cause() {
    let sandbox = town();
    sandbox.write("bad.csv", "from,to,metres,cost\nA,B,1,1\nB,C,-2,1\nC,D,1,\n");
    sandbox.write("empty.txt", "");
    sandbox.write("star.gml", "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]");
    let cases = [
        ("town.csv --directed --forbidden a.txt", "node A needs service that nobody may give"),
        ("town.csv --needs x.txt", "x.txt: line 2: the graph has no node named `X`"),
        ("town.csv --existing af.txt --forbidden a.txt", "node A is both existing and forbidden"),
        ("town.csv --existing absent.txt", "no such file"),
        ("bad.csv --radius 1 --length metres", "the `metres` of the link from B to C is -2"),
        ("town.csv --radius 1 --length meters", "meters"),
        ("town.csv --radius 1", "--radius needs --length"),
        ("town.csv --radius -1 --length metres", "0 or more"),
        ("town.csv --radius 1 --length metres --hops 2", "keep one"),
        ("town.csv --hops 0", "1 or more"),
        ("town.csv --refusers 1.5", "from 0 to 1"),
        ("town.csv --two-sided --hops 2", "leave out --hops"),
        ("town.csv --two-sided --columns from,to --needs a.txt", "no node named `A`"),
        ("town.csv --two-sided", "no heading says which side serves"),
        ("town.csv --needs empty.txt", "lists no node"),
        ("town.csv --hops any", "needs --radius"),
        ("town.csv --directed --undirected", "keep one"),
        ("star.gml --two-sided", "does not say which is the site"),
        ("er:n=10,c=2 --directed", "a model has no directions"),
        ("er:n=300000,c=10 --hops 30", "the reach is too wide"),
        ("town.csv --directed --algo br", "br is defined only where"),
        ("town.csv --existing a.txt --algo bpd", "bpd is defined only where"),
        ("town.csv --needs a.txt --algo lc:rule=strict", "lc:rule=strict is defined only where"),
        ("town.csv --forbidden a.txt --algo lc:updates=rounds", "lc:updates=rounds is defined only where"),
    ];
    for (arguments, cause) in cases {
        let refused = sandbox.locus(&format!("solve {arguments}")).says(&[cause]);
        assert!(matches!(refused.status, Some(1 | 2)), "{refused:?}");
    }
    for algorithm in ["br", "bpd", "lc:rule=strict,updates=rounds"] {
        sandbox.locus(&format!("solve town.csv --hops 2 --algo {algorithm}")).ok();
    }
}

#[test]
fn a_stored_problem_gives_the_same_samples_and_its_fixture_opens() {
    let sandbox = town();
    let problem = "town.csv --directed --hops 2 --existing a.txt";
    sandbox.locus(&format!("convert {problem} problem.csr")).ok();
    assert_eq!(sandbox.read("problem.csr"), std::fs::read(fixture("stored/covering-v2.csr")).unwrap());
    let sizes = |graph: &str| {
        sandbox.locus(&format!("solve {graph} --refusers 0.5 --samples 40 --json")).ok().json()["servers"]
            .clone()
    };
    assert_eq!(sizes(problem), sizes("problem.csr"));
    let counts = &sandbox.locus("info problem.csr --json").ok().json()["problem"];
    assert_eq!([&counts["existing"], &counts["open_needs"], &counts["pairs"]], [1, 3, 8]);
    for call in [
        "solve problem.csr --hops 2",
        "solve problem.csr --rewire",
        "solve problem.csr --assignment -",
        "trace problem.csr",
        "convert problem.csr out.txt",
    ] {
        sandbox.locus(call).fails(&["this is a placement problem"]);
    }
    sandbox
        .locus("convert town.csv --hops 2 mutual.csr")
        .ok()
        .says(&["use the original file for --assignment"]);
    let whole = sandbox.read("problem.csr");
    for at in (8..whole.len()).step_by(7) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        sandbox.write("damaged.csr", damaged);
        assert!(locus_core::graph::csr_file::open(&sandbox.path("damaged.csr")).is_err());
    }
}

#[test]
fn building_a_reach_obeys_a_limit_and_a_signal() {
    const STOPPED: &str = "stopped while the reach was being built";
    let sandbox = Sandbox::new();
    let wide = "lattice:side=1000 --hops 8 --threads 1";
    for command in ["solve", "roles"] {
        sandbox.locus(&format!("{command} {wide} --time-limit 0s")).exits(75).says(&[STOPPED]);
    }
    let running = sandbox.start(&format!("locus solve {wide} --algo search"));
    running.wait_to_catch(libc::SIGTERM);
    crate::support::process::signal(running.id(), libc::SIGTERM);
    running.finish().exits(75).says(&[STOPPED]);
    sandbox.locus("solve lattice:side=9 --hops 2 --algo search --time-limit 0s").ok();
}
