//! Tables of one node a row, with its neighbours: adjacency lists and SIF.

use super::headings::{NODE_NAMES, is_among};
use super::records::{Record, for_each_record};
use super::{header::Table, name_checks::NameChecks, preview::Row, preview::cells, separator::COLON};
use crate::formats::{interner::Interner, parsed::Parsed, text::Text};
use locus_core::base::error::{Result, fail};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ListStyle {
    /// `1 2 4 5`
    Plain,
    /// `1: 2 4 5` or `1,"2;4;5"`: the second cell holds all the neighbours.
    Packed,
    /// `1 binds 2 4 5`
    Sif,
}

pub(super) fn read(text: &mut Text, table: &Table, style: ListStyle) -> Result<Parsed> {
    if style == ListStyle::Plain && text.head.lines(&['#']).any(|line| line.ends_with('}')) {
        fail!(
            Input,
            "this is a multiline adjacency list, which is not read; write an edge list or a plain adjlist"
        );
    }
    let lacks_row = |name: &str| pieces(name).count() == 1 && cells(&table.rows, 0).all(|node| node != name);
    let may_be_header = |row: &&Row| {
        let heads_cells = style == ListStyle::Packed && table.separator != COLON && lacks_row(row.cell(1));
        table.options.header.is_none()
            && table.headings.is_empty()
            && (is_among(row.cell(0), NODE_NAMES) || heads_cells)
    };
    if let Some(first) = table.rows.first().filter(may_be_header) {
        fail!(
            Input,
            "line {}: `{}` may be a node or a header; give --header no or --header yes",
            first.line,
            first.shown()
        );
    }
    let mut links = Interner::default();
    let mut checks = NameChecks::default();
    let mut rows = 0;
    for_each_record(text, table.separator, table.line_of(table.first_list()), |record| {
        if record.is_comment {
            return Ok(());
        }
        let node = match record.field(0) {
            [b'\'', name @ .., b'\''] if style == ListStyle::Packed => name,
            name => name,
        };
        let mut are_numbers = links.lone(node)?;
        for_each_neighbour(record, style, |other| links.link(node, other).map(|both| are_numbers &= both))?;
        checks.row(record, &links, are_numbers, record.width() == 1);
        rows += 1;
        Ok(())
    })?;
    checks.finish(&mut links, table.options)?;
    let parsed = links.finish()?;
    if parsed.nodes != rows
        && style != ListStyle::Sif
        && table.options.format.is_none()
        && table.separator != COLON
    {
        fail!(
            Input,
            "the rows look like lists, but not each neighbour has one row; give --format adjlist if they are, or --columns 1,2 if each is a link"
        );
    }
    Ok(parsed)
}

fn for_each_neighbour(
    record: &Record,
    style: ListStyle,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let list = String::from_utf8_lossy(if style == ListStyle::Packed { record.field(1) } else { b"" });
    match style {
        ListStyle::Sif if record.full_width == 2 && record.width() == 2 => {
            fail!(Input, "`{}` has a relation and no target; is the file cut short?", record.shown())
        }
        ListStyle::Sif if record.width() == 1 && record.shown().contains('\u{a0}') => {
            fail!(
                Input,
                "`{}` is joined by no-break spaces; put plain ones between its names",
                record.shown()
            )
        }
        ListStyle::Packed
            if record.width() > 2
                || pieces(&list).any(|other| other.contains(['(', ')', '[', ']', '{', '}'])) =>
        {
            fail!(
                Input,
                "`{}` holds more than a node and a list of names; write one link a row",
                record.shown()
            )
        }
        ListStyle::Packed => pieces(&list).try_for_each(|other| visit(other.as_bytes())),
        _ => record
            .fields()
            .skip(1 + usize::from(style == ListStyle::Sif))
            .filter(|other| !other.is_empty())
            .try_for_each(visit),
    }
}

/// The names in `2 4 5`, `2;4;5` or `['New York', 'Boston']`.
pub(super) fn pieces(cell: &str) -> impl Iterator<Item = &str> {
    let within = |(open, close)| cell.trim().trim_end_matches(',').strip_prefix(open)?.strip_suffix(close);
    let list = [('[', ']'), ('{', '}'), ('(', ')')].into_iter().find_map(within).unwrap_or(cell);
    let separator = [',', ';', '|', '\t'].into_iter().find(|&separator| list.contains(separator));
    let is_one_quoted = list.starts_with(['\'', '"']) && list.matches(['\'', '"']).count() == 2;
    let separator = separator.unwrap_or(if is_one_quoted { ',' } else { ' ' });
    list.split(separator)
        .map(|piece| piece.trim().trim_matches(['\'', '"']))
        .filter(|piece| !piece.is_empty())
}
