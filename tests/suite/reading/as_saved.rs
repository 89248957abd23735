//! Graphs, jobs and sets as editors and spreadsheets save them.

use super::writers::{in_every_format, read, shape_as_named};
use crate::support::{Sandbox, model};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub fn as_saved(text: &str) -> [(&'static str, Vec<u8>); 6] {
    let marked = format!("\u{feff}{text}");
    [
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("bare CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn graphs_in_any_encoding_and_with_any_line_ends() {
    for file in in_every_format(&model("er:n=25,c=3")) {
        for (how, bytes) in as_saved(&file.text) {
            let loaded =
                read(&bytes, file.name).unwrap_or_else(|error| panic!("{} with {how}: {error}", file.name));
            assert_eq!(shape_as_named(&loaded.graph), file.shape, "{} with {how}", file.name);
        }
    }
}

#[test]
fn graphs_in_any_letter_case_and_with_blank_rows() {
    for file in in_every_format(&model("er:n=25,c=3"))
        .iter()
        .filter(|file| !["g.graphml", "g.json"].contains(&file.name))
    {
        let spaced = (file.name != "g.graph").then(|| file.text.replace('\n', "\n\n"));
        for text in [file.text.to_uppercase(), file.text.to_lowercase()].into_iter().chain(spaced) {
            let graph = read(text.as_bytes(), &file.name.to_uppercase())
                .unwrap_or_else(|error| panic!("{error}\n{text}"))
                .graph;
            assert_eq!((graph.nodes(), graph.edges()), (file.shape.0.len(), file.shape.1.len()), "{text}");
        }
    }
}

#[test]
fn tables_from_spreadsheets_and_data_frames() {
    let path = shape_as_named(&read(b"1 2\n2 3\n3 7\n", "").unwrap().graph);
    let tables = [
        "Links of 2024\n\nSOURCE;TARGET;Weight\n1;2;0,5\n;;\n2;3;1,5\n3;7;2\n",
        "Links of 2024,,\nid,to,from\n10,2,1\n11,3,2\n12,7,3\n,,\n",
        "sep=;\nsource;target\n1;2\n2;3\n3;7\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,7\n",
        "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",2,3\n\"3\",3,7\n",
        "\"1\", \"2\"\n\"2\", \"3\"\n\"3\", \"7\"\n",
        "1 2 {'weight': 3}\n2 3 {}\n3 7 {'weight': 1, 'colour': 'red'}\n",
        "\"from\" \"to\"\n\"1\" 1 2\n\"3\" 2 3\n\"9\" 3 7\n",
        "source target\n1 2 0.5\n3 2 0.5\n7 3 1\n",
        "node1,node2,start,end\n1,2,2001,2005\n2,3,2002,2005\n3,7,2002,2009\n",
        "time,i,j\n10,1,2\n10,2,3\n20,3,7\n",
        "airline,source_airport,destination_airport\nTP,1,2\nTP,2,3\nIB,3,7\n",
        "from,to\n1,2\nfrom,to\n2,3\n3,7\n",
        "  1   2  \n\t2\t 3\n3 7 # a remark\n",
    ];
    for text in tables {
        assert_eq!(shape_as_named(&read(text.as_bytes(), "g.csv").unwrap().graph), path, "{text}");
    }
}

#[test]
fn jobs_and_sets_in_any_encoding_and_with_any_line_ends() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("cases/towns.csv");
    for (_, bytes) in as_saved(
        "Seed = 3\n[[Experiment]]\nNAME = \"Óbidos\"\ngraph = \"ER:N=100,c=4\"\nalgorithms = [\"LC\"]\n",
    ) {
        sandbox.write("job.toml", bytes);
        sandbox.locus("run job.toml --dry-run").ok().prints(&["Óbidos: er:n=100,c=4", "[lc]"]);
    }
    for (_, bytes) in as_saved("Servers;\n\n2;\nÓbidos;\n\"Vila; Nova\";\n") {
        sandbox.write("set", bytes);
        sandbox.locus("verify towns.csv set").ok().prints(&["2 servers"]);
    }
}

#[test]
fn headings_are_told_from_links_that_resemble_them() {
    let tables = [
        ("from,to\nwent,to\nto,town\n", (3, 2)),
        ("year,source,target\n2001,cat,dog\n2002,dog,target\n", (3, 2)),
        (",0,1\n0,0,1\n1,1,2\n2,2,3\n", (4, 3)),
        ("0,1\nAnn,Bob\nBob,Cy\n", (3, 2)),
    ];
    for (text, counts) in tables {
        let loaded = read(text.as_bytes(), "").expect(text);
        assert_eq!((loaded.graph.nodes(), loaded.graph.edges()), counts, "{text}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("r.txt", "\"from\" \"to\"\n\"1\" 10 20\n\"2\" 20 30\n\"3\" 30 10\n");
    for columns in ["from,to", "2,3"] {
        assert_eq!(sandbox.locus(&format!("info r.txt --json --columns {columns}")).json()["nodes"], 3);
    }
}
