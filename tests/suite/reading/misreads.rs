//! Files that pass for edge lists and are something else, and the formats beside them.

use super::writers::{read, read_with, shape_as_named, tar, zip};
use crate::support::{Sandbox, fixture, tsv};

fn counts(text: &str, name: &str, flags: &str) -> Result<(usize, usize), String> {
    let loaded = read_with(text.as_bytes(), name, flags).map_err(|error| error.to_string())?;
    Ok((loaded.graph.nodes(), loaded.graph.edges()))
}

#[test]
fn each_misread_gives_its_counts_and_optimum_or_is_refused_by_name() {
    let refusals = [
        ("two-sided-matrix-a.csv", "--two-sided"),
        ("two-rows-a.txt", "export it as an edge list"),
        ("brackets-a.txt", "printed list"),
        ("two-sections-a.gdf", "GDF"),
        ("one-line-a.dot", "DOT"),
        ("binary-a.parquet", "Parquet"),
        ("unnamed-form-a.m", "MATPOWER"),
    ];
    let cases = tsv(&fixture("misreads/EXPECTED.tsv"));
    assert_eq!(cases.len(), 22);
    let sandbox = Sandbox::new();
    for case in cases {
        let name = &case[0];
        sandbox.copy_fixture(&format!("misreads/{name}"));
        let advised =
            [("row-number-a.csv", "--columns", "2,3"), ("plain-lists-a.txt", "--format", "adjlist")];
        let mut outcome = sandbox.locus(&format!("solve {name} --algo search --json"));
        if let Some((_, flag, value)) = advised.iter().find(|advised| advised.0 == name) {
            outcome.fails(&[flag]);
            outcome = sandbox.locus(&format!("solve {name} --algo search --json {flag} {value}"));
        }
        if let Some((_, cause)) = refusals.iter().find(|refusal| refusal.0 == name) {
            outcome.fails(&[cause]);
        } else {
            let solved = outcome.json();
            assert_eq!(
                ["nodes", "edges", "lower_bound"].map(|key| solved[key].to_string()),
                case[1..4],
                "{name}"
            );
        }
    }
    sandbox.locus("info names-lost-a.graphml").ok().says(&["--names name"]);
    assert_eq!(
        sandbox.locus("solve names-lost-a.graphml --algo search --names name -o -").ok().stdout,
        "2\noak\nfir\n"
    );
}

#[test]
fn tables_of_the_trade() {
    let tables = [
        ("name,bus0,bus1,x\n1,1,2,0.1\n2,2,3,0.1\n3,1,2,0.2\n", (3, 2)),
        ("% id fbus tbus\n7 1 2\n8 2 3\n9 3 1\n", (3, 3)),
        ("# t i j\n20 1 2\n20 2 3\n20 1 3\n40 1 2\n40 3 4\n", (4, 4)),
        ("from to\n1 a b\n3 b c\n4 c a\n7 c d\n", (4, 4)),
        ("source target\n1 2 0.5\n2 3 0.5\n3 4 0.1\n", (4, 3)),
        ("from\tto\n\ta\tb\n\tb\tc\n", (3, 2)),
        ("A\tpp\tB\nB\tpp\tC\nC\tpp\tA\n", (3, 3)),
        ("drug1 targets p1\ndrug1 targets p2\ndrug2 targets p1\n", (4, 3)),
        ("ivy\noak\tpp\tash\nash\tpp\tred elm\n", (4, 2)),
        ("a -> b\nb -> c\n", (3, 2)),
        ("1:2,3\n2:3\n4:\n", (4, 3)),
        ("'New York': ['Boston', 'Albany']\n'Boston': ['New York']\n", (3, 2)),
        ("node,neighbours\n1,\"2;3\"\n2,\"1;3\"\n3,\"1;2\"\n4,\n", (4, 3)),
        ("0 1 1\n1 0 0\n1 0 0\n", (3, 2)),
        ("4\n0 1 1 0\n1 0 0 0\n1 0 0 0\n0 0 0 0\n", (4, 2)),
        (",c,a,b\na,,,2\nb,1,2,\nc,,,1\n", (3, 2)),
        ("\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 0\n\"2\" 1 0 0\n\"3\" 0 0 0\n", (3, 1)),
        ("1,2.0\n2,1e+05\n100000,1.0\n", (3, 3)),
        ("user,item,year1,year2\nann,x,2001,2002\nann,y,2002,2003\nbo,x,2001,2003\nbo,z,2003,2004\n", (5, 4)),
        ("Bus 2,Bus 3\nBus 3,Bus 4\nBus 0,Bus 1\nBus 4,Bus 5\n", (6, 4)),
        ("name,bus0,bus1\nL0,Bus 0,Bus 1\nL1,Bus 1,Bus 2\n", (3, 2)),
        ("C pp D\nD pp E\nE pp A\nA pp B\nE pp F\n", (6, 5)),
        ("A pp B\nC pd D\n", (4, 2)),
        ("source,target\nTP53,TP53 pathway\nEGFR,EGFR pathway\nMDM2,TP53 pathway\n", (5, 3)),
        ("subject,predicate,object\na,binds,b\nb,binds,c\nc,inhibits,a\nc,binds,d\n", (4, 4)),
        ("fbus,tbus,from_area,to_area\n1,2,1,1\n2,3,1,2\n3,4,2,2\n", (4, 3)),
        ("name,hv_bus,lv_bus\nT0,1,6\nT1,1,9\nT2,2,6\nT3,2,9\nT4,4,7\n", (6, 5)),
        ("MDM2 pd TP53\nEGFR pd TP53\nATM pp TP53\nAKT1 pp TP53\nMYC pd TP53\n", (6, 5)),
        (",a,b,c\na,0,1,inf\nb,1,0,2\nc,inf,2,0\n", (3, 2)),
        ("0\n1 0\n2 0\n3 2\n", (4, 3)),
        ("0 0 1\n0 1 1\n1 2 1\n2 3 1\n", (4, 3)),
        ("\t0\t1\troad\n\t0\t2\trail\n\t1\t2\troad\n", (3, 3)),
        ("New\u{a0}York York\nYork Leeds\n", (3, 2)),
        ("oak ash elm yew\nash\nelm\nyew\n", (4, 3)),
        ("oak ash elm yew\nash oak\nelm oak\nyew oak\n", (4, 3)),
        ("\t\t0\n0\t1\t1\n0\t3\t1\n1\t2\t1\n", (4, 3)),
        (",bus0,bus1\n0,Bus 0,Bus 1\n1,Bus 1,Bus 2\n2,Bus 2,Bus 0\n", (3, 3)),
        ("York,Leeds\nNew York,Leeds\nYork,Hull\n", (4, 3)),
        ("1,2,rail,sea\n1,3,rail,sea\n2,4,sea,road\n1,5,road,rail\n1,6,rail,sea\n3,7,sea,rail\n", (7, 6)),
        ("graph theory {}\ntheory proof {}\n", (3, 2)),
    ];
    for (text, expected) in tables {
        assert_eq!(counts(text, "g.txt", ""), Ok(expected), "{text}");
    }
    let signed = "2 1 0 0.1\n2 1 3 0.2\n7 1 6 0.6\n5 1 2 0.2\n5 1 0 0.5\n4 1 6 0.8\n1 -1 7 0.5\n7 -1 4 0.7\n";
    match counts(signed, "g.txt", "") {
        Ok(found) => assert_eq!(found, (8, 8)),
        Err(refusal) => assert!(refusal.contains("--columns 1,3"), "{refusal}"),
    }
    let with_a_lone_node =
        "1 -1 8\n2 -1 4\n3\n5 1 6\n5 -1 7\n5 1 9\n7 -1 6\n8 1 4\n8 -1 10\n9 1 10\n10 1 4\n";
    match counts(with_a_lone_node, "g.txt", "") {
        Ok(found) => assert_eq!(found, (10, 10)),
        Err(refusal) => assert!(refusal.contains("--format sif"), "{refusal}"),
    }
    for nodes_alone in ["B", "a\nb\nc\n", "1\n2\n3\n4\n"] {
        assert!(counts(nodes_alone, "g.txt", "").unwrap_err().contains("a link needs two nodes"));
    }
    assert_eq!(counts("a b 1\nb c 2\nc a 3\n", "g.sif", ""), Ok((6, 3)));
    assert_eq!(read(b"1.0 2.0\n2.0 3.0\n", "").unwrap().graph.names().get(0), "1.0");
}

#[test]
fn each_refusal_names_its_cause_and_its_advice_works() {
    let refusals = [
        ("from,to\na,b\nb,NA\n", "--names text", (3, 2)),
        ("from,to\na,b\nb,None\n", "--names text", (3, 2)),
        ("1,2,3,4\n2,3,5\n3,4\n", "--format adjlist", (5, 6)),
        ("1 1 0\n0 1 1\n0 1 0\n", "--format matrix", (3, 2)),
        ("0,ann,chess\n1,ann,go\n2,bo,bridge\n3,cy,poker\n4,cy,go\n", "--columns 2,3", (7, 5)),
        ("TF,Target,Source\na,b,TRRUST\nb,c,ENCODE\na,c,TRRUST\nc,d,TRRUST\n", "--columns 1,2", (4, 4)),
        ("id,club,sport\n1,lions,polo\n2,lions,golf\n3,owls,judo\n4,owls,polo\n", "--columns 2,3", (5, 4)),
        ("id,label,x\n1,oak,0.5\n2,ash,0.1\n3,elm,0.7\n", "--columns 1,2", (6, 3)),
        ("1\n2 1\n3 1 5\n4 1 2 6\n", "--format adjlist", (6, 6)),
        ("1 2:\n2 3:\n3 1:\n", "--names text", (6, 3)),
        ("a,b,c,d\nb,c\n", "--columns 1,2", (3, 2)),
        ("1,2,road,old\n2,3,,\n3,7,rail,\n", "--columns 1,2", (4, 3)),
        ("\t1\t2\t0.05\t1;\n\t2\t3\t0.05\t1;\n", "--columns 2,3", (3, 2)),
        ("gene kind partner\noak pp ash\nash pp elm\n", "--columns 1,3 --header yes", (3, 2)),
        ("from,to,length\nname,name,km\na,b,3\nb,c,4\n", "--names text", (4, 2)),
        ("from,to,weight\na,b,3\nb,c,0\n", "--weight weight --min-weight 1e-300", (3, 1)),
        ("from,to\na,b\nb,c\n\nConfidential,\n", "--names text", (4, 2)),
        (
            ",a,b,c,Gesamtzahl\na,0,1,1,2\nb,1,0,1,2\nc,1,1,0,2\nGesamtzahl,2,2,2,6\n",
            "--names text --weight none",
            (4, 6),
        ),
        ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", "--header no", (3, 2)),
        ("4 9\n1 2\n2 3\n3 4\n", "--header no", (5, 4)),
        ("ivy,\noak,ash\ngum,\n", "--header no", (4, 1)),
        ("1\t2\t0.5\n8\t\t0.5\n2\t3\t0.5\n9\t\n", "--columns 1,2", (5, 2)),
        ("1.1,1.10\n1.0,1\n", "--names text", (4, 2)),
        ("1 0 3\n2 0 1\n3 1 4\n4 1 2\n5 2 5\n6 2 3\n", "--columns 1,2", (7, 6)),
        ("1,apple,3\n1,pear,5\n2,apple,4\n3,fig,2\n4,pear,4\n", "--columns 1,2", (7, 5)),
        ("BRCA1 BRCA2\nTP53 MDM2\nMDM2 ATM\nATM CHEK2\n", "--header no", (6, 4)),
        (
            "id,Entrez Interactor A,Entrez Interactor B,Symbol Interactor A,Symbol Interactor B\n7,1,-,p,q\n8,1,-,p,r\n",
            "--columns 4,5",
            (3, 2),
        ),
        ("0,1,2\n10,11,0.5\n11,12,0.25\n12,13,0.7\n", "--header yes", (4, 3)),
        ("1 2\n2 3 2\n3 4\n4 5 4\n5 6 3\n6 1\n", "--columns 1,2", (6, 6)),
        ("2 7 6\n3 10 6\n3 11 7\n4 8 5\n4 9 8\n4 10 3\n4 11 1\n5 9 3\n", "--columns 1,2", (9, 8)),
        ("donor,acceptor\noak,ash\nash,elm\n", "--header yes", (3, 2)),
        ("0 1 0 0\n0 2 0 0\n0 3 0 1\n0 4 0 0\n0 5 1 0\n", "--columns 1,2 --weight none", (6, 5)),
        (
            "a b 0 1 0 0 1\nb c 1 0 0 1 0\nc d 0 1 0 0 0\nd a 1 0 0 0 1\na c 0 0 1 1 0\n",
            "--weight none",
            (4, 5),
        ),
        ("a pp b c\nb pp d e\nc pp d f\nd pp e g\ne pp f g\n", "--format sif", (7, 10)),
    ];
    for (text, flags, expected) in refusals {
        let refusal = counts(text, "g.txt", "").expect_err(text);
        let advised = if flags.starts_with("--columns") {
            "--columns"
        } else {
            flags.split(" --weight none").next().unwrap()
        };
        assert!(refusal.contains(advised), "{text}{refusal}");
        assert_eq!(counts(text, "g.txt", flags), Ok(expected), "{text}");
    }
}

#[test]
fn flags_lead_to_no_misread() {
    let tables = [
        ("1: 2 3\n2: 3\n", "--format adjlist", (3, 3)),
        ("source target\n1 2 3\n2 3\n", "--format adjlist", (3, 3)),
        ("oak pp ash elm yew\nfir pp yew box\nivy\n", "--columns 1,3", (7, 5)),
        ("A title\na,b\nb,c\n", "--header no", (3, 2)),
        ("1,2.0\n2,3.0\n", "--names text", (4, 2)),
    ];
    for (text, flags, expected) in tables {
        assert_eq!(counts(text, "g.txt", flags), Ok(expected), "{text}");
    }
}

#[test]
fn formats_of_other_programs_are_refused() {
    const UNKNOWN: &str = "Any other format is not read";
    let xlsx = zip(&[("[Content_Types].xml", b"<Types/>")]);
    let files: [(&[u8], &str); 23] = [
        (b"a,b,c,d,\n0,1,0,0,a\n1,0,1,0,b\n0,1,0,1,c\n0,0,1,0,d\n", UNKNOWN),
        (b"MATLAB 5.0 MAT-file, Platform: GLNXA64\0\0", "MATLAB"),
        (&xlsx, "xlsx"),
        (b"// made by hand\nstrict digraph \"a b\"\n{\na -> b\n}\n", UNKNOWN),
        (b"IheA@GUAo\n", "needs two nodes"),
        (b">>sparse6<<:Fa@x^\n", "sparse6"),
        (b"1\n2\n3\n#\n1 2\n", "needs two nodes"),
        (b"<NUMBER OF ZONES> 2\n<END OF METADATA>\n\t1\t2\t5\t;\n", "TNTP"),
        (b"[(1, 2), (2, 3)]\n", UNKNOWN),
        (b"[[1, 2],\n [2, 3]]\n", "printed list"),
        (b"oak oak ash elm\nash elm yew yew\n", UNKNOWN),
        (b",bee,fly,ant\nrose,0,12,3\nlily,4,0,0\n", UNKNOWN),
        (b",rose,lily\nbee,3,1\nfly,1,2\nant,1,4\n", UNKNOWN),
        (b"0 0 7 0\n3 0 0 2\n0 5 0 0\n", UNKNOWN),
        (b"0,1,1,oak\n1,0,0,ash\n1,0,0,elm\n", UNKNOWN),
        (b"0\n0 0\n0 1 0\n0 0 1 0\n", UNKNOWN),
        (b"SUID,interaction,name\n7,pp,oak (pp) ash\n8,pd,ash (pd) elm\n", UNKNOWN),
        (b"id,name\n1,oak\n2,ash\n", "--nodes"),
        ("a pp b\nb\u{a0}pp\u{a0}c\nc pp d\n".as_bytes(), "line 2: `b"),
        (b"0 0 1 2 3\n1 2 2 3 4\n0.5 0.2 0.1 0.3 0.9\n", UNKNOWN),
        (b"0 2\n1 {}\n2 {}\n1 0\n2 0\n", "`{}`"),
        (b"{\"elements\": {\"nodes\": []}}", "only node-link JSON"),
        (b"p edge 4 2\ne 1 2\ne 3 2\ne 3 4\ne 4 1\n", "2 links were declared and 4 found"),
    ];
    for (bytes, cause) in files {
        let refusal = read(bytes, "g").unwrap_err().to_string();
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
    assert!(counts("1 oak\n2 ash\n3 elm\n#\n1 2\n2 3\n", "g.tgf", "").unwrap_err().contains("TGF"));
    assert_eq!(counts("Ties,2019,,\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "", ""), Ok((3, 2)));
    assert!(counts("p edge 3 4\ne 1 2\ne 2 1\n", "", "").unwrap_err().contains("cut short"));
    assert_eq!(counts("p band 3 2\ne 1 2 4\ne 2 3 1\n", "", ""), Ok((3, 2)));
    assert_eq!(counts("p edge 3 2\ne 1 2\ne 2 3\ne 2 1\ne 3 2\n", "", ""), Ok((3, 2)));
}

#[test]
fn spaces_at_the_ends_of_a_name_are_no_part_of_it() {
    for text in ["\"a \",b\nc,\"a\"\n", "\"a \" b\nc a\n", "a , b\nc, a\n"] {
        assert_eq!(counts(text, "", ""), Ok((3, 2)), "{text}");
    }
}

#[test]
fn files_that_networkx_and_scipy_wrote() {
    let path_and_a_lone_node = |names: [&str; 4]| {
        let text = format!("from\tto\n{0}\t{1}\n{1}\t{2}\n{3}\t\n", names[0], names[1], names[2], names[3]);
        shape_as_named(&read(text.as_bytes(), "").unwrap().graph)
    };
    let files = [
        ("csr.npz", "", ["0", "1", "2", "3"]),
        ("csc.npz", "", ["0", "1", "2", "3"]),
        ("coo.npz", "", ["0", "1", "2", "3"]),
        ("tuples.json", "", ["(0, 0)", "(0, 1)", "(1, 1)", "(5, 5)"]),
        ("tuples.json", "--names name", ["oak", "a&b", "elm", "yew"]),
        ("named.gexf", "", ["0", "1", "2", "3"]),
        ("named.gexf", "--names name", ["oak", "a&b", "elm", "yew"]),
        ("named.gml", "--names name", ["oak", "a&b", "elm", "yew"]),
        ("named.graphml", "--names name", ["oak", "a&b", "elm", "yew"]),
    ];
    for (name, flags, names) in files {
        let bytes = std::fs::read(fixture("written").join(name)).unwrap();
        assert_eq!(
            shape_as_named(&read_with(&bytes, "", flags).unwrap().graph),
            path_and_a_lone_node(names),
            "{name}"
        );
    }
    let wide = read(&std::fs::read(fixture("written/wide.npz")).unwrap(), "").unwrap();
    assert_eq!((wide.graph.nodes(), wide.graph.edges(), &*wide.graph.names().get(2)), (5, 2, "column:0"));
}

#[test]
fn a_node_list_adds_the_isolated_nodes() {
    let sandbox = Sandbox::with_job(
        "[[experiment]]\nname = 'e'\nalgorithms = ['lc']\ngraph = { file = 'g.csv', nodes = 'nodes' }",
    );
    sandbox.write("g.csv", "oak,red elm\nred elm,ash\n");
    let lists = [
        ("name\noak\nash\nivy\nred elm\n", 4),
        ("wild ivy\ngum\n", 5),
        (",label,height\n0,ash,3\n1,oak,5\n2,red elm,5\n3,ivy,1\n4,gum,2\n5,box,1\n", 6),
    ];
    for (list, nodes) in lists {
        sandbox.write("nodes", list);
        assert_eq!(sandbox.locus("info g.csv --nodes nodes --json").json()["nodes"], nodes, "{list}");
        sandbox.locus("run job.toml --fresh").ok().prints(&[&format!("{nodes} nodes, 2 links")]);
    }
    sandbox.locus("solve g.csv --nodes nodes -o nodes --force").exits(2).says(&["is the input"]);
    sandbox.write("nodes", "id\n1\n2\n3\n4\n");
    sandbox.locus("info g.csv --nodes nodes").fails(&["names the nodes as the links do"]);

    sandbox.write("nodes", "sapling\noak\nash\n");
    sandbox.locus("info g.csv --nodes nodes").fails(&["a header or an isolated node"]);

    let members: [(&str, &[u8]); 4] = [
        ("a_edges.csv", b"1,3\n"),
        ("a_nodes.csv", b"1\n2\n3\n"),
        ("b_nodes.csv", b"1\n2\n3\n4\n"),
        ("b_edges.csv", b"1,3\n"),
    ];
    for archive in [tar(&members), zip(&members)] {
        let graph = |member| read_with(&archive, "", &format!("--member {member}")).unwrap().graph;
        assert_eq!((graph("a_edges.csv").nodes(), graph("b_edges.csv").nodes()), (3, 4));
        assert_eq!(graph("a_edges.csv").names().first_number(), Some(1));
    }
}
