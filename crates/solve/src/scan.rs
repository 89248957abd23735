//! Finding bytes by their value, sixty-four at a time.

use fearless_simd::{mask8x64, prelude::*, u8x64};
use locus_core::base::bits::ones;
use locus_core::graph::Node;
use locus_core::system::vectors::{Baseline, vector};

const BLOCK: usize = 64;

/// Appends the position, counted from `first`, of each byte that equals `wanted`.
pub(super) fn find_all(bytes: &[u8], wanted: u8, first: Node, found: &mut Vec<Node>) {
    find(bytes, first, found, |block| block.simd_eq(wanted));
}

/// Appends the position of each byte that is `least` or more.
pub(super) fn find_at_least(bytes: &[u8], least: u8, found: &mut Vec<Node>) {
    find(bytes, 0, found, |block| block.max(least).simd_eq(block));
}

#[inline(always)]
fn find(
    bytes: &[u8],
    first: Node,
    found: &mut Vec<Node>,
    test: impl Fn(u8x64<Baseline>) -> mask8x64<Baseline>,
) {
    let matches = |block: &[u8; BLOCK]| test(vector(*block)).to_bitmask();
    let (blocks, rest) = bytes.as_chunks::<BLOCK>();
    let mut position = first;
    for block in blocks {
        ones(matches(block)).for_each(|bit| found.push(position + bit as Node));
        position += BLOCK as Node;
    }
    let mut last = [0; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    found.extend(ones(matches(&last) & ((1 << rest.len()) - 1)).map(|bit| position + bit as Node));
}
