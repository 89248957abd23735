//! Cheap bounds on when each node of a level became a candidate.
//!
//! A *fall* is a drop of an impact by one. If w has impact f now, it fell to L ≥ f at the (L − f + 1)-th latest of its
//! falls. Each node keeps the times of its few latest falls, in whole ticks. That brackets most answers to a tick,
//! without reading the row of w. The bounds only save work: [`super::timeline`] settles whatever they leave open.

use crate::{refill, rows::for_each_fetched, rows::for_each_padded, rows::keep_if};
use fearless_simd::{i16x8, prelude::*, u64x2};
use locus_core::graph::{Adjacency, Node};
use locus_core::system::prefetch;
use locus_core::system::vectors::{Baseline, vector};

type Tick = i16;
type Ticks = i16x8<Baseline>;

const TICKS_PER_TIME: f64 = 32.0;
const KEPT: usize = 3;
const RECORDED_AT_ONCE: usize = 4096;
/// Spare entries that pad short rows; several, so that one row's writes do not wait for another's.
const FILLERS: usize = 8;

/// A time known to lie from the start of one tick to the end of another.
#[derive(Clone, Copy, Default)]
pub(super) struct Bracket {
    first_tick: Tick,
    last_tick: Tick,
}

impl Bracket {
    const ANY_TIME: Bracket = Bracket { first_tick: 0, last_tick: Tick::MAX };

    #[inline]
    pub fn earliest(self) -> f64 {
        f64::from(self.first_tick) / TICKS_PER_TIME
    }

    /// Whether the bracket ends before `time`. `Tick::MAX` has no end, so a bracket that reaches it is never surely
    /// before.
    #[inline]
    pub fn is_surely_before(self, time: f64) -> bool {
        self.last_tick < tick(time)
    }

    /// Brackets the later of two times.
    #[inline]
    fn later(self, other: Bracket) -> Bracket {
        Bracket {
            first_tick: self.first_tick.max(other.first_tick),
            last_tick: self.last_tick.max(other.last_tick),
        }
    }
}

#[inline]
fn tick(time: f64) -> Tick {
    (time * TICKS_PER_TIME) as Tick
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(8))]
struct Falls {
    /// The ticks of the node's latest falls, the latest first.
    ticks: [Tick; KEPT],
    /// The node's impact modulo 2¹⁶. That is enough while the level is below 2¹⁵.
    impact: u16,
}

impl Falls {
    #[inline(always)]
    fn as_vector(self) -> Ticks {
        vector::<u64x2<_>>([bytemuck::cast(self), 0]).bitcast()
    }

    /// Records one fall. `offered` has its tick in each lane of `ticks`, and `Tick::MIN` in the lane of `impact`.
    #[inline]
    fn add(&mut self, offered: Ticks) {
        // Inserts into the sorted ticks, in all lanes at once: tick[i] = max(tick[i], min(tick[i - 1], new tick)).
        let old = self.as_vector();
        let before = old.shift_elements_right::<1>(Tick::MAX);
        let new = before.min(offered).max(old) - vector::<Ticks>([0, 0, 0, 1, 0, 0, 0, 0]);
        *self = bytemuck::cast(new.bitcast::<u64x2<_>>()[0]);
    }

    #[inline]
    fn fell_to(&self, level: u16) -> Bracket {
        let later_falls = usize::from(level.wrapping_sub(self.impact));
        let last_tick = self.ticks[later_falls.min(KEPT - 1)];
        Bracket { first_tick: std::hint::select_unpredictable(later_falls < KEPT, last_tick, 0), last_tick }
    }
}

/// Finds when the last of a voter's rivals fell to the level. Its vectors have the layout of [`Falls`].
struct Latest {
    /// A rival's tick in some lane is no later than its fall to the level if its impact is above this lane's value.
    impacts_above: Ticks,
    /// In each lane, the latest tick that passed the test of `impacts_above`.
    passed: Ticks,
    /// In each lane, the latest tick of any rival.
    any: Ticks,
}

impl Latest {
    #[inline(always)]
    fn at(level: u16) -> Latest {
        let level = level as i16;
        let impacts_above = vector([level - 1, level - 2, level - 3, i16::MAX, 0, 0, 0, 0]);
        Latest { impacts_above, passed: vector([0; 8]), any: vector([0; 8]) }
    }

    #[inline(always)]
    fn add(&mut self, falls: Falls) {
        let lanes = falls.as_vector();
        // Three zips copy the impact into every lane. Reading it as a number would make this a fifth slower.
        let in_two = lanes.zip_low(lanes);
        let in_four = in_two.zip_high(in_two);
        let impact = in_four.zip_high(in_four);
        self.passed = self.passed.max(impact.simd_gt(self.impacts_above).select(lanes, vector([0; 8])));
        self.any = self.any.max(lanes);
    }

    /// Brackets the last rival's fall to the level. A fall that is no longer kept came before the earliest kept one.
    #[inline(always)]
    fn bracket(&self) -> Bracket {
        let passed = self.passed.as_array();
        let first_tick = passed[0].max(passed[1]).max(passed[2]);
        Bracket { first_tick, last_tick: first_tick.max(self.any.as_array()[KEPT - 1]) }
    }
}

#[derive(Default)]
pub(super) struct Forecast {
    /// The current level, or none while it is too high for [`Falls`].
    level: Option<u16>,
    falls: Vec<Falls>,
    /// For a voter: when its last rival fell to the level, and for which level that was found.
    agreed: Vec<(Bracket, u16)>,
    unasked: Vec<Node>,
}

impl Forecast {
    pub fn start(&mut self, graph: Adjacency) {
        self.falls.clear();
        self.falls.extend(
            graph.reaches().chain([0; FILLERS]).map(|reach| Falls { ticks: [0; KEPT], impact: reach as u16 }),
        );
        refill(&mut self.agreed, graph.nodes(), (Bracket::ANY_TIME, 0));
    }

    pub fn start_level(&mut self, impact: usize) {
        self.level = i16::try_from(impact).ok().map(|level| level as u16);
    }

    /// Records the falls of impact that serving these nodes caused.
    pub fn record(&mut self, graph: Adjacency, served: &[Node], served_at: &[f64]) {
        for served in served.chunks(RECORDED_AT_ONCE) {
            // A loop of its own lets these cache misses overlap.
            let ticks: Vec<Tick> = served.iter().map(|&node| tick(served_at[node as usize])).collect();
            self.record_ticks(graph.reversed(), served, &ticks);
        }
    }

    fn record_ticks(&mut self, graph: Adjacency, served: &[Node], ticks: &[Tick]) {
        let mut ticks = ticks.iter();
        let falls = self.falls.as_mut_slice();
        for_each_fetched(
            graph,
            served,
            falls,
            #[inline(always)]
            |node| {
                let tick = *ticks.next().expect("there is a tick for each node");
                let offered = vector([tick, tick, tick, Tick::MIN, 0, 0, 0, 0]);
                let filler = graph.nodes() as Node + node % FILLERS as Node;
                for_each_padded(
                    graph,
                    node,
                    filler,
                    #[inline(always)]
                    |near| falls[near as usize].add(offered),
                );
            },
        );
    }

    #[inline]
    pub fn prefetch(&self, node: Node) {
        prefetch(self.falls.as_slice(), node as usize);
    }

    /// When the impact of `node` fell to the level.
    #[inline]
    pub fn fell(&self, node: Node) -> Bracket {
        self.level.map_or(Bracket::ANY_TIME, |level| self.falls[node as usize].fell_to(level))
    }

    /// Prepares [`Forecast::candidacy`] for these voters. Each row is read once a level.
    pub fn ask(&mut self, graph: Adjacency, voters: &[Node]) {
        let Some(level) = self.level else { return };
        let graph = graph.reversed();
        let falls = self.falls.as_slice();
        let agreed = self.agreed.as_mut_slice();
        for &voter in voters {
            prefetch(agreed, voter as usize);
        }
        self.unasked.clear();
        self.unasked.extend_from_slice(voters);
        let unasked = keep_if(&mut self.unasked, |voter| {
            std::mem::replace(&mut agreed[voter as usize].1, level) != level
        });
        for_each_fetched(
            graph,
            unasked,
            falls,
            #[inline(always)]
            |voter| {
                let mut latest = Latest::at(level);
                // Reading a rival twice does no harm.
                let filler = if graph.has_own() { voter } else { graph.neighbours(voter)[0] };
                for_each_padded(
                    graph,
                    voter,
                    filler,
                    #[inline(always)]
                    |rival| latest.add(falls[rival as usize]),
                );
                agreed[voter as usize].0 = latest.bracket();
            },
        );
    }

    /// When the node that has these `voters` became a candidate.
    #[inline]
    pub fn candidacy(&self, voters: impl Iterator<Item = Node>) -> Bracket {
        voters.map(|voter| self.agreed[voter as usize].0).fold(Bracket::default(), Bracket::later)
    }
}
