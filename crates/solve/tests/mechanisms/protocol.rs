//! The variants of local consensus against their literal rules, played out in every possible way.

use super::{distributions::blown_up, literal::Game};
use crate::support::sampling::{Probabilities, exact, fits, mean_tax, sample, samples, with_kernels};
use crate::support::{assert_near, model, random_graph, seeded};
use locus_core::graph::{Adjacency, Graph, Node};
use locus_solve::{Solution, Value};
use rand::seq::{IndexedRandom, SliceRandom};
use std::collections::{BTreeMap, BTreeSet};

/// The protocol's state between two rounds, or two single steps.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct State {
    is_server: Vec<bool>,
    /// What each node last told its neighbours: its impact, and the highest around it.
    told: Vec<[usize; 2]>,
    rounds: u32,
    messages: u32,
}

#[derive(Clone, Copy)]
struct Rules<'g> {
    graph: Adjacency<'g>,
    is_strict: bool,
    in_rounds: bool,
}

impl<'g> Rules<'g> {
    fn of(graph: &'g Graph, algorithm: &str) -> Rules<'g> {
        Rules {
            graph: graph.adjacency(),
            is_strict: algorithm.contains("strict"),
            in_rounds: algorithm.contains("rounds"),
        }
    }

    fn start(self) -> State {
        let nodes = self.graph.nodes();
        State { is_server: vec![false; nodes], told: vec![[0; 2]; nodes], rounds: 0, messages: 0 }
    }

    fn game(self, state: &State) -> Game<'g> {
        let mut game = Game::new(self.graph);
        game.is_server.clone_from(&state.is_server);
        game
    }

    fn candidates(self, state: &State) -> Vec<Node> {
        let game = self.game(state);
        let (served, impacts) = game.served_and_impacts();
        let is_outdone =
            |k: Node| self.graph.neighbours(k).iter().any(|&j| impacts[j as usize] > impacts[k as usize]);
        game.candidates()
            .into_iter()
            .filter(|&k| !(self.is_strict && served[k as usize] && is_outdone(k)))
            .collect()
    }

    /// One round, given the candidates from the highest priority to the lowest.
    fn round(self, before: &State, by_priority: &[Node]) -> State {
        let graph = self.graph;
        let (served, impacts) = self.game(before).served_and_impacts();
        let unserved = |k| graph.closed(k).filter(|&u| !served[u as usize]).collect::<BTreeSet<Node>>();
        let mut state = before.clone();
        let mut messages = 0;
        for node in graph.all_nodes() {
            let highest = graph.closed(node).map(|near| impacts[near as usize]).max().unwrap();
            let news = [Some(impacts[node as usize]), (!served[node as usize]).then_some(highest)];
            for (told, news) in state.told[node as usize].iter_mut().zip(news) {
                if let Some(news) = news.filter(|news| news != told) {
                    *told = news;
                    messages += graph.degree(node);
                }
            }
        }
        for (place, &k) in by_priority.iter().enumerate() {
            messages += 2 * unserved(k).iter().filter(|&&u| u != k).count();
            if by_priority[..place].iter().all(|&rival| unserved(rival).is_disjoint(&unserved(k))) {
                state.is_server[k as usize] = true;
                messages += graph.degree(k) + unserved(k).iter().map(|&u| graph.degree(u)).sum::<usize>();
            }
        }
        State { rounds: state.rounds + 1, messages: state.messages + messages as u32, ..state }
    }

    fn switched(state: &State, node: Node) -> State {
        let mut state = state.clone();
        state.is_server[node as usize] ^= true;
        state
    }

    /// The probability of each outcome, as [`outcome`] spells it, and the mean consensus time.
    fn exact(self) -> (Probabilities, f64) {
        let mut outcomes = Probabilities::new();
        let mut time = 0.0;
        // With the number of servers that the polish has removed.
        let mut states = BTreeMap::from([((self.start(), 0), 1.0)]);
        while !states.is_empty() {
            for ((state, removed), probability) in std::mem::take(&mut states) {
                let candidates = self.candidates(&state);
                let single = |nodes: &[Node], removed| {
                    nodes.iter().map(|&k| (Rules::switched(&state, k), removed)).collect()
                };
                let next: Vec<(State, u32)> = if candidates.is_empty() {
                    single(&self.game(&state).spare(), removed + 1)
                } else if self.in_rounds {
                    orders(&candidates).iter().map(|order| (self.round(&state, order), 0)).collect()
                } else {
                    time += probability / candidates.len() as f64;
                    single(&candidates, 0)
                };
                if next.is_empty() {
                    let spelt =
                        [self.game(&state).servers(), vec![state.rounds, state.messages, removed]].concat();
                    *outcomes.entry(spelt).or_default() += probability;
                }
                for successor in &next {
                    *states.entry(successor.clone()).or_default() += probability / next.len() as f64;
                }
            }
        }
        (outcomes, time)
    }

    /// One sample without polish, and its mean consensus time.
    fn play(self, index: u64) -> (State, f64) {
        let mut stream = seeded("protocol", index);
        let mut state = self.start();
        let mut time = 0.0;
        loop {
            let mut candidates = self.candidates(&state);
            let Some(&drawn) = candidates.choose(&mut stream) else { return (state, time) };
            time += 1.0 / candidates.len() as f64;
            candidates.shuffle(&mut stream);
            state =
                if self.in_rounds { self.round(&state, &candidates) } else { Rules::switched(&state, drawn) };
        }
    }
}

fn orders(nodes: &[Node]) -> Vec<Vec<Node>> {
    let Some((&last, rest)) = nodes.split_last() else { return vec![Vec::new()] };
    let inserted =
        |order: Vec<Node>| (0..nodes.len()).map(move |at| [&order[..at], &[last], &order[at..]].concat());
    orders(rest).into_iter().flat_map(inserted).collect()
}

fn observed(solution: &Solution, name: &str) -> f64 {
    solution.observable(name).and_then(Value::last).unwrap_or(0.0)
}

/// The servers, and then the rounds, the messages and the servers removed.
fn outcome(solution: &Solution) -> Vec<Node> {
    [&solution.servers[..], &["rounds", "messages", "removed"].map(|name| observed(solution, name) as u32)]
        .concat()
}

const VARIANTS: [&str; 4] = [
    "lc:record=true",
    "lc:rule=strict,record=true",
    "lc:updates=rounds,record=true",
    "lc:rule=strict,updates=rounds,record=true",
];

/// Those with published odds, and some on which the strict rule matters.
fn small_graphs() -> Vec<Graph> {
    let differs = |graph: &Graph| {
        let [paper, strict] = ["", "strict"].map(|rule| Rules::of(graph, rule).exact().0);
        paper.iter().any(|(set, odds)| (odds - strict.get(set).unwrap_or(&0.0)).abs() > 0.02)
    };
    let random = (0..).map(|index| random_graph(9, &mut seeded("strict", index))).take(3000);
    let graphs: Vec<Graph> =
        exact("lc").into_iter().map(|case| case.0).chain(random.filter(differs).take(3)).collect();
    assert_eq!(graphs.len(), 7);
    graphs
}

#[test]
fn the_enumeration_gives_the_known_odds_of_plain_consensus() {
    for (graph, known) in exact("lc") {
        let mut found = Probabilities::new();
        for (spelt, probability) in Rules::of(&graph, "lc").exact().0 {
            *found.entry(spelt[..spelt.len() - 3].into()).or_default() += probability;
        }
        assert_eq!(found.len(), known.len());
        for (set, probability) in known {
            assert_near(found[&set], probability, 1e-12, "the odds");
        }
    }
}

#[test]
fn each_variant_has_its_exact_outcomes_and_time() {
    const DRAWS: usize = 30_000;
    for graph in small_graphs() {
        for (algorithm, kernel) in with_kernels(&VARIANTS) {
            let (probabilities, time) = Rules::of(&graph, algorithm).exact();
            let drawn = kernel.draw(&graph, algorithm, DRAWS);
            assert!(fits(drawn.iter().map(outcome), &probabilities), "{algorithm}");
            let mean =
                drawn.iter().map(|found| observed(found, "consensus_time")).sum::<f64>() / DRAWS as f64;
            assert_near(mean, time, 5.0 * time / (DRAWS as f64).sqrt(), algorithm);
        }
    }
}

/// Twins take the kernel through its path for high impacts.
#[test]
fn the_strict_rule_holds_at_high_impacts_and_differs_from_the_papers() {
    const TWINS: u32 = 3;
    for graph in &small_graphs()[4..] {
        let mut probabilities = Probabilities::new();
        for (spelt, probability) in Rules::of(graph, "strict").exact().0 {
            *probabilities.entry(spelt[..spelt.len() - 3].into()).or_default() += probability;
        }
        let large = blown_up(graph, TWINS);
        let originals = |algorithm| {
            samples(&large, algorithm)
                .take(20_000)
                .map(|found| found.servers.iter().map(|twin| twin / TWINS).collect())
        };
        assert!(fits(originals("lc:rule=strict"), &probabilities) && !fits(originals("lc"), &probabilities));
    }
}

#[test]
fn each_variant_has_the_means_of_its_literal_twin_on_larger_graphs() {
    const DRAWS: usize = 1500;
    for graph in ["er:n=60,c=4", "sf:n=70,c=6,gamma=2.2"].map(model) {
        for algorithm in VARIANTS.map(|variant| format!("{variant},polish=false")) {
            let rules = Rules::of(&graph, &algorithm);
            let literal = (0..DRAWS as u64).map(|index| rules.play(index)).map(|(state, time)| {
                let servers = rules.game(&state).servers().len() as f64;
                [
                    servers,
                    state.rounds.into(),
                    state.messages.into(),
                    if rules.in_rounds { 0.0 } else { time },
                ]
            });
            let fast = samples(&graph, &algorithm).map(|found| {
                let [rounds, messages, time] =
                    ["rounds", "messages", "consensus_time"].map(|name| observed(&found, name));
                [found.servers.len() as f64, rounds, messages, time]
            });
            let pairs: Vec<_> = literal.zip(fast).collect();
            for figure in 0..4 {
                let steps = || pairs.iter().map(|(literal, fast)| literal[figure] - fast[figure]);
                let error = steps().map(|step| step * step).sum::<f64>().sqrt();
                assert_near(steps().sum(), 0.0, 4.5 * error, format_args!("figure {figure} of {algorithm}"));
            }
        }
    }
}

#[test]
fn rounds_give_the_same_bits_on_any_threads_and_the_reference_values() {
    let graph = model("er:n=100000,c=10");
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| sample(&graph, "lc:updates=rounds"))
    };
    let alone = on(1);
    assert!(alone == on(2) && alone == on(5));
    assert_near(observed(&alone, "rounds"), 21.1, 4.0, "rounds");
    assert_near(alone.servers.len() as f64 / 1e5, 0.13983, 0.001, "the tax in rounds");
    assert_near(mean_tax(&graph, "lc:rule=strict", 8), 0.13983, 0.0004, "the strict tax");
    let times = samples(&graph, "lc:record=true").take(8).map(|found| observed(&found, "consensus_time"));
    assert_near(times.sum::<f64>() / 8.0, 28.6, 4.0, "the consensus time");
}
