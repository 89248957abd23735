//! Sixteen samples of local consensus or greedy in one walk over the graph, one in each lane of a vector.
//!
//! Both rules draw uniformly among some candidates. That is the same as giving each candidate an Exp(1) clock,
//! and taking the first that rings. A server of impact L changes only impacts of L or less. So the walk goes down
//! the *levels* of impact, and finishes each before it looks at the next. At level L, in every lane at once:
//!
//! 1. The nodes of impact L are the [`entrants`]. The unserved nodes that an entrant reaches are its *voters*.
//! 2. Under local consensus, an entrant became a candidate when its last voter agreed: see [`consensus`]. Under
//!    greedy, all entrants become candidates together.
//! 3. Each entrant's clock rings after that. They serve in the order of their rings, unless an earlier one has
//!    taken one of their voters: see [`knockout`].
//!
//! Level 1 needs no clocks, and [`finish`] adds it and the polish. `kernel` has this outline as code.
//!
//! A lane's sample depends on the graph and its own stream alone. It does not depend on the other lanes, on their
//! number or on the instruction set. It has the same distribution as that of the one-sample kernels, but it is
//! another sample. So only the graph, the algorithm and the sample's number choose between the kernels.

mod certainties;
mod chains;
mod consensus;
mod dice;
mod entrants;
mod finish;
mod game;
mod kernel;
mod knockout;
mod per_node;
mod preparation;
mod reach;
mod rivals;
mod select;
mod vector;

pub(super) use chains::{Chains, chains};
pub(super) use kernel::{ChoiceRule, Variant};

use super::{Cost, Grouping, Outline, Prepared, Rates, Workspace};
use dice::Dice;
use fearless_simd::{Level, u32x4, u32x16};
use finish::Timed;
use kernel::LaneKernel;
use locus_core::{Stop, graph::Adjacency, graph::Node, stream::Stream, system::vectors};
use preparation::Preparation;
use rand::RngExt;
use vector::Words;

pub(super) const LANES: usize = 16;
/// The number of lanes for small groups, and where memory is short.
const FEW_LANES: usize = 4;

// The constants from here on choose the kernel. Changing one changes the samples.

/// The first samples on a graph, this many, are drawn one by one. So few would not repay the preparation, nor the
/// memory of the lanes.
const SINGLES: u64 = 16;
/// The same for local consensus on a large graph whose samples have much in common. A group there costs about two singles.
const FEW_SINGLES: u64 = 4;
/// The most nodes and arcs together for which lanes are used. Larger graphs leave no memory for lanes.
const LARGEST_GRAPH: f64 = (1 << 29) as f64;
/// With at most this many nodes the lanes fit the cache, and are always faster.
const CACHED_NODES: f64 = 4096.0;

/// Lanes gain where samples visit the same nodes at the same levels: on sparse graphs, and where the degrees differ
/// widely. The thresholds are measured.
fn are_lanes_faster(rule: ChoiceRule, graph: Outline) -> bool {
    let (sparse_mean_degree, wide_relative_variance) = match rule {
        ChoiceRule::Consensus => (20.0, 4.0),
        ChoiceRule::Greedy => (3.5, 0.15),
    };
    let mean = graph.mean_degree();
    graph.nodes <= CACHED_NODES
        || mean <= sparse_mean_degree
        || graph.degree_variance >= wide_relative_variance * mean * mean
}

fn singles(rule: ChoiceRule, graph: Outline) -> u64 {
    const SPARSE_MEAN_DEGREE: f64 = 3.5;
    let mean = graph.mean_degree();
    let are_alike = mean <= SPARSE_MEAN_DEGREE || graph.degree_variance >= mean * mean;
    if rule == ChoiceRule::Consensus && graph.nodes > CACHED_NODES && are_alike {
        FEW_SINGLES
    } else {
        SINGLES
    }
}

/// How to draw groups in lanes on this graph, or none if every sample is drawn by itself.
pub(super) fn grouping(rule: ChoiceRule, graph: Outline) -> Option<Grouping> {
    if graph.nodes + graph.arcs > LARGEST_GRAPH || !are_lanes_faster(rule, graph) {
        return None;
    }
    let cost_of = |lanes| cost(rule, lanes, graph);
    let preparing =
        Rates { bytes_per_node: 16.0, bytes_per_arc: 4.0, seconds_per_node: 100e-9, seconds_per_arc: 10e-9 };
    let mut grouping = Grouping::new(LANES, cost_of(LANES)).with_size(FEW_LANES, cost_of(FEW_LANES));
    grouping.singles = singles(rule, graph);
    grouping.preparing = preparing.on(graph.nodes, graph.arcs);
    Some(grouping)
}

/// The cost of one walk with this many `lanes`.
pub(super) fn cost(rule: ChoiceRule, lanes: usize, graph: Outline) -> Cost {
    // The entrants of the fullest level and their ballots take this share of what all nodes would.
    let entrants = graph.share_of_commonest_degree();
    let slowness = if rule == ChoiceRule::Consensus { 1.0 } else { 0.3 };
    let rates = Rates {
        bytes_per_node: 28.0 + 10.0 * lanes as f64 + 28.0 * entrants,
        bytes_per_arc: 7.5 * entrants,
        seconds_per_node: slowness * (30e-9 + 3e-9 * lanes as f64),
        seconds_per_arc: slowness * (25e-9 + 2e-9 * lanes as f64),
    };
    rates.on(graph.nodes, graph.arcs)
}

pub(super) fn prepare(graph: Adjacency) -> Prepared {
    Prepared::new(Preparation::of(graph))
}

/// One lane's sample.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Drawn {
    /// The servers, in the graph's own numbers and in ascending order.
    pub servers: Vec<Node>,
    /// The order and the consensus time, if the variant is timed.
    pub timed: Option<Timed>,
}

/// Draws one sample for each of up to sixteen `streams`. Returns none if `stop` came due.
pub(super) fn draw(
    variant: Variant,
    prepared: &Prepared,
    streams: &mut [Stream],
    workspace: &mut Workspace,
    stop: &Stop,
) -> Option<Vec<Drawn>> {
    let keys: Vec<u64> = streams.iter_mut().map(|stream| stream.random()).collect();
    let preparation = prepared.get().expect("it comes from `prepare`");
    Group { variant, preparation, keys: &keys, stop, workspace }.draw(vectors::widest())
}

/// Work that can be done with vectors of any instruction set.
trait InLanes {
    type Output;

    fn run<W: Words>(self, simd: W::Simd) -> Self::Output;
}

fn in_sixteen_lanes<T: InLanes>(vectors: Level, work: T) -> T::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = vectors.as_avx512() {
        return work.run::<u32x16<_>>(simd);
    } else if let Some(simd) = vectors.as_avx2() {
        return work.run::<u32x16<_>>(simd);
    }
    // Other processors have one instruction set.
    let _ = vectors;
    work.run::<u32x16<_>>(vectors::baseline())
}

struct Group<'g> {
    variant: Variant,
    preparation: &'g Preparation,
    keys: &'g [u64],
    stop: &'g Stop,
    workspace: &'g mut Workspace,
}

impl Group<'_> {
    fn draw(self, vectors: Level) -> Option<Vec<Drawn>> {
        if self.keys.len() <= FEW_LANES {
            return self.run::<u32x4<_>>(vectors::baseline());
        }
        in_sixteen_lanes(vectors, self)
    }
}

impl InLanes for Group<'_> {
    type Output = Option<Vec<Drawn>>;

    fn run<W: Words>(self, simd: W::Simd) -> Self::Output {
        let kernel: &mut LaneKernel<W> = self.workspace.only();
        let dice_of = |level| Dice::new(simd, self.keys, level);
        let mut timed = kernel.play(self.variant, self.preparation, dice_of, self.stop)?.into_iter();
        let lists = finish::list_servers(simd, self.preparation, &kernel.game, self.keys.len());
        Some(lists.into_iter().map(|servers| Drawn { servers, timed: timed.next() }).collect())
    }
}

#[cfg(test)]
mod tests;
