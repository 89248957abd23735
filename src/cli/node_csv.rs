//! CSV tables with a row for each node: frequencies, assignments and roles.

use super::input::Posed;
use crate::results::report::{as_text, write_csv};
use locus_core::graph::{Graph, Node};
use locus_core::{Result, fail, system::atomic};
use serde::Serialize;
use std::io::{Read, Write};
use std::path::Path;

pub(super) const STDOUT: &str = "-";

/// One kind of table.
pub(super) struct NodeCsv {
    contents: &'static str,
    headings: &'static str,
}

pub(super) const FREQUENCIES: NodeCsv =
    NodeCsv { contents: "frequencies", headings: "node,degree,count,frequency" };
pub(super) const ASSIGNMENT: NodeCsv =
    NodeCsv { contents: "an assignment", headings: "node,server,distance" };
pub(super) const SCORE: NodeCsv =
    NodeCsv { contents: "the score of a set", headings: "node,server,distance,served" };
pub(super) const ROLES: NodeCsv = NodeCsv { contents: "roles", headings: "node,role" };

impl NodeCsv {
    /// Refuses now a `path` that cannot be written, or that holds something else unless `is_forced`.
    pub fn check(&self, path: &Path, input: &Posed, is_forced: bool) -> Result<()> {
        if path == STDOUT {
            return Ok(());
        }
        input.check_output(path)?;
        if is_forced || !path.exists() || atomic::is_stream(path) {
            return Ok(());
        }
        let mut start = Vec::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(self.headings.len() as u64).read_to_end(&mut start));
        if read.is_err() || !start.is_empty() && start != self.headings.as_bytes() {
            let path = path.display();
            fail!(
                Parameter,
                "{path} holds something else than {}; choose another file, or give --force",
                self.contents
            );
        }
        Ok(())
    }

    pub fn write(
        &self,
        path: &Path,
        stdout: &mut dyn Write,
        rows: impl Iterator<Item = impl Serialize>,
    ) -> Result<()> {
        let write = |out: &mut dyn Write| write_csv(self.headings.split(','), rows, out);
        if path == STDOUT { write(stdout) } else { atomic::write(path, write) }
    }
}

/// A node's name, such that no spreadsheet takes it for a formula.
pub(super) fn cell(graph: &Graph, node: Node) -> String {
    let name = graph.names().get(node);
    // A negative number is no formula.
    if name.parse::<i64>().is_ok_and(|number| number < 0) { name.into() } else { as_text(name.into()) }
}
