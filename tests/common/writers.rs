//! A graph in every format and wrapping, written without the project's own code.

// Each crate's tests use only some of these.
#![allow(dead_code)]

use clap::{Args, FromArgMatches};
use locus_core::graph::{Graph, Node};
use locus_input::formats::{self, Loaded, ReadOptions};
use std::collections::BTreeSet;
use std::io::{Cursor, Write};

/// A graph by its names alone: the nodes, and each link with its ends in order.
pub type Shape = (BTreeSet<String>, BTreeSet<[String; 2]>);

pub fn shape(graph: &Graph, name: impl Fn(Node) -> String) -> Shape {
    let ends = |(a, b)| [name(a).min(name(b)), name(a).max(name(b))];
    (graph.adjacency().all_nodes().map(&name).collect(), graph.adjacency().links().map(ends).collect())
}

pub fn shape_as_named(graph: &Graph) -> Shape {
    shape(graph, |node| graph.names().get(node).into())
}

pub fn read(bytes: &[u8], name: &str) -> locus_core::Result<Loaded> {
    formats::read_from(&mut &*bytes, name, &ReadOptions::default())
}

/// With `flags` as on the command line.
pub fn read_with(bytes: &[u8], name: &str, flags: &str) -> locus_core::Result<Loaded> {
    let command = ReadOptions::augment_args(clap::Command::new("read").no_binary_name(true));
    let options = ReadOptions::from_arg_matches(&command.get_matches_from(flags.split_whitespace())).unwrap();
    formats::read_from(&mut &*bytes, name, &options)
}

pub struct File {
    pub name: &'static str,
    pub text: String,
    /// What a reader should make of it.
    pub shape: Shape,
}

fn number(node: Node) -> String {
    (node + 1).to_string()
}

fn town(node: Node) -> String {
    format!("São {node}, East")
}

/// The graph has at least one link.
pub fn in_every_format(graph: &Graph) -> Vec<File> {
    let (links, n, m) = (graph.adjacency(), graph.nodes(), graph.edges());
    let named = |name: fn(Node) -> String, line: &dyn Fn(String, String) -> String| -> String {
        links.links().map(|(a, b)| line(name(a), name(b)) + "\n").collect()
    };
    let each_link = |line: &dyn Fn(String, String) -> String| named(number, line);
    let each_node = |line: &dyn Fn(Node) -> String| -> String {
        links.all_nodes().map(|node| line(node) + "\n").collect()
    };
    let row = |node, after: &str| -> String {
        links.neighbours(node).iter().map(|&other| format!(" {}{after}", number(other))).collect()
    };
    let bits = |node| -> String {
        links
            .all_nodes()
            .map(|other| if links.neighbours(node).contains(&other) { "1 " } else { "0 " })
            .collect()
    };
    let plain = each_link(&|a, b| format!("{a} {b}"));
    let metis = |flags: &str, before: &str, after: &str| {
        format!("% remark\n{n} {m} {flags}\n{}", each_node(&|v| before.to_owned() + &row(v, after)))
    };

    let with_counts = [
        ("g.gr", format!("c remark\np ds {n} {m}\n{plain}")),
        ("g.gr", format!("p tw {n} {m}\n{plain}")),
        ("g.clq", format!("c remark\np edge {n} {m}\n{}", each_link(&|a, b| format!("e {a} {b}")))),
        ("g.col", format!("p col {n} {m}\n{}", each_link(&|a, b| format!("e {b} {a}")))),
        ("g.gr", format!("p sp {n} {}\n{}", 2 * m, each_link(&|a, b| format!("a {a} {b} 5\na {b} {a} 5")))),
        ("out.g", format!("% sym unweighted\n% {m} {n} {n}\n{plain}")),
        (
            "g.mtx",
            format!(
                "%%MatrixMarket matrix coordinate pattern symmetric\n{n} {n} {m}\n{}",
                each_link(&|a, b| format!("{b} {a}"))
            ),
        ),
        (
            "g.mtx",
            format!(
                "%%MatrixMarket matrix coordinate real general\n%\n{n} {n} {m}\n{}",
                each_link(&|a, b| format!("{a} {b} -1.5e3"))
            ),
        ),
        ("g.graph", metis("", "", "")),
        ("g.graph", metis("1", "", " 7")),
        ("g.graph", metis("10", "3", "")),
        ("g.graph", metis("011 2", "3 4", " 7")),
        ("g.graph", metis("100", "3", "")),
        ("g.graph", metis("101", "3", " 7")),
        ("g.graph", metis("110", "3 4", "")),
        ("g.graph", metis("111 3", "3 4 5 6", " 7")),
        ("g.net", format!("*Vertices {n}\n*Arcs\n{plain}")),
        ("g.net", format!("*Vertices {n}\n*Edgeslist\n{}", each_node(&|v| number(v) + &row(v, "")))),
        ("g.net", format!("*Vertices {n}\n*Matrix\n{}", each_node(&bits))),
        ("g.adjlist", each_node(&|v| number(v) + &row(v, ""))),
    ];
    let with_towns = [
        (
            "g.gexf",
            format!(
                "<?xml version=\"1.0\"?>\n<gexf><graph><nodes>\n{}</nodes><edges>\n{}</edges></graph></gexf>\n",
                each_node(&|v| format!("<node id=\"{}\" label=\"{}\"/>", number(v), town(v))),
                each_link(&|a, b| format!("<edge source=\"{a}\" target=\"{b}\"/>"))
            ),
        ),
        (
            "g.json",
            format!(
                "{{\"links\": [\n{}],\n\"nodes\": [\n{}]}}\n",
                named(town, &|a, b| format!("{{\"source\": \"{a}\", \"target\": \"{b}\", \"x\": -1}},"))
                    .trim_end_matches([',', '\n']),
                each_node(&|v| format!("{{\"id\": \"{}\"}},", town(v))).trim_end_matches([',', '\n'])
            ),
        ),
        (
            "g.net",
            format!(
                "*Vertices {n}\n{}*Edges\n{plain}",
                each_node(&|v| format!("{} \"{}\" 0.5 0.5", number(v), town(v)))
            ),
        ),
        (
            "g.gml",
            format!(
                "graph [\n{}{}]\n",
                each_node(&|v| format!("node [ id {} label \"{}\" graphics [ x 1.5 ] ]", number(v), town(v))),
                each_link(&|a, b| format!("edge [ source {a} target {b} ]"))
            ),
        ),
        (
            "g.graphml",
            format!(
                "<?xml version=\"1.0\"?>\n<graphml><graph edgedefault=\"undirected\">\n{}{}</graph></graphml>\n",
                each_node(&|v| format!("<node id=\"{}\"/>", town(v))),
                named(town, &|a, b| format!("<edge source=\"{a}\" target=\"{b}\"/>"))
            ),
        ),
    ];
    let sparse: fn(Node) -> String = |node| (1000 + 7919 * u64::from(node).pow(4)).to_string();
    let word: fn(Node) -> String = |node| format!("user_{node}");
    let of_links = [
        (
            "g.txt",
            sparse,
            format!(
                "# Directed graph\n# FromNodeId\tToNodeId\n{}",
                named(sparse, &|a, b| format!("{a}\t{b}"))
            ),
        ),
        ("g.txt", word, named(word, &|a, b| format!("{a} {b} 0.5"))),
        ("g.csv", sparse, named(sparse, &|a, b| format!("{a},{b}"))),
        (
            "g.csv",
            town,
            format!("Weight,Target,Source\n{}", named(town, &|a, b| format!("1,\"{a}\",\"{b}\""))),
        ),
        ("g.tsv", town, format!("from\tto\n{}", named(town, &|a, b| format!("{a}\t{b}")))),
    ];

    let mut files: Vec<File> =
        with_counts.map(|(name, text)| File { name, text, shape: shape(graph, number) }).into();
    files.extend(with_towns.map(|(name, text)| File { name, text, shape: shape(graph, town) }));
    files.extend(of_links.map(|(name, naming, text)| {
        let links = shape(graph, naming).1;
        File { name, text, shape: (links.iter().flatten().cloned().collect(), links) }
    }));
    files
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The file compressed or archived in each way, with the name that it then has.
pub fn in_every_wrapping(name: &str, bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    bzip2.write_all(bytes).unwrap();
    let inside = format!("folder/{name}");
    let members = [("folder/README.md", b"About this network".as_slice()), (&inside, bytes)];
    let wrapped = [
        ("gz", gzip(bytes)),
        ("bz2", bzip2.finish().unwrap()),
        ("xz", liblzma::encode_all(bytes, 0).unwrap()),
        ("zst", zstd::encode_all(bytes, 1).unwrap()),
        ("tar.gz", gzip(&tar(&members))),
        ("zip", zip(&members)),
    ];
    wrapped.map(|(ending, bytes)| (format!("{name}.{ending}"), bytes)).into()
}
