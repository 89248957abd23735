//! The kernel's only source of random numbers.
//!
//! Each word is a hash of the lane's key, a node and a level. So a lane's words do not depend on the other
//! lanes, nor on which words are asked for, nor in which order.

use super::vector::{LaneSet, Words};
use fearless_simd::prelude::*;
use locus_core::graph::Node;
use std::f32::consts::LN_2;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The random words of one level. In each lane, no two nodes get the same word, unless their `own_words` are equal.
#[derive(Clone, Copy)]
pub(super) struct Dice<'d, W> {
    first_key: W,
    second_key: W,
    /// A word for each node, which is hashed in place of the node's number. If this is empty, the numbers are hashed.
    own_words: &'d [W],
}

impl<W: Words> ExtractToken for Dice<'_, W> {
    type S = W::Simd;

    #[inline(always)]
    fn token(&self) -> W::Simd {
        self.first_key.token()
    }
}

impl<'d, W: Words> Dice<'d, W> {
    /// `keys` has one key for each sample. Spare lanes repeat a sample, and so cause no work of their own.
    #[inline(always)]
    pub fn new(simd: W::Simd, keys: &[u64], level: u32) -> Dice<'d, W> {
        let key = |lane: usize| xxh3_64_with_seed(&level.to_le_bytes(), keys[lane % keys.len()]);
        Dice {
            first_key: W::from_fn(simd, |lane| key(lane) as u32),
            second_key: W::from_fn(simd, |lane| (key(lane) >> u32::BITS) as u32),
            own_words: &[],
        }
    }

    #[inline(always)]
    pub fn hashing(self, own_words: &'d [W]) -> Dice<'d, W> {
        Dice { own_words, ..self }
    }

    /// A uniform word.
    #[inline(always)]
    pub fn word(self, node: Node) -> W {
        let keyed = match self.own_words.get(node as usize) {
            Some(&own) => self.first_key ^ own,
            None => self.first_key ^ node,
        };
        scramble(scramble(keyed) + self.second_key)
    }

    /// An Exp(1) wait, from all bits of the word but the lowest.
    #[inline(always)]
    pub fn wait(self, node: Node) -> W::Reals {
        const UNIT: f32 = 1.0 / (1u32 << 31) as f32;
        let whole: W::Reals = (self.word(node) >> 1).cast_signed().to_float();
        logarithm::<W>((whole + 0.5) * UNIT).abs()
    }

    /// The lanes in which a fair coin, the lowest bit of the word, shows heads.
    #[inline(always)]
    pub fn heads(self, node: Node) -> LaneSet {
        (self.word(node) & 1).zero_lanes()
    }
}

/// The finaliser of MurmurHash3, which maps words one to one.
#[inline(always)]
fn scramble<W: Words>(mut word: W) -> W {
    word = (word ^ (word >> 16)) * 0x85eb_ca6b;
    word = (word ^ (word >> 13)) * 0xc2b2_ae35;
    word ^ (word >> 16)
}

/// With x = m 2ᵉ and m in \[1, 2), ln x = e ln 2 + 2 artanh((m − 1) / (m + 1)).
#[inline(always)]
fn logarithm<W: Words>(x: W::Reals) -> W::Reals {
    const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    const EXPONENT_BIAS: f32 = (f32::MAX_EXP - 1) as f32;
    /// The coefficients of 2 artanh(s) / s as a series in s², the highest power first. The terms left out add about
    /// 10⁻⁸.
    const SERIES: [f32; 7] = [2.0 / 13.0, 2.0 / 11.0, 2.0 / 9.0, 2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0];
    let biased: W::Reals = (x.to_bits() >> FRACTION_BITS).cast_signed().to_float();
    let m = W::Reals::from_bits((x.to_bits() & ((1 << FRACTION_BITS) - 1)) | 1f32.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    let mut sum = W::Reals::splat(x.token(), SERIES[0]);
    for &coefficient in &SERIES[1..] {
        sum = sum * (s * s) + coefficient;
    }
    (biased - EXPONENT_BIAS) * LN_2 + sum * s
}
