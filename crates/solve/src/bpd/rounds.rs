//! The rounds of decimation. With `schedule=plain`, each fixes the likeliest nodes of the whole graph and no others.
//! `schedule=fast` works on messages of half the size, and has two shortcuts:
//!
//! - A node that is *certain* to serve, sweep after sweep, is fixed at once.
//! - So is each *local winner*, which is likelier than all nodes within [`RADIUS`] links. Winners lie too far
//!   apart to learn much from each other's fixing.
//!
//! Both rest on leaves, which pin the beliefs so that a decision reaches only a few links. Real networks have
//! many. On lattices, small worlds and dense random graphs order spreads far and slowly, and the shortcuts
//! would cost up to 5% more servers. So a graph with few leaves takes none.

use super::layout::PHASES;
use super::message::{Narrow, Row, Wide};
use super::steering::{STRONG_DAMPING, Steering, UNSETTLED, swing};
use super::{Schedule, beliefs::Residual, fixed::Fixed, plain::ExactCounts, sweep::Sweep, winners};
use locus_core::graph::{Adjacency, Node};
use locus_core::system::keep_awake::KeepAwake;
use locus_core::{Stop, stream::Stream};
use rand::RngExt;

/// The share of leaves from which the shortcuts are taken.
const ENOUGH_LEAVES: f64 = 0.01;
/// The highest odds against a certain node. Two unserved leaves give exp(−x), which is lower at x = 10.
const CERTAIN: f32 = 1e-4;
/// A node must be certain for this many sweeps in a row. Beliefs that swing are certain too, for a moment.
const CERTAIN_SWEEPS: u64 = 3;
const RADIUS: u32 = 8;
/// Winners are sought while they are this many times the likeliest, which repays their cost.
const WINNERS_PER_LIKELIEST: usize = 4;
/// A round after winners has this many times the sweeps, as much more has changed.
const SWEEPS_AFTER_WINNERS: u64 = 2;
/// A warm-up of at least this many sweeps shows whether the messages settle.
const TELLING_WARMUP: u64 = 15;
/// Links are dropped once about this share is live.
const WORTH_SHRINKING: f64 = 0.72;
/// From this many arcs, the messages outgrow the cache.
const WORTH_BINNING: usize = 3_000_000;

/// The fast schedule takes this share of the plain one's time, on a graph without shortcuts.
pub(crate) const SHARE_OF_TIME: f64 = 0.6;

/// The memory of the fast schedule.
pub(super) fn bytes(nodes: f64, arcs: f64) -> f64 {
    const PER_NODE: f64 = 40.0;
    const PER_ARC: f64 = 17.0;
    const PER_BINNED_ARC: f64 = 22.0;
    PER_NODE * nodes + arcs * if arcs < WORTH_BINNING as f64 { PER_ARC } else { PER_BINNED_ARC }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    Plain,
    Fast,
    FastWithShortcuts,
}

impl Variant {
    /// The fast schedule, with the shortcuts if they are safe on `graph`.
    pub fn fastest_for(graph: Adjacency) -> Variant {
        let leaves = graph.degrees().filter(|&degree| degree == 1).count();
        if leaves as f64 >= ENOUGH_LEAVES * graph.nodes() as f64 {
            Variant::FastWithShortcuts
        } else {
            Variant::Fast
        }
    }
}

/// Chooses servers, ascending, for all nodes that are not yet `served`. If `stop` comes first, the error holds the
/// servers so far. `graph` has no link between served nodes. With [`Variant::Plain`], no node may be served.
pub(crate) fn decimate(
    graph: Adjacency,
    served: &[bool],
    schedule: Schedule,
    variant: Variant,
    steering: &mut Steering,
    stream: &mut Stream,
    stop: &Stop,
) -> Result<Vec<Node>, Vec<Node>> {
    let rounds = if variant == Variant::Plain { rounds::<Wide> } else { rounds::<Narrow> };
    rounds(graph, served, schedule, variant, steering, stream, stop)
}

/// The servers `so_far`, and those of the solution `others` that serve a node which is still unserved. All are ascending.
pub(crate) fn completed(graph: Adjacency, so_far: &[Node], others: &[Node]) -> Vec<Node> {
    let mut fixed = Fixed::new(graph, &vec![false; graph.nodes()]);
    fixed.next_round(so_far, &[]);
    fixed.next_round(others, &[]);
    fixed.servers.ascending()
}

fn rounds<R: Row>(
    graph: Adjacency,
    served: &[bool],
    schedule: Schedule,
    variant: Variant,
    steering: &mut Steering,
    stream: &mut Stream,
    stop: &Stop,
) -> Result<Vec<Node>, Vec<Node>> {
    let takes_shortcuts = variant == Variant::FastWithShortcuts;
    // Roads number neighbours in a row. In different phases, they pass news on within one sweep. A regular
    // lattice must keep its order, or the phases leave their own period in the set.
    let stride = if takes_shortcuts { PHASES } else { 1 };
    let order = (0..stride as Node).flat_map(|first| (first..graph.nodes() as Node).step_by(stride));
    let constants = Sweep::new(schedule.x, schedule.damping);
    let residual = &mut Residual::<R>::new(graph, order, served, constants, stream);
    let mut exact = (variant == Variant::Plain).then(|| ExactCounts::new(graph, stream));
    let salt = if exact.is_some() { 0 } else { stream.random() };
    let place = |node| scrambled(node, salt);

    let mut fixed = Fixed::new(graph, served);
    let keep_awake = KeepAwake::new();
    let mut sweeps = schedule.warmup + schedule.sweeps;
    let mut is_warming_up = schedule.warmup >= TELLING_WARMUP;
    let mut seeks_winners = takes_shortcuts;
    let mut live_at_shrinking = fixed.live_share();
    while fixed.unserved_arcs > 0 {
        if exact.is_none() && residual.bins.is_none() && residual.layout.arcs >= WORTH_BINNING {
            residual.bin();
        }
        if std::mem::take(&mut is_warming_up) {
            steering.unsettled = warm_up(residual, schedule.warmup - CERTAIN_SWEEPS, &keep_awake, stop);
            if steering.chooses_damping && steering.unsettled.is_some() {
                residual.sweep.damping = STRONG_DAMPING as f32;
            } else {
                sweeps = CERTAIN_SWEEPS + schedule.sweeps;
            }
        }
        let Some(certain) = sweep(residual, sweeps, takes_shortcuts, &keep_awake, stop) else {
            return Err(fixed.servers.ascending());
        };
        let live_nodes = exact.as_ref().map_or(residual.layout.members, |exact| exact.live_nodes);
        steering.watch.announce_share(1.0 - fixed.live_share());
        let haste = steering.pace.as_mut().map_or(1.0, |pace| pace.haste(fixed.count));
        let count = ((haste * schedule.fraction).min(1.0) * live_nodes as f64).ceil().max(1.0) as usize;
        let winners = seeks_winners
            .then(|| winners::find(residual, RADIUS, WINNERS_PER_LIKELIEST * count, place))
            .flatten();
        seeks_winners = winners.is_some();
        sweeps = schedule.sweeps * if seeks_winners { SWEEPS_AFTER_WINNERS } else { 1 };
        let mut likely = residual
            .likeliest(count, |node| exact.as_ref().map_or(Some(place(node)), |exact| exact.place(node)));
        likely.extend(winners.unwrap_or_default());

        let before = fixed.unserved_arcs;
        let newly_served = fixed.next_round(&certain, &likely);
        residual.mark_served(&newly_served);
        let should_shrink = match &mut exact {
            Some(exact) => exact.serve(graph, &newly_served, residual.layout.arcs),
            // If none could be fixed, nodes that no longer have an impact were in the way.
            None => {
                fixed.unserved_arcs == before || fixed.live_share() <= WORTH_SHRINKING * live_at_shrinking
            }
        };
        if should_shrink {
            residual.shrink();
            live_at_shrinking = fixed.live_share();
            seeks_winners = takes_shortcuts;
        }
    }
    Ok(fixed.servers.ascending())
}

/// Makes these `sweeps`, and returns the swing of the last if the messages have not settled.
fn warm_up<R: Row>(
    residual: &mut Residual<R>,
    sweeps: u64,
    keep_awake: &KeepAwake,
    stop: &Stop,
) -> Option<f64> {
    sweep(residual, sweeps - 1, false, keep_awake, stop)?;
    let before = residual.odds.clone();
    sweep(residual, 1, false, keep_awake, stop)?;
    Some(swing(&residual.layout, &before, &residual.odds)).filter(|&swing| swing > UNSETTLED)
}

/// Makes the `sweeps` of a round, and returns the nodes that are certain, if they are wanted.
fn sweep<R: Row>(
    residual: &mut Residual<R>,
    sweeps: u64,
    wants_certain: bool,
    keep_awake: &KeepAwake,
    stop: &Stop,
) -> Option<Vec<Node>> {
    let mut certain = Vec::new();
    for left in (1..=sweeps).rev() {
        if stop.is_due() {
            return None;
        }
        if residual.layout.is_shared() {
            keep_awake.call();
        }
        residual.sweep();
        if wants_certain && left == CERTAIN_SWEEPS.min(sweeps) {
            certain = residual.at_most(CERTAIN);
        } else {
            certain.retain(|&node| residual.odds_of(node) <= CERTAIN);
        }
    }
    Some(certain)
}

/// A different number for each node, in an order that is as good as random.
fn scrambled(node: Node, salt: u32) -> u32 {
    const ODD_FACTORS: [u32; 2] = [0x9E37_79B1, 0x85EB_CA6B];
    let mixed = (node ^ salt).wrapping_mul(ODD_FACTORS[0]);
    (mixed ^ mixed >> u16::BITS).wrapping_mul(ODD_FACTORS[1])
}
