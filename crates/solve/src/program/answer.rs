//! Reading what a program has printed.

use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Adjacency, Node};
use std::io::{BufRead, BufReader, Seek};
use std::{fs::File, os::unix::fs::FileExt};

const SHOWN_BYTES: u64 = 2000;
const SHOWN_LINES: usize = 10;

/// The set in `output`, which is its size and then one node a line. Errors number the nodes from 1, as the program does.
pub(super) fn read(mut output: &File, graph: Adjacency) -> Result<Vec<Node>> {
    output.rewind()?;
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
    for (number, line) in (1..).zip(BufReader::new(output).split(b'\n')) {
        match line?.trim_ascii() {
            [] | [b'c', ..] => {}
            line => take(line).on_line(number)?,
        }
    }
    let Some(size) = size else { fail!(Input, "it has no set") };
    if size != servers.len() {
        fail!(Input, "its first number, the size of the set, is {size}, but {} nodes follow", servers.len());
    }
    match graph.all_nodes().find(|&node| !graph.closed(node).any(|near| is_listed[near as usize])) {
        Some(node) => fail!(Input, "the set leaves node {} unserved", node + 1),
        None => Ok(servers),
    }
}

/// The last lines of a program's `messages` under a heading, or nothing if it has none.
pub(super) fn end_of(messages: &File) -> String {
    let length = messages.metadata().map_or(0, |file| file.len());
    let mut bytes = vec![0; length.min(SHOWN_BYTES) as usize];
    let _ = messages.read_exact_at(&mut bytes, length.saturating_sub(SHOWN_BYTES));
    let text = String::from_utf8_lossy(&bytes);
    let lines = Vec::from_iter(text.trim_end().lines().map(|line| line.replace(char::is_control, " ")));
    match &lines[lines.len().saturating_sub(SHOWN_LINES)..] {
        [] => String::new(),
        last => format!("\nIts messages end with:\n  {}", last.join("\n  ")),
    }
}
