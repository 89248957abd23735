//! The names that the input gave its nodes.

use super::{Graph, Node, array::Array};
use std::borrow::Cow;

/// Each node's name.
#[derive(Clone, Debug)]
pub struct Names(pub(super) Naming);

#[derive(Clone, Debug)]
pub(super) enum Naming {
    /// Consecutive numbers.
    Numbered { first: u64 },
    /// UTF-8 texts end to end, and where each one ends.
    Listed { ends: Array<u64>, text: Array<u8> },
}

impl Names {
    /// Consecutive numbers from `first`.
    pub fn numbered(first: u32) -> Names {
        Names(Naming::Numbered { first: first.into() })
    }

    /// One distinct text for each node.
    pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> Names {
        let mut ends = Vec::new();
        let mut text = Vec::new();
        for name in names {
            text.extend_from_slice(name.as_ref().as_bytes());
            ends.push(text.len() as u64);
        }
        Names(Naming::Listed { ends: Array::Owned(ends), text: Array::Owned(text) })
    }

    /// The name of `node`.
    #[inline]
    pub fn get(&self, node: Node) -> Cow<'_, str> {
        match &self.0 {
            Naming::Numbered { first } => (first + u64::from(node)).to_string().into(),
            Naming::Listed { ends, text } => {
                let start = node.checked_sub(1).map_or(0, |before| ends[before as usize]);
                String::from_utf8_lossy(&text[start as usize..ends[node as usize] as usize])
            }
        }
    }

    /// The bytes of all names, or 0 if they are consecutive numbers.
    #[doc(hidden)]
    pub fn text_bytes(&self) -> u64 {
        match &self.0 {
            Naming::Numbered { .. } => 0,
            Naming::Listed { text, .. } => text.len() as u64,
        }
    }

    /// The first number, if the names are consecutive numbers.
    pub fn first_number(&self) -> Option<u64> {
        match self.0 {
            Naming::Numbered { first } => Some(first),
            Naming::Listed { .. } => None,
        }
    }
}

/// Finds nodes by name.
pub struct NameIndex<'g> {
    graph: &'g Graph,
    listed: foldhash::HashMap<Cow<'g, str>, Node>,
}

impl<'g> NameIndex<'g> {
    /// Indexes the names of `graph`.
    pub fn new(graph: &'g Graph) -> Self {
        let nodes = if graph.names.first_number().is_some() { 0..0 } else { graph.adjacency().all_nodes() };
        NameIndex { graph, listed: nodes.map(|node| (graph.names.get(node), node)).collect() }
    }

    /// The node called `name`.
    pub fn find(&self, name: &str) -> Option<Node> {
        let Some(first) = self.graph.names.first_number() else { return self.listed.get(name).copied() };
        let node = name.parse::<u64>().ok()?.checked_sub(first)?;
        (node < self.graph.nodes() as u64).then_some(node as Node)
    }
}
