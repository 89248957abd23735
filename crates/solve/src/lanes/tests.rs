//! The kernel against the game played one step at a time, with the very same dice.

use super::dice::Dice;
use super::entrants::Entrants;
use super::finish::Timed;
use super::game::Game;
use super::kernel::POLISH_LEVEL;
use super::per_node::PerNode;
use super::{ChoiceRule, Drawn, Group, LANES, Preparation, Variant, Words, knockout};
use crate::Workspace;
use fearless_simd::{Level, prelude::*, u32x4};
use locus_core::{Stop, graph::Graph, graph::Node, system::vectors};
use locus_input::generate::Model;
use rand::RngExt;

const LC: Variant = Variant { rule: ChoiceRule::Consensus, polish: true, is_timed: false };
const GREEDY: Variant = Variant { rule: ChoiceRule::Greedy, polish: false, is_timed: false };
const ALL_RULES: [Variant; 5] = [
    LC,
    Variant { polish: false, ..LC },
    Variant { is_timed: true, ..LC },
    GREEDY,
    Variant { polish: true, ..GREEDY },
];

/// Sparse and dense graphs. Some have isolated nodes, and some have hubs whose degree does not fit a byte.
const MODELS: [&str; 10] = [
    "er:n=1,c=0",
    "er:n=40,c=1.5",
    "er:n=150,c=8",
    "er:n=150,c=50",
    "rr:n=100,c=3",
    "lattice:side=11",
    "geometric:n=200,c=25",
    "sf:n=300,c=4,gamma=2.2",
    "sf:n=500,c=30,gamma=2.05",
    "ba:n=200,m=1",
];

fn graph(model: &str, instance: u64) -> Graph {
    model.parse::<Model>().unwrap().generate(1, instance).unwrap()
}

fn draw(
    variant: Variant,
    preparation: &Preparation,
    keys: &[u64],
    vectors: Level,
    workspace: &mut Workspace,
) -> Vec<Drawn> {
    Group { variant, preparation, keys, stop: &Stop::default(), workspace }.draw(vectors).unwrap()
}

/// Plays one sample step by step, with the nodes in their prepared numbers. Only the first lane of `W` is used.
struct Literal<'l, W: Words> {
    simd: W::Simd,
    key: u64,
    graph: &'l Preparation,
    serves: Vec<bool>,
    /// The nodes' own words, if the dice hash those.
    words: &'l [W],
    /// The servers that had clocks.
    order: Vec<Node>,
}

impl<'l, W: Words> Literal<'l, W> {
    fn new(simd: W::Simd, key: u64, graph: &'l Preparation, words: &'l [W]) -> Self {
        Literal { simd, key, graph, serves: vec![false; graph.reach.nodes()], words, order: Vec::new() }
    }

    fn dice(&self, level: u32) -> Dice<'l, W> {
        Dice::new(self.simd, &[self.key], level).hashing(self.words)
    }

    fn nodes(&self) -> std::ops::Range<Node> {
        0..self.serves.len() as Node
    }

    fn row(&self, node: Node) -> impl Iterator<Item = usize> + Clone {
        self.graph.reach.reaches().neighbours(node).iter().map(|&near| near as usize)
    }

    fn providers(&self, node: Node) -> usize {
        self.row(node).filter(|&near| self.serves[near]).count()
    }

    /// Each node's impact if it is a candidate, and otherwise 0.
    fn candidates(&self, rule: ChoiceRule) -> Vec<u32> {
        let is_unserved: Vec<bool> = self.nodes().map(|node| self.providers(node) == 0).collect();
        let voters = |node| self.row(node).filter(|&near| is_unserved[near]);
        let impacts: Vec<u32> = self.nodes().map(|node| voters(node).count() as u32).collect();
        let highest_near: Vec<u32> =
            self.nodes().map(|node| self.row(node).map(|near| impacts[near]).fold(0, u32::max)).collect();
        let highest = impacts.iter().copied().max();
        let is_candidate = |node, impact| match rule {
            ChoiceRule::Consensus => voters(node).all(|voter| highest_near[voter] <= impact),
            ChoiceRule::Greedy => Some(impact) == highest,
        };
        self.nodes()
            .zip(&impacts)
            .map(|(node, &impact)| if is_candidate(node, impact) { impact } else { 0 })
            .collect()
    }

    /// Returns when the last clock rang, or none if two rang at once.
    fn play_clocks(&mut self, variant: Variant) -> Option<u32> {
        let mut now = 0;
        // The impact for which each clock was started, and its ring.
        let mut clocks = vec![(0, 0); self.serves.len()];
        loop {
            let mut rings = Vec::new();
            for (node, impact) in self.nodes().zip(self.candidates(variant.rule)) {
                if impact < if variant.is_timed { 1 } else { 2 } {
                    continue;
                }
                let dice = self.dice(impact);
                let ring = match variant.rule {
                    ChoiceRule::Consensus => knockout::ring_after(W::splat(self.simd, now), dice.wait(node)),
                    ChoiceRule::Greedy => dice.word(node),
                };
                if clocks[node as usize].0 != impact {
                    clocks[node as usize] = (impact, ring[0]);
                }
                rings.push((clocks[node as usize].1, node));
            }
            rings.sort_unstable();
            match rings[..] {
                [] => return Some(now),
                [first, second, ..] if first.0 == second.0 => return None,
                [(ring, node), ..] => {
                    now = ring;
                    self.serves[node as usize] = true;
                    self.order.extend(
                        self.graph.numbers.iter().position(|&number| number == node).map(|at| at as Node),
                    );
                }
            }
        }
    }

    fn play(mut self, variant: Variant) -> Option<Drawn> {
        let last_ring = self.play_clocks(variant)?;
        for node in self.nodes().filter(|&node| self.providers(node) == 0).collect::<Vec<_>>() {
            let row: Vec<usize> = self.row(node).collect();
            let place = (self.dice(1).word(node)[0] as usize * row.len()) >> u32::BITS;
            self.serves[row[place]] = true;
        }
        let mut turns: Vec<Node> =
            self.nodes().filter(|&node| variant.polish && self.serves[node as usize]).collect();
        turns.sort_by_key(|&server| self.dice(POLISH_LEVEL).word(server)[0]);
        for server in turns {
            if self.row(server).all(|near| self.providers(near as Node) > 1) {
                self.serves[server as usize] = false;
            }
        }
        Some(Drawn {
            servers: self
                .nodes()
                .filter(|&node| self.serves[self.graph.numbers[node as usize] as usize])
                .collect(),
            timed: variant
                .is_timed
                .then(|| Timed { order: self.order, consensus_time: f32::from_bits(last_ring).into() }),
        })
    }
}

#[test]
fn each_lane_plays_the_literal_game() {
    let mut workspace = Workspace::default();
    let mut with_ties = 0;
    for (model, instance) in
        MODELS.into_iter().flat_map(|model| (0..6).map(move |instance| (model, instance)))
    {
        let graph = Preparation::of(graph(model, instance).adjacency());
        let keys = Vec::from_iter((0..LANES as u64).map(|lane| 100 * instance + lane));
        for variant in ALL_RULES {
            for (drawn, &key) in
                draw(variant, &graph, &keys, Level::new(), &mut workspace).into_iter().zip(&keys)
            {
                match Literal::<u32x4<_>>::new(vectors::baseline(), key, &graph, &[]).play(variant) {
                    Some(literal) => assert_eq!(drawn, literal, "{variant:?} on {model}, key {key}"),
                    None => with_ties += 1,
                }
            }
        }
    }
    assert!(with_ties < 20, "{with_ties}");
}

#[test]
fn a_chain_plays_the_literal_game_with_the_words_that_it_has_accepted() {
    let simd = vectors::baseline();
    let shares = std::array::from_fn(|lane| lane as f64 / 15.0);
    for (model, variant) in [(MODELS[2], LC), (MODELS[4], GREEDY), (MODELS[7], LC)] {
        let prepared = super::prepare(graph(model, 0).adjacency());
        let graph: &Preparation = prepared.get().unwrap();
        let mut chains = super::chains(variant, &prepared, 7);
        let mut stream = locus_core::stream::for_instance(1, model, 0);
        let mut words = vec![vec![u32x4::splat(simd, 0); graph.reach.nodes()]; LANES];
        for (shares, accepted) in [([1.0; LANES], u16::MAX), (shares, 0x35a9), (shares, 0), (shares, 0)] {
            let keys: [u64; LANES] = stream.clone().random();
            let sizes = chains.propose(shares, &mut stream, &Stop::default()).unwrap();
            chains.accept(accepted);
            for lane in 0..LANES {
                let dice = |level| Dice::<u32x4<_>>::new(simd, &[keys[lane]], level);
                let mut proposed = words[lane].clone();
                for (node, word) in (0..).zip(&mut proposed) {
                    if f64::from(dice(0).word(node)[0]) < shares[lane] * f64::from(u32::MAX) {
                        *word = dice(1).word(node);
                    }
                }
                let literal = Literal::new(simd, 7, graph, &proposed).play(variant).unwrap();
                assert_eq!(sizes[lane] as usize, literal.servers.len(), "{model}, lane {lane}");
                if accepted >> lane & 1 == 1 {
                    words[lane] = proposed;
                }
            }
        }
    }
}

/// The graphs are large enough for equal rings to occur.
#[test]
fn a_sample_owes_nothing_to_its_lane_its_companions_or_the_instruction_set() {
    let mut levels = vec![Level::baseline(), Level::new()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    let mut workspace = Workspace::default();
    for model in ["er:n=20000,c=6", "sf:n=30000,c=8,gamma=2.1", "geometric:n=5000,c=60"] {
        let graph = Preparation::of(graph(model, 0).adjacency());
        for variant in ALL_RULES {
            let all = draw(
                variant,
                &graph,
                &Vec::from_iter(0..LANES as u64),
                Level::new(),
                &mut Workspace::default(),
            );
            assert_ne!(all[0], all[1]);
            for &level in &levels {
                for keys in [&[9, 3, 15, 0, 7, 12][..], &[5, 4, 2], &[11]] {
                    let expected = Vec::from_iter(keys.iter().map(|&key| all[key as usize].clone()));
                    assert!(
                        draw(variant, &graph, keys, level, &mut workspace) == expected,
                        "{variant:?} on {model}"
                    );
                }
            }
        }
    }
}

#[test]
fn of_two_equal_rings_exactly_one_wins_and_each_as_often() {
    fn first_wins<W: Words>(simd: W::Simd, pair: &Preparation, key: u64) -> bool {
        let mut game = Game::<W>::new();
        let mut entrants = Entrants::default();
        let mut rings = PerNode::default();
        game.start(simd, pair);
        rings.reset(2, W::splat(simd, 1f32.to_bits()));
        entrants.start(pair, &game.serving);
        assert!(entrants.find(simd, &pair.reach, &game, 2));
        knockout::play(Dice::new(simd, &[key], 2), &mut entrants, &mut rings, &mut game);
        assert_eq!(game.serving[0] ^ game.serving[1], W::ALL_LANES);
        game.serving[0] != 0
    }
    let pair = Preparation::of(Graph::from_links(2, vec![(0, 1)]).unwrap().adjacency());
    let wins = (0..10_000).filter(|&key| first_wins::<u32x4<_>>(vectors::baseline(), &pair, key)).count();
    assert!(wins.abs_diff(5000) < 240, "{wins}");
}

#[test]
fn a_wait_is_minus_the_logarithm_of_its_word() {
    let dice: Dice<u32x4<_>> = Dice::new(vectors::baseline(), &[1], 2);
    for node in 0..200_000 {
        let exact = -((f64::from(dice.word(node)[0] >> 1) + 0.5) / f64::from(1u32 << 31)).ln();
        assert!((f64::from(dice.wait(node)[0]) - exact).abs() < 3e-7 * (1.0 + exact), "{exact}");
    }
}

#[test]
fn the_preparation_spares_most_of_the_work_on_a_graph_with_hubs() {
    let graph = Preparation::of(graph("sf:n=20000,c=5,gamma=2.2", 0).adjacency());
    assert!(graph.ceilings.iter().filter(|&&ceiling| ceiling >= 2).count() < 20_000 / 4);
    assert!(graph.is_settled_voter.iter().filter(|&&is_settled| is_settled).count() > 20_000 / 4);
}

#[test]
fn a_stop_ends_a_group() {
    let preparation = &Preparation::of(graph("er:n=100,c=4", 0).adjacency());
    let stop = &Stop::default();
    stop.request();
    let group = Group { variant: LC, preparation, keys: &[1, 2], stop, workspace: &mut Workspace::default() };
    assert_eq!(group.draw(Level::new()), None);
}
