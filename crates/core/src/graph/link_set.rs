//! The distinct links of a graph that is being built, and their conversion to sorted rows.
//!
//! Each link is kept under its higher end only, which halves the sorting and the peak memory. Models and
//! crawls give hubs low numbers, so those rows are short too.

use super::Node;
use crate::system::prefetch;
use std::hint::select_unpredictable;

/// The prefetch distance, in links, for writes to random places.
const AHEAD: usize = 24;
/// Rows up to this long are sorted and copied in a fixed number of instructions.
const SHORT: usize = 8;
const MEDIUM: usize = 2 * SHORT;

pub struct LinkSet {
    offsets: Vec<u32>,
    lows: Vec<Node>,
}

impl LinkSet {
    /// Collects `links` without their loops. Calls `on_repeat` for each duplicate, and drops it.
    pub fn new(nodes: usize, links: &[(Node, Node)], on_repeat: impl FnMut((Node, Node))) -> LinkSet {
        let mut set = LinkSet::grouped(nodes, links);
        set.sort_and_deduplicate(on_repeat);
        set
    }

    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.lows.len()
    }

    #[inline]
    pub fn contains(&self, (low, high): (Node, Node)) -> bool {
        self.position(low, high).is_ok()
    }

    /// Starts to load what [`LinkSet::contains`] reads first.
    #[inline]
    pub fn prefetch(&self, (_, high): (Node, Node)) {
        prefetch(self.lows.as_slice(), self.offsets[high as usize] as usize);
    }

    /// Takes out `links`, which are distinct and in the set, with their lower ends first.
    pub fn remove(&mut self, mut links: Vec<(Node, Node)>) {
        links.sort_unstable_by_key(higher_end_first);
        let position = |&(low, high): &_| self.position(low, high).expect("the link is in the set");
        let positions: Vec<usize> = links.iter().map(position).collect();
        for (before, &position) in positions.iter().enumerate() {
            let end = positions.get(before + 1).copied().unwrap_or(self.lows.len());
            self.lows.copy_within(position + 1..end, position - before);
        }
        self.lows.truncate(self.lows.len() - links.len());
        self.shift_offsets(&links, -1);
    }

    /// Puts in `links`, which are distinct and new, with their lower ends first.
    pub fn insert(&mut self, mut links: Vec<(Node, Node)>) {
        links.sort_unstable_by_key(higher_end_first);
        let mut end = self.lows.len();
        let position = |&(low, high): &_| self.position(low, high).expect_err("the link is new");
        let positions: Vec<usize> = links.iter().map(position).collect();
        self.lows.resize(end + links.len(), 0);
        for (before, &position) in positions.iter().enumerate().rev() {
            self.lows.copy_within(position..end, position + before + 1);
            self.lows[position + before] = links[before].0;
            end = position;
        }
        self.shift_offsets(&links, 1);
    }

    /// The offsets and targets of the full rows, with each link at both ends. A row starts with its lower neighbours,
    /// and the higher ones are appended in order, so it comes out sorted.
    pub(super) fn into_rows(self) -> (Vec<u32>, Vec<Node>) {
        // Entry v + 1 is where row v is filled next, and so ends as the start of the next row.
        let mut offsets = vec![0; self.offsets.len()];
        let next = &mut offsets[1..];
        for (count, ends) in next.iter_mut().zip(self.offsets.windows(2)) {
            *count = ends[1] - ends[0];
        }
        for &low in &self.lows {
            next[low as usize] += 1;
        }
        let arcs = counts_to_starts(next);
        let mut targets = vec![0; arcs + SHORT];
        for (high, ends) in self.offsets.windows(2).enumerate() {
            let row = ends[0] as usize..ends[1] as usize;
            // Nothing has been written from this row on, so a copy may overshoot.
            copy_row(&self.lows[row.start..], row.len(), &mut targets[next[high] as usize..]);
            next[high] += row.len() as u32;
            for at in row {
                if let Some(&later) = self.lows.get(at + 2 * AHEAD) {
                    prefetch(next, later as usize);
                    prefetch(targets.as_slice(), next[self.lows[at + AHEAD] as usize] as usize);
                }
                let place = &mut next[self.lows[at] as usize];
                targets[*place as usize] = high as Node;
                *place += 1;
            }
        }
        targets.truncate(arcs);
        (offsets, targets)
    }

    fn grouped(nodes: usize, links: &[(Node, Node)]) -> LinkSet {
        let high_end = |(a, b): (Node, Node)| a.max(b) as usize;
        let mut offsets = vec![0; nodes + 1];
        let next = &mut offsets[1..];
        for &link in links {
            next[high_end(link)] += u32::from(link.0 != link.1);
        }
        let mut lows = vec![0; counts_to_starts(next)];
        for (at, &(a, b)) in links.iter().enumerate() {
            if let Some(&later) = links.get(at + 2 * AHEAD) {
                prefetch(next, high_end(later));
                prefetch(lows.as_slice(), next[high_end(links[at + AHEAD])] as usize);
            }
            if a != b {
                let place = &mut next[high_end((a, b))];
                lows[*place as usize] = a.min(b);
                *place += 1;
            }
        }
        LinkSet { offsets, lows }
    }

    fn sort_and_deduplicate(&mut self, mut on_repeat: impl FnMut((Node, Node))) {
        let mut start = 0;
        let mut kept = 0;
        for (high, end) in (0..).zip(&mut self.offsets[1..]) {
            let row = start..*end as usize;
            start = row.end;
            let rest = &mut self.lows[row.start..];
            if row.len() <= SHORT && sort_distinct::<SHORT>(rest, row.len())
                || row.len() <= MEDIUM && sort_distinct::<MEDIUM>(rest, row.len())
            {
                move_row(&mut self.lows, row.clone(), kept);
                kept += row.len();
            } else {
                self.lows[row.clone()].sort_unstable();
                let mut previous = high;
                for at in row {
                    let low = self.lows[at];
                    if low == previous {
                        on_repeat((low, high));
                    } else {
                        self.lows[kept] = low;
                        kept += 1;
                    }
                    previous = low;
                }
            }
            *end = kept as u32;
        }
        self.lows.truncate(kept);
    }

    fn position(&self, low: Node, high: Node) -> Result<usize, usize> {
        let start = self.offsets[high as usize] as usize;
        let row = &self.lows[start..self.offsets[high as usize + 1] as usize];
        row.binary_search(&low).map(|at| start + at).map_err(|at| start + at)
    }

    /// Changes the length of each link's row by `step`. `links` must be sorted by their higher ends.
    fn shift_offsets(&mut self, links: &[(Node, Node)], step: i32) {
        for (before, link) in links.iter().enumerate() {
            let end = links.get(before + 1).map_or(self.offsets.len(), |next| next.1 as usize + 1);
            for offset in &mut self.offsets[link.1 as usize + 1..end] {
                *offset = offset.wrapping_add_signed(step * (before as i32 + 1));
            }
        }
    }
}

/// Sorts the first `length` of `entries`, at most `WIDTH`, without branches, by counting for each how many are smaller.
/// Returns false and changes nothing if two are equal, or if `entries` is shorter than `WIDTH`.
#[inline(always)]
fn sort_distinct<const WIDTH: usize>(entries: &mut [Node], length: usize) -> bool {
    let Some(window) = entries.first_chunk_mut::<WIDTH>() else { return false };
    let old = *window;
    // Entries past the row get rising keys above every node, so they stay where they are.
    let key = |at: usize| select_unpredictable(at < length, old[at] as i32, i32::MAX - (WIDTH - at) as i32);
    let keys: [i32; WIDTH] = std::array::from_fn(key);
    let mut ranks = [0u32; WIDTH];
    for other in keys {
        for (rank, key) in ranks.iter_mut().zip(keys) {
            *rank += u32::from(other < key);
        }
    }
    if ranks.iter().sum::<u32>() as usize != WIDTH * (WIDTH - 1) / 2 {
        return false;
    }
    for (rank, entry) in ranks.into_iter().zip(old) {
        window[rank as usize % WIDTH] = entry;
    }
    true
}

fn higher_end_first(&(low, high): &(Node, Node)) -> (Node, Node) {
    (high, low)
}

/// Copies the first `length` entries, and perhaps a few more.
#[inline(always)]
fn copy_row(from: &[Node], length: usize, to: &mut [Node]) {
    match from.first_chunk::<SHORT>() {
        Some(window) if length <= SHORT => to[..SHORT].copy_from_slice(window),
        _ => to[..length].copy_from_slice(&from[..length]),
    }
}

/// Moves `row` down to start at `to`.
#[inline(always)]
fn move_row(entries: &mut [Node], row: std::ops::Range<usize>, to: usize) {
    if to + MEDIUM <= row.start && row.start + MEDIUM <= entries.len() {
        entries.copy_within(row.start..row.start + MEDIUM, to);
    } else if to < row.start {
        entries.copy_within(row, to);
    }
}

/// Replaces each count by the sum of those before it. Returns the sum of all counts.
pub fn counts_to_starts(counts: &mut [u32]) -> usize {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
    total as usize
}

#[cfg(test)]
mod tests {
    use super::LinkSet;
    use crate::graph::{Graph, Names};
    use rand::RngExt;
    use std::collections::BTreeSet;

    #[test]
    fn it_holds_what_a_plain_set_does() {
        for round in 0..500 {
            let mut stream = crate::stream::for_instance(1, "links", round);
            let nodes = stream.random_range(1..60);
            let count = stream.random_range(0..12 * nodes);
            let drawn: Vec<_> =
                (0..count).map(|_| (stream.random_range(0..nodes), stream.random_range(0..nodes))).collect();
            let proper = || drawn.iter().filter(|(a, b)| a != b).map(|&(a, b)| (a.min(b), a.max(b)));
            let mut plain: BTreeSet<_> = proper().collect();
            let mut repeats = 0;
            let mut set = LinkSet::new(nodes as usize, &drawn, |_| repeats += 1);
            assert_eq!(repeats, proper().count() - plain.len());

            let pairs = (0..nodes).flat_map(|high| (0..high).map(move |low| (low, high)));
            let flipped: BTreeSet<_> = pairs.filter(|_| stream.random_bool(0.05)).collect();
            let (present, absent) = flipped.iter().partition(|&&link| set.contains(link));
            set.remove(present);
            set.insert(absent);
            plain = &plain ^ &flipped;

            let graph = Graph::from_link_set(set, Names::numbered(0));
            let from_sorted = Graph::from_links(nodes as usize, plain.iter().copied().collect()).unwrap();
            assert_eq!(from_sorted.adjacency(), graph.adjacency());
            for node in 0..nodes {
                let row = (0..nodes).filter(|&other| plain.contains(&(node.min(other), node.max(other))));
                assert!(row.eq(graph.adjacency().neighbours(node).iter().copied()), "round {round}");
            }
        }
    }
}
