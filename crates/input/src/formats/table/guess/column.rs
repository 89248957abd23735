//! Statistics of one column, which show whether it holds nodes, ids, categories or measures.

use super::preview::Row;
use crate::formats::lines::{plain_spelling, real};
use foldhash::{HashMap, HashSet};

/// A column holds categories if it has at most this many distinct values, each used twice or more on average.
pub(super) const MOST_CATEGORIES: usize = 12;
/// In a column with fewer cells than this, the lack of a repeat may be chance.
const TELLING_ROWS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Whole,
    /// Fractions, dates and times.
    Measure,
    Word,
}

impl Kind {
    pub fn of(cell: &str) -> Kind {
        let is_date = || {
            cell.starts_with(|letter: char| letter.is_ascii_digit())
                && cell.matches(['-', '/', ':']).count() >= 2
                && cell.chars().all(|letter| letter.is_ascii_digit() || "-/:.+ TZ".contains(letter))
        };
        if plain_spelling(cell).is_some() {
            Kind::Whole
        } else if real(cell.as_bytes()).is_some() || is_date() {
            Kind::Measure
        } else {
            Kind::Word
        }
    }
}

/// Gives each distinct text a number, which is the same in all columns. `2` and `2.0` get the same number.
#[derive(Default)]
pub(super) struct Values(HashMap<String, usize>);

impl Values {
    fn id(&mut self, cell: &str) -> usize {
        let next = self.0.len();
        *self.0.entry(plain_spelling(cell).unwrap_or(cell.into()).into()).or_insert(next)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

pub(super) struct ColumnStats {
    /// For each row, its value if it has one.
    pub cells: Vec<Option<usize>>,
    /// How often each value occurs.
    pub counts: HashMap<usize, usize>,
    pub filled: usize,
    pub kind: Kind,
    /// The cells that are numbers, in order.
    pub numbers: Vec<f64>,
    pub has_decimal_points: bool,
}

impl ColumnStats {
    pub fn of(rows: &[&Row], at: usize, values: &mut Values) -> ColumnStats {
        let texts = || rows.iter().map(|row| row.cell(at));
        let cells: Vec<Option<usize>> =
            texts().map(|text| (!text.is_empty()).then(|| values.id(text))).collect();
        let mut counts = HashMap::default();
        for &value in cells.iter().flatten() {
            *counts.entry(value).or_insert(0) += 1;
        }
        let filled = cells.iter().flatten().count();
        let kinds: Vec<Kind> = texts().filter(|text| !text.is_empty()).map(Kind::of).collect();
        let kind = if 2 * kinds.iter().filter(|&&kind| kind == Kind::Word).count() > filled {
            Kind::Word
        } else if kinds.contains(&Kind::Measure) {
            Kind::Measure
        } else {
            Kind::Whole
        };
        let numbers = texts().filter_map(|text| real(text.as_bytes())).collect();
        let has_decimal_points = kind == Kind::Whole && texts().any(|text| text.contains('.'));
        ColumnStats { cells, counts, filled, kind, numbers, has_decimal_points }
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    /// Whether no value occurs twice, as in a column of ids or of the children in a tree.
    pub fn never_repeats(&self) -> bool {
        self.filled >= TELLING_ROWS && self.distinct() == self.filled
    }

    /// Whether the cells are whole numbers that rise, as in an index from which rows may have been removed.
    pub fn rises(&self) -> bool {
        self.kind == Kind::Whole && self.never_repeats() && self.numbers.is_sorted()
    }

    pub fn counts_rows(&self) -> bool {
        let counts_from =
            |first: u32| self.numbers.iter().zip(first..).all(|(&number, row)| number == f64::from(row));
        self.filled > 2 && self.numbers.len() == self.filled && (counts_from(0) || counts_from(1))
    }

    /// Whether the cells are whole numbers from 0 to the number of distinct values, as ranks are.
    pub fn holds_first_numbers(&self) -> bool {
        let first = 0.0..=self.distinct() as f64;
        self.kind == Kind::Whole && self.numbers.iter().all(|number| first.contains(number))
    }

    /// Whether the column holds a few categories, such as relations, signs or ratings.
    pub fn has_few_values(&self) -> bool {
        self.distinct() <= MOST_CATEGORIES && 2 * self.distinct() <= self.filled
    }

    /// The highest minus the lowest number that occurs in both columns. It is 0 unless both hold whole numbers.
    pub fn span_shared_with(&self, other: &ColumnStats) -> f64 {
        let others: HashSet<i64> = other.numbers.iter().map(|&number| number as i64).collect();
        let shared = || self.numbers.iter().copied().filter(|&number| others.contains(&(number as i64)));
        let span = shared().fold(f64::MIN, f64::max) - shared().fold(f64::MAX, f64::min);
        if self.kind == Kind::Whole && other.kind == Kind::Whole { span.max(0.0) } else { 0.0 }
    }

    /// The chance that two different rows hold the same value.
    pub fn chance_of_match(&self) -> f64 {
        let matches: usize = self.counts.values().map(|&count| count * (count - 1)).sum();
        matches as f64 / (self.filled * self.filled.saturating_sub(1)).max(1) as f64
    }
}
