//! Best response. Each node starts as a server with probability `start`. Every 1/N of time one
//! uniformly drawn node becomes a server exactly when no neighbour is one. It ends when no node would
//! change, which is at a maximal independent set.

mod one_pass;

use super::dynamics::{self, TAX_STEP, UNSERVED};
use super::{Cost, Kind, Mechanism, Observable, Rates, Solution, Value, Workspace, refill};
use locus_core::graph::{Adjacency, Degrees, Node};
use locus_core::theory::best_response::unserved_shares;
use locus_core::{Result, Stop, base::spec::Entry, base::spec::Spec, stream::Stream};
use one_pass::OnePass;
use rand::RngExt;
use std::sync::Arc;

/// How often `br:record=true` notes the number of servers.
pub const RECORDS_PER_UNIT_TIME: u64 = 10;
pub(super) const HISTORY: &str = "history";
/// What Appendix A predicts for [`UNSERVED`] from the graph's degrees.
const UNSERVED_THEORY: &str = "unserved_theory";
/// The spacing of the points of the predicted curve. It is coarse, because the curve is smooth and every sample stores
/// it.
const THEORY_STEP: f64 = 0.005;
const ONE_PASS_RATES: Rates =
    Rates { bytes_per_node: 8.0, bytes_per_arc: 0.0, seconds_per_node: 8e-9, seconds_per_arc: 0.5e-9 };

#[derive(Debug)]
struct BestResponse {
    start: f64,
    record: bool,
}

pub(super) const ENTRY: Entry<dyn Mechanism> = Entry { name: "br", options: &["start", "record"], build };

fn build(spec: &mut Spec) -> Result<Arc<dyn Mechanism>> {
    let start = spec.number("start", Some(0.0), 0.0..=1.0)?;
    Ok(Arc::new(BestResponse { start, record: spec.flag("record", false)? }))
}

impl Mechanism for BestResponse {
    fn run(
        &self,
        graph: Adjacency,
        stream: &mut Stream,
        workspace: &mut Workspace,
        _: &Stop,
    ) -> Option<Solution> {
        if self.start == 0.0 && !self.record {
            return Some(Solution::new(workspace.get::<OnePass>().choose(graph, stream)));
        }
        let players = workspace.get::<Players>();
        players.start(graph);
        for node in graph.all_nodes().filter(|_| stream.random_bool(self.start)) {
            players.switch(graph, node);
        }
        // If the start has no servers, every switch adds a server.
        let mut order = Vec::new();
        let history = players.settle(graph, stream, |node| order.extend((self.start == 0.0).then_some(node)));
        let mut solution = Solution::new(players.servers(graph));
        if self.record {
            solution = solution.with(HISTORY, Value::Counts(history));
        }
        if self.start == 0.0 {
            let predicted = workspace.get::<Prediction>().on(graph);
            solution =
                solution.with(UNSERVED, dynamics::unserved(graph, &order)).with(UNSERVED_THEORY, predicted);
        }
        Some(solution)
    }

    fn observables(&self) -> Vec<Observable> {
        let history = Observable::new(HISTORY, Kind::Counts)
            .described(
                "Servers after each time_step; in one unit of time, each node is drawn about once",
                "servers",
            )
            .holding_last_value()
            .with_attribute("time_step", 1.0 / RECORDS_PER_UNIT_TIME as f64);
        let theory = Observable::new(UNSERVED_THEORY, Kind::Reals)
            .described("The mean-field prediction of unserved, after each tax_step × nodes servers", "nodes")
            .holding_last_value()
            .with_attribute(TAX_STEP, THEORY_STEP);
        let from_no_servers = [dynamics::observable(), theory].into_iter().filter(|_| self.start == 0.0);
        [history].into_iter().chain(from_no_servers).filter(|_| self.record).collect()
    }

    fn cost(&self, nodes: f64, arcs: f64) -> Cost {
        /// How many times slower it is to make and count every draw than to make one pass.
        const SLOWER_IN_TIME: f64 = 6.0;
        let one_pass = ONE_PASS_RATES.on(nodes, arcs);
        let slower = if self.start == 0.0 && !self.record { 1.0 } else { SLOWER_IN_TIME };
        Cost::new(one_pass.bytes, slower * one_pass.seconds)
    }
}

/// The predicted curve of unserved nodes. It is cached between samples, as it takes longer than a sample on a small
/// graph.
#[derive(Default)]
struct Prediction {
    degree_counts: Vec<u64>,
    unserved: Vec<f64>,
}

impl Prediction {
    fn on(&mut self, graph: Adjacency) -> Value {
        let degree_counts = graph.degree_counts();
        if degree_counts != self.degree_counts {
            let degrees = Degrees::from_weights(degree_counts.iter().map(|&count| count as f64));
            let shares = unserved_shares(&degrees, THEORY_STEP);
            *self = Prediction {
                degree_counts,
                unserved: shares.iter().map(|share| share * graph.nodes() as f64).collect(),
            };
        }
        Value::Reals(self.unserved.clone())
    }
}

/// Twice the number of serving neighbours, plus one for a server.
#[derive(Clone, Copy)]
struct State(u32);

impl State {
    fn is_server(self) -> bool {
        self.0 & 1 == 1
    }

    fn is_discontented(self) -> bool {
        self.is_server() == (self.0 > 1)
    }
}

#[derive(Default)]
struct Players {
    states: Vec<State>,
    servers: u32,
    discontented: usize,
}

impl Players {
    fn start(&mut self, graph: Adjacency) {
        refill(&mut self.states, graph.nodes(), State(0));
        self.servers = 0;
        self.discontented = graph.nodes();
    }

    /// Draws nodes until none would change, and returns the number of servers over time.
    fn settle(&mut self, graph: Adjacency, stream: &mut Stream, mut on_switch: impl FnMut(Node)) -> Vec<u64> {
        let mut history = vec![self.servers.into()];
        let mut draws = 0;
        while self.discontented > 0 {
            let next_record = history.len() as u64 * graph.nodes() as u64 / RECORDS_PER_UNIT_TIME;
            while draws < next_record && self.discontented > 0 {
                let node = stream.random_range(graph.all_nodes());
                if self.states[node as usize].is_discontented() {
                    self.switch(graph, node);
                    on_switch(node);
                }
                draws += 1;
            }
            history.push(self.servers.into());
        }
        history
    }

    fn servers(&self, graph: Adjacency) -> Vec<Node> {
        graph.all_nodes().filter(|&node| self.states[node as usize].is_server()).collect()
    }

    fn switch(&mut self, graph: Adjacency, node: Node) {
        let change = if self.states[node as usize].is_server() { -1 } else { 1 };
        self.servers = self.servers.wrapping_add_signed(change);
        self.shift(node, change);
        for &neighbour in graph.neighbours(node) {
            self.shift(neighbour, 2 * change);
        }
    }

    #[inline]
    fn shift(&mut self, node: Node, change: i32) {
        let state = &mut self.states[node as usize];
        self.discontented -= usize::from(state.is_discontented());
        state.0 = state.0.wrapping_add_signed(change);
        self.discontented += usize::from(state.is_discontented());
    }
}
