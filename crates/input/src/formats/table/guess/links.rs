//! How well each pair of columns fits as the ends of links.
//!
//! If the headings name the ends, those columns are preferred. Otherwise each pair is graded by the evidence for and
//! against it. The first two columns are always a candidate. Another pair needs evidence, and must either share words
//! or stand where ends often do.

use super::column::{ColumnStats, Kind, Values};
use super::headings::{LINK_IDS, MEASURES, NODE_ATTRIBUTES, NODE_IDS, is_relation, key};
use super::lists::{AROUND_RELATION, readings_of};
use super::pair::{Pair, TELLING_SURPRISE};
use super::preview::{Row, usual_width};
use super::{Fit, Guess, TableStart};
use crate::formats::Format;
use crate::formats::table::layout::{Columns, Reading};

const MOST_COLUMNS: usize = 16;

type Verdict = (Fit, &'static str);

/// Never empty: it has a guess for the columns that the headings name, or else for the first two.
pub(super) fn guesses(table: &TableStart) -> Vec<Guess> {
    let candidates = Candidates::of(table);
    if let Some(ends) = table.named_ends() {
        // In a two-sided problem, a column of a few sites looks like a category, so no rival is considered.
        let rival = candidates.rival_of_named(ends).filter(|_| !table.options.wanted.two_sided);
        let rival = rival
            .map(|rival| Guess::of(Reading::Links(rival), Fit::Named, "these columns look more like links"));
        return rival
            .into_iter()
            .chain([Guess::of(Reading::Links(ends), Fit::Named, "their headings name a link's ends")])
            .collect();
    }
    let mut guesses = Vec::new();
    for (ends, (fit, why)) in candidates.verdicts() {
        if ends == table.first_two() && is_node_table(table) {
            let flag = table.header.flag_for(ends);
            let why = format!(
                "this is a table of nodes; give the file of links as the graph, and this one with --nodes. If its rows are links, give {flag}"
            );
            guesses.push(Guess::refusal(fit, why));
        } else {
            guesses.extend(readings_of(table, ends).into_iter().map(|reading| Guess::of(reading, fit, why)));
        }
    }
    guesses
}

/// Whether the table has one row for each node, under headings such as `id,label`. The node tables of Netzschleuder
/// start with `# index`.
fn is_node_table(table: &TableStart) -> bool {
    let first = table.header.first;
    let [id, attribute] = [first, first + 1].map(|column| key(table.header.heading(column)));
    let ids: foldhash::HashSet<&str> = table.data.iter().map(|row| row.cell(first)).collect();
    let is_headed_so = NODE_IDS.contains(&id.as_str()) && NODE_ATTRIBUTES.contains(&attribute.as_str());
    (is_headed_so || id == "index" && table.header.row.is_none()) && ids.len() == table.data.len()
}

struct Candidates {
    columns: Vec<ColumnStats>,
    /// The first column that may hold a node.
    first: usize,
    /// The number of distinct values in all columns.
    values: usize,
    /// Pairs that the headings, the file's name or the usual relations suggest.
    hinted: Vec<Columns>,
    is_first_called_id: bool,
    is_first_called_measure: bool,
}

impl Candidates {
    fn of(table: &TableStart) -> Candidates {
        let first = if table.named_ends().is_some() { 0 } else { table.header.first };
        let rows: Vec<&Row> = table.data.iter().filter(|row| row.width() > first + 1).collect();
        let mut values = Values::default();
        let width = usual_width(table.data).min(first + MOST_COLUMNS);
        // Two columns leave no choice, so their cells need not be looked at.
        let width = if width > first + 2 { width } else { 0 };
        let columns = (0..width).map(|at| ColumnStats::of(&rows, at, &mut values)).collect();

        let mut hinted = table.header.hints();
        let middles = || table.data.iter().filter(|row| row.width() > 1).map(|row| row.cell(1));
        let are_signs = foldhash::HashSet::from_iter(middles()) == ["1", "-1"].into_iter().collect();
        hinted.extend(
            (table.named == Format::Sif || are_signs || middles().all(is_relation))
                .then_some(AROUND_RELATION),
        );
        let heading = key(table.header.heading(first));
        let [is_first_called_id, is_first_called_measure] =
            [LINK_IDS, MEASURES].map(|words| words.contains(&&*heading));
        let mut candidates = Candidates {
            columns,
            first,
            values: values.len(),
            hinted,
            is_first_called_id,
            is_first_called_measure,
        };
        if table.may_be_shifted() && candidates.columns.len() > 2 {
            candidates.shift_hints();
        }
        candidates
    }

    /// Adds a hint for columns 2 and 3 if column 1 never repeats, as it may then hold R's row names.
    fn shift_hints(&mut self) {
        let (usual, shifted) = (self.pair((0, 1)), self.pair((1, 2)));
        if usual.a.filled < 2 || usual.a.distinct() < usual.a.filled {
            return;
        }
        if usual.shared == 0 && shifted.shared > 0 || shifted.shares_names() && !usual.shares_names() {
            self.hinted.clear();
        }
        self.hinted.push((1, 2));
    }

    fn verdicts(&self) -> Vec<(Columns, Verdict)> {
        let Candidates { first, .. } = *self;
        if self.columns.is_empty() {
            return vec![((first, first + 1), (Fit::Usual, "there are no other columns"))];
        }
        let usual = self.pair((first, first + 1));
        let mut judged = vec![(self.first_two(&usual), usual)];
        for a in first..self.columns.len() {
            for b in (a + 1).max(first + 2)..self.columns.len() {
                let pair = self.pair((a, b));
                if !judged.iter().any(|(_, earlier)| earlier.is_twin_of(&pair)) {
                    judged.extend(self.other(&pair, &judged[0].1).map(|verdict| (verdict, pair)));
                }
            }
        }
        judged.into_iter().map(|(verdict, pair)| (pair.at, verdict)).collect()
    }

    fn first_two(&self, pair: &Pair) -> Verdict {
        let is_hinted = self.hinted.contains(&pair.at);
        let has_sign = is_hinted || pair.shares_names() || pair.surprise() >= TELLING_SURPRISE;
        if !is_hinted && self.is_behind_an_id(pair) {
            return (Fit::Possible, "but the first of these columns may be a row id");
        } else if self.is_behind_a_measure(pair) && !has_sign {
            return (Fit::Possible, "but the first of these columns may be a measure, such as a weight");
        }
        let has_two_sides = pair.is_simple_and_both_repeat() && pair.b.distinct() > pair.a.distinct();
        match (pair.flaw(), pair.doubt()) {
            (Some(flaw), _) => (if has_sign { Fit::Usual } else { Fit::Possible }, flaw),
            _ if has_sign => (Fit::Likely, "these columns come first, and look like links"),
            (None, Some(doubt)) if !pair.is_multigraph() && !has_two_sides => (Fit::Possible, doubt),
            (None, _) => (Fit::Usual, "these columns come first"),
        }
    }

    /// Grades a pair other than `usual`, the first two columns. Returns None if there is no evidence for it.
    fn other(&self, pair: &Pair, usual: &Pair) -> Option<Verdict> {
        let is_hinted =
            self.hinted.contains(&pair.at) && (pair.a.kind == pair.b.kind || !usual.shares_words());
        let is_behind = pair.at == (self.first + 1, self.first + 2);
        let is_placed = is_hinted || pair.at.1 == pair.at.0 + 1 || pair.at == (self.first, self.first + 2);
        let is_apart = pair.at.0 > usual.at.1;
        // Numbers easily look like nodes. A pair that shares no words is dropped if it stands in an unusual place, or
        // if the first two columns are clearly better.
        let is_outdone = usual.is_sound() && (is_apart || usual.shares_closely() && !is_hinted);
        if pair.rows < 2 || !pair.shares_words() && (!is_placed || is_outdone) {
            return None;
        }
        let is_flawless = pair.flaw().is_none();
        let is_sound = is_flawless && pair.doubt().is_none();
        let has_sign = pair.shares_names() && !pair.are_categories() || pair.surprise() >= TELLING_SURPRISE;
        let is_explained = self.follows_an_index(pair) || self.spans_a_relation(pair);
        let has_one_relation = self.spans_a_relation(pair) && usual.b.distinct() == 1;
        let shares_some = pair.shares_closely() || is_behind && pair.shared > 0;

        Some(if is_flawless && is_hinted {
            (Fit::Likely, "the headings, or a relation in column 2, suggest these columns")
        } else if is_flawless && has_sign {
            let may_be_further_targets =
                pair.at.0 >= AROUND_RELATION.1 && self.hinted.contains(&AROUND_RELATION);
            let is_clear = !may_be_further_targets
                && is_sound
                && is_placed
                && (!is_apart && !pair.a.counts_rows() || pair.shares_names());
            (if is_clear { Fit::Likely } else { Fit::Usual }, "the same names occur in both columns")
        } else if is_flawless && is_explained && pair.shared > 0 && pair.loops <= 2 || has_one_relation {
            (Fit::Usual, "these columns follow a row index, or have a relation between them")
        } else if is_behind && (self.is_behind_an_id(usual) || self.is_behind_a_measure(usual)) {
            (Fit::Possible, "the column before these may be a row id or a measure")
        } else if is_sound && (is_explained || shares_some) || is_flawless && is_explained && pair.shared > 0
        {
            (Fit::Possible, "these columns could also be links")
        } else {
            return None;
        })
    }

    /// Whether the first column may be a row id, with the links in the next two columns.
    fn is_behind_an_id(&self, usual: &Pair) -> bool {
        let behind = self.pair((self.first + 1, self.first + 2));
        let is_called_id =
            self.hinted.contains(&behind.at) || self.is_first_called_id && behind.may_be_two_sided();
        usual.may_number_a_tree(&behind)
            || usual.may_number_a_list(&behind)
            || usual.starts_with_own_ids() && is_called_id
    }

    /// Whether the first column may be a measure, such as a weight, with the links in the next two columns. Node codes
    /// such as `7100.01` have decimals too, but they repeat more often than measures do.
    fn is_behind_a_measure(&self, Pair { a: first, .. }: &Pair) -> bool {
        let seldom_repeats = first.numbers.is_empty() || 4 * first.distinct() > 3 * first.filled;
        let may_be_links = || self.pair((self.first + 1, self.first + 2)).may_be_two_sided();
        first.kind == Kind::Measure && (seldom_repeats || may_be_links())
            || first.kind != Kind::Word && self.is_first_called_measure
    }

    /// Whether `pair` follows a column that counts the rows, and that holds neither a tree's children nor one side's
    /// nodes.
    fn follows_an_index(&self, pair: &Pair) -> bool {
        if pair.at != (self.first + 1, self.first + 2) || pair.a.kind != pair.b.kind {
            return false;
        }
        let with_index = self.pair((self.first, self.first + 1));
        let is_two_sided = with_index.shared == 0 && pair.shared == 0 && pair.a.kind == Kind::Whole;
        with_index.a.counts_rows()
            && !with_index.is_grown_tree()
            && !is_two_sided
            && !pair.a.counts_rows()
            && !with_index.b.never_repeats()
    }

    /// Whether the column between the two of `pair` holds a few relations that are not nodes, as in `oak binds ash`.
    fn spans_a_relation(&self, pair: &Pair) -> bool {
        if pair.at != (self.first, self.first + 2) || pair.a.kind != pair.b.kind {
            return false;
        }
        let with_middle = self.pair((self.first, self.first + 1));
        let middle = with_middle.b;
        middle.has_few_values()
            && middle.distinct() < pair.b.distinct()
            && (with_middle.repeats > pair.repeats || pair.shares_names())
            && (with_middle.shared == 0 || middle.kind == Kind::Whole && middle.distinct() <= 2)
    }

    /// Columns that look more like links than the `named` ends do. `source` may head a database, and `from` a date.
    fn rival_of_named(&self, named: Columns) -> Option<Columns> {
        let ends = (named.0.max(named.1) < self.columns.len()).then(|| self.pair(named))?;
        let is_category = ends.a.has_few_values() && ends.shared == 0;
        let are_measures = ends.a.kind == Kind::Measure && ends.b.kind == Kind::Measure;
        if !(is_category || are_measures || 4 * ends.loops > ends.rows) {
            return None;
        }
        let follows_target = is_category && named.0 > named.1 && named.1 == 1;
        let is_rival = |pair: &Pair| {
            let has_sign =
                pair.shares_names() || pair.at == (0, 1) && (pair.shares_closely() || follows_target);
            has_sign && pair.at.0 != named.0 && pair.at.1 != named.0 && pair.flaw().or(pair.doubt()).is_none()
        };
        (1..self.columns.len()).map(|b| self.pair((b - 1, b))).find(is_rival).map(|pair| pair.at)
    }

    fn pair(&self, at: Columns) -> Pair<'_> {
        Pair::of(&self.columns, at, self.values)
    }
}
