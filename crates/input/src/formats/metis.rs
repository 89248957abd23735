//! METIS: `NODES LINKS [FLAGS [WEIGHTS]]`, then one line of neighbours for each node, blank if it has
//! none. The three flag digits announce node sizes, node weights and link weights.

use super::lines::{all_digits, expect_whole, for_each_line, real, words};
use super::{ReadOptions, counts::check_count, numbered::Numbered, parsed::Parsed, text::Head, text::Text};
use locus_core::{Error, Result, base::wording::excerpt, fail};
use std::io::BufRead;

/// If at least this many arcs are all listed in both directions, that is taken as not accidental.
const TELLING_ARCS: usize = 6;

struct MetisReader {
    graph: Numbered,
    declared_links: u64,
    /// How many numbers come before the neighbours on each line.
    leading: usize,
    link_weights: bool,
    rows: u64,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let reader = MetisReader::read(text, options)?;
    reader.check_complete()?;
    reader.graph.finish(["", ""])
}

/// Whether the text is METIS and not an edge list, which is also lines of numbers. Each METIS link
/// is listed at both ends, which an edge list read this way does not do by chance.
pub(super) fn recognises(head: &Head, by_name: bool) -> bool {
    let lines = head.lines(&['%']);
    let mut widths = lines.clone().skip(1).map(|line| line.split_whitespace().count());
    let is_ragged = widths.next().is_some_and(|first| first == 1 || widths.any(|width| width != first));
    let header = lines.clone().next().and_then(|line| all_digits(line.as_bytes())).unwrap_or_default();
    let Ok(reader) = MetisReader::read(&mut head.text.as_bytes(), &ReadOptions::default()) else {
        return by_name && header.len() >= 2 && is_ragged;
    };
    let arcs: foldhash::HashSet<_> =
        reader.graph.links.ends.iter().filter(|arc| u64::from(arc.1) < reader.rows).collect();
    let is_mutual = arcs.iter().all(|&&(a, b)| a != b && arcs.contains(&(b, a)));
    if head.is_all && reader.check_complete().is_ok() {
        return by_name || is_mutual && !arcs.is_empty() || arcs.is_empty() && reader.rows > 0;
    }
    if by_name {
        is_mutual || is_ragged
    } else {
        is_mutual && (arcs.len() >= TELLING_ARCS || is_ragged && !head.is_all)
    }
}

impl MetisReader {
    fn read(text: &mut impl BufRead, options: &ReadOptions) -> Result<MetisReader> {
        let mut reader: Option<MetisReader> = None;
        for_each_line(text, |_, line| match (words(line).next(), &mut reader) {
            (Some([b'%', ..]), _) | (None, None) => Ok(()),
            (_, None) => MetisReader::from_header(line, options).map(|header| reader = Some(header)),
            (_, Some(reader)) => reader.row(line),
        })?;
        reader.ok_or_else(|| Error::Input("there is no `NODES LINKS` line".into()))
    }

    fn from_header(line: &[u8], options: &ReadOptions) -> Result<MetisReader> {
        let (nodes, links, flags, weights) = match all_digits(line).as_deref() {
            Some(&[nodes, links]) => (nodes, links, 0, 1),
            Some(&[nodes, links, flags]) => (nodes, links, flags, 1),
            Some(&[nodes, links, flags, weights]) => (nodes, links, flags, weights.clamp(1, u32::MAX.into())),
            _ => fail!(
                Input,
                "expected the METIS header `NODES LINKS [FLAGS [WEIGHTS]]`, found `{}`",
                excerpt(line)
            ),
        };
        let digits = format!("{flags:03}").into_bytes();
        let &[sizes @ (b'0' | b'1'), node_weights @ (b'0' | b'1'), link_weights @ (b'0' | b'1')] =
            &digits[..]
        else {
            fail!(Input, "the METIS flags are up to three digits, each 0 or 1, not {flags}");
        };
        let mut graph = Numbered::new(nodes, None, links, options)?;
        graph.links.values.are_present = flags != 0;
        graph.links.direct_all(Some(false));
        let leading = usize::from(sizes == b'1') + if node_weights == b'1' { weights as usize } else { 0 };
        Ok(MetisReader { graph, declared_links: links, leading, link_weights: link_weights == b'1', rows: 0 })
    }

    fn row(&mut self, line: &[u8]) -> Result<()> {
        let mut words = words(line).peekable();
        if self.rows == self.graph.first {
            match words.peek() {
                None => return Ok(()),
                Some(_) => fail!(
                    Input,
                    "more rows than the {} nodes declared; for an edge list give --format edges",
                    self.rows
                ),
            }
        }
        self.rows += 1;
        let weight = |word: Option<&[u8]>| match word {
            Some(word) => real(word)
                .ok_or_else(|| Error::Input(format!("expected a number, found `{}`", excerpt(word)))),
            None => fail!(Input, "a weight that the header announces is missing"),
        };
        for _ in 0..self.leading {
            weight(words.next())?;
        }
        while let Some(neighbour) = words.next() {
            self.graph.link(self.rows, expect_whole(Some(neighbour), "a neighbour")?)?;
            if self.link_weights {
                let weight = weight(words.next())?;
                self.graph.links.values.add_numbers(|_| Some(weight));
            }
        }
        Ok(())
    }

    fn check_complete(&self) -> Result<()> {
        let arcs = &self.graph.links.ends;
        let upwards = arcs.iter().filter(|a| a.0 < a.1).count();
        let downwards = arcs.iter().filter(|a| a.0 > a.1).count();
        let loops = (arcs.len() - upwards - downwards) as u64;
        // Editors drop blank lines at the end, which are isolated nodes if every link is there.
        let links_are_whole =
            upwards == downwards && (upwards as u64..=upwards as u64 + loops).contains(&self.declared_links);
        if !links_are_whole || self.leading > 0 {
            check_count("nodes", self.graph.first, self.rows)?;
        }
        if !links_are_whole {
            check_count("links", self.declared_links, upwards.min(downwards) as u64)?;
        }
        if !self.graph.links.are_mutual() {
            fail!(Input, "some link is listed at one end only; is a row missing, or a blank line too many?");
        }
        Ok(())
    }
}
