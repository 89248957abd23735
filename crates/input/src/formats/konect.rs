//! KONECT: `% sym|asym|bip WEIGHTS`, often `% LINKS NODES NODES`, then links between nodes from 1.
//! In a `bip` file each column has its own numbering.

use super::lines::{all_digits, expect_whole, for_each_line, words};
use super::{Format, ReadOptions, UNNAMED, table, text::Text};
use super::{counts::check_count, numbered::Numbered, parsed::Parsed};
use locus_core::base::error::{Place, Result};
use locus_core::limits;

const FIRST_VALUE: usize = 3;

/// The column, counted from 1, that holds the value called `name`.
fn column_of(name: Option<&str>) -> Option<usize> {
    match name {
        None | Some("weight" | "value" | "length" | UNNAMED) => Some(FIRST_VALUE),
        Some("time" | "timestamp") => Some(FIRST_VALUE + 1),
        Some(number) => number.parse().ok(),
    }
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut header = text.head.lines(&[]).map_while(|line| line.strip_prefix('%'));
    let kind = header.next().unwrap_or("").trim_start_matches(['%', ' ', '\t']).to_lowercase();
    let counts = header.next().and_then(|line| all_digits(line.as_bytes())).unwrap_or_default();
    drop(header);
    let two_sided = kind.starts_with("bip");
    let is_directed = Some(kind.starts_with("asym"));
    let check_links = |found: usize| {
        counts.first().map_or(Ok(()), |&declared| check_count("links", declared, found as u64))
    };

    let mut graph = match counts[..] {
        [links, first, second] if two_sided => {
            Numbered::new(first, Some(second), links, options).on_line(2)?
        }
        [links, first, second] => Numbered::new(first.max(second), None, links, options).on_line(2)?,
        _ if two_sided => {
            let mut graph = Numbered::new(0, None, 0, options)?;
            (graph.first, graph.second) = (limits::NODES, Some(limits::NODES));
            graph
        }
        _ => {
            let by_number =
                |name: &String| column_of(Some(name)).map_or(name.clone(), |column| column.to_string());
            let weight = options.weight.as_ref().map(by_number);
            // As in any sparse format, each row is a link whatever its weight.
            let weight =
                weight.or_else(|| Some(if options.min_weight.is_some() { "3" } else { "none" }.into()));
            let columns = Some("1,2".into());
            let mut options = ReadOptions { header: Some(false), columns, weight, ..options.clone() };
            options.wanted.length = options.wanted.length.as_ref().map(by_number);
            let (_, mut parsed) = table::read(text, Format::Edges, &options)?;
            parsed.links.direct_all(is_directed);
            check_links(parsed.links.ends.len())?;
            return Ok(parsed);
        }
    };
    graph.links.direct_all(is_directed);
    for_each_line(text, |_, line| {
        let mut words = words(line);
        let Some(first) = words.next().filter(|word| !b"%#".contains(&word[0])) else { return Ok(()) };
        let first = expect_whole(Some(first), "a link's first node")?;
        let second = expect_whole(words.next(), "a link's second node")?;
        graph.links.values.are_present |= words.clone().next().is_some();
        let cell_of = |_, name: Option<&str>| words.clone().nth(column_of(name)?.checked_sub(FIRST_VALUE)?);
        graph.links.values.add(cell_of)?;
        graph.link(first, second)
    })?;
    check_links(graph.links.ends.len())?;
    if counts.len() != 3 {
        graph.first = graph.links.ends.iter().map(|link| u64::from(link.0) + 1).max().unwrap_or(0);
        graph.second = graph.links.ends.iter().map(|link| u64::from(link.1) + 1).max();
    }
    graph.finish(["left", "right"])
}
