//! Tables of one link a row, such as SNAP, CSV and TSV.

use super::counts::{FirstRow, SnapCounts};
use super::names::NameChecks;
use crate::formats::collect::{Parsed, Remarks};
use crate::formats::lines::{digits, real};
use crate::formats::table::layout::{Columns, TableLayout, ValuePlace};
use crate::formats::table::records::{Record, Separator, for_each_record};
use crate::formats::{ReadOptions, interner::Interner, text::Head, text::Text};
use locus_core::base::error::{Result, fail};

pub fn read(text: &mut Text, ends: Columns, layout: &TableLayout, options: &ReadOptions) -> Result<Parsed> {
    let counts = SnapCounts::find(&text.head)?;
    let says_directed =
        |line: &str| line.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| word == "directed");
    let mut remarks = Remarks {
        directed: text.head.lines(&[]).take(Head::OPENING_LINES).any(says_directed),
        weighted: text.head.lines(&['#', '%']).take(Head::OPENING_LINES).any(|line| line.contains(" {'")),
        ..Remarks::new(options)
    };
    // SNAP's undirected files start with these words, and so do the edge lists that locus writes.
    let first_line = text.head.lines(&[]).next().unwrap_or_default();
    remarks.two_way.set(0, first_line.starts_with("# Undirected "));
    if let Some(ValuePlace::Column { flag, .. }) = layout.values.first() {
        remarks.values.usual_name = Some(flag.clone());
    }
    let mut table = LinkReader {
        may_start_with_counts: counts.is_none()
            && options.header != Some(false)
            && layout.headed_width.is_none()
            && ends == (0, 1),
        takes_any_width: options.format.is_some() || options.columns.is_some(),
        remarks,
        ..LinkReader::default()
    };
    let doubtful_comment = for_each_record(text, layout.separator, |record| table.row(record, ends, layout))?;

    let LinkReader { mut links, mut remarks, checks, .. } = table;
    if let Some(line) = doubtful_comment.filter(|_| checks.has_words()) {
        remarks.other.push(format!(
            "lines that start with # or %, such as line {line}, were read as comments; if they are links, quote their first name"
        ));
    }
    if table.is_ragged && !table.takes_any_width {
        remarks.other.push("rows differ in width, and each was read as one link".into());
    }
    if let Some(line) = table.first_unpartnered {
        remarks.other.push(format!("rows with an empty target, such as line {line}, add a node and no link"));
    }
    checks.finish(&mut links, layout, options, &mut remarks)?;
    match (counts, table.first_row) {
        (Some(counts), _) => counts.finish(links, remarks),
        (None, Some(first)) => first.finish(links, table.width, options.header, remarks),
        (None, None) if links.entries() == 0 => fail!(Input, "the file holds no links"),
        (None, None) => links.finish(remarks),
    }
}

#[derive(Default)]
struct LinkReader {
    links: Interner,
    checks: NameChecks,
    remarks: Remarks,
    may_start_with_counts: bool,
    takes_any_width: bool,
    first_row: Option<FirstRow>,
    first_unpartnered: Option<u64>,
    width: Option<usize>,
    is_ragged: bool,
    /// Whether a row that set a new width had more than whole numbers.
    has_words: bool,
}

impl LinkReader {
    #[inline]
    fn row(&mut self, record: &Record, ends: Columns, layout: &TableLayout) -> Result<()> {
        if record.line < layout.first_line {
            return Ok(());
        }
        if std::mem::take(&mut self.may_start_with_counts)
            && record.width() <= 3
            && record.fields().all(|field| digits(field).is_some())
        {
            self.first_row = Some(FirstRow::of(record, layout));
            self.checks.row(record, true, []);
            return Ok(());
        }
        let a = record.field(ends.0);
        let b = record.field(ends.1);
        let has_gap = record.width() < layout.usual_width && record.has_gap_before(ends.1);
        if !a.is_empty() && (has_gap || b.is_empty() && record.leaves_empty(ends.1)) {
            self.first_unpartnered.get_or_insert(record.line);
            self.checks.row(record, self.links.lone(a)?, [ends.0]);
            return Ok(());
        }
        if a.is_empty() && !b.is_empty() && record.leaves_empty(ends.0) {
            fail!(
                Input,
                "the source is empty in the row `{}`; fill it in. For a node without links, leave the target empty",
                record.shown()
            );
        }
        if a.is_empty() || b.is_empty() {
            fail!(
                Input,
                "a link needs two nodes, but this row is `{}`; to list a node without links, give --nodes FILE",
                record.shown()
            );
        }
        if !layout.headings.is_empty() && record.fields().eq(layout.headings.iter().map(String::as_bytes)) {
            return Ok(()); // Files joined end to end repeat their header.
        }
        if self.width != Some(record.width()) {
            self.check_new_width(record, layout)?;
        }
        self.checks.row(record, self.links.link(a, b)?, [ends.0, ends.1]);
        if self.remarks.weighted || self.remarks.values.are_wanted() {
            self.remarks.values.add(a == b, |place, _| layout.value_in(record, place))?;
        }
        Ok(())
    }

    /// Checks a row whose width differs from the first row's. Unless a header or an optional weight explains that, the
    /// cause may be names with spaces, or lists of neighbours.
    fn check_new_width(&mut self, record: &Record, layout: &TableLayout) -> Result<()> {
        let usual = *self.width.get_or_insert(record.width());
        let width = record.width();
        self.remarks.weighted |= width > 2;
        let is_optional_weight = usual.max(width) == 3 && (width == 2 || real(record.field(2)).is_some());
        let is_spaced = layout.separator == Separator::Space;
        let ends_in_word = || record.fields().skip(2).any(|field| real(field).is_none());
        let (usual, is_suspect) = match layout.headed_width {
            Some(headed) if is_spaced && width > headed && ends_in_word() => (headed, true),
            Some(_) if !is_spaced => (usual, false),
            _ => (usual, usual != width && !is_optional_weight),
        };
        // Between commas, words may be attributes that some links lack.
        self.has_words |= record.fields().any(|field| digits(field).is_none());
        self.is_ragged |= is_suspect;
        let is_suspect = is_suspect && (is_spaced || !self.has_words);
        if is_suspect && !self.takes_any_width {
            fail!(
                Input,
                "`{}` has {width} columns where others have {usual}; quote names with spaces, or give --columns 1,2 if the \
                 rest are attributes. For lists of neighbours give --format adjlist, or --format sif if a relation \
                 follows each node, or --format metis if the rows do not start with their node",
                record.shown()
            );
        }
        Ok(())
    }
}
