//! Matrix Market: a banner, a size line, then `ROW COLUMN [VALUE]` entries or a dense array by
//! columns. A matrix that is not square is a two-sided graph of rows and columns.

use super::lines::{expect_whole, for_each_line, real, words};
use super::{ReadOptions, counts::check_count, numbered::Numbered, parsed::Parsed, text::Text};
use locus_core::base::error::{Result, fail};

struct MarketReader {
    /// For a symmetric array, how far below the diagonal each column starts.
    triangle: Option<u64>,
    graph: Numbered,
    declared: u64,
    found: u64,
    /// The row and column of an array's next value.
    cursor: (u64, u64),
    /// Whether each entry also stands for the one across the diagonal, which joins another site and place.
    is_mirrored: bool,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let banner = text.head.lines(&[]).next().unwrap_or("").to_lowercase();
    let says = |word: &str| banner.split_whitespace().any(|found| found == word);
    if says("vector") {
        fail!(Input, "line 1: this is a vector, not a matrix");
    }
    let triangle =
        if says("skew-symmetric") { Some(1) } else { (says("symmetric") || says("hermitian")).then_some(0) };
    let is_dense = says("array");
    if (says("complex") || says("skew-symmetric")) && options.wants_values() {
        fail!(Input, "a complex or skew-symmetric matrix has no one value for a link; write `abs(matrix)`");
    }

    let mut matrix: Option<MarketReader> = None;
    for_each_line(text, |_, line| match &mut matrix {
        _ if words(line).next().is_none_or(|word| b"%#".contains(&word[0])) => Ok(()),
        None => MarketReader::sized(line, is_dense, triangle, options).map(|sized| matrix = Some(sized)),
        Some(matrix) if is_dense => matrix.array_value(line),
        Some(matrix) => matrix.entry(line),
    })?;
    let Some(MarketReader { graph, declared, found, .. }) = matrix else {
        fail!(Input, "the size line is missing: the file is cut short");
    };
    check_count("entries", declared, found)?;
    graph.finish(["row", "column"])
}

impl MarketReader {
    fn sized(
        line: &[u8],
        is_dense: bool,
        triangle: Option<u64>,
        options: &ReadOptions,
    ) -> Result<MarketReader> {
        let mut words = words(line);
        let rows = expect_whole(words.next(), "the row count")?;
        let columns = expect_whole(words.next(), "the column count")?;
        let entries = if is_dense { 0 } else { expect_whole(words.next(), "the entry count")? };
        if rows != columns && triangle.is_some() {
            fail!(Input, "a symmetric matrix must be square, not {rows} by {columns}");
        }
        let mut graph = Numbered::new(rows, (rows != columns).then_some(columns), entries, options)?;
        let is_mirrored = triangle.is_some() && options.wanted.two_sided;
        graph.links.direct_all(Some(triangle.is_none()).filter(|_| rows == columns && !is_mirrored));
        let declared = match (is_dense, triangle) {
            (false, _) => entries,
            (true, None) => rows * columns,
            (true, Some(below)) => rows * (rows + 1) / 2 - rows * below,
        };
        let cursor = (1 + triangle.unwrap_or(0), 1);
        Ok(MarketReader { triangle, graph, declared, found: 0, cursor, is_mirrored })
    }

    fn entry(&mut self, line: &[u8]) -> Result<()> {
        let mut words = words(line);
        let row = expect_whole(words.next(), "a row")?;
        let column = expect_whole(words.next(), "a column")?;
        self.found += 1;
        let value = words.next();
        self.with_mirror((row, column)).try_for_each(|(row, column)| self.graph.link_with(row, column, value))
    }

    fn array_value(&mut self, line: &[u8]) -> Result<()> {
        let (row, column) = self.cursor;
        self.found += 1;
        let top_of_next = self.triangle.map_or(1, |below| column + 1 + below);
        self.cursor = if row < self.graph.first { (row + 1, column) } else { (top_of_next, column + 1) };
        // A complex value has two parts, and is a link if one of them is not zero.
        let value = words(line).find(|part| real(part) != Some(0.0)).unwrap_or(b"0");
        for (row, column) in self.with_mirror((row, column)).filter(|_| self.found <= self.declared) {
            if self.graph.links.values.add_entry(value, row == column)? {
                self.graph.link(row, column)?;
            }
        }
        Ok(())
    }

    fn with_mirror(&self, (row, column): (u64, u64)) -> impl Iterator<Item = (u64, u64)> + use<> {
        (self.is_mirrored && row != column).then_some((column, row)).into_iter().chain([(row, column)])
    }
}
