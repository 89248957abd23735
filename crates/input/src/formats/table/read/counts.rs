//! Counts above an edge list: in a SNAP comment, or on a bare first line that could also be a link.

use crate::formats::collect::{Parsed, Remarks, check_claim, check_count};
use crate::formats::table::{layout::TableLayout, records::Record};
use crate::formats::{interner::Interner, lines::digits, text::Head};
use locus_core::base::error::{Result, fail};

/// If the first row matches the number of links, and there are at least this many, the match is taken as not
/// accidental.
const TELLING_LINKS: u64 = 20;

/// `# Nodes: 5242 Edges: 28980`
#[derive(Clone, Copy)]
pub(super) struct SnapCounts {
    nodes: u64,
    edges: u64,
}

impl SnapCounts {
    pub fn find(head: &Head) -> Result<Option<SnapCounts>> {
        let counts = head.lines(&[]).take_while(|line| line.starts_with('#')).find_map(|line| {
            match line[1..].to_lowercase().split_whitespace().collect::<Vec<_>>()[..] {
                ["nodes:", nodes, "edges:", edges, ..] => {
                    Some(SnapCounts { nodes: digits(nodes.as_bytes())?, edges: digits(edges.as_bytes())? })
                }
                _ => None,
            }
        });
        counts.map(|counts| check_claim(counts.nodes, counts.edges).map(|()| counts)).transpose()
    }

    pub fn finish(self, links: Interner, mut remarks: Remarks) -> Result<Parsed> {
        let SnapCounts { nodes, edges } = self;
        let found = links.entries();
        if found < edges {
            check_count("links", edges, found).map_err(|error| error.at("the `# Nodes: Edges:` comment"))?;
        }
        if let Some(numbers) = links.numbering_for(nodes) {
            return links.finish_with(numbers, remarks);
        }
        let mut parsed = links.finish(std::mem::take(&mut remarks))?;
        if parsed.nodes as u64 != nodes {
            parsed
                .remarks
                .other
                .push(format!("a comment declares {nodes} nodes, but the links name {}", parsed.nodes));
        }
        Ok(parsed)
    }
}

/// A first row of up to three whole numbers. It is held back until the other rows show whether it is counts or a link.
pub(super) struct FirstRow {
    line: u64,
    fields: Vec<Vec<u8>>,
    has_empty_target: bool,
    values: Vec<Vec<u8>>,
}

impl FirstRow {
    pub fn of(record: &Record, layout: &TableLayout) -> FirstRow {
        let has_empty_target = record.width() == 1 && record.leaves_empty(1);
        let values = (0..layout.values.len())
            .map(|place| layout.value_in(record, place).unwrap_or_default().into())
            .collect();
        FirstRow {
            values,
            line: record.line,
            fields: record.fields().map(Vec::from).collect(),
            has_empty_target,
        }
    }

    /// Decides whether the first row is counts or data. `width` is that of the other rows, and `header` is `--header`.
    pub fn finish(
        self,
        mut links: Interner,
        width: Option<usize>,
        header: Option<bool>,
        mut remarks: Remarks,
    ) -> Result<Parsed> {
        let line = self.line;
        let found = links.entries();
        let numbers: Vec<u64> = self.fields.iter().filter_map(|field| digits(field)).collect();
        let (nodes, declared) = match numbers[..] {
            [nodes, declared] => (nodes, declared),
            // OR-Library's third number is a parameter of its problem.
            [nodes, links, third] if links == found && (third != found || nodes == links) => (nodes, links),
            [rows, columns, declared] if rows == columns => (rows, declared),
            [nodes] => (nodes, found),
            _ => (0, u64::MAX),
        };
        // If the table has other nodes without links, a first row such as `8,` is one of them and not a count.
        let is_node = self.has_empty_target && header.is_none() && links.has_lone_nodes();
        let numbering = links.numbering_for(nodes).filter(|_| nodes > 0 && !is_node);
        let is_like_a_link = numbers.len() > 1 && width.is_none_or(|width| width == numbers.len());
        let fits = numbering.is_some()
            && (declared == found || (2 * u128::from(declared) == u128::from(found) && declared > nodes));
        // In a short list the counts may match by chance, unless the second number is too large to be a node.
        let is_no_node = declared > nodes.saturating_add(1);
        let is_telling = found >= TELLING_LINKS || is_no_node || !is_like_a_link;
        let is_header = header.unwrap_or(fits && is_telling && found > 0);

        if is_header && header.is_some() && numbering.is_some() && !fits {
            check_count("links", declared, found)?;
        }
        match numbering {
            Some(numbers) if is_header => {
                if header.is_none() {
                    let note = format!(
                        "line {line} was read as counts that declare {nodes} nodes; if it is a link give --header no"
                    );
                    remarks.other.push(note);
                }
                return links.finish_with(numbers, remarks);
            }
            None if is_header => return links.finish(remarks),
            Some(_) if found > 0 && declared > found && !is_like_a_link => {
                check_count("links", declared, found)
                    .map_err(|error| error.at(format_args!("line {line}")))?;
            }
            Some(_) if header.is_none() && found > 0 && (fits || is_no_node) => {
                remarks
                    .other
                    .push(format!("line {line} was read as a link; if it holds counts give --header yes"));
            }
            _ => {}
        }
        if self.has_empty_target {
            links.lone(&self.fields[0])?;
            return links.finish(remarks);
        }
        let [a, b, ..] = &self.fields[..] else {
            fail!(Input, "line {line}: a link needs two nodes; if this is a count give --header yes");
        };
        remarks.weighted |= self.fields.len() > 2;
        links.link(a, b)?;
        remarks.values.add(a == b, |place, _| self.values.get(place).map(Vec::as_slice))?;
        links.finish(remarks)
    }
}
