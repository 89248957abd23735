//! Finding bytes of one value, sixty-four at a time.

use super::node_set::push_ones;
use crate::graph::Node;
use wide::u8x16;

pub(super) const BLOCK: usize = 64;

/// Appends the position, counted from `first`, of each byte that equals `wanted`.
pub(super) fn find_all(bytes: &[u8], wanted: u8, first: Node, found: &mut Vec<Node>) {
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let mut position = first;
    for block in blocks {
        push_ones(found, matches(block, wanted), position);
        position += BLOCK as Node;
    }
    found.extend((position..).zip(rest).filter(|&(_, &byte)| byte == wanted).map(|(node, _)| node));
}

/// Bit i tells whether `block[i]` equals `wanted`.
#[inline(always)]
fn matches(block: &[u8; BLOCK], wanted: u8) -> u64 {
    let quarters: [u8x16; 4] = bytemuck::cast(*block);
    let quarter = |at: usize| u64::from(quarters[at].simd_eq(u8x16::splat(wanted)).to_bitmask()) << (16 * at);
    quarter(0) | quarter(1) | quarter(2) | quarter(3)
}
