//! Each node's role: whether it serves in every smallest set, in some, or in none.
//!
//! Two reductions keep *all* optima, and the components that they leave are independent. In each component, the search
//! proves one optimum, and swaps of one server lead from it to many others. A node that serves in one of those and not
//! in another has the role `Sometimes`. For each other node, the search is asked a *question*: is there an optimum in
//! which the node does the opposite? If it finds one, that is checked and swapped in the same way. If it proves that
//! there is none, the node's role is known, which simplifies the component.

use super::TABLE_BYTES;
use super::planning::planner::Planner;
use super::planning::state::SearchState;
use super::reducing::rules::{Reduction, ReductionRule};
use super::{Budget, Cover, Lists, count, picked, selected};
use locus_core::graph::{Graph, Node};
use locus_core::stream::{self, Stream};
use locus_core::system::{cpus, memory, parallel};
use locus_core::{Result, Stop};
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// A question first gets `FIRST_STEPS` steps. If it stays open, its steps are multiplied by `GROWTH`.
const FIRST_STEPS: u64 = 100_000;
const GROWTH: u64 = 4;
/// A walk among optima ends after this many swaps per server in a row have shown nothing new.
const IDLE_SWAPS_PER_SERVER: usize = 2;
const BYTES_PER_ENTRY: u64 = 60;

/// Flags for what is known of a node: it was seen to serve in some optimum, or not to serve in some optimum.
const SERVES: u8 = 1;
const IDLES: u8 = 2;
/// The flag for a node that is proved to do the same in every optimum.
const PROVED: u8 = 4;

/// In how many of the smallest sets a node serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The node serves in every smallest set. Biologists call it critical.
    Always,
    /// The node serves in some smallest sets, but not in all. Biologists call it intermittent.
    Sometimes,
    /// The node serves in no smallest set. Biologists call it redundant.
    Never,
    /// The node's role was not proved before the stop.
    Unknown,
}

impl Role {
    /// The role's name, as `locus roles` prints it.
    pub fn name(self) -> &'static str {
        match self {
            Role::Always => "always",
            Role::Sometimes => "sometimes",
            Role::Never => "never",
            Role::Unknown => "unknown",
        }
    }
}

/// The roles of a graph's nodes. Other threads may read them while they are proved.
pub struct Roles<'g> {
    graph: &'g Graph,
    known: Vec<AtomicU8>,
}

/// A component that has nodes of unknown role.
struct Piece {
    cover: Cover,
    members: Vec<Node>,
    optimum: Option<Vec<bool>>,
    steps: u64,
}

impl<'g> Roles<'g> {
    /// Every role is unknown until [`Roles::prove`] runs.
    pub fn new(graph: &'g Graph) -> Roles<'g> {
        Roles { graph, known: (0..graph.nodes()).map(|_| AtomicU8::new(0)).collect() }
    }

    /// The role of `node`, as far as it is proved.
    pub fn of(&self, node: Node) -> Role {
        let known = self.known[node as usize].load(Relaxed);
        match (known & SERVES != 0, known & IDLES != 0, known & PROVED != 0) {
            (true, true, _) => Role::Sometimes,
            (true, false, true) => Role::Always,
            (false, true, true) => Role::Never,
            _ => Role::Unknown,
        }
    }

    /// How many nodes have this role.
    pub fn count(&self, role: Role) -> usize {
        self.graph.adjacency().all_nodes().filter(|&node| self.of(node) == role).count()
    }

    /// Works on `threads` threads, or on the CPUs granted, until every role is proved or `stop` is due.
    pub fn prove(&self, threads: Option<usize>, stop: &Stop) -> Result<()> {
        let graph = self.graph.adjacency();
        let threads = threads.unwrap_or_else(cpus::default_threads);
        cpus::check_threads(threads)?;
        let copy_bytes = BYTES_PER_ENTRY * (graph.nodes() + graph.arcs()) as u64;
        memory::require(2 * copy_bytes, "proving the roles")?;
        let fitting =
            memory::Allowance::of_this_process().at_once(0, copy_bytes + TABLE_BYTES[0] as u64, threads);
        cpus::thread_pool(fitting.max(1))?.install(|| {
            for &server in graph.existing() {
                self.learn(server, SERVES | PROVED);
            }
            let members = graph.all_nodes().collect();
            let whole = Piece { cover: Cover::of_graph(graph), members, optimum: None, steps: FIRST_STEPS };
            let mut pieces = self.split(&whole, stop);
            while !pieces.is_empty() && !stop.is_due() {
                // Cheap questions come first, so that a hard one does not use up a time limit.
                let least = pieces.iter().map(|piece| piece.steps).min();
                let due = Vec::from_iter(pieces.extract_if(.., |piece| Some(piece.steps) == least));
                pieces.extend(parallel::map(due, |piece| self.advance(piece, stop)).into_iter().flatten());
            }
        });
        Ok(())
    }

    /// Sets the flags `fact` for `node`. Returns true if one of them was new.
    fn learn(&self, node: Node, fact: u8) -> bool {
        let known = &self.known[node as usize];
        known.load(Relaxed) & fact != fact && known.fetch_or(fact, Relaxed) & fact != fact
    }

    /// Takes out the nodes that always or never serve, reduces, and returns the components that are still open.
    fn split(&self, piece: &Piece, stop: &Stop) -> Vec<Piece> {
        let roles: Vec<Role> = piece.members.iter().map(|&node| self.of(node)).collect();
        let mut options = Lists::empty(0);
        for list in piece.cover.options.iter() {
            if list.iter().all(|&option| roles[option as usize] != Role::Always) {
                options.push(list.iter().copied().filter(|&option| roles[option as usize] != Role::Never));
            }
        }
        let rules = [ReductionRule::Forced, ReductionRule::DominatedNeed];
        let reduction = Reduction::of(&Cover::new(roles.len(), options), &rules, stop);
        let mut is_forced = vec![false; roles.len()];
        reduction.lift(&mut is_forced);
        for (at, &node) in piece.members.iter().enumerate() {
            if is_forced[at] {
                self.learn(node, SERVES | PROVED);
            } else if reduction.kernel.meets.get(at as u32).is_empty() && roles[at] != Role::Always {
                self.learn(node, IDLES | PROVED);
            }
        }
        let part = |(cover, places): (Cover, Vec<u32>)| Piece {
            cover,
            members: picked(&piece.members, &places),
            optimum: piece.optimum.as_ref().map(|whole| picked(whole, &places)),
            steps: piece.steps,
        };
        let is_open = |part: &Piece| part.members.iter().any(|&node| self.of(node) == Role::Unknown);
        reduction.kernel.components().into_iter().map(part).filter(is_open).collect()
    }

    /// Asks the open questions of `piece`, each within its steps. Returns the pieces that still have nodes of unknown
    /// role.
    fn advance(&self, mut piece: Piece, stop: &Stop) -> Vec<Piece> {
        let steps = piece.steps;
        let stream_of = |node: Node| stream::for_instance(steps, "roles", node.into());
        if piece.optimum.is_none() {
            let stream = &mut stream_of(piece.members[0]);
            let state = search(piece.cover.clone(), None, steps, stream, stop);
            piece.optimum = (state.size() == state.bound()).then(|| state.chosen());
            if let Some(optimum) = piece.optimum.clone() {
                self.walk_from(optimum, &piece, stream);
            }
        }
        if let Some(size) = piece.optimum.as_deref().map(count) {
            // Nodes that always serve break the piece up most, so they are looked for first.
            for seen in [SERVES, IDLES] {
                let proved = parallel::map(0..piece.members.len(), |at| {
                    let node = piece.members[at];
                    self.known[node as usize].load(Relaxed) == seen
                        && !stop.is_due()
                        && self.question(&piece, at as u32, seen == IDLES, size, &mut stream_of(node), stop)
                });
                if proved.contains(&true) {
                    return self.split(&piece, stop);
                }
            }
        }
        piece.steps = steps.saturating_mul(GROWTH);
        Vec::from_iter(piece.members.iter().any(|&node| self.of(node) == Role::Unknown).then_some(piece))
    }

    /// Looks for an optimum, of `size` servers, in which `candidate` serves or not, as `serves` says. Returns true if
    /// it proved that there is none.
    fn question(
        &self,
        piece: &Piece,
        candidate: u32,
        serves: bool,
        size: usize,
        stream: &mut Stream,
        stop: &Stop,
    ) -> bool {
        let cover = &piece.cover;
        if serves || !cover.is_only_option(candidate) {
            let others = size - usize::from(serves);
            let state = search(cover.decided(candidate, serves), Some(others), piece.steps, stream, stop);
            if state.size() <= others {
                let mut optimum = state.chosen();
                optimum[candidate as usize] = serves;
                assert_eq!(count(&optimum), size, "a proved optimum was beaten");
                self.walk_from(optimum, piece, stream);
            }
            if state.bound() <= others {
                return false;
            }
        }
        self.learn(piece.members[candidate as usize], PROVED)
    }

    /// Records who serves in the optimum `chosen`, and in the optima that random swaps of one server lead to.
    fn walk_from(&self, chosen: Vec<bool>, Piece { cover, members, .. }: &Piece, stream: &mut Stream) {
        let mut providers = cover.providers(&chosen);
        assert!(!providers.contains(&0), "the search left a need unmet");
        for (&node, &is_chosen) in members.iter().zip(&chosen) {
            self.learn(node, if is_chosen { SERVES } else { IDLES });
        }
        let mut servers = Vec::from_iter(selected(&chosen));
        let mut idle_swaps = 0;
        while idle_swaps < IDLE_SWAPS_PER_SERVER * servers.len() {
            idle_swaps += 1;
            let place = stream.random_range(0..servers.len());
            let server = servers[place];
            // A candidate can replace this server if it meets all the needs that rely on this server alone.
            let mut relying = cover.meets.get(server).iter().filter(|&&need| providers[need as usize] == 1);
            let first = relying.next().expect("an optimum has no server to spare");
            let mut stand_ins = cover.options.get(*first).to_vec();
            for need in relying {
                stand_ins.retain(|&option| cover.meets.get(option).binary_search(need).is_ok());
            }
            stand_ins.retain(|&option| option != server);
            let Some(&next) = stand_ins.choose(stream) else { continue };
            let news =
                stand_ins.iter().filter(|&&option| self.learn(members[option as usize], SERVES)).count();
            if self.learn(members[server as usize], IDLES) || news > 0 {
                idle_swaps = 0;
            }
            for &need in cover.meets.get(server) {
                providers[need as usize] -= 1;
            }
            for &need in cover.meets.get(next) {
                providers[need as usize] += 1;
            }
            servers[place] = next;
        }
    }
}

/// Searches until the optimum is proved, or until it is known whether `enough` servers will do.
fn search(cover: Cover, enough: Option<usize>, steps: u64, stream: &mut Stream, stop: &Stop) -> SearchState {
    let state = SearchState::new(Reduction::of(&cover, &ReductionRule::ALL, stop), Stream::from_rng(stream));
    let budget = Budget::new(Some(steps), TABLE_BYTES[0] as usize, stop.clone());
    let mut planner = Planner::new(None, state, budget, stream);
    planner.improve_while(|size, bound| enough.is_none_or(|enough| (bound..size).contains(&enough)));
    planner.state
}
