//! Reading what a program has printed.

use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Adjacency, Node};

pub(super) const NO_SET: &str = "it has no set";
const SHOWN_LINES: usize = 10;

/// The set in `output`, which is its size and then one node a line. Errors number the nodes from 1, as the program does.
pub(super) fn read(output: &[u8], graph: Adjacency) -> Result<Vec<Node>> {
    let mut size = None;
    let mut servers = Vec::new();
    let mut is_listed = vec![false; graph.nodes()];
    let mut take = |line: &[u8]| {
        let Some(number) = str::from_utf8(line).ok().and_then(|text| text.parse::<usize>().ok()) else {
            fail!(
                Input,
                "`{}` is not a whole number; start a comment with c, or print it on standard error",
                excerpt(line)
            );
        };
        match is_listed.get_mut(number.wrapping_sub(1)) {
            _ if size.is_none() => size = Some(number),
            None => fail!(Input, "there is no node {number}; they are numbered from 1 to {}", graph.nodes()),
            Some(true) => fail!(Input, "node {number} is listed twice"),
            Some(is_listed) => {
                *is_listed = true;
                servers.push(number as Node - 1);
            }
        }
        Ok(())
    };
    for (number, line) in (1..).zip(output.split(|&byte| byte == b'\n')) {
        match line.trim_ascii() {
            [] | [b'c', ..] => {}
            line => take(line).on_line(number)?,
        }
    }
    let Some(size) = size else { fail!(Input, "{NO_SET}") };
    if size != servers.len() {
        fail!(Input, "its first number, the size of the set, is {size}, but {} nodes follow", servers.len());
    }
    match graph.all_nodes().find(|&node| !graph.closed(node).any(|near| is_listed[near as usize])) {
        Some(node) => fail!(Input, "the set leaves node {} unserved", node + 1),
        None => Ok(servers),
    }
}

/// The last lines of a program's `messages` under a heading, or nothing if it has none.
pub(super) fn end_of(messages: &str) -> String {
    let lines = Vec::from_iter(messages.trim_end().lines().map(|line| line.replace(char::is_control, " ")));
    match &lines[lines.len().saturating_sub(SHOWN_LINES)..] {
        [] => String::new(),
        last => format!("\nIts messages end with:\n  {}", last.join("\n  ")),
    }
}
