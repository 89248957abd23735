//! Listing a level's voters and their rivals, each once.

use super::entrants::Vote;
use super::per_node::{ENTRIES_AHEAD, PerNode};
use super::preparation::Preparation;
use super::reach::{HUB, Reach};
use crate::{rows::keep_if, rows::look_ahead, scan::find_all};
use locus_core::graph::Node;

/// If the votes outnumber the nodes divided by this, the voters are listed by a scan of all nodes, and so in order.
const MANY_VOTES: usize = 16;
/// If the voters outnumber the nodes divided by this, it is cheaper to take every node that was above the level as a
/// rival.
const MANY_VOTERS: usize = 4;

#[derive(Default)]
pub(super) struct Rivals {
    pub list: Vec<Node>,
    pub voters: Vec<Node>,
    /// 1 for each node whose first impact is above the level, and 0 for the others.
    pub was_above: PerNode<u8>,
    /// How many hubs are marked in `was_above`. They are the first hubs, as hubs are numbered by falling first impact.
    hubs_above: Node,
    is_voter: PerNode<u8>,
}

impl Rivals {
    pub fn start(&mut self, nodes: usize) {
        self.was_above.reset(nodes, 0);
        self.is_voter.reset(nodes, 0);
        self.hubs_above = 0;
    }

    #[inline(never)]
    pub fn find(&mut self, graph: &Preparation, votes: &[Vote], level: u32) {
        self.mark_those_above(graph, level);
        self.list_voters(votes, graph.reach.nodes());
        self.list.clear();
        if self.voters.len() > graph.reach.nodes() / MANY_VOTERS {
            find_all(self.was_above.all(), 1, 0, &mut self.list);
        } else if level <= HUB || self.hubs_above > 0 {
            self.list_around_voters(&graph.reach);
        }
    }

    fn mark_those_above(&mut self, graph: &Preparation, level: u32) {
        if level <= HUB {
            for (flag, &impact) in self.was_above.all_mut().iter_mut().zip(&graph.first_impacts) {
                *flag = u8::from(impact > level as u8);
            }
            return;
        }
        for hub in self.hubs_above..graph.hub_ceilings.len() as Node {
            if graph.reach.reaches().neighbours(hub).len() <= level as usize {
                break;
            }
            self.was_above[hub] = 1;
            self.hubs_above += 1;
        }
    }

    fn list_voters(&mut self, votes: &[Vote], nodes: usize) {
        let Rivals { voters, is_voter, .. } = self;
        voters.clear();
        if votes.len() > nodes / MANY_VOTES {
            for vote in votes {
                is_voter[vote.voter] = 1;
            }
            find_all(is_voter.all(), 1, 0, voters);
            is_voter.all_mut().fill(0);
            return;
        }
        voters.extend(votes.iter().map(|vote| vote.voter));
        let is_new = |voter| (std::mem::replace(&mut is_voter[voter], 1) == 0) & ((voter as usize) < nodes);
        let count = keep_if(voters, is_new).len();
        voters.truncate(count);
        for &voter in &*voters {
            is_voter[voter] = 0;
        }
    }

    /// Lists the rivals that reach a voter. A rival's mark is cleared while the list is made, so that it is listed
    /// once.
    fn list_around_voters(&mut self, reach: &Reach) {
        let Rivals { list, voters, was_above, .. } = self;
        let reached_by = reach.reached_by();
        let mut count = 0;
        for (index, &voter) in voters.iter().enumerate() {
            look_ahead(reached_by, voters, index);
            was_above.prefetch_around(reached_by, voters.get(index + ENTRIES_AHEAD).copied());
            let row = reached_by.neighbours(voter);
            if list.len() < count + row.len() {
                list.resize(2 * count + row.len(), 0);
            }
            let (list, was_above) = (list.as_mut_slice(), was_above.all_mut());
            for &node in row {
                list[count] = node;
                count += usize::from(std::mem::take(&mut was_above[node as usize]));
            }
        }
        list.truncate(count);
        for &rival in &*list {
            was_above[rival] = 1;
        }
    }
}
