//! Files that are nearly of a form that is read: each is read rightly, or refused with advice that works.

use super::writers::{read, read_with, shape_as_named};
use crate::support::{Sandbox, fixture, tsv};

/// The words of the refusal or the note, and whether the flags at their end then give the graph.
const REMARKS: [(&str, &str, bool); 15] = [
    ("matrix-text-column-a.csv", "cannot be read without a flag", false),
    ("matrix-numbered-rows-a.csv", "cannot be read without a flag", false),
    ("matrix-same-label-a.csv", "the label `forge` occurs twice", false),
    ("matrix-totals-a.csv", "looks like sums", false),
    ("matrix-minus-one-a.csv", "--weight weight --min-weight 1", true),
    ("zero-rows-a.csv", "Give --weight value --min-weight 1", true),
    ("measure-first-a.csv", "--columns 2,3 --names text", true),
    ("json-other-a.json", "NetworkX's adjacency JSON", false),
    ("gal-a.gal", "GAL", false),
    ("empty-source-a.csv", "a link needs two nodes", false),
    (
        "long-member-a.tar.gz",
        "--member: harbour_survey_daily_contact_networks/daily_contact_network_of_day_first.txt",
        true,
    ),
    ("node-table-a.csv", "table of nodes", false),
    ("json-positions-a.json", "are positions", true),
    ("json-positions-numbers-a.json", "are positions", true),
    ("node-link-zip-a.zip", "adds 2 isolated nodes", true),
];

#[test]
fn each_gives_its_counts_and_optimum_or_is_refused_by_name() {
    let cases = tsv(&fixture("near-misses/EXPECTED.tsv"));
    assert_eq!(cases.len(), 19);
    let sandbox = Sandbox::new();
    for case in cases {
        let name = &case[0];
        sandbox.copy_fixture(&format!("near-misses/{name}"));
        let (_, words, is_read) =
            REMARKS.into_iter().find(|remark| remark.0 == name).unwrap_or(("", "", true));
        // These refusals leave the number or the columns to the user.
        let said = if name.starts_with("matrix-minus") {
            "--min-weight W"
        } else if words.starts_with("--columns") {
            "--columns A,B"
        } else {
            words
        };
        let outcome = sandbox.locus(&format!("info {name}")).says(&[said]);
        if !is_read {
            outcome.fails(&[words]);
            continue;
        }
        let flags = words.find("--").map_or(String::new(), |at| words[at..].replace(':', ""));
        let solved = sandbox.locus(&format!("solve {name} --algo search --json {flags}")).json();
        assert_eq!(
            ["nodes", "edges", "lower_bound"].map(|key| solved[key].to_string()),
            case[1..4],
            "{name}"
        );
    }
}

#[test]
fn the_ends_of_json_links_are_ids_positions_or_names() {
    let link = |graph: &str, nodes: &str, links: &str| {
        let loaded =
            read(format!("{{\"graph\": {graph}, \"nodes\": [{nodes}], {links}}}").as_bytes(), "").unwrap();
        let ends = shape_as_named(&loaded.graph).1.pop_first().unwrap().join(" ");
        (ends, loaded.notes.concat().contains("positions"))
    };
    let shuffled = r#"{"id": 2}, {"id": 0}, {"id": 1}"#;
    let first_two = r#""links": [{"source": 0, "target": 1}]"#;
    assert_eq!(link("[]", shuffled, first_two), ("0 2".into(), true));
    let doubtful = format!("{{\"nodes\": [{shuffled}], {first_two}}}");
    assert!(read(doubtful.as_bytes(), "").unwrap_err().to_string().contains("--names id"));
    let by_id = read_with(doubtful.as_bytes(), "", "--names id").unwrap();
    assert_eq!(shape_as_named(&by_id.graph).1.pop_first().unwrap(), ["0", "1"]);
    assert_eq!(link("{}", shuffled, &first_two.replace("links", "edges")), ("0 1".into(), false));
    assert_eq!(link("[]", r#"{"id": 0}, {"id": 1}"#, first_two), ("0 1".into(), false));
    assert_eq!(link("{}", r#"{"id": 5}, {"id": 7}"#, first_two), ("5 7".into(), true));
    let by_name = r#""links": [{"source": "1", "target": "2", "from": 1990, "to": 1995, "key": 0}]"#;
    assert_eq!(link("{}", r#"{"name": "2"}, {"name": "1"}, {"name": "0"}"#, by_name), ("1 2".into(), false));
    assert_eq!(
        link("{}", r#"{"key": "a"}, {"key": "b"}"#, r#""edges": [{"from": "a", "to": "b"}]"#).0,
        "a b"
    );
    let stray = br#"{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}"#;
    assert!(read(stray, "").unwrap_err().to_string().contains("node z, which is never declared"));
}

#[test]
fn python_s_words_for_numbers_are_values_in_json_and_stay_text_in_names() {
    let json = r#"{"nodes": [{"id": "a\"NaN"}, {"id": "Infinity"}, {"id": "c"}, {"id": "d"}], "links": [
        {"source": "a\"NaN", "target": "Infinity", "weight": Infinity},
        {"source": "c", "target": "Infinity", "weight": -Infinity}, {"source": "c", "target": "d", "weight": NaN}]}"#;
    let links = shape_as_named(&read_with(json.as_bytes(), "", "--min-weight 1").unwrap().graph).1;
    assert_eq!(Vec::from_iter(links), [["Infinity", "a\"NaN"]]);
    let error = read(json.replace(r#""target": "d","#, "").as_bytes(), "").unwrap_err().to_string();
    assert!(error.starts_with("line 3: a link lacks"), "{error}");
}

/// Each holds a path of four nodes, whose links have the values 5, 0 and 2.
const WITH_VALUES: [(&str, &str); 17] = [
    ("1 2 5\n2 3 0\n3 4 2\n", "3"),
    ("from,to,year,minutes\na,b,1,5\nb,c,9,0\nc,d,1,2\n", "minutes"),
    ("n;source;target\n5;a;b\n0;b;c\n2,0;c;d\n", "n"),
    ("# i j w\n10 20 5\n20 30 0\n30 40 2\n", "w"),
    ("a b {'x': 0, 'weight': 5}\nb c {'weight': np.float64(0.0)}\nc d {'weight': 2, 'x': 0}\n", "weight"),
    ("0 5 0 0\n5 0 -1 0\n0 -1 0 2\n0 0 2 0\n", "weight"),
    ("% sym weighted\n% 3 4 4\n1 2 5 0\n2 3 0 7\n3 4 2 0\n", "weight"),
    ("% sym weighted\n1 2 5\n2 3 0\n3 4 2\n", "weight"),
    ("%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 5\n3 2 0e0\n4 3 2\n", "3"),
    ("4 3 1\n2 5\n1 5 3 0\n2 0 4 2\n3 2\n", "weight"),
    ("p sp 4 3\na 1 2 5\na 2 3 0\na 3 4 2\n", "weight"),
    ("*Vertices 4\n*Edges\n1 2 5\n2 3 0 c Blue\n3 4 2\n", "weight"),
    (
        "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ] edge [ source 1 target 2 value 5 ] \
         edge [ value 0 source 2 target 3 ] edge [ source 3 target 4 value 2 ] ]",
        "value",
    ),
    (
        "<graphml><key id='d' for='edge' attr.name='weight'><default>2</default></key><graph><node id='1'/><node id='2'/>\
         <node id='3'/><node id='4'/><edge source='1' target='2'><data key='d'>5</data></edge>\
         <edge source='2' target='3'><data key='d'> 0 </data></edge><edge source='3' target='4'/></graph></graphml>",
        "weight",
    ),
    (
        "<gexf><graph><nodes><node id='1'/><node id='2'/><node id='3'/><node id='4'/></nodes><edges><edge source='1' \
         target='2' weight='5'/><edge source='2' target='3' weight='0'/><edge source='3' target='4' weight='2'/></edges></graph></gexf>",
        "weight",
    ),
    (
        "<gexf><graph><attributes class='edge'><attribute id='0' title='km'><default>2</default></attribute></attributes>\
         <nodes><node id='1'/><node id='2'/><node id='3'/><node id='4'/></nodes><edges><edge source='1' target='2'><attvalues>\
         <attvalue for='0' value='5'/></attvalues></edge><edge source='2' target='3'><attvalues><attvalue for='0' value='0'/>\
         </attvalues></edge><edge source='3' target='4'/></edges></graph></gexf>",
        "km",
    ),
    (
        r#"{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}], "links": [{"source": 1, "target": 2, "weight": 5},
            {"source": 2, "target": 3, "weight": 0}, {"source": 3, "target": 4, "weight": 2.0}]}"#,
        "weight",
    ),
];

#[test]
fn a_threshold_drops_links_and_keeps_their_ends_in_every_format_with_values() {
    for (text, name) in WITH_VALUES {
        let counts = |flags: &str| {
            let loaded =
                read_with(text.as_bytes(), "g", flags).unwrap_or_else(|error| panic!("{error}\n{text}"));
            (loaded.graph.nodes(), loaded.graph.edges())
        };
        let kept = ["-1", "0.5", "2", "2.5", "9"]
            .map(|least| counts(&format!("--weight {name} --min-weight {least}")));
        assert_eq!(kept, [3, 2, 2, 1, 0].map(|links| (4, links)), "{text}");
        let ends = if text == WITH_VALUES[0].0 { "--columns 1,2" } else { "" };
        assert_eq!(counts(&format!("--weight none {ends}")), (4, 3), "{text}");
    }
}

#[test]
fn values_on_every_pair_of_a_table_need_a_flag_and_a_stored_zero_is_a_link() {
    let links = |text: &str, flags| read_with(text.as_bytes(), "g", flags).map(|loaded| loaded.graph.edges());
    for (text, all) in [
        ("a b 1\na c 2\na d 3\nb c 4\nb d 5\nc d 6\n", 6),
        ("a x 1\na y 2\na z 3\nb x 4\nb y 5\nb z 6\nc x 7\nc y 8\nc z 9\n", 9),
    ] {
        assert!(links(text, "").unwrap_err().to_string().contains("--weight none"), "{text}");
        assert_eq!(links(text, "--weight none").unwrap(), all);
    }
    for (text, _) in &WITH_VALUES[6..] {
        assert_eq!(links(text, "").unwrap(), 3, "{text}");
    }
}

#[test]
fn values_that_cannot_be_compared_are_refused_or_noted() {
    let refusals = [
        ("from,to,n\na,b,1\n", "--weight m --min-weight 1", "unknown column `m`"),
        (
            "from,to,n\na,b,1\nb,c,many\n",
            "--weight n --min-weight 1",
            "line 3: a link's value must be a number",
        ),
        ("from,to,n\na,b,1\n", "--weight to --min-weight 1", "an end of the links"),
        ("from,to,n\na,b,1\n", "--weight n", "needs --min-weight"),
        ("from,to,n\na,b,1\n", "--min-weight nan", "finite"),
        ("a b\nb c\n", "--min-weight 1", "no link has a weight"),
        ("a: b c\nb: c\n", "--min-weight 1", "no values"),
        ("p ds 2 1\n1 2\n", "--min-weight 1", "no link has a weight"),
        (WITH_VALUES[12].0, "--weight km --min-weight 1", "no link has a value `km`"),
    ];
    for (text, flags, cause) in refusals {
        let refusal = read_with(text.as_bytes(), "g", flags).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    let gaps = read_with(b"from,to,n\na,b,1\nb,c,NA\nc,d,\n", "g", "--min-weight 0").unwrap();
    assert!(gaps.graph.edges() == 1 && gaps.notes.concat().contains("2 links have no value"));
}

#[test]
fn a_job_takes_a_threshold_and_each_gives_its_own_graph() {
    let graph = |least| format!("{{ file = 'g.csv', label = '{least}', min_weight = {least} }}");
    let text = format!(
        "[[experiment]]\nname = 'e'\nweight = 'minutes'\nalgorithms = ['lc']\ngraph = [{}, {}]",
        graph(1.5),
        graph(3.0)
    );
    let sandbox = Sandbox::with_job(&text);
    sandbox.write("g.csv", WITH_VALUES[1].0);
    sandbox.locus("run job.toml").ok().prints(&["1.5 (4 nodes, 2 links)", "3 (4 nodes, 1 links)"]);
    sandbox.run("locus convert g.csv g.csr && locus info g.csr --min-weight 1").fails(&["holds no values"]);
    sandbox.locus("info er:n=9,c=2 --min-weight 1").exits(2).says(&["no values"]);
}
