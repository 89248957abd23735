//! Tables of one link a row, such as SNAP, CSV and TSV.

use super::name_checks::{self, NameChecks};
use super::preview::{Columns, Kind, Row, count_up, kind, usual_width};
use super::records::{Record, Separator, for_each_record};
use super::{attributes::Attributes, first_line, header::Table};
use crate::formats::{
    counts::check_count, interner::Interner, lines::real, parsed::Parsed, text::Head, text::Text,
};
use locus_core::base::error::{Place, Result, fail};

/// `is_ours` says that locus wrote the table, with a loop for each node without links.
pub(super) fn read(text: &mut Text, table: &Table, ends: Columns, is_ours: bool) -> Result<Parsed> {
    let options = table.options;
    let counts = first_line::snap_counts(&text.head)?.filter(|_| is_ours || options.header != Some(false));
    let mut reader = LinkReader::new(table, ends, &text.head, is_ours)?;
    let may_have_counts =
        counts.is_none() && options.header != Some(false) && table.headings.is_empty() && ends == (0, 1);
    // This row is held back until the others show whether it is counts or a link.
    let held = table.data().first().filter(|_| may_have_counts && table.may_be_counts(table.above));
    let first_line = held.map_or(table.line_of(table.above), |row| row.line + 1);
    for_each_record(text, table.separator, first_line, |record| reader.row(record))?;
    reader.links.catch_up()?;
    let nodes = held.map(|row| reader.add_held(row, &text.head)).transpose()?.flatten();

    let LinkReader { mut links, checks, attributes, .. } = reader;
    checks.finish(&mut links, options)?;
    if nodes.is_none()
        && let Some(first) = table.data().first().filter(|first| may_be_header(table, first, ends))
        && !links.recurs([first.cell(ends.0), first.cell(ends.1)])
    {
        fail!(
            Input,
            "line {}: `{}` may be a link or a header, as its names occur nowhere else; give --header no if it is a link, \
             --header yes if it is a header, or --skip {} if it is a title",
            first.line,
            first.shown(),
            first.line
        );
    }
    attributes.finish(table)?;
    match (counts, nodes) {
        (Some((nodes, edges)), _) => {
            const PLACE: &str = "the `# Nodes: Edges:` comment (--header no ignores it)";
            // Some files list each declared link in both directions.
            if links.entries() != 2 * edges {
                check_count("links", edges, links.entries()).at(PLACE)?;
            }
            first_line::finish_with(links, nodes, options).at(PLACE)
        }
        (None, Some(nodes)) => first_line::finish_with(links, nodes, options)
            .at("line 1 (--header yes ignores its count of nodes)"),
        (None, None) if links.entries() == 0 => fail!(Input, "the file holds no links"),
        (None, None) => links.finish(),
    }
}

/// Whether the `first` row is words, or numbers that are unlike those below or that pandas may have put there.
fn may_be_header(table: &Table, first: &Row, (a, b): Columns) -> bool {
    let below = &table.data()[1..];
    let is_odd = |column| first.kind(column) != Kind::Whole || kind(below, column) == Kind::Word;
    let counts_columns =
        table.separator == Separator::Byte(b',') && first.cell(0) == "0" && count_up(first.cells_from(0));
    table.options.header.is_none()
        && table.headings.is_empty()
        && !below.is_empty()
        && (0..first.width()).all(|column| first.kind(column) != Kind::Amount)
        && (is_odd(a) && is_odd(b) || counts_columns && below.len() > 1)
}

struct LinkReader<'t> {
    table: &'t Table<'t>,
    ends: Columns,
    links: Interner,
    checks: NameChecks,
    attributes: Attributes,
    /// The number of cells in most rows.
    width: usize,
    has_words: bool,
    is_ours: bool,
}

impl<'t> LinkReader<'t> {
    fn new(table: &'t Table, ends: Columns, head: &Head, is_ours: bool) -> Result<LinkReader<'t>> {
        let mut links = Interner::new(table.options);
        // SNAP's files start with these words, and so do the edge lists that locus writes.
        let says = |words| head.text.starts_with(words);
        links
            .links
            .direct_all(says("# Directed ").then_some(true).or(says("# Undirected ").then_some(false)));
        let has_dictionaries =
            head.lines(&['#', '%']).take(Head::OPENING_LINES).any(|line| line.contains(" {'"));
        let attributes = Attributes::of(table, ends, has_dictionaries, &mut links.links)?;
        let has_words =
            !is_ours && [ends.0, ends.1].iter().any(|&column| kind(table.data(), column) == Kind::Word);
        let width = usual_width(table.data());
        Ok(LinkReader {
            table,
            ends,
            links,
            checks: NameChecks::default(),
            attributes,
            width,
            has_words,
            is_ours,
        })
    }

    #[inline]
    fn row(&mut self, record: &Record) -> Result<()> {
        if name_checks::is_comment(record, self.width, self.has_words, self.table.options)? {
            return Ok(());
        }
        let (a, b) = (record.field(self.ends.0), record.field(self.ends.1));
        let has_gap = record.width() < self.width && record.has_gap_before(self.ends.1);
        if !a.is_empty()
            && (has_gap || b.is_empty() && self.ends.1 < record.full_width || self.is_ours && a == b)
        {
            let is_number = self.links.lone(a)?;
            self.checks.row(record, &self.links, is_number, true);
            return Ok(());
        }
        if a.is_empty() || b.is_empty() {
            fail!(
                Input,
                "a link needs two nodes, but this row is `{}`. For a node without links, leave the target empty. Give \
                 --format adjlist for a node and its neighbours, --delimiter for another separator, or --skip for counts",
                record.shown()
            );
        }
        if record.fields().eq(self.table.headings.iter().map(String::as_bytes)) && real(a).is_none() {
            return Ok(()); // Files joined end to end repeat their header.
        }
        if record.width() != self.width
            || self.table.separator == Separator::Space && !self.table.headings.is_empty()
        {
            self.check_width(record)?;
        }
        let (a, b) = if self.attributes.add(record, &mut self.links.links)? { (b, a) } else { (a, b) };
        let are_numbers = self.links.link(a, b)?;
        self.checks.row(record, &self.links, are_numbers, false);
        Ok(())
    }

    /// Refuses a row of another width, unless empty cells, the header or an optional weight explain it. The cause may
    /// be names with spaces, or lists of neighbours.
    fn check_width(&self, record: &Record) -> Result<()> {
        let Table { options, headings, separator, .. } = self.table;
        let is_weight = |column| real(record.field(column)).is_some();
        let has_optional_weight =
            self.width.max(record.width()) == 3 && (record.width() == 2 || is_weight(2));
        let is_explained = match separator {
            Separator::Space if headings.is_empty() => has_optional_weight,
            Separator::Space => {
                record.width() == headings.len()
                    || record.width() == self.width && self.width < headings.len()
                    || (record.width() == self.width || has_optional_weight)
                        && (self.table.has_quoted_start
                            || self.ends != (0, 1)
                            || (2..record.width()).all(is_weight))
            }
            Separator::Byte(_) => {
                has_optional_weight
                    || record.width() <= headings.len()
                    || record.full_width == self.table.data()[0].full_width
            }
        };
        if !is_explained && options.format.is_none() && options.columns.is_none() {
            fail!(
                Input,
                "`{}` has {} cells, unlike other rows; quote names with spaces, or give --columns {},{} if the rest are \
                 attributes, or --format adjlist if they are neighbours",
                record.shown(),
                record.width(),
                self.ends.0 + 1,
                self.ends.1 + 1
            );
        }
        Ok(())
    }

    /// Returns the nodes that the first row declares, or adds it as a link.
    fn add_held(&mut self, row: &Row, head: &Head) -> Result<Option<u64>> {
        let numbers = Vec::from_iter(row.cells.iter().filter_map(|cell| cell.parse().ok()));
        // If the table has other nodes without links, a first row such as `8,` is one of them.
        let is_lone = row.width() == 1 && row.full_width > 1 && self.links.has_lone_nodes();
        let is_like_links = row.width() == usual_width(&self.table.data()[1..]);
        let nodes = if is_lone {
            None
        } else {
            first_line::declared_nodes(&numbers, is_like_links, &self.links, self.table.options)
                .on_line(row.line)?
        };
        if nodes.is_none() {
            let top = String::from_iter(head.text.split_inclusive('\n').take(row.line as usize));
            let checks = std::mem::take(&mut self.checks);
            self.width = row.width();
            for_each_record(&mut top.as_bytes(), self.table.separator, row.line, |record| self.row(record))?;
            self.checks = checks;
        }
        Ok(nodes)
    }
}
