//! Walking many short rows without a mispredicted branch at the end of each.

use locus_core::{graph::Adjacency, graph::Node, system::prefetch};

/// Rows up to this long are padded to this length.
const PADDED: usize = 4;
/// Rows up to this long are copied whole, in a fixed number of instructions.
const SHORT: usize = 16;
const CAPACITY: usize = 512;
/// How many rows ahead the neighbours' entries are prefetched, if the table has at least `UNCACHED_BYTES`.
const NEIGHBOURS_AHEAD: usize = 6;
const UNCACHED_BYTES: usize = 2 << 20;
/// How many rows ahead the loops prefetch.
const AHEAD: usize = 16;
/// On roads and meshes, the numbers of most neighbours differ from the node's own by at most this.
const NEARBY: usize = 4;

/// Copies short rows end to end, so that one long loop can visit them all.
pub(super) struct RowBuffer([Node; CAPACITY + SHORT]);

impl Default for RowBuffer {
    fn default() -> RowBuffer {
        RowBuffer([0; CAPACITY + SHORT])
    }
}

impl RowBuffer {
    /// Calls `visit` on every member of N\[v\], for each v of `nodes`, in no set order.
    #[inline(always)]
    pub fn for_each_closed(&mut self, graph: Adjacency, nodes: &[Node], mut visit: impl FnMut(Node)) {
        warm_up(graph, nodes);
        let mut filled = 0;
        for (index, &node) in nodes.iter().enumerate() {
            look_ahead(graph, nodes, index);
            let span = graph.span(node);
            let length = span.end - span.start;
            self.0[filled] = node;
            filled += usize::from(graph.has_own());
            match graph.targets().get(span.start..span.start + SHORT) {
                Some(window) if length <= SHORT => {
                    self.0[filled..filled + SHORT].copy_from_slice(window);
                    filled += length;
                }
                _ => unrolled(&graph.targets()[span], &mut visit),
            }
            if filled >= CAPACITY {
                unrolled(&self.0[..filled], &mut visit);
                filled = 0;
            }
        }
        unrolled(&self.0[..filled], &mut visit);
    }
}

/// Calls `visit` on the members of N\[node\]. A row up to [`PADDED`] is filled with `filler`, so
/// that on sparse graphs no branch depends on the degree.
#[inline(always)]
pub(super) fn for_each_padded(graph: Adjacency, node: Node, filler: Node, mut visit: impl FnMut(Node)) {
    let span = graph.span(node);
    let length = span.end - span.start;
    if graph.has_own() {
        visit(node);
    }
    match graph.targets().get(span.start..span.start + PADDED) {
        Some(window) if length <= PADDED => {
            for (index, &neighbour) in window.iter().enumerate() {
                visit(std::hint::select_unpredictable(index < length, neighbour, filler));
            }
        }
        _ => {
            for &neighbour in &graph.targets()[span] {
                visit(neighbour);
            }
        }
    }
}

/// Calls `visit` on each of `nodes` in order. Meanwhile it prefetches the rows of later nodes, and the entries in
/// `table` of those nodes and their neighbours. `table` is a pointer, so that `visit` may change the table.
#[inline(always)]
pub(super) fn for_each_fetched<T>(
    graph: Adjacency,
    nodes: &[Node],
    table: *const [T],
    mut visit: impl FnMut(Node),
) {
    let is_large = table.len() * size_of::<T>() >= UNCACHED_BYTES / 4;
    warm_up(graph, nodes);
    for (index, &node) in nodes.iter().enumerate() {
        look_ahead(graph, nodes, index);
        if is_large && let Some(&later) = nodes.get(index + 2 * AHEAD) {
            prefetch(table, (later as usize).wrapping_sub(NEARBY));
            prefetch(table, later as usize + NEARBY);
        }
        if table.len() * size_of::<T>() >= UNCACHED_BYTES
            && let Some(&later) = nodes.get(index + NEIGHBOURS_AHEAD)
            && graph.degree(later) > PADDED
        {
            for &neighbour in graph.neighbours(later).iter().take(2 * SHORT) {
                prefetch(table, neighbour as usize);
            }
        }
        visit(node);
    }
}

#[inline(always)]
fn warm_up(graph: Adjacency, nodes: &[Node]) {
    for &node in nodes.iter().take(2 * AHEAD) {
        graph.prefetch_span(node);
    }
    for &node in nodes.iter().take(AHEAD) {
        graph.prefetch_row(node);
    }
}

/// For a loop that is at `nodes[index]`: starts to load the rows of later nodes.
#[inline(always)]
pub(super) fn look_ahead(graph: Adjacency, nodes: &[Node], index: usize) {
    if let Some(&node) = nodes.get(index + 2 * AHEAD) {
        graph.prefetch_span(node);
    }
    if let Some(&node) = nodes.get(index + AHEAD) {
        graph.prefetch_row(node);
    }
}

#[inline(always)]
fn unrolled(nodes: &[Node], visit: &mut impl FnMut(Node)) {
    let (fours, rest) = nodes.as_chunks::<4>();
    for &[a, b, c, d] in fours {
        visit(a);
        visit(b);
        visit(c);
        visit(d);
    }
    for &node in rest {
        visit(node);
    }
}

/// Moves the `wanted` items to the front and returns them, like `Vec::retain` but without a branch on the outcome.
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
