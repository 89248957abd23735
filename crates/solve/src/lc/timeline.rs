//! When each node was served, and from that, exactly when a node became a candidate.
//!
//! The impact of w at time t is the number of nodes in N\[w\] served after t, or not yet. So it fell
//! to L at the (L+1)-th latest of those times.

use super::forecast::Forecast;
use crate::refill;
use foldhash::HashMap;
use locus_core::graph::{Adjacency, Node};

/// A row longer than this has its answer cached within a level. Otherwise a hub would cost its degree squared.
const LONG_ROW: usize = 32;

/// A cache for nodes with long rows, within one level: the `now` of the node's last query, and the answer.
#[derive(Default)]
struct Answers(HashMap<Node, (f64, f64)>);

impl Answers {
    /// The cached answer, if it holds for `now`. An answer that equals the time of its query says nothing about earlier
    /// times.
    fn get(&self, node: Node, now: f64) -> Option<f64> {
        let &(asked, answer) = self.0.get(&node)?;
        (asked <= now || asked < answer).then(|| answer.max(now))
    }
}

#[derive(Default)]
pub(super) struct Timeline {
    level: usize,
    /// When each node was served. It is infinite for an unserved node.
    pub served_at: Vec<f64>,
    fell_at: Answers,
    agreed_at: Answers,
    times: Vec<f64>,
}

impl Timeline {
    pub fn start(&mut self, graph: Adjacency) {
        refill(&mut self.served_at, graph.nodes(), f64::INFINITY);
    }

    pub fn start_level(&mut self, impact: usize) {
        self.level = impact;
        self.fell_at.0.clear();
        self.agreed_at.0.clear();
    }

    #[inline]
    pub fn record(&mut self, served: &[Node], time: f64) {
        for &node in served {
            self.served_at[node as usize] = time;
        }
    }

    /// The first time from `now` at which the node that has these `voters` was a candidate.
    pub fn candidacy(
        &mut self,
        graph: Adjacency,
        forecast: &Forecast,
        voters: impl Iterator<Item = Node>,
        now: f64,
    ) -> f64 {
        voters.map(|voter| self.agreement(graph, forecast, voter, now)).fold(now, f64::max)
    }

    /// The first time from `now` at which no node of N\[voter\] had an impact above the level.
    fn agreement(&mut self, graph: Adjacency, forecast: &Forecast, voter: Node, now: f64) -> f64 {
        if forecast.candidacy(std::iter::once(voter)).is_surely_before(now) {
            return now;
        }
        let level = self.level;
        let reached_by = graph.reversed();
        let is_long = reached_by.degree(voter) > LONG_ROW;
        if is_long && let Some(known) = self.agreed_at.get(voter, now) {
            return known;
        }
        for rival in reached_by.closed(voter).take(LONG_ROW) {
            forecast.prefetch(rival);
            graph.prefetch_span(rival);
        }
        let rivals = reached_by
            .closed(voter)
            .filter(|&rival| graph.reach(rival) > level && !forecast.fell(rival).is_surely_before(now));
        let time = rivals.map(|rival| self.fall(graph, rival, now)).fold(now, f64::max);
        if is_long {
            self.agreed_at.0.insert(voter, (now, time));
        }
        time
    }

    /// The first time from `now` at which the impact of `node` was no higher than the level.
    fn fall(&mut self, graph: Adjacency, node: Node, now: f64) -> f64 {
        let is_long = graph.degree(node) > LONG_ROW;
        if is_long && let Some(known) = self.fell_at.get(node, now) {
            return known;
        }
        self.times.clear();
        self.times.extend(graph.closed(node).map(|near| self.served_at[near as usize]));
        let later = crate::rows::keep_if(&mut self.times, |time| time > now);
        let time = match later.len().checked_sub(self.level + 1) {
            Some(rank) => *later.select_nth_unstable_by(rank, f64::total_cmp).1,
            None => now,
        };
        if is_long {
            self.fell_at.0.insert(node, (now, time));
        }
        time
    }
}
