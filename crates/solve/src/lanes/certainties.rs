//! What holds in every sample on a graph, so that no sample need find it out.
//!
//! One walk down the levels follows all possible samples at once. A node that may enter a level *claims* the nodes
//! that it reaches. If at least L nodes are claimed by it alone, it has served by the end of level L in every
//! sample, or its impact would still be L. All that it reaches are then *surely served*, and count for nobody's
//! impact. On graphs with hubs, most nodes can enter no level at all.

use crate::rows::look_ahead;
use locus_core::graph::{Adjacency, Node};

const UNCLAIMED: Node = Node::MAX;
const CONTESTED: Node = Node::MAX - 1;

/// What is certain about each node. Every list has one entry for each node.
pub(super) struct Certainties {
    /// The highest level that the node can enter.
    pub ceilings: Vec<u32>,
    /// Whether the node serves in every sample, at the same level, with nobody to contest its voters.
    pub is_settled_server: Vec<bool>,
    /// Whether the node is a voter of a settled server.
    pub is_settled_voter: Vec<bool>,
}

impl Certainties {
    pub fn of(reaches: Adjacency) -> Certainties {
        let mut ceilings: Vec<u32> = reaches.all_rows().map(|row| row.len() as u32).collect();
        let nodes = ceilings.len();
        let mut is_settled_server = vec![false; nodes];
        let mut is_settled_voter = vec![false; nodes];
        let mut is_surely_served = vec![false; nodes];
        let mut claims = Claims { claimants: vec![UNCLAIMED; nodes], sole: vec![0; nodes] };

        // A node is filed under an upper bound: on its impact until it has claimed, and then on its sole claims.
        let levels = ceilings.iter().max().map_or(0, |&highest| highest as usize + 1);
        let mut by_impact = vec![Vec::new(); levels];
        let mut by_claims = vec![Vec::new(); levels];
        for (node, &impact) in (0..).zip(&ceilings) {
            by_impact[impact as usize].push(node);
        }
        for level in (2..levels).rev() {
            let filed = std::mem::take(&mut by_impact[level]);
            for (index, &node) in filed.iter().enumerate() {
                look_ahead(reaches, &filed, index);
                let voters =
                    reaches.neighbours(node).iter().filter(|&&near| !is_surely_served[near as usize]);
                let impact = voters.clone().count();
                ceilings[node as usize] = impact as u32;
                if impact < level {
                    by_impact[impact].push(node);
                    continue;
                }
                for &voter in voters {
                    claims.add(node, voter);
                }
                by_claims[level].push(node);
            }
            for node in std::mem::take(&mut by_claims[level]) {
                let sole = claims.sole[node as usize] as usize;
                if sole < level {
                    by_claims[sole].push(node);
                    continue;
                }
                let is_settled = ceilings[node as usize] as usize == level;
                is_settled_server[node as usize] = is_settled;
                for &near in reaches.neighbours(node) {
                    let was_served = std::mem::replace(&mut is_surely_served[near as usize], true);
                    is_settled_voter[near as usize] |= is_settled && !was_served;
                }
            }
        }
        Certainties { ceilings, is_settled_server, is_settled_voter }
    }
}

struct Claims {
    /// For each node, the only node that has claimed it, or else [`UNCLAIMED`] or [`CONTESTED`].
    claimants: Vec<Node>,
    /// For each node, how many nodes it alone has claimed.
    sole: Vec<u32>,
}

impl Claims {
    fn add(&mut self, claimant: Node, voter: Node) {
        match std::mem::replace(&mut self.claimants[voter as usize], CONTESTED) {
            UNCLAIMED => {
                self.claimants[voter as usize] = claimant;
                self.sole[claimant as usize] += 1;
            }
            CONTESTED => {}
            earlier => self.sole[earlier as usize] -= 1,
        }
    }
}
