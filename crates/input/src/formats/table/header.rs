//! The top of a table: its titles and its header, and where its data begin.

use super::headings::{self, key};
use super::preview::{Columns, Kind, Row, cells, count_up, kind, repeats, rows_of, usual_width, widest};
use super::{records::Separator, separator};
use crate::formats::{ReadOptions, text::Head};
use locus_core::base::error::{Error, Result, fail};
use locus_core::base::wording::{excerpt, unknown};

/// A header stands within so many first rows.
pub(super) const TOP_ROWS: usize = 8;

pub(super) struct Table<'o> {
    pub options: &'o ReadOptions,
    pub separator: Separator,
    /// The first rows, without comments.
    pub rows: Vec<Row>,
    /// Whether those are all rows.
    pub is_whole: bool,
    /// Whether the last of them starts with a quote, as the row names of R do.
    pub has_quoted_start: bool,
    /// How many of them are titles or the header, if each of the others is a link.
    pub above: usize,
    /// The heading of each column. It is empty without a header.
    pub headings: Vec<String>,
}

impl<'o> Table<'o> {
    pub fn of(head: &Head, options: &'o ReadOptions) -> Result<Table<'o>> {
        let skipped = options.skip.unwrap_or(0);
        let rest = Head { text: head.text.split_inclusive('\n').skip(skipped as usize).collect(), ..*head };
        let separator = separator::of(&rest, options)?;
        let (comments, mut rows): (Vec<Row>, _) = rows_of(&head.text, separator, skipped.saturating_add(1))
            .into_iter()
            .partition(|row| row.is_comment);
        rows.retain(|row| !row.cell(0).to_ascii_lowercase().starts_with("sep="));
        let has_quoted_start = head.lines(&[]).last().is_some_and(|line| line.starts_with('"'));
        let is_title = |row: &&Row| row.full_width == 1 && row.kind(0) == Kind::Word && widest(&rows) > 1;
        let titles = rows.iter().take(TOP_ROWS).take_while(is_title).count();
        let is_whole = head.is_all;
        let mut table = Table {
            options,
            separator,
            rows,
            is_whole,
            has_quoted_start,
            above: titles,
            headings: Vec::new(),
        };
        if options.header == Some(false) {
            return Ok(table);
        }
        let top = 0..table.rows.len().min(TOP_ROWS);
        let last_comment =
            comments.iter().rfind(|row| table.rows.first().is_none_or(|first| row.line < first.line));
        let in_comment = last_comment.map(uncommented).filter(|cells| {
            cells.len() == usual_width(&table.rows) && (table.names_ends(cells) || key(&cells[0]) == "index")
        });
        let header = (top.clone().find(|&at| table.has_known_headings(at) && table.are_titles(at)))
            .or_else(|| {
                top.clone()
                    .find(|&at| in_comment.is_none() && table.heads_numbers(at) && table.are_titles(at))
            })
            .or(top.clone().nth(titles).filter(|_| options.header == Some(true) && in_comment.is_none()));
        match header {
            // Counts are read with the links.
            Some(at) if table.may_be_counts(at) => {}
            Some(at) => (table.above, table.headings) = (at + 1, table.rows[at].cells.clone()),
            None => table.headings = in_comment.unwrap_or_default(),
        }
        Ok(table)
    }

    /// The rows below the header.
    pub fn data(&self) -> &[Row] {
        &self.rows[self.above..]
    }

    /// The first row, if each row is a node and its neighbours. A lone name at the top is then a node, and no title.
    pub fn first_list(&self) -> usize {
        if self.headings.is_empty() {
            usize::from(self.options.header == Some(true)).min(self.rows.len())
        } else {
            self.above
        }
    }

    /// The line on which row `at` stands, or would stand.
    pub fn line_of(&self, at: usize) -> u64 {
        let after = self.rows.last().map_or(self.options.skip.unwrap_or(0), |row| row.line);
        self.rows.get(at).map_or(after.saturating_add(1), |row| row.line)
    }

    /// Whether row `at` is up to three whole numbers, and not the header that pandas gives to words.
    pub fn may_be_counts(&self, at: usize) -> bool {
        self.rows.get(at).is_some_and(|row| {
            row.width() <= 3
                && row.cells.iter().all(|cell| cell.parse::<u64>().is_ok())
                && !self.counts_columns_of_words(at)
        })
    }

    /// Whether each row has one cell more than the header, as R writes it. The column without a heading may be the first or the last.
    pub fn has_short_header(&self) -> bool {
        !self.headings.is_empty() && self.data().iter().all(|row| row.width() == self.headings.len() + 1)
    }

    /// Whether the first column has the row numbers of pandas or R.
    pub fn has_row_numbers(&self) -> bool {
        let has_no_heading = matches!(&self.headings[..], [first, second, ..] if first.is_empty() && !second.is_empty())
            || self.has_short_header() && self.has_quoted_start;
        has_no_heading && kind(self.data(), 0) == Kind::Whole && !repeats(self.data(), 0)
    }

    /// A semicolon is the separator of spreadsheets whose decimal mark is the comma.
    pub fn may_have_decimal_commas(&self) -> bool {
        self.separator == Separator::Byte(b';')
    }

    /// The column that a flag names, by its heading or by its number from 1.
    pub fn column(&self, name: &str) -> Result<usize> {
        let name = name.trim();
        if let Ok(number @ 1..) = name.parse::<usize>() {
            return Ok(number - 1);
        }
        let known = Vec::from_iter(self.headings.iter().map(String::as_str));
        let in_any_form =
            || known.iter().position(|heading| !key(name).is_empty() && key(heading) == key(name));
        match known.iter().position(|&heading| heading == name).or_else(in_any_form) {
            Some(at) if !self.has_short_header() => Ok(at),
            Some(at) if self.has_row_numbers() || count_up(cells(self.data(), 0)) => Ok(at + 1),
            Some(_) => fail!(Input, "one column has no heading, so give `{}` by its number", excerpt(name)),
            None => Err(Error::Parameter(unknown("column", name, &known))),
        }
    }

    /// The two columns of `--columns`.
    pub fn columns(&self, names: &str) -> Result<Columns> {
        match Vec::from_iter(names.split(','))[..] {
            [one, other] if self.column(one)? != self.column(other)? => {
                Ok((self.column(one)?, self.column(other)?))
            }
            _ => fail!(
                Parameter,
                "--columns takes two different columns, as in 1,2, and not `{}`",
                excerpt(names)
            ),
        }
    }

    /// What a flag can call a column.
    pub fn name_of(&self, column: usize) -> String {
        let is_plain = |heading: &&String| {
            heading.chars().all(char::is_alphabetic) && self.column(heading).ok() == Some(column)
        };
        self.headings.get(column).filter(is_plain).cloned().unwrap_or((column + 1).to_string())
    }

    fn names_ends(&self, cells: &[String]) -> bool {
        let has = |name: &str| {
            name.trim().parse::<usize>().is_err() && cells.iter().any(|cell| key(cell) == key(name))
        };
        headings::ends(cells).is_some()
            || self.options.columns.as_ref().is_some_and(|names| names.split(',').all(has))
    }

    /// Cells such as `node1 node2` are names if a number stands beside them, if one recurs, or if the names below are alike.
    fn has_known_headings(&self, at: usize) -> bool {
        let (row, below) = (&self.rows[at], &self.rows[at + 1..]);
        let are_names = |(a, b): Columns| {
            let stem = row.cell(a).trim_end_matches(|mark: char| "01aA".contains(mark));
            let is_alike = |next: &Row| next.cell(a).starts_with(stem);
            let has_number =
                (0..row.width()).any(|column| matches!(row.kind(column), Kind::Whole | Kind::Amount));
            row.cell(b).starts_with(stem)
                && (has_number
                    || self.recurs(at)
                    || below.iter().all(is_alike) && !self.has_word_above_numbers(at))
        };
        self.names_ends(&row.cells) && !headings::ends(&row.cells).is_some_and(are_names)
    }

    fn has_word_above_numbers(&self, at: usize) -> bool {
        let row = &self.rows[at];
        let has_letter = |column| row.cell(column).contains(char::is_alphabetic);
        (0..row.width()).any(|column| has_letter(column) && row.heads_numbers(&self.rows[at + 1..], column))
    }

    /// Whether row `at` has a word above a column of numbers, or the headings that pandas gives by default.
    fn heads_numbers(&self, at: usize) -> bool {
        let (row, below) = (&self.rows[at], &self.rows[at + 1..]);
        let has_corner =
            row.cell(0).is_empty() && !below.is_empty() && below.iter().all(|next| !next.cell(0).is_empty());
        self.has_word_above_numbers(at) && !self.recurs(at) || has_corner || self.counts_columns_of_words(at)
    }

    fn counts_columns_of_words(&self, at: usize) -> bool {
        let (row, below) = (&self.rows[at], &self.rows[at + 1..]);
        let is_all_words = |column| {
            kind(below, column) == Kind::Word && below.iter().all(|next| next.kind(column) != Kind::Whole)
        };
        row.cell(0) == "0"
            && row.width() > 1
            && count_up(row.cells_from(0))
            && is_all_words(0)
            && is_all_words(1)
    }

    /// Whether the rows above `header` are surely no links.
    fn are_titles(&self, header: usize) -> bool {
        (0..header).all(|at| {
            self.rows[at].full_width == 1 || self.rows[at].kind(0) != Kind::Whole && !self.recurs(at)
        })
    }

    /// Whether a word among the first two cells of row `at` is a name further down.
    fn recurs(&self, at: usize) -> bool {
        let row = &self.rows[at];
        let is_name = |column: usize| {
            row.kind(column) == Kind::Word || column == 1 && row.width() == usual_width(&self.rows)
        };
        let occurs = |name: &str| {
            let mut below = self.rows[at + 1..].iter().filter(|next| next.cells != row.cells);
            below.any(|next| next.cells_from(0).take(2).any(|cell| cell == name))
        };
        (0..2).any(|column| is_name(column) && occurs(row.cell(column)))
    }
}

fn uncommented(row: &Row) -> Vec<String> {
    let first = row.cell(0).trim_start_matches(['#', '%', ' ']);
    let first = Some(first.to_string()).filter(|first| !first.is_empty());
    first.into_iter().chain(row.cells[1..].iter().cloned()).collect()
}
