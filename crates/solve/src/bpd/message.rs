//! The two ways to keep a message (r, t) in memory.

use super::layout::LANES;
use bytemuck::{Pod, Zeroable};

pub(super) type Lanes = [f32; LANES];

/// Like `std::array::from_fn`, which is not always inlined and then gets no vectors.
#[inline(always)]
pub(super) fn each_lane<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; LANES] {
    let mut lanes = [T::default(); LANES];
    let mut lane = 0;
    while lane < LANES {
        lanes[lane] = value(lane);
        lane += 1;
    }
    lanes
}

/// Sixteen messages, or products of messages, as the arithmetic takes them.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Pairs {
    pub r: Lanes,
    pub t: Lanes,
}

/// A row of messages.
pub(super) trait Row: Pod + Send + Sync {
    type Message: Pod + Send + Sync;

    /// r = 1 and t = 0, which change no product.
    const NEUTRAL: Self;

    /// The message r = 1 with this t.
    fn first_message(t: f32) -> Self::Message;

    fn unpack(&self) -> Pairs;

    /// New messages as [`Row::damp`] takes them. `served` is 1 in the lanes of served nodes, and else 0.
    fn pack(new: &Pairs, served: &Lanes) -> Self;

    /// Moves each number to its `new` value, but for the share `damping` of the way. A served node's r is
    /// 1 at once, so that a link between two of them no longer counts.
    fn damp(&mut self, new: &Self, damping: f32);
}

/// Two `f32` a message.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Wide([[f32; 2]; LANES]);

impl Row for Wide {
    type Message = [f32; 2];

    const NEUTRAL: Wide = Wide([[1.0, 0.0]; LANES]);

    fn first_message(t: f32) -> [f32; 2] {
        [1.0, t]
    }

    #[inline(always)]
    fn unpack(&self) -> Pairs {
        Pairs { r: each_lane(|lane| self.0[lane][0]), t: each_lane(|lane| self.0[lane][1]) }
    }

    /// The r of a served node, which is 1, is marked by a 0.
    #[inline(always)]
    fn pack(new: &Pairs, served: &Lanes) -> Wide {
        Wide(each_lane(|lane| [new.r[lane] - served[lane], new.t[lane]]))
    }

    #[inline(always)]
    fn damp(&mut self, new: &Wide, damping: f32) {
        for (old, &new) in self.0.as_flattened_mut().iter_mut().zip(new.0.as_flattened()) {
            *old = if new == 0.0 { 1.0 } else { new + damping * (*old - new) };
        }
    }
}

/// Half the memory, at three decimal digits. As 1 ≤ r < 2⁶⁴ and 2⁻⁶⁴ < t ≤ 1, each is known by how far its
/// bits lie from those of 1. That distance is kept, less its last bits: r's in the high half, t's in the low.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Narrow([u32; LANES]);

const ONE: u32 = 1f32.to_bits();
const DROPPED_BITS: u32 = 13;
const HALF: u32 = u16::BITS;
const LOW_HALF: u32 = u16::MAX as u32;
const SERVED: u32 = LOW_HALF << HALF;

#[inline(always)]
fn pack(r: f32, t: f32) -> u32 {
    let rounded = |distance: u32| distance.wrapping_add(1 << (DROPPED_BITS - 1)) >> DROPPED_BITS;
    rounded(r.to_bits().wrapping_sub(ONE)) << HALF | rounded(ONE.wrapping_sub(t.to_bits()))
}

impl Row for Narrow {
    type Message = u32;

    const NEUTRAL: Narrow = Narrow([LOW_HALF; LANES]);

    fn first_message(t: f32) -> u32 {
        pack(1.0, t.max(f32::EPSILON))
    }

    #[inline(always)]
    fn unpack(&self) -> Pairs {
        Pairs {
            r: each_lane(|lane| f32::from_bits(ONE + (self.0[lane] >> HALF << DROPPED_BITS))),
            t: each_lane(|lane| f32::from_bits(ONE - ((self.0[lane] & LOW_HALF) << DROPPED_BITS))),
        }
    }

    /// The r of a served node, which is 1, is marked by the highest distance.
    #[inline(always)]
    fn pack(new: &Pairs, served: &Lanes) -> Narrow {
        let mut row = Narrow::NEUTRAL;
        for (lane, message) in row.0.iter_mut().enumerate() {
            *message = pack(new.r[lane], new.t[lane]) | if served[lane] == 0.0 { 0 } else { SERVED };
        }
        row
    }

    #[inline(always)]
    fn damp(&mut self, new: &Narrow, damping: f32) {
        let old = self.unpack();
        let marks = &new.0;
        let new = new.unpack();
        let mixed = |old: f32, new: f32| new + damping * (old - new);
        for (lane, message) in self.0.iter_mut().enumerate() {
            let r = if marks[lane] >= SERVED { 1.0 } else { mixed(old.r[lane], new.r[lane]) };
            *message = pack(r, mixed(old.t[lane], new.t[lane]));
        }
    }
}
