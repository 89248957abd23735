//! Working out a table's separator, header and columns from its first rows.

use super::records::{Separator, for_each_record};
use crate::error::{Error, Result, excerpt, fail, unknown};
use crate::formats::{ReadOptions, lines::real, text::Head};

/// How far down a header may stand, below titles.
const HEADER_DEPTH: usize = 20;
const SOURCES: &[&str] = &["source", "src", "from", "start", "origin", "tail", "parent", "sender", "ego"];
const TARGETS: &[&str] = &[
    "target",
    "dst",
    "dest",
    "destination",
    "to",
    "end",
    "head",
    "child",
    "receiver",
    "alter",
    "tgt",
    "trg",
];

pub(super) struct Layout {
    pub separator: Separator,
    /// The line of the first row that is data.
    pub first_line: u64,
    pub columns: (usize, usize),
    /// The names over those columns, if there is a header.
    pub headings: Option<(String, String)>,
    pub notes: Vec<String>,
}

struct Row {
    line: u64,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn is_number(&self, column: usize) -> bool {
        real(self.cell(column).as_bytes()).is_some()
    }

    fn is_numeric_link(&self) -> bool {
        self.is_number(0) && self.is_number(1)
    }
}

impl Layout {
    pub fn plain(separator: Separator) -> Layout {
        Layout { separator, first_line: 0, columns: (0, 1), headings: None, notes: Vec::new() }
    }

    pub fn infer(head: &Head, options: &ReadOptions) -> Result<Layout> {
        let mut layout = Layout::plain(separator(head, options)?);
        let mut rows = Vec::new();
        // A fault here is met again, and reported, when the table is read.
        let _ = for_each_record(&mut head.text.as_bytes(), layout.separator, |record| {
            let cells = record.fields().map(|field| String::from_utf8_lossy(field).into()).collect();
            rows.push(Row { line: record.line, cells });
            if rows.len() < 2000 { Ok(()) } else { fail!(Limit, "enough") }
        });
        rows.retain(|row| !row.cell(0).to_lowercase().starts_with("sep="));
        if options.format.is_none() && is_matrix(&rows) {
            fail!(
                Input,
                "this looks like an adjacency matrix; give one link a row, or --format edges if it is that"
            );
        }

        let wanted = options.columns.as_deref().map(two_columns).transpose()?;
        let named = || {
            (0..rows.len().min(HEADER_DEPTH)).find_map(|at| Some((at, header_columns(&rows[at..], wanted)?)))
        };
        let (skipped, header) = match options.header {
            Some(false) => (0, None),
            _ if let Some((at, columns)) = named() => {
                layout.columns = columns;
                (at + 1, Some(&rows[at]))
            }
            _ => {
                let skipped = layout.rows_above_data(&rows, options.header);
                (skipped, skipped.checked_sub(1).map(|at| &rows[at]).filter(|row| row.cells.len() > 1))
            }
        };
        let data = &rows[skipped..];
        layout.first_line = data.first().map_or(rows.last().map_or(0, |row| row.line + 1), |row| row.line);
        if let Some(header) = header {
            layout.skip_row_names(header, data);
        }
        if let Some(wanted) = wanted {
            let column = |name: &str| find_column(name, header);
            layout.columns = (column(wanted.0)?, column(wanted.1)?);
        }
        layout.headings =
            header.map(|row| (row.cell(layout.columns.0).into(), row.cell(layout.columns.1).into()));
        Ok(layout)
    }

    /// Titles, and a header whose words are not known ones.
    fn rows_above_data(&mut self, rows: &[Row], header: Option<bool>) -> usize {
        let is_title =
            |row: &&Row| row.cells.len() == 1 && !row.is_number(0) && self.separator != Separator::Space;
        let titles = rows.iter().take(HEADER_DEPTH).take_while(is_title).count();
        let Some((first, rest)) = rows[titles..].split_first() else { return 0 };
        let is_prose = |row: &&Row| !row.is_number(0) && (!row.is_number(1) || row.cells.len() > 2);
        let prose = rows.iter().take(HEADER_DEPTH).take_while(is_prose).count();
        let below = &rows[prose..];
        let heads_numbers =
            |column| !rest.is_empty() && !first.is_number(column) && rest.iter().all(|r| r.is_number(column));

        let skipped = if prose > 0 && below.len() >= prose.min(5) && below.iter().all(Row::is_numeric_link) {
            prose
        } else if header == Some(true) && !first.is_numeric_link() {
            return titles + 1;
        } else if first.cell(0).is_empty() || (2..first.cells.len()).any(heads_numbers) {
            titles + 1
        } else {
            let recurs = |name: &str| rest.iter().any(|row| row.cell(0) == name || row.cell(1) == name);
            if header.is_none() && !first.is_number(0) && !recurs(first.cell(0)) && !recurs(first.cell(1)) {
                let (line, link) = (first.line, excerpt(first.cells.join(" ")));
                self.notes.push(format!(
                    "line {line} (`{link}`) was read as a link; if it is a header give --header yes"
                ));
            }
            titles
        };
        if let Some(last) = skipped.checked_sub(1).map(|at| &rows[at]) {
            self.notes.push(format!(
                "up to line {} (`{}`) was read as a title or header; if it is a link give --header no, and --columns picks other columns",
                last.line,
                excerpt(last.cells.join(" "))
            ));
        }
        skipped
    }

    /// R and pandas put row numbers first, under an empty heading or under none.
    fn skip_row_names(&mut self, header: &Row, data: &[Row]) {
        let counts_rows = |row: &Row, number: usize| {
            row.cells.len() == header.cells.len() + 1 && row.cell(0) == number.to_string()
        };
        let unheaded = data.len() > 2 && data.iter().zip(1..).all(|(row, number)| counts_rows(row, number));
        if unheaded || (header.cell(0).is_empty() && self.columns.0 == 0) {
            self.columns = (self.columns.0 + 1, self.columns.1 + 1);
            self.notes.push("the first column was read as row numbers; --columns picks other columns".into());
        }
    }
}

pub(super) fn separator(head: &Head, options: &ReadOptions) -> Result<Separator> {
    let excel_hint = head.lines(&[]).next().and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    match options.delimiter.as_deref().or(excel_hint.filter(|hint| hint.len() == 1)).map(str::as_bytes) {
        Some(b"space" | b" ") => return Ok(Separator::Space),
        Some(b"tab" | b"\\t") => return Ok(Separator::Byte(b'\t')),
        Some(&[byte]) if !b"\"\n\r".contains(&byte) => return Ok(Separator::Byte(byte)),
        Some(other) => {
            fail!(Parameter, "the delimiter is one character, `tab` or `space`, not `{}`", excerpt(other))
        }
        None => {}
    }
    let lines: Vec<String> =
        head.lines(&[]).filter(|line| !is_remark(line)).take(500).map(outside_quotes).collect();
    let splits = |line: &str, delimiter: char| {
        // In `1 2 0,5` the comma is a decimal one.
        let starts_with_link =
            |first: &str| first.split_whitespace().take(2).filter_map(|w| real(w.as_bytes())).count() == 2;
        line.split_once(delimiter).is_some_and(|(first, _)| !starts_with_link(first))
    };
    let score = |delimiter: char| lines.iter().filter(|line| splits(line, delimiter)).count();
    // The last of equals wins: commas turn up inside fields more often than tabs do.
    let best = [',', '|', ';', '\t'].into_iter().max_by_key(|&delimiter| score(delimiter)).unwrap_or(',');
    let spaced =
        lines.iter().filter(|line| line.contains(char::is_whitespace) && !line.contains(best)).count();
    let is_numbers = |line: &String| line.split_whitespace().all(|word| real(word.as_bytes()).is_some());
    let aligned_numbers = best == '\t' && lines.iter().all(is_numbers) && options.columns.is_none();
    let delimited = score(best) > 0
        && (score(best) >= spaced || lines.last().is_some_and(|line| splits(line, best)) && spaced <= 3);
    Ok(if delimited && !aligned_numbers { Separator::Byte(best as u8) } else { Separator::Space })
}

fn is_remark(line: &str) -> bool {
    line.starts_with('%')
        || line.strip_prefix('#').is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}

/// The line with each quoted part made one letter, and without a trailing remark or attributes.
fn outside_quotes(line: &str) -> String {
    let bare = line.split('"').step_by(2).collect::<Vec<_>>().join("q");
    let end = [" {", " # "].iter().filter_map(|trailer| bare.find(trailer)).min().unwrap_or(bare.len());
    bare[..end].into()
}

fn two_columns(text: &str) -> Result<(&str, &str)> {
    match text.split_once(',').map(|(a, b)| (a.trim(), b.trim())) {
        Some((a, b)) if a != b => Ok((a, b)),
        _ => fail!(Parameter, "--columns takes two different columns, such as 1,3 or from,to"),
    }
}

fn find_column(name: &str, header: Option<&Row>) -> Result<usize> {
    let headings: Vec<&str> =
        header.iter().flat_map(|row| &row.cells).map(String::as_str).take(100).collect();
    let by_number = || name.parse::<usize>().ok()?.checked_sub(1);
    let column = headings.iter().position(|heading| heading.eq_ignore_ascii_case(name)).or_else(by_number);
    column.ok_or_else(|| Error::Parameter(unknown("column", name, &headings)))
}

/// The columns of a link's ends, if the first of `rows` names them.
fn header_columns(rows: &[Row], wanted: Option<(&str, &str)>) -> Option<(usize, usize)> {
    let (header, data) = rows.split_first()?;
    let key = |cell: &str| cell.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
    let keys: Vec<String> = header.cells.iter().take(200).map(|cell| key(cell)).collect();
    let find = |wanted: &str| keys.iter().position(|key| key == wanted);
    if let Some((a, b)) = wanted.filter(|(a, _)| a.parse::<usize>().is_err()) {
        return find(&key(a)).zip(find(&key(b)));
    }
    let find_any = |words: &[&str]| {
        let endings = ["", "id", "node", "nodeid", "name", "vertex"];
        words
            .iter()
            .flat_map(|word| endings.map(|ending| format!("{word}{ending}")))
            .find_map(|word| find(&word))
    };
    let others = || data.iter().filter(|row| row.cells != header.cells);
    let names = |(a, b): (usize, usize)| others().flat_map(move |row| [row.cell(a), row.cell(b)]);
    // A title such as `Links from Lisbon to Porto` is wider than the rows, and a heading is no node.
    let fits = others()
        .take(HEADER_DEPTH)
        .any(|row| row.cells.len() + 3 >= keys.len() || keys.iter().any(|k| k == "source"));
    let is_title = || {
        data.first()
            .is_some_and(|next| next.cells.len() < keys.len() && header_columns(&data[..1], None).is_some())
    };
    let is_node = |columns: (usize, usize)| {
        names(columns).any(|n| n == header.cell(columns.0) || n == header.cell(columns.1))
    };
    if let Some(columns) = find_any(SOURCES).zip(find_any(TARGETS)) {
        let has_data = data.is_empty() || others().any(|row| row.cells.len() > columns.0.max(columns.1));
        return ((fits || data.is_empty()) && has_data && !is_title() && !is_node(columns))
            .then_some(columns);
    }
    // `protein1,protein2` and `node_a,node_b`, unless the nodes are named in the same way.
    [('1', '2'), ('a', 'b')].into_iter().find_map(|(one, two)| {
        keys.iter().enumerate().find_map(|(first, cell)| {
            let stem = cell.strip_suffix(one).filter(|stem| stem.ends_with(char::is_alphabetic))?;
            let columns = (first, find(&format!("{stem}{two}"))?);
            let is_like_nodes = names(columns).any(|name| key(name).starts_with(stem));
            let is_role = ["node", "id", "v", "vertex", "user", "protein", "gene", "name", "person", "actor"]
                .contains(&stem);
            (is_role && !data.is_empty() && !is_like_nodes).then_some(columns)
        })
    })
}

fn is_matrix(rows: &[Row]) -> bool {
    let Some((top, rest)) = rows.split_first().filter(|(_, rest)| rest.len() >= 2) else { return false };
    let width = rest[0].cells.len();
    let is_bit = |cell: &String| real(cell.as_bytes()).is_some_and(|value| value == 0.0 || value == 1.0);
    let of_bits = width >= 3
        && (rows.len() == width || width > 8)
        && rest.iter().all(|row| row.cells.iter().all(is_bit));
    let headings = top.cells.iter().skip((top.cells.len() + 1).saturating_sub(width));
    let is_labelled = width > 3
        && top.cells.len() + 1 >= width
        && headings.zip(rest).all(|(name, row)| name == row.cell(0));
    let zero_diagonal = width > 3
        && rows.len() == width
        && rows.iter().enumerate().all(|(i, row)| real(row.cell(i).as_bytes()) == Some(0.0));
    rest.iter().all(|row| row.cells.len() == width) && (of_bits || is_labelled || zero_diagonal)
}
