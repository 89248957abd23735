//! Counts above an edge list: in a SNAP comment, or on a bare first line that could also be a link.

use crate::formats::counts::{check_claim, check_count};
use crate::formats::{ReadOptions, interner::Interner, lines::digits, parsed::Parsed, text::Head};
use locus_core::base::error::{Result, fail};

/// With fewer rows than this, a first line may match them by chance.
const TELLING_ROWS: u64 = 10;

/// The nodes and links in a comment such as `# Nodes: 5242 Edges: 28980`.
pub(super) fn snap_counts(head: &Head) -> Result<Option<(u64, u64)>> {
    let counts = head.lines(&[]).take_while(|line| line.starts_with('#')).find_map(|line| {
        match line[1..].to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
            ["nodes:", nodes, "edges:", edges, ..] => digits(nodes.as_bytes()).zip(digits(edges.as_bytes())),
            _ => None,
        }
    });
    counts.map(|(nodes, edges)| check_claim(nodes, edges).map(|()| (nodes, edges))).transpose()
}

/// The graph of a file that declares so many `nodes`. Isolated ones can be named only if all are numbered from 0 or 1.
pub(super) fn finish_with(links: Interner, nodes: u64, options: &ReadOptions) -> Result<Parsed> {
    if let Some(numbers) = links.numbering_for(nodes).filter(|_| nodes > 0) {
        return links.finish_with(numbers);
    }
    let parsed = links.finish()?;
    if parsed.nodes as u64 != nodes && options.nodes.is_none() && options.header.is_none() {
        fail!(
            Input,
            "{nodes} nodes are declared, but the links name {}; list all nodes with --nodes FILE",
            parsed.nodes
        );
    }
    Ok(parsed)
}

/// The nodes that a first line of these `numbers` declares, or none if it is a link. `links` has the other rows.
pub(super) fn declared_nodes(
    numbers: &[u64],
    is_like_links: bool,
    links: &Interner,
    options: &ReadOptions,
) -> Result<Option<u64>> {
    let found = links.entries();
    let (nodes, declared) = match *numbers {
        [nodes] => (nodes, found),
        // OR-Library's third number is a parameter of its problem.
        [nodes, declared, third] if declared == found && (third != found || nodes == declared) => {
            (nodes, declared)
        }
        [rows, columns, declared] if rows == columns => (rows, declared),
        [nodes, declared] => (nodes, declared),
        _ => return Ok(options.header.map(|_| 0)),
    };
    let is_numbered = || nodes > 0 && links.numbering_for(nodes).is_some();
    if options.header == Some(true) {
        if found != declared.saturating_mul(2) && is_numbered() {
            check_count("links", declared, found)?;
        }
        return Ok(Some(nodes));
    }
    let fits = declared == found && found > 0 && nodes >= links.nodes()?;
    if fits && (found >= TELLING_ROWS || !is_like_links) {
        return Ok(Some(nodes));
    }
    // The second number is too large to be a node, or the line is narrower or wider than a link.
    if fits || found > 0 && (declared > nodes.saturating_add(1) || !is_like_links) && is_numbered() {
        fail!(
            Input,
            "it may be a link, or declare {nodes} nodes and {declared} links, of which {found} follow; give --header no if \
             it is a link, or --header yes if it holds counts"
        );
    }
    Ok(None)
}
