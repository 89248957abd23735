//! Where a table's data begin, and what the header above them says.

use super::column::Kind;
use super::headings::{self, Ends, key};
use super::preview::{Preview, Row, usual_width};
use crate::formats::table::{layout::Columns, records::Separator};
use crate::formats::{ReadOptions, missing};
use foldhash::HashSet;
use locus_core::base::error::{Error, Result, fail};
use locus_core::base::wording::unknown;
use locus_core::graph::SIDES;

/// How many rows a header is compared with.
const ROWS_COMPARED: usize = 2000;
/// The header is looked for in this many rows, as titles may stand above it.
const DEPTH: usize = 20;
const MOST_HEADINGS: usize = 200;
/// If this many rows share one form, a row of another form above them is taken as a header or title.
const TELLING_ROWS: usize = 5;
/// A row may lack its last few values.
const MOST_CELLS_LACKING: usize = 3;

pub(super) struct Header<'s> {
    pub row: Option<&'s Row>,
    /// The number of rows above the data.
    pub above: usize,
    /// The number of columns to the left of the first heading.
    pub unheaded: usize,
    /// The first column that is neither an indent nor an index under a blank heading.
    pub first: usize,
    /// The ends of a link, if the headings leave no doubt.
    pub ends: Option<Columns>,
    /// The headings. Without a header row, they are the words of a comment just above the data.
    pub words: Vec<&'s str>,
}

impl<'s> Header<'s> {
    pub fn of(preview: &'s Preview, options: &ReadOptions) -> Result<Header<'s>> {
        let rows = &preview.rows[..preview.rows.len().min(ROWS_COMPARED)];
        let wanted = options.columns.as_deref().map(two_columns).transpose()?;
        let is_promised = options.header == Some(true);
        let find = |wanted| {
            (0..rows.len().min(DEPTH)).find_map(|at| Some((at, named_ends(rows, at, wanted, is_promised)?)))
        };
        let sides = (options.wanted.two_sided && wanted.is_none()).then(|| find(Some(SIDES.into())));
        let named = sides.flatten().or_else(|| find(wanted)).filter(|_| options.header != Some(false));
        let above = match named {
            Some((at, _)) => at + 1,
            None => rows_above_data(rows, preview.separator, options.header),
        };
        let row = above.checked_sub(1).map(|at| &rows[at]).filter(|row| row.width() > 1);
        let data = &rows[above..];
        let indent = data
            .iter()
            .map(|row| row.cells.iter().take_while(|cell| cell.is_empty()).count())
            .min()
            .unwrap_or(0);
        let unheaded = match row {
            Some(row) if has_unheaded_row_names(preview, row, data) => 1,
            Some(row) if !row.cell(0).is_empty() && row.width() + indent == usual_width(data) => indent,
            _ => 0,
        };
        // pandas writes no heading above an index. The index is skipped, unless it has two levels or its names repeat:
        // then it holds ends of links.
        let names: Vec<&str> = data.iter().filter(|row| !row.is_number(0)).map(|row| row.cell(0)).collect();
        let do_names_repeat = HashSet::from_iter(&names).len() < names.len();
        let is_indexed =
            row.is_some_and(|row| row.cell(0).is_empty() && !row.cell(1).is_empty() && !do_names_repeat);
        let first = indent.max(unheaded).max(is_indexed.into());
        let ends = named.map(|(_, (a, b))| (a + unheaded, b + unheaded));
        let mut words = row
            .map_or_else(|| words_in_comment(preview), |row| row.cells.iter().map(String::as_str).collect());
        words.truncate(MOST_HEADINGS);
        Ok(Header { row, above, unheaded, first, ends, words })
    }

    pub fn width(&self) -> Option<usize> {
        self.row.map(|row| self.unheaded + row.width())
    }

    pub fn heading(&self, column: usize) -> &str {
        column.checked_sub(self.unheaded).and_then(|at| self.words.get(at)).unwrap_or(&"")
    }

    /// The columns that `--columns` names.
    pub fn find(&self, columns: &str) -> Result<Columns> {
        let (a, b) = two_columns(columns)?;
        Ok((self.find_one(a)?, self.find_one(b)?))
    }

    /// Finds a column by its heading, or else by its number, counted from 1.
    pub fn find_one(&self, name: &str) -> Result<usize> {
        let is_meant =
            |word: &&str| word.trim_start_matches('#').eq_ignore_ascii_case(name.trim_start_matches('#'));
        let by_number = name.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        // A number in a comment is a count, not a heading.
        let by_heading =
            self.words.iter().position(is_meant).filter(|_| self.row.is_some() || by_number.is_none());
        let found = by_heading.map(|at| at + self.unheaded).or(by_number);
        found.ok_or_else(|| Error::Parameter(unknown("column", name, &self.words)))
    }

    /// The `--columns` flag that selects these columns. It has `+1` for `1` if `1` would match another column's
    /// heading.
    pub fn flag_for(&self, (a, b): Columns) -> String {
        let by_number = format!("{},{}", a + 1, b + 1);
        if self.find(&by_number).is_ok_and(|found| found == (a, b)) {
            format!("--columns {by_number}")
        } else {
            format!("--columns +{},+{}", a + 1, b + 1)
        }
    }

    /// The pairs of columns whose headings suggest that they are the ends of links.
    pub fn hints(&self) -> Vec<Columns> {
        let keys: Vec<String> = self.words.iter().map(|word| key(word)).collect();
        let pairs =
            headings::ends(&keys).map_or_else(|| headings::counterparts(&keys), |ends| vec![ends.columns]);
        pairs.into_iter().map(|(a, b)| (a.min(b) + self.unheaded, a.max(b) + self.unheaded)).collect()
    }
}

fn keys_of(row: &Row) -> Vec<String> {
    row.cells.iter().take(MOST_HEADINGS).map(|cell| key(cell)).collect()
}

/// The words of a comment just above the data, if there is one for each column.
fn words_in_comment<'s>(preview: &'s Preview) -> Vec<&'s str> {
    let comment =
        preview.text_of(preview.line_of(0).saturating_sub(1)).trim().strip_prefix(['#', '%']).unwrap_or("");
    let words: Vec<&str> = match preview.separator {
        Separator::Byte(delimiter) => comment.split(char::from(delimiter)).collect(),
        Separator::Space if comment.contains('\t') => comment.trim().split('\t').collect(),
        Separator::Space => comment.split_whitespace().collect(),
    };
    let fits = words.len() == usual_width(&preview.rows) && !words[0].ends_with(':');
    words.into_iter().filter(|_| fits).map(str::trim).collect()
}

fn two_columns(text: &str) -> Result<(&str, &str)> {
    match text.split_once(',').map(|(a, b)| (a.trim(), b.trim())) {
        Some((a, b)) if a != b => Ok((a, b)),
        _ => fail!(Parameter, "--columns takes two different columns, such as 1,3 or from,to"),
    }
}

/// The columns of a link's ends, if row `at` names them.
fn named_ends(rows: &[Row], at: usize, wanted: Option<(&str, &str)>, is_promised: bool) -> Option<Columns> {
    let (header, data) = rows[at..].split_first()?;
    let keys = keys_of(header);
    if let Some((a, b)) = wanted.filter(|(a, _)| a.parse::<usize>().is_err()) {
        let find = |wanted: &str| keys.iter().position(|found| *found == key(wanted));
        return find(a).zip(find(b));
    }
    let Ends { columns: (a, b), is_certain, stem } = headings::ends(&keys)?;
    let others = || data.iter().filter(|row| row.cells != header.cells);
    let shared_start = common_start(header.cell(a), header.cell(b));
    let is_like_a_heading = |name: &str| match &stem {
        Some(stem) => key(name).starts_with(stem),
        None if header.cell(a).len() == 1 => name.len() == 1 && name.chars().all(char::is_alphabetic),
        None => {
            name == header.cell(a)
                || name == header.cell(b)
                || shared_start.len() > 2 && name.starts_with(shared_start)
        }
    };
    let recurs = |cell: &str| others().any(|row| row.cells_from(0).any(|other| other == cell));
    let has_data_above =
        rows[..at].iter().any(|row| row.width() > 1 && row.cells_from(0).take(MOST_HEADINGS).any(recurs));
    let is_like_a_link =
        data.is_empty() || others().flat_map(|row| [row.cell(a), row.cell(b)]).any(is_like_a_heading);
    let is_link = !is_certain && (has_data_above || is_like_a_link && !(is_promised && at == 0));
    // A title such as `Links from Lisbon to Porto` is wider than the rows.
    let fits = |row: &Row| {
        row.width() > a.max(b)
            && (row.ends_empty || row.width() + MOST_CELLS_LACKING >= keys.len() || keys[a] == "source")
    };
    let is_title = data
        .first()
        .is_some_and(|next| next.width() < keys.len() && named_ends(&data[..1], 0, None, true).is_some());
    // BioGRID and MITAB have several pairs of id columns, some with gaps. Prefer a pair without gaps.
    let is_filled = |&(a, b): &Columns| {
        others().all(|row| !missing::is_blank(row.cell(a)) && !missing::is_blank(row.cell(b)))
    };
    let ends =
        headings::interactors(&keys).skip_while(|&ends| ends != (a, b)).find(is_filled).unwrap_or((a, b));
    (!is_link && !is_title && (data.is_empty() || others().any(fits))).then_some(ends)
}

fn common_start<'t>(one: &'t str, other: &str) -> &'t str {
    &one[..one.chars().zip(other.chars()).take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()]
}

/// Counts the title and header rows, if no headings name the ends. `is_headed` is the value of `--header`.
fn rows_above_data(rows: &[Row], separator: Separator, is_headed: Option<bool>) -> usize {
    let is_title = |row: &&Row| row.width() == 1 && !row.is_number(0) && separator != Separator::Space;
    let titles = rows.iter().take(DEPTH).take_while(is_title).count();
    let Some((first, rest)) = rows[titles..].split_first() else { return 0 };
    let is_prose =
        |row: &&Row| !row.cell(0).is_empty() && !row.is_number(0) && (!row.is_number(1) || row.width() > 2);
    let prose = rows.iter().take(DEPTH).take_while(is_prose).count();
    let below = &rows[prose..];
    let is_numeric = |row: &Row| row.is_numeric_link() || row.is_number(0) && row.cell(1).is_empty();

    if is_headed == Some(false) {
        rows[..titles].iter().take_while(|row| !row.ends_empty).count()
    } else if prose > 0 && below.len() >= prose.min(TELLING_ROWS) && below.iter().all(is_numeric) {
        prose
    } else if is_headed == Some(true) && !first.is_numeric_link() || is_unlike(first, rest) {
        titles + 1
    } else {
        // `ivy,` is a node without a partner, and `Links of 2024,` a title.
        let are_spaces_in_names = rest.iter().any(|row| row.cell(0).contains(' '));
        let is_node = |row: &Row| row.ends_empty && (are_spaces_in_names || !row.cell(0).contains(' '));
        rows[..titles].iter().take_while(|row| !is_node(row)).count()
    }
}

/// Whether the row `first` differs so much from the `rest` that it must be their header.
fn is_unlike(first: &Row, rest: &[Row]) -> bool {
    let below = |column| rest.iter().map(move |row| row.cell(column)).filter(|cell| !missing::is_blank(cell));
    let has_blank_corner = first.cell(0).is_empty() && (rest.is_empty() || below(0).next().is_some());
    let is_word = |cell: &str| !missing::is_blank(cell) && Kind::of(cell) == Kind::Word;
    let heads_numbers =
        |column| is_word(first.cell(column)) && below(column).next().is_some() && !below(column).any(is_word);
    let names: HashSet<&str> = rest.iter().flat_map(|row| row.cells_from(0)).collect();
    let counts_columns = first.cells.iter().zip(0..).all(|(cell, at)| *cell == at.to_string());
    let heads_fractions = |column| rest.len() > 2 && below(column).all(|cell| cell.contains('.'));
    let is_default_of_pandas = counts_columns
        && !rest.is_empty()
        && (rest.iter().all(|row| !row.is_number(0) && !row.is_number(1))
            || first.width() > 2
                && heads_fractions(2)
                && (rest.len() > DEPTH || !names.contains("0") && !names.contains("1")));
    let is_wordy_list = rest.iter().any(|row| row.width() < first.width()) && names.contains(first.cell(0));
    // In a stacked frame, pandas calls the value column `0`, and an unnamed level `level_1` or nothing.
    let is_stacked = matches!(&first.cells[..], [a, b, value] if value == "0" && (b.is_empty() || b == "level_1") && is_word(a) && !names.contains(&**a));
    if has_blank_corner
        || is_default_of_pandas
        || is_stacked
        || !is_wordy_list && (2..first.width()).any(heads_numbers)
    {
        return true;
    }
    // The tests below are weaker, so they apply only if the first row is all words that occur in no other row.
    if rest.is_empty() || !first.cells_from(0).all(|cell| is_word(cell) && !names.contains(cell)) {
        return false;
    }
    let heads_codes = |column| {
        let stems: HashSet<&str> = below(column).map(without_number).collect();
        stems.len() == 1 && !stems.contains(without_number(first.cell(column))) && rest.len() >= TELLING_ROWS
    };
    // `city1 city2` and `left_end right_end` are headings, but `CDK1 CDK2` is a link.
    let heads_a_pair = |&(a, b): &Columns| {
        let stem = common_start(first.cell(a), first.cell(b));
        let is_worded = headings::is_common(stem) || first.cell(a).contains(['_', ' ']);
        is_worded && (stem.is_empty() || !names.iter().any(|name| name.starts_with(stem)))
    };
    first.cells_from(0).take(MOST_HEADINGS).filter(|cell| headings::is_common(cell)).count() >= 2
        || rest.len() >= 2 && (0..2).any(heads_numbers)
        || (0..2).all(heads_codes)
        || headings::counterparts(&keys_of(first)).iter().any(heads_a_pair)
}

/// Removes the digits at the end of a name: `P0031` gives `P`.
pub fn without_number(name: &str) -> &str {
    name.trim_end_matches(|letter: char| letter.is_ascii_digit())
}

/// Whether the first column holds R's row numbers, which have no heading. They count from 1, or are quoted and distinct
/// if rows were filtered out.
fn has_unheaded_row_names(preview: &Preview, header: &Row, data: &[Row]) -> bool {
    let counts_rows =
        data.len() > 2 && data.iter().zip(1..).all(|(row, number)| row.cell(0) == number.to_string());
    let numbers: HashSet<&str> = data.iter().filter(|row| row.is_number(0)).map(|row| row.cell(0)).collect();
    let is_quoted = data.first().is_some_and(|row| preview.text_of(row.line).starts_with('"'));
    let ends_in_weight = header.width() == 2 && data.iter().any(|row| Kind::of(row.cell(2)) == Kind::Measure);
    data.iter().all(|row| row.width() == header.width() + 1)
        && !ends_in_weight
        && (counts_rows || numbers.len() == data.len() && is_quoted)
}
