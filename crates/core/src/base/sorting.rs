//! Stable sorts for code that is not hot.
//!
//! Each call of a sort in the standard library compiles to about 8 kB. These sort positions with one shared copy.

use std::cmp::Ordering;

pub fn sort_by<T>(items: &mut [T], compare: impl Fn(&T, &T) -> Ordering) {
    for (place, from) in
        swaps(items.len(), &|one, other| compare(&items[one], &items[other])).into_iter().enumerate()
    {
        items.swap(place, from);
    }
}

pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    sort_by(items, |one, other| key(one).cmp(&key(other)));
}

/// For each place in turn, the place to swap it with.
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..length);
    sources.sort_by(|&one, &other| compare(one, other));
    for place in 0..length {
        // An item that stood before this place has been swapped away by now.
        while sources[place] < place {
            sources[place] = sources[sources[place]];
        }
    }
    sources
}

#[cfg(feature = "unit-tests")]
mod tests {
    use rand::RngExt;

    fn it_orders_as_the_standard_stable_sort_does() {
        for length in 0..300 {
            let mut stream = crate::stream::for_instance(1, "sorting", length);
            let mut items = Vec::from_iter((0..length).map(|at| (stream.random_range(0..20), at)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_by_key(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }

    crate::unit_tests::register![it_orders_as_the_standard_stable_sort_does,];
}
