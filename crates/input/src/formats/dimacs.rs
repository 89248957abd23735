//! DIMACS and PACE: `c` comments, a `p KIND NODES LINKS` line, then links between nodes from 1.
//! A link's line starts with `e` (edge, col), with `a` (sp) or with nothing (ds, tw).

use super::collect::{Numbered, Parsed, check_count, is_mutual};
use super::lines::{expect_whole, for_each_line, lowercase, words};
use super::{ReadOptions, text::Text};
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;

const KINDS: &[&str] = &["edge", "edges", "col", "clq", "sp", "ds", "tw", "td", "vc", "cep"];

struct Problem {
    kind: String,
    declared: u64,
    graph: Numbered,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut problem: Option<Problem> = None;
    for_each_line(text, |_, line| {
        let mut words = words(line);
        let Some(first) = words.next() else { return Ok(()) };
        match (first[0].to_ascii_lowercase(), first.len(), &mut problem) {
            (b'c' | b'%' | b'#', ..) => {}
            (b'p', 1, None) => problem = Some(Problem::parse(words, options)?),
            (b'p', 1, Some(_)) => fail!(Input, "a second `p` line; give one graph to a file"),
            (_, _, None) => fail!(Input, "`{}` comes before the `p KIND NODES LINKS` line", excerpt(line)),
            (b'n' | b'v' | b'd' | b'x', 1, Some(problem)) => problem.graph.remarks.weighted = true,
            (tag @ (b'e' | b'a'), 1, Some(problem)) => {
                problem.graph.remarks.directed |= tag == b'a';
                problem.graph.remarks.two_way.set(problem.graph.links.len(), tag == b'e');
                problem.link(words.next(), words.next(), words.next())?;
            }
            (_, _, Some(problem)) => {
                problem.graph.remarks.two_way.set(problem.graph.links.len(), true);
                problem.link(Some(first), words.next(), None)?;
                if words.next().is_some() {
                    fail!(Input, "`{}` has more than a link's two nodes", excerpt(line));
                }
            }
        }
        Ok(())
    })?;
    let Some(Problem { kind, declared, mut graph }) = problem else {
        fail!(Input, "there is no `p KIND NODES LINKS` line");
    };
    let found = graph.links.len() as u64;
    // Some files list both arcs of each declared link.
    let lists_both_arcs = found == 2 * declared && kind != "sp" && is_mutual(&graph.links);
    if lists_both_arcs {
        graph
            .remarks
            .other
            .push(format!("each of the {declared} declared links is listed in both directions"));
    } else {
        check_count("links", declared, found)?;
    }
    graph.finish(["", ""])
}

impl Problem {
    fn parse<'l>(mut words: impl Iterator<Item = &'l [u8]>, options: &ReadOptions) -> Result<Problem> {
        let kind = lowercase(words.next().unwrap_or_default());
        if !KINDS.contains(&kind.as_str()) {
            fail!(Input, "`p {}` is not a graph problem (known: {})", excerpt(kind), KINDS.join(", "));
        }
        let nodes = expect_whole(words.next(), "the node count")?;
        let declared = expect_whole(words.next(), "the link count")?;
        Ok(Problem { kind, declared, graph: Numbered::new(nodes, None, declared, options)? })
    }

    #[inline]
    fn link(&mut self, a: Option<&[u8]>, b: Option<&[u8]>, value: Option<&[u8]>) -> Result<()> {
        self.graph.link_with(
            expect_whole(a, "a link's first node")?,
            expect_whole(b, "a link's second node")?,
            value,
        )
    }
}
