//! The evidence for and against two columns being the ends of links.

use super::column::{ColumnStats, Kind};
use crate::formats::table::layout::Columns;
use foldhash::HashSet;

/// Two columns of numbers "share closely" if at least this fraction of their distinct values is in both. Weights often
/// share a few values with nodes by chance.
const CLOSE_OVERLAP: f64 = 0.4;
/// Numbers are taken as node names if two columns share this many times more of them than chance predicts.
const TIMES_CHANCE: f64 = 10.0;
/// A pattern whose probability is below exp(−4) is taken as not accidental.
pub(super) const TELLING_SURPRISE: f64 = 4.0;
/// If the first column has this many times more distinct values than the second, the second looks like an attribute.
const LOPSIDED: usize = 4;
const FEWEST_NODES: usize = 4;

/// Two columns, taken as links.
pub(super) struct Pair<'t> {
    pub at: Columns,
    pub a: &'t ColumnStats,
    pub b: &'t ColumnStats,
    pub rows: usize,
    /// The number of distinct values that occur in both columns.
    pub shared: usize,
    /// The highest minus the lowest shared value, or 0 unless both columns hold whole numbers.
    shared_span: f64,
    pub loops: usize,
    /// Rows that repeat an earlier one.
    pub repeats: usize,
    pub is_forest: bool,
    /// Whether the links form one tree, or a forest in which most parents are also children.
    pub is_tree: bool,
}

impl<'t> Pair<'t> {
    /// `values` is the number of distinct values in all the columns.
    pub fn of(columns: &'t [ColumnStats], at: Columns, values: usize) -> Pair<'t> {
        let a = &columns[at.0];
        let b = &columns[at.1];
        let links: Vec<(usize, usize)> =
            a.cells.iter().zip(&b.cells).filter_map(|(a, b)| a.zip(*b)).collect();
        let shared = a.counts.keys().filter(|value| b.counts.contains_key(value)).count();
        let trees = (a.distinct() + b.distinct() - shared).saturating_sub(links.len());
        let is_linked_up = trees == 1 || 2 * shared >= a.distinct().min(b.distinct());
        let is_forest = trees > 0 && is_acyclic(&links, values);
        Pair {
            at,
            a,
            b,
            rows: links.len(),
            shared,
            shared_span: a.span_shared_with(b),
            loops: links.iter().filter(|(a, b)| a == b).count(),
            repeats: links.len() - links.iter().collect::<HashSet<_>>().len(),
            is_forest,
            is_tree: is_forest && is_linked_up,
        }
    }

    /// Strong evidence that the columns are not links, in words for the user.
    pub fn flaw(&self) -> Option<&'static str> {
        let has_measure = self.a.kind == Kind::Measure || self.b.kind == Kind::Measure;
        let has_chance_loops = self.loops > 0 && 2.0 * self.loops as f64 >= self.expected_loops();
        if has_measure && !self.are_decimals_names() {
            Some("but one of these columns holds measures or dates")
        } else if 2 * self.rows < self.a.cells.len() {
            Some("but one of these columns is empty in most rows")
        } else if 4 * self.loops > self.rows
            || has_chance_loops && (self.a.kind != Kind::Word || self.a.has_few_values())
        {
            Some("but these columns often link a node to itself, as unrelated columns would")
        } else {
            None
        }
    }

    /// Weak evidence that the columns are not links but ids or attributes, in words for the user.
    pub fn doubt(&self) -> Option<&'static str> {
        // In a path or a ring, neither column repeats.
        let has_id = self.a.never_repeats() && !self.b.never_repeats() || self.starts_with_own_ids();
        let has_categories = (self.a.has_few_values() || self.b.has_few_values()) && self.shared == 0;
        if (self.a.has_decimal_points || self.b.has_decimal_points) && !self.are_decimals_names() {
            Some("but one of these columns has decimal points")
        } else if 4 * self.repeats > self.rows {
            Some("but many of these links are duplicates")
        } else if self.is_tree {
            None
        } else if has_id {
            Some("but the first of these columns never repeats a value, so it may be a row id")
        } else if has_categories || LOPSIDED * self.b.distinct() <= self.a.distinct() {
            Some("but one of these columns has few distinct values, so it may be an attribute")
        } else {
            None
        }
    }

    /// Whether numbers with decimals may be node names here. Some programs write node numbers as reals.
    fn are_decimals_names(&self) -> bool {
        self.at == (0, 1) && self.shared > 0
    }

    pub fn is_sound(&self) -> bool {
        (self.flaw().or(self.doubt()).is_none() || self.is_multigraph()) && !self.a.rises()
    }

    /// Whether the columns look like links between numbered nodes that repeat, as contacts do, and have no loops.
    pub fn is_multigraph(&self) -> bool {
        self.shares_numbers_closely() && self.loops == 0 && self.repeats > 0 && self.b.distinct() > 2
    }

    /// Whether both columns hold categories, such as the types of the two ends. Those share words as nodes do.
    pub fn are_categories(&self) -> bool {
        let are_too_few_for_nodes = self.a.distinct() + self.b.distinct() - self.shared < FEWEST_NODES;
        self.a.has_few_values() && self.b.has_few_values() && (self.loops > 0 || are_too_few_for_nodes)
    }

    pub fn shares_closely(&self) -> bool {
        self.shares_names() || self.shares_numbers_closely()
    }

    /// Whether the columns may be links between two sides: no row repeats. Unless both hold words, each column must
    /// also repeat a value, or it may be an amount.
    pub fn may_be_two_sided(&self) -> bool {
        let are_words = self.a.kind == Kind::Word && self.b.kind == Kind::Word;
        let has_measure = self.a.kind == Kind::Measure || self.b.kind == Kind::Measure;
        are_words && self.repeats == 0 || !has_measure && self.is_simple_and_both_repeat()
    }

    /// Whether this pair's first column may be a row index, with a shuffled tree in the pair `behind`. An index and the
    /// column next to it look like a forest too.
    pub fn may_number_a_tree(&self, behind: &Pair) -> bool {
        let is_ring = self.b.numbers.split_last().is_some_and(|(_, before)| before.is_sorted());
        let is_side =
            |column: &ColumnStats| column.kind == Kind::Whole && !column.has_few_values() && !column.rises();
        self.a.counts_rows()
            && !(self.is_grown_tree() || is_ring)
            && behind.is_forest
            && behind.shared > 0
            && is_side(behind.a)
            && is_side(behind.b)
            && (behind.a.never_repeats() || behind.b.never_repeats())
    }

    /// Whether this pair's first column may hold ids, with the links in the pair `behind`. The two ends need not share
    /// names, but no row may repeat. A group and an attribute would repeat rows.
    pub fn may_number_a_list(&self, behind: &Pair) -> bool {
        let is_id = self.starts_with_own_ids() || self.a.never_repeats() && self.a.counts_rows();
        let are_both = |holds: fn(&ColumnStats) -> bool| holds(behind.a) && holds(behind.b);
        let are_names = are_both(|column| column.kind == Kind::Word && !column.has_few_values());
        // A group and a rank within it, such as the order of birth, never repeat a row either, but are not links.
        let is_rank = behind.b.holds_first_numbers()
            && behind.a.counts.values().any(|&size| size == behind.b.distinct());
        is_id
            && !is_rank
            && are_both(|column| column.kind != Kind::Measure)
            && behind.is_simple_and_both_repeat()
            && (are_names
                || behind.surprise_of_rows() >= TELLING_SURPRISE
                || behind.is_sorted() && behind.surprise_of_order() > 0.0 && behind.shared > 0)
    }

    /// Whether `later` seems to be the same graph under other names, such as genes by number and by symbol.
    pub fn is_twin_of(&self, later: &Pair) -> bool {
        let outline =
            |pair: &Pair| (pair.a.distinct(), pair.b.distinct(), pair.shared, pair.loops, pair.repeats);
        self.at.1 < later.at.0 && self.shared > 0 && outline(self) == outline(later)
    }

    /// Whether there are no loops or repeated rows, and each column repeats a value. Most lists of links are like that.
    pub fn is_simple_and_both_repeat(&self) -> bool {
        self.loops + self.repeats == 0 && self.a.distinct().max(self.b.distinct()) < self.rows
    }

    /// Whether each value of the first column occurs only once, and never in the second column.
    pub fn starts_with_own_ids(&self) -> bool {
        self.a.never_repeats() && self.shared == 0
    }

    /// Whether the links form a tree whose parents all have lower numbers than their children, or all higher. An index
    /// and the column next to it seldom do.
    pub fn is_grown_tree(&self) -> bool {
        let rows = || self.a.numbers.iter().zip(&self.b.numbers);
        self.is_tree && (rows().all(|(a, b)| a > b) || rows().all(|(a, b)| a < b))
    }

    pub fn shares_words(&self) -> bool {
        self.shared > 0 && self.a.kind == Kind::Word && self.b.kind == Kind::Word
    }

    /// Whether the columns share words, or more numbers than chance would explain.
    pub fn shares_names(&self) -> bool {
        let by_chance = self.a.distinct() as f64 * self.b.distinct() as f64 / self.shared_span.max(1.0);
        self.shares_words() || self.shared >= 2 && self.shared as f64 >= TIMES_CHANCE * by_chance
    }

    pub fn shares_numbers(&self) -> bool {
        self.shared > 0 && !self.shares_names() && (self.at == (0, 1) || self.a.kind != Kind::Measure)
    }

    pub fn shares_numbers_closely(&self) -> bool {
        self.shares_numbers()
            && self.shared as f64
                >= CLOSE_OVERLAP * (self.a.distinct() as f64 * self.b.distinct() as f64).sqrt()
    }

    /// The expected number of loops if the two columns were independent.
    pub fn expected_loops(&self) -> f64 {
        let matches: usize =
            self.a.counts.iter().map(|(value, count)| count * self.b.counts.get(value).unwrap_or(&0)).sum();
        matches as f64 / self.rows.max(1) as f64
    }

    /// Minus the log of the chance that unrelated columns would be as free of loops and repeats, or as ordered.
    pub fn surprise(&self) -> f64 {
        if self.loops > 0 || !(self.shares_numbers_closely() || self.shares_numbers() && self.is_sorted()) {
            return 0.0;
        }
        self.expected_loops().max(self.surprise_of_order()) + self.surprise_of_rows()
    }

    /// The part of [`Self::surprise`] that also applies to two-sided lists: the rows are sorted, or none repeats.
    pub fn surprise_of_rows(&self) -> f64 {
        let rows = self.rows as f64;
        if self.is_sorted() {
            // The k targets of one node are sorted by chance with probability 1/k!.
            self.a.counts.values().flat_map(|&run| 1..=run).map(|k| (k as f64).ln()).sum()
        } else if self.repeats == 0 {
            rows * (rows - 1.0) / 2.0 * self.a.chance_of_match() * self.b.chance_of_match()
        } else {
            0.0
        }
    }

    pub fn is_sorted(&self) -> bool {
        let rises = self.a.numbers.iter().zip(&self.b.numbers).is_sorted_by(|one, next| one < next);
        let are_numbers = self.a.kind != Kind::Word && self.a.numbers.len() == self.b.numbers.len();
        rises && are_numbers && !self.b.rises()
    }

    /// Minus the log of the chance that every row has its lower number first, as many programs write links. It is 0 if
    /// some row does not.
    pub fn surprise_of_order(&self) -> f64 {
        let (lower, higher) = (&self.a.numbers, &self.b.numbers);
        if lower.len() != higher.len() || !lower.iter().zip(higher).all(|(a, b)| a < b) {
            return 0.0;
        }
        let mut sorted = higher.clone();
        sorted.sort_by(f64::total_cmp);
        let share_above =
            |a: &f64| (sorted.len() - sorted.partition_point(|b| b <= a)) as f64 / sorted.len() as f64;
        lower.iter().map(|a| -share_above(a).ln()).sum()
    }
}

fn is_acyclic(links: &[(usize, usize)], values: usize) -> bool {
    let mut parents: Vec<usize> = (0..values).collect();
    for &(a, b) in links {
        let [a, b] = [a, b].map(|mut value| {
            while parents[value] != value {
                parents[value] = parents[parents[value]];
                value = parents[value];
            }
            value
        });
        if a == b {
            return false;
        }
        parents[a] = b;
    }
    true
}
