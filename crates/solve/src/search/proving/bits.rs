//! Sets of up to 64 things.

use locus_core::base::bits::ones;

pub type Bits = u64;

/// A bit for each place in `items` whose item is `wanted`.
pub fn mask<T: Copy>(items: &[T], mut wanted: impl FnMut(T) -> bool) -> Bits {
    (0..).zip(items).map(|(place, &item)| Bits::from(wanted(item)) << place).sum()
}

/// The bits within `mask`, packed into the lowest places, as by the instruction PEXT.
#[inline]
pub fn gathered(bits: Bits, mask: Bits) -> Bits {
    ones(bits & mask).map(|place| 1 << (mask & ((1 << place) - 1)).count_ones()).sum()
}

/// Each bit moved to the place that `places` gives for it.
#[inline]
pub fn scattered(bits: Bits, places: &[u8]) -> Bits {
    ones(bits).map(|from| 1 << places[from]).sum()
}
