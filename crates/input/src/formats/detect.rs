//! Telling the format from the content, and from the name where the content leaves it open.

use super::{Format, lines::all_digits, metis, text::Head};

/// Detects the format. Every table is reported as `Edges`, unless its name ends in `.sif` or `.adjlist`.
pub(super) fn format(head: &Head, name: &str) -> Format {
    let named = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    let first_line = head.lines(&[]).next().unwrap_or("").to_lowercase();
    let banner: Vec<&str> = first_line.strip_prefix('%').unwrap_or("").split([' ', '\t', '%']).collect();
    let opening: Vec<String> =
        head.lines(&['%', '#']).take(Head::OPENING_LINES).map(str::to_lowercase).collect();

    let start = head.text.trim_start();

    if ["<?xml", "<!", "<graphml", "<gexf"].iter().any(|opening| first_line.starts_with(opening)) {
        let start = start.to_ascii_lowercase();
        let place = |root| start.find(root).unwrap_or(usize::MAX);
        if place("<gexf") < place("<graphml") { Format::Gexf } else { Format::Graphml }
    } else if opens_json(start) {
        Format::Json
    } else if banner.iter().any(|word| word.starts_with("matrixmarket")) {
        Format::Mtx
    } else if matches!(banner.iter().find(|word| !word.is_empty()), Some(&("sym" | "asym" | "bip"))) {
        Format::Konect
    } else if opening.iter().any(|line| ["*vertices", "*network"].iter().any(|key| line.starts_with(key))) {
        Format::Pajek
    } else if opens_gml_graph(&opening.join(" ")) {
        Format::Gml
    } else if let Some(format) = by_problem_line(head) {
        format
    } else if metis::recognises(head, named(&[".graph", ".mgraph", ".metis", ".chaco"])) {
        Format::Metis
    } else if named(&[".sif"]) {
        Format::Sif
    } else if named(&[".adjlist"]) {
        Format::Adjlist
    } else if named(&[".gml"]) && opening.first().is_none_or(|line| line.starts_with(['c', 'g', 'v'])) {
        Format::Gml
    } else {
        Format::Edges
    }
}

/// Whether the text starts like a JSON object, or like a list of objects.
fn opens_json(start: &str) -> bool {
    let object = start.strip_prefix('[').unwrap_or(start).trim_start().strip_prefix('{');
    object.is_some_and(|object| object.trim_start().starts_with(['"', '}']))
}

fn opens_gml_graph(opening: &str) -> bool {
    opening.match_indices("graph").any(|(at, key)| {
        (at == 0 || opening[..at].ends_with(' ')) && opening[at + key.len()..].trim_start().starts_with('[')
    })
}

fn by_problem_line(head: &Head) -> Option<Format> {
    let split = |line: &str| line.split_whitespace().map(str::to_lowercase).collect::<Vec<_>>();
    let lines = head.lines(&['%', '#', 'c', 'C']).map(split);
    let numbers =
        |words: &[String]| words.len() >= 2 && all_digits(words[..2].join(" ").as_bytes()).is_some();
    let problem = lines.clone().take(3).find(|words| {
        words.len() >= 3 && words[0] == "p" && {
            ["ds", "tw", "edge", "edges", "col", "sp"].contains(&words[1].as_str())
                || numbers(&words[2..]) && !numbers(&words[1..])
        }
    });
    match problem {
        Some(words) if ["edge", "edges", "col", "band", "sp"].contains(&words[1].as_str()) => {
            Some(Format::Dimacs)
        }
        Some(_) => Some(Format::Pace),
        // Under a problem line without a kind, or under none, `e 1 2` lines would pass for links to a node named e.
        None => {
            let mut lines = lines.peekable();
            lines.next_if(|words| words[0] == "p");
            let all_edges =
                lines.peek().is_some() && lines.all(|words| words[0] == "e" && numbers(&words[1..]));
            let all_comments =
                !head.is_all && head.lines(&[]).all(|line| line == "c" || line.starts_with("c "));
            (all_edges || all_comments).then_some(Format::Dimacs)
        }
    }
}
