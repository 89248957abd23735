//! Finding a graph's nodes by the names in a list, with `2` and `2.0` alike, and in any Unicode form.

use super::lines::plain_spelling;
use super::names::{folded, tidy};
use locus_core::graph::{Graph, NameIndex, Node};
use std::cell::OnceCell;

pub(crate) struct Finder<'g> {
    pub graph: &'g Graph,
    index: NameIndex<'g>,
    by_folded: OnceCell<foldhash::HashMap<String, Node>>,
}

impl<'g> Finder<'g> {
    pub fn of(graph: &'g Graph) -> Finder<'g> {
        Finder { graph, index: NameIndex::new(graph), by_folded: OnceCell::new() }
    }

    pub fn find(&self, name: &str) -> Option<Node> {
        let is_same = |&node: &Node| plain(&self.graph.names().get(node)) == plain(name);
        self.index.find(name).or_else(|| self.find_alike(name).filter(is_same))
    }

    /// Like [`Finder::find`], whatever the letter case.
    pub fn find_alike(&self, name: &str) -> Option<Node> {
        let (names, key) = (self.graph.names(), folded(&plain(name)));
        let listed = self.graph.adjacency().all_nodes().filter(|_| names.first_number().is_none());
        let by_folded = || listed.map(|node| (folded(&plain(&names.get(node))), node)).collect();
        self.index.find(&key).or_else(|| self.by_folded.get_or_init(by_folded).get(&key).copied())
    }
}

fn plain(name: &str) -> String {
    tidy(&plain_spelling(name).unwrap_or(name.into()))
}
