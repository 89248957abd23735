//! Lists of nodes, end to end in one array.

use super::{Adjacency, Node};
use num_traits::AsPrimitive;

/// Offsets of 32 bits hold the arcs of any graph. Longer lists need `usize`.
#[derive(Clone, Debug)]
pub struct NodeLists<Offset = u32> {
    /// Where each list starts in `targets`, and where the last one ends.
    pub offsets: Vec<Offset>,
    pub targets: Vec<Node>,
}

impl<Offset: AsPrimitive<usize>> NodeLists<Offset>
where
    usize: AsPrimitive<Offset>,
{
    /// So many empty lists.
    pub fn empty(lists: usize) -> Self {
        NodeLists { offsets: vec![0.as_(); lists + 1], targets: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = Node>) {
        self.targets.extend(list);
        self.offsets.push(self.targets.len().as_());
    }

    #[inline]
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn get(&self, index: Node) -> &[Node] {
        let ends = &self.offsets[index as usize..index as usize + 2];
        &self.targets[ends[0].as_()..ends[1].as_()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Node]> {
        self.offsets.windows(2).map(|ends| &self.targets[ends[0].as_()..ends[1].as_()])
    }

    /// For each of so many `nodes`, the lists that hold it, ascending.
    pub fn transposed(&self, nodes: usize) -> Self {
        let mut offsets: Vec<Offset> = vec![0.as_(); nodes + 2];
        let add = |offset: &mut Offset, more: usize| std::mem::replace(offset, (offset.as_() + more).as_());
        for &target in &self.targets {
            add(&mut offsets[target as usize + 2], 1);
        }
        for at in 1..offsets.len() {
            let before = offsets[at - 1].as_();
            add(&mut offsets[at], before);
        }
        let mut targets = vec![0; self.targets.len()];
        for (index, list) in (0..).zip(self.iter()) {
            for &target in list {
                targets[add(&mut offsets[target as usize + 1], 1).as_()] = index;
            }
        }
        offsets.pop();
        NodeLists { offsets, targets }
    }
}

impl NodeLists {
    /// The lists as the rows of a graph.
    #[inline(always)]
    pub fn rows(&self) -> Adjacency<'_> {
        Adjacency::plain(&self.offsets, &self.targets)
    }
}
