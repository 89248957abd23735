//! The arithmetic of one sweep of the message equations.
//!
//! A sweep has a fixed number of phases. Each computes the outgoing messages of its share of the nodes, then
//! publishes them all at once. Later phases see the earlier ones' news, which converges
//! some three times as fast as updating everything at once, and is just as deterministic.
//!
//! A product over a node's *other* neighbours is the product of those before and those after, so
//! nothing is divided out. C is built as c + t (1 − c), which does not cancel when every t is tiny.
//! The code is plain IEEE arithmetic lane by lane, so every instruction set and thread count gives the
//! same bits.

use super::gather::{Places, gather, gather_near};
use super::layout::{Block, LANES};
use super::message::{Lanes, Pairs, Row, each_lane};
use bytemuck::{cast_slice, cast_slice_mut};
use locus_core::system::{prefetch, vectors};
use multiversion::multiversion;
use std::cell::RefCell;

/// r lies between 1 and exp(x). Up to this x, the inverse of a capped product is a normal `f32`.
pub const HIGHEST_X: f64 = 40.0;
/// Products of r are capped, so that a hub's do not overflow. This is the cap at low x.
const LOWEST_CAP: f32 = 1e19;
/// From this A, a node serves for certain at the precision of `f32`. The cap must let A reach it.
const CERTAIN: f32 = 1e8;
/// How many rows ahead the cache is warmed.
const AHEAD: usize = 16;

/// For each lane, Π r and 1 − Π (1 − t) over some arcs.
type Product = Pairs;

impl Product {
    const EMPTY: Product = Product { r: [1.0; LANES], t: [0.0; LANES] };

    #[inline(always)]
    fn and(&self, other: &Product, cap: f32) -> Product {
        let capped = |r: f32| if r < cap { r } else { cap };
        Product {
            r: each_lane(|lane| capped(self.r[lane] * other.r[lane])),
            t: each_lane(|lane| self.t[lane] * (1.0 - other.t[lane]) + other.t[lane]),
        }
    }

    #[inline(always)]
    fn rotated(&self, by: usize) -> Product {
        Product {
            r: each_lane(|lane| self.r[(lane + by) % LANES]),
            t: each_lane(|lane| self.t[(lane + by) % LANES]),
        }
    }
}

/// The constants of a sweep.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub server_weight: f32,
    pub damping: f32,
    pub vectors: bool,
}

impl Sweep {
    /// It uses the processor's widest vectors unless `LOCUS_VECTORS` is `off`.
    pub fn new(x: f64, damping: f64) -> Sweep {
        Sweep { server_weight: libm::exp(-x) as f32, damping: damping as f32, vectors: !vectors::are_off() }
    }
}

/// What a tile does in a phase. All tiles take the first step before any takes the second.
pub(super) enum Step<'a, R: Row> {
    /// Reads `messages` at `sources`, and writes the undamped `new` ones.
    Compute {
        blocks: &'a [Block],
        sources: &'a [Places],
        messages: &'a [R::Message],
        new: &'a mut [R],
        odds: &'a mut [Lanes],
    },
    /// Moves `messages` toward the `new` ones. If they are binned, `slots` has the slot of each.
    Publish { new: &'a [R], slots: Option<&'a [Places]>, messages: &'a mut [R] },
}

/// Each loop over rows here has a prefetch, which also keeps the compiler from making vectors across rows.
/// Unpacking, arithmetic and packing have loops of their own for the same reason.
impl Sweep {
    pub fn take<R: Row>(self, step: Step<R>) {
        thread_local!(static SCRATCH: RefCell<Vec<Product>> = RefCell::default());
        SCRATCH.with_borrow_mut(|scratch| match self.vectors {
            true => with_widest_vectors(self, step, scratch),
            false => self.take_here(step, scratch),
        });
    }

    #[inline(always)]
    fn take_here<R: Row>(self, step: Step<R>, scratch: &mut Vec<Product>) {
        match step {
            Step::Compute { blocks, sources, messages, new, odds } => {
                gather(messages, sources, cast_slice_mut(new));
                let mut top = 0;
                for (block, odds) in blocks.iter().zip(odds) {
                    let rows = top..top + block.rows as usize;
                    top = rows.end;
                    *odds = self.update_block(block, &mut new[rows], scratch);
                }
            }
            Step::Publish { new, slots: None, messages } => self.damp(messages, new),
            Step::Publish { new, slots: Some(slots), messages } => {
                for row in 0..new.len() {
                    prefetch(new, row);
                }
                let mut shuffled = [R::NEUTRAL; AHEAD];
                for (messages, slots) in messages.chunks_mut(AHEAD).zip(slots.chunks(AHEAD)) {
                    gather_near::<R::Message>(cast_slice(new), slots, cast_slice_mut(&mut shuffled));
                    self.damp(messages, &shuffled);
                }
            }
        }
    }

    #[inline(always)]
    fn damp<R: Row>(self, messages: &mut [R], new: &[R]) {
        for (row, new) in messages.iter_mut().zip(new) {
            prefetch(std::slice::from_ref(row), AHEAD);
            row.damp(new, self.damping);
        }
    }

    /// Turns `rows` from the block's incoming messages into its undamped outgoing ones. Returns the odds.
    #[inline(always)]
    fn update_block<R: Row>(self, block: &Block, rows: &mut [R], scratch: &mut Vec<Product>) -> Lanes {
        if scratch.len() < rows.len() {
            scratch.resize(rows.len(), Product::EMPTY);
        }
        let mut served = [0.0; LANES];
        for (lane, served) in served.iter_mut().enumerate() {
            *served = if u32::from(block.served) & 1 << lane != 0 { 1.0 } else { 0.0 };
        }
        let cap = LOWEST_CAP.max(CERTAIN / self.server_weight);
        let mut before = Product { r: [self.server_weight; LANES], t: served };
        if block.folded {
            before = before.and(&other_lanes(rows, cap), cap);
        }
        for (row, kept) in rows.iter().zip(&mut *scratch) {
            prefetch(std::slice::from_ref(row), AHEAD);
            *kept = before;
            before = before.and(&row.unpack(), cap);
        }
        let mut after = Product::EMPTY;
        for (row, before) in rows.iter_mut().zip(&*scratch).rev() {
            prefetch(std::slice::from_ref(row), AHEAD);
            let Product { r: a, t: c } = before.and(&after, cap);
            after = after.and(&row.unpack(), cap);
            let scale: Lanes = each_lane(|lane| 1.0 / (a[lane] + c[lane]));
            let r = each_lane(|lane| 1.0 + (1.0 - c[lane]) * scale[lane]);
            let t = each_lane(|lane| a[lane] * scale[lane]);
            *row = R::pack(&Pairs { r, t }, &served);
        }
        each_lane(|lane| before.t[lane] / before.r[lane])
    }
}

/// For a folded node: in each lane, the product over all the other lanes.
#[inline(always)]
fn other_lanes<R: Row>(incoming: &[R], cap: f32) -> Product {
    let mut run = Product::EMPTY;
    for message in incoming {
        run = run.and(&message.unpack(), cap);
    }
    // Runs of 1, 2, 4 and 8 lanes, end to end, are the 15 lanes that follow.
    let mut others = Product::EMPTY;
    for length in [1, 2, 4, 8] {
        others = others.and(&run.rotated(length), cap);
        run = run.and(&run.rotated(length), cap);
    }
    others
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn with_widest_vectors<R: Row>(sweep: Sweep, step: Step<R>, scratch: &mut Vec<Product>) {
    sweep.take_here(step, scratch);
}
