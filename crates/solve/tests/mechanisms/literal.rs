//! The mechanisms in the paper's own words, with no thought for speed.

use locus_core::{graph::Adjacency, graph::Node, stream::Stream};
use rand::RngExt;
use rand::seq::IndexedRandom;

pub struct Game<'g> {
    graph: Adjacency<'g>,
    pub is_server: Vec<bool>,
}

impl<'g> Game<'g> {
    pub fn new(graph: Adjacency<'g>) -> Game<'g> {
        Game { graph, is_server: vec![false; graph.nodes()] }
    }

    pub fn servers(&self) -> Vec<Node> {
        self.graph.all_nodes().filter(|&node| self.is_server[node as usize]).collect()
    }

    fn providers(&self, node: Node) -> usize {
        self.graph.closed(node).filter(|&near| self.is_server[near as usize]).count()
    }

    /// Who is served, and what each consumer would add to their number.
    pub fn served_and_impacts(&self) -> (Vec<bool>, Vec<usize>) {
        let served: Vec<bool> = self.graph.all_nodes().map(|node| self.providers(node) > 0).collect();
        let impact = |node| self.graph.closed(node).filter(|&near| !served[near as usize]).count();
        let impacts = self.graph.all_nodes().map(impact).collect();
        (served, impacts)
    }

    /// By the paper's two voting rules.
    pub fn candidates(&self) -> Vec<Node> {
        let (served, impacts) = self.served_and_impacts();
        let (is_served, f) = (|node: Node| served[node as usize], |node: Node| impacts[node as usize]);
        let highest = |i| self.graph.neighbours(i).iter().map(|&j| f(j)).max();
        let highest: Vec<_> = self.graph.all_nodes().map(highest).collect();
        let finds_suitable = |i: Node, j: Node| match is_served(i) {
            false => Some(f(j)) == highest[i as usize] && f(j) >= f(i),
            true => f(j) >= f(i),
        };
        let is_candidate = |&k: &Node| {
            let mut voters = self.graph.neighbours(k).iter().filter(|&&i| !is_served(k) || !is_served(i));
            f(k) > 0 && voters.all(|&i| finds_suitable(i, k))
        };
        self.graph.all_nodes().filter(is_candidate).collect()
    }

    pub fn of_highest_impact(&self) -> Vec<Node> {
        let impacts = self.served_and_impacts().1;
        let highest = impacts.iter().copied().fold(1, usize::max);
        self.graph.all_nodes().filter(|&node| impacts[node as usize] == highest).collect()
    }

    /// Servers on which no node relies alone.
    pub fn spare(&self) -> Vec<Node> {
        self.servers()
            .into_iter()
            .filter(|&server| self.graph.closed(server).all(|v| self.providers(v) > 1))
            .collect()
    }

    fn switch_until_none(&mut self, choices: fn(&Self) -> Vec<Node>, stream: &mut Stream) {
        while let Some(&node) = choices(self).choose(stream) {
            self.is_server[node as usize] ^= true;
        }
    }

    fn best_response(&self, node: Node) -> bool {
        !self.graph.neighbours(node).iter().any(|&other| self.is_server[other as usize])
    }

    /// Whether the servers are a maximal independent set.
    pub fn is_at_rest(&self) -> bool {
        self.graph.all_nodes().all(|node| self.is_server[node as usize] == self.best_response(node))
    }

    pub fn play(mut self, algorithm: &str, stream: &mut Stream) -> Vec<Node> {
        match algorithm {
            "lc" | "lc:polish=false" => self.switch_until_none(Game::candidates, stream),
            "greedy" | "greedy:polish=true" => self.switch_until_none(Game::of_highest_impact, stream),
            _ => {
                let start = algorithm.strip_prefix("br:start=").unwrap().parse().unwrap();
                self.is_server.fill_with(|| stream.random_bool(start));
                while !self.is_at_rest() {
                    let node = stream.random_range(self.graph.all_nodes());
                    self.is_server[node as usize] = self.best_response(node);
                }
            }
        }
        if matches!(algorithm, "lc" | "greedy:polish=true") {
            self.switch_until_none(Game::spare, stream);
        }
        self.servers()
    }
}
