//! The verifier. It shares no code and no state with the mechanisms.

use super::Solution;
use locus_core::base::error::{Error, Result, fail};
use locus_core::graph::{Graph, Node, mark};

const SHORT_ROW: usize = 4;
/// How many servers ahead the rows are prefetched.
const AHEAD: usize = 16;

/// One bit for each of the sets that are checked together.
type Sets = u16;

#[derive(Default)]
pub(super) struct Scratch {
    is_served: Vec<u8>,
    serves_in: Vec<Sets>,
    served_in: Vec<Sets>,
}

/// Succeeds if every node is one of `servers` or next to one; otherwise names an unserved node.
///
/// In a covering, they must reach every need, include the existing servers, and include no forbidden one.
pub fn verify(graph: &Graph, servers: &[Node]) -> Result<()> {
    let mut servers = servers.to_vec();
    servers.sort_unstable();
    check(graph, &servers, &mut Vec::new())
}

/// Verifies every solution. The servers of each must be in ascending order.
pub(super) fn check_all(graph: &Graph, solutions: &[Solution], scratch: &mut Scratch) -> Result<()> {
    for some in solutions.chunks(Sets::BITS as usize) {
        // Only `check` can say what is wrong, and only `check` handles the marks of a placement problem.
        if some.len() == 1 || !graph.adjacency().has_own() || !are_all_right(graph, some, scratch) {
            for solution in some {
                check(graph, &solution.servers, &mut scratch.is_served)?;
            }
        }
    }
    Ok(())
}

/// Whether all `solutions` are valid. It reads a server's row once, however many of the sets have that server.
fn are_all_right(graph: &Graph, solutions: &[Solution], scratch: &mut Scratch) -> bool {
    let links = graph.adjacency();
    scratch.serves_in.clear();
    scratch.serves_in.resize(links.nodes(), 0);
    let serves_in = scratch.serves_in.as_mut_slice();
    let mut all = 0;
    for (index, Solution { servers, .. }) in solutions.iter().enumerate() {
        let own = 1 << index;
        for &server in servers {
            match serves_in.get_mut(server as usize) {
                Some(sets) if *sets < own => *sets |= own,
                _ => return false, // It is no node, or it is listed twice.
            }
        }
        all |= own;
    }
    serves_in.clone_into(&mut scratch.served_in);
    let served_in = scratch.served_in.as_mut_slice();
    for (server, &sets) in (0..).zip(&*serves_in).filter(|node| *node.1 != 0) {
        for &neighbour in links.neighbours(server) {
            served_in[neighbour as usize] |= sets;
        }
    }
    served_in.iter().fold(all, |common, sets| common & sets) == all
}

fn check(graph: &Graph, ascending: &[Node], served: &mut Vec<u8>) -> Result<()> {
    let links = graph.adjacency();
    served.clear();
    served.resize(links.nodes(), 0);
    let served = served.as_mut_slice();
    let mut previous = None;
    for (index, &server) in ascending.iter().enumerate() {
        if let Some(&later) = ascending.get(index + AHEAD).filter(|&&later| (later as usize) < served.len()) {
            links.prefetch_row(later);
        }
        if server as usize >= served.len() {
            fail!(Input, "server {server} is not among the graph's {} nodes", served.len());
        }
        if previous.replace(server) >= Some(server) {
            fail!(Input, "node {} is listed twice", graph.names().get(server));
        }
        if links.mark(server) & mark::FORBIDDEN != 0 {
            fail!(Input, "node {} may not serve", graph.names().get(server));
        }
        served[server as usize] |= u8::from(links.has_own());
        match links.neighbours(server) {
            [] => {}
            // Marking a node twice is harmless, and cheaper than guessing a short row's length.
            row if row.len() <= SHORT_ROW => {
                for index in 0..SHORT_ROW {
                    served[row[index.min(row.len() - 1)] as usize] = 1;
                }
            }
            row => {
                for &neighbour in row {
                    served[neighbour as usize] = 1;
                }
            }
        }
    }
    if let Some(&server) = links.existing().iter().find(|server| ascending.binary_search(server).is_err()) {
        fail!(Input, "node {} is an existing server, and the set lacks it", graph.names().get(server));
    }
    match memchr::memchr_iter(0, served).find(|&node| links.is_need(node as Node)) {
        Some(node) => Err(Error::Unserved { name: graph.names().get(node as Node).into() }),
        None => Ok(()),
    }
}
