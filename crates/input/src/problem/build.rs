//! From a network and its rules to the rows that mechanisms read.

use super::Rules;
use super::paths::{Explorer, Paths};
use crate::formats::arcs::Arcs;
use locus_core::base::error::{Place, Result, fail};
use locus_core::graph::{Graph, Node, NodeLists, mark};
use locus_core::{limits, system::memory};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::{sync::OnceLock, thread};

/// Threads take this many nodes at a time.
const BLOCK: usize = 2048;
/// The total number of entries is estimated from this many rows.
const SAMPLED: usize = 256;
/// Each entry is held twice: first in a block and in the joined rows, and later in the two views.
const BYTES_PER_ENTRY: u64 = 2 * size_of::<Node>() as u64;
const MOST_ENTRIES: u64 = 2 * limits::LINKS;

/// The problem that `rules` pose on `graph`, or on its `arcs`, before any node refuses.
pub fn build(graph: &Graph, arcs: Option<&Arcs>, rules: &Rules, threads: usize) -> Result<Graph> {
    graph.require_plain("a reach or a list of nodes")?;
    let mut marks = rules.marks(graph, arcs.and_then(|arcs| arcs.sites))?;
    if !rules.existing.is_empty() {
        for &node in Explorer::new(&Paths::new(graph, arcs, rules, false)).within_reach(&rules.existing) {
            if marks[node as usize] & mark::NO_NEED == 0 {
                marks[node as usize] |= mark::SERVED;
            }
        }
    }
    // The walks start from the needs if those are fewer than the sites.
    let without = |bits: u8| marks.iter().filter(|&&mark| mark & bits == 0).count();
    let has_own = without(u8::MAX) == marks.len();
    let rows_between = |is_site: fn(u8) -> bool, is_need: fn(u8) -> bool, is_backwards: bool| {
        let (is_start, is_end) = if is_backwards { (is_need, is_site) } else { (is_site, is_need) };
        let add_row = |explorer: &mut Explorer, node: Node, targets: &mut Vec<Node>| {
            if is_start(marks[node as usize]) {
                let start = targets.len();
                let is_listed =
                    |&&other: &&Node| if has_own { other != node } else { is_end(marks[other as usize]) };
                targets.extend(explorer.within_reach(&[node]).iter().filter(is_listed));
                targets[start..].sort_unstable();
            }
        };
        let rows = all_rows(&Paths::new(graph, arcs, rules, is_backwards), threads, add_row);
        rows.map(|rows| if is_backwards { rows.transposed(rows.len()) } else { rows })
            .at("the reach is too wide")
    };
    let is_backwards = without(mark::NOT_OPEN) < without(mark::NO_CHOICE);
    let rows =
        rows_between(|mark| mark & mark::NO_CHOICE == 0, |mark| mark & mark::NOT_OPEN == 0, is_backwards)?;
    let served = if rules.existing.is_empty() {
        NodeLists::empty(marks.len())
    } else {
        rows_between(|mark| mark & mark::FORBIDDEN == 0, |mark| mark & mark::SERVED != 0, true)?
    };
    Graph::of_reach(rows, served, marks, graph.names().clone(), rules.skips_unreachable)
}

/// A copy of `problem` in which each `refusing` node reaches only itself. An existing server never refuses.
pub fn with_refusers(problem: &Graph, refusing: &[bool], skips_unreachable: bool) -> Result<Graph> {
    let links = problem.adjacency();
    check_size(links.arcs() as u64)?;
    let (mut rows, mut served) = (NodeLists::empty(0), NodeLists::empty(0));
    for (node, &refuses) in (0..).zip(refusing) {
        let refuses = refuses && links.mark(node) & mark::EXISTING == 0;
        let is_kept = |&other: &Node| !refuses || other == node;
        rows.push(links.neighbours(node).iter().copied().filter(is_kept));
        served.push(links.served_in_reach(node).iter().copied().filter(is_kept));
    }
    let marks = links.all_nodes().map(|node| links.mark(node)).collect();
    Graph::of_reach(rows, served, marks, problem.names().clone(), skips_unreachable)
}

fn check_size(entries: u64) -> Result<()> {
    if entries > MOST_ENTRIES {
        fail!(Limit, "it gives more than the limit of {MOST_ENTRIES} pairs of a server and a need");
    }
    memory::require(
        BYTES_PER_ENTRY * entries,
        &format!("holding {entries} or more pairs of a server and a need"),
    )
}

fn all_rows(
    paths: &Paths,
    threads: usize,
    add_row: impl Fn(&mut Explorer, Node, &mut Vec<Node>) + Sync,
) -> Result<NodeLists> {
    let nodes = paths.nodes();
    foresee_size(paths, &add_row)?;
    let most_entries =
        memory::available().map_or(MOST_ENTRIES, |bytes| MOST_ENTRIES.min(bytes / BYTES_PER_ENTRY));
    let blocks: Vec<OnceLock<NodeLists>> = (0..nodes.div_ceil(BLOCK)).map(|_| OnceLock::new()).collect();
    let next_block = AtomicUsize::new(0);
    let entries = AtomicU64::new(0);
    let work = || {
        let mut explorer = Explorer::new(paths);
        loop {
            let at = next_block.fetch_add(1, Relaxed);
            let Some(place) = blocks.get(at) else { return };
            let mut block = NodeLists { offsets: Vec::new(), targets: Vec::new() };
            for node in at * BLOCK..nodes.min((at + 1) * BLOCK) {
                add_row(&mut explorer, node as Node, &mut block.targets);
                block.offsets.push(block.targets.len() as u32);
                if entries.load(Relaxed) + block.targets.len() as u64 > most_entries {
                    entries.store(most_entries + 1, Relaxed);
                    return;
                }
            }
            block.targets.shrink_to_fit();
            entries.fetch_add(block.targets.len() as u64, Relaxed);
            place.get_or_init(|| block);
        }
    };
    // These are not rayon's threads. A job's worker holds a lock here, and must not take up other work meanwhile.
    thread::scope(|scope| {
        for _ in 1..threads.min(blocks.len()) {
            // If a thread cannot start, the other threads do its work.
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    if entries.load(Relaxed) > most_entries {
        fail!(
            Memory,
            "it gives more than {most_entries} pairs of a server and a need, past the memory limit here"
        );
    }
    let mut offsets = vec![0];
    let mut targets = Vec::with_capacity(entries.into_inner() as usize);
    for block in blocks.into_iter().filter_map(OnceLock::into_inner) {
        offsets.extend(block.offsets.iter().map(|end| targets.len() as u32 + end));
        targets.extend(block.targets);
    }
    Ok(NodeLists { offsets, targets })
}

/// Estimates the number of entries from a sample of rows, and fails early if it is too large. The longest row is left
/// out, so that one hub does not distort the estimate.
fn foresee_size(paths: &Paths, add_row: impl Fn(&mut Explorer, Node, &mut Vec<Node>)) -> Result<()> {
    let stride = paths.nodes() / SAMPLED;
    let mut explorer = Explorer::new(paths);
    let (mut sum, mut longest) = (0, 0);
    for sample in (0..SAMPLED).filter(|_| stride > 1) {
        let mut row = Vec::new();
        add_row(&mut explorer, (sample * stride) as Node, &mut row);
        sum += row.len();
        longest = longest.max(row.len());
        check_size(((sum - longest) * stride) as u64)?;
    }
    Ok(())
}
