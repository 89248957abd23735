//! Tables of one node a row, with its neighbours: adjacency lists and SIF.

use super::names::NameChecks;
use crate::formats::collect::{Parsed, Remarks};
use crate::formats::table::layout::{ListStyle, TableLayout};
use crate::formats::table::records::{Record, for_each_record};
use crate::formats::{ReadOptions, interner::Interner, text::Text};
use locus_core::base::error::{Result, fail};

pub fn read(
    text: &mut Text,
    style: ListStyle,
    layout: &TableLayout,
    options: &ReadOptions,
) -> Result<Parsed> {
    if style == ListStyle::Plain && text.head.lines(&['#']).any(|line| line.ends_with('}')) {
        fail!(
            Input,
            "this is a multiline adjacency list, which is not read; write an edge list or a plain adjlist"
        );
    }
    let mut links = Interner::default();
    let mut checks = NameChecks::default();
    for_each_record(text, layout.separator, |record| {
        if record.line < layout.first_line {
            return Ok(());
        }
        check_width(record, style)?;
        let node = match record.field(0) {
            [b'\'', name @ .., b'\''] if style == ListStyle::Packed => name,
            name => name,
        };
        let mut are_numbers = links.lone(node)?;
        if style == ListStyle::Packed {
            for other in pieces(&String::from_utf8_lossy(record.field(1))) {
                if other.contains(['(', ')', '[', ']', '{', '}']) {
                    fail!(
                        Input,
                        "the list in `{}` holds more than names; write one link a row",
                        record.shown()
                    );
                }
                are_numbers &= links.link(node, other.as_bytes())?;
            }
        } else {
            for other in record.fields().skip(style.first_neighbour()).filter(|other| !other.is_empty()) {
                are_numbers &= links.link(node, other)?;
            }
        }
        checks.row(record, are_numbers, 0..record.width());
        Ok(())
    })?;
    let mut remarks = Remarks::default();
    if style == ListStyle::Sif {
        remarks
            .other
            .push("each row was read as SIF: a node, a relation that is ignored, and its neighbours".into());
    }
    checks.finish(&mut links, layout, options, &mut remarks)?;
    links.finish(remarks)
}

fn check_width(record: &Record, style: ListStyle) -> Result<()> {
    match style {
        ListStyle::Sif if record.width() == 2 && !record.leaves_empty(2) => {
            fail!(Input, "`{}` has a relation and no target; is the file cut short?", record.shown())
        }
        ListStyle::Packed if record.width() > 2 => {
            fail!(Input, "`{}` holds more than a node and its list; write one link a row", record.shown())
        }
        _ => Ok(()),
    }
}

/// The names in `2 4 5`, `2;4;5` or `['New York', 'Boston']`.
pub fn pieces(cell: &str) -> impl Iterator<Item = &str> {
    let within = |(open, close)| cell.trim().trim_end_matches(',').strip_prefix(open)?.strip_suffix(close);
    let list = [('[', ']'), ('{', '}'), ('(', ')')].into_iter().find_map(within).unwrap_or(cell);
    let separator = [',', ';', '|', '\t'].into_iter().find(|&separator| list.contains(separator));
    let is_one_quoted = list.starts_with(['\'', '"']) && list.matches(['\'', '"']).count() == 2;
    let separator = separator.unwrap_or(if is_one_quoted { ',' } else { ' ' });
    list.split(separator)
        .map(|piece| piece.trim().trim_matches(['\'', '"']))
        .filter(|piece| !piece.is_empty())
}
