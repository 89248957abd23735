//! Walking many short rows without a mispredicted branch at the end of each.

use crate::graph::{Adjacency, Node};

/// Rows up to this long are copied whole, in a fixed number of instructions.
const SHORT: usize = 16;
const CAPACITY: usize = 512;
/// How many rows ahead the cache is warmed.
const AHEAD: usize = 8;

/// Copies short rows end to end, so that one long loop can visit them all.
pub(super) struct Rows([Node; CAPACITY + SHORT]);

impl Default for Rows {
    fn default() -> Rows {
        Rows([0; CAPACITY + SHORT])
    }
}

impl Rows {
    /// Calls `visit` on every member of N\[v\], for each v of `nodes`, in no set order.
    #[inline]
    pub fn for_each_closed(&mut self, graph: Adjacency, nodes: &[Node], mut visit: impl FnMut(Node)) {
        let targets = graph.targets();
        for &node in nodes {
            graph.prefetch_span(node);
            visit(node);
        }
        nodes.iter().take(AHEAD).for_each(|&node| graph.prefetch_row(node));
        let mut filled = 0;
        for (index, &node) in nodes.iter().enumerate() {
            if let Some(&later) = nodes.get(index + AHEAD) {
                graph.prefetch_row(later);
            }
            let span = graph.span(node);
            let length = span.end - span.start;
            match targets.get(span.start..span.start + SHORT) {
                Some(window) if length <= SHORT => {
                    self.0[filled..filled + SHORT].copy_from_slice(window);
                    filled += length;
                    if filled > CAPACITY {
                        unrolled(&self.0[..filled], &mut visit);
                        filled = 0;
                    }
                }
                _ => unrolled(&targets[span], &mut visit),
            }
        }
        unrolled(&self.0[..filled], &mut visit);
    }
}

#[inline(always)]
fn unrolled(nodes: &[Node], visit: &mut impl FnMut(Node)) {
    let (fours, rest) = nodes.as_chunks::<4>();
    fours.iter().for_each(|four| four.iter().for_each(|&node| visit(node)));
    rest.iter().for_each(|&node| visit(node));
}

/// `Vec::retain` without a branch on the outcome.
#[inline]
pub(super) fn keep_if<T: Copy>(items: &mut [T], mut wanted: impl FnMut(T) -> bool) -> &mut [T] {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        items[kept] = item;
        kept += usize::from(wanted(item));
    }
    &mut items[..kept]
}
