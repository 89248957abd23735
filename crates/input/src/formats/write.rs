//! Writing a graph as `.csr`, as an edge list or as PACE `.gr`.

use locus_core::base::error::{Place, Result, fail};
use locus_core::graph::{Graph, Node, csr_file};
use locus_core::system::atomic;
use std::{borrow::Cow, io::Write, path::Path};

/// The start of every edge list that locus writes. The reader need not guess the layout of such a file.
pub(super) const EDGE_LIST_MARK: &str = "# Undirected edge list from locus";

/// A format that locus writes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// `.csr`
    Csr,
    /// `.txt`
    EdgeList,
    /// `.gr`
    Pace,
}

impl Output {
    /// The format that the ending of `path` asks for.
    pub fn of(path: &Path) -> Result<Output> {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("csr") => Ok(Output::Csr),
            Some("txt") => Ok(Output::EdgeList),
            Some("gr") => Ok(Output::Pace),
            _ => fail!(Parameter, "{}: the output must end in .csr, .txt or .gr", path.display()),
        }
    }

    /// Writes `graph` to `path`, whole or not at all.
    pub fn write(self, graph: &Graph, path: &Path) -> Result<()> {
        if self != Output::Csr {
            graph.require_plain("a list of links").at("write it as .csr")?;
        }
        match self {
            Output::Csr => csr_file::write(graph, path),
            Output::EdgeList => atomic::write(path, |out| edge_list(graph, out)),
            Output::Pace => atomic::write(path, |out| Ok(graph.adjacency().write_pace(out)?)),
        }
    }
}

fn edge_list(graph: &Graph, out: &mut dyn Write) -> Result<()> {
    let links = graph.adjacency();
    let name = |node: Node| match graph.names().get(node) {
        name if name.contains(char::is_whitespace) || name.starts_with(['"', '#', '%']) => {
            Cow::Owned(format!("\"{}\"", name.replace('"', "\"\"")))
        }
        name => name,
    };
    writeln!(out, "{EDGE_LIST_MARK}; a node without links stands as a loop")?;
    writeln!(out, "# Nodes: {} Edges: {}", graph.nodes(), graph.edges())?;
    let lone = links.all_nodes().filter(|&node| links.degree(node) == 0).map(|node| (node, node));
    for (a, b) in links.links().chain(lone) {
        writeln!(out, "{}\t{}", name(a), name(b))?;
    }
    Ok(())
}
