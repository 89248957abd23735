//! DIMACS and PACE: `c` comments, a `p KIND NODES LINKS` line, then links between nodes from 1.
//! A link's line starts with `e` (edge, col), with `a` (sp) or with nothing (ds, tw).

use super::lines::{digits, expect_whole, for_each_line, lowercase, words};
use super::{ReadOptions, counts::check_count, numbered::Numbered, parsed::Parsed, text::Text};
use locus_core::{Result, base::wording::excerpt, fail};
use std::cmp::Ordering;

const KINDS: &[&str] = &["edge", "edges", "col", "clq", "band", "sp", "ds", "tw", "td", "vc", "cep"];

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
            (b'n' | b'v' | b'd' | b'f' | b'x', 1, Some(problem)) => {
                problem.graph.links.values.are_present = true
            }
            (tag @ (b'e' | b'a'), 1, Some(problem)) => {
                problem.graph.links.direct_next(Some(tag == b'a'));
                problem.link(words.next(), words.next(), words.next())?;
            }
            (_, _, Some(problem)) => {
                problem.graph.links.direct_next(Some(false));
                problem.link(Some(first), words.next(), None)?;
                if words.next().is_some() {
                    fail!(Input, "`{}` has more than a link's two nodes", excerpt(line));
                }
            }
        }
        Ok(())
    })?;
    let Some(Problem { kind, declared, graph }) = problem else {
        fail!(Input, "there is no `p KIND NODES LINKS` line");
    };
    let found = graph.links.ends.len() as u64;
    // Some files list both arcs of each declared link. Others list each link once, and count it at both its ends.
    let lists_both_arcs = found == 2 * declared && graph.links.are_mutual();
    let is_ordered = |order| graph.links.ends.iter().all(|(a, b)| a.cmp(b) == order);
    let counts_both_ends =
        declared == 2 * found && (is_ordered(Ordering::Less) || is_ordered(Ordering::Greater));
    let may_count_twice = lists_both_arcs || counts_both_ends && ["edge", "edges", "col"].contains(&&*kind);
    if kind == "sp" || !may_count_twice {
        check_count("links", declared, found)?;
    }
    graph.finish(["", ""])
}

impl Problem {
    fn parse<'l>(words: impl Iterator<Item = &'l [u8]>, options: &ReadOptions) -> Result<Problem> {
        let mut words = words.peekable();
        // KaGen writes no kind.
        let kind = words.next_if(|word| digits(word).is_none()).map_or("edge".into(), lowercase);
        if !KINDS.contains(&kind.as_str()) {
            fail!(Input, "`p {}` is not a graph problem (known: {})", excerpt(kind), KINDS.join(", "));
        }
        let nodes = expect_whole(words.next(), "the node count")?;
        let declared = expect_whole(words.next(), "the link count")?;
        Ok(Problem { kind, declared, graph: Numbered::new(nodes, None, declared, options)? })
    }

    #[inline]
    fn link(&mut self, a: Option<&[u8]>, b: Option<&[u8]>, value: Option<&[u8]>) -> Result<()> {
        let a = expect_whole(a, "a link's first node")?;
        let b = expect_whole(b, "a link's second node")?;
        self.graph.link_with(a, b, value)
    }
}
