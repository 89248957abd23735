//! One synchronous sweep of the message equations.
//!
//! A product over a node's *other* neighbours is the product of those before and those after, so
//! nothing is divided out. C is built as c + t (1 − c), which does not cancel when every t is tiny.
//! The code is plain IEEE arithmetic lane by lane, so every instruction set and thread count gives the
//! same bits.

use super::layout::{Block, LANES};
use multiversion::multiversion;
use std::{array::from_fn, cell::RefCell};

/// r lies between 1 and exp(x). Up to this x, r times a capped product is finite.
pub(super) const HIGHEST_X: f64 = 40.0;
const CAP: f32 = 1e19;
/// Rows that are not worth splitting between threads.
const GRAIN: usize = 1024;

/// (r, t) on one arc.
pub(super) type Message = [f32; 2];
pub(super) const NEUTRAL: Message = [1.0, 0.0];

pub(super) type Lanes = [f32; LANES];

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Row(pub [Message; LANES]);

/// For each lane, Π r and 1 − Π (1 − t) over some arcs.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Product {
    r: Lanes,
    t: Lanes,
}

impl Product {
    const EMPTY: Product = Product { r: [1.0; LANES], t: [0.0; LANES] };

    #[inline(always)]
    fn of(row: &Row) -> Product {
        Product { r: from_fn(|lane| row.0[lane][0]), t: from_fn(|lane| row.0[lane][1]) }
    }

    #[inline(always)]
    fn and(&self, other: &Product) -> Product {
        let capped = |r: f32| if r < CAP { r } else { CAP };
        Product {
            r: from_fn(|lane| capped(self.r[lane] * other.r[lane])),
            t: from_fn(|lane| self.t[lane] * (1.0 - other.t[lane]) + other.t[lane]),
        }
    }

    #[inline(always)]
    fn rotated(&self, by: usize) -> Product {
        Product {
            r: from_fn(|lane| self.r[(lane + by) % LANES]),
            t: from_fn(|lane| self.t[(lane + by) % LANES]),
        }
    }
}

/// What a sweep reads.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub old: &'a [Row],
    /// For each slot, the slot of the message that comes the other way.
    pub sources: &'a [[u32; LANES]],
    pub server_weight: f32,
    pub damping: f32,
    pub vectors: bool,
}

#[derive(Default)]
struct Scratch {
    incoming: Vec<Row>,
    before: Vec<Product>,
}

impl Sweep<'_> {
    /// Writes the rows of `blocks` to `new`, and C / A for each of their lanes to `odds`.
    pub fn run(self, blocks: &[Block], new: &mut [Row], odds: &mut [Lanes]) {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());
        if new.len() > GRAIN && blocks.len() > 1 {
            let (first, middle) = (blocks[0].first_row, blocks[0].first_row + new.len() as u32 / 2);
            let split = blocks.partition_point(|block| block.first_row < middle).clamp(1, blocks.len() - 1);
            let (new, new_rest) = new.split_at_mut((blocks[split].first_row - first) as usize);
            let (odds, odds_rest) = odds.split_at_mut(split);
            rayon::join(
                || self.run(&blocks[..split], new, odds),
                || self.run(&blocks[split..], new_rest, odds_rest),
            );
        } else if self.vectors {
            SCRATCH.with_borrow_mut(|scratch| widest_vectors(self, blocks, new, odds, scratch));
        } else {
            SCRATCH.with_borrow_mut(|scratch| self.update_all(blocks, new, odds, scratch));
        }
    }

    #[inline(always)]
    fn update_all(self, blocks: &[Block], mut new: &mut [Row], odds: &mut [Lanes], scratch: &mut Scratch) {
        let messages: &[Message] = bytemuck::cast_slice(self.old);
        for (block, odds) in blocks.iter().zip(odds) {
            let (height, rest);
            height = block.rows as usize;
            if scratch.incoming.len() < height {
                scratch.incoming.resize(height, Row([NEUTRAL; LANES]));
                scratch.before.resize(height, Product::EMPTY);
            }
            let (incoming, before) = (&mut scratch.incoming[..height], &mut scratch.before[..height]);
            for (row, sources) in incoming.iter_mut().zip(&self.sources[block.first_row as usize..]) {
                for (message, &source) in row.0.iter_mut().zip(sources) {
                    *message = messages[source as usize];
                }
            }
            let outgoing;
            (outgoing, rest) = new.split_at_mut(height);
            *odds = self.update(block, incoming, before, outgoing);
            new = rest;
        }
    }

    #[inline(always)]
    fn update(self, block: &Block, incoming: &[Row], before: &mut [Product], new: &mut [Row]) -> Lanes {
        let mut so_far = Product { r: [self.server_weight; LANES], t: block.served };
        if block.folded {
            so_far = so_far.and(&other_lanes(incoming));
        }
        for (before, row) in before.iter_mut().zip(incoming) {
            *before = so_far;
            so_far = so_far.and(&Product::of(row));
        }

        // A served node's r is 1 at once, so that a link between two of them no longer counts.
        let keep_r: Lanes = from_fn(|lane| self.damping * (1.0 - block.served[lane]));
        let old = &self.old[block.first_row as usize..][..new.len()];
        let mut after = Product::EMPTY;
        for index in (0..new.len()).rev() {
            let (Product { r: a, t: c }, old) = (before[index].and(&after), Product::of(&old[index]));
            let scale: Lanes = from_fn(|lane| 1.0 / (a[lane] + c[lane]));
            let r: Lanes = from_fn(|lane| 1.0 + (1.0 - c[lane]) * scale[lane]);
            let t: Lanes = from_fn(|lane| a[lane] * scale[lane]);
            let r: Lanes = from_fn(|lane| r[lane] + keep_r[lane] * (old.r[lane] - r[lane]));
            let t: Lanes = from_fn(|lane| t[lane] + self.damping * (old.t[lane] - t[lane]));
            new[index].0 = from_fn(|lane| [r[lane], t[lane]]);
            after = after.and(&Product::of(&incoming[index]));
        }
        from_fn(|lane| so_far.t[lane] / so_far.r[lane])
    }
}

/// For a folded node: in each lane, the product over all the other lanes.
#[inline(always)]
fn other_lanes(incoming: &[Row]) -> Product {
    let mut run = Product::EMPTY;
    for row in incoming {
        run = run.and(&Product::of(row));
    }
    // Runs of 1, 2, 4 and 8 lanes, end to end, are the 15 lanes that follow.
    let mut others = Product::EMPTY;
    for length in [1, 2, 4, 8] {
        others = others.and(&run.rotated(length));
        run = run.and(&run.rotated(length));
    }
    others
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn widest_vectors(
    sweep: Sweep,
    blocks: &[Block],
    new: &mut [Row],
    odds: &mut [Lanes],
    scratch: &mut Scratch,
) {
    sweep.update_all(blocks, new, odds, scratch);
}
