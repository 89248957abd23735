//! A vector with one 32-bit word for each sample, on any instruction set.
//!
//! Only integer and plain IEEE operations are used, so every instruction set gives the same bits.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16, u32x4, u32x16};

/// Some of the lanes, one bit each.
pub(super) type LaneSet = u16;

pub(super) trait Words: SimdInt<<Self as Words>::Simd, Element = u32> {
    type Simd: Simd;
    type Reals: SimdFloat<Self::Simd, Element = f32, Bits = Self> + SimdCvtFloat<Self::Signed>;

    const ALL_LANES: LaneSet = LaneSet::MAX >> (LaneSet::BITS as usize - Self::LEN);

    /// These words, with those of `other` in the given `lanes`.
    #[inline(always)]
    fn replace(self, lanes: LaneSet, other: Self) -> Self {
        Self::Mask::from_bitmask(self.token(), lanes.into()).select(other, self)
    }

    /// These counts, one higher in the given `lanes`.
    #[inline(always)]
    fn plus_one_in(self, lanes: LaneSet) -> Self {
        self.replace(lanes, self + 1)
    }

    #[inline(always)]
    fn lanes_equal_to(self, other: Self) -> LaneSet {
        self.simd_eq(other).to_bitmask() as LaneSet
    }

    #[inline(always)]
    fn zero_lanes(self) -> LaneSet {
        self.simd_eq(0).to_bitmask() as LaneSet
    }

    #[inline(always)]
    fn lanes_above(self, other: Self) -> LaneSet {
        self.simd_gt(other).to_bitmask() as LaneSet
    }
}

impl<S: Simd> Words for u32x16<S> {
    type Simd = S;
    type Reals = f32x16<S>;
}

impl<S: Simd> Words for u32x4<S> {
    type Simd = S;
    type Reals = f32x4<S>;
}
