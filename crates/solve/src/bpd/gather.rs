//! Reading an array at the places that the slots of some rows name.

use super::layout::LANES;
use locus_core::system::{parallel, prefetch};

/// How many rows ahead the cache is warmed.
const AHEAD: usize = 4;
const PLACES_AHEAD: usize = 32;

/// For each slot, an index into another array.
pub(super) type Places = [u32; LANES];

/// Copies what `table` has at `places`, which are all in the cache or on their way.
#[inline(never)]
pub(super) fn gather_near<T: Copy>(table: &[T], places: &[Places], found: &mut [T]) {
    for (row, (found, own)) in found.chunks_exact_mut(LANES).zip(places).enumerate() {
        prefetch(places, row + PLACES_AHEAD);
        for lane in 0..LANES {
            found[lane] = table[own[lane] as usize];
        }
    }
}

/// Copies what `table` has at `places`, which may lie anywhere in memory.
#[inline(never)]
pub(super) fn gather<T: Copy>(table: &[T], places: &[Places], found: &mut [T]) {
    for (row, (found, own)) in found.chunks_exact_mut(LANES).zip(places).enumerate() {
        let later = places.get(row + AHEAD).unwrap_or(own);
        prefetch(places, row + PLACES_AHEAD);
        for lane in 0..LANES {
            prefetch(table, later[lane] as usize);
            found[lane] = table[own[lane] as usize];
        }
    }
}

/// Replaces each of `places` by what `table` has there.
pub(super) fn look_up(table: &[u32], places: &mut [Places]) {
    for row in 0..places.len() {
        let later = *places.get(row + AHEAD).unwrap_or(&places[row]);
        for (place, later) in places[row].iter_mut().zip(later) {
            prefetch(table, later as usize);
            *place = table[*place as usize];
        }
    }
}

/// A new array, whose pages all threads help to bring in.
pub(super) fn filled<T: Copy + Send + Sync>(rows: usize, row: T) -> Vec<T> {
    const BYTES_PER_PART: usize = 256 << 10;
    parallel::array(rows, BYTES_PER_PART / size_of::<T>(), |_| row)
}
