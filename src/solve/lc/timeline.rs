//! When each node was served, and from that, when a node became a candidate.
//!
//! The impact of w at time t is the number of nodes in N\[w\] served after t, or not yet. So it fell
//! to L at the (L+1)-th latest of those times.

use crate::graph::{Adjacency, Node};
use crate::solve::{refill, rows::Rows};
use foldhash::HashMap;

/// A row longer than this is read once a level, or a hub would cost its degree squared.
const LONG_ROW: usize = 32;

#[derive(Default)]
pub(super) struct Timeline {
    impact: usize,
    /// Infinite while unserved.
    served_at: Vec<f64>,
    /// When each impact last fell, rounded. It only picks out the rivals worth an exact look.
    last_fall: Vec<f32>,
    /// Answers for long rows. They hold all level long, as the questions come in order of time.
    fell_at: HashMap<Node, f64>,
    agreed_at: HashMap<Node, f64>,
    short_rows: Vec<Node>,
    rivals: Vec<Node>,
    times: Vec<f64>,
    rows: Rows,
}

impl Timeline {
    pub fn start(&mut self, graph: Adjacency) {
        refill(&mut self.served_at, graph.nodes(), f64::INFINITY);
        refill(&mut self.last_fall, graph.nodes(), 0.0);
    }

    pub fn start_level(&mut self, impact: usize) {
        self.impact = impact;
        self.fell_at.clear();
        self.agreed_at.clear();
    }

    /// A time before which `node` was no candidate at this level: its own impact was still higher.
    #[inline]
    pub fn earliest_start(&self, node: Node) -> f64 {
        f64::from(self.last_fall[node as usize]) * (1.0 - f64::from(f32::EPSILON))
    }

    #[inline]
    pub fn record(&mut self, graph: Adjacency, served: &[Node], time: f64) {
        served.iter().for_each(|&node| self.served_at[node as usize] = time);
        let (last_fall, time) = (self.last_fall.as_mut_slice(), time as f32);
        self.rows.for_each_closed(graph, served, |node| {
            let last = &mut last_fall[node as usize];
            *last = if *last > time { *last } else { time };
        });
    }

    /// When the node whose unserved neighbourhood is `voters` became a candidate, if after `now`.
    #[inline]
    pub fn later_candidacy(&mut self, graph: Adjacency, voters: &[Node], now: f64) -> Option<f64> {
        let mut short_rows = std::mem::take(&mut self.short_rows);
        short_rows.clear();
        let mut time = now;
        for &voter in voters {
            if graph.degree(voter) <= LONG_ROW {
                short_rows.push(voter);
            } else if let Some(&agreed) = self.agreed_at.get(&voter) {
                time = time.max(agreed);
            } else {
                let agreed = self.last_rival_fell(graph, &[voter], now);
                self.agreed_at.insert(voter, agreed);
                time = time.max(agreed);
            }
        }
        time = time.max(self.last_rival_fell(graph, &short_rows, now));
        self.short_rows = short_rows;
        (time > now).then_some(time)
    }

    /// The first time from `now` at which no node next to `voters` had an impact above the level's.
    #[inline]
    fn last_rival_fell(&mut self, graph: Adjacency, voters: &[Node], now: f64) -> f64 {
        let (last_fall, rivals, rounded_now) = (self.last_fall.as_slice(), &mut self.rivals, now as f32);
        rivals.clear();
        self.rows.for_each_closed(graph, voters, |node| {
            if last_fall[node as usize] >= rounded_now {
                graph.prefetch_span(node);
                rivals.push(node);
            }
        });
        self.rivals.iter().for_each(|&rival| graph.prefetch_row(rival));
        let mut time = now;
        for index in 0..self.rivals.len() {
            let rival = self.rivals[index];
            let degree = graph.degree(rival);
            if degree < self.impact || self.last_fall[rival as usize] < time as f32 {
                continue;
            }
            if degree <= LONG_ROW {
                time = self.fall_to_level(graph, rival, time);
            } else if let Some(&fell) = self.fell_at.get(&rival) {
                time = time.max(fell);
            } else {
                let fell = self.fall_to_level(graph, rival, now);
                self.fell_at.insert(rival, fell);
                time = time.max(fell);
            }
        }
        time
    }

    /// The first time from `now` at which the impact of `node` was no higher than the level's.
    #[inline]
    fn fall_to_level(&mut self, graph: Adjacency, node: Node, now: f64) -> f64 {
        let row = graph.neighbours(node);
        if self.times.len() <= row.len() {
            self.times.resize(row.len() + 1, 0.0);
        }
        let (times, served_at) = (self.times.as_mut_slice(), self.served_at.as_slice());
        times[0] = served_at[node as usize];
        let mut impact_now = usize::from(times[0] > now);
        for &neighbour in row {
            let time = served_at[neighbour as usize];
            times[impact_now] = time;
            impact_now += usize::from(time > now);
        }
        match impact_now.checked_sub(self.impact + 1) {
            Some(rank) => *times[..impact_now].select_nth_unstable_by_key(rank, |time| time.to_bits()).1,
            None => now,
        }
    }
}
