//! Telling the user why a table was refused, or how it was read.

use super::headings::{COORDINATES, key};
use super::lists::{AROUND_RELATION, unpacked};
use super::{Guess, TableStart, preview::Row};
use crate::formats::table::layout::{Columns, ListStyle, Reading};
use foldhash::HashSet;
use locus_core::base::{error::Error, wording::excerpt};

const MOST_READINGS_SHOWN: usize = 4;
const LINKS_SHOWN: usize = 2;

/// The error for a table that is refused. `guesses` are sorted, best first. It names an unsupported form if one is
/// among the best, and lists the possible readings if one of those is among the best.
pub(super) fn refusal(table: &TableStart, guesses: &[Guess]) -> Error {
    let best = guesses.iter().take_while(|guess| guess.fit == guesses[0].fit);
    let mut lines =
        Vec::from_iter(best.clone().find(|guess| guess.reading.is_none()).map(|guess| guess.why.clone()));
    if best.into_iter().any(|guess| guess.reading.is_some()) {
        let extent = if table.preview.head.is_all {
            String::new()
        } else {
            format!(" in its first {} rows", table.data.len())
        };
        lines.push(format!(
            "this table can be read in several ways; choose one with its flag. What each gives{extent}:"
        ));
        let offers = guesses.iter().filter_map(|guess| Some(offer(table, guess.reading?, &guess.why)));
        lines.extend(offers.take(MOST_READINGS_SHOWN));
    }
    Error::Input(lines.join("\n"))
}

/// One line of a refusal: the flag that selects `reading`, and the graph that it gives for the first rows.
fn offer(table: &TableStart, reading: Reading, why: &str) -> String {
    let mut nodes = HashSet::default();
    let mut links = Vec::new();
    let (flag, meaning) = match reading {
        Reading::Links((a, b)) => {
            links.extend(table.data.iter().map(|row| (row.cell(a), row.cell(b))));
            (table.header.flag_for((a, b)), "one link a row")
        }
        Reading::Lists(style) => {
            for row in table.rows_of_lists() {
                nodes.insert(row.cell(0));
                links.extend(unpacked(row, style).map(|other| (row.cell(0), other)));
            }
            (format!("--format {}", style.format()), "lists of neighbours")
        }
        Reading::Matrix(_) => return format!("  --format matrix (one node a row): {why}"),
    };
    nodes.extend(links.iter().flat_map(|&(a, b)| [a, b]).filter(|name| !name.is_empty()));
    links.retain(|(a, b)| a != b && !a.is_empty() && !b.is_empty());
    let distinct: HashSet<_> = links.iter().map(|&(a, b)| (a.min(b), a.max(b))).collect();
    let examples = links.iter().take(LINKS_SHOWN).map(|(a, b)| format!("`{} – {}`", excerpt(a), excerpt(b)));
    let examples = examples.collect::<Vec<_>>().join(" and ");
    format!(
        "  {flag} ({meaning}): {} nodes and {} links, such as {examples}; {why}",
        nodes.len(),
        distinct.len()
    )
}

/// A note on whether the top of the table was read as a header or as a link, if that is in doubt.
pub(super) fn first_rows(table: &TableStart, reading: Reading, above: usize) -> Option<String> {
    if table.options.header.is_some() || table.header.ends.is_some() || matches!(reading, Reading::Matrix(_))
    {
        return None;
    }
    if let Some(last) = above.checked_sub(1).map(|at| &table.preview.rows[at]) {
        let is_among_numbers = table.data.first().is_some_and(Row::is_numeric_link);
        let advice = match (
            table.preview.rows[0].cell(0).is_empty() || last.width() == 1 && !last.ends_empty,
            is_among_numbers,
        ) {
            (true, _) => "",
            (false, true) => "; if it is data give --header no --names text",
            (false, false) => "; if it is data give --header no",
        };
        return Some(format!(
            "everything up to line {} (`{}`) was read as a title or header{advice}",
            last.line,
            last.shown()
        ));
    }
    let (first, rest) = table.data.split_first()?;
    let (a, b) = match reading {
        Reading::Links(ends) => ends,
        Reading::Lists(ListStyle::Sif) if first.width() == 3 => AROUND_RELATION,
        _ => return None,
    };
    let recurs = |name: &str| rest.iter().any(|row| row.cell(a) == name || row.cell(b) == name);
    (!first.is_number(a) && !recurs(first.cell(a)) && !recurs(first.cell(b))).then(|| {
        format!(
            "line {} (`{}`) was read as a link; if it is a header give --header yes",
            first.line,
            first.shown()
        )
    })
}

/// A note on which columns were read as the links, if others were possible.
pub(super) fn columns(table: &TableStart, (a, b): Columns, is_shifted: bool) -> Option<String> {
    let taken = format!("links are from columns {} and {}", a + 1, b + 1);
    if table.options.columns.is_some() {
        return None;
    }
    if table.options.wanted.two_sided {
        let [sites, places] = [a, b].map(|column| match table.header.heading(column) {
            "" => format!("column {}", column + 1),
            heading => format!("column {} (`{}`)", column + 1, excerpt(heading)),
        });
        let flag = table.header.flag_for((b, a));
        return Some(format!(
            "the sites are from {sites} and the places from {places}; to swap them give {flag}"
        ));
    }
    let Some(header) = table.header.row.filter(|_| !is_shifted) else {
        return ((a, b) != table.first_two()).then(|| format!("{taken}; --columns picks others"));
    };
    let [first, second] = [a, b].map(|column| table.header.heading(column));
    let has_choice =
        |row: &Row| row.width() > 2 || row.cells.iter().any(|cell| cell == first || cell == second);
    table.data.iter().any(has_choice).then(|| {
        format!(
            "{taken}, headed `{}` and `{}` on line {}; --columns picks others",
            excerpt(first),
            excerpt(second),
            header.line
        )
    })
}

/// Notes on headings which show that the table says something else than plain links.
pub(super) fn headings(table: &TableStart, (a, b): Columns) -> Vec<String> {
    let [first, second] = [a, b].map(|column| table.header.heading(column));
    let are_coordinates = [first, second].iter().all(|heading| COORDINATES.contains(&key(heading).as_str()));
    let on_points = are_coordinates.then(|| {
        format!(
            "the columns `{first}` and `{second}` were taken as the ends of links, but they look like the coordinates \
             of points; for points, see the recipe in docs/placement.md"
        )
    });
    let advice = if table.options.wanted.directed { "" } else { "give --directed, and " };
    let on_one_way = table.header.words.iter().find(|heading| key(heading) == "oneway").map(|heading| {
        format!("the column `{heading}` was not used; to honour it, {advice}list each two-way link in both directions")
    });
    on_points.into_iter().chain(on_one_way).collect()
}
