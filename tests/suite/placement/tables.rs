//! A planner's matrices and tables of trips give the right plan, or a refusal that names the flag.

use crate::reading::as_saved::as_saved;
use crate::support::{Sandbox, rounds, seeded};
use rand::RngExt;

/// By site and then by place. None means no route.
type Lengths = Vec<Vec<Option<u32>>>;

const RADIUS: u32 = 4;
const NO_ROUTE: [&str; 4] = ["", "NaN", "inf", "NA"];

fn fewest_sites(lengths: &Lengths) -> u64 {
    let reaches = |site: usize, place: usize| lengths[site][place].is_some_and(|length| length <= RADIUS);
    let served = |set: u32| {
        let is_served =
            |&place: &usize| (0..lengths.len()).any(|site| set >> site & 1 == 1 && reaches(site, place));
        (0..lengths[0].len()).filter(is_served).count()
    };
    let all = (1 << lengths.len()) - 1;
    (0..=all).filter(|&set| served(set) == served(all)).map(u32::count_ones).min().unwrap().into()
}

fn cell(length: Option<u32>, turn: usize) -> String {
    length.map_or(NO_ROUTE[turn % NO_ROUTE.len()].into(), |length| length.to_string())
}

/// `beside` is what stands before a site's number, if the rows have labels.
fn matrix(lengths: &Lengths, top: &str, beside: Option<&str>, first_turn: usize) -> String {
    let row = |(site, row): (usize, &Vec<Option<u32>>)| {
        let cells = row
            .iter()
            .enumerate()
            .map(|(place, &length)| cell(length, first_turn.max(place % NO_ROUTE.len())));
        Vec::from_iter(beside.map(|stem| format!("{stem}{site}")).into_iter().chain(cells)).join(",") + "\n"
    };
    top.to_string() + &String::from_iter(lengths.iter().enumerate().map(row))
}

fn trips(lengths: &Lengths, header: &str) -> String {
    let mut text = format!("{header}\n");
    for (from, row) in lengths.iter().enumerate() {
        for (to, &length) in row.iter().enumerate() {
            text += &format!("z{from},z{to},{}\n", cell(length, from + to));
        }
    }
    text
}

fn best(sandbox: &Sandbox, text: impl AsRef<[u8]>, flags: &str) -> u64 {
    sandbox.write("t.csv", text);
    let found = sandbox.locus(&format!("solve t.csv --algo search --radius {RADIUS} {flags} --json")).json();
    assert_eq!(found["optimal"], true);
    found["best"].as_u64().unwrap()
}

#[test]
fn every_form_of_a_random_problem_gives_the_optimum_of_brute_force() {
    let sandbox = Sandbox::new();
    for round in rounds(40) {
        let mut stream = seeded("tables", round);
        let sites = stream.random_range(2..8);
        let places = if round % 2 == 0 { sites } else { stream.random_range(2..9) };
        let mut length = || stream.random_bool(0.8).then(|| stream.random_range(0..3 * RADIUS));
        let mut lengths: Lengths = (0..sites).map(|_| (0..places).map(|_| length()).collect()).collect();
        lengths[0][1] = Some(RADIUS);
        let top = |corner: &str, stem: &str| {
            format!(
                "{corner}{}\n",
                Vec::from_iter((0..places).map(|place| format!("{stem}{place}"))).join(",")
            )
        };
        let forms = [
            (trips(&lengths, "site,place,minutes"), "--length minutes"),
            (matrix(&lengths, &top(",", "tract"), Some("store"), 0), ""),
            (matrix(&lengths, &top("name,", "tract"), Some("store"), 0), ""),
            (matrix(&lengths, &top(",", ""), Some(""), 0), ""),
            (matrix(&lengths, &top("", "tract"), Some("store"), 1), ""),
            (matrix(&lengths, &top("", "tract"), None, 1), "--format matrix"),
            (matrix(&lengths, "", Some("store"), 0), "--format matrix"),
            (matrix(&lengths, "", None, 1), "--format matrix --header no"),
        ];
        for (text, flags) in forms {
            let found = best(&sandbox, &text, &format!("--two-sided --skip-unreachable {flags}"));
            assert_eq!(found, fewest_sites(&lengths), "{flags}\n{text}");
        }
        if sites != places {
            continue;
        }
        let text = trips(&lengths, "from,to,minutes");
        (0..sites).for_each(|node| lengths[node][node] = Some(0));
        let reversed = (0..sites).map(|to| lengths.iter().map(|row| row[to]).collect()).collect();
        for (lengths, flag) in [(&lengths, ""), (&reversed, "--reverse")] {
            let found = best(&sandbox, &text, &format!("--length minutes --hops 1 --directed {flag}"));
            assert_eq!(found, fewest_sites(lengths), "{flag}\n{text}");
        }
    }
}

#[test]
fn a_matrix_and_trips_as_spreadsheets_and_windows_save_them() {
    let sandbox = Sandbox::new();
    let matrix = ",Évora,Beja,Faro,Lagos\nnorth,0,3.5,9,\nmiddle,4.5,0,4.5,9\nsouth,,9,0,2.5\n";
    let trips =
        "from,to,minutes\nÉvora,Beja,3.5\nBeja,Faro,3.5\nFaro,Lagos,3.5\nLagos,Sines,4.5\nÉvora,Faro,\n";
    for (text, flags, optimum) in [(matrix, "--two-sided", 2), (trips, "--length minutes --hops 1", 3)] {
        let quoted = format!("\"{}\"\n", text.trim_end().replace(',', "\",\"").replace('\n', "\"\n\""));
        let german = text.replace(',', ";").replace('.', ",");
        let padded = text.replace('\n', ",,\n") + ",,,,\n";
        for text in [text, &quoted, &german, &format!("sep=;\n{german}"), &padded, &text.replace(',', "\t")] {
            for (how, bytes) in as_saved(text) {
                assert_eq!(best(&sandbox, bytes, flags), optimum, "{how}\n{text}");
            }
        }
    }
}

#[test]
fn a_flag_is_asked_for_only_where_it_changes_the_reach() {
    let sandbox = Sandbox::new();
    let reach = "--radius 4 --length t";
    let cases = [
        ("need,depot,t\na,x,1\nb,x,1\n", "--two-sided --radius 4 --length t", None),
        ("home,shop,t\na,x,1\nb,x,1\n", "--two-sided --radius 4 --length t", Some("--columns")),
        ("from,to,t\na,b,3\nb,a,5\n", reach, Some("--undirected")),
        ("from,to,t\na,b,3\nb,a,\n", reach, Some("--directed")),
        ("from,to,t\na,b,6\nb,a,5\n", reach, None),
        ("from,to,t\na,b,3\nb,a,2\n", reach, None),
        ("from,to,t,oneway\na,b,1,yes\nb,c,1,yes\nc,a,1,yes\n", reach, None),
        ("from,to,t,oneway\na,b,3,yes\nb,c,3,yes\nc,a,3,yes\n", reach, Some("--directed")),
        ("from,to,t,oneway\na,b,3,sometimes\n", reach, Some("--undirected")),
        ("from,to,t\na,b,2\nb,c,2\na,c,5\n", reach, Some("--hops any")),
        ("from,to,t\na,b,2\nb,c,2\na,c,\n", reach, Some("--hops 1")),
        ("from,to,t\na,b,2\nb,c,3\na,c,5\n", reach, None),
        ("from,to,t\na,b,2\nb,c,2\na,c,5\nc,d,1\n", reach, None),
        ("site,place,t\n1,2,3\n", "--two-sided --radius 4", Some("--radius needs --length")),
    ];
    for (text, flags, asked) in cases {
        sandbox.write("t.csv", text);
        let outcome = sandbox.locus(&format!("info t.csv {flags}"));
        match asked {
            Some(flag) => outcome.fails(&[flag]),
            None => outcome.ok(),
        };
    }
    sandbox.write("t.csv", "from,to,t,oneway\na,b,2,-1\nc,b,inf,no\nc,d,,no\n");
    let roles = sandbox.locus(&format!("roles t.csv {reach} --directed")).ok();
    roles.prints(&["b,always\na,never"]).says(&["2 links have an empty, NaN or infinite length"]);
}

#[test]
fn readers_agree_with_their_formats() {
    let sandbox = Sandbox::new();
    let gexf = |title: &str, values: [&str; 2]| {
        let [first, second] = values.map(|values| {
            String::from_iter(values.split(' ').map(|value| format!("<attvalue for='k' value='{value}'/>")))
        });
        format!(
            "<gexf><graph><attributes class='edge'><attribute id='k' title='{title}'/></attributes><nodes><node id='a'/>\
             <node id='b'/><node id='c'/></nodes><edges><edge source='a' target='b'><attvalues>{first}</attvalues></edge>\
             <edge source='b' target='c'><attvalues>{second}</attvalues></edge></edges></graph></gexf>"
        )
    };
    let market = "%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 3\n1 2 3\n2 3 1\n";
    let cases = [
        (gexf("value", ["9", "2"]), "--min-weight 4", "edges", 1),
        (gexf("Weight", ["9 1", "2 3"]), "--min-weight 4", "edges", 1),
        (market.into(), "--min-weight 4", "edges", 1),
        ("4 6 2\n1 2 9\n1 3 9\n1 4 9\n2 3 9\n2 4 9\n3 4 9\n".into(), "--header yes", "nodes", 4),
    ];
    for (text, flags, figure, value) in cases {
        sandbox.write("g", &text);
        assert_eq!(sandbox.locus(&format!("info g {flags} --json")).json()[figure], value, "{text}");
    }
    sandbox.write("g", gexf("strength", ["9", "2"]));
    sandbox.locus("info g --min-weight 4").ok().says(&["dropped every link"]);
    sandbox.write("g", "% bip unweighted\n1 1\n2 1\n3 1\n");
    assert_eq!(sandbox.locus("solve g --directed --algo search --json").json()["best"], 1);
    sandbox.write("g", "%%MatrixMarket matrix array real symmetric\n2 2\n9\n0\n9\n");
    assert_eq!(sandbox.locus("info g --two-sided --radius 1 --json").json()["problem"]["pairs"], 2);

    let keys = "<key id='i' for='node' attr.name='x'/><key id='r' for='node' attr.name='x'/><key id='y' for='node' attr.name='y'/>";
    let node = |id, key| format!("<node id='{id}'><data key='{key}'>1</data><data key='y'>2</data></node>");
    let graphml = format!("<graphml>{keys}<graph>{}{}</graph></graphml>", node("a", "i"), node("b", "r"));
    assert_eq!(
        locus_input::formats::read_from(&mut graphml.as_bytes(), "", &Default::default())
            .unwrap()
            .points
            .len(),
        2
    );

    sandbox.write("m/m.mtx", market);
    sandbox.write("m/m_Zeros.mtx", "%%MatrixMarket matrix coordinate real general\n9 9 0\n");
    for members in ["m/m.mtx m/m_Zeros.mtx", "m/m_Zeros.mtx m/m.mtx"] {
        let read = sandbox.run(&format!("tar cf m.tar {members} && locus info m.tar"));
        read.ok().prints(&["nodes        3"]).says(&["unread: m/m_Zeros.mtx"]);
    }
}

#[test]
fn verify_scores_a_plan_that_exists() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "from,to,t\n@hub,b,3\nb,c,3\nd,e,1\n");
    let verify = |list: &str| {
        sandbox.write("plan", list);
        sandbox.locus("verify t.csv plan --radius 4 --length t --assignment left.csv")
    };
    verify("node\n'@hub\n")
        .fails(&["node c is unserved"])
        .prints(&["1 servers serve 2 of 5 nodes, and leave 3"]);
    let rows = "node,server,distance,served\n'@hub,'@hub,0,true\nb,'@hub,3,true\nc,'@hub,6,false\nd,,,false\ne,,,false\n";
    assert_eq!(sandbox.text("left.csv"), rows);
    verify("b\nd\n").ok().prints(&["valid: 2 servers"]);
    verify("bb\nd\n").fails(&["no node named `bb`"]);
    verify("3\nb\nd\n").fails(&["3 servers were declared"]);
    sandbox.write("list", "'@hub\n");
    sandbox.locus("info t.csv --existing list").ok().prints(&["1 existing"]);
    sandbox.write("plan", "2\n5\n8\n");
    sandbox.locus("verify lattice:side=9,d=1 plan").exits(1).prints(&["2 servers serve 6 of 9"]);
    sandbox.write("plan", "5\n2\n8\n");
    sandbox.locus("verify lattice:side=9,d=1 plan").ok().says(&["the first line, 5, was read as a node"]);
}

#[test]
fn a_two_sided_problem_speaks_of_sites_and_places_and_may_skip_some() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", ",p1,p2,p3\nnear,1,1,9\nfar,9,1,\n");
    let problem = "t.csv --two-sided --radius 4";
    sandbox.locus(&format!("solve {problem}")).fails(&["place:p3", "--skip-unreachable"]);
    let problem = format!("{problem} --skip-unreachable");
    let solved = sandbox.locus(&format!("solve {problem}")).ok().says(&["1 needs that nobody may serve"]);
    solved.prints(&["2 sites, 3 places", "50.00% of the sites", "--algo search"]);
    assert_eq!(sandbox.locus(&format!("solve {problem} --json")).json()["tax"], 0.2);
    let roles = sandbox
        .locus(&format!("roles {problem}"))
        .ok()
        .says(&["1 sites always serve, 0 sometimes, and 1 never"]);
    roles.prints(&["site:near,always\nsite:far,never\n"]);
    sandbox.write("plan", "near\n");
    sandbox.locus(&format!("verify {problem} plan")).ok().prints(&["all 2 places"]);

    sandbox.write("trips.csv", "from,to,t\na,b,2\nb,c,2\nd,c,2\n");
    sandbox.write("barred", "node\n1\n2\n");
    let graphs = "{ file = 't.csv', two_sided = true, radius = 4 }, { model = 'lattice', side = 3, d = 1, forbidden = 'barred' }, \
                  { file = 'trips.csv', directed = true, reverse = true, radius = 4, length = 't', hops = 1 }";
    sandbox.write(
        "job.toml",
        format!(
            "[[experiment]]\nname = 'e'\ngraph = [{graphs}]\nskip_unreachable = true\nalgorithms = ['search']"
        ),
    );
    sandbox.locus("run job.toml").ok().says(&["instance 0: 1 needs that nobody may serve"]);
    let report = sandbox.locus("report job.h5 --json").json();
    assert_eq!([0, 1, 2].map(|row| report["results"][row]["best"].as_u64().unwrap()), [1, 1, 2]);
}
